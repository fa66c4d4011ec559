import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import Page, built, edit, refusal, stage_keys

from pfm_core import InputError, assess, load_case
from pfm_core.errors import PfmError
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.inputs.reading.files import InputFiles
from pfm_core.inputs.schema import Reading
from pfm_core.inputs.units import CYCLES
from pfm_core.models.combustor_liner.flame import first_inlet_temperature
from pfm_core.models.combustor_liner.life import LifeLookup
from pfm_core.models.combustor_liner.mechanism import Mechanism
from pfm_core.models.combustor_liner.model import MODEL
from pfm_core.models.combustor_liner.schema import Variability
from pfm_core.models.combustor_liner.wall_balance import surface_temperature
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import RandomDraws
from pfm_core.pipeline.describe import input_warnings

SMALL = ["scenarios={}", "analysis.samples=2000", "combustor.cups=4"]
HYDROGEN = ["flame.phase=ohmech", "flame.fuel=H2", "flame.hydrogen_content=1", "operation.fuel_flow=0.68 kg/s"]
HYDROGEN_MECHANISM = Mechanism("h2o2.yaml").text
CURVES = "material.life_curves=[{}]".format(
    ", ".join(
        f"{{temperature='{temperature} K', strain_range='{strain} %', cycles={cycles * scale}}}"
        for temperature, scale in [(900, 4), (1100, 1)]
        for strain, cycles in [(2, 100), (0.2, 1e6), (0.5, 1e4)]
    )
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    store = tmp_path_factory.mktemp("combustor-store")
    return lambda *settings, case="combustor_liner", **options: assess(
        load_case(case, settings), **{"store": store} | options
    )


@pytest.fixture
def case(tmp_path):
    return copy_example("combustor_liner", tmp_path / "case")[0]


def inputs_of(*settings, case="combustor_liner"):
    return load_case(case, [*SMALL, *settings]).scenarios["base"].inputs


def table_of(inputs):
    return MODEL.build_table(MODEL.table_inputs(inputs))


def outcome_of(*settings, trials=50):
    inputs = inputs_of(*settings)
    return MODEL.batch_function(inputs, table_of(inputs))(RandomDraws(MODEL.variables(inputs), 1, 0, trials))


def table_key(*settings, case="combustor_liner"):
    return stage_keys(load_case(case, settings))["base"]["life_table"]


@pytest.mark.slow
def test_the_example_gives_every_output_and_its_two_cases_share_a_table(run):
    results = run("analysis.samples=4000")
    document, base = results.to_dict(), results["base"]
    assert len({stage["key"] for stage in document["stages"] if stage["stage"] == "life_table"}) == 1
    summary, case_one = document["summary"]["base"], document["summary"]["no_material_scatter"]
    assert [summary["b1_life"], summary["b50_life"]] == base.life.values[0].tolist()
    assert summary["b1_life"] < summary["b50_life"] < summary["nominal_life"] == case_one["nominal_life"]
    assert 0.5 < summary["probability_before_nominal"] < case_one["probability_before_nominal"]
    assert case_one["weibull_shape"] > 2 * summary["weibull_shape"]
    assert summary["nominal_life"] == pytest.approx(base.nominal_panel_life.min())
    limiting = base.limiting_share.sel(liner=summary["limiting_liner"], panel=summary["limiting_panel"])
    assert (limiting, base.limiting_share.sum()) == (base.limiting_share.max(), pytest.approx(1))
    assert base.metal_temperature_mean.values == pytest.approx(base.nominal_metal_temperature.values, abs=1)
    assert (base.hottest_cup_temperature.sel(sample_percentile=50) > base.nominal_metal_temperature).all()
    assert [warning.split(":")[0] for warning in results.warnings] == ["The result rests on assumed values"]
    assert all(words in Page(results.report).text for words in ("Weibull plot", "limits life", "fourth-order"))


@pytest.mark.slow
def test_with_no_deviation_every_combustor_has_the_nominal_life(run):
    still = [f"variability.{name}.sd=0" for name in Variability.model_fields]
    results = run(*SMALL, *still)
    summary = results.to_dict()["summary"]["base"]
    assert outcome_of(*still).failures["failure"].times == pytest.approx(summary["nominal_life"], rel=1e-10)
    assert [summary["b1_life"], summary["b50_life"]] == pytest.approx([summary["nominal_life"]] * 2, rel=1e-3)
    assert (summary["probability_before_nominal"], summary["weibull_shape"], summary["outlet_variation"]) == (
        0,
        None,
        0,
    )


@pytest.mark.slow
def test_the_outlet_spread_follows_the_fuel(run):
    inputs = inputs_of()
    more, less = (
        MODEL.batch_function(inputs_of(f"operation.fuel_flow={1.55 * factor} kg/s"), table_of(inputs)).nominal
        for factor in (1.01, 0.99)
    )
    rises = [each.state.bulk_temperature[-1, 0, 0] - 780 for each in (more, less)]
    found = run(*SMALL, "variability={fuel_flow={distribution='normal', mean=1, sd=0.01}}")["base"]
    median_of_four = (2.366 / 3) ** 0.5  # of a sample's deviation: chi-squared with three degrees of freedom
    expected = median_of_four * np.log(rises[0] / rises[1]) / 2
    assert found.outlet_variation.sel(sample_percentile=50) == pytest.approx(expected, rel=0.03)


def test_three_inputs_vary_by_cup_and_ten_by_combustor():
    copies = {key.removeprefix("variability."): each.copies for key, each in MODEL.variables(inputs_of()).items()}
    assert {name for name, count in copies.items() if count == 4} == {"dome_air", "fuel_flow", "mixedness"}
    assert list(copies.values()).count(1) == 10


def test_a_combustors_life_depends_on_no_other_and_survives_the_trip_to_a_worker():
    inputs = inputs_of()
    trials = MODEL.batch_function(inputs, table_of(inputs))
    few, many = (
        function(RandomDraws(MODEL.variables(inputs), 1, 0, count)).failures["failure"].times
        for function, count in [(trials, 7), (pickle.loads(pickle.dumps(trials)), 3000)]
    )
    assert np.array_equal(few, many[:7])


def test_what_the_table_depends_on():
    base = table_key()
    for setting in [
        "variability={}",
        "combustor.cups=9",
        "operation.inlet_temperature=850 K",
        "wall.lip_thickness=2 mm",
    ]:
        assert table_key(setting) == base
    for setting in ["flame.residence_time=4 ms", "operation.inlet_temperature=851 K", "crack.width=40 mm", CURVES]:
        assert table_key(setting) != base
    assert [first_inlet_temperature(each) for each in (400, 699, 700, 850, 1150)] == [400, 550, 700, 700, 1000]


def test_a_users_life_curves_replace_universal_slopes(case):
    edit(case, '"crack.', '# "crack.')
    text = case.read_text()
    case.write_text(text[: text.index("[crack]")] + text[text.index("[variability]") :])
    inputs = inputs_of(CURVES, "material.strain_range_factor=1", case=case)
    table, temperature = table_of(inputs), np.array([900.0, 1000.0, 1100.0, 1000.0])
    stress = np.array([0.01, 0.01, 0.1**2.5, 0.001]) * np.interp(
        temperature, inputs.material.properties["temperature"], inputs.material.properties["modulus"]
    )
    lookup = LifeLookup(table)
    assert np.exp(lookup.log_life(temperature, stress))[:3] == pytest.approx([4e3, 2e3, 1e5], rel=1e-4)
    assert lookup.below(temperature, stress).tolist() == [False, False, False, True]
    assert table.max_relative_error < 0.002


def test_without_a_baseline_the_strain_is_that_of_appendix_a(case):
    panels = case.with_name("combustor_panels.csv")
    panels.write_text("\n".join(line.rsplit(",", 2)[0] for line in panels.read_text().splitlines()))
    inputs = inputs_of(case=case)
    state, properties = MODEL.batch_function(inputs, table_of(inputs)).nominal.state, inputs.material.properties
    modulus, expansion = (
        np.interp(state.metal_temperature, properties["temperature"], properties[name])
        for name in ("modulus", "expansion")
    )
    assert state.stress / modulus == pytest.approx(expansion * (state.metal_temperature - 780))
    assert "need the column 'expansion'" in refusal("material.properties=catalog:hastelloy_x_sheet", case=case)


@pytest.mark.parametrize(
    ("settings", "what"),
    [
        ([], None),
        (["variability.slot_height=1e-9"], "a factor of next to zero"),
        (["variability.hole_diameter=0.1", "variability.dome_air=0.1"], "a pressure drop too large"),
        (["variability.fuel_flow=0.6", "operation.inlet_temperature=850 K"], "off the flame table"),
        (["variability.slot_height=0.5"], "a film outside"),
        (["wall.lip_thickness=0.05 mm"], "a film outside"),
        (["variability.coating_conductivity=20", "operation.inlet_temperature=850 K"], "above the material's data"),
        (["variability.coating_thickness=20"], "below the material's data"),
    ],
)
def test_leaving_a_range_is_counted(settings, what):
    outcome = outcome_of("variability={}", *settings)
    left = [name for name, mask in outcome.out_of_range.items() if mask.all()]
    assert any(what in name for name in left) if what else not left
    assert np.isfinite(outcome.failures["failure"].times).all()


def test_the_far_tails_that_a_rare_event_estimator_visits_give_lives():
    inputs = inputs_of(*(f"variability.{name}.sd=0.1" for name in Variability.model_fields))
    problem = Problem(MODEL.batch_function(inputs, table_of(inputs)), MODEL.variables(inputs), ("failure",), (1,), 1)
    outcome = problem.evaluate(np.random.default_rng(0).normal(0, 10, (len(problem.axes), 2000)))
    assert (outcome.failures["failure"].times >= 0).all()
    assert outcome.out_of_range["a factor of next to zero"].any()


def test_life_goes_on_falling_above_the_table():
    log_life = LifeLookup(table_of(inputs_of())).log_life(
        np.array([1140, 1144, 1200, 1200]), np.array([4e8] * 3 + [4e9])
    )
    assert (np.diff(log_life) < 0).all()


def test_a_nan_in_the_wall_is_an_error():
    with pytest.raises(PfmError, match="did not converge at 1 points"):
        surface_temperature(np.array([900, np.nan]), 1000.0, np.array(2000.0), 1e-3, 800.0, 1e-3)


def test_a_nominal_flame_off_the_table_is_refused():
    with pytest.raises(InputError, match=r"operation.fuel_flow.*covers 0.3 to 2"):
        outcome_of("operation.fuel_flow=0.8 kg/s")


@pytest.mark.slow
def test_a_users_mechanism_is_recorded_enters_the_key_and_runs(case, run):
    file = case.with_name("own.yaml")
    file.write_text(HYDROGEN_MECHANISM)
    settings = [*SMALL, *HYDROGEN, "flame.mechanism=own.yaml"]
    loaded, key = load_case(case, settings), table_key(*settings, case=case)
    assert file in [each.path for each in loaded.files]
    assert key == table_key(*settings, "flame.mechanism=cantera:h2o2.yaml", case=case)
    inputs = loaded.scenarios["base"].inputs
    again = MODEL.schema.model_validate(inputs.resolved(), context=Reading(InputFiles(Path("nowhere")), CYCLES))
    assert MODEL.table_inputs(again) == MODEL.table_inputs(inputs)

    results = run(*settings, case=case)
    assert "life_table" in built(results)
    assert results["base"].nominal_equivalence_ratio[0, 0] == pytest.approx(0.68 / (55 * 0.315) / 0.02936, rel=1e-3)
    edit(file, "A: 1.2e+17", "A: 1.3e+17")
    assert table_key(*settings, case=case) != key


def test_a_file_in_the_working_folder_cannot_stand_in_for_canteras_own():
    key = table_key()
    Path("nDodecane_Reitz.yaml").write_text(HYDROGEN_MECHANISM)
    assert table_key() == key


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("phases: []\nextensions: [{type: python, name: own}]", "line 2: a mechanism may hold only data"),
        ('phases: []\n"ext\\x65nsions": []', "may hold only data"),
        ("phases: [{name: gas, species: [{other.yaml/species: all}]}]", "'other.yaml/species' names another file"),
        ("phases: [{name: gas, reactions: [other.yaml/reactions]}]", "names another file"),
        ("more: &a [other.yaml/reactions]\nphases: [{reactions: *a}]", "anchors are refused"),
        ("phases: [", "not valid YAML"),
        ("ELEMENTS H O END", "ck2yaml"),
        ("", "found no `phases`"),
    ],
)
def test_a_mechanism_must_be_plain_data_in_one_file(case, text, message):
    case.with_name("own.yaml").write_text(text)
    assert message in refusal("flame.mechanism=own.yaml", case=case)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["flame.phase=gas"], "cannot load flame.phase 'gas'"),
        (["flame.fuel=kerosene"], "flame.fuel: cannot burn 'kerosene'"),
        (["flame.fuel=N2"], "flame.fuel"),
        (["flame.phase=ohmech-RK"], "not an ideal gas"),
    ],
)
def test_a_fuel_that_cannot_burn_is_refused_with_the_case(settings, message):
    with pytest.raises(InputError, match=message):
        inputs_of(*HYDROGEN, "flame.mechanism=cantera:h2o2.yaml", *settings)


def test_a_flame_that_blows_out_names_its_key():
    settings = ["flame.residence_time=0.01 ms", "operation.inlet_pressure=0.5 bar"]
    with pytest.raises(InputError, match=r"flame\.residence_time: the reactor blows out"):
        table_of(inputs_of(*HYDROGEN, "flame.mechanism=cantera:h2o2.yaml", *settings))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("variability.life_multiplier={distribution='normal', mean=1, sd=0.3}", "truncate it with `lower`"),
        ("variability.life_multiplier=0", "variability.life_multiplier: found 0; expected more than 0"),
        ("wall.coating_emissivity=0.95", "takes the emissivity above 1"),
        ("crack.allowed_length=40 mm", "at most 0.6 of the width"),
        ("operation.pressure_drop=4", "operation.pressure_drop: found 4; expected at most 0.15"),
        ("flame.mechanism=cantera:gri3.yaml", "did you mean 'gri30.yaml'"),
        ("casing.emissivity=0.8", "casing.liner_emissivity"),
        ("crack.regression.rate_unit=mm/cycle", "crack.regression.intensity_unit"),
        (
            "crack.growth=[{temperature='900 K', toughness='85 MPa*m^0.5'},"
            "{temperature='999 K', toughness='80 MPa*m^0.5'}]",
            "Paris's law needs the column 'coefficient'",
        ),
        ("combustor.cups=101", "from 1 to 100"),
        (CURVES.replace("cycles=100}", "cycles=1e5}"), "row 4, column 'cycles': at one temperature, cycles must fall"),
        (CURVES.replace("900 K", "300 K").replace("1100 K", "600 K"), "share no temperatures"),
    ],
)
def test_bad_input_is_refused(setting, message):
    assert message in refusal(setting, case="combustor_liner")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("inner,4", "outer,5", "found 5 outer and 3 inner panels"),
        ("outer,3", "outer,2", "row 4, column 'panel': found 2; expected 3"),
        ("inner,2,50,270", "inner,2,50,370", "row 7, column 'radius'"),
        ("13.0", "53.0", "leave none for the dome"),
        ("base_stress [MPa]", "remark", "or neither"),
    ],
)
def test_a_bad_panel_table_is_refused(case, old, new, message):
    edit(case.with_name("combustor_panels.csv"), old, new)
    assert message in refusal(case=case)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("wall.coating_thickness=0.4 in", "wall.coating_thickness is 10.16 mm"),
        ("operation.inlet_temperature=780 degC", "operation.inlet_temperature is 780 degC"),
        ("operation.fuel_flow=1.55 kg/min", "operation.fuel_flow over air_flow"),
        ("variability.mixedness.mean=2", "variability.mixedness has a median of 2. It is a factor"),
    ],
)
def test_likely_slips_are_warned_of(setting, message):
    assert message in " ".join(input_warnings(load_case("combustor_liner", [setting])))


@pytest.mark.slow
def test_a_film_near_the_jump_and_a_baseline_given_as_a_temperature_are_warned_of(case, run):
    panels = case.with_name("combustor_panels.csv")
    edit(panels, "3.0,0.0,0.6,550,250", "3.0,0.0,1.0,550,1030")
    warnings = " ".join(run(*SMALL, "analysis.samples=100", case=case).warnings)
    assert "outer 4 (1.33) is near 1.3" in warnings
    assert "K against 1030 K" in warnings
    assert "The B1 life rests on too few failures" in warnings


@pytest.mark.slow
def test_checking_a_case_does_not_load_cantera():
    script = "import sys, pfm_core; pfm_core.load_case('combustor_liner'); "
    script += "assert not {'cantera', 'numba'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
