"""Reads a chemical mechanism as text, and refuses one that would make Cantera run code or open other files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.files import decode, read_file
from pfm_core.inputs.schema import Field, Reading

SHIPPED = "cantera:"
MAX_CHARACTERS = 1_000_000
_SECTION_LISTS = ("elements", "species", "reactions", "adjacent-phases")  # a phase's keys that can name a file


@dataclass(frozen=True)
class Mechanism:
    """One of Cantera's own files by name, or a user's as its text."""

    shipped_name: str = ""
    own_text: str = field(default="", repr=False)

    @property
    def text(self) -> str:
        return self.own_text or decode(read_file(_shipped_files()[self.shipped_name]).content)


class MechanismField(Field):
    """A YAML file, `cantera:NAME`, or `{ text = ... }`, which is how a resolved case holds a user's file."""

    def read(self, given: Any, reading: Reading) -> Mechanism:
        if isinstance(given, str) and given.startswith(SHIPPED):
            name = given.removeprefix(SHIPPED).strip()
            if name not in _shipped_files():
                raise BadValue(f"Cantera has no file {shown(name)}; {suggestion(name, _shipped_files())}")
            return Mechanism(shipped_name=name)
        if isinstance(given, str):
            text = decode(reading.files.read(given).content)
        elif isinstance(given, dict) and list(given) == ["text"] and isinstance(given["text"], str):
            text = given["text"]
        else:
            raise BadValue(f'found {shown(given)}; expected a Cantera YAML file, or "{SHIPPED}NAME.yaml"')
        _check_self_contained(text)
        return Mechanism(own_text=text)

    def write(self, value: Mechanism) -> Any:
        return {"text": value.own_text} if value.own_text else SHIPPED + value.shipped_name

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "a YAML file, or cantera:NAME", "type": ["string", "object"]}


@cache
def _shipped_files() -> dict[str, Path]:
    """Found without Cantera's search path, which would prefer a file of that name in the working folder."""
    package = find_spec("cantera")
    assert package is not None
    return {path.name: path for path in sorted(Path(str(package.origin)).parent.glob("data/*.yaml"))}


@cache
def _check_self_contained(text: str) -> None:
    """Works on YAML's nodes: nothing is constructed, escapes are decoded, and a repeated key hides nothing."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    if len(text) > MAX_CHARACTERS:
        raise BadValue(f"the mechanism has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}")
    try:
        root = YAML(typ="base", pure=True).compose(text)
        nodes = list(_within(root)) if root else []
    except (YAMLError, RecursionError) as error:
        raise BadValue(f"this is not valid YAML: {' '.join(str(error).split())[:200]}") from None
    if not _values(root, "phases"):
        raise BadValue("found no `phases`; expected a mechanism in Cantera's YAML format (ck2yaml converts CHEMKIN's)")
    for node in nodes:
        for key, _ in node.value if node.id == "mapping" else ():
            if key.id != "scalar" or re.fullmatch(r"extensions|<<|__\w+__", key.value):
                raise _at(key, "a mechanism may hold only data; extensions and special keys are refused")
    for phases in _values(root, "phases"):
        lists = [value for phase in _within(phases) for key in _SECTION_LISTS for value in _values(phase, key)]
        for node in (node for listed in lists for node in _within(listed)):
            if node.id == "scalar" and "/" in node.value:
                raise _at(node, f"{shown(node.value)} names another file; copy its contents into this one")


def _within(node: Any) -> Iterator[Any]:
    if node.anchor:
        raise _at(node, "YAML anchors are refused; write the value out")
    yield node
    if node.id != "scalar":
        for item in node.value:
            for child in item if node.id == "mapping" else [item]:
                yield from _within(child)


def _values(node: Any, name: str) -> list[Any]:
    return [value for key, value in node.value if key.value == name] if node and node.id == "mapping" else []


def _at(node: Any, message: str) -> BadValue:
    return BadValue(f"line {node.start_mark.line + 1}: {message}")
