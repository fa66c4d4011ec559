"""The law that a table of da/dN gives, and what is doubtful in it."""

from itertools import pairwise

import numpy as np

from pfm_core.arrays import Indices
from pfm_core.errors import BadValue, at_key
from pfm_core.fracture import Curves
from pfm_core.inputs.tables import Table
from pfm_core.inputs.tables.curve_files import RATIO
from pfm_core.inputs.units import TEMPERATURE

MAX_TEMPERATURES = 50
MAX_CURVES, MAX_ROWS = 200, 10_000  # of a table with several ratios
THRESHOLD_RATE = 3e-9  # [m/cycle]; a threshold is usually taken at a tenth of this or less
ONE_RATIO = 0.03  # the span of the ratios that a rig measures along one curve
SCATTER = 0.03  # in ln K, by which one curve may cross another


def measured_curves(table: Table) -> Curves:
    with at_key("curves"):
        temperatures, ratios, curves = _curves(table)
    intensities, rates = (tuple(tuple(table[name][rows].tolist()) for rows in curves) for name in ("intensity", "rate"))
    return Curves(tuple(temperatures), tuple(ratios), intensities, rates)


def curve_warnings(law: Curves) -> list[str]:
    found = []
    if (first := max(rates[0] for rates in law.rates)) > THRESHOLD_RATE:
        found.append(
            f"material.growth.curves starts at {first:.2g} m a cycle, and below its first row nothing grows. "
            "Extend it down to the threshold."
        )
    if doubtful := _may_be_peaks(law):
        found.append(
            f"material.growth.curves is read as the whole range of K, with any compressive part. At R = {doubtful} its "
            "numbers look like K_max, as some sources give it. If they are, multiply them by 1 - R."
        )
    return found


def _curves(table: Table) -> tuple[list[float], list[float], list[Indices]]:
    """The temperatures, the ratios, and the rows of each pair of them in order of K."""
    temperature, ratio = (table[name] if name in table else np.zeros(len(table)) for name in ("temperature", RATIO))
    if ratio.size and np.ptp(ratio) < ONE_RATIO:
        ratio = np.full(ratio.size, np.median(ratio))
    temperatures, ratios = np.unique(temperature).tolist(), np.unique(ratio).tolist()
    if not 1 <= len(temperatures) <= MAX_TEMPERATURES:
        raise BadValue(f"found {len(temperatures)} curves; expected 1 to {MAX_TEMPERATURES}")
    if len(ratios) > 1 and (len(temperatures) * len(ratios) > MAX_CURVES or len(table) > MAX_ROWS):
        raise BadValue(
            f"found {len(table):,} rows at {len(ratios):,} ratios; the limits are {MAX_ROWS:,} rows and {MAX_CURVES} "
            "curves. Give each curve's nominal R, not the one measured at each point"
        )
    curves = []
    for hot in temperatures:
        for each in ratios:
            rows = np.flatnonzero((temperature == hot) & (ratio == each))
            at = " and ".join([TEMPERATURE.format(hot)] * bool(hot) + [f"R = {each:g}"] * (RATIO in table))
            curves.append(_checked(table, rows[np.argsort(table["intensity"][rows], kind="stable")], at))
    return temperatures, ratios, curves


def _checked(table: Table, rows: Indices, at: str) -> Indices:
    curve = f"the curve at {at}" if at else "the curve"
    if not rows.size:
        raise BadValue(f"there is no curve at {at}; each temperature needs the same ratios")
    if rows.size < 2:
        raise table.problem(int(rows[0]), "intensity", f"{curve} needs at least two rows")
    for column in ("intensity", "rate"):
        for row in rows[1:][np.diff(table[column][rows]) <= 0]:
            cause = f"values must rise within {curve}. Give a fitted curve, not test points"
            if absent := [repr(name) for name in (RATIO, "temperature") if name not in table]:
                cause += f"; several curves need a column {' or '.join(absent)}"
            raise table.problem(int(row), column, cause)
    return rows


def _may_be_peaks(law: Curves) -> str:
    """At one rate, the range of K falls as R rises, and K_max rises. So a curve's neighbour shows which it holds."""
    if len(law.ratios) == 1:
        return f"{law.ratios[0]:g}" if law.ratios[0] < 0 else ""
    found = []
    for index, (low, high) in enumerate(pairwise(law.ratios)):
        rates, intensities = (
            [np.log(each) for each in column[index : index + 2]] for column in (law.rates, law.intensities)
        )
        shared = np.union1d(*rates)
        shared = shared[(shared >= max(each[0] for each in rates)) & (shared <= min(each[-1] for each in rates))]
        if shared.size:
            gap = np.median(np.interp(shared, rates[0], intensities[0]) - np.interp(shared, rates[1], intensities[1]))
            if low < 0 and gap < SCATTER * np.log((1 - low) / (1 - high)):
                found.append(low)
            elif gap < -SCATTER:
                found.append(high)
    return " and ".join(f"{ratio:g}" for ratio in found)
