"""The life table: unit life, and growth along it, by initial size and by the peak stress or another input."""

import math

import numpy as np
import xarray as xr

from pfm_core.fracture import Crack, pressure_stresses
from pfm_core.life_tables.building import build_table, with_measured_error
from pfm_core.life_tables.layout import Family, Grid, life_fractions, log_axis
from pfm_core.models.cracked_part.part import MasterCurve
from pfm_core.models.cracked_part.tabulation import TableInputs
from pfm_core.pieces import Spread, here

SIZES, SIZE_SPACING = (1e-6, 1.0), 0.1  # [m], and in its logarithm
STRESSES, SPACING = (5e6, 3e9), 0.05  # [Pa], and in the logarithm of the stress or of another input
LEAST_CELLS = 24  # along another input
LIFE_FRACTIONS = life_fractions(last=0.99, count=24)

# By the size alone, a table can afford to be finer. A path with no toughness may last far longer than any trial.
FINE_SIZE_SPACING = 0.05
FINE_FRACTIONS = np.union1d(np.geomspace(1e-4, 0.01, 16), life_fractions(last=0.999, count=96))


def part_table(inputs: TableInputs, spread: Spread = here) -> xr.Dataset:
    if isinstance(inputs.part.law, MasterCurve):  # it is its own table
        return xr.Dataset(attrs={"max_relative_error": 0.0})
    family, grid = Family(inputs.cracks), _grid(inputs)
    if not inputs.tabulated:
        return with_measured_error(family, grid, xr.Dataset(), spread)
    table = build_table(family, grid, spread)
    at_stress = f", under a nominal load of {inputs.stress:g} Pa" if inputs.stress else ""
    table["life"].attrs["long_name"] = f"blocks to the end of the path{at_stress}, times the law's coefficient"
    return table


def _grid(inputs: TableInputs) -> Grid:
    ends = (inputs.axis.first, inputs.axis.last) if inputs.axis else STRESSES
    cracks = [inputs.cracks(np.array(SIZES[0]), end) for end in ends]
    largest = min(SIZES[1], max(map(_largest_size, cracks)))
    sizes = min(SIZES[0], largest / 1000), largest
    if inputs.axis:
        others = log_axis(*ends, min(SPACING, math.log(ends[1] / ends[0]) / LEAST_CELLS))
        return Grid(
            log_axis(*sizes, SIZE_SPACING),
            LIFE_FRACTIONS,
            others,
            inputs.axis.name,
            inputs.axis.unit,
            limits=inputs.limits,
        )
    if inputs.stress:
        return Grid(
            log_axis(*sizes, FINE_SIZE_SPACING),
            FINE_FRACTIONS,
            limits=inputs.limits,
            pieces=1 if inputs.scales else None,
        )
    per_load = float(pressure_stresses(cracks[0].geometry).primary) if inputs.part.duty.is_pressure else 1.0
    stresses = log_axis(*STRESSES, SPACING) / per_load
    return Grid(log_axis(*sizes, SIZE_SPACING), LIFE_FRACTIONS, stresses, "stress", "Pa", limits=inputs.limits)


def _largest_size(crack: Crack) -> float:
    return min(float(crack.final_size), crack.geometry.at(SIZES[0]).largest_size)
