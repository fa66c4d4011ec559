"""Warns where a fatigue law does not know the load ratio of the cycles that it is used for.

Paris's law, and any law whose γ is 1, gives the same rate at every R. The run warns if the loads' ratios may make the
crack grow 1.5 times as fast, as a constant R of 0.24 does, or 1.05 times beyond a table of several ratios. It judges
that by Walker's law with an assumed γ of 0.5 and m of 3, and a random R by its 99% quantile. `highest_ratio` says up to
which R the constants hold, and changes only that warning. It judges the applied loads; a residual stress gets its own.
"""

from collections.abc import Callable

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture.laws.tables import Row

# Assumed, as typical of metals. They judge how much a ratio matters, and enter no result.
WALKER, EXPONENT = 0.5, 3.0
LEAST_OPENING = 0.2  # in 1 - R over that of the data; a crack that is always open grows no faster at a higher R
NOTABLE_SPEEDUP, BESIDE_A_CURVE = 1.5, 1.05  # factors on the rate: with one curve, and with several


def ignored_ratios(
    highs: Array,
    lows: Array,
    counts: Array,
    remedy: str,
    measured: Row = (0.0,),
    rate: Callable[[Array], Array] = lambda ranges: ranges**EXPONENT,
) -> list[str]:
    """For a law with no correction for R, whose data are for the `measured` ratios."""
    ratios, ranges = _load_ratio(highs, lows), np.where(highs > 0, highs - lows, 0.0)
    opening = ((1 - ratios) / (1 - measured[-1])).clip(LEAST_OPENING, 1)
    taken, likely = counts * rate(ranges), counts * rate(ranges * opening ** (WALKER - 1))
    if not likely.sum() > _notable(measured) * taken.sum() > 0:
        return []
    law = f"has no curve above R = {measured[-1]:g}" if measured != (0.0,) else "ignores the load ratio"
    return [
        f"material.growth {law}, but the loads have cycles at R = {ratios[(likely - taken).argmax()]:.2g}. Unless its "
        f"data are for such a ratio, a crack may grow about {likely.sum() / taken.sum():.1f} times as fast. {remedy}"
    ]


def below_the_curves(highs: Array, lows: Array, measured: Row) -> list[str]:
    lowest = _load_ratio(highs, lows)[highs > 0].min(initial=1)
    slowing = ((1 - lowest) / (1 - measured[0])) ** ((1 - WALKER) * EXPONENT)
    if measured == (0.0,) or slowing <= _notable(measured):
        return []
    return [
        f"material.growth has no curve below R = {measured[0]:g}, but the loads reach R = {lowest:.2g}. "
        "That curve stands in, with Walker's correction by walker_positive and walker_negative."
    ]


def remedy_for(law: str) -> str:
    return {
        "paris": "Give Walker's exponent, walker_positive, or curves by R.",
        "tabular": "Give curves up to that ratio, with a column 'R', or Walker's exponent, walker_positive.",
    }.get(law, "Give walker_positive a value below 1.")


def _notable(measured: Row) -> float:
    return BESIDE_A_CURVE if len(measured) > 1 else NOTABLE_SPEEDUP


def _load_ratio(highs: Array, lows: Array) -> Array:
    """Zero for a crack that never opens."""
    opens = (highs > 0) & (highs > lows)
    return np.where(opens, lows / np.where(opens, highs, 1.0), 0.0)
