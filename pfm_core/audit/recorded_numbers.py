"""Whether a manifest agrees with itself and with its stored arrays. This catches an edit that was sealed again."""

from collections.abc import Iterator

import xarray as xr

from pfm_core.audit.compare import as_far_as_recorded, changed_values, time_unit
from pfm_core.audit.manifests import Row, kind_of, output_files, stored_stages
from pfm_core.errors import shown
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
            yield (
                f"gives {change['key']} of {scenario} as {shown(change['before'])}, "
                f"but the stored {stage} has {shown(change['after'])}"
            )


def fleet_contradictions(fleet: Manifest, unit: str, run: Manifest) -> Iterator[str]:
    """A fleet's line for a unit must repeat a row of the unit's run."""
    for line in (line for line in fleet["units"] if line["unit"] == unit and "probability" in line):
        numbers = [line["probability"], line.get("std_error")]
        if numbers not in ([row["probability"], row.get("std_error")] for row in run["probabilities"]):
            yield f"gives unit {unit} a probability or an error that its run {run['run_id']} does not have"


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
