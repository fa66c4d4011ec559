"""Each distribution, whole and truncated, against SciPy's."""

import numpy as np
import pytest
from scipy import special, stats
from support import distribution

from pfm_core.inputs.vector_math import exp_in_place, log, normal_quantile

LEVELS = np.array([1e-9, 0.001, 0.1, 0.37, 0.5, 0.8, 0.999])
ROWS = [{"value": v, "cumulative_probability": p} for v, p in [(1, 0), (2, 0.2), (3, 0.9), (6, 1)]]
LAWS = {
    "normal": ({"mean": 3, "sd": 2}, stats.norm(3, 2)),
    "lognormal": ({"median": 3, "log_sd": 0.7}, stats.lognorm(0.7, scale=3)),
    "triangular": ({"minimum": 1, "mode": 2, "maximum": 6}, stats.triang(0.2, 1, 5)),
    "exponential": ({"mean": 3}, stats.expon(scale=3)),
    "weibull": ({"shape": 1.7, "scale": 3}, stats.weibull_min(1.7, scale=3)),
    "tabulated": ({"table": ROWS}, stats.rv_histogram(([0.2, 0.7, 0.1], [1, 2, 3, 6]), density=False)),
}
CUTS = [
    {},
    {"lower": 1.5},
    {"upper": 4},
    {"lower": 3.5, "upper": 5},
    {"lower_quantile": 0.5},
    {"lower_quantile": 0.1, "upper_quantile": 0.95},
    {"lower": 1.5, "lower_quantile": 0.6, "upper": 5.5},
]


@pytest.mark.parametrize("cuts", CUTS, ids=str)
@pytest.mark.parametrize("name", LAWS)
def test_quantiles(name, cuts):
    parameters, law = LAWS[name]
    start = max(law.cdf(cuts.get("lower", -np.inf)), cuts.get("lower_quantile", 0))
    end = min(law.cdf(cuts.get("upper", np.inf)), cuts.get("upper_quantile", 1))
    found = distribution({"distribution": name, **parameters, **cuts})
    assert found.quantile(LEVELS) == pytest.approx(law.ppf(start + LEVELS * (end - start)), rel=1e-9)
    assert list(map(found.one_quantile, LEVELS)) == pytest.approx(found.quantile(LEVELS), rel=1e-12)
    assert found.share_over(found.quantile(LEVELS)[3]) == pytest.approx(1 - LEVELS[3])
    assert np.isfinite(found.quantile(np.array([0.0, 1 - 2.0**-53]))).all()


def test_bounds_are_the_ends_of_a_uniform_or_a_triangle():
    uniform = distribution({"distribution": "uniform", "lower": 2, "upper": 6, "upper_quantile": 0.5})
    triangle = distribution({"distribution": "triangular", "lower": 1, "mode": 1, "upper": 6})
    assert uniform.quantile(LEVELS) == pytest.approx(2 + 2 * LEVELS)
    assert triangle.quantile(LEVELS) == pytest.approx(stats.triang(0, 1, 5).ppf(LEVELS))


def test_a_lognormals_mean_and_sd_are_the_variables_own():
    values = distribution({"distribution": "lognormal", "mean": 10, "sd": 3}).quantile((np.arange(1e6) + 0.5) / 1e6)
    assert (values.mean(), values.std()) == pytest.approx((10, 3), rel=1e-4)


@pytest.mark.parametrize(("lower", "upper"), [(9, 40), (-40, -9)])
def test_a_cut_far_in_a_tail_keeps_its_digits(lower, upper):
    found = distribution({"distribution": "normal", "mean": 0, "sd": 1, "lower": lower, "upper": upper})
    assert found.quantile(LEVELS) == pytest.approx(stats.truncnorm(lower, upper).ppf(LEVELS), rel=1e-10)


def test_the_compiled_normal_quantile():
    levels = np.concatenate(
        [np.geomspace(1e-300, 0.4, 3000), np.linspace(0.001, 0.999, 3000), 1 - np.geomspace(1e-15, 0.4, 300)]
    )
    assert normal_quantile(levels, 0.0, 1.0) == pytest.approx(special.ndtri(levels), rel=1e-14, abs=1e-15)


def test_the_compiled_exp_and_log_agree_with_numpys_to_the_last_bits():
    random = np.random.default_rng(1)
    odd = [0, 1, -1, np.inf, -np.inf, np.nan, 709.7, 709.8, -720, -745, -746, 5e-324, 1e-310, 1.7e308, -1.7e308]
    x = np.concatenate([random.uniform(-708, 709, 10**5), *random.normal(size=10**4) * [[1], [1e-8]], odd])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(exp_in_place(x.copy()), np.exp(x), rtol=5e-16)
        for values in (x, np.exp(x)):
            np.testing.assert_allclose(log(values), np.log(values), rtol=7e-16)


@pytest.mark.parametrize("kernel", [lambda x: normal_quantile(x, 0.3, 1.7), lambda x: exp_in_place(-40 * x), log])
def test_a_kernels_value_does_not_depend_on_its_place_in_the_batch(kernel):
    """The vectorised loops and their scalar remainders must round alike."""
    levels = np.random.default_rng(1).permutation(np.append(np.linspace(0.001, 0.999, 900), np.geomspace(1e-30, 0.1)))
    assert kernel(levels).tolist() == [kernel(np.array([level]))[0] for level in levels]


@pytest.mark.parametrize("cuts", [{}, {"lower": 1.5}, {"upper": 4}], ids=str)
@pytest.mark.parametrize("name", ["normal", "lognormal", "weibull"])
def test_values_from_normal_scores(name, cuts):
    parameters, law = LAWS[name]
    scores = np.array([-30, -9, -1, 0, 0.2, 3, 9, 30])
    start, end = law.cdf(cuts.get("lower", -np.inf)), law.sf(cuts.get("upper", np.inf))
    below, above = start + (1 - start - end) * special.ndtr(scores), end + (1 - start - end) * special.ndtr(-scores)
    found = distribution({"distribution": name, **parameters, **cuts})
    assert found.from_normal(scores) == pytest.approx(
        np.where(scores < 0, law.ppf(below), law.isf(above)), rel=1e-11, abs=0
    )
    assert np.isnan(found.from_normal(np.array([np.nan, 0]))).tolist() == [True, False]
