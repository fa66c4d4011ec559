"""Checks of this installation against outside references, for `pfm validate`."""
