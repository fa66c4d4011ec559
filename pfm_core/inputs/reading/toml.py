"""TOML documents and `KEY=VALUE` settings."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.reading.files import InputFile, decode

KeyPath = tuple[str, ...]

MAX_DEPTH = 20


def parse_document(file: InputFile) -> dict[str, Any]:
    try:
        return _loads(decode(file.content))
    except BadValue as problem:
        raise InputError(f"{file.path}: {problem}") from None
    except ValueError as error:
        raise InputError(
            f'{file.path}: not valid TOML: {error}. Text needs straight quotes, as in "318 degC"'
        ) from None


def parse_setting(setting: str) -> tuple[KeyPath, Any]:
    """Split `KEY=VALUE`. The value is read as TOML, else as text."""
    if any("\ud800" <= character <= "\udfff" for character in setting):
        raise InputError(f"--set {shown(setting)}: the text is not valid UTF-8")
    key, equals, text = setting.partition("=")
    if not (path := parse_key(key) if equals else ()):
        raise InputError(f'--set {shown(setting)}: expected KEY=VALUE, as in "head.temperature=325 degC"')
    try:
        [value] = _loads(f"value = {text}").values()
    except ValueError:
        value = text.strip()
    return path, value


def parse_key(key: str) -> KeyPath:
    """Empty unless the text is a dotted key."""
    with suppress(ValueError):
        if key.isprintable() and (document := _loads(f"{key} = 0")):
            [(path, value)] = leaves(document)
            return path if value == 0 else ()
    return ()


def leaves(value: Any, path: KeyPath = (), whole_if: tuple[str, ...] = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Each value that is not a table, by its path. A table with a key of `whole_if` counts as one value."""
    if isinstance(value, dict) and not (path and (not value or value.keys() & whole_if)):
        for name, inner in value.items():
            yield from leaves(inner, (*path, name), whole_if)
    else:
        yield path, value


def as_written(value: Any) -> str:
    """A value much as TOML has it, without the quotes."""
    if isinstance(value, list):
        return "[" + ", ".join(map(as_written, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_written(inner)}" for key, inner in value.items()) + "}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_toml(value: Any) -> str:
    """A value that `parse_setting` reads back unchanged."""
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_key(key)} = {as_toml(inner)}" for key, inner in value.items()) + "}"
    return (
        repr(float(value))
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    )


def as_key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else as_toml(name)


def is_nested_deeper(document: dict[str, Any], depth: int) -> bool:
    """Whether tables and lists go more than `depth` levels deep. No depth can overflow the stack here."""
    level: list[Any] = [document]
    for _ in range(depth):
        every = (inner for outer in level for inner in (outer.values() if isinstance(outer, dict) else outer))
        level = [inner for inner in every if isinstance(inner, dict | list)]
    return bool(level)


def _loads(text: str) -> dict[str, Any]:
    with suppress(RecursionError):
        if not is_nested_deeper(document := tomllib.loads(text), MAX_DEPTH):
            return document
    raise BadValue(f"values are nested more than {MAX_DEPTH} deep")
