import copy
import math
import pickle
import tomllib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from scipy import stats
from support import QUICK, edit, json_here, stage_keys

from pfm_core import InputError, assess, load_case
from pfm_core.inputs.python.quantities import _SPELLINGS
from pfm_core.inputs.python.values import plain_value
from pfm_core.inputs.reading.catalog import examples
from pfm_core.inputs.units import Kind, parse_quantity
from pfm_core.pipeline.keys import inputs_key

UNITS = pint.UnitRegistry()
Q = UNITS.Quantity


def mapping(name):
    """The example, with each of its CSV files as a DataFrame."""

    def held(value):
        if isinstance(value, dict):
            return {key: held(each) for key, each in value.items()}
        if isinstance(value, str) and value.endswith(".csv"):
            return pd.read_csv(file.parent / value, comment="#")
        return [held(each) for each in value] if isinstance(value, list) else value

    file = examples()[name]
    return held(tomllib.loads(file.read_text(encoding="utf-8")))


def keys(case):
    return {name: inputs_key(scenario) for name, scenario in case.scenarios.items()}


def refusal(changes, case="crdm_nozzle"):
    with pytest.raises(InputError) as caught:
        load_case(case).replace(changes)
    return str(caught.value)


@pytest.mark.parametrize(
    "name", ["crdm_nozzle_findings", "cracked_part_inspected", "turbine_disc", "blade_slot", "combustor_liner"]
)
def test_a_mapping_with_data_frames_is_the_same_case_as_its_file(name):
    assert keys(load_case(mapping(name))) == keys(load_case(name))


@pytest.mark.parametrize(
    ("case", "key", "value", "text"),
    [
        ("crdm_nozzle", "head.temperature", Q(325, "degC"), "325 degC"),
        ("crdm_nozzle", "head.temperature", Q(617, "degF"), "325 degC"),
        ("crdm_nozzle", "head.age", np.float32(0.1) * UNITS.century, "10 year"),
        ("crdm_nozzle", "head.age", timedelta(days=730.5), "2 year"),
        ("crdm_nozzle", "head.nozzles", np.int64(69), "69"),
        ("crdm_nozzle", "head.nozzles", Q(69), "69"),
        ("crdm_nozzle", "analysis.sensitivity", np.False_, "false"),
        ("crdm_nozzle", "analysis.times", np.array([1, 2]) * UNITS.year, '["12 month", "24 month"]'),
        ("crdm_nozzle", "analysis.times", pd.Series([6, 9], name="time [month]"), '["6 month", "9 month"]'),
        ("crdm_nozzle", "analysis.times", xr.DataArray(Q(np.array([6.0]), "month")), "6 month"),
        ("crdm_nozzle", "analysis.probabilities", Q([1, 50], "percent"), "[0.01, 0.5]"),
        ("crdm_nozzle", "analysis.probabilities", np.float32([0.1, 0.3]), "[0.1, 0.3]"),
        ("crdm_nozzle", "analysis.probabilities", np.array(0.1), "0.1"),
        ("cracked_part", "analysis.times", (Q(5e4, "cycle"), Q(80, "kilocycle")), '["5e4 cycle", "8e4 cycle"]'),
        ("cracked_part", "crack.size", Q(50, "mil"), "1.27 mm"),
        ("cracked_part", "crack.size", Q(50, "thou"), "1.27 mm"),
        ("cracked_part", "crack.size", Q(2e-9, "Mm"), "2 mm"),
        ("cracked_part", "loads.stress_range", Q(1e11, "mPa"), "100 MPa"),
        ("cracked_part", "material.toughness", 55 * UNITS.ksi * UNITS.inch**0.5, "55 ksi√in"),
        ("cracked_part", "material.toughness", Q(2000, "N/mm**1.5"), "2000 N/mm^1.5"),
        ("cracked_part", "material.growth.rate_unit", UNITS.m / UNITS.cycle, "m/cycle"),
    ],
)
def test_a_python_value_is_the_same_input_as_its_text(case, key, value, text):
    assert keys(load_case(case, {"scenarios": {}, key: value})) == keys(
        load_case(case, ["scenarios={}", f"{key}={text}"])
    )


@pytest.mark.parametrize("spread", [Q(9, "delta_degF"), Q(5, "delta_degC"), Q(5, "K"), Q(330, "degC") - Q(325, "degC")])
def test_a_difference_of_temperature_has_no_offset(spread):
    law = {"distribution": "normal", "mean": Q(325, "degC"), "sd": spread, "uncertainty": "epistemic"}
    case = load_case("crdm_nozzle", {"scenarios": {}, "head.temperature": law, "analysis.outer_samples": 16})
    resolved = case.scenarios["base"].resolved()["head"]["temperature"]
    assert (resolved["mean"], resolved["sd"]) == ("598.15 K", "5.0 K")


@pytest.mark.parametrize("name", sorted(_SPELLINGS.keys() - {"turn", "cycle", "flight", "mil"}))
def test_every_unit_has_the_size_that_pint_gives_it(name):
    in_si = Q(3.0, name).to_base_units()
    si_unit = plain_value(in_si.units)
    number, unit = parse_quantity(plain_value(Q(3.0, name)), Kind("", si_unit, si_unit))
    assert unit.to_si(number) == pytest.approx(in_si.magnitude, rel=1e-10)


def test_the_time_unit_and_a_users_own_units_are_kept():
    own = pint.UnitRegistry()
    own.define("flight = [flight]")
    own.define("block = 500 * flight")
    assert load_case("cracked_part", {"analysis.times": 4e4 * own.flight}).time_unit.name == "flight"
    assert load_case("cracked_part", {"analysis.times": 8 * own.block}).scenarios["base"].analysis.times.values == (
        4e3,
    )


CURVE = {"angle [deg]": [0.0, 90.0, 360.0], "stress_intensity [MPa*m^0.5]": [10.0, 30.0, 60.0]}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(CURVE, index=[7, 3, 5]),
        pd.DataFrame(CURVE).set_index("angle [deg]"),
        pd.DataFrame(CURVE).astype("float32"),
        pd.DataFrame(CURVE).convert_dtypes(),
        pd.DataFrame(CURVE).astype(str).astype("category"),
        pd.DataFrame(CURVE).set_axis(
            pd.MultiIndex.from_tuples([("angle", "deg"), ("stress_intensity", "MPa√m")]), axis=1
        ),
        pd.DataFrame({"angle": pd.Series([Q(0, "deg"), Q(90, "deg"), Q(360, "deg")])} | dict([*CURVE.items()][1:])),
    ],
)
def test_a_data_frame_in_any_usual_form_is_its_csv_file(frame):
    pd.DataFrame(CURVE).to_csv("curve.csv", index=False)
    before, case = frame.copy(), load_case("crdm_nozzle", "scenarios={}")
    held, read = (case.replace({"nozzle.stress_intensity": each}) for each in (frame, Path("curve.csv")))
    assert keys(held) == keys(read) != keys(case)
    pd.testing.assert_frame_equal(frame, before)


def test_dotted_keys_and_none_in_a_mapping():
    given = mapping("crdm_nozzle") | {"scenarios": {"1.5 K more": {"head.age": "9 year"}, 325: {}}, "findings": None}
    given["head.temperature"] = given["head"].pop("temperature")
    case = load_case(given)
    assert list(case.scenarios) == ["base", "1.5 K more", "325"]
    assert keys(case)["1.5 K more"] == keys(load_case("crdm_nozzle", "head.age=9 year"))["base"]
    with pytest.raises(InputError, match=r"^<mapping>: head\.age: this key is given twice"):
        load_case(given | {"head.age": "3 year"})


def test_a_case_keeps_what_it_was_given(case_file, curve_file, monkeypatch):
    given = mapping("crdm_nozzle")
    untouched, held, read = copy.deepcopy(given["head"]), load_case(given), load_case(case_file)
    assert given["head"] == untouched
    given["head"]["age"], given["nozzle"]["stress_intensity"].iloc[-1, -1] = "1 year", 999
    edit(case_file, "[head]", "[hed]")
    curve_file.write_text(pd.DataFrame(CURVE).to_csv(index=False))
    monkeypatch.chdir(case_file.parent)
    expected, original = keys(load_case("crdm_nozzle", "head.age=12 year")), keys(load_case("crdm_nozzle"))
    for case in (held, read):
        assert keys(case.replace({"head.age": "12 year"})) == expected != original
        assert keys(case) == keys(case.replace({})) == original
    assert keys(read.replace({"nozzle.stress_intensity": curve_file.name})) != original  # named anew, it is read anew


def test_replacements_follow_each_other_and_none_takes_a_key_out():
    first = load_case("crdm_nozzle", "scenarios={}").replace({"scenarios.old": {"head": {"age": "30 year"}}})
    second = first.replace({"scenarios.old.head.age": "31 year", "analysis.samples": None, "title": "Mine"})
    assert (second.title, second.scenarios["base"].analysis.samples) == ("Mine", None)
    assert keys(first.replace({})) == keys(first) != keys(first.replace("scenarios.old.head.age=31 year"))
    assert list(second.replace({"scenarios.old": None}).scenarios) == ["base"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"head.agee": "1 year"}, "(replace): head.agee: unknown key; did you mean 'age'"),
        ({"head.agee": None}, "head.agee: the case has no such key to take out; did you mean 'head.age'"),
        ({"head.age": Q(3, "mm")}, "head.age: found '3 mm': 'mm' is the wrong kind of unit"),
        ({"head.age": Q(3, "coulomb")}, "head.age: found '3 ampere*s'"),
        ({"head.age": 12}, "head.age: found the bare number 12"),
        ({"head.age": Q(math.nan, "year")}, "head.age: found 'nan year'"),
        ({"head.age": np.timedelta64(3, "D")}, "head.age: found a numpy timedelta64"),
        ({"head.temperature": Q(250, "degRe")}, "head.temperature: 'degree_Reaumur' has an offset"),
        ({"growth.coefficient": stats.norm()}, 'expected a mapping, such as {"distribution"'),
        ({"analysis.times": ["1 year", None]}, "analysis.times[2]: found a value of the type NoneType"),
        ({"analysis.probabilities": np.ma.masked_less([0.1, 0.5], 0.2)}, "the array has masked values"),
        ({"inspections[1].at": "1 year"}, "a list is replaced whole"),
        ({"growth": {"coefficient.median": 1}}, "write it as a table within a table"),
        ({"sources.head": None}, "a status goes only when its value is replaced"),
        ({"analysis.times": Q(np.ones(100_001), "year")}, "found 100,001 values"),
        ([("head.age", "1 year")], "expected a mapping"),
        ({"nozzle.stress_intensity": pd.DataFrame(np.ones((3, 2)))}, "each column of a DataFrame needs one name"),
        ({"nozzle.stress_intensity": pd.DataFrame(CURVE).reindex([0, 1, 9])}, "the row at index 9 is empty"),
        (
            {"nozzle.stress_intensity": pd.DataFrame(CURVE, index=[*"abc"]).replace(30.0, math.nan)},
            "row 3 (index 'b'), column 'stress_intensity': the cell is empty",
        ),
    ],
)
def test_bad_values_are_refused_with_their_place(changes, words):
    assert words in refusal(changes)


def test_bad_mappings_are_refused():
    endless = {"model": "crdm_nozzle"}
    endless["head"] = endless
    nan = mapping("crdm_nozzle") | {"analysis.seed": math.nan}
    del nan["analysis"]
    for given, words in [
        (endless, "nested more than"),
        (nan, "analysis.seed: found nan"),
        (3, "the type int"),
        ({}, "model"),
    ]:
        with pytest.raises(InputError, match=words):
            load_case(given)


@pytest.mark.slow
def test_the_run_of_a_mapping_is_as_auditable_as_that_of_a_file(store):
    frame = mapping("crdm_nozzle")["nozzle"]["stress_intensity"]
    case = load_case(mapping("crdm_nozzle") | {"title": 'A "head"\u00b0'}, QUICK).replace({"head.age": Q(12, "year")})
    assert stage_keys(case) == stage_keys(load_case("crdm_nozzle", [*QUICK, "head.age=12 year"]))
    run = assess(pickle.loads(pickle.dumps(case))).run_id
    json_here("export", run, "run.zip")
    for name in (run, "run.zip"):
        json_here("verify", name)
        assert json_here("replay", name)["verdict"] == "identical"

    kept = {Path(file["path"]).name: store / "files" / file["sha256"] for file in json_here("lineage", run)["files"]}
    written = tomllib.loads(kept["<mapping>"].read_text(encoding="utf-8"))
    assert written["title"] == case.title
    pd.testing.assert_frame_equal(pd.read_csv(kept[written["nozzle"]["stress_intensity"]]), frame)
    assert 'head.age=\\"12 year\\"' in (store / "runs" / run / "manifest.json").read_text()
