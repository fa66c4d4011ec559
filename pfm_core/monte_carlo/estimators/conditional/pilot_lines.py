"""What the pilots' lines held, and the strata that suit it."""

import math
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.monte_carlo.estimators.conditional.along import Along, rarity
from pfm_core.monte_carlo.estimators.conditional.lines import Drawn, NoLines

WIDEST_STRATUM, MOST_RARITY, CELL = 2.0, 60.0, 0.125  # in rarity
FAR_STRATA = np.array([4.0, 10.0])  # past the rarest aim, for the curve's start
# Further strata for the leading aim, for that aim when its failures have weights, and for each of the others.
LEADING_STRATA, WEIGHTED_STRATA, STRATA_FOR_AN_AIM, MOST_FOR_OTHERS = 2, 12, 2, 8


@dataclass(frozen=True)
class PilotLines:
    """Arrays are by (..., line). The first aim is the leading one."""

    feet: Array
    weights: Array
    high: Array
    past: Array  # by stratum: each trial's rarity past the bracket
    scores: Array  # by (aim, stratum)
    probabilities: Array

    @classmethod
    def of(cls, drawn: Drawn, scores: Array) -> "PilotLines":
        past = rarity(drawn.places) - rarity(drawn.high)
        return cls(drawn.feet, drawn.weights, drawn.high, past, scores.reshape(-1, *past.shape), drawn.probabilities)

    def joined(self, other: "PilotLines") -> "PilotLines":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return PilotLines(*(np.concatenate(pair, axis=-1) for pair in pairs))

    @property
    def held(self) -> Array:
        """By (aim, line)."""
        return np.asarray((self.scores * self.probabilities).sum(axis=1))

    @property
    def line_weights(self) -> Array:
        """They add up to one."""
        return np.asarray((whole := self.weights.prod(axis=0)) / whole.sum())

    @property
    def means(self) -> Array:
        """Each aim's probability."""
        if not (means := np.einsum("kl,l->k", self.held, self.line_weights)).all():
            raise NoLines
        return np.asarray(means)

    @property
    def spread(self) -> float:
        """The relative variance of what a line holds, for the aim that has most."""
        return float(np.einsum("kl,l->k", (self.held / self.means[:, None] - 1) ** 2, self.line_weights).max())


def fitted_along(found: PilotLines, bracket: float) -> Along:
    """A search over the places that matter, to a `bracket` in rarity, and strata where each aim's probability lies."""
    masses = found.scores * found.probabilities * found.line_weights
    masses /= masses.sum(axis=(1, 2), keepdims=True)
    matter = found.high[masses[0].sum(axis=0) > 0.05 / found.high.size]
    lowest, highest = matter.min() - 0.2, matter.max() + 0.1
    steepness = max(float((masses[0] * found.high).sum()), 1.0)
    halvings = max(math.ceil(math.log2((highest - lowest) * steepness / bracket)), 1)

    strata = np.full(len(masses), min(STRATA_FOR_AN_AIM, MOST_FOR_OTHERS / max(len(masses) - 1, 1)), dtype=float)
    strata[0] = LEADING_STRATA if np.isin(found.scores[0], (0, 1)).all() else WEIGHTED_STRATA
    cells = (found.past.clip(0, MOST_RARITY) / CELL).astype(np.intp).ravel()
    wanted = np.cumsum(np.bincount(cells, np.einsum("k,ksl->sl", strata, masses).ravel()))
    wanted = wanted[: np.searchsorted(wanted, wanted[-1] - 0.1) + 1]
    ends = CELL * np.arange(wanted.size + 1)
    so_far = np.append(0, wanted) + ends / WIDEST_STRATUM
    edges = np.interp(np.linspace(0, so_far[-1], math.ceil(so_far[-1]) + 1), so_far, ends)
    return Along(lowest, highest, halvings, np.append(edges, edges[-1] + FAR_STRATA))
