"""How much of an estimate rests on trials that left the range of a table or a formula."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

BY_CAUSE = ("out_of_range_probability", "out_of_range_edge_probability")


def shares_at_times(estimate: xr.Dataset, cause: str) -> Array:
    """The cause's share of each mode's probability at each asked time."""
    return _share(estimate["out_of_range_probability"].sel(cause=cause), estimate["probability"])


def share_at_level(estimate: xr.Dataset, cause: str, mode: str, level: float) -> float:
    """The cause's share of a mode's probability just after that reaches `level`, or zero if it never does."""
    curve = estimate.sel(mode=mode, cause=cause)
    whole = curve["edge_probability"].sel(edge=curve["coarse_edge"], method="ffill")
    reached = np.flatnonzero(whole.to_numpy() >= level)
    return float(_share(curve["out_of_range_edge_probability"], whole)[reached[0]]) if reached.size else 0.0


def with_failure_shares(estimate: xr.Dataset) -> xr.Dataset:
    """Adds to each cause's counts its largest share of an asked probability."""
    causes = {
        cause: counts | {"failure_share": float(shares_at_times(estimate, cause).max())}
        for cause, counts in estimate.attrs["out_of_range"].items()
    }
    return estimate.assign_attrs(out_of_range=causes)


def with_mean_out_of_range(whole: xr.Dataset, estimates: list[xr.Dataset]) -> xr.Dataset:
    """`whole` is the mean of the estimates in all else. A cause need not occur in each of them."""
    import xarray as xr  # which a worker does without

    counts: dict[str, dict[str, float]] = {}
    for estimate in estimates:
        for cause, outside in estimate.attrs["out_of_range"].items():
            sums = counts.setdefault(cause, {"samples": 0, "probability": 0.0})
            sums["samples"] += outside["samples"]
            sums["probability"] += outside["probability"] / len(estimates)
    whole = whole.drop_dims(["cause", "coarse_edge"], errors="ignore").assign_attrs(out_of_range=counts)
    if not counts:
        return whole
    parts = [each[list(BY_CAUSE)] for each in estimates if "cause" in each.dims]
    total = xr.concat(parts, "outer_sample", join="outer", fill_value=0.0).sum("outer_sample")
    return with_failure_shares(
        whole.assign({name: (total[name] / len(estimates)).assign_attrs(units="1") for name in BY_CAUSE})
    )


def _share(part: xr.DataArray, whole: xr.DataArray) -> Array:
    return np.asarray(np.minimum(part.to_numpy() / np.where(whole > 0, whole, np.inf), 1))
