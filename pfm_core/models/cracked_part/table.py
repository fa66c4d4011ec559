"""The life table: unit life, and growth along it, by initial size and peak stress."""

import xarray as xr

from pfm_core.fracture import pressure_stresses
from pfm_core.life_tables.building import build_table, with_measured_error
from pfm_core.life_tables.layout import Family, Grid, life_fractions, log_axis
from pfm_core.models.cracked_part.part import MasterCurve, TableInputs
from pfm_core.pieces import Spread, here

SIZES, SIZE_SPACING = (1e-6, 1.0), 0.1  # [m], and in its logarithm
STRESSES, STRESS_SPACING = (5e6, 3e9), 0.05  # [Pa]
LIFE_FRACTIONS = life_fractions(last=0.99, count=24)


def part_table(inputs: TableInputs, spread: Spread = here) -> xr.Dataset:
    family, any_crack = Family(inputs.part.cracks), inputs.part.cracks(SIZES[0], STRESSES[0])
    largest = min(SIZES[1], float(any_crack.final_size), any_crack.geometry.at(SIZES[0]).largest_size)
    sizes = log_axis(min(SIZES[0], largest / 1000), largest, SIZE_SPACING)
    per_load = float(pressure_stresses(any_crack.geometry).primary) if inputs.part.duty.is_pressure else 1.0
    grid = Grid(sizes, LIFE_FRACTIONS, log_axis(*STRESSES, STRESS_SPACING) / per_load, "stress", "Pa")
    if isinstance(inputs.part.law, MasterCurve):  # it is its own table
        return xr.Dataset(attrs={"max_relative_error": 0.0})
    if not inputs.tabulated:
        return with_measured_error(family, grid, xr.Dataset(), spread)
    table = build_table(family, grid, spread)
    table["life"].attrs["long_name"] = "blocks to failure, times the law's coefficient"
    return table
