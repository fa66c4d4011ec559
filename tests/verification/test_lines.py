"""Conditional sampling along lines, against closed forms and quadrature; and its retreat to the full search."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from toy_problems import NORMAL, estimate_of

from pfm_core import assess, load_case
from pfm_core.aggregation.curves import aggregate
from pfm_core.aggregation.intervals import probability_interval
from pfm_core.models.protocol import Failures, Outcome, Variable
from pfm_core.monte_carlo.estimators.conditional.across import Across
from pfm_core.monte_carlo.estimators.conditional.along import Along
from pfm_core.monte_carlo.estimators.conditional.estimator import Conditional
from pfm_core.monte_carlo.problem import Problem

TARGET = {"method": "adaptive", "target_relative_error": 0.01}
tail = stats.norm.sf


def averaged(function, low=-12):
    return integrate.quad(lambda x: stats.norm.pdf(x) * function(x), low, 12, epsabs=0, limit=200)[0]


# Name: standard normal variables, when it fails, and the probability.
ONE_REGION = {
    "one input": (1, lambda x: x[0] > 4.5, tail(4.5)),
    "common": (2, lambda x: x[0] + x[1] > 1, tail(0.5**0.5)),
    "plane in ten": (10, lambda x: x.sum(axis=0) > 5 * 10**0.5, tail(5)),
    "bent towards the origin": (2, lambda x: x[0] > 5 - 0.12 * x[1] ** 2, averaged(lambda z: tail(5 - 0.12 * z * z))),
    "exponential": (3, lambda x: x[0] + np.exp(0.4 * x[1]) > 7, averaged(lambda z: tail(7 - np.exp(0.4 * z)))),
    "both of two": (3, lambda x: (x[0] > 3) & (x[1] > 3.5), tail(3) * tail(3.5)),
    "either of two": (2, lambda x: (x[0] > 4.7) | (x[1] > 5.2), tail(4.7) + tail(5.2)),
}
NOT_FOR_LINES = {
    "both tails": (3, lambda x: (x[0] > 4.7) | (x[0] < -5.2), tail(4.7) + tail(5.2)),
    "a band": (3, lambda x: (x[0] > 5) | (abs(x[0] - 4.1) < 0.1), tail(5) + tail(4) - tail(4.2)),
    "four regions": (2, lambda x: abs(x[0] * x[1]) > 12.5, 8.0351e-7),
    "a second region": (5, lambda x: (x[0] > 4.7) | (x[1] - x[2] + x[3] > 5.2 * 3**0.5), tail(4.7) + tail(5.2)),
    "always": (2, lambda x: x[0] < np.inf, 1.0),
}


def declared_monotone(axes, failures, seed, times=(1.0,)):
    variables = {f"x{axis}": Variable(NORMAL) for axis in range(axes)}
    modes = tuple(failures(np.zeros((axes, 1))))

    def batch(draws):
        return Outcome(failures(np.array([draws.values(name) for name in variables])), draws.trials)

    return Problem(batch, variables, modes, times, seed, monotone=True)


def all_or_nothing(axes, fails, seed):
    return declared_monotone(axes, lambda x: {"failure": Failures(np.where(fails(x), 0.5, np.inf))}, seed)


def assert_honest(runs, truth):
    """`truth` is by (mode, time)."""
    assert np.mean([isinstance(estimator, Conditional) for _, estimator in runs]) > 0.75
    probability, variance = np.moveaxis([estimate.at_times for estimate, _ in runs], -1, 0)
    lower, upper = probability_interval(probability, variance, runs[0][0].plain_samples[:, None])
    assert ((lower <= truth) & (truth <= upper)).mean(axis=0).min() >= 0.9
    assert (abs(probability.mean(axis=0) - truth) < 4 * probability.std(axis=0) / np.sqrt(len(runs))).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ONE_REGION)
def test_unbiased_with_an_honest_error(name):
    axes, fails, truth = ONE_REGION[name]
    assert_honest([estimate_of(all_or_nothing(axes, fails, seed), **TARGET) for seed in range(200)], truth)


@pytest.mark.slow
def test_weights_competing_modes_and_several_times():
    """The life is exp(-x0); x1 picks the mode, and an inspection misses the crack with the chance Φ(4 - x0)."""
    starts = np.array([5.5, 5.0, 4.0])

    def failures(x):
        missed, leaks = stats.norm.cdf(4 - x[0]), x[1] > 1
        by_mode = {"break": ~leaks, "leak": leaks}
        return {mode: Failures(np.where(own, np.exp(-x[0]), np.inf), missed) for mode, own in by_mode.items()}

    truth = np.outer([tail(-1), tail(1)], [averaged(lambda x: stats.norm.cdf(4 - x), start) for start in starts])
    problems = (declared_monotone(3, failures, seed, tuple(np.exp(-starts))) for seed in range(200))
    assert_honest([estimate_of(problem, **TARGET) for problem in problems], truth)


def test_the_curve_and_the_lives_hold_far_from_the_asked_time():
    def failures(x):
        return {"failure": Failures(np.exp(-x.sum(axis=0) / 2))}

    levels, covered = (1e-9, 1e-4, 0.01, 0.5), []
    for seed in range(25):
        estimate, estimator = estimate_of(declared_monotone(4, failures, seed, (np.exp(-5),)), **TARGET)
        assert isinstance(estimator, Conditional)
        results, lives = aggregate(estimate.to_dataset("s"), levels).squeeze(), np.exp(stats.norm.ppf(levels))
        curve = stats.norm.cdf(np.log(results.curve_time[1:]))
        on_curve = (results.curve_lower[1:] <= curve) & (curve <= results.curve_upper[1:])
        covered.append([on_curve.mean(), ((results.life_lower <= lives) & (lives <= results.life_upper)).mean()])
        np.testing.assert_allclose(results.life, lives, rtol=0.06)
    assert (np.mean(covered, axis=0) > 0.9).all()


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.02, 0.1])
def test_an_early_time_is_not_left_to_lines_that_suit_a_later_mechanism(target):
    """Fatigue is nearly all of the last probability, and a low toughness is all of the first."""

    def failures(x):
        breaks_at_once = x[0] + x[1] - 2 * x[2] > 6 * 6**0.5
        return {"failure": Failures(np.where(breaks_at_once, 0, np.exp(-(x[0] + x[1] + x[3]) / 3**0.5)))}

    for seed in range(15):
        problem = declared_monotone(4, failures, seed, (0.0, np.exp(-2.8)))
        estimate, _ = estimate_of(problem, method="adaptive", target_relative_error=target)
        assert estimate.at_times[0, 0, 0] == pytest.approx(tail(6), rel=0.15)


def test_a_life_far_before_the_asked_time_allows_for_another_mechanism():
    """One part in 1e11 breaks at once, so the time to 1e-12 is zero. Fatigue alone would put it at exp(-7)."""

    def failures(x):
        return {"failure": Failures(np.where(x[2] > 6.7, 0, np.exp(-(x[0] + x[1]) / 2**0.5)))}

    for seed in range(8):
        estimate, estimator = estimate_of(declared_monotone(3, failures, seed, (np.exp(-4),)), **TARGET)
        assert isinstance(estimator, Conditional)
        results = aggregate(estimate.to_dataset("s"), (1e-12, 1e-6)).squeeze()
        assert results.life_lower[0] == 0 < results.life_lower[1]
        assert (results.curve_upper >= tail(6.7)).all()


@pytest.mark.parametrize("name", NOT_FOR_LINES)
def test_a_false_or_unhelpful_declaration_leads_to_the_full_search(name):
    axes, fails, truth = NOT_FOR_LINES[name]
    for seed in range(3):
        calls = []
        problem = all_or_nothing(axes, lambda x, calls=calls: calls.append(x.shape[1]) or fails(x), seed)
        estimate, estimator = estimate_of(problem, method="adaptive", target_relative_error=0.02)
        assert not isinstance(estimator, Conditional)
        assert estimate.at_times[0, 0, 0] == pytest.approx(truth, rel=0.08)
        assert estimator.pilot_trials + estimate.tally.trials == sum(calls[1:])


@pytest.mark.parametrize("cap", [20_000, 33_333])
def test_every_evaluation_is_counted_and_the_cap_holds(cap):
    calls = []
    problem = all_or_nothing(3, lambda x: calls.append(x.shape[1]) or x.sum(axis=0) > 8, 1)
    estimate, estimator = estimate_of(problem, method="adaptive", target_relative_error=0.007, samples=cap)
    assert isinstance(estimator, Conditional)
    assert estimator.pilot_trials + estimate.tally.trials == sum(calls[1:]) <= cap
    assert estimate.tally.lives == estimate.tally.trials


def test_lines_need_a_declaration_and_a_target():
    problem = all_or_nothing(*ONE_REGION["common"][:2], 1)
    assert not isinstance(estimate_of(replace(problem, monotone=False), **TARGET)[1], Conditional)
    assert not isinstance(estimate_of(problem, method="adaptive", samples=30_000)[1], Conditional)


def test_strata_share_out_a_whole_line_wherever_the_bracket_is():
    along, low = Along(0.0, 1.0, 1, np.array([0, 0.5, 2, 6, 12])), np.array([-6.0, 0.0, 3.0, 9.0])
    levels = (np.arange(2000) + 0.5) / 2000
    places, probabilities = along.trials(low.repeat(2000), low.repeat(2000) + 0.1, np.tile(levels, 4))
    for start, truth in [(-np.inf, 1.0), (2.0, tail(2))]:
        beyond = (probabilities * (places > start)).sum(axis=0).reshape(4, -1).mean(axis=1)
        np.testing.assert_allclose(beyond, truth, rtol=5e-3)


def test_feet_with_their_weights_are_standard_normal_in_both_tails():
    across = Across.wide(1)
    feet, weights = across.draw((np.arange(10**5) + 0.5)[None] / 10**5)
    np.testing.assert_array_equal(across.weights(feet), weights[0])
    for start in (0.3, 2.0, 6.5):
        assert [(weights * (side * feet > start)).mean() for side in (-1, 1)] == pytest.approx([tail(start)] * 2, 1e-3)


@pytest.mark.slow
def test_the_vessel_s_rare_break_takes_few_samples(tmp_path):
    settings = ["scenarios={}", "irradiation.attenuation=0.00945 mm^-1", "analysis.sensitivity=false"]
    document = assess(load_case("vessel_beltline", settings), store=tmp_path).to_dict()
    [last] = [row for row in document["probabilities"] if row["mode"] == "break" and row["time"] == 40]
    assert document["convergence"]["base"]["lines"] > 0
    assert last["samples"] <= 20_000
    assert last["std_error"] <= 0.01 * last["probability"]
    assert last["probability"] == pytest.approx(7.03e-7, rel=0.02)
