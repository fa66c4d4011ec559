"""A batch of cracks, each with its own size, part, load and law."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices, Values, of_rows
from pfm_core.models.cracked_part.geometry import Geometry
from pfm_core.models.cracked_part.laws import BlockLaw


@dataclass(frozen=True)
class Cracks:
    size: Array  # a at the start [m]
    aspect: Values  # a/c at the start; 1 for a crack that has no c
    stress: Values  # the block's peak [Pa]
    geometry: Geometry
    law: BlockLaw
    free_shape: bool

    def take(self, rows: Indices) -> "Cracks":
        aspect, stress = of_rows(self.aspect, rows), of_rows(self.stress, rows)
        return Cracks(self.size[rows], aspect, stress, self.geometry.take(rows), self.law.take(rows), self.free_shape)

    def log_usage(self, per_stress: Array) -> Array:
        """ln(K / its critical value) at the worse end, from the geometry's intensities. Fracture is at zero."""
        usage: Array = np.log(per_stress.max(axis=0) * (self.stress / self.law.critical))
        return usage
