"""JSON Schemas of case and fleet files, for editors and for the reference of keys.

They know the keys and the form of each value. `load_case` alone checks units, and which keys go together.
"""

import ast
import inspect
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from textwrap import dedent
from types import UnionType
from typing import Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from pfm_core.errors import PfmError, as_input_error
from pfm_core.inputs import json_types
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.detection import DetectionCurve
from pfm_core.inputs.inspections import OnTheClock
from pfm_core.inputs.json_types import JsonSchema, keys, text
from pfm_core.inputs.layers import STATUS
from pfm_core.inputs.random_input import distribution_keys
from pfm_core.inputs.reading.files import read_file
from pfm_core.inputs.reading.toml import parse_document
from pfm_core.inputs.schema import Field, Label, Quantity, Section
from pfm_core.models.plugins import outside_names
from pfm_core.models.protocol import Model
from pfm_core.models.registry import MODEL_NAMES
from pfm_core.pipeline.case import model_named

FLEET = "fleet"
_DRAFT = "http://json-schema.org/draft-07/schema#"  # the newest that editors of TOML all know


def case_schema(model: str | None = None) -> JsonSchema:
    """That of one model's cases, or of every installed model's.

    Each key has a `title`, which says what it takes, and a `description`, which is the docstring under it.
    """
    if model is not None:
        return _document(_case(_model(model)))
    cases = {name: _case(_model(name)) for name in (*MODEL_NAMES, *outside_names())}
    whole = {"title": "A case of pfm", "anyOf": [{"$ref": f"#/definitions/{name}"} for name in cases]}
    return _document(whole, cases)


def fleet_schema() -> JsonSchema:
    time, name = OnTheClock().json_schema(), Label().json_schema()
    criterion = {
        "limit": _said(
            Quantity(above=0, below=1).json_schema(), "The highest probability that a unit may have, between 0 and 1."
        ),
        "time": _said(
            time, "The time, on the model's own clock, by which the probability is limited. Give this or `within`."
        ),
        "within": _said(
            time,
            "How far to look ahead from each unit's `service.age`, given that it has lasted so far. For a head of "
            "nozzles it is the same as `time`, and a turbine refuses it.",
        ),
        "mode": _said(name, "The mode that is limited. By default, the model's first."),
    }
    usage = {
        "key": _said(
            text("a dotted key"),
            "The time or the number of cycles in the case that moves on; the default is `service.age`. It becomes its"
            " value in the unit's row, or zero with no such column, plus `rate` times the time from `since`.",
        ),
        "since": _said(
            {"title": "a date"},
            "The date on which the value in the row held. It stands for all units if no column `usage.since` does.",
        ),
        "rate": _said(
            {"title": "a share of the time, or a rate of cycles", "type": ["number", "string"]},
            "The rate of use: a share from 0 to 1, as in `0.9` or `7900 h/year`, or cycles in a time, as in `2 "
            "cycle/day`. It stands for all units if no column `usage.rate` does.",
        ),
    }
    curves = _by_name(DetectionCurve("length", "depth", "area").json_schema())
    columns = {"title": "a list of column names", "type": "array", "items": {"type": "string"}}
    fleet = {
        "title": _said(name, "Shown in results. By default, the file's name."),
        "name": _said(
            name,
            "Assessments of one name in one store are compared with each other. The default is the file's absolute "
            "path, so give a name if the file may move or is reached by more than one path.",
        ),
        "case": _said(text("a case file"), "Its base scenario, changed by each row, is a unit."),
        "units": _said(
            text("a CSV or xlsx file"),
            "A CSV or xlsx file with a row for each of up to 20,000 units. The column `unit` names them, and each "
            "other column is a dotted key of the case, of `criterion` or of `usage`.",
        ),
        "records": _said(
            text("a CSV or xlsx file"),
            "A CSV or xlsx file of up to 200,000 past inspections, which may be another sheet of the units' workbook."
            " A row has `unit`, `result`, and `at` (the unit's use) or a `date`. It may have `measured`, `sizing_sd` "
            "and `pod`. Each unit then needs a `service.age`, and one with no record was never inspected.",
        ),
        "curves": _said(
            curves,
            "Detection curves by name, for the column `pod` of the records. A record that names none has the curve of"
            " the case's first inspection.",
        ),
        "notes": _said(
            columns,
            "The headers of the columns, in either table, that are not to be read. Any other unknown one is refused.",
        ),
        "criterion": _said(
            _table(criterion, ["limit"]), "What each unit must meet. It replaces the case's times and probabilities."
        ),
        "usage": _said(
            _table(usage), "Moves each unit's age on with the calendar, to `--as-of` or else to today in UTC."
        ),
    }
    return _document(_table(fleet, ["case", "units", "criterion"]) | {"title": "A fleet of pfm"})


def schema_named(name: str | None) -> JsonSchema:
    return fleet_schema() if name == FLEET else case_schema(name)


def attach_schemas(files: list[Path]) -> list[Path]:
    """Points each copied case or fleet file to a schema beside it, and gives those. One that exists is kept."""
    attached = []
    for file in (file for file in files if file.suffix == ".toml"):
        with suppress(PfmError):  # the copy is still of use, and its first run says what is wrong with its model
            document = parse_document(copy := read_file(file))
            if name := document.get("model", FLEET if "units" in document else None):
                schema = json.dumps(schema_named(name), indent=1)
                with suppress(FileExistsError), (path := file.with_name(f"{name}.schema.json")).open("xb") as output:
                    output.write(f"{schema}\n".encode())
                file.write_bytes(f"#:schema ./{path.name}\n".encode() + copy.content.removeprefix(b"\xef\xbb\xbf"))
                attached.append(path)
    return list(dict.fromkeys(attached))


def _model(name: str) -> Model[Any, Any]:
    with as_input_error("model"):
        return model_named(name)


def _document(schema: JsonSchema, definitions: JsonSchema | None = None) -> JsonSchema:
    stated = keys({"status": STATUS.json_schema(), "source": text("where the value comes from")})
    source = {"type": "object", **stated, "additionalProperties": {"$ref": "#/definitions/source"}}
    shared = {"distribution": distribution_keys(), "source": source}
    return {"$schema": _DRAFT, **schema, "definitions": shared | (definitions or {})}


def _case(model: Model[Any, Any]) -> JsonSchema:
    inputs, analysis = _section(model.schema), _section(Analysis)
    for key in model.refused_keys:
        *tables, last = key.split(".")
        within = inputs
        for table in tables:
            within = within["properties"].get(table, {"properties": {}})
        within["properties"].pop(last, None)
    analysis["required"].remove("method")  # each model has its own default
    sources = _by_name({"$ref": "#/definitions/source"})
    changeable = inputs["properties"] | {
        "analysis": _said(analysis, "What is asked, and how it is sampled."),
        "sources": _said(
            sources,
            "The `status` of your own values, by dotted key or by table. All but `assumed` also need a `source`.",
        ),
    }
    scenarios = _by_name(_without_required(_table(changeable)))
    whole = {
        "model": _said({"title": model.name, "enum": [model.name]}, "The model that assesses the case."),
        "title": _said(Label().json_schema(), "Shown in results. By default, the file's name."),
        **changeable,
        "scenarios": _said(scenarios, "Each is the case again, with the keys that it gives changed."),
    }
    case = _table(whole, ["model", *inputs.get("required", []), "analysis"])
    return _said(case | {"title": f"A case of {model.name}"}, inputs.get("description"))


def _section(section: type[Section]) -> JsonSchema:
    docstrings, fields = _docstrings(section), section.model_fields
    properties = {name: _said(_key(info), info.description or docstrings.get(name)) for name, info in fields.items()}
    table = _table(properties, [name for name, info in fields.items() if info.is_required()])
    return _said(table | {"type": ["object", "string"], "pattern": json_types.CATALOG}, section.__doc__)


def _key(info: FieldInfo) -> JsonSchema:
    field = next((each for each in info.metadata if isinstance(each, Field)), None)
    if field is None:
        return _of_type(info.annotation)
    if info.is_required() or info.default is None or info.default_factory:
        return field.json_schema()
    if isinstance(field, Quantity) and field.kind.si_unit and not field.difference:
        return field.json_schema() | {"default": field.kind.format(info.default)}
    return field.json_schema() | {"default": info.default if info.validate_default else field.write(info.default)}


def _of_type(annotation: Any) -> JsonSchema:
    """Tables within tables. Any other type of an outside model's may take any value."""
    origin, inner = get_origin(annotation), [each for each in get_args(annotation) if each is not type(None)]
    if origin in (Union, UnionType) and len(inner) == 1:
        return _of_type(inner[0])
    if origin is tuple and inner[1:] == [Ellipsis]:
        return {"title": "a list of tables", "type": "array", "items": _of_type(inner[0])}
    if origin is dict:
        return _by_name(_of_type(inner[1]))
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return _section(annotation)
    field = next((each for each in inner if isinstance(each, Field)), None)
    return field.json_schema() if field else {"title": "a value"}


def _table(properties: dict[str, JsonSchema], required: list[str] | None = None) -> JsonSchema:
    return {"title": "a table", "type": "object", **keys(properties, required or ())}


def _by_name(each: JsonSchema) -> JsonSchema:
    return {"title": "a table, with names of your own", "type": "object", "additionalProperties": each}


def _said(schema: JsonSchema, docstring: str | None) -> JsonSchema:
    return schema | {"description": " ".join(docstring.split())} if docstring else schema


def _without_required(schema: JsonSchema) -> JsonSchema:
    """A scenario gives only what it changes, but a list stands whole."""
    relaxed = {keyword: value for keyword, value in schema.items() if keyword != "required"}
    if "properties" in schema:
        relaxed["properties"] = {name: _without_required(each) for name, each in schema["properties"].items()}
    if isinstance(others := schema.get("additionalProperties"), dict):
        relaxed["additionalProperties"] = _without_required(others)
    return relaxed | ({"anyOf": [*map(_without_required, schema["anyOf"])]} if "anyOf" in schema else {})


@cache
def _docstrings(section: type[Section]) -> dict[str, str]:
    """Those under its keys, or under the same keys of its bases. Pydantic would read them at every import."""
    bases = [base for base in reversed(section.__mro__) if issubclass(base, Section)]
    return {name: docstring for base in bases for name, docstring in _own_docstrings(base)}


def _own_docstrings(section: type[Section]) -> Iterator[tuple[str, str]]:
    try:
        [definition] = ast.parse(dedent(inspect.getsource(section))).body
    except (OSError, TypeError, SyntaxError):  # a class that was made at run time
        return
    for statement, following in pairwise(getattr(definition, "body", [])):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(docstring))):
                yield name, docstring
