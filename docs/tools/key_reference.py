"""The pages of keys, from the JSON Schemas of case and fleet files."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from markdown_tables import table

from pfm_core.json_schema import case_schema, fleet_schema
from pfm_core.models.registry import MODEL_NAMES

Schema = dict[str, Any]

IN_EVERY_CASE = ("model", "title", "analysis", "sources", "scenarios")
FOR_EDITORS = "Editors can complete them from [{0}.schema.json](../{0}.schema.json), which `pfm schema` also prints."


@dataclass(frozen=True)
class KeyTable:
    """One table of a TOML file. That of the whole file has no name."""

    name: str
    schema: Schema
    is_listed: bool = False

    @property
    def heading(self) -> str:
        return f"## `[[{self.name}]]`" if self.is_listed else f"## `[{self.name}]`"

    def dotted(self, key: str) -> str:
        return f"{self.name}.{key}" if self.name else key


def schema_files() -> dict[str, str]:
    return {"case.schema.json": json.dumps(case_schema()), "fleet.schema.json": json.dumps(fleet_schema())}


def documented_schemas() -> dict[str, Schema]:
    """By page. The keys that all models share stand once."""
    cases = {name: case_schema(name) for name in MODEL_NAMES}
    any_case = cases[MODEL_NAMES[0]]
    shared = {key: any_case["properties"][key] for key in IN_EVERY_CASE}
    shared["model"] |= {"title": f"one of: {', '.join(MODEL_NAMES)}; or an installed model"}
    shared["scenarios"] |= {"additionalProperties": True}  # they hold the case's keys again
    own = {
        name: case | {"properties": {key: each for key, each in case["properties"].items() if key not in shared}}
        for name, case in cases.items()
    }
    return {"case": any_case | {"properties": shared}, **own, "fleet": fleet_schema()}


def key_pages() -> dict[str, str]:
    openings = {
        "case": "# Keys of every case\n\n[Case files](../cases.md) explains units, distributions and scenarios. "
        "Each model adds keys of its own. " + FOR_EDITORS.format("case"),
        "fleet": "# Keys of a fleet\n\n[Fleets](../fleets.md) shows them in use. " + FOR_EDITORS.format("fleet"),
    }
    for name in MODEL_NAMES:
        openings[name] = (
            f"# Keys of {name}\n\n[The model's page](../{name}.md) has its method. It also takes "
            '[the keys of every case](case.md). A quantity is written with its unit, as in `"4 mm"`.'
        )
    return {
        name: "\n\n".join([openings[name], *(block for each in tables_in(schema) for block in _blocks(each))])
        for name, schema in documented_schemas().items()
    }


def tables_in(schema: Schema, name: str = "", *, is_listed: bool = False) -> Iterator[KeyTable]:
    yield (whole := KeyTable(name, schema, is_listed))
    for key, each in schema["properties"].items():
        if inner := _table_under(whole.dotted(key), each):
            yield from tables_in(inner.schema, inner.name, is_listed=inner.is_listed)


def _table_under(name: str, schema: Any) -> KeyTable | None:
    if not isinstance(schema, dict):
        return None
    if schema.get("title") == "a list of tables":
        return KeyTable(name, schema["items"], is_listed=True)
    if "properties" in schema:
        return KeyTable(name, schema)
    return _table_under(f"{name}.NAME", schema.get("additionalProperties"))


def _blocks(keys: KeyTable) -> Iterator[str]:
    if keys.name:
        yield keys.heading
    yield '<div class="keys" markdown>'
    yield table(["key", "takes", "default", "meaning"], (_row(keys, key) for key in keys.schema["properties"]))
    yield "</div>"


def _row(keys: KeyTable, key: str) -> list[str]:
    schema = keys.schema["properties"][key]
    takes = schema.get("title", "") + _bounds(schema)
    if inner := _table_under(keys.dotted(key), schema):
        takes = f"[{takes}](#{inner.name.replace('.', '').lower()})"
    if key in keys.schema.get("required", ()):
        default = "required"
    else:
        default = "" if schema.get("default") in (None, [], {}) else f"`{json.dumps(schema['default'])}`"
    return [f"`{key}`", takes, default, schema.get("description", "")]


def _bounds(schema: Schema) -> str:
    words = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "up to", "exclusiveMaximum": "below"}
    return "".join(f", {word} {schema[key]:g}" for key, word in words.items() if abs(schema.get(key, 1e99)) < 1e15)
