"""Chances that are estimated from the fleet's record: of a crack in a disc, and of reaching overspeed."""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import YEAR
from pfm_core.models.turbine_disc.schema import Turbine


def unseen_chance(trials: Array | float) -> Array:
    """The upper 50% confidence bound of a chance that never came up in this many trials: 1 - 0.5^(1 / trials)."""
    chance: Array = -np.expm1(np.log(0.5) / trials)
    return chance


def fleet_crack_chance(discs: Table, site: str) -> Array:
    cracked, inspected = discs[f"{site}_cracked"], discs["inspected"]
    return np.where(cracked > 0, cracked / inspected, unseen_chance(inspected))


def overspeed_probability(unit: Turbine) -> float:
    """In a year of service."""
    given = unit.overspeed_probability
    return float(unseen_chance(given["failure_free_service"] / YEAR)) if isinstance(given, dict) else given
