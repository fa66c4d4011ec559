"""Data only: catalog entries and example cases."""
