import copy
import json
import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated

import pytest
from jsonschema import Draft7Validator
from support import json_here, pfm_here

from pfm_core import load_case
from pfm_core.inputs.reading.catalog import examples
from pfm_core.inputs.reading.toml import leaves
from pfm_core.json_schema import _section, schema_named
from pfm_core.modelling import LENGTH, Quantity, Section
from pfm_core.models.registry import MODEL_NAMES

ROOT = Path(__file__).parents[2]
FILES = sorted([*ROOT.glob("catalogs/examples/*/*.toml"), *ROOT.glob("tests/*/*cases/*.toml")])


@cache
def validator(name):
    return Draft7Validator(json.loads(json.dumps(schema_named(name), allow_nan=False)))


def errors(document, name=None):
    return [
        f"{e.json_path}: {e.message}" for e in validator(name or document.get("model", "fleet")).iter_errors(document)
    ]


def example(name):
    return tomllib.loads(examples()[name].read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["crdm_nozzle", "fleet"])
def test_the_schemas_are_draft_7(name):
    Draft7Validator.check_schema(schema_named(name))


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_sound_file_validates_but_not_with_any_key_misspelt(file):
    document = tomllib.loads(file.read_text(encoding="utf-8"))
    assert errors(document) == []
    assert "model" not in document or validator(None).is_valid(document)
    of_each_table = {path[:-1]: path for path, _ in leaves(document) if path[0] != "sources" and "cells" not in path}
    for *tables, key in of_each_table.values():
        misspelt = within = copy.deepcopy(document)
        for table in tables:
            within = within[table]
        within[f"{key}x"] = within[key]
        assert errors(misspelt, document.get("model", "fleet")), (*tables, key)


@pytest.mark.parametrize("name", ["crdm_nozzle_findings", "cracked_part_inspected", "turbine_disc", "blade_slot"])
def test_resolved_inputs_validate(name):
    assert errors(load_case(name, "scenarios={}").scenarios["base"].resolved()) == []


@pytest.mark.parametrize(
    ("table", "key", "value", "sound"),
    [
        ("head", "age", 12, False),
        ("head", "age", "12", False),
        ("head", "age", "1.2e1yr", True),
        ("head", "age", {"distribution": "normal", "mean": "12 year", "sd": "1 year"}, False),
        ("head", "age", {"distribution": "uniform", "lower": "9 y", "upper": "12 y", "uncertainty": "epistemic"}, True),
        ("head", "nozzles", 0, False),
        ("analysis", "method", "Latin Hypercube", True),
        ("analysis", "method", "latin", False),
        ("analysis", "samples", 1e6, True),
    ],
)
def test_the_schema_agrees_with_the_reader(table, key, value, sound):
    document = example("crdm_nozzle")
    document[table][key] = value
    assert (not errors(document)) == sound


def test_a_required_key_is_required_only_in_the_base():
    document = example("crdm_nozzle")
    assert document["scenarios"]
    del document["head"]["temperature"]
    assert errors(document) == ["$.head: 'temperature' is a required property"]


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_key_says_what_it_takes(name):
    assert "a value" not in {title for path, title in leaves(schema_named(name)) if path[-1] == "title"}


def test_a_docstring_and_a_default_reach_the_schema():
    class Plate(Section):
        width: Annotated[float, Quantity(LENGTH)]
        """From edge
        to edge."""

    class Strip(Plate):
        width: Annotated[float, Quantity(LENGTH)] = 0.02

    width = _section(Strip)["properties"]["width"]
    assert (width["title"], width["description"], width["default"]) == ("a length", "From edge to edge.", "20 mm")


def test_init_points_each_file_to_its_schema(tmp_path):
    made = json_here("init", "crdm_fleet", "here")
    assert sorted(Path(path).name for path in made["schemas"]) == ["crdm_nozzle.schema.json", "fleet.schema.json"]
    for file in Path("here").glob("*.toml"):
        text = file.read_text(encoding="utf-8")
        schema = json.loads((file.parent / text.splitlines()[0].removeprefix("#:schema ")).read_text())
        assert schema == json_here("schema", tomllib.loads(text).get("model", "fleet"))
    Path("here/crdm_nozzle.schema.json").write_text("{}")
    load_case(json_here("init", "crdm_nozzle_cohorts", "here")["case"])
    assert Path("here/crdm_nozzle.schema.json").read_text() == "{}"


def test_an_unknown_model_is_bad_input():
    done = pfm_here("schema", "cracked_prat")
    assert done.returncode == 2
    assert "did you mean 'cracked_part'" in done.stderr
