"""The power law of crack angles, with its exponent left open."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import PowerLaw


@dataclass(frozen=True)
class SizeLaw:
    """P(angle > x) = (1 - x / max_angle) ** exponent, cut to the angles from `least` to `most` [rad]."""

    max_angle: float
    least: float
    most: float

    @classmethod
    def of(cls, crack_size: Distribution) -> "SizeLaw":
        assert isinstance(crack_size.family, PowerLaw)
        maximum = crack_size.family.maximum
        return cls(maximum, crack_size.lower.value, min(crack_size.upper.value, maximum))

    def log_likelihood(self, exponents: Array, angles: Array) -> Array:
        """Less a term that is the same for every exponent."""
        log_density: Array = np.log(exponents / self._kept(exponents)) + exponents * np.log(self._room(angles)).mean()
        return angles.size * log_density

    def quantile(self, below: Array, exponents: Array) -> Array:
        room = (1 - below * self._kept(exponents)) ** (1 / exponents)
        return self.least + (self.max_angle - self.least) * (1 - room)

    def share_over(self, angles: Array, exponent: float) -> Array:
        kept = self._kept(np.array(exponent))
        return np.maximum(1 - (1 - self._room(np.clip(angles, self.least, self.most)) ** exponent) / kept, 0)

    def _room(self, angles: Array) -> Array:
        return (self.max_angle - angles) / (self.max_angle - self.least)

    def _kept(self, exponents: Array) -> Array:
        return 1 - self._room(np.array(self.most)) ** exponents
