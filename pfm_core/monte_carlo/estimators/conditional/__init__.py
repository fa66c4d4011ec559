"""Conditional sampling: for models whose lives only shorten towards failure, one direction is integrated, not drawn."""
