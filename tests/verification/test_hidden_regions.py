"""The adaptive estimator on rare events that hide from a search. benchmarks/hidden_regions.py uses 200 seeds."""

from dataclasses import replace

import numpy as np
import pytest
from hard_problems import PROBLEMS, any_of, hard_problem, tail
from nozzle_reference import Head
from support import quick_run
from toy_problems import EVENTS, estimate_of, toy_estimate

from pfm_core import load_case
from pfm_core.aggregation.cautions import result_cautions
from pfm_core.aggregation.curves import aggregate
from pfm_core.models.protocol import Failures, Outcome
from pfm_core.monte_carlo.doubt import Doubt
from pfm_core.monte_carlo.estimators import adaptive
from pfm_core.monte_carlo.estimators.mixture import Mixture
from pfm_core.monte_carlo.stage import problem_of

RARE = {"method": "adaptive", "target_relative_error": 0.05}
SHORT_TIME = ['analysis.times=["0.1 month"]', "head.age=30 year", "analysis.method=adaptive"]


def assessed(problem, **keys):
    estimate = estimate_of(problem, **keys)[0].to_dataset("s")
    results = aggregate(estimate, ())
    return results.squeeze(), result_cautions(results, estimate)


def errors_of(problems, truth, **keys):
    """In standard errors. No run may be in doubt."""
    estimates = [estimate_of(problem, **keys)[0] for problem in problems]
    assert not any(estimate.doubts.any() for estimate in estimates)
    probability, variance = np.array([estimate.at_times[0, -1] for estimate in estimates]).T
    return (probability - truth) / np.sqrt(variance)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weakest of 12", "three graded regions"])
def test_nine_in_ten_of_200_intervals_hold_the_truth(name):
    problems = (hard_problem(name, seed, shows_margin=False) for seed in range(200))
    assert np.mean(abs(errors_of(problems, PROBLEMS[name][2], **RARE)) < 1.96) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(PROBLEMS.keys() - {"two of 60", "three graded, one a sliver"}))
def test_no_region_is_missed_whatever_the_model_shows(name):
    problems = [
        hard_problem(name, 1, shows_margin=False),
        hard_problem(name, 2, shows_margin=True, as_copies=True),
    ]
    assert abs(errors_of(problems, PROBLEMS[name][2], **RARE)).max() < 4


def test_common_failures_that_hardly_count_do_not_hide_rare_ones_that_do():
    def batch(draws):
        x = np.array([draws.values(f"x{index}") for index in range(12)])
        rare = x[1:].max(axis=0) > 5.3
        failures = Failures(np.where(rare | (x[0] > 2), 0.5, np.inf), np.where(rare, 1, 1e-5))
        return Outcome({"failure": failures}, draws.trials)

    problems = (hard_problem("weakest of 12", seed, shows_margin=False) for seed in range(12))
    truth = any_of(np.full(11, tail(5.3)), 1e-5 * tail(2))
    assert abs(errors_of((replace(each, batch_function=batch) for each in problems), truth, **RARE)).max() < 3.5


@pytest.mark.slow
def test_the_nozzles_at_a_short_time():
    truth = Head(years=30).probability_soon(0.1)
    found = quick_run(*SHORT_TIME, "analysis.target_relative_error=0.05", "analysis.samples=1e9", "analysis.seed=2")
    assert float(found["base"].probability.squeeze()) == pytest.approx(truth, abs=3 * found["base"].std_error.item())
    assert found.to_dict()["convergence"]["base"]["confirmed"]

    scenario = load_case("crdm_nozzle", SHORT_TIME).scenarios["base"]
    model, inputs = scenario.model, scenario.inputs
    problem = problem_of(model, inputs, model.build_table(model.table_inputs(inputs)), scenario.analysis)
    errors = errors_of((replace(problem, seed=seed) for seed in range(3)), truth, **RARE)
    assert abs(errors).max() < 3.5


@pytest.mark.parametrize(("name", "samples"), [("two of 60", 300_000), ("weakest of 100", 20_000)])
def test_a_search_that_keeps_finding_regions_warns_and_widens_its_interval(name, samples):
    found, warnings = assessed(hard_problem(name, 1, shows_margin=False), method="adaptive", samples=samples)
    assert found.lower <= PROBLEMS[name][2] <= found.upper
    assert found.upper > 20 * found.probability
    [warning] = warnings
    assert warning.startswith("The failure probability at 1 s may be too low: no independent search confirmed")


def test_too_few_samples_for_a_whole_search_are_warned_of():
    problem = hard_problem("one tail or 16 of either sign", 1, shows_margin=False)
    found, [warning] = assessed(problem, method="adaptive", samples=20_000)
    assert found.upper < PROBLEMS["one tail or 16 of either sign"][2]
    assert "too few samples to search for every way to fail" in warning


def test_final_trials_that_miss_what_the_pilots_measured_are_doubted(monkeypatch):
    search, one_of_twelve = adaptive.run_pilots, Mixture.around(4.7 * np.eye(12)[:1])
    monkeypatch.setattr(adaptive, "run_pilots", lambda *given: replace(search(*given), mixture=one_of_twelve))
    estimate, _ = toy_estimate("any of twelve", **RARE)
    assert estimate.doubts.tolist() == [[Doubt.CONTRADICTED]]
    assert aggregate(estimate.to_dataset("s"), ()).upper.item() > EVENTS["any of twelve"][2]


def test_an_unseen_region_holds_no_more_than_is_reported():
    """With plain trials the bound is the rule of three. A region that large is missed by one run in twenty."""
    plain, _ = toy_estimate("never", method="monte_carlo", samples=30_000)
    assert plain.to_dataset("s").attrs["unseen_probability"] == pytest.approx(1e-4)
    estimate, estimator = toy_estimate("slanted", method="adaptive", samples=30_000)
    least_density = np.exp(-estimator._pilots.mixture.log_weights(np.mgrid[-5:5:0.1, -5:5:0.1].reshape(2, -1)).max())
    hits = estimate.unseen_probability * (least_density * estimate.tally.trials + estimator._pilots.plain_trials)
    assert 3 <= hits < 6


def test_earlier_times_keep_their_regions_when_failure_is_common_at_the_last():
    excesses = np.array([2, 1, 0.7, -1, -3.7])
    truths = [any_of(np.full(12, tail(5.5 + excess))) for excess in excesses]
    for seed in range(4):
        problem = replace(hard_problem("weakest of 12", seed, shows_margin=True), times=tuple(np.exp(-excesses)))
        estimate, _ = estimate_of(problem, **RARE)
        probability, variance = estimate.at_times[0].T
        assert not estimate.doubts.any()
        assert (abs(probability - truths) < 4 * np.sqrt(variance)).all()
        assert (np.sqrt(variance) < 0.15 * probability).all()
