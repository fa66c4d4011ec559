"""Why a stage has no artifact to reuse: what differs from the last run of its case."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from pydantic import ValidationError

from pfm_core.conclusions import names_text
from pfm_core.errors import BadValue, PfmError
from pfm_core.inputs.reading.toml import KeyPath, leaves
from pfm_core.pipeline.case import BASE
from pfm_core.pipeline.keys import Steps
from pfm_core.pipeline.stages import STAGES, Stage, Step, TableStage
from pfm_core.source.packages import environment_with, model_package
from pfm_core.store.artifacts import artifact_folder
from pfm_core.store.base import Store
from pfm_core.store.format_1 import means_the_same
from pfm_core.store.runs import Manifest, own_runs, read_manifest

Reason = dict[str, Any]  # `cause`, `names` and `text`

MOST_RUNS_SEARCHED = 200
MOST_INPUTS_TRIED = 40
MOST_NAMES_SHOWN = 4


def reason(cause: str, words: str, names: list[str] | None = None) -> Reason:
    text = f"{words}: {names_text(names, MOST_NAMES_SHOWN)}" if names else words
    return {"cause": cause, "names": names or [], "text": text}


def code_reason(earlier: Manifest, later: Manifest, stage: str) -> Reason | None:
    """Needs only `environment` and `code` of each. The stage of a fleet's unit is `unit`."""
    old, new = ((each["environment"]["code_digest"], model_package(each)) for each in (earlier, later))
    if old == new:
        return None
    before, after = (each.get("code", {}).get(stage) for each in (earlier, later))
    if "code" not in earlier:
        return reason("code", f"it was built by pfm {earlier['environment']['pfm']}, which made its keys another way")
    changed = [name for name in before | after if before.get(name) != after.get(name)] if before and after else []
    return reason("code", "code changed", sorted(changed)) if changed else None


class Rebuilds:
    def __init__(self, steps: Steps, store: Store) -> None:
        self._steps, self._case, self._store = steps, steps.case, store
        self._reasons = cache(self._compared)  # an outer loop has many tables

    def of(self, step: Step) -> list[Reason]:
        """For a step that cannot be read from the store."""
        stage, scenario = step.stage, step.scenario
        if self._store.has_artifact(artifact_folder(stage.name, step.key)):
            return [reason("damaged", "the stored one is damaged")]
        if any(record["key"] == step.key for earlier in self._earlier for record in earlier["stages"]):
            return [reason("removed", "it has been removed from the store")]
        for earlier in self._earlier:
            name = scenario.name if _keys_of(earlier, scenario.name, stage) else BASE
            if _keys_of(earlier, name, stage):
                return self._reasons(self._steps.of(stage, scenario)[0], earlier["run_id"], name)
        return [reason("never_built", "never built")]

    @cached_property
    def _earlier(self) -> list[Manifest]:
        """The model's runs, newest first, and those of this very file before any other."""
        found = []
        for run_id in own_runs(self._store)[::-1][:MOST_RUNS_SEARCHED]:
            with suppress(PfmError):
                run = read_manifest(self._store, run_id, whole=False)
                if run.get("model") == self._case.model.name and "scenarios" in run:
                    found.append(run)
        return sorted(found, key=lambda run: run.get("case_file") != str(self._case.path.absolute()))

    @cached_property
    def _now(self) -> Manifest:
        return {"environment": environment_with(self._case.package), "code": self._steps.code()}

    def _compared(self, step: Step, run_id: str, name: str) -> list[Reason]:
        """With the scenario `name` of an earlier run."""
        try:
            earlier = read_manifest(self._store, run_id)
        except PfmError:
            return [reason("never_built", "never built, as far as the damaged record of the last run shows")]
        before, now = dict(leaves(earlier["scenarios"][name]["resolved"])), dict(leaves(step.scenario.resolved()))
        pairs = {path: (before.get(path), now.get(path)) for path in now | before}
        changed = [path for path, pair in pairs.items() if not means_the_same(earlier["model"], path[-1], *pair)]
        read = [path for path in changed if step.stage.is_moved_by(path, *pairs[path])]
        if isinstance(step.stage, TableStage):
            read = self._read_by_table(step, changed, read, before)
        upstream = _changed_parents(step, earlier, name)
        reasons = [
            reason("inputs", "inputs changed", [".".join(path) for path in read]) if read else None,
            code_reason(earlier, self._now, step.stage.name),
            reason("upstream", "an earlier stage changed", upstream) if upstream else None,
        ]
        if found := list(filter(None, reasons)):
            return found
        if earlier["environment"]["code_digest"] != self._now["environment"]["code_digest"]:
            return [reason("code", "code changed that works out what it reads")]
        return [reason("inputs", "what it reads is worked out differently, as another library or processor may do")]

    def _read_by_table(
        self, step: Step, changed: list[KeyPath], own: list[KeyPath], before: dict[KeyPath, Any]
    ) -> list[KeyPath]:
        """Only the model knows, so each of its `own` changed inputs is put back in turn to see if the key moves."""
        scenario, now = step.scenario, dict(leaves(step.inputs.resolved()))
        if any(outer.key != step.key for outer in self._steps.of(step.stage, scenario)[1:2]):
            return [path for path in changed if path in own or path[1] in ("seed", "outer_samples")]

        def moves(paths: list[KeyPath]) -> bool | None:
            """None if the case is not valid with these alone put back."""
            mixed = {path: value for path, value in now.items() if path not in paths}
            mixed |= {path: before[path] for path in paths if path in before}
            try:
                reading = replace(self._case.reading, recorded=True)
                inputs = scenario.model.schema.model_validate(_nested(mixed), context=reading)
                other = self._steps.step(step.stage, scenario, inputs)
                return not other or other.key != step.key
            except (ValidationError, BadValue, PfmError):
                return None

        if not own or moves(own) is False:
            return []
        if len(own) > MOST_INPUTS_TRIED:
            return own
        verdicts = {path: moves([path]) for path in own}
        for path in (path for path in own if verdicts[path] is None):  # keys that go together, as a law's do
            verdicts[path] = moves([other for other in own if other[: len(path) - 1] == path[:-1]])
        return [path for path in own if verdicts[path] is not False] or own


def _keys_of(run: Manifest, scenario: str, stage: Stage) -> list[str]:
    return [each["key"] for each in run["stages"] if (each["scenario"], each["stage"]) == (scenario, stage.name)]


def _changed_parents(step: Step, earlier: Manifest, name: str) -> list[str]:
    """Those that the scenario `name` of an earlier run did not have."""
    changed = []
    for parent in sorted(step.parents, key=lambda parent: STAGES.index(parent.stage)):
        own = parent.scenario is step.scenario
        if not parent.draw and parent.key not in _keys_of(earlier, name if own else BASE, parent.stage):
            changed.append(parent.stage.name if own else f"{parent.stage.name} of {BASE}")
    return list(dict.fromkeys(changed))


def _nested(values: dict[KeyPath, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for path, value in values.items():
        branch = tree
        for name in path[:-1]:
            branch = branch.setdefault(name, {})
            if not isinstance(branch, dict):
                raise BadValue("a value and a table have one key")
        branch[path[-1]] = dict(value) if isinstance(value, dict) else value
    return tree
