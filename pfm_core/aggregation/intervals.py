"""95% intervals for an estimated probability."""

from functools import lru_cache, partial

import numpy as np
from scipy.special import betaincinv, gammaincinv

from pfm_core.arrays import Array, Mask

SIGNIFICANCE = 0.05
NORMAL_95 = 1.96
MOST_FAILURES = 1e13  # a variance that implies more is only rounding, and the beta quantile would fail on it
RARE = 1e-9  # below this the binomial is Poisson's to all the digits that matter, and the beta quantile loses its own
UNDERFLOW = 1e-300  # the beta quantile gives the least float where it means zero
LEAST_FAILURES = 10  # or weighted ones of the same relative error
REMEMBERED_QUANTILES = 2**16  # the units of a fleet meet the same counts of failures again and again


def is_resolved(probability: Array, variance: Array) -> Mask:
    """Whether an estimate rests on enough failures for its own variance to be believed."""
    return (probability > 0) & (probability**2 >= LEAST_FAILURES * variance)


def probability_interval(probability: Array, variance: Array, samples: float | Array) -> tuple[Array, Array]:
    """Clopper and Pearson's interval, for the number of plain trials that would give the same variance.

    Without weights that number is `samples`, and the interval is the exact binomial one. A few weighted failures
    may have missed the heavy ones, so their upper bound is no lower than that of `samples` plain trials.
    Infinite `samples` mark what cannot happen.
    """
    possible = np.isfinite(samples)
    plain = np.where(possible, samples, 1.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        varies = (probability > 0) & (probability < 1) & (variance > 0)
        trials = np.where(varies, probability * (1 - probability) / variance, plain)
        trials = np.minimum(trials, MOST_FAILURES / probability)
    cautious = np.where(is_resolved(probability, variance), trials, np.minimum(trials, plain))
    lower = _lower_bound(probability, trials)
    # A weighted estimate can reach one and still have a variance.
    lower = np.where(probability < 1, lower, np.clip(1 - NORMAL_95 * np.sqrt(variance), 0, lower))
    # And it can fall short of one with no survivor among its trials, which plain trials cannot.
    weighted = ~np.isclose(trials, plain, rtol=1e-3)
    may_be_certain = weighted & (probability > 0.5) & (probability + NORMAL_95 * np.sqrt(variance) >= 1)
    return lower, np.where(may_be_certain, 1.0, np.where(possible, _upper_bound(probability, cautious), 0.0))


def cumulative_interval(probability: Array, variance: Array, samples: float | Array) -> tuple[Array, Array]:
    """Bounds on rows that rise with time. Where failures are few, a later bound holds too, and may be far tighter."""
    lower, upper = probability_interval(probability, variance, samples)
    resolved = is_resolved(probability, variance)
    later_bound = np.minimum.accumulate(np.where(resolved, upper, 1.0)[..., ::-1], axis=-1)[..., ::-1]
    return lower, np.where(resolved, upper, np.maximum(np.minimum(upper, later_bound), probability))


def _lower_bound(probability: Array, trials: Array) -> Array:
    bound = _beta_quantile(probability * trials, (1 - probability) * trials + 1, _tail_probability(probability))
    bound = np.fmin(bound, probability)
    return np.where(bound > UNDERFLOW, bound, 0.0)


def _upper_bound(probability: Array, trials: Array) -> Array:
    bound = _beta_quantile(probability * trials + 1, (1 - probability) * trials, 1 - _tail_probability(probability))
    return np.where(probability < 1, np.maximum(bound, probability), 1.0)


@partial(np.vectorize, otypes=[float])
@lru_cache(maxsize=REMEMBERED_QUANTILES)
def _beta_quantile(failures: float, survivors: float, level: float) -> float:
    if failures < RARE * survivors:
        return float(gammaincinv(failures, level) / survivors)
    return float(betaincinv(failures, survivors, level))


def _tail_probability(probability: Array) -> Array:
    """When no trial fails, or all do, one bound gets the whole 5%: the upper is then about 3 / trials."""
    return np.where((probability > 0) & (probability < 1), SIGNIFICANCE / 2, SIGNIFICANCE)
