"""The sensitivity stage on functions whose answers are known."""

import numpy as np
import pytest
from scipy import stats
from support import distribution
from toy_problems import NORMAL

from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schema import Reading
from pfm_core.inputs.units import TIME
from pfm_core.models.protocol import Failures, Outcome, Variable
from pfm_core.monte_carlo.problem import Problem
from pfm_core.report.sensitivity import study_conclusions, study_document
from pfm_core.sensitivity.stage import study_problem
from pfm_core.sensitivity.tolerances import CHANGES, stretches


def study(life, variables, time=1.0, seed=1):
    def batch(draws):
        values = [
            np.array([draws.values(name, copy) for copy in range(each.copies)]) for name, each in variables.items()
        ]
        return Outcome({"failure": Failures(life(*values).ravel())}, draws.trials)

    analysis = Analysis.model_validate({"times": f"{time} s", "method": "sobol"}, context=Reading(None, TIME))
    return study_document(study_problem(Problem(batch, variables, ("failure",), (time,), seed), analysis, "s", None))


def by_input(rows, *keys):
    return np.array([[row[key] for key in keys] for row in sorted(rows, key=lambda row: row["input"])])


def test_ishigamis_indices_come_from_the_full_model_as_the_surface_is_poor():
    uniform = Variable(distribution({"distribution": "uniform", "lower": -np.pi, "upper": np.pi}))
    expected, covered = np.array([[0.3139, 0.5576], [0.4424, 0.4424], [0, 0.2437]]), []
    for seed in range(10):
        found = study(
            lambda a, b, c: np.exp(np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)),
            dict.fromkeys("abc", uniform),
            seed=seed,
        )
        assert by_input(found["indices"], "first", "total") == pytest.approx(expected, abs=0.01)
        lower, upper = (by_input(found["indices"], f"first_{side}", f"total_{side}") for side in ("lower", "upper"))
        covered.append((lower - 5e-5 <= expected) & (expected <= upper + 5e-5))
        assert (found["r_squared"] < 0.5, found["surrogate_used"]) == (True, False)
    assert np.mean(covered) > 0.85
    method, indices, _ = study_conclusions(found, "s").tables
    assert "is poor" in method.rows[0][0]
    assert any("zero within error" in row[1] for row in indices.rows if row[0] == "c")


def test_a_lognormal_life_has_its_closed_form_indices_and_tolerances():
    wide = Variable(distribution({"distribution": "lognormal", "median": 2, "log_sd": 0.4}))
    found = study(lambda a, b: 50 * a * np.exp(0.3 * b), {"a": wide, "b": Variable(NORMAL)}, time=100)
    assert (found["r_squared"], found["surrogate_used"], found["nominal_life"]) == (
        pytest.approx(1),
        True,
        pytest.approx(100),
    )
    assert by_input(found["indices"], "first", "total") == pytest.approx(np.array([[0.64] * 2, [0.36] * 2]), abs=0.003)
    assert len(found["tolerances"]) == 8
    for row in found["tolerances"] + found["confirmed"]:
        own, other = (0.4, 0.3) if row["input"] == "a" else (0.3, 0.4)
        b1 = np.exp(stats.norm.ppf(0.01) * np.array([0.5, np.hypot((1 + row["change"]) * own, other)]))
        assert (row["b1_change"], row["b50_change"]) == pytest.approx((b1[1] - b1[0], 0), abs=0.01)  # 3% of B1
    assert ("a", -0.9) in [(row["input"], row["change"]) for row in found["confirmed"]]


def test_the_margins_of_the_tolerances_cover_their_closed_form():
    covered = []
    for seed in range(10):
        found = study(lambda a, b: np.exp(0.4 * a + 0.3 * b), {"a": Variable(NORMAL), "b": Variable(NORMAL)}, 2, seed)
        for row, margin in zip(found["tolerances"], found["margins"], strict=True):
            own, other = (0.4, 0.3) if row["input"] == "a" else (0.3, 0.4)
            b1 = np.exp(stats.norm.ppf(0.01) * np.array([0.5, np.hypot((1 + row["change"]) * own, other)]))
            covered += [abs(row["b1_change"] - b1[1] + b1[0]) <= margin["b1_change"]]
            covered += [abs(row["b50_change"]) <= margin["b50_change"]]
            assert max(margin["b1_change"], margin["b50_change"]) < 0.02
    assert np.mean(covered) > 0.9


def test_repeated_parts_share_one_surface_and_the_least_of_them_sets_the_life():
    variables = {"part": Variable(NORMAL, copies=20), "whole": Variable(NORMAL)}
    found = study(lambda part, whole: np.exp(0.2 * part.min(axis=0) + 1e-3 * whole), variables)
    assert found["r_squared"] > 0.999
    least = np.exp(0.2 * stats.norm.ppf(1 - np.array([0.99, 0.5]) ** (1 / 20)))
    [row] = [row for row in found["tolerances"] if (row["input"], row["change"]) == ("part", -0.5)]
    assert [row["b1_change"], row["b50_change"]] == pytest.approx(np.sqrt(least) - least, abs=0.004)


def test_what_drives_a_rare_failure_need_not_drive_the_life():
    """Input a sets the life, except that an extreme b, once in a million, cuts it short."""
    found = study(lambda a, b: np.where(b > 4.75, 0.5, 1e3 * np.exp(0.5 * a)), dict.fromkeys("ab", Variable(NORMAL)))
    assert [found[key][0]["input"] for key in ("indices", "failure_indices")] == ["a", "b"]
    assert by_input(found["failure_indices"], "first", "total") == pytest.approx(np.array([[0, 0], [1, 1]]), abs=0.01)


def test_the_indices_and_elasticities_of_a_rare_linear_failure_match_their_closed_forms():
    shares, limit = np.array([0.8, 0.2]), 4.0
    found = study(
        lambda a, b: np.where(np.sqrt(shares) @ np.vstack([a, b]) > limit, 0.5, np.inf),
        dict.fromkeys("ab", Variable(NORMAL)),
    )
    assert (found["response"], found["r_squared"], found["tolerances"]) == ("failure", None, [])
    probability = stats.norm.sf(limit)

    def both_fail(correlation):
        again = lambda x: stats.norm.sf((limit - correlation * x) / np.sqrt(1 - correlation**2))  # noqa: E731
        return stats.norm.expect(again, lb=limit, conditional=True, epsabs=0)

    first = np.array([both_fail(share) - probability for share in shares])
    expected = {
        "first": first,
        "total": 1 - first[::-1],
        "elasticity": shares * limit * stats.norm.pdf(limit) / probability,
    }
    for key, values in expected.items():
        estimate, upper = by_input(found["indices"], key, f"{key}_upper").T
        assert (abs(estimate - values) < 2 * (upper - estimate) + 1e-3).all(), key  # about four standard errors
        assert (upper - estimate < 0.1 * max(values.max(), 0.3)).all()


@pytest.mark.parametrize(
    "given",
    [
        {"distribution": "uniform", "lower": 1, "upper": 3},
        {"distribution": "exponential", "mean": 2},
        {"distribution": "normal", "mean": 1, "sd": 0.2, "lower": 0.7},
    ],
)
def test_a_change_is_one_of_the_deviation_for_any_family(given):
    law, scores = distribution(given), np.random.default_rng(1).standard_normal(100_000)
    deviations = [law.from_normal(factor * scores).std() for factor in stretches(law, CHANGES)]
    assert deviations / law.from_normal(scores).std() == pytest.approx(1 + np.array(CHANGES), rel=0.02)


def test_nothing_is_claimed_when_nothing_varies():
    never = study(lambda a: np.full(a.size, np.inf), {"a": Variable(NORMAL)})
    constant = study(lambda a: a, {"a": Variable(distribution(3))})
    for found in (never, constant):
        assert (found["response"], found["indices"], found["r_squared"]) == (None, [], None)
        assert "not studied" in study_conclusions(found, "s").tables[0].rows[0][0]
