"""What a reader must be told about a scenario's numbers. Worked out afresh on every run, reused or not."""

import xarray as xr

from pfm_core.analysis.intervals import is_resolved
from pfm_core.inputs.analysis import Analysis

MAX_TABLE_ERROR = 0.002
NEGLIGIBLE_OUT_OF_RANGE = 0.001  # of the result; less than this is counted, but needs no warning


def table_cautions(error: float) -> list[str]:
    return [] if error <= MAX_TABLE_ERROR else [f"The life table's measured error is {error:.2%}."]


def sampling_cautions(estimate: xr.Dataset, analysis: Analysis) -> list[str]:
    samples, target = estimate.attrs["samples"], analysis.target_relative_error
    last = estimate.isel(time=-1)
    variances = last.get("inner_variance", last["variance"])  # an outer loop's own error is not the target's concern
    probability, variance = max(zip(last["probability"].values, variances.values, strict=True))
    sampled = float(last["event_probability"].max()) if "event" in last.coords else probability
    found = [
        f"Out of range: {what}, in {outside['samples']:,} samples with a probability of {outside['probability']:.2g}."
        for what, outside in estimate.attrs["out_of_range"].items()
        if outside["probability"] > NEGLIGIBLE_OUT_OF_RANGE * sampled
    ]
    if target and not (probability and variance**0.5 / probability <= target):
        reached = f"it is {variance**0.5 / probability:.3g}" if probability else "nothing failed"
        found.append(
            f"The target relative error of {target:g} was not reached in {samples:,} samples ({reached}). "
            "analysis.samples sets the cap."
        )
    return found


def life_cautions(results: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    """Lives that rest on so few failures that only their interval means anything."""
    found = []
    if results.get("limit_probability") == 0:
        found.append("The base scenario saw no failure by the design life, so there is no limit for life extension.")
    for mode in results["mode"].values:
        curve = estimate.sel(mode=mode)
        for level in results["level"].values:
            reached = (curve["edge_probability"].values >= level).nonzero()[0]
            if reached.size:
                there = curve.isel(edge=reached[0])
                if not is_resolved(there["edge_probability"].values, there["edge_variance"].values):
                    found.append(
                        f"The time to a {mode} probability of {level:g} rests on too few failures. "
                        "Use its lower bound, or more samples."
                    )
    return found
