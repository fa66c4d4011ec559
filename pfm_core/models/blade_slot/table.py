"""The life table: for each location and initial depth, the life and the crack's size along it."""

import xarray as xr

from pfm_core.life_tables.building import build_table, joined, one_of
from pfm_core.life_tables.layout import Family, Grid, life_fractions, log_axis
from pfm_core.life_tables.lookup import LifeTable
from pfm_core.models.blade_slot.loading import SMALLEST_DEPTH, SlotCracks, shaken_down
from pfm_core.models.blade_slot.site import TableInputs
from pfm_core.pieces import Spread, here

SPACING, SPLITS, TOLERANCE = 0.02, 5, 2e-4  # in ln(depth)
LIFE_FRACTIONS = life_fractions(last=1 - 1e-7, count=160)
REFINEMENT = 0.1  # the weight function's own corners make finer steps pointless


def slot_table(inputs: TableInputs, spread: Spread = here) -> xr.Dataset:
    sections, tables = [shaken_down(site, inputs.stress_strain) for site in inputs.sites], []
    for site, section in zip(inputs.sites, sections, strict=True):
        grid = Grid(
            log_axis(SMALLEST_DEPTH, site.thickness, SPACING),
            LIFE_FRACTIONS,
            tolerance=TOLERANCE,
            splits=SPLITS,
            checked_cracks=120,
        )
        tables.append(build_table(Family(SlotCracks(site, inputs.fatigue, section.residual), REFINEMENT), grid, spread))
        tables[-1]["life"].attrs["units"] = "cycle"
    profile = ("location", "depth_node")
    return joined(tables).assign(
        profile_depth=(profile, [section.depths for section in sections], {"units": "m"}),
        residual_stress=(profile, [section.residual for section in sections], {"units": "Pa"}),
        yields_again=("location", [int(section.yields_again) for section in sections], {"units": "1"}),
    )


def lookups(inputs: TableInputs, table: xr.Dataset) -> list[LifeTable]:
    """For each location."""
    residuals = table["residual_stress"].to_numpy()
    return [
        LifeTable(Family(SlotCracks(site, inputs.fatigue, residuals[at]), REFINEMENT), one_of(table, at))
        for at, site in enumerate(inputs.sites)
    ]
