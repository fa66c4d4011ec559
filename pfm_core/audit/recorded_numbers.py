"""Whether a manifest agrees with itself and with its stored arrays. This catches an edit that was sealed again."""

import math
from collections.abc import Iterator
from contextlib import suppress

import xarray as xr

from pfm_core.audit.compare import as_far_as_recorded, changed_values, time_unit
from pfm_core.audit.manifests import Row, kind_of, output_files, stored_stages
from pfm_core.errors import shown
from pfm_core.fleet.risk import any_failure, unit_result
from pfm_core.models.protocol import Criterion
from pfm_core.report.epistemic import epistemic_rows
from pfm_core.report.sensitivity import study_document
from pfm_core.results import in_time_unit, life_extension, result_rows
from pfm_core.store.digests import digest_of
from pfm_core.store.runs import Manifest

RESULT_STAGES = ("aggregation", "sensitivity")


def contradictions(manifest: Manifest, results: dict[tuple[str, str], xr.Dataset]) -> Iterator[str]:
    """`results` holds the sound artifacts of the result stages, by stage and scenario."""
    keys = {stage["scenario"]: stage["key"] for stage in manifest["stages"] if stage["stage"] == "inputs"}
    complete = manifest["status"] == "complete"
    for name, scenario in manifest["scenarios"].items():
        if (complete or name in keys) and digest_of(scenario["resolved"]) != keys.get(name):
            yield f"has inputs for the scenario {name} that are not those of its inputs stage"
    if not complete:
        return
    if kind_of(manifest) == "run":
        yield from _missing_stages(manifest)
    unit, _ = time_unit(manifest)
    for (stage, scenario), dataset in results.items():
        try:
            stored = _stored_numbers(stage, scenario, in_time_unit(dataset, unit))
        except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError):
            yield f"names as the {stage} of {scenario} an artifact that is not one"
            continue
        recorded = _recorded_numbers(manifest, scenario, stored)
        for change in changed_values(recorded, as_far_as_recorded(stored, recorded)):
            yield _mismatch(change, scenario, f"the stored {stage}")


def line_contradictions(line: Row, run: Manifest) -> Iterator[str]:
    """A fleet's line for a unit must be what the unit's run gives, for one of its modes."""
    by_mode = []
    for row, life in zip(run["probabilities"], run["lives"], strict=False):
        with suppress(LookupError, TypeError, ValueError):
            criterion = Criterion(mode=row["mode"], time=row["time"], limit=life["probability"])
            given = {"unit": run["unit"], "time": row["time"], "limit": criterion.limit} | unit_result(run, criterion)
            by_mode.append(list(changed_values({key: line.get(key) for key in given}, given)))
    if not by_mode:
        yield f"names for unit {line['unit']} a run with no result"
    for change in min(by_mode, key=len, default=[]):
        yield _mismatch(change, f"unit {line['unit']}", f"its run {run['run_id']}")


def total_contradictions(fleet: Manifest) -> Iterator[str]:
    """The chance that any unit fails must follow from the fleet's lines."""
    if fleet["status"] != "complete":
        return
    recorded = {"any_failure": fleet.get("any_failure")}
    try:
        shared = recorded["any_failure"] and recorded["any_failure"]["shared_uncertainty"]
        total = {"any_failure": any_failure(fleet["units"], shared_uncertainty=bool(shared))}
        unfounded = [line["unit"] for line in fleet["units"] if not line["run_id"] and line["status"] != "failed"]
    except (LookupError, TypeError, ValueError, ArithmeticError):
        yield "is malformed: its units' probabilities cannot be combined"
        return
    yield from (f"names no run for unit {unit}" for unit in unfounded)
    for change in changed_values(recorded, as_far_as_recorded(total, recorded)):
        pair = change["before"], change["after"]
        # Logarithms may round differently on another machine.
        if not (all(isinstance(each, float) for each in pair) and math.isclose(*pair, rel_tol=1e-12)):
            yield _mismatch(change, "the fleet", "the sum over its units")


def _mismatch(change: Row, owner: str, witness: str) -> str:
    return f"gives {change['key']} of {owner} as {shown(change['before'])}, but {witness} has {shown(change['after'])}"


def _missing_stages(manifest: Manifest) -> Iterator[str]:
    stored = {(stage["stage"], stage["scenario"]) for stage in stored_stages(manifest)}
    rows = [*manifest["probabilities"], *manifest["lives"], *manifest["epistemic"]]
    scenarios = dict.fromkeys([*manifest["scenarios"], *(str(row.get("scenario")) for row in rows)])
    needed = [(stage, name) for name in scenarios for stage in ("life_table", "monte_carlo", "aggregation")]
    for stage, name in needed + [("sensitivity", name) for name in manifest["sensitivity"]]:
        if (stage, name) not in stored:
            yield f"names no stored {stage} for the scenario {name}"
    if not output_files(manifest):
        yield "names no report"


def _stored_numbers(stage: str, scenario: str, dataset: xr.Dataset) -> Row:
    if stage == "sensitivity":
        return {"sensitivity": study_document(dataset)}
    epistemic = [{"scenario": scenario, **row} for row in epistemic_rows(dataset)]
    return {**result_rows({scenario: dataset}), "epistemic": epistemic, "summary": life_extension(dataset)}


def _recorded_numbers(manifest: Manifest, scenario: str, stored: Row) -> Row:
    if "sensitivity" in stored:
        return {"sensitivity": manifest["sensitivity"].get(scenario)}
    rows = {
        name: [row for row in manifest[name] if row.get("scenario") == scenario]
        for name in ("probabilities", "lives", "epistemic")
    }
    return {**rows, "summary": {key: manifest["summary"].get(scenario, {}).get(key) for key in stored["summary"]}}
