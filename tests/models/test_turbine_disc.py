import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import Page, built, edit, refusal, stage_keys
from turbine_reference import discs_of, discs_setting

from pfm_core import assess, load_case
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.inputs.schema import Reading
from pfm_core.models.turbine_disc.model import MODEL
from pfm_core.models.turbine_disc.rates import annual_rates, longest_interval
from pfm_core.models.turbine_disc.table import LifeLookup, build_table

CASE = "turbine_disc"
CONSTANTS = [
    "growth.log_sd=0",
    "critical_size.geometry_factor={keyway=1, bore=1}",
    "critical_size.toughness_factor=1",
    "critical_size.stress_factor=1",
]


def inputs_of(*settings, case=CASE):
    return load_case(case, settings).scenarios["base"].inputs


def with_discs(*changes):
    return discs_setting(discs_of(*changes))


def keys_of(*settings, case=CASE):
    return stage_keys(load_case(case, settings))["base"]


def modes_given(changes, chances):
    """The four modes, when the events whose names start with these keys have these chances, and the others none."""
    combination = MODEL.combination(inputs_of(with_discs(*changes)))
    events = [sum(p for start, p in chances.items() if name.startswith(start)) for name in combination.events]
    return combination.formula(np.array(events, dtype=float)[:, None])[:, 0]


@pytest.fixture
def run(monkeypatch):
    """A run's JSON, without the seconds that drawing its report takes."""
    monkeypatch.setattr("pfm_core.report.html.render_report", lambda *_, **__: "")

    def document(*settings):
        found = assess(load_case(CASE, ["analysis.samples=20000", *settings])).to_dict()
        return json.loads(json.dumps(found, allow_nan=False))

    return document


@pytest.mark.slow
def test_a_run_reports_its_headline_figures_and_another_temperature_reuses_the_table(tmp_path, monkeypatch):
    case = copy_example(CASE, tmp_path / "case")[0]
    results = assess(case)
    document, page = results.to_dict(), Page(results.report)
    summary = document["summary"]["base"]
    assert [disc["disc"] for disc in summary["disc_ranking"]] == ["1", "2", "3", "4", "5"]
    assert summary["disc_ranking"][0]["missile_share"] == 0
    assert sum(disc["rupture_share"] for disc in summary["disc_ranking"]) == pytest.approx(1)
    last = results["base"].probability.sel(time=10).values
    assert list(summary["annual_rates"][-1].values()) == pytest.approx([10, *(last / [10, 1, 10, 1])])
    assert summary["missile_rate_limit"] == 1e-5
    assert f"interval of {int(100 * summary['inspection_interval_lower']) / 100:g} year" in document["verdicts"][0]
    assert "disc 1 has the largest share of the rupture risk" in page.text
    plots = "".join(page.plot(index) for index in range(len(page.links)))
    assert all(label in plots for label in ("missiles a year", "keyway and bore", "share of the risk"))
    assert results.warnings == ["The result rests on assumed values: unit, growth, critical_size."]

    monkeypatch.setattr("pfm_core.report.html.render_report", lambda *_, **__: "")
    edit(case.with_name("turbine_discs.csv"), "2,285,125,", "2,345,125,")
    hotter = assess(case)
    assert built(hotter)[:2] == ["monte_carlo", "aggregation"]
    assert hotter.to_dict()["summary"]["base"]["disc_ranking"][0]["disc"] == "2"


def test_strength_and_counts_reuse_the_table_too():
    other = keys_of(with_discs({"yield_strength": 140, "keyway_cracked": 0}))
    assert other["life_table"] == keys_of()["life_table"]
    assert other["monte_carlo"] != keys_of()["monte_carlo"]


def test_other_spellings_of_a_case_have_its_keys():
    assert (
        keys_of("growth=catalog:turbine_disc_growth", "critical_size=catalog:turbine_disc_critical_size") == keys_of()
    )
    assert keys_of("growth.intercept=-4.9") == keys_of("growth.intercept={bore=-4.9, keyway=-4.9}")
    metric = ["growth.temperature_coefficient=4056.666666667 degC", "critical_size.keyway_depth=9.525 mm"]
    assert keys_of(*metric) == keys_of()


def test_a_growth_law_with_no_slopes_gives_every_disc_one_rate():
    flat = ["intercept=-11.44", "temperature_coefficient=0 degR", "strength_coefficient=0 ksi^-1"]
    inputs = inputs_of(*(f"growth.{each}" for each in flat))
    rates = np.exp(inputs.growth.log_median_rates(inputs.unit.discs, "bore"))
    assert rates == pytest.approx(np.exp(-11.44) * 0.0254 / 3600, rel=1e-12, abs=0)
    assert MODEL.warnings(inputs) == []


def test_resolved_inputs_read_back_as_they_are():
    resolved = inputs_of("unit.missile_rate_limit=3e-5 /year", case="turbine_unit").resolved()
    again = MODEL.schema.model_validate(resolved, context=Reading(None, MODEL.life_kind))
    assert again.resolved() == resolved
    assert MODEL.summary(again) == pytest.approx(
        {"overspeed_probability": 1 - 0.5 ** (1 / 350), "missile_rate_limit": 3e-5}
    )


def test_variables_go_by_their_case_keys():
    inputs = inputs_of()
    assert len(MODEL.variables(inputs)) == 5
    for key in MODEL.variables(inputs):
        node = inputs.resolved()
        for name in key.split("."):
            assert name in node
            node = node[name]


def test_lives_come_from_the_table():
    table = build_table()
    assert 0 < table.attrs["max_relative_error"] < 1e-12
    log_rates, depths = np.log([1e-10, 1e-10, 1e-10, 1e-10, 1e-40, np.nan]), np.array([0.05, 0, -1, np.nan, 1, 1])
    lives, outside = LifeLookup(table).lives(log_rates, depths)
    assert lives == pytest.approx([5e8, 0, 0, np.nan, 1e40, np.nan], nan_ok=True)
    assert outside.tolist() == [False, False, False, False, True, False]
    doubled = table.assign(log_life=table.log_life + np.log(2))
    assert LifeLookup(doubled).lives(log_rates, depths)[0][0] == pytest.approx(1e9)


def test_equal_discs_share_their_events_and_each_counts():
    assert len(MODEL.combination(inputs_of(with_discs(*[{}] * 100))).events) == 4
    chances = {"disc 1, keyway, running": 0.5, "disc 1, bore, overspeed": 0.6}
    found = modes_given([{}, {}, {"missile": "no"}], chances)
    assert found == pytest.approx([1 - 0.95**3, 2e-3 * (1 - 0.99**3), 1 - 0.95**2, 2e-3 * (1 - 0.99**2)])


def test_no_crack_found_takes_the_median_bound_and_tiny_chances_keep_their_digits():
    found = modes_given([{"keyway_cracked": 0, "inspected": 10}], {"disc 1, keyway": 1e-30})
    assert found[0] == pytest.approx((1 - 0.5**0.1) * 1e-30, rel=1e-12, abs=0)


def test_each_known_bore_crack_takes_its_own_larger_assessment():
    changes = [{"known_bore_crack": 0.1, "bore_cracked": 12, "stress": stress} for stress in (60, 61)]
    chances = {"disc 1, keyway": 0.5, "disc 1, bore": 0.01, "disc 1, known": 0.02}  # ignored: 0.05 and 0.001
    chances |= {"disc 2, keyway": 0.1, "disc 2, bore": 0.1, "disc 2, known": 0.2}  # alone: 0.2
    assert modes_given(changes, chances)[0] == pytest.approx(0.05 + 1 - 0.999 * 0.8)


@cache
def awkward_combination():
    changes = [{"known_bore_crack": 0.1}, {"known_bore_crack": 0.2, "stress": 60, "keyway_cracked": 120}]
    return MODEL.combination(inputs_of(with_discs(*changes, {"known_keyway_crack": 0.1, "missile": "no"})))


@given(st.data())
def test_modes_are_probabilities_that_never_fall_when_an_event_rises(data):
    combination = awkward_combination()
    events = np.sort(data.draw(arrays(float, (len(combination.events), 2), elements=st.floats(0, 1))))
    modes = combination.formula(events)
    assert ((modes >= 0) & (modes <= 1)).all()
    assert (modes[:, 1] >= modes[:, 0] * (1 - 1e-12)).all()
    assert (modes[2:] <= modes[:2] * (1 + 1e-12)).all()


@given(arrays(float, 12, elements=st.floats(0, 2)))
def test_an_interval_and_every_shorter_one_down_to_a_year_meet_the_limit(rates):
    years = np.arange(1, 13) / 3
    met, passed = longest_interval(years, rates, 1.0)
    assert met <= passed
    if met:
        assert (rates[(years >= min(met, 1)) & (years <= met)] <= 1).all()
        assert met == years[-1] or rates[years > met][0] > 1
    else:
        assert (rates[years <= 1] > 1).all()


def test_a_rate_that_falls_again_once_every_crack_has_failed_gives_no_later_interval():
    years = np.array([0, 0.5, 1, 2, 3, 500])
    rates = annual_rates(years, np.tile([1e-5, 1e-5, 1e-5, 1e-5, 1e-3, 1e-3], (4, 1)))[0]
    met, passed = longest_interval(years, rates, 1.5e-5)
    assert met == 2 < passed < 3


def test_no_failure_sampled_is_not_read_as_safe(run):
    document = run("analysis={times=['1 year'], method='monte_carlo', samples=1000}")
    summary = document["summary"]["base"]
    assert [row["probability"] for row in document["probabilities"] if row["mode"] == "missile"] == [0]
    assert summary["inspection_interval_lower"] == 0
    assert "cannot show that any inspection interval" in document["verdicts"][0]


def test_an_interval_stops_at_the_last_asked_time_and_is_in_its_unit(run):
    document = run("analysis.times=['6 month', '1 year']")
    summary = document["summary"]["base"]
    assert (summary["inspection_interval"], summary["inspection_interval_lower"]) == (None, 12)
    assert "interval of 12 month" in document["verdicts"][0]
    assert "No interval past the last" in document["verdicts"][0]
    half_year = next(row["probability"] for row in document["probabilities"] if row["mode"] == "rupture")
    assert summary["annual_rates"][0]["rupture"] == pytest.approx(2 * half_year)


def test_a_crack_that_is_critical_already_leaves_no_interval(run):
    document = run(with_discs({"known_keyway_crack": 3}), *CONSTANTS, "analysis.times=['0 year', '1 year']")
    assert document["probabilities"][0]["probability"] == 1
    assert document["summary"]["base"]["inspection_interval"] == 0
    assert "No inspection interval keeps" in document["verdicts"][0]
    assert any("probability of 1 at time zero" in warning for warning in document["warnings"])


def test_contained_discs_set_no_interval_and_close_assessments_are_pointed_out(run):
    document = run(with_discs({"missile": "no", "known_bore_crack": 0.02, "keyway_cracked": 120, "keyway_depth": 1.3}))
    assert document["verdicts"] == ["Every disc is contained, so the limit on missiles sets no inspection interval."]
    assert document["summary"]["base"]["disc_ranking"] == [{"disc": "1", "rupture_share": 1, "missile_share": None}]
    assert any("Counting both would raise" in warning for warning in document["warnings"])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (with_discs({}, {"bore_cracked": 121}), "row 2, column 'bore_cracked': found 121, more than the 120 inspected"),
        (with_discs({"inspected": 0}), "column 'inspected': found 0; the chance of a crack needs"),
        (with_discs({"keyway_cracked": 0.1}), "found 0.1; expected a whole number"),
        (with_discs({}, {"disc": "1"}), "row 2, column 'disc': found '1' a second time"),
        (with_discs({"overspeed_stress": 60}), "column 'overspeed_stress': found 413.685 MPa; expected at least"),
        (with_discs({"known_bore_crack": 0}), "column 'known_bore_crack': found 0; leave it empty"),
        (with_discs({"missile": "maybe"}), "column 'missile': found 'maybe"),
        (with_discs(*[{"known_bore_crack": 0.1}] * 9), "row 9, column 'known_bore_crack': at most 8"),
        (with_discs(*[{}] * 101), "found 101 discs; expected 1 to 100"),
        ("unit.discs=[]", "found 0 discs"),
        ("unit.overspeed_probability=2", "unit.overspeed_probability: found 2; expected at most 1"),
        ("unit.overspeed_probability={failure_free_service=350}", "failure_free_service: found the bare number"),
        ("unit.missile_rate_limit=1e-5", "unit.missile_rate_limit: found the bare number"),
        ("unit.missile_rate_limit=favourible", "did you mean 'favourable'"),
        ("growth.intercept={keyway=-5}", "growth.intercept.bore: this key is required"),
        ("growth.strength_coefficient=0.0278 psi^-1", "growth: this gives disc 1 a median keyway growth rate"),
        ("critical_size.stress_factor=0", "critical_size.stress_factor: found 0"),
    ],
    ids=lambda text: text[-30:],
)
def test_bad_input_names_its_place_and_cause(setting, words):
    assert words in refusal(setting, case=CASE)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (with_discs({}, {"temperature": 600}, {"temperature": 610}), "temperature of disc 2 (and of 1 more) is 315"),
        (with_discs({"toughness": 20}), "The toughness of disc 1"),
        (with_discs({"overspeed_stress": 580}), "overspeed_stress over stress"),
        (with_discs({"keyway_depth": 0.25}), "whole depth"),
        ("growth.temperature_coefficient=7302 K", "median keyway growth rate"),
        ("critical_size.sizing_allowance=0.06 mm", "critical_size.sizing_allowance is 0.06 mm"),
        ("critical_size.toughness_factor=100", "The median of critical_size.toughness_factor"),
    ],
    ids=lambda text: text[-30:],
)
def test_likely_slips_are_warned_of(setting, words):
    assert words in " ".join(MODEL.warnings(inputs_of(setting)))


def test_a_disc_cannot_be_contained_at_overspeed_alone():
    assert "row 1, column 'overspeed_missile'" in refusal(with_discs({"overspeed_missile": "no"}), case=CASE)


def test_missiles_at_overspeed_alone_set_an_interval(tmp_path):
    case = copy_example(CASE, tmp_path / "case")[0]
    discs = case.with_name("turbine_discs.csv")
    edit(discs, ",yes", ",no,yes")
    edit(discs, ",3,no", ",3,no,")
    edit(discs, ",missile", ",missile,Missile at overspeed")
    results = assess(load_case(case, ["analysis.samples=20000", "analysis.sensitivity=false"]))
    assert not results["base"].probability.sel(mode="missile").any()
    assert 3 < results["base"].inspection_interval < 4  # the overspeed mode alone passes 1e-5 between these years
    assert "contained at running speed" in Page(results.report).text
