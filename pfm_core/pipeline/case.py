"""Loading a case: its file, settings and scenarios, checked against its model's schema."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import getitem
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pfm_core.conclusions import TextTable
from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.analysis import Analysis, reach_of
from pfm_core.inputs.epistemic import EpistemicInput, draw_epistemic, mark_epistemic, put_back
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.layers import Given, Layers
from pfm_core.inputs.python.documents import MAPPING, Changes, Setting, hold_mapping, settings_of, texts_in
from pfm_core.inputs.python.frames import FrameFile, naming_index
from pfm_core.inputs.reading.catalog import Entry, find_case
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.files import InputFile, InputFiles, NoFiles
from pfm_core.inputs.reading.long_values import copied
from pfm_core.inputs.reading.toml import KeyPath, as_written, leaves, parse_document
from pfm_core.inputs.schema import Choice, Label, Quantity, Reading, Section, refuse_unknown_keys
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import Unit, parse_quantity
from pfm_core.models.plugins import OutsideModel, load_outside_model, outside_names, package_of
from pfm_core.models.protocol import Model
from pfm_core.models.registry import MODEL_NAMES, load_model
from pfm_core.source.packages import Package

BASE = "base"
MAX_SCENARIOS = 200
_WHOLE_CASE_KEYS = ("model", "title", "scenarios")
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

    @cached_property
    def model_warnings(self) -> list[str]:
        return self.model.warnings(self.inputs)


@dataclass(frozen=True, repr=False)
class Case:
    """A checked case, as `load_case` returns it. It never changes, even if its files do.

    Only `title`, `path` and `replace` are public. In a notebook it shows its keys.
    """

    path: Path
    title: str
    settings: tuple[Setting, ...]
    scenarios: dict[str, Scenario]
    files: list[InputFile]
    file_warnings: list[str]
    base_layers: Layers
    reading: Reading
    columns: list[ColumnUse]

    @property
    def model(self) -> Model[Any, Any]:
        return self.scenarios[BASE].model

    @property
    def package(self) -> Package | None:
        """That of the model, unless it is pfm's own."""
        return package_of(self.model)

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

    @property
    def every_file(self) -> list[InputFile]:
        return self.files + [file for entry in self.catalog_entries for file in entry.files]

    def units(self, scenario: Scenario) -> TypedUnits:
        return TypedUnits.of(scenario.given, self.columns)

    def replace(self, changes: Changes) -> "Case":
        """A new case, with these values in place of its own. This one stays as it is.

        Parameters
        ----------
        changes : values by dotted key, as in `{"head.age": "12 year"}`, or `KEY=VALUE` texts as for `--set`.
            A value may be anything that `load_case` takes in a mapping, and `None` takes the key out. A table or a
            list replaces the old one whole. Scenarios keep their own changes, which come after these.

        Raises
        ------
        InputError : for any bad input, with its place and its cause.
        """
        return read_case(*opened(self, changes, set_by="replace"))

    def variant(self, changes: Iterable[tuple[KeyPath, Any]], set_by: str) -> "Case":
        """The base scenario alone, with these values put in. No file is read a second time."""
        layers = self.base_layers.copy()
        with _placed(self.path, set_by):
            for key, value in changes:
                layers.put(key, value, set_by)
        scenario = _ScenarioReader(BASE, layers, self.model, self.path).read(self.reading)
        return _case(self.path, self.title, self.settings, {BASE: scenario}, layers, self.reading)

    def __repr__(self) -> str:
        return f"<Case {self.title!r}: {self.model.name}, scenarios {', '.join(self.scenarios)}>"

    def _repr_html_(self) -> str:
        from pfm_core.report.notebook import fragment

        rows = [
            [".".join(key), as_written(given.value), name]
            for name, scenario in self.scenarios.items()
            for key, given in scenario.given.items()
            if name == BASE or given != self.scenarios[BASE].given.get(key)
        ]
        table = TextTable("", ["key", "value", "scenario"], rows, 3)
        return fragment(self.title, [f"A case of {self.model.name}.", table], self.file_warnings, most_rows=100)


CaseLike = Case | str | Path | Mapping[str, Any]


def load_case(path: CaseLike, settings: Changes = ()) -> Case:
    """Read and check a case.

    Parameters
    ----------
    path : a case file, the name of a shipped example, or a mapping with the keys of a case file.
        In a mapping, a value may also be a pint quantity of any registry, a numpy number or array, or a `Path`. A
        pandas DataFrame, with headers such as `"stress [MPa]"`, stands wherever a CSV file can. A key whose value
        is `None` is left out. The names of files are relative to the current folder.
    settings : changes to make, as `Case.replace` takes them.

    Raises
    ------
    InputError : for any bad input, with its place and its cause.
    """
    return read_case(*opened(path, settings))


def opened(
    source: CaseLike,
    changes: Changes = (),
    *,
    set_by: str = "settings",
    find: Callable[[str | Path], Path] = find_case,
    mapping_name: Path = MAPPING,
) -> tuple[Path, InputFiles, tuple[Setting, ...]]:
    """The name of a case or a fleet, the reader of its files, and all the changes to it."""
    earlier: tuple[Setting, ...] = ()
    if isinstance(source, Case):
        path, files, earlier = source.path, source.reading.files.again(), source.settings
    elif isinstance(source, Mapping):
        path, files = mapping_name, InputFiles(Path.cwd())
        with _placed(path):
            hold_mapping(source, path, files)
    elif isinstance(source, str | PathLike):
        files = InputFiles((path := find(source)).parent)
    else:
        raise InputError(f"found a value of the type {type(source).__name__}; expected a file, an example or a mapping")
    with _placed(path, set_by):
        settings = settings_of(changes, files, set_by)
    for name in texts_in([setting.value for setting in settings]):
        if not isinstance(files.held.get(files.folder / name), FrameFile) and name != path.name:
            files.held.pop(files.folder / name, None)  # a file that is named anew may have been edited
    return path, files, earlier + settings


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def read_case(file_path: Path, files: InputFiles, settings: tuple[Setting, ...]) -> Case:
    with naming_index(files.held.values()):
        return _checked_case(file_path, files, settings)


def _checked_case(file_path: Path, files: InputFiles, settings: tuple[Setting, ...]) -> Case:
    with _placed(file_path):
        document = parse_document(files.read(file_path.name))
        whole_case = {key: document.pop(key) for key in _WHOLE_CASE_KEYS if key in document}
        base = Layers()
        base.merge(document, set_by="")
    for _, key, value, set_by in settings:
        with _placed(file_path, set_by):
            if key[0] in _WHOLE_CASE_KEYS:
                _put_nested(whole_case, key, deepcopy(value))
            elif value is None:
                base.remove(key)
            else:
                base.put(key, value, set_by)
    with _placed(file_path):
        model = _on_the_clock_of(base.values(), model_named(whole_case.get("model")))
        title = _one_line(whole_case.get("title", model.name if file_path == MAPPING else file_path.stem), "title")
        overrides = _scenario_overrides(whole_case.get("scenarios", {}))

    reading = Reading(files, model.life_kind)
    scenarios = {BASE: _ScenarioReader(BASE, base, model, file_path).read(reading)}
    for name, override in overrides.items():
        layers, set_by = base.copy(), f"scenario {name}"
        with _placed(file_path, set_by):
            layers.merge(override, set_by)
        scenarios[name] = _ScenarioReader(name, layers, model, file_path).read(reading)
    return _case(file_path, title, settings, scenarios, base, reading)


def recorded_case(title: str, resolved: dict[str, dict[str, Any]], origin: str) -> Case:
    """A case from each scenario's resolved inputs, as a manifest holds them. It can read no file."""
    path, scenarios, every_layers = Path(origin), {}, {}
    with _placed(path):
        _scenario_overrides({name: {} for name in resolved if name != BASE})
        if BASE not in resolved or not all(isinstance(values, dict) for values in resolved.values()):
            raise BadValue(f"expected the inputs of each scenario, {BASE!r} among them")
        model = _on_the_clock_of(resolved[BASE], model_named(resolved[BASE].get("model")))
        reading = Reading(NoFiles(), model.life_kind, recorded=True)
        for name, values in sorted(resolved.items(), key=lambda item: item[0] != BASE):
            layers = every_layers[name] = Layers()
            layers.merge({key: value for key, value in values.items() if key not in _WHOLE_CASE_KEYS}, set_by="")
            scenarios[name] = _ScenarioReader(name, layers, model, path).read(reading)
        return _case(path, _one_line(title, "title"), (), scenarios, every_layers[BASE], reading)


def _case(
    path: Path,
    title: str,
    settings: tuple[Setting, ...],
    scenarios: dict[str, Scenario],
    base: Layers,
    reading: Reading,
) -> Case:
    files = reading.files
    read, warnings = list(files.read_so_far.values()), list(files.warnings)
    return Case(path, title, settings, scenarios, read, warnings, base, reading, list(files.columns))


def model_named(given: Any) -> Model[Any, Any]:
    if (name := Choice.spelling(given)) in MODEL_NAMES:
        return load_model(name)
    others = outside_names()
    if given is None:
        raise BadValue(f"this key is required; expected one of: {', '.join([*MODEL_NAMES, *others])}", "model")
    if matches := [other for other in others if Choice.spelling(other) == name]:
        return load_outside_model(name if name in matches else matches[0])
    nearest = suggestion(name, [*MODEL_NAMES, *others])
    raise BadValue(f"found {shown(given)}, which neither pfm nor an installed package has; {nearest}", "model")


def _refuse_what_the_model_cannot_use(model: Model[Any, Any], values: dict[str, Any]) -> None:
    shared = {"service": "it follows a part from new", "repair": "it follows no repairs"}
    reasons = {key: why for key, why in shared.items() if key not in model.schema.model_fields} | {**model.refused_keys}
    for path, _ in leaves(values):
        for key, reason in reasons.items():
            if path[: key.count(".") + 1] == tuple(key.split(".")):
                raise BadValue(f"{model.name} cannot use this key, as {reason}", *key.split("."))


def _on_the_clock_of(values: dict[str, Any], model: Model[Any, Any]) -> Model[Any, Any]:
    """The model, counting life in the kind of the first of `analysis.times` if it can. Bad times are refused later."""
    times = analysis.get("times") if isinstance(analysis := values.get("analysis"), dict) else None
    for kind in model.other_life_kinds:
        with suppress(BadValue):
            parse_quantity(times[0] if isinstance(times, list) and times else times, kind)
            model = copy(model)
            model.life_kind = kind
    return model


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
    if value is not None:
        tree[key[-1]] = value
    elif tree.pop(key[-1], None) is None and key[1:]:
        raise BadValue(f"the case has no such key to take out; {suggestion(key[-1], tree)}", *key)


@dataclass
class _ScenarioReader:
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
            refuse_unknown_keys(values, [*model.schema.model_fields, "analysis", "sources", *_WHOLE_CASE_KEYS])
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
def _placed(file: Path, set_by: str = "") -> Iterator[None]:
    try:
        yield
    except BadValue as problem:
        raise InputError(_line(file, set_by, problem.key, str(problem))) from None


def _line(file: Path, set_by: str, key: KeyPath, cause: str) -> str:
    dotted = ".".join(name if name.isprintable() else repr(name) for name in key).replace(".[", "[")
    return ": ".join(part for part in [f"{file} ({set_by})" if set_by else str(file), dotted, cause] if part)
