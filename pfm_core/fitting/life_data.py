"""Censored lives, and their likelihood under a Weibull law."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from pfm_core.arrays import Array, Mask

_MAX_LOG_HAZARD = 600.0  # its exponential, times any count, is still a float
_TINY_LOG_HAZARD = -36.0  # below it, a probability equals its hazard to the last digit


@dataclass(frozen=True)
class LifeData:
    """Groups of `count` parts whose lives lie above `lower` and up to `upper`.

    The two are equal for a life that is known. A survivor's `upper` is infinite, and a part that was already failed
    when first seen has a `lower` of zero.
    """

    lower: Array
    upper: Array
    count: Array

    @classmethod
    def grouped(cls, lower: Array, upper: Array, count: Array) -> "LifeData":
        """In order, with equal rows joined and empty groups left out."""
        ends, group = np.unique(np.column_stack([lower, upper])[count > 0], axis=0, return_inverse=True)
        return cls(ends[:, 0], ends[:, 1], np.bincount(group.ravel(), count[count > 0]).astype(float))

    @property
    def exact(self) -> Mask:
        return np.equal(self.lower, self.upper)

    @property
    def survived(self) -> Mask:
        return np.isinf(self.upper)

    @property
    def left_censored(self) -> Mask:
        return np.equal(self.lower, 0) & ~self.survived

    @property
    def interval_censored(self) -> Mask:
        return ~(self.exact | self.survived | self.left_censored)

    @property
    def failures(self) -> int:
        return int(self.count[~self.survived].sum())


class WeibullLikelihood:
    """Of the straight line on Weibull paper that has slope `shape` and a log cumulative hazard `height` at `pivot`.

    The pivot is a log time; at the log of the scale the height is zero. The log likelihood is concave in the height
    and the shape together, so it has one peak at most.
    """

    def __init__(self, data: LifeData) -> None:
        aged, between = data.lower > 0, ~(data.exact | data.survived)
        self._log_sound, self._sound = np.log(data.lower[aged]), data.count[aged]
        self._log_exact, self._exact = np.log(data.lower[data.exact]), data.count[data.exact]
        self._log_found, self._found = np.log(data.upper[between]), data.count[between]
        with np.errstate(divide="ignore"):
            self._log_widths = np.log1p((data.upper[between] - data.lower[between]) / data.lower[between])

    def log(self, shape: float, pivot: Array | float, height: float = 0.0) -> Array:
        """One value for each pivot. Densities are per unit of the data's time."""
        level = height - shape * np.asarray(pivot)
        sound = shape * self._log_sound
        largest = sound.max(initial=-np.inf)
        hazard = _exp(largest + level) * _dot(self._sound, np.exp(sound - largest))
        exact = self._exact.sum() * (np.log(shape) + level) + (shape - 1) * _dot(self._exact, self._log_exact)
        steps = self._log_steps(shape, np.asarray(pivot)[..., None], height)
        floored = np.maximum(steps, _TINY_LOG_HAZARD)
        found = _dot(self._found, np.log(-np.expm1(-_exp(floored))) + (steps - floored))
        total: Array = exact + found - hazard
        return total

    def slopes(self, shape: float, pivot: float, height: float) -> tuple[float, float]:
        """Of the log likelihood, by the height and by the shape."""
        sound = self._log_sound - pivot
        hazards = self._sound * _exp(height + shape * sound)
        found = self._found / exprel(_exp(self._log_steps(shape, pivot, height)))
        widening = 1 / exprel(np.minimum(shape * self._log_widths, _MAX_LOG_HAZARD)) / shape
        by_height = self._exact.sum() + found.sum() - hazards.sum()
        by_shape = (
            _dot(self._exact, 1 / shape + (self._log_exact - pivot))
            + _dot(found, self._log_found - pivot + widening)
            - _dot(hazards, sound)
        )
        return float(by_height), float(by_shape)

    def _log_steps(self, shape: float, pivot: Array | float, height: float) -> Array:
        """The log of the hazard that each interval adds."""
        steps: Array = height + shape * (self._log_found - pivot) + np.log(-np.expm1(-shape * self._log_widths))
        return steps


def _dot(weights: Array, values: Array) -> Array:
    """Not by BLAS, whose threads cost more than they save here, and change the last digits with their number."""
    total: Array = np.einsum("i,...i", weights, values)
    return total


def _exp(log_hazard: Array) -> Array:
    return np.exp(np.minimum(log_hazard, _MAX_LOG_HAZARD))
