"""The life table: the time to a leak, and the sizes and the highest K on the way, by initial depth and shape."""

import numpy as np
import xarray as xr

from pfm_core.life_tables.building import build_table
from pfm_core.life_tables.layout import Family, Grid, life_fractions, log_axis
from pfm_core.models.vessel_beltline.wall import REFINEMENT, Wall
from pfm_core.pieces import Spread, here

# Stretches of an axis: from, to, and the spacing in the logarithm.
DEPTH_OVER_LEAK_DEPTH = ((1e-5, 0.01, 0.4), (0.01, 1.0, 0.1))
HALF_LENGTH_RATIO = ((0.5, 20.0, 0.12), (20.0, 200.0, 0.4))
LIFE_FRACTIONS = life_fractions(last=0.9, count=16)


def wall_table(wall: Wall, spread: Spread = here) -> xr.Dataset:
    depths, ratios = (
        np.union1d(*(log_axis(*stretch) for stretch in axis)) for axis in (DEPTH_OVER_LEAK_DEPTH, HALF_LENGTH_RATIO)
    )
    grid = Grid(
        wall.leak_depth * depths,
        LIFE_FRACTIONS,
        ratios,
        "half_length_ratio",
        peak_of=wall.toughness_needed,
        checked_cracks=500,
    )
    table = build_table(Family(wall.cracks, REFINEMENT), grid, spread)
    table["life"].attrs = {"units": "s", "long_name": "time to leak or to span the plate, if nothing breaks it"}
    return table
