"""One input's deviation at a time is changed, on common random numbers (S. Bradshaw, MIT, 2006, section 4.3)."""

import numpy as np
from scipy.special import ndtri

from pfm_core.arrays import Array
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Lognormal
from pfm_core.sensitivity.response import REPLICATES, STUDENT_95, Response, Scores

CHANGES = (-0.9, -0.5, -0.1, 0.1)
B_LEVELS = (0.01, 0.5)
_SCORES = ndtri((np.arange(400) + 0.5) / 400)
_STRETCHES = np.geomspace(0.01, 3, 80)


def stretches(distribution: Distribution, changes: tuple[float, ...]) -> Array:
    """Factors on the normal score that change the deviation by these shares, and keep the median and the bounds.

    For a lognormal it is the logarithm's deviation.
    """
    scores = np.append(_STRETCHES, 1.0)[:, None] * _SCORES
    values = distribution.from_normal(scores.ravel()).reshape(scores.shape)
    deviations = (np.log(values) if isinstance(distribution.family, Lognormal) else values).std(axis=1)
    factors: Array = np.interp((1 + np.array(changes)) * deviations[-1], deviations[:-1], _STRETCHES)
    return factors


def b_lives(response: Response, terms: dict[str, Array], changed: Scores | None = None) -> Array:
    """B1 and B50 of all trials, then of each replicate, with the `changed` inputs' scores in place of theirs."""
    new_terms = {name: response.term(name, scores) for name, scores in (changed or {}).items()}
    lives = response.lives(terms | new_terms)
    by_replicate = np.quantile(lives.reshape(REPLICATES, -1), B_LEVELS, axis=1, method="inverted_cdf")
    return np.vstack([np.quantile(lives, B_LEVELS, method="inverted_cdf"), by_replicate.T])


def margins(changes: Array) -> Array:
    """Half the 95% interval, from the spread of the replicates around the whole. Those are along the second axis."""
    with np.errstate(invalid="ignore"):
        squares = ((changes[:, 1:] - changes[:, :1]) ** 2).sum(axis=1)
    return np.asarray(STUDENT_95 * np.sqrt(squares / (REPLICATES * (REPLICATES - 1))))
