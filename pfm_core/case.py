"""Loading a case: its file, settings and scenarios, checked against its model's schema."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.catalog import Entry, find_case
from pfm_core.inputs.files import InputFile, InputFiles
from pfm_core.inputs.layers import Given, Layers
from pfm_core.inputs.schema import Choice, Label, Reading, Section, refuse_unknown_keys
from pfm_core.inputs.toml import KeyPath, leaves, parse_document, parse_setting
from pfm_core.inputs.units import Unit
from pfm_core.models.protocol import Model
from pfm_core.models.registry import MODEL_NAMES, load_model

BASE = "base"
MAX_SCENARIOS = 200
_WHOLE_CASE_KEYS = ("model", "title", "scenarios")
_PLAIN_WORDS = {"missing": "this key is required", "tuple_type": "expected a list of tables"}

SectionT = TypeVar("SectionT", bound=Section)


@dataclass(frozen=True)
class Scenario:
    name: str
    model: Model[Any, Any]
    analysis: Analysis
    inputs: Section
    given: dict[KeyPath, Given]

    def resolved(self) -> dict[str, Any]:
        """Every input in SI: a complete case that needs no other file."""
        return {"model": self.model.name, "analysis": self.analysis.resolved(), **self.inputs.resolved()}


@dataclass(frozen=True, repr=False)
class Case:
    """A checked case, as `load_case` returns it."""

    path: Path
    title: str
    settings: tuple[str, ...]
    scenarios: dict[str, Scenario]
    files: list[InputFile]
    file_warnings: list[str]

    @property
    def model(self) -> Model[Any, Any]:
        return self.scenarios[BASE].model

    @property
    def time_unit(self) -> Unit:
        return self.scenarios[BASE].analysis.times.unit

    @property
    def design_life(self) -> float | None:
        """Life extension takes the base's probability at this time as its limit."""
        base = self.scenarios[BASE]
        given = base.analysis.design_life
        return given.values[0] if given else self.model.design_life(base.inputs)

    @property
    def catalog_entries(self) -> list[Entry]:
        every = (given for scenario in self.scenarios.values() for given in scenario.given.values())
        return list({entry.name: entry for given in every for entry in given.entries}.values())

    def __repr__(self) -> str:
        return f"<Case {self.title!r}: {self.model.name}, scenarios {', '.join(self.scenarios)}>"


def load_case(path: str | Path, settings: Iterable[str] = ()) -> Case:
    """Read and check a case file or a shipped example. `settings` are `KEY=VALUE` texts, as for `--set`.

    Raises `InputError`, with the place and the cause, for any bad input.
    """
    file_path = find_case(path)
    settings = (settings,) if isinstance(settings, str) else tuple(settings)
    files = InputFiles(file_path.parent)
    with _placed(file_path):
        document = parse_document(files.read(file_path.name))
        whole_case = {key: document.pop(key) for key in _WHOLE_CASE_KEYS if key in document}
        base = Layers()
        base.merge(document, set_by="")
    for key, value in map(parse_setting, settings):
        with _placed(file_path, "--set"):
            if key[0] in _WHOLE_CASE_KEYS:
                _put_nested(whole_case, key, value)
            else:
                base.put(key, value, "--set")
    with _placed(file_path):
        model = _model(whole_case)
        title = _one_line(whole_case.get("title", file_path.stem), "title")
        overrides = _scenario_overrides(whole_case.get("scenarios", {}))

    reading = Reading(files, model.life_kind)
    scenarios = {BASE: _scenario(BASE, base, model, reading, file_path)}
    for name, override in overrides.items():
        layers, set_by = base.copy(), f"scenario {name}"
        with _placed(file_path, set_by):
            layers.merge(override, set_by)
        scenarios[name] = _scenario(name, layers, model, reading, file_path)
    return Case(
        file_path, title, settings, scenarios, list(files.read_so_far.values()), list(dict.fromkeys(files.warnings))
    )


def _model(whole_case: dict[str, Any]) -> Model[Any, Any]:
    if "model" not in whole_case:
        raise BadValue(f"this key is required; expected one of: {', '.join(MODEL_NAMES)}", "model")
    try:
        return load_model(Choice(MODEL_NAMES).read(whole_case["model"]))
    except BadValue as problem:
        raise BadValue(str(problem), "model") from None


def _one_line(text: Any, *key: str) -> str:
    try:
        return Label().read(text)
    except BadValue as problem:
        raise BadValue(str(problem), *key) from None


def _scenario_overrides(scenarios: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(scenarios, dict):
        raise BadValue(f"found {shown(scenarios)}; expected tables such as [scenarios.hot]", "scenarios")
    if len(scenarios) > MAX_SCENARIOS:
        raise BadValue(f"found {len(scenarios)} scenarios; the limit is {MAX_SCENARIOS}", "scenarios")
    for name, override in scenarios.items():
        if name == BASE or _one_line(name, "scenarios") != name:
            raise BadValue(f"a scenario cannot be called {shown(name)}; the case itself is {BASE!r}", "scenarios")
        if not isinstance(override, dict):
            raise BadValue(f"found {shown(override)}; expected a table of keys to override", "scenarios", name)
        for path, _ in leaves(override):
            if path[:1] and (path[0] in _WHOLE_CASE_KEYS or path == ("analysis", "design_life")):
                raise BadValue("a scenario cannot change this key", "scenarios", name, *path)
    return scenarios


def _put_nested(tree: dict[str, Any], key: KeyPath, value: Any) -> None:
    for name in key[:-1]:
        tree = tree.setdefault(name, {})
        if not isinstance(tree, dict):
            raise BadValue(f"{name} is {shown(tree)}, which has no keys", *key)
    tree[key[-1]] = value


def _scenario(name: str, layers: Layers, model: Model[Any, Any], reading: Reading, file: Path) -> Scenario:
    problems: list[str] = []

    def note(key: KeyPath, cause: str) -> None:
        # The base passed before any scenario is read, so a scenario's problems are its own.
        problems.append(_line(file, layers.set_by(key) if name == BASE else f"scenario {name}", key, cause))

    def validated(schema: type[SectionT], values: Any, context: Reading, *within: str) -> SectionT | None:
        try:
            return schema.model_validate(values, context=context)
        except ValidationError as errors:
            for error in errors.errors():
                problem = error.get("ctx", {}).get("error")
                place = [f"[{part + 1}]" if isinstance(part, int) else part for part in error["loc"]]
                cause = problem or _PLAIN_WORDS.get(error["type"], error["msg"])
                note((*within, *place, *getattr(problem, "key", ())), str(cause))
            return None

    values = layers.values()
    try:
        refuse_unknown_keys(values, [*model.schema.model_fields, "analysis", "sources", *_WHOLE_CASE_KEYS])
    except BadValue as problem:
        note(problem.key, str(problem))
    else:
        given = values.pop("analysis", {})
        if inputs := validated(model.schema, values, reading):
            variables = {key: variable.distribution for key, variable in model.variables(inputs).items()}
            reading = replace(reading, random_inputs=variables, horizon=model.horizon(inputs))
        if isinstance(given, dict):
            # Cells cannot be checked without the random inputs, so they wait until those are sound.
            given = {"method": model.default_method} | given | ({} if inputs else {"method": "adaptive"})
            given = {key: value for key, value in given.items() if inputs or key != "cells"}
        analysis = validated(Analysis, given, reading, "analysis")
        if analysis and inputs:
            return Scenario(name, model, analysis, inputs, layers.given)
    raise InputError("\n".join(problems))


@contextmanager
def _placed(file: Path, set_by: str = "") -> Iterator[None]:
    try:
        yield
    except BadValue as problem:
        raise InputError(_line(file, set_by, problem.key, str(problem))) from None


def _line(file: Path, set_by: str, key: KeyPath, cause: str) -> str:
    dotted = ".".join(name if name.isprintable() else repr(name) for name in key).replace(".[", "[")
    return ": ".join(part for part in [f"{file} ({set_by})" if set_by else str(file), dotted, cause] if part)
