"""95% intervals for an estimated probability."""

import numpy as np
from scipy.special import betaincinv

from pfm_core.arrays import Array

MISS_CHANCE = 0.05
NORMAL_95 = 1.96


def probability_interval(probability: Array, variance: Array, samples: float | Array) -> tuple[Array, Array]:
    """Clopper and Pearson's interval, for the number of plain trials that would give the same variance.

    Without weights that number is `samples`, and the interval is the exact binomial one. When no trial
    fails, or all do, only one bound is unknown and it gets the whole 5%: the upper is then about 3 / samples.
    """
    some_fail, some_survive = probability > 0, probability < 1
    with np.errstate(divide="ignore", invalid="ignore"):
        trials = np.where(
            some_fail & some_survive & (variance > 0), probability * (1 - probability) / variance, samples
        )
    failures, survivals = probability * trials, (1 - probability) * trials
    miss = np.where(some_fail & some_survive, MISS_CHANCE / 2, MISS_CHANCE)
    lower = np.where(some_fail, betaincinv(failures, survivals + 1, miss), 0.0)
    upper = np.where(some_survive, betaincinv(failures + 1, survivals, 1 - miss), 1.0)
    # A weighted estimate can reach one and still have a variance.
    return np.where(some_survive, lower, np.clip(1 - NORMAL_95 * np.sqrt(variance), 0, lower)), upper


def cumulative_interval(probability: Array, variance: Array, samples: float | Array) -> tuple[Array, Array]:
    """For rows that rise with time. Before the first failure, a later bound holds too, and may be far tighter."""
    lower, upper = probability_interval(probability, variance, samples)
    later_bound = np.minimum.accumulate(upper[..., ::-1], axis=-1)[..., ::-1]
    return lower, np.where(probability > 0, upper, later_bound)
