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
from pfm_core.audit.manifests import Row, checked_manifest, checked_record, kind_of, stored_stages, with_units
from pfm_core.audit.recorded_numbers import fleet_contradictions
from pfm_core.case import BASE, Case, recorded_case
from pfm_core.errors import InputError
from pfm_core.pipeline import run_pipeline
from pfm_core.sampling.executors import Executor
from pfm_core.stages import Run, ScenarioProgress
from pfm_core.store.base import Store
from pfm_core.store.code import environment
from pfm_core.store.folder import Folder
from pfm_core.store.records import Damaged, NewerFormat
from pfm_core.store.runs import Manifest, manifest_name

NUMBERS = ("probabilities", "lives", "epistemic", "summary", "sensitivity", "convergence")
WORDING = ("verdicts", "tables")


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
    if kind_of(manifest) != "fleet":
        return comparisons[0]
    return _fleet_comparison(manifest, runs, comparisons)


def _case(manifest: Manifest, origin: str) -> Case:
    """Resolved inputs are in SI, so the unit in which the run gave its times is put back."""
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
    if wording := _changed_results(recorded, fresh, WORDING):
        if recorded["environment"]["code_digest"] == fresh["environment"]["code_digest"]:
            values += wording
        else:
            notes.append("The verdicts or tables read differently under this code. Compare them with `pfm show`.")
    moved = [row for row in paired_probabilities(recorded, fresh) if row["before"] != row["after"]]
    return {
        "run_id": recorded["run_id"],
        "identical": not (stages or values),
        "stages_compared": stages_compared,
        "stages": stages,
        "values": values,
        "probabilities": moved,
        "software": software,
        "causes": _causes(store, recorded, stages, moved) if stages or values else [],
        "notes": notes,
    }


def _changed_stages(recorded: Manifest, fresh: Manifest) -> tuple[list[Row], int]:
    old, new = stages_by_place(recorded), stages_by_place(fresh)
    places = list(new | old)
    if kind_of(recorded) == "unit":  # it keeps no arrays of its own, and its result rows stand for them
        places = [place for place in old if old[place]["path"] or place[1] == "inputs"]
    rows = [
        {"stage": place[1], "scenario": place[0]}
        | {side: stages.get(place, {}).get("digest") for side, stages in [("before", old), ("after", new)]}
        for place in places
    ]
    return [row for row in rows if row["before"] != row["after"]], len(rows)


def _changed_results(recorded: Manifest, fresh: Manifest, keys: tuple[str, ...]) -> list[Row]:
    old = {key: recorded.get(key) for key in keys}
    return list(changed_values(old, as_far_as_recorded({key: fresh[key] for key in keys}, old)))


def _causes(store: Store, recorded: Manifest, stages: list[Row], moved: list[Row]) -> list[str]:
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
    causes += _software_causes(changed_software(made_with, environment())) or [
        "The code, libraries and platform are the same. "
        + ("Another kind of processor may round differently; or the" if stages else "Most likely the")
        + " manifest was edited and sealed again."
    ]
    beyond = sum(row["beyond_sampling_error"] is not False for row in moved)
    if beyond:
        return [*causes, f"Probabilities that moved beyond sampling error, or have no counterpart: {beyond}."]
    return [*causes, "Every probability is within sampling error." if moved else "Every probability is the same."]


def _software_causes(changes: list[Row]) -> list[str]:
    words = {
        row["key"]: f"{row['key']} {row['before'] or 'none'} then, {row['after'] or 'none'} now" for row in changes
    }
    code = [words.pop(key) for key in ("pfm", "code_digest") if key in words]
    platform = [words.pop(key) for key in ("python", "platform") if key in words]
    found = {"pfm's code differs": code, "Libraries differ": list(words.values()), "The platform differs": platform}
    return [f"{what}: {'; '.join(details)}." for what, details in found.items() if details]


def _fleet_comparison(fleet: Manifest, runs: list[Manifest], comparisons: list[Row]) -> dict[str, Any]:
    by_id = {run["run_id"]: (run, comparison) for run, comparison in zip(runs, comparisons, strict=True)}
    assessed = [line for line in fleet["units"] if line["run_id"]]
    units = [{"unit": line["unit"], **by_id[line["run_id"]][1]} for line in assessed]
    causes = [
        f"The fleet's manifest {problem}."
        for line in assessed
        for problem in fleet_contradictions(fleet, line["unit"], by_id[line["run_id"]][0])
    ]
    skipped = [line["unit"] for line in fleet["units"] if not line["run_id"]]
    return {
        "run_id": fleet["run_id"],
        "identical": not causes and all(unit["identical"] for unit in units),
        "units": units,
        "software": changed_software(fleet["environment"], environment()),
        "causes": causes,
        "notes": [f"Not assessed in that run, so not replayed: {', '.join(skipped)}."] if skipped else [],
    }
