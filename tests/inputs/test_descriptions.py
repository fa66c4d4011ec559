import pytest

from pfm_core.json_schema import FLEET, schema_named
from pfm_core.models.registry import MODEL_NAMES
from pfm_core.source.syntax import bare_tree, tree_digest


def described(table, prefix=""):
    """Every key but the columns of a table file, with its description."""
    for name, key in table.get("properties", {}).items():
        yield prefix + name, key.get("description", "")
        inner = key["items"] if key.get("title") == "a list of tables" else key.get("additionalProperties") or key
        yield from () if name == "scenarios" else described(inner, f"{prefix}{name}.")


@pytest.mark.parametrize("name", [*MODEL_NAMES, FLEET])
def test_every_key_is_described_in_sentences(name):
    found = dict(described(schema_named(name)))
    assert {"analysis.times", "criterion.limit"} & found.keys()
    assert [key for key, text in found.items() if not text.endswith(".")] == []


def test_a_key_that_is_declared_again_has_its_own_description():
    part, vessel = (dict(described(schema_named(name))) for name in ("cracked_part", "vessel_beltline"))
    assert vessel["inspections.every"] == part["inspections.every"]
    assert vessel["inspections.pod"] != part["inspections.pod"]


def test_a_description_is_not_in_a_stage_key():
    def digest(source):
        return tree_digest(bare_tree(source.encode(), prose=True))

    plain = "class Head(Section):\n    nozzles: int = 69\n"
    assert digest(plain + '    """Up to 1,000."""\n') == digest(plain) != digest(plain.replace("69", "70"))
