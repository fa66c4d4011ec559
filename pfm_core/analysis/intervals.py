"""95% intervals for an estimated probability."""

import numpy as np
from scipy.special import betaincinv

from pfm_core.arrays import Array

MISS_CHANCE = 0.05


def probability_interval(probability: Array, variance: Array, samples: float) -> tuple[Array, Array]:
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
    return (
        np.where(some_fail, betaincinv(failures, survivals + 1, miss), 0.0),
        np.where(some_survive, betaincinv(failures + 1, survivals, 1 - miss), 1.0),
    )
