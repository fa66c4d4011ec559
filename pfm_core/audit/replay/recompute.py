"""Computes a run again from its manifest alone, in an empty store, and compares."""

import json
import tempfile
from dataclasses import dataclass, field, replace
from functools import partial

import xarray as xr

from pfm_core.audit.compare import (
    as_far_as_recorded,
    changed_software,
    changed_values,
    paired_probabilities,
    same_code,
    stages_by_place,
    time_unit,
)
from pfm_core.audit.manifests import Row, assessed_lines, checked_manifest, kind_of, with_units
from pfm_core.audit.replay.causes import likely_causes, software_causes
from pfm_core.audit.replay.corrections import corrections_for, new_warnings
from pfm_core.audit.replay.fixed_lives import REFERENCE_ERROR, reference_case, witness_shifts
from pfm_core.audit.replay.verdict import (
    AGREES,
    DIFFERENT,
    ERRORS,
    IDENTICAL,
    RESULTS,
    VERDICTS,
    Judgement,
    Reference,
    judge,
)
from pfm_core.audit.verify import Check, examine
from pfm_core.errors import InputError, PfmError, shown
from pfm_core.models.plugins import outside_names
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case, recorded_case
from pfm_core.pipeline.runner import Run
from pfm_core.pipeline.stages import ScenarioProgress
from pfm_core.source.packages import environment_with, model_package, package_text
from pfm_core.store.artifacts import artifact_folder, read_artifact
from pfm_core.store.base import Store
from pfm_core.store.folder import Folder
from pfm_core.store.records import Damaged
from pfm_core.store.runs import Manifest, manifest_name

# Not `tables`: they show the same figures in the units of the original files, which resolved inputs do not keep.
NUMBERS = (*RESULTS, "convergence", "witnesses")


def replay(store: Store, run_id: str, executor: Executor, progress: ScenarioProgress = lambda *_: None) -> Row:
    manifest = checked_manifest(store, run_id)
    if manifest["status"] != "complete":
        raise InputError(f"the run {run_id} did not finish ({manifest['status']}), so there is nothing to compare with")
    runs = [each for each in with_units(store, manifest) if kind_of(each) != "fleet"]
    if not runs:
        raise InputError(f"the fleet run {run_id} assessed no unit, so there is nothing to compare with")
    check = examine(store, run_id)
    with tempfile.TemporaryDirectory(prefix="pfm-replay-", ignore_cleanup_errors=True) as folder:
        empty = Folder(folder)
        empty.create()
        replaying, comparisons = _Replay(store, check, empty), []
        for recorded in runs:
            case = _case(recorded, store.address(manifest_name(recorded["run_id"])))
            comparisons.append(replaying.compared(recorded, Run(case, Cache(empty), executor, progress)))
    document = comparisons[0]
    if kind_of(manifest) == "fleet":
        document = _fleet_comparison(manifest, comparisons, check, environment_with(case.package))
    if check.problems:
        document["notes"].append("The stored files of this run fail `pfm verify`. A replay rests on the manifest.")
    return document


@dataclass
class _Replay:
    store: Store
    check: Check
    empty: Store
    references: dict[str, Reference] = field(default_factory=dict)  # by model

    def compared(self, recorded: Manifest, run: Run) -> Row:
        fresh = _computed(run)
        software = changed_software(recorded["environment"], fresh["environment"])
        stages, stages_compared = _changed_stages(recorded, fresh)
        values, verdicts = (_changed_results(recorded, fresh, keys) for keys in (NUMBERS, ("verdicts",)))
        values += verdicts if same_code(recorded, fresh) else []
        moved = [row for row in paired_probabilities(recorded, fresh) if row["before"] != row["after"]]
        found, verdict, causes = Judgement(), IDENTICAL, []
        if stages or values:
            arrays, reference = partial(self._arrays, recorded, fresh), partial(self._reference, recorded)
            found = judge(recorded, fresh, run, arrays, reference)
            edits = [f"The manifest {words}." for words in self.check.contradictions.get(recorded["run_id"], [])]
            if not stages and same_code(recorded, fresh) and not software:
                edits.append("The same software made other results from the same data.")
            found.disagreements[:0] = edits
            verdict, causes = AGREES, found.explanations + software_causes(software)
            if found.disagreements:
                verdict, causes = DIFFERENT, likely_causes(self.store, recorded, fresh["environment"], stages, moved)
        if verdicts and verdict != DIFFERENT:
            found.notes.append(f"The run's verdicts now read: {' '.join(fresh['verdicts']) or 'none'}")
        return {
            "run_id": recorded["run_id"],
            "verdict": verdict,
            "identical": verdict == IDENTICAL,
            "within": [each for each in ERRORS if each in found.within and verdict == AGREES],
            "stages_compared": stages_compared,
            "stages": stages,
            "values": values,
            "probabilities": moved,
            "fixed_lives": found.fixed_lives,
            "disagreements": found.disagreements,
            "software": software,
            "causes": causes,
            "corrections": corrections_for(recorded),
            "warnings": new_warnings(recorded, fresh),
            "notes": found.notes + _crossed_limits(recorded, fresh),
        }

    def _arrays(
        self, recorded: Manifest, fresh: Manifest, stage: str, name: str
    ) -> tuple[xr.Dataset, xr.Dataset] | None:
        """Only what has passed `verify` is decoded."""
        old, new = (stages_by_place(each).get((name, stage, 1)) for each in (recorded, fresh))
        if not (old and new) or old["digest"] == new["digest"]:
            return None
        if self.check.data_digests.get(artifact_folder(stage, old["key"])) != old["digest"]:
            return None
        before, after = read_artifact(self.store, stage, old["key"]), read_artifact(self.empty, stage, new["key"])
        return (before.dataset, after.dataset) if before and after else None

    def _reference(self, recorded: Manifest) -> Reference:
        model = recorded["model"]
        if model not in self.references:
            self.references[model] = Reference([]) if model_package(recorded) else reference_of(model, self.empty)
        return self.references[model]


def reference_of(model: str, store: Store) -> Reference:
    if not (known := reference_case(model)):
        return Reference([])
    case = recorded_case("The reference case", {BASE: known["resolved"]}, f"{model}.json")
    old, new = known["witnesses"], _computed(Run(case, Cache(store), Executor()))["witnesses"][BASE]
    shifts = witness_shifts(old, new, REFERENCE_ERROR, "the model's reference case")
    return Reference(shifts, same_variables=old["inputs"] == new["inputs"])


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
    fresh: Manifest = json.loads(json.dumps(run.run(report=False).manifest))
    return fresh


def _changed_stages(recorded: Manifest, fresh: Manifest) -> tuple[list[Row], int]:
    old, new = stages_by_place(recorded), stages_by_place(fresh)
    rows = [
        {"stage": place[1], "scenario": place[0]}
        | {side: stages.get(place, {}).get("digest") for side, stages in [("before", old), ("after", new)]}
        for place in new | old
    ]
    return [row for row in rows if row["before"] != row["after"]], len(rows)


def _changed_results(recorded: Manifest, fresh: Manifest, keys: tuple[str, ...]) -> list[Row]:
    old, new = ({key: manifest[key] for key in keys if key in manifest} for manifest in (recorded, fresh))
    return list(changed_values(old, new if same_code(recorded, fresh) else as_far_as_recorded(new, old)))


def _crossed_limits(recorded: Manifest, fresh: Manifest) -> list[str]:
    """Results can agree within their errors, and still lie on the two sides of a limit."""
    crossed = [
        f"{change['key']} was {json.dumps(change['before'])}, and is now {json.dumps(change['after'])}."
        for change in _changed_results(recorded, fresh, ("summary",))
        if isinstance(change["before"], bool) and isinstance(change["after"], bool)
    ]
    if kind_of(recorded) == "unit":
        for old, new, life in zip(recorded["probabilities"], fresh["probabilities"], fresh["lives"], strict=False):
            meets = new["upper"] <= life["probability"]
            if new["scenario"] == "base" and (old["upper"] <= life["probability"]) != meets:
                now = "now meets" if meets else "no longer meets"
                crossed.append(f"The {new['mode']} probability of unit {recorded['unit']} {now} the limit.")
    return crossed


def _fleet_comparison(fleet: Manifest, comparisons: list[Row], check: Check, environment: Row) -> Row:
    by_id = {comparison["run_id"]: comparison for comparison in comparisons}
    units = [{"unit": line["unit"], **by_id[line["run_id"]]} for line in assessed_lines(fleet)]
    causes = [f"The fleet's manifest {words}." for words in check.contradictions.get(fleet["run_id"], [])]
    verdict = DIFFERENT if causes else max((unit["verdict"] for unit in units), key=VERDICTS.index)
    skipped = [line["unit"] for line in fleet["units"] if not line["run_id"]]
    return {
        "run_id": fleet["run_id"],
        "verdict": verdict,
        "identical": verdict == IDENTICAL,
        "within": [each for each in ERRORS if verdict == AGREES and any(each in unit["within"] for unit in units)],
        "units": units,
        "software": changed_software(fleet["environment"], environment),
        "causes": causes,
        "notes": [f"Not assessed in that run, so not replayed: {', '.join(skipped)}."] if skipped else [],
    }
