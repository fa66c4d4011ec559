"""Fatigue crack growth."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.physics.surface_crack import UnitIntensity

UNIT_RANGE = 1e6  # Pa m^0.5; published coefficients take the range of K in MPa m^0.5


@dataclass(frozen=True)
class BilinearParis:
    """da/dN = C (range of K) ** m [m/cycle], with a second pair from `transition` [Pa m^0.5] upwards."""

    coefficient: float
    exponent: float
    transition: float
    upper_coefficient: float
    upper_exponent: float

    def rate(self, intensity_range: Array) -> Array:
        upper = intensity_range >= self.transition
        power = (intensity_range / UNIT_RANGE) ** np.where(upper, self.upper_exponent, self.exponent)
        rate: Array = np.where(upper, self.upper_coefficient, self.coefficient) * power
        return rate


@dataclass(frozen=True)
class Transient:
    """A load that swings between two states of (tension, bending) [Pa]. Either may give the higher K."""

    first: tuple[float, float]
    second: tuple[float, float]
    frequency: float  # [cycle/s]


def growth_rate(intensity: UnitIntensity, transients: tuple[Transient, ...], law: BilinearParis) -> Array:
    """Growth [m/s] by (point, crack), with all transients evenly mixed in time and no load-ratio effect."""
    total = np.zeros_like(intensity.per_stress)
    for transient in transients:
        tension, bending = np.subtract(transient.first, transient.second)
        intensity_range = np.abs(intensity.per_stress * (tension + intensity.bending_factor * bending))
        total += transient.frequency * law.rate(intensity_range)
    return total


def peak_intensity(intensity: UnitIntensity, states: Array) -> Array:
    """The highest K [Pa m^0.5] by (point, crack), over rows of (tension, bending) [Pa]."""
    peak = np.full_like(intensity.per_stress, -np.inf)
    for tension, bending in states:
        np.maximum(peak, tension + intensity.bending_factor * bending, out=peak)
    return intensity.per_stress * peak
