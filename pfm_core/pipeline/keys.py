"""A case as steps, each with a key: a digest of what it reads, in SI, and of the code that computes it."""

import hashlib
import struct
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any

from pfm_core.inputs.schema import Section
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case, Scenario
from pfm_core.pipeline.stage_code import Code, stage_code
from pfm_core.pipeline.stages import STAGES, Stage, Step, TableStage
from pfm_core.store.digests import digest_of

LONG_COLUMN = 50


class Steps:
    """All that a run of a case must have. The keys are known before anything is computed."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._found: dict[tuple[Stage, str], list[Step]] = {}

    def of(self, stage: Stage, scenario: Scenario) -> list[Step]:
        """One for each draw, though draws may share a key."""
        if (place := (stage, scenario.name)) not in self._found:
            every = (self.step(stage, scenario, inputs, draw) for draw, inputs in enumerate(stage.draws(scenario)))
            self._found[place] = list(filter(None, every))
        return self._found[place]

    def step(self, stage: Stage, scenario: Scenario, inputs: Section, draw: int = 0) -> Step | None:
        if (read := stage.key_inputs(self.case, scenario, inputs)) is None:
            return None
        parents = stage.parent_steps(self.case, scenario, self.of)
        code, read = _code(stage, scenario, read), _plain(read) if isinstance(stage, TableStage) else read
        key = digest_of([stage.name, code.digest, read, [parent.key for parent in parents]])
        return Step(stage, scenario, draw, inputs, parents, key)

    def __iter__(self) -> Iterator[Step]:
        """In the order of a run: by stage, then by scenario. Draws that share a key share a step."""
        for stage in STAGES:
            for scenario in self.case.scenarios.values():
                distinct: dict[str, Step] = {}
                for step in self.of(stage, scenario):
                    distinct.setdefault(step.key, step)
                yield from distinct.values()

    def need_workers(self, cache: Cache) -> bool:
        return not all(cache.has(step.stage.name, step.key) for step in self if step.stage.uses_workers)

    def final_keys(self) -> list[str]:
        """Those of the steps that no other builds on, scenario by scenario."""
        steps = list(self)
        used = {parent.key for step in steps for parent in step.parents}
        final = [step for step in steps if step.key not in used]
        return [step.key for name in self.case.scenarios for step in final if step.scenario.name == name]

    def own_keys(self, scenario: Scenario) -> dict[str, str]:
        """By stage, without those of the outer loop's tables."""
        keys = {stage.name: step.key for stage in STAGES for step in self.of(stage, scenario) if not step.draw}
        return {"inputs": inputs_key(scenario), **keys}

    def code(self) -> dict[str, dict[str, str]]:
        """What a manifest holds, by stage, so that a later release can say which code has changed."""
        base = self.case.scenarios[BASE]
        return {
            stage.name: _code(stage, base, stage.key_inputs(self.case, base, base.inputs)).parts
            for stage in STAGES
            if self.of(stage, base)
        }


def inputs_key(scenario: Scenario) -> str:
    return digest_of(scenario.resolved())


def _code(stage: Stage, scenario: Scenario, read: Any) -> Code:
    return stage_code(scenario.model, stage.code_root(), classes_in(read) if isinstance(stage, TableStage) else ())


def _plain(value: Any) -> Any:
    """With each dataclass's name, since two laws may have parameters of the same names."""
    if isinstance(digest := getattr(value, "sha256", None), str) and not isinstance(value, str | list):
        return {"sha256": digest}  # something large, such as a mesh
    if is_dataclass(value):
        return {type(value).__qualname__: {field.name: _plain(getattr(value, field.name)) for field in fields(value)}}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if _is_a_long_column(value):
        return {"sha256": hashlib.sha256(struct.pack(f"<{len(value)}d", *value)).hexdigest()}
    return [_plain(each) for each in value] if isinstance(value, tuple | list) else value


def _is_a_long_column(value: Any) -> bool:
    """Each unit of a fleet has its keys worked out, so such a column is not gone through number by number."""
    return isinstance(value, tuple | list) and len(value) >= LONG_COLUMN and set(map(type, value)) == {float}


def classes_in(value: Any) -> set[type]:
    inner: Iterable[Any] = ()
    if is_dataclass(value):
        inner = (getattr(value, field.name) for field in fields(value))
    elif isinstance(value, dict | tuple | list) and not _is_a_long_column(value):
        inner = value.values() if isinstance(value, dict) else value
    return {type(value)}.union(*(classes_in(each) for each in inner if type(each) is not float))
