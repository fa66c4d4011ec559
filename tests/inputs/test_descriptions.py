import typing

import pytest

from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.descriptions import descriptions
from pfm_core.inputs.inspections import Inspection
from pfm_core.inputs.schema import Section
from pfm_core.models.registry import MODEL_NAMES, load_model
from pfm_core.models.vessel_beltline import schema as vessel
from pfm_core.source.syntax import bare_tree, tree_digest


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = typing.get_args(annotation)
    for each in inner:
        yield from sections_in(each)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_key_is_described_in_sentences(model):
    sections = {Analysis, *sections_in(load_model(model).schema)}
    assert len(sections) > 4
    for section in sections:
        found = descriptions(section)
        assert list(found) == list(section.model_fields), section
        assert [key for key, text in found.items() if not text.endswith(".")] == []


def test_a_key_that_is_declared_again_has_its_own_description():
    shared, own = descriptions(Inspection), descriptions(vessel.Inspection)
    assert own["every"] == shared["every"]
    assert own["pod"] != shared["pod"]


def test_a_description_is_not_in_a_stage_key():
    def digest(source):
        return tree_digest(bare_tree(source.encode(), prose=True))

    plain = "class Head(Section):\n    nozzles: int = 69\n"
    assert digest(plain + '    """Up to 1,000."""\n') == digest(plain) != digest(plain.replace("69", "70"))
