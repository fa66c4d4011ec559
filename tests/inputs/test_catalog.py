import pytest
from support import built, quick_run, refusal

from pfm_core import InputError, load_case
from pfm_core.inputs.reading.catalog import copy_example, entry_names, examples, load_entry
from pfm_core.pipeline.describe import input_warnings


@pytest.mark.parametrize("name", entry_names())
def test_every_catalog_value_has_a_status_and_a_source(name):
    entry = load_entry(name)
    for key in entry.values or ["*"]:
        statement = entry.sources.get(key) or entry.sources["*"]
        assert statement["status"] in ("published", "derived", "fitted", "assumed")
        assert statement["source"]


@pytest.mark.parametrize("name", examples())
def test_every_example_loads_from_its_copy_and_says_what_is_assumed(name, tmp_path):
    warnings = input_warnings(load_case(copy_example(name, tmp_path / "copy")[0]))
    assert "assumed values" in warnings[-1]
    assert not any("Check its unit" in warning for warning in warnings)


def test_the_example_and_the_catalog_hold_the_same_values():
    quick_run()
    from_catalog = quick_run(
        "growth=catalog:crdm_growth",
        "crack_size=catalog:crdm_crack_size_cubic",
        "nozzle.stress_intensity=catalog:crdm_stress_intensity",
    )
    assert built(from_catalog) == []


def test_changing_one_value_of_an_entry_drops_only_that_values_status():
    given = load_case("crdm_nozzle_cohorts", ["growth.coefficient.log_sd=0.8"]).scenarios["base"].given
    assert given["growth", "coefficient", "log_sd"].status == ""
    assert given["growth", "coefficient", "median"].status == "published"
    assert given["growth", "threshold"].status == "assumed"


@pytest.mark.parametrize("case", ["crdm_nozzle", "crdm_nozzle_cohorts"])
def test_the_nozzles_largest_angle_is_called_fitted(case):
    given = load_case(case).scenarios["base"].given
    assert [given["crack_size", key].status for key in ("exponent", "max_angle")] == ["assumed", "fitted"]


def test_an_unknown_entry_suggests_the_nearest():
    assert "growth: the catalog has no entry 'crdm_grwth'; did you mean 'crdm_growth'" in refusal(
        "growth=catalog:crdm_grwth"
    )


def test_copying_overwrites_nothing(case_file, curve_file):
    case_file.unlink()
    curve_file.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        copy_example("crdm_nozzle", case_file.parent)
    assert (curve_file.read_text(), case_file.exists()) == ("mine", False)


def test_an_edited_copy_is_never_mistaken_for_the_example(tmp_path):
    copy_example("crdm_nozzle", tmp_path / "crdm_nozzle")
    assert "is a folder" in refusal()


def test_an_entry_is_blamed_only_where_it_stands_unchanged():
    def refusal(*settings):
        with pytest.raises(InputError) as caught:
            load_case("cracked_part", settings)
        return str(caught.value)

    assert "catalog:crdm_growth does not fit here" in refusal("material.growth=catalog:crdm_growth")
    assert "catalog:bs7910_air does not fit here" in refusal("crack.size=catalog:bs7910_air")
    assert "does not fit" not in refusal("material.growth=catalog:bs7910_air", "material.growth.law=walker")
    assert "does not fit" not in refusal("material.growth=catalog:crdm_growth", "material.growth={law='walker'}")
