"""Inputs that are possible, but that a reader should look at twice."""

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.inputs.growth_units import GROWTH_PER_TIME
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import LENGTH, NUMBER, STRESS, STRESS_INTENSITY, TEMPERATURE, Kind, unusual
from pfm_core.models.turbine_disc.schema import SITES, TurbineInputs

# Assumed, and wide around what low-pressure discs see: they are there to catch a wrong unit.
USUAL_KEYWAY_DEPTHS = (2e-3, 0.06)  # [m]
USUAL_CRACK_DEPTHS = (2e-4, 0.1)  # [m]
USUAL_COLUMNS = {
    "temperature": (TEMPERATURE, (313.15, 503.15)),
    "yield_strength": (STRESS, (4e8, 1.5e9)),
    "toughness": (STRESS_INTENSITY, (3e7, 4e8)),
    "stress": (STRESS, (1.2e8, 1e9)),
    "keyway_depth": (LENGTH, USUAL_KEYWAY_DEPTHS),
    "known_keyway_crack": (LENGTH, USUAL_CRACK_DEPTHS),
    "known_bore_crack": (LENGTH, USUAL_CRACK_DEPTHS),
}
USUAL_OVERSPEED_RATIOS = (1.0, 2.0)  # 132% of the speed gives at most 1.74 times the stress
USUAL_GROWTH_RATES = (5e-13, 1e-8)  # [m/s]
USUAL_ALLOWANCES = (2e-4, 0.013)  # [m]
USUAL_FACTORS = (0.3, 4.0)  # of the median


def input_warnings(inputs: TurbineInputs) -> list[str]:
    discs, size, growth = inputs.unit.discs, inputs.critical_size, inputs.growth
    found = []
    for column, (kind, usual) in USUAL_COLUMNS.items():
        found += _unusual_discs(discs, column, discs[column], kind, usual)
    ratios = discs["overspeed_stress"] / discs["stress"]
    found += _unusual_discs(discs, "overspeed_stress over stress", ratios, NUMBER, USUAL_OVERSPEED_RATIOS)
    for site in SITES:
        rates = np.exp(growth.log_median_rates(discs, site))
        found += _unusual_discs(discs, f"median {site} growth rate", rates, GROWTH_PER_TIME, USUAL_GROWTH_RATES)
    if growth.temperature_coefficient < 0:
        found.append("growth.temperature_coefficient is negative, so hotter discs crack more slowly. Check its sign.")
    for key, usual in [("sizing_allowance", USUAL_ALLOWANCES), ("keyway_depth", USUAL_KEYWAY_DEPTHS)]:
        if depth := getattr(size, key):
            found += unusual(f"critical_size.{key}", depth, LENGTH, usual)
    for key, factor in size.factors.items():
        found += unusual(f"The median of {key}", factor.median, NUMBER, USUAL_FACTORS)
    if (shallow := discs["keyway_depth"] < size.keyway_depth).any():
        found.append(
            f"The keyway_depth of {_named(discs, shallow)} is less than critical_size.keyway_depth, which lowers "
            "the risk. Give an overbored keyway's whole depth, not what was added."
        )
    if inputs.unit.is_keyway_only:
        found.append(
            "unit.method is the report's earlier one, which is there for comparison: it has no new bore cracks."
        )
    return found


def _unusual_discs(discs: Table, what: str, values: Array, kind: Kind, usual: tuple[float, float]) -> list[str]:
    """One warning for a column, as a wrong unit affects every row."""
    odd = (values < usual[0]) | (values > usual[1])
    return unusual(f"The {what} of {_named(discs, odd)}", values[odd][0], kind, usual) if odd.any() else []


def _named(discs: Table, rows: Mask) -> str:
    others = int(rows.sum()) - 1
    return f"disc {discs.text['disc'][rows.argmax()]}" + (f" (and of {others} more)" if others else "")
