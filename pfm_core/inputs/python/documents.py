"""A mapping as a TOML file that is held in memory, and a change of a key as a setting."""

import numbers
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.python.frames import frame_file, is_pandas
from pfm_core.inputs.python.values import items_of, plain_value, with_unit
from pfm_core.inputs.reading.files import InputFile, InputFiles
from pfm_core.inputs.reading.toml import MAX_DEPTH, KeyPath, as_key, as_toml, parse_key, parse_setting
from pfm_core.inputs.tables.headers import split_brackets

MAPPING = Path("<mapping>")

Changes = Mapping[str, Any] | Iterable[str]


class Setting(NamedTuple):
    text: str  # as a run records it
    key: KeyPath
    value: Any  # None takes the key out
    set_by: str


def settings_of(changes: Changes, files: InputFiles, set_by: str) -> tuple[Setting, ...]:
    """From values by dotted key, or from the texts of `--set`. `files` comes to hold their DataFrames."""
    if not isinstance(changes, Mapping):
        texts = [*changes] if isinstance(changes, Iterable) and not isinstance(changes, str) else [changes]
        for other in (text for text in texts if not isinstance(text, str)):
            raise InputError(f'{set_by}: found {shown(other)}; expected a mapping, as in {{"head.age": "12 year"}}')
        return tuple(Setting(text, *parse_setting(text), "--set") for text in texts)
    settings = []
    for name, given in changes.items():
        if not (key := parse_key(name) if isinstance(name, str) else ()):
            whole = "; a list is replaced whole" if "[" in str(name) else ""
            raise InputError(f'{set_by}: found the key {shown(name)}; expected one such as "head.age"{whole}')
        value = None if given is None else plain(given, files, key)
        text = f"{name} (taken out)" if value is None else f"{name}={as_toml(value)}"
        settings.append(Setting(text, key, value, set_by))
    return tuple(settings)


def hold_mapping(mapping: Mapping[str, Any], path: Path, files: InputFiles) -> None:
    """Its text and its DataFrames are then read as files are."""
    document = plain(mapping, files)
    values = {key: value for key, value in document.items() if not isinstance(value, dict)}
    lines = [f"{as_key(key)} = {as_toml(value)}" for key, value in values.items()]
    for name, table in ((name, table) for name, table in document.items() if name not in values):
        lines += ["", f"[{as_key(name)}]", *(f"{as_key(key)} = {as_toml(value)}" for key, value in table.items())]
    files.hold(InputFile(files.folder / path, "\n".join([*lines, ""]).encode(errors="backslashreplace")))


def texts_in(value: Any) -> list[str]:
    if isinstance(value, list | dict):
        return [text for each in (value.values() if isinstance(value, dict) else value) for text in texts_in(each)]
    return [value] if isinstance(value, str) else []


def plain(value: Any, files: InputFiles, key: KeyPath = ()) -> Any:
    """A key whose value is None is left out. A DataFrame gives way to its name in `files`."""
    if len(key) > MAX_DEPTH:
        raise BadValue(f"values are nested more than {MAX_DEPTH} deep", key[0])
    if isinstance(value, Mapping):
        return _table(value, files, key)
    try:
        if is_pandas(value):
            files.hold(file := frame_file(value, files.folder))
            return file.path.name
        if is_pandas(value, "Series") and (unit := split_brackets(str(value.name))[1]):
            return with_unit(value, unit)
        if (items := items_of(value)) is None:
            return plain_value(value)
    except BadValue as problem:
        raise BadValue(str(problem), *key) from None
    return [plain(each, files, (*key, f"[{number}]")) for number, each in enumerate(items, 1)]


def _table(mapping: Mapping[Any, Any], files: InputFiles, within: KeyPath) -> dict[str, Any]:
    """Keys may be dotted at the top of a case or of a scenario. Elsewhere a dot may be part of a user's own name."""
    table: dict[str, Any] = {}
    is_a_top = not within or (len(within) == 2 and within[0] == "scenarios")
    for name, value in mapping.items():
        if not isinstance(name, str | numbers.Real):
            raise BadValue(f"found the key {shown(name)}; expected text", *within)
        path = tuple(str(name).split(".")) if is_a_top else (str(name),)
        if value is not None:
            _merge(table, path, plain(value, files, within + path), within)
    return table


def _merge(table: dict[str, Any], path: KeyPath, value: Any, within: KeyPath) -> None:
    name, value = path[0], {path[1]: _nested(path[2:], value)} if path[1:] else value
    if name not in table:
        table[name] = value
    elif isinstance(table[name], dict) and isinstance(value, dict):
        for inner, each in value.items():
            _merge(table[name], (inner,), each, (*within, name))
    else:
        raise BadValue("this key is given twice", *within, name)


def _nested(path: KeyPath, value: Any) -> Any:
    return {path[0]: _nested(path[1:], value)} if path else value
