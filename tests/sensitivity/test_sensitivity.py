"""The sensitivity stage in the pipeline."""

import numpy as np
import pytest
from support import Page, built, quick_run

from pfm_core import assess, load_case
from pfm_core.monte_carlo.estimators.adaptive import Adaptive

ON = "analysis.sensitivity=true"


@pytest.mark.slow
def test_it_is_on_by_default_stored_reused_and_drawn():
    first = assess(load_case("crdm_nozzle", ["scenarios={}", "analysis.samples=1000"]))
    assert built(first)[-1] == "sensitivity"
    again = quick_run(ON, "analysis.probabilities=0.3")
    assert "sensitivity" not in built(again)
    assert again.to_dict()["sensitivity"] == first.to_dict()["sensitivity"]
    assert "sensitivity" in built(quick_run(ON, "growth.coefficient.log_sd=0.8"))
    assert "crack_size" in Page(first.report).chart("Which inputs matter")
    off = quick_run().to_dict()
    assert (off["sensitivity"], off["stages"][-2]["stage"]) == ({}, "aggregation")


def test_a_tolerance_is_what_a_run_with_that_deviation_gives():
    settings = [
        "analysis.probabilities=[0.01, 0.5]",
        "analysis.samples=1e6",
        "growth.coefficient={distribution='lognormal', median=1e-11, log_sd=1}",
    ]
    results = quick_run(ON, *settings, "scenarios.narrow={growth.coefficient.log_sd=0.5, analysis.sensitivity=false}")
    [study] = results.to_dict()["sensitivity"].values()
    [row] = [row for row in study["tolerances"] if (row["input"], row["change"]) == ("growth.coefficient", -0.5)]
    expected = (results["narrow"].life - results["base"].life).values.ravel() / study["nominal_life"]
    assert [row["b1_change"], row["b50_change"]] == pytest.approx(expected, abs=0.01, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "setting", "response", "leading"),
    [
        ("vessel_beltline", "material.toughness_scatter=0.15", "failure", "crack.depth"),
        (
            "blade_slot",
            "disk.inspections=[{visit_interval={distribution='exponential', mean='2000 cycle'}, pod=0.9}]",
            "log_life",
            "disk.anomalies",
        ),
        ("turbine_disc", "unit.overspeed_probability=0.01", "log_life", "growth.log_sd"),
    ],
)
def test_rare_failures_get_their_own_ranking(case, setting, response, leading, vessel_store):
    study = quick_run(ON, setting, case=case, store=vessel_store).to_dict()["sensitivity"]["base"]
    assert (study["response"], study["indices"][0]["input"], study["failure_indices"][0]["input"]) == (
        response,
        leading,
        leading,
    )


@pytest.mark.slow
def test_the_combustor_shows_the_thesiss_findings_in_kind(vessel_store):
    study = quick_run(ON, "analysis.samples=2000", case="combustor_liner", store=vessel_store).to_dict()["sensitivity"][
        "base"
    ]
    assert (study["r_squared"] > 0.9, study["surrogate_used"], len(study["tolerances"])) == (True, True, 13 * 4)
    tightest = {row["input"]: row for row in study["tolerances"] if row["change"] == -0.9}
    leaders = [max(tightest, key=lambda name: tightest[name][life]) for life in ("b1_change", "b50_change")]
    assert leaders == ["variability.life_multiplier", "variability.mixedness"]
    assert abs(tightest["variability.life_multiplier"]["b50_change"]) < 0.01
    assert {row["input"] for row in study["confirmed"]} >= set(leaders)


def test_failures_that_a_few_weights_rule_give_no_indices(monkeypatch):
    draw = Adaptive.weighted_points

    def lopsided(estimator, span):
        points, weights = draw(estimator, span)
        return points, weights * np.where(np.arange(weights.size) < 20, 1, 1e-6)

    monkeypatch.setattr(Adaptive, "weighted_points", lopsided)
    study = quick_run(ON, "head.age=1 year", "analysis.seed=4", case="crdm_nozzle_findings").to_dict()["sensitivity"]
    assert (study["base"]["failure_indices"], study["base"]["failure_unresolved"]) == ([], True)
