"""Annual rates, and the longest inspection interval that keeps the missiles' under a limit. Times are in years."""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.models.turbine_disc.risk import MODES, at_overspeed


def annual_rates(years: Array, probability: Array) -> Array:
    """By (mode, time), for a unit that is inspected every `years`. NaN at time zero and running speed.

    The chance of overspeed is already a year's, so dividing those modes by the time would understate them.
    """
    divisor = np.where([[at_overspeed(mode)] for mode in MODES], 1.0, np.where(years > 0, years, np.nan))
    return probability / divisor


def missile_rate(years: Array, probability: Array) -> Array:
    """At both speeds together."""
    rate: Array = annual_rates(years, probability)[[mode.startswith("missile") for mode in MODES]].sum(axis=0)
    return rate


def longest_interval(years: Array, rates: Array, limit: float) -> tuple[float, float]:
    """The last of the rising `years` that meets the limit, and where the rate passes it (infinity if it does not).

    An average rate is high at very short times if anything fails at once, and falls again at very long ones. So the
    search starts from the longest interval of up to a year that meets the limit, and stops at the first that does not.
    """
    meets = rates <= limit
    starts = np.flatnonzero(meets & (years > 0) & (years <= 1))
    if not starts.size:
        return 0.0, 0.0
    misses = starts[-1] + np.flatnonzero(~meets[starts[-1] :])
    if not misses.size:
        return float(years[-1]), np.inf
    around = slice(misses[0] - 1, misses[0] + 1)
    return float(years[misses[0] - 1]), float(np.interp(limit, rates[around], years[around]))
