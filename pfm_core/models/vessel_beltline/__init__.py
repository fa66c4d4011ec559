"""Fatigue growth of a surface crack in the irradiated beltline of a reactor vessel."""
