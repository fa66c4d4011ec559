"""Loading a case: its file or mapping, its settings and its scenarios."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pfm_core.conclusions import TextTable
from pfm_core.errors import BadValue, InputError, at_key, shown
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.layers import Layers
from pfm_core.inputs.python.documents import MAPPING, Changes, Setting, hold_mapping, settings_of, texts_in
from pfm_core.inputs.python.frames import FrameFile, naming_index
from pfm_core.inputs.reading.catalog import Entry, find_case
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.files import InputFile, InputFiles, NoFiles
from pfm_core.inputs.reading.toml import KeyPath, as_written, leaves, parse_document
from pfm_core.inputs.schema import Choice, Label, Reading
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import Unit, parse_quantity
from pfm_core.models.plugins import load_outside_model, outside_names, package_of
from pfm_core.models.protocol import Model
from pfm_core.models.registry import MODEL_NAMES, load_model
from pfm_core.pipeline.scenario import BASE, WHOLE_CASE_KEYS, Scenario, ScenarioReader, placed
from pfm_core.source.packages import Package

__all__ = [
    "BASE",
    "Case",
    "CaseLike",
    "Scenario",
    "as_case",
    "load_case",
    "model_named",
    "opened",
    "read_case",
    "recorded_case",
]

MAX_SCENARIOS = 200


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
        with placed(self.path, set_by):
            for key, value in changes:
                layers.put(key, value, set_by)
        scenario = ScenarioReader(BASE, layers, self.model, self.path).read(self.reading)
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
        with placed(path):
            hold_mapping(source, path, files)
    elif isinstance(source, str | PathLike):
        files = InputFiles((path := find(source)).parent)
    else:
        raise InputError(f"found a value of the type {type(source).__name__}; expected a file, an example or a mapping")
    with placed(path, set_by):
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
    with placed(file_path):
        document = parse_document(files.read(file_path.name))
        whole_case = {key: document.pop(key) for key in WHOLE_CASE_KEYS if key in document}
        base = Layers()
        base.merge(document, set_by="")
    for _, key, value, set_by in settings:
        with placed(file_path, set_by):
            if key[0] in WHOLE_CASE_KEYS:
                _put_nested(whole_case, key, deepcopy(value))
            elif value is None:
                base.remove(key)
            else:
                base.put(key, value, set_by)
    with placed(file_path):
        model = _on_the_clock_of(base.values(), model_named(whole_case.get("model")))
        title = _one_line(whole_case.get("title", model.name if file_path == MAPPING else file_path.stem), "title")
        overrides = _scenario_overrides(whole_case.get("scenarios", {}))

    reading = Reading(files, model.life_kind)
    scenarios = {BASE: ScenarioReader(BASE, base, model, file_path).read(reading)}
    for name, override in overrides.items():
        layers, set_by = base.copy(), f"scenario {name}"
        with placed(file_path, set_by):
            layers.merge(override, set_by)
        scenarios[name] = ScenarioReader(name, layers, model, file_path).read(reading)
    return _case(file_path, title, settings, scenarios, base, reading)


def recorded_case(title: str, resolved: dict[str, dict[str, Any]], origin: str) -> Case:
    """A case from each scenario's resolved inputs, as a manifest holds them. It can read no file."""
    path, scenarios, every_layers = Path(origin), {}, {}
    with placed(path):
        _scenario_overrides({name: {} for name in resolved if name != BASE})
        if BASE not in resolved or not all(isinstance(values, dict) for values in resolved.values()):
            raise BadValue(f"expected the inputs of each scenario, {BASE!r} among them")
        model = _on_the_clock_of(resolved[BASE], model_named(resolved[BASE].get("model")))
        reading = Reading(NoFiles(), model.life_kind, recorded=True)
        for name, values in sorted(resolved.items(), key=lambda item: item[0] != BASE):
            layers = every_layers[name] = Layers()
            layers.merge({key: value for key, value in values.items() if key not in WHOLE_CASE_KEYS}, set_by="")
            scenarios[name] = ScenarioReader(name, layers, model, path).read(reading)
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
    with at_key(*key):
        return Label().read(text)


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
            if path[:1] and (path[0] in WHOLE_CASE_KEYS or path == ("analysis", "design_life")):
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
