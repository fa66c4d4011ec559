"""One scenario of a case, checked against its model's schema."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pfm_core.errors import BadValue, InputError
from pfm_core.inputs.analysis import Analysis, reach_of
from pfm_core.inputs.epistemic import EpistemicInput, draw_epistemic, mark_epistemic, put_back
from pfm_core.inputs.layers import Given, Layers
from pfm_core.inputs.reading.long_values import copied
from pfm_core.inputs.reading.toml import KeyPath, leaves
from pfm_core.inputs.schema import Quantity, Reading, Section, refuse_unknown_keys
from pfm_core.models.plugins import OutsideModel
from pfm_core.models.protocol import Model

BASE = "base"
WHOLE_CASE_KEYS = ("model", "title", "scenarios")
_PLAIN_WORDS = {
    "missing": "this key is required",
    "tuple_type": "expected a list of tables",
    "dict_type": "expected a table",
}
SectionT = TypeVar("SectionT", bound=Section)


@dataclass(frozen=True)
class Scenario:
    name: str
    model: Model[Any, Any]
    analysis: Analysis
    inputs: Section
    given: dict[KeyPath, Given]
    epistemic: tuple[EpistemicInput, ...] = ()  # `inputs` has each of these at its median
    outer_inputs: tuple[Section, ...] = ()

    def resolved(self) -> dict[str, Any]:
        """Every input in SI: a complete case that needs no other file."""
        resolved = {"model": self.model.name, "analysis": self.analysis.resolved(), **self.resolved_inputs()}
        for each in self.epistemic:
            put_back(resolved, each)
        return resolved

    def resolved_inputs(self) -> dict[str, Any]:
        """`inputs.resolved()`, which several keys and the manifest ask for."""
        return dict(copied(self._resolved_inputs))

    @cached_property
    def _resolved_inputs(self) -> dict[str, Any]:
        return self.inputs.resolved()


def _refuse_what_the_model_cannot_use(model: Model[Any, Any], values: dict[str, Any]) -> None:
    shared = {"service": "it follows a part from new", "repair": "it follows no repairs"}
    reasons = {key: why for key, why in shared.items() if key not in model.schema.model_fields} | {**model.refused_keys}
    for path, _ in leaves(values):
        for key, reason in reasons.items():
            if path[: key.count(".") + 1] == tuple(key.split(".")):
                raise BadValue(f"{model.name} cannot use this key, as {reason}", *key.split("."))


@dataclass
class ScenarioReader:
    """Collects every problem of a scenario, each with its place."""

    name: str
    layers: Layers
    model: Model[Any, Any]
    file: Path
    problems: list[str] = field(default_factory=list)

    def read(self, reading: Reading) -> Scenario:
        model, values = self.model, self.layers.values()
        try:
            _refuse_what_the_model_cannot_use(model, values)
            refuse_unknown_keys(values, [*model.schema.model_fields, "analysis", "sources", *WHOLE_CASE_KEYS])
            values, epistemic = mark_epistemic(values, reading)
        except BadValue as problem:
            raise InputError(self._problem(problem.key, str(problem))) from None
        given = values.pop("analysis", {})
        reading = replace(reading, reach=reach_of(given, reading))
        inputs = self._inputs(values, reading)
        analysis = self._analysis(given, inputs, reading)
        if analysis and analysis.hazard_period and epistemic:
            cause = f"a hazard has no outer loop; give {epistemic[0].key} as one number, or as a random input"
            self.problems.append(self._problem(("analysis", "hazard_period"), cause))
        if self.problems or not (inputs and analysis):
            raise InputError("\n".join(self.problems))
        outer_inputs = []
        for drawn in draw_epistemic(epistemic, analysis.outer_samples, analysis.seed):
            outer = self._inputs(values, reading)
            if not (outer and self._analysis(given, outer, reading)):
                raise InputError(f"{self.problems[0]} (with {drawn} in the outer loop)")
            outer_inputs.append(outer)
        return Scenario(self.name, model, analysis, inputs, self.layers.given, tuple(epistemic), tuple(outer_inputs))

    def _inputs(self, values: dict[str, Any], reading: Reading) -> Section | None:
        reach, schema = reading.reach, self.model.schema
        with suppress(BadValue, KeyError, TypeError):  # the key's own check names any fault
            if schema.judged_at:
                reach = max(reach, Quantity(reading.life_kind).read(reduce(getitem, schema.judged_at, values)))
        return self._validated(schema, values, replace(reading, reach=reach))

    def _analysis(self, given: Any, inputs: Section | None, reading: Reading) -> Analysis | None:
        schedule = self.model.schedule(inputs) if inputs else None
        age = schedule.age if schedule else None
        if inputs:
            variables = {key: variable.distribution for key, variable in self.model.variables(inputs).items()}
            reading = replace(reading, random_inputs=variables, horizon=self.model.horizon(inputs), age=age or 0.0)
        if isinstance(given, dict):
            # Cells cannot be checked without the random inputs, so they wait until those are sound.
            for_a_target = "target_relative_error" in given and self.model.default_method_for_a_target
            method = "adaptive" if age is not None else for_a_target or self.model.default_method
            given = {"method": method} | given | ({} if inputs else {"method": "adaptive"})
            given = {key: value for key, value in given.items() if inputs or key != "cells"}
        return self._validated(Analysis, given, reading, "analysis")

    def _validated(self, schema: type[SectionT], values: Any, reading: Reading, *within: str) -> SectionT | None:
        with self.model.author.answers_for("its schema") if isinstance(self.model, OutsideModel) else nullcontext():
            try:
                return schema.model_validate(values, context=reading)
            except ValidationError as errors:
                found = errors.errors()
        for error in found:
            problem = error.get("ctx", {}).get("error")
            place = [f"[{part + 1}]" if isinstance(part, int) else part for part in error["loc"]]
            cause = problem or _PLAIN_WORDS.get(error["type"], error["msg"])
            self.problems.append(self._problem((*within, *place, *getattr(problem, "key", ())), str(cause)))
        return None

    def _problem(self, key: KeyPath, cause: str) -> str:
        if entry := self.layers.entry_to_blame(key):
            cause = f"catalog:{entry.name} does not fit here ({entry.description}): {cause}"
        # The base passed before any scenario is read, so a scenario's problems are its own.
        return _line(self.file, self.layers.set_by(key) if self.name == BASE else f"scenario {self.name}", key, cause)


@contextmanager
def placed(file: Path, set_by: str = "") -> Iterator[None]:
    try:
        yield
    except BadValue as problem:
        raise InputError(_line(file, set_by, problem.key, str(problem))) from None


def _line(file: Path, set_by: str, key: KeyPath, cause: str) -> str:
    dotted = ".".join(name if name.isprintable() else repr(name) for name in key).replace(".[", "[")
    return ": ".join(part for part in [f"{file} ({set_by})" if set_by else str(file), dotted, cause] if part)
