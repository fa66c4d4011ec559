"""Along each line: where failure begins, and trials in strata whose probabilities are known exactly.

Strata are laid out by rarity, which is -ln of the normal probability that lies beyond a place. They cover the whole
line and their trials are fresh, so a wrong bracket costs precision and gives no bias.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from pfm_core.arrays import Array, Mask
from pfm_core.inputs.vector_math import normal_quantile

BEFORE = np.array([0, 0.05, 0.16, 0.35, 0.6, 0.8, 0.93, 1])  # edges of the strata that survive, in shares of the rarity
WIDEST_EXACT = 1.6  # a wider stratum is drawn evenly in rarity, or its far end would never be seen


@dataclass(frozen=True)
class Along:
    lowest: float
    highest: float  # failure is expected to begin between the two
    steps: int  # of the search for that place
    beyond: Array  # edges of strata, in rarity past the bracket, from zero
    parts: int = 2  # into which a step cuts the bracket; more take more trials and fewer calls of the model

    @property
    def strata(self) -> int:
        return BEFORE.size + self.beyond.size

    def bracket(self, fails: Callable[[Array], Mask], offsets: Array) -> tuple[Array, Array]:
        """Each line's last place that survives and first that fails. `offsets`, from 0 to 1, stagger the lines."""
        finest = float(self.parts) ** -self.steps
        width = (self.highest - self.lowest) / (1 - finest)
        low, cuts = self.lowest - offsets * width * finest, np.arange(1, self.parts)[:, None]
        for _ in range(self.steps):
            width /= self.parts
            low = low + width * (~fails(low + width * cuts)).reshape(cuts.size, -1).sum(axis=0)
        return low, low + width

    def trials(self, low: Array, high: Array, levels: Array) -> tuple[Array, Array]:
        """A place in each stratum and the probability that it stands for, by (stratum, line)."""
        starts = np.vstack([BEFORE[:, None] * rarity(low), self.beyond[:, None] + rarity(high)])
        widths = np.diff(starts, axis=0, append=np.inf)
        inside = -np.expm1(-widths)
        is_even = (widths > WIDEST_EXACT) & (widths < np.inf)
        past = np.exp(-starts) * np.where(is_even, np.exp(-levels * widths), 1 - levels * inside)
        places = -normal_quantile(past.clip(1e-300, 1 - 2.0**-53).ravel(), 0.0, 1.0).reshape(past.shape)
        return places, np.where(is_even, np.minimum(widths, 1e3) * past, np.exp(-starts) * inside)


def rarity(places: Array) -> Array:
    return np.asarray(-log_ndtr(-places))
