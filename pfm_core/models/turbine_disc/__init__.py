"""Rupture of a steam turbine's shrunk-on discs by stress corrosion, and the missiles that follow."""
