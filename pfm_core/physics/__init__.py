"""Pure functions of arrays, in SI units."""
