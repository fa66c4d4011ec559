"""A model for pfm: fatigue of a cracked strap."""
