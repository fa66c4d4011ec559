"""A run's hazard through time, as it is held against a limit."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pfm_core.aggregation.intervals import NORMAL_95, is_resolved
from pfm_core.arrays import Array

if TYPE_CHECKING:
    import xarray as xr


class Hazards(NamedTuple):
    times: Array
    hazard: Array
    lower: Array
    upper: Array


def hazard_curve(results: xr.Dataset, today: float) -> Hazards:
    """From the results of one mode."""
    times, period = results["hazard_time"].values, float(results["hazard_period"])
    hazard, error, lower, upper = (
        results[f"curve_hazard{name}"].values for name in ("", "_std_error", "_lower", "_upper")
    )
    # In a trough, where next to nothing fails, a run's own bound is all the failures so far.
    is_trough = ~is_resolved(hazard, error**2) & (hazard < hazard.max())
    upper = np.where(is_trough, np.minimum(upper, hazard + 2 * NORMAL_95 * error), upper)
    # A spike between two points of the curve shows as a mean so far that is above every point so far.
    so_far = results["curve_lower"].values[np.searchsorted(results["curve_time"].values, times, "right") - 1]
    mean = so_far / np.ceil(np.maximum(times - today, period) / period)
    rows = np.array([hazard, lower, upper])
    hazard, lower, upper = np.where(mean > np.maximum.accumulate(rows, axis=1), mean, rows)
    return Hazards(times, hazard, np.minimum(lower, hazard), np.maximum(upper, hazard))
