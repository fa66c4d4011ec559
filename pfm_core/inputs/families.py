"""Untruncated probability laws, in SI. Each works from either tail, so that a far cut keeps its digits."""

import math
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from pfm_core.arrays import Array

_LARGEST_LOGARITHM = math.log(sys.float_info.max)


class Family(ABC):
    @abstractmethod
    def below(self, value: float) -> float:
        """P(X <= value)."""

    @abstractmethod
    def quantile(self, below: Array) -> Array: ...

    def above(self, value: float) -> float:
        """P(X > value)."""
        return 1 - self.below(value)

    def upper_quantile(self, above: Array) -> Array:
        return self.quantile(1 - above)

    def one_quantile(self, share: float, *, is_above: bool) -> float:
        """The value with this share below or above it. It needs no compiled kernel."""
        return float((self.upper_quantile if is_above else self.quantile)(np.array([share]))[0])

    def from_normal(self, normal: Array) -> Array | None:
        """The values as rare as these standard normal ones, if there is a shorter way than through probabilities."""
        return None


@dataclass(frozen=True)
class Normal(Family):
    mean: float
    sd: float

    def below(self, value: float) -> float:
        return float(ndtr((value - self.mean) / self.sd))

    def above(self, value: float) -> float:
        return float(ndtr((self.mean - value) / self.sd))

    def quantile(self, below: Array) -> Array:
        return _normal_quantile(below, self.mean, self.sd)

    def upper_quantile(self, above: Array) -> Array:
        return _normal_quantile(above, self.mean, -self.sd)

    def one_quantile(self, share: float, *, is_above: bool) -> float:
        return self.mean + (-self.sd if is_above else self.sd) * float(ndtri(share))

    def from_normal(self, normal: Array) -> Array:
        return self.mean + self.sd * normal


@dataclass(frozen=True)
class Lognormal(Family):
    logarithm: Normal

    def below(self, value: float) -> float:
        return self.logarithm.below(np.log(value)) if value > 0 else 0.0

    def above(self, value: float) -> float:
        return self.logarithm.above(np.log(value)) if value > 0 else 1.0

    def quantile(self, below: Array) -> Array:
        return _exp_in_place(self.logarithm.quantile(below))

    def upper_quantile(self, above: Array) -> Array:
        return _exp_in_place(self.logarithm.upper_quantile(above))

    def one_quantile(self, share: float, *, is_above: bool) -> float:
        logarithm = self.logarithm.one_quantile(share, is_above=is_above)
        return math.exp(logarithm) if logarithm < _LARGEST_LOGARITHM else math.inf

    def from_normal(self, normal: Array) -> Array:
        return np.exp(self.logarithm.from_normal(normal))


@dataclass(frozen=True)
class Weibull(Family):
    shape: float
    scale: float

    def below(self, value: float) -> float:
        return float(-np.expm1(-self._hazard(value)))

    def above(self, value: float) -> float:
        return float(np.exp(-self._hazard(value)))

    def quantile(self, below: Array) -> Array:
        return self.scale * np.power(-np.log1p(-below), 1 / self.shape)

    def upper_quantile(self, above: Array) -> Array:
        return self.scale * np.power(-np.log(above), 1 / self.shape)

    def _hazard(self, value: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.power(max(value, 0.0) / self.scale, self.shape))


@dataclass(frozen=True)
class Gumbel(Family):
    """Of largest values."""

    location: float
    scale: float

    def below(self, value: float) -> float:
        return float(np.exp(-self._rate(value)))

    def above(self, value: float) -> float:
        return float(-np.expm1(-self._rate(value)))

    def quantile(self, below: Array) -> Array:
        return np.asarray(self.location - self.scale * np.log(-np.log(below)))

    def upper_quantile(self, above: Array) -> Array:
        return np.asarray(self.location - self.scale * np.log(-np.log1p(-above)))

    def _rate(self, value: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp((self.location - value) / self.scale))


@dataclass(frozen=True)
class Triangular(Family):
    minimum: float
    mode: float
    maximum: float

    def below(self, value: float) -> float:
        if not self.minimum < value < self.maximum:
            return float(value >= self.maximum)
        width = self.maximum - self.minimum
        if value <= self.mode:
            return (value - self.minimum) ** 2 / (width * (self.mode - self.minimum))
        return 1 - (self.maximum - value) ** 2 / (width * (self.maximum - self.mode))

    def quantile(self, below: Array) -> Array:
        width, rise, fall = self.maximum - self.minimum, self.mode - self.minimum, self.maximum - self.mode
        return np.where(
            below * width < rise,
            self.minimum + np.sqrt(below * width * rise),
            self.maximum - np.sqrt((1 - below) * width * fall),
        )


@dataclass(frozen=True)
class Tabulated(Family):
    """A cumulative probability that is linear between rows. Two rows make a uniform distribution."""

    values: Array
    cumulative: Array

    def below(self, value: float) -> float:
        return float(np.interp(value, self.values, self.cumulative))

    def quantile(self, below: Array) -> Array:
        return np.interp(below, self.cumulative, self.values)


@dataclass(frozen=True)
class Exceedance(Family):
    """P(X > x) = exp(-hazard), with a hazard that is linear between rows from zero, and goes on past the last."""

    values: Array
    hazards: Array

    def below(self, value: float) -> float:
        return 1 - self.above(value)

    def above(self, value: float) -> float:
        return float(np.exp(-np.interp(value, *self._extended)))

    def quantile(self, below: Array) -> Array:
        return self._at_hazard(-np.log1p(-below))

    def upper_quantile(self, above: Array) -> Array:
        return self._at_hazard(-np.log(above))

    def _at_hazard(self, hazard: Array) -> Array:
        values, hazards = self._extended
        return np.interp(hazard, hazards, values)

    @property
    def _extended(self) -> tuple[Array, Array]:
        """The values and hazards, with a last row beyond any probability that a float can hold."""
        further = 750 * (self.values[-1] - self.values[-2]) / (self.hazards[-1] - self.hazards[-2])
        return np.append(self.values, self.values[-1] + further), np.append(self.hazards, self.hazards[-1] + 750)


@dataclass(frozen=True)
class PowerLaw(Family):
    """P(X > x) = (1 - x / maximum) ** exponent, from zero."""

    exponent: float
    maximum: float

    def below(self, value: float) -> float:
        return 1 - self.above(value)

    def above(self, value: float) -> float:
        return float(np.clip(1 - value / self.maximum, 0, 1) ** self.exponent)

    def quantile(self, below: Array) -> Array:
        return self.upper_quantile(1 - below)

    def upper_quantile(self, above: Array) -> Array:
        values = _log(above)
        values *= 1 / self.exponent
        np.subtract(1, _exp_in_place(values), out=values)
        values *= self.maximum
        return values

    def one_quantile(self, share: float, *, is_above: bool) -> float:
        return -self.maximum * math.expm1((math.log(share) if is_above else math.log1p(-share)) / self.exponent)


@dataclass(frozen=True)
class Constant(Family):
    value: float

    def below(self, value: float) -> float:
        return float(value >= self.value)

    def quantile(self, below: Array) -> Array:
        return np.full_like(below, self.value)


# These import their kernels when called, as that loads numba, which validation does not need.


def _exp_in_place(values: Array) -> Array:
    from pfm_core.inputs.vector_math import exp_in_place

    return exp_in_place(values)


def _log(values: Array) -> Array:
    from pfm_core.inputs.vector_math import log

    return log(values)


def _normal_quantile(below: Array, mean: float, sd: float) -> Array:
    from pfm_core.inputs.vector_math import normal_quantile

    return normal_quantile(below, mean, sd)
