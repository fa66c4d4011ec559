"""Neutron fluence through a wall, and the toughness that it leaves."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array


def attenuated_fluence(at_surface: Array, depth: Array, attenuation: float) -> Array:
    """Fluence at `depth` [m] below the inner surface, for `attenuation` [1/m]."""
    return at_surface * np.exp(-attenuation * depth)


@dataclass(frozen=True)
class IrradiatedToughness:
    """`unirradiated` up to the threshold; beyond it, offset + coefficient (fluence / reference) ** exponent."""

    unirradiated: float  # [Pa m^0.5], as are the offset and the coefficient
    threshold_fluence: float  # [1/m^2]
    offset: float
    coefficient: float
    reference_fluence: float
    exponent: float

    def at(self, fluence: Array) -> Array:
        relative = np.maximum(fluence, self.threshold_fluence) / self.reference_fluence
        irradiated = self.offset + self.coefficient * relative**self.exponent
        return np.where(fluence <= self.threshold_fluence, self.unirradiated, irradiated)
