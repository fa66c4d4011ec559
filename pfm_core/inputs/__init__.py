"""Case files, units, distributions, tables and catalog look-up."""
