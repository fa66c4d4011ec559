"""What a reader must be told about a scenario's numbers. Worked out afresh on every run, reused or not."""

import numpy as np
import xarray as xr

from pfm_core.aggregation.intervals import is_resolved
from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.doubt import Doubt
from pfm_core.monte_carlo.out_of_range import share_at_level, shares_at_times

MAX_TABLE_ERROR = 0.002
NEGLIGIBLE_OUT_OF_RANGE = 0.001  # of the result; less than this is counted, but needs no warning
_WIDENED = "Its interval is widened to allow for that. More samples let the search go further."
DOUBTS = {
    Doubt.CUT_SHORT: "there were too few samples to search for every way to fail. Set analysis.samples to 1e6.",
    Doubt.UNCONFIRMED: f"no independent search confirmed that all the ways to fail were found. {_WIDENED}",
    Doubt.CONTRADICTED: f"the pilots found far more of it than the final trials did. {_WIDENED}",
}


def table_cautions(error: float) -> list[str]:
    return [] if error <= MAX_TABLE_ERROR else [f"The life table's measured error is {error:.2%}."]


def sampling_cautions(estimate: xr.Dataset, analysis: Analysis) -> list[str]:
    samples, target = estimate.attrs["samples"], analysis.target_relative_error
    found = estimate.variables
    variances = found.get("inner_variance", found["variance"])  # an outer loop's own error is not the target's concern
    probability, variance, doubt = max(
        zip(*(each.values[:, -1] for each in (found["probability"], variances, found["doubt"])), strict=True)
    )
    if not target or doubt > Doubt.CUT_SHORT or (probability and variance**0.5 / probability <= target):
        return []
    reached = f"it is {variance**0.5 / probability:.3g}" if probability else "nothing failed"
    return [
        f"The target relative error of {target:g} was not reached in {samples:,} samples ({reached}). "
        "analysis.samples sets the cap."
    ]


def result_cautions(results: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    """Times in `results` are in the case's unit."""
    return _doubts(results, estimate) + _out_of_range(results, estimate) + _rough_lives(results, estimate)


def _doubts(results: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    found = []
    for mode, doubts in zip(results.variables["mode"].values, estimate.variables["doubt"].values, strict=True):
        if doubts.any():
            time = np.flatnonzero(doubts == doubts.max())[-1]
            found.append(f"The {_probability(results, mode, time)} may be too low: {DOUBTS[doubts[time]]}")
    return found


def _out_of_range(results: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    """A warning for each cause, naming the asked probability that rests most on it, or else such a life."""
    found = []
    for cause in estimate.attrs["out_of_range"]:
        at_times = [
            (share, time, f"the {_probability(results, results['mode'].values[mode], time)}")
            for (mode, time), share in np.ndenumerate(shares_at_times(estimate, cause))
        ]
        at_levels = [
            (
                share_at_level(estimate, cause, mode, level),
                -level,
                f"the failures that set the time to a {mode} probability of {level:g}",
            )
            for mode in results["mode"].values
            for level in results["level"].values
        ]
        for shares in (at_times, at_levels):
            worth_a_word = [(float(f"{one:.3g}"), *rest) for one, *rest in shares if one > NEGLIGIBLE_OUT_OF_RANGE]
            if worth_a_word:
                share, _, result = max(worth_a_word)
                found.append(f"Out of range: {cause}. Such trials make up {100 * share:.3g}% of {result}.")
                break
    return found


def _probability(results: xr.Dataset, mode: str, time: int) -> str:
    return f"{mode} probability at {results['time'].values[time]:,.6g} {results['time'].attrs['units']}"


def _rough_lives(results: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    """Lives that rest on so few failures that only their interval means anything."""
    found = []
    if "limit_probability" in results and results["limit_probability"] == 0:
        found.append("The base scenario saw no failure by the design life, so there is no limit for life extension.")
    curves = (estimate.variables[name].values for name in ("mode", "edge_probability", "edge_variance"))
    for mode, probability, variance in zip(*curves, strict=True):
        for level in results.variables["level"].values:
            first = np.argmax(probability >= level)
            if probability[first] >= level and not is_resolved(probability[first], variance[first]):
                found.append(
                    f"The time to a {mode} probability of {level:g} rests on too few failures. "
                    "Use its lower bound, or more samples. If the method is adaptive, ask for a time near it."
                )
    return found
