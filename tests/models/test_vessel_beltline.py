import shutil

import numpy as np
import pytest
from support import Page, built, refusal, stage_keys
from vessel_reference import Vessel

from pfm_core import assess, load_case
from pfm_core.pipeline.describe import input_warnings

ONE_CRACK = ["scenarios={}", "analysis={times='100 year', probabilities=0.5, samples=100}"]


@pytest.fixture
def run(vessel_store):
    return lambda *settings, case="vessel_beltline", **options: assess(
        load_case(case, settings), **{"store": vessel_store} | options
    )


def one_crack(run, depth, ratio, *settings):
    return run(*ONE_CRACK, f"crack.depth={depth} m", f"crack.half_length_ratio={ratio}", *settings)


def first_time(vessel, depth, ratio, reached):
    steps = vessel.march(np.array([depth]), ratio, 100, steps=2000)
    return next(time for time, sizes, usage in steps if reached(sizes, usage))


def test_a_crack_breaks_when_k_reaches_the_toughness_and_then_cannot_leak(run):
    found = one_crack(run, 0.07, 3)["base"]
    assert found.probability.values.ravel().tolist() == [1, 0]
    expected = first_time(Vessel(), 0.07, 3, lambda _, usage: usage >= 1)
    assert found.life.sel(mode="break").item() == pytest.approx(expected, abs=0.05 + 0.002 * expected)


def test_a_tough_plate_leaks_and_then_cannot_break(run):
    found = one_crack(run, 0.155, 1, "irradiation.fluence=0 cm^-2", "material.toughness.unirradiated=400 MPa*m^0.5")[
        "base"
    ]
    assert found.probability.values.ravel().tolist() == [0, 1]
    expected = first_time(Vessel(), 0.155, 1, lambda sizes, _: sizes[0] >= 0.16)
    assert found.life.sel(mode="leak").item() == pytest.approx(expected, abs=0.05 + 0.002 * expected)


def test_a_crack_that_spans_the_plate_breaks_and_is_reported_as_outside_the_formulas(run):
    results = one_crack(
        run, 0.04, 2.45, "plate.half_width=0.1 m", "material.toughness_scatter=0", "irradiation.fluence=0 cm^-2"
    )
    expected = first_time(Vessel(half_width=0.1), 0.04, 2.45, lambda sizes, _: sizes[1] >= 0.1)
    assert results["base"].life.sel(mode="break").item() == pytest.approx(expected, abs=0.05 + 0.002 * expected)
    assert "outside Newman and Raju's range. Such trials make up 100% of the break" in results.warnings[0]


def test_a_steady_load_grows_nothing_and_breaks_by_irradiation_alone(run):
    steady = "[{tension_max='200 MPa', tension_min='200 MPa', bending_max='0 MPa', bending_min='0 MPa', cycles=1}]"
    found = one_crack(run, 0.1, 2, f"loads.transients={steady}")["base"]
    depth_ratio, aspect = 0.5, 0.5
    factor = 1.13 - 0.09 * aspect + (-0.54 + 0.89 / 0.7) * depth_ratio**2 + (0.5 - 1 / 1.15) * depth_ratio**4
    peak = 200 * factor * np.sqrt(np.pi * 0.1 / (1 + 1.464 * aspect**1.65) / np.cos(np.pi * 0.2 / 12.6 * 0.5**0.5))
    assert found.life.sel(mode="break").item() == pytest.approx(
        40 / 3 * ((peak - 3.29) / 118.71) ** (-1 / 0.102), rel=1e-3
    )


@pytest.mark.parametrize(
    ("inspections", "share"),
    [
        ("{at='0 year', pod=0.9}, {at='5 year', pod=0.5}", 0.05),
        ("{at='99 year', pod=0.9}", 1),  # after the break
        ("{at='5 year', pod=0.9, repair_depth='80 mm'}", 1),  # found, but left
        ("{at='5 year', pod=0.9, repair_depth='70.1 mm'}", 0.1),  # it has grown past that
        ("{at='0 year', pod=[{depth='80 mm', pod=0.9}, {depth='90 mm', pod=1}]}", 1),  # below the curve
    ],
)
def test_inspections_weight_a_break_by_the_chance_of_no_repair(inspections, share, run):
    found = one_crack(run, 0.07, 3, f"inspections=[{inspections}]")["base"]
    assert found.probability.sel(mode="break").item() == pytest.approx(share)


@pytest.mark.parametrize(
    ("setting", "same_table"),
    [
        ("irradiation.fluence=1e19 cm^-2", True),
        ("material.toughness.unirradiated=150 MPa*m^0.5", True),
        ("crack.depth.mean=5 mm", True),
        ("analysis.times=60 year", True),
        ("inspections=[{at='0 year', pod=0.5}]", True),
        ("plate.thickness=200 mm", True),
        ("plate.thickness=210 mm", False),
        ("plate.half_width=1 m", False),
        ("loads.period=30 year", False),
        ("material.growth.upper_exponent=2", False),
    ],
)
def test_only_growth_inputs_enter_the_table(setting, same_table):
    before, after = (stage_keys(load_case("vessel_beltline", each))["base"]["life_table"] for each in ([], [setting]))
    assert (before == after) == same_table


@pytest.mark.parametrize("method", ["adaptive", "stratified", "sobol"])
def test_weighted_results_are_bit_identical_on_a_cluster(method, run, vessel_store, tmp_path):
    settings = [
        "scenarios={}",
        f"analysis.method={method}",
        f"analysis.sensitivity={method == 'adaptive'}",
        "crack.depth.mean=15 mm",
        "inspections=[{at='9 year', pod=0.3}]",
    ]
    here = run(*settings, "analysis.samples=153600", case="vessel_inspections")
    shutil.copytree(vessel_store / "artifacts/life_table", tmp_path / "other/artifacts/life_table")
    there = run(*settings, "analysis.samples=153600", case="vessel_inspections", store=tmp_path / "other", workers=2)
    assert built(there)[0] == "monte_carlo"
    assert here["base"].identical(there["base"])
    assert here.to_dict()["sensitivity"] == there.to_dict()["sensitivity"]


def test_life_extension_is_longer_shorter_or_not_reached(run):
    scenarios = (
        "scenarios={half.irradiation.fluence='1.5e19 cm^-2', scattered.material.toughness_scatter=0.1,"
        " repaired.inspections=[{at='0 year', pod=1}]}"
    )
    results = run(scenarios, "analysis.samples=40000", "analysis.design_life=30 year")
    lives = {name: values["extended_life"] for name, values in results.to_dict()["summary"].items()}
    assert lives["scattered"] < lives["base"] == 30 < lives["half"]
    assert lives["repaired"] is None
    assert "Life extension" in Page(results.report).text
    again = run(scenarios, "analysis.samples=40000", "analysis.design_life=40 year")
    assert set(built(again)) == {"aggregation"}
    assert again["half"].limit_probability == again["base"].probability.sel(mode="break", time=40)


def test_with_no_break_in_the_base_there_is_no_life_extension(run):
    results = run(
        "analysis.method=monte_carlo", "analysis.samples=1000", "scenarios={old.irradiation.fluence='6e19 cm^-2'}"
    )
    assert "extended_life" not in results.to_dict()["summary"]["old"]
    assert any("no limit for life extension" in warning for warning in results.warnings)


def test_the_scatter_study_draws_probability_against_scatter(run):
    page = Page(run("analysis.samples=20000", "analysis.sensitivity=false", case="vessel_toughness_scatter").report)
    assert "material.toughness_scatter" in page.chart("The break probability against material")
    assert "break probability by 40 year" in page.chart("The break probability against material")


def test_a_catalog_curve_inside_an_inspection_is_recorded_and_counts_as_assumed():
    case = load_case("vessel_inspections")
    assert "ultrasonic_depth_pod" in [entry.name for entry in case.catalog_entries]
    assert "inspections" in input_warnings(case)[-1]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("irradiation.fluence=3e19 m^-2", "Check its unit"),
        ("material.growth={law='paris', coefficient=1e-30, exponent=3}", "Check its unit"),
        ("material.toughness.unirradiated=200 MPa*m^0.5", "branches of material.toughness"),
        ("material.toughness_scatter=0.2", "2.9e-07 of the cracks with no toughness"),
    ],
)
def test_doubtful_inputs_are_warned_of(setting, words):
    assert words in input_warnings(load_case("vessel_beltline", ["scenarios={}", setting]))[0]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (
            "analysis.times=300 year",
            "analysis.times: found 300 year, but cracks are followed for 200 year; raise loads.horizon",
        ),
        ("crack.half_length_ratio={distribution='uniform', lower=0, upper=0.1}", "lies below 0.01"),
        ("crack.depth=6 m", "every crack starts deeper than the leak depth"),
        ("material.growth.law=paris", "material.growth.transition: the law paris does not take this key"),
        ("material.toughness_scatter=15", "expected at most 0.5"),
        ("inspections=[{at='0 year', pod=0.5}, {at='5 year', pod=90}]", "inspections[2].pod: found 90"),
        ("inspections={at='0 year', pod=0.5}", "inspections: expected a list"),
        ("inspections=[{at='0 year', pod='catalog:asme_xi_1973_wet'}]", "is not a table"),
        ("scenarios.x.analysis.design_life=30 year", "a scenario cannot change this key"),
    ],
)
def test_refusals(setting, words):
    assert words in refusal(setting, case="vessel_beltline")


def test_a_default_design_life_far_shorter_than_the_times_is_pointed_out():
    assert "design life is taken as 1 year" in input_warnings(load_case("vessel_beltline", ["loads.period=1 year"]))[0]


def test_deep_narrow_cracks_are_taken_with_a_warning():
    case = load_case("vessel_beltline", ["scenarios={}", "crack.half_length_ratio=0.3"])
    assert "100% of the cracks have a/c above 2" in " ".join(case.model.warnings(case.scenarios["base"].inputs))


def test_a_vessel_past_its_design_life_has_no_limit_for_life_extension():
    aged = ["scenarios={}", "analysis.times=60 year"]
    lives = [load_case("vessel_beltline", [*aged, f"service.age={age} year"]).design_life for age in (30, 45)]
    assert lives == [40 * 365.25 * 86400, None]
