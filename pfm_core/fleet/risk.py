"""A unit's verdict against its limit, and the chance that any unit fails."""

import math
from typing import Any

from pfm_core.conclusions import MEETS, UNDECIDED, verdict_on
from pfm_core.fleet.criterion import FleetCriterion
from pfm_core.pipeline.case import BASE
from pfm_core.store.runs import Manifest

RESULT_KEYS = (
    *("run_id", "probability", "std_error", "lower", "upper", "samples", "meets_limit", "verdict"),
    *("time_to_limit", "time_to_limit_lower", "time_to_limit_upper"),
)

Row = dict[str, Any]  # one of `units` in the JSON of `pfm fleet`


def unit_result(manifest: Manifest, criterion: FleetCriterion) -> Row:
    """A limit is met only if the whole 95% interval is within it."""
    [found] = (row for row in manifest["probabilities"] if (row["scenario"], row["mode"]) == (BASE, criterion.mode))
    [life] = (row for row in manifest["lives"] if (row["scenario"], row["mode"]) == (BASE, criterion.mode))
    verdict = verdict_on(found["lower"], found["upper"], criterion.limit)
    return {
        "run_id": manifest["run_id"],
        **{key: found[key] for key in ("probability", "std_error", "lower", "upper", "samples")},
        "meets_limit": verdict == MEETS,
        "verdict": verdict,
        "time_to_limit": life["time"],
        "time_to_limit_lower": life["lower"],
        "time_to_limit_upper": life["upper"],
    }


def result_cautions(result: Row) -> list[str]:
    found = []
    if not result["probability"] and result["upper"]:
        found.append("No failure was sampled, so the verdict rests on the upper bound of the probability.")
    if result["verdict"] == UNDECIDED:
        found.append("The 95% interval holds the limit, so it is not shown to be met. More samples may decide it.")
    return found


def ranked(rows: list[Row]) -> list[Row]:
    """The likeliest to fail first, and those that could not be assessed last."""
    return sorted(
        rows, key=lambda row: (row["status"] == "failed", -(row.get("probability") or 0), -(row.get("upper") or 0))
    )


def any_failure(rows: list[Row], *, shared_uncertainty: bool) -> dict[str, Any] | None:
    """Units share their random numbers, so their errors do not average out: the interval joins all their bounds."""
    assessed = [row for row in rows if row["status"] != "failed"]
    if not assessed:
        return None
    return {
        **{key: _any([row[key] for row in assessed]) for key in ("probability", "lower", "upper")},
        "at_least": max(row["lower"] for row in assessed),
        "at_most": min(math.fsum(row["upper"] for row in assessed), 1.0),
        "expected_failures": math.fsum(row["probability"] for row in assessed),
        "shared_uncertainty": shared_uncertainty,
        "left_out": [row["unit"] for row in rows if row["status"] == "failed"],
    }


def _any(probabilities: list[float]) -> float:
    if max(probabilities) >= 1:
        return 1.0
    return 0.0 - math.expm1(math.fsum(math.log1p(-each) for each in probabilities))
