from pfm_core.json_schema import case_schema
from pfm_core.source.syntax import bare_tree, tree_digest


def test_a_key_that_is_declared_again_has_its_own_description():
    schemas = map(case_schema, ("cracked_part", "vessel_beltline"))
    part, vessel = (each["properties"]["inspections"]["items"]["properties"] for each in schemas)
    assert vessel["every"]["description"] == part["every"]["description"]
    assert vessel["pod"]["description"] != part["pod"]["description"]


def test_a_description_is_not_in_a_stage_key():
    def digest(source):
        return tree_digest(bare_tree(source.encode(), prose=True))

    plain = "class Head(Section):\n    nozzles: int = 69\n"
    assert digest(plain + '    """Up to 1,000."""\n') == digest(plain) != digest(plain.replace("69", "70"))
