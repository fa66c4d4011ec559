import json
from functools import cache

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import edit, refusal, stage_keys

from pfm_core import InputError, load_case
from pfm_core.inputs.reading.catalog import examples
from pfm_core.pipeline.check import check_case
from pfm_core.report.tables import input_tables
from pfm_core.store.opening import open_store


def test_settings_apply_before_scenarios():
    scenarios = load_case("crdm_nozzle", ["head.temperature=300 degC", "head.nozzles=78"]).scenarios
    found = {name: (s.inputs.head.temperature, s.inputs.head.nozzles) for name, s in scenarios.items()}
    assert found == {"base": (573.15, 78), "hot": (598.15, 78), "cool": (583.15, 78)}


def test_a_scenario_changes_one_parameter_or_replaces_a_whole_distribution(case_file):
    case_file.write_text(
        case_file.read_text()
        + "[scenarios.narrow]\ngrowth.coefficient.log_sd = 0.5\n"
        + '[scenarios.flat]\ngrowth.coefficient = { distribution = "uniform", lower = 0, upper = 1e-11 }\n'
    )
    found = {name: s.resolved()["growth"]["coefficient"] for name, s in load_case(case_file).scenarios.items()}
    assert found["narrow"] == found["base"] | {"log_sd": 0.5}
    assert found["flat"] == {"distribution": "uniform", "lower": 0, "upper": 1e-11}


def test_a_truncation_that_a_scenario_drops_is_shown_and_warned_of():
    again = "scenarios.b.growth.coefficient={distribution='lognormal', median=3.16e-12, log_sd=1.06}"
    checked = check_case(load_case("crdm_nozzle", ["scenarios={}", again, "scenarios.b.head={}"]), open_store())
    assert "drops growth.coefficient.lower_quantile" in checked["warnings"][0]
    assert input_tables(checked)[1].rows[-1][:2] == ["growth.coefficient.lower_quantile", "(removed)"]


def test_settings_can_remove_and_add_scenarios():
    case = load_case("crdm_nozzle", ["scenarios={}", "scenarios.old.head.age=20 year"])
    assert list(case.scenarios) == ["base", "old"]


def test_the_first_time_gives_the_unit():
    case = load_case("crdm_nozzle", ["analysis.times=['2 year', '6 month', '24 month']"])
    assert [case.time_unit.from_si(time) for time in case.scenarios["base"].analysis.times.values] == [0.5, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_reads_the_same_in_other_encodings(encoding, case_file):
    text = case_file.read_text().replace("degC", "°C").replace("69-nozzle", "Tête").replace("\n", "\r\n")
    case_file.write_bytes(text.encode(encoding))
    case = load_case(case_file)
    assert case.title.startswith("Tête")
    assert case.scenarios["hot"].resolved() == load_case("crdm_nozzle").scenarios["hot"].resolved()


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {as_toml(inner)}" for key, inner in value.items()) + "}"
    return "[" + ", ".join(map(as_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


@pytest.mark.parametrize("name", examples())
def test_resolved_inputs_are_a_complete_case_with_the_same_keys(name, tmp_path):
    case = load_case(name)
    for scenario in case.scenarios.values():
        lines = [f"{key} = {as_toml(value)}" for key, value in scenario.resolved().items()]
        (tmp_path / "again.toml").write_text("\n".join(lines))
        again, original = stage_keys(load_case("again.toml"))["base"], stage_keys(case)[scenario.name]
        assert (again["inputs"], again["monte_carlo"]) == (original["inputs"], original["monte_carlo"])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("age =", "agee =", "head.agee: unknown key; did you mean 'age'?"),
        ("[head]", "[haed]", "haed: unknown key; did you mean 'head'?"),
        ("nozzles = 69\n", "", "head.nozzles: this key is required"),
        ("nozzles = 69", "nozzles = 6.5", "head.nozzles: found 6.5; expected a whole number"),
        ('"318 degC"', "318", "head.temperature: found the bare number 318; expected a temperature"),
        ('"318 degC"', "318 degC", "line 12"),
        ('"310 degC"', '"310 mm"', "(scenario cool): head.temperature: found '310 mm'"),
        ("scenarios.cool", "scenarios.base", "cannot be called 'base'"),
        (
            "[scenarios.cool]",
            '[scenarios.cool]\nmodel = "x"',
            "scenarios.cool.model: a scenario cannot change",
        ),
        ('model = "crdm_nozzle"', 'model = "crdm"', "model: found 'crdm'"),
        ('model = "crdm_nozzle"', "", "model: this key is required"),
        ("[0.01, 0.1]", "[0.01, 10]", "analysis.probabilities: found 10; expected less than 1"),
        ("1_000_000", "0", "analysis.samples: found 0"),
        ('"crdm_stress_intensity.csv"', '"gone.csv"', "nozzle.stress_intensity: there is no file"),
        ('"growth.exponent" =', '"growth.exponet" =', "sources.growth.exponet: the case has no such key"),
        (', source = "nozzle note, step 3"', "", "a published value needs its `source`"),
    ],
)
def test_a_bad_case_is_refused_with_file_key_and_cause(old, new, words, case_file):
    edit(case_file, old, new)
    message = refusal(case=case_file)
    assert message.startswith(str(case_file))
    assert words in message


def test_a_bad_setting_is_named_as_one():
    assert "(--set): head.age: found '-1 year'" in refusal("head.age=-1 year")
    assert "not valid UTF-8" in refusal("title=K\udcf6ln")
    assert "expected KEY=VALUE" in refusal("head.age")
    assert "head.age is '9 year', which has no keys" in refusal("head.age.x=1")


def test_problems_in_several_places_are_listed_together():
    assert len(refusal("head.age=1", "analysis.seed=-1", "growth.exponent=x").splitlines()) == 3


def every_key(tree, path=()):
    for name, value in tree.items():
        yield ".".join((*path, name))
        if isinstance(value, dict):
            yield from every_key(value, (*path, name))


FUZZED = ["crdm_nozzle", "crdm_nozzle_findings", "vessel_inspections", "blade_slot", "turbine_disc", "combustor_liner"]
ODD_VALUES = [
    "",
    "nan",
    "inf",
    "-1",
    "0",
    "1e308",
    "1e-320",
    "true",
    "{}",
    "[]",
    "[[]]",
    "[{}]",
    "{a=1}",
    "2026-01-01",
]
ODD_VALUES += [
    "9" * 400,
    "x" * 400,
    ".",
    "'\\u0000'",
    '"\\u0000"',
    "catalog:",
    "catalog:crdm_growth",
    "catalog:crdm_stress_intensity",
]


@cache
def keys_of_example(name):
    return list(every_key(load_case(name).scenarios["base"].resolved()))


@pytest.mark.slow
@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_any_value_at_any_key_is_accepted_or_cleanly_refused(data):
    name = data.draw(st.sampled_from(FUZZED))
    keys = [*keys_of_example(name), "title", "sources", "sources.x", "scenarios", "scenarios.x"]
    setting = f"{data.draw(st.sampled_from(keys))}={data.draw(st.sampled_from(ODD_VALUES))}"
    try:
        outcome = stage_keys(load_case(name, [setting]))["base"]["inputs"]
    except InputError as error:
        outcome = str(error)
    assert len(outcome) == 64 or f"{name}.toml" in outcome


def test_letters_in_a_legacy_code_page_are_warned_of_and_a_degree_sign_is_not(case_file):
    text = case_file.read_text()
    for comment, warned in [("# 318 °C", False), ("# Блок 1", True)]:
        case_file.write_bytes(f"{comment}\n{text}".encode("cp1251"))
        assert bool(load_case(case_file).file_warnings) == warned
