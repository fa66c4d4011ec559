"""Computes a run again from its manifest alone, in an empty store, and compares."""

import json
import tempfile
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pfm_core.audit.compare import (
    as_far_as_recorded,
    changed_software,
    changed_values,
    paired_probabilities,
    stages_by_place,
    time_unit,
)
from pfm_core.audit.manifests import (
    Row,
    assessed_lines,
    checked_manifest,
    checked_record,
    kind_of,
    stored_stages,
    with_units,
)
from pfm_core.audit.recorded_numbers import line_contradictions, total_contradictions
from pfm_core.audit.verify import verify
from pfm_core.case import BASE, Case, recorded_case
from pfm_core.errors import InputError, PfmError, shown
from pfm_core.outside import outside_names
from pfm_core.pipeline import run_pipeline
from pfm_core.sampling.executors import Executor
from pfm_core.stages import Run, ScenarioProgress
from pfm_core.store.base import Store
from pfm_core.store.folder import Folder
from pfm_core.store.packages import environment_with, model_package, package_text
from pfm_core.store.records import Damaged, NewerFormat
from pfm_core.store.runs import Manifest, manifest_name

# Not `tables`: they show the same figures in the units of the original files, which resolved inputs do not keep.
NUMBERS = ("probabilities", "lives", "epistemic", "summary", "sensitivity", "convergence")


def replay(store: Store, run_id: str, executor: Executor, progress: ScenarioProgress = lambda *_: None) -> Row:
    manifest = checked_manifest(store, run_id)
    if manifest["status"] != "complete":
        raise InputError(f"the run {run_id} did not finish ({manifest['status']}), so there is nothing to compare with")
    runs = [each for each in with_units(store, manifest) if kind_of(each) != "fleet"]
    if not runs:
        raise InputError(f"the fleet run {run_id} assessed no unit, so there is nothing to compare with")
    with tempfile.TemporaryDirectory(prefix="pfm-replay-") as folder:
        empty = Folder(folder)
        empty.create()
        comparisons = []
        for recorded in runs:
            case = _case(recorded, store.address(manifest_name(recorded["run_id"])))
            comparisons.append(_compared(store, recorded, _computed(Run(case, empty, executor, progress))))
    is_fleet = kind_of(manifest) == "fleet"
    document = (
        _fleet_comparison(manifest, runs, comparisons, environment_with(case.package)) if is_fleet else comparisons[0]
    )
    if not verify(store, run_id)["verified"]:
        document["notes"].append(
            "The stored files of this run fail `pfm verify`. A replay rests on the manifest alone."
        )
    return document


def _case(manifest: Manifest, origin: str) -> Case:
    """Resolved inputs are in SI, so the unit in which the run gave its times is put back."""
    if (package := model_package(manifest)) and manifest["model"] not in outside_names():
        raise PfmError(
            f"the model {shown(manifest['model'])} of this run is not installed. To replay it, install "
            f"{package_text(package)} from a source that you trust; `pfm verify` and `pfm lineage` do not need it"
        )
    resolved = {name: scenario["resolved"] for name, scenario in manifest["scenarios"].items()}
    try:
        case = recorded_case(manifest["title"], resolved, origin)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise Damaged(f"{origin} is malformed: its inputs cannot be read ({error})") from None
    base = case.scenarios[BASE]
    analysis = base.analysis.model_copy(update={"times": replace(base.analysis.times, unit=time_unit(manifest)[0])})
    return replace(case, scenarios=case.scenarios | {BASE: replace(base, analysis=analysis)})


def _computed(run: Run) -> Manifest:
    run_pipeline(run, lambda stage: None if stage == run.report else stage())
    fresh: Manifest = json.loads(json.dumps(run.manifest))
    return fresh


def _compared(store: Store, recorded: Manifest, fresh: Manifest) -> Row:
    software = changed_software(recorded["environment"], fresh["environment"])
    stages, stages_compared = _changed_stages(recorded, fresh)
    values, notes = _changed_results(recorded, fresh, NUMBERS), []
    if verdicts := _changed_results(recorded, fresh, ("verdicts",)):
        if _same_code(recorded, fresh):
            values += verdicts
        else:
            notes.append(f"The verdicts differ under this code, and now read: {' '.join(fresh['verdicts']) or 'none'}")
    moved = [row for row in paired_probabilities(recorded, fresh) if row["before"] != row["after"]]
    return {
        "run_id": recorded["run_id"],
        "identical": not (stages or values),
        "stages_compared": stages_compared,
        "stages": stages,
        "values": values,
        "probabilities": moved,
        "software": software,
        "causes": _causes(store, recorded, fresh["environment"], stages, moved) if stages or values else [],
        "notes": notes,
    }


def _changed_stages(recorded: Manifest, fresh: Manifest) -> tuple[list[Row], int]:
    old, new = stages_by_place(recorded), stages_by_place(fresh)
    rows = [
        {"stage": place[1], "scenario": place[0]}
        | {side: stages.get(place, {}).get("digest") for side, stages in [("before", old), ("after", new)]}
        for place in new | old
    ]
    return [row for row in rows if row["before"] != row["after"]], len(rows)


def _changed_results(recorded: Manifest, fresh: Manifest, keys: tuple[str, ...]) -> list[Row]:
    old, new = ({key: manifest.get(key) for key in keys} for manifest in (recorded, fresh))
    return list(changed_values(old, new if _same_code(recorded, fresh) else as_far_as_recorded(new, old)))


def _same_code(recorded: Manifest, fresh: Manifest) -> bool:
    old, new = ((each["environment"]["code_digest"], model_package(each)) for each in (recorded, fresh))
    return old == new


def _causes(store: Store, recorded: Manifest, environment: Row, stages: list[Row], moved: list[Row]) -> list[str]:
    made_with = recorded["environment"]
    if stages:
        first = stages[0]
        causes = [f"The first stage that differs is {first['stage']}, of the scenario {first['scenario']}."]
        if first["stage"] == "inputs":
            causes.append("The inputs were edited after the run, or this version of pfm resolves them differently.")
        for stage in stored_stages(recorded):
            if stage["digest"] == first["before"] and stage["made_by"] != recorded["run_id"]:
                causes.append(f"The run reused that stage from the run {stage['made_by']}.")
                with suppress(Damaged, NewerFormat):
                    made_with = checked_record(store, stage)["environment"]
                break
    else:
        causes = ["Every stage that was compared is identical, but the manifest gives other results."]
    causes += _software_causes(changed_software(made_with, environment)) or [
        "The code, libraries and platform are the same. "
        + ("Another kind of processor may round differently; or the" if stages else "Most likely the")
        + " manifest was edited and sealed again."
    ]
    return [*causes, _how_far(moved)]


def _how_far(moved: list[Row]) -> str:
    if not moved:
        return "Every probability is the same."
    if beyond := sum(row["beyond_sampling_error"] is not False for row in moved):
        return f"Probabilities that moved beyond sampling error, or have no counterpart: {beyond}."
    most = max(abs(row["after"] - row["before"]) / max(abs(row["after"]), abs(row["before"])) for row in moved)
    return f"Every probability is within sampling error. The largest relative change is {most:.1e}."


def _software_causes(changes: list[Row]) -> list[str]:
    changes = [
        row | {side: (row[side] or "")[:12] for side in ("before", "after")}
        if row["key"].endswith("code_digest")
        else row
        for row in changes
    ]
    words = {
        row["key"]: f"{row['key']} {row['before'] or 'none'} then, {row['after'] or 'none'} now" for row in changes
    }
    code = [words.pop(key) for key in ("pfm", "code_digest") if key in words]
    platform = [words.pop(key) for key in ("python", "platform") if key in words]
    package = [words.pop(key).removeprefix("model_package.") for key in list(words) if key.startswith("model_package.")]
    found = {
        "pfm's code differs": code,
        "The model's package differs": package,
        "Libraries differ": list(words.values()),
        "The platform differs": platform,
    }
    return [f"{what}: {'; '.join(details)}." for what, details in found.items() if details]


def _fleet_comparison(
    fleet: Manifest, runs: list[Manifest], comparisons: list[Row], environment: Row
) -> dict[str, Any]:
    by_id = {run["run_id"]: (run, comparison) for run, comparison in zip(runs, comparisons, strict=True)}
    units, problems = [], list(total_contradictions(fleet))
    for line in assessed_lines(fleet):
        run, comparison = by_id[line["run_id"]]
        units.append({"unit": line["unit"], **comparison})
        problems += line_contradictions(line, run)
    causes = [f"The fleet's manifest {problem}." for problem in problems]
    skipped = [line["unit"] for line in fleet["units"] if not line["run_id"]]
    return {
        "run_id": fleet["run_id"],
        "identical": not causes and all(unit["identical"] for unit in units),
        "units": units,
        "software": changed_software(fleet["environment"], environment),
        "causes": causes,
        "notes": [f"Not assessed in that run, so not replayed: {', '.join(skipped)}."] if skipped else [],
    }
