"""A random input: a family, truncated."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pfm_core.arrays import Array
from pfm_core.inputs.families import Family
from pfm_core.inputs.units import NUMBER, Kind

_OPEN_UNIT_INTERVAL = (1e-300, 1 - 2.0**-53)
_FARTHEST_SCORE = float(-ndtri(_OPEN_UNIT_INTERVAL[0]))


@dataclass(frozen=True)
class Cut:
    """One end of a truncation: its value, and the probability on each side of it before truncation."""

    value: float
    below: float
    above: float

    @classmethod
    def at_value(cls, family: Family, value: float) -> "Cut":
        return cls(value, family.below(value), family.above(value))


NO_LOWER_CUT = Cut(-math.inf, 0.0, 1.0)
NO_UPPER_CUT = Cut(math.inf, 1.0, 0.0)


@dataclass(frozen=True)
class Distribution:
    family: Family
    lower: Cut = NO_LOWER_CUT
    upper: Cut = NO_UPPER_CUT
    kind: Kind = NUMBER
    resolved: Any = None  # as a case would give it, in SI

    @property
    def kept(self) -> float:
        """The share of the family's probability that lies between the cuts."""
        return self.lower.above - self.upper.above if self._in_upper_tail else self.upper.below - self.lower.below

    @property
    def median(self) -> float:
        return self.one_quantile(0.5)

    def one_quantile(self, probability: float) -> float:
        """As `quantile` to within rounding, but it loads no compiler, which checking a case does without."""
        is_above, (least, most) = self._in_upper_tail, _OPEN_UNIT_INTERVAL
        share = self.lower.above - self.kept * probability if is_above else self.lower.below + self.kept * probability
        value = self.family.one_quantile(min(max(share, least), most), is_above=is_above)
        return float(min(max(value, self.lower.value), self.upper.value))

    def quantile(self, probability: Array) -> Array:
        """Rises with `probability`, so that scenarios which share random numbers move together."""
        if self._in_upper_tail:
            above = -self.kept * probability
            above += self.lower.above
            return self._within_cuts(self.family.upper_quantile(clipped(above, *_OPEN_UNIT_INTERVAL)))
        below = probability if self._is_whole else self.lower.below + self.kept * probability
        return self._within_cuts(self.family.quantile(clipped(below, *_OPEN_UNIT_INTERVAL)))

    def from_normal(self, normal: Array) -> Array:
        """The values as rare as these standard normal ones, with full precision in both tails."""
        normal = clipped(normal, -_FARTHEST_SCORE, _FARTHEST_SCORE)
        if self._is_whole and (direct := self.family.from_normal(normal)) is not None:
            return self._within_cuts(direct)
        # The smaller of the two tails has all the digits, and the larger follows from it.
        smaller, positive = ndtr(-np.abs(normal)), normal > 0
        above = self.upper.above + self.kept * np.abs(~positive - smaller)
        below = self.lower.below + self.kept * np.abs(positive - smaller)
        high, low, values = np.nonzero(above < below), np.nonzero(~(above < below)), np.empty_like(normal)
        values[high] = self.family.upper_quantile(clipped(above[high], *_OPEN_UNIT_INTERVAL))
        values[low] = self.family.quantile(clipped(below[low], *_OPEN_UNIT_INTERVAL))
        return self._within_cuts(values)

    def to_normal(self, value: float) -> float:
        under, over = self.share_under(value), self.share_over(value)
        return float(ndtri(under) if under < over else -ndtri(over))

    def share_under(self, value: float) -> float:
        """P(X < value)."""
        value = math.nextafter(value, -math.inf)
        if value < self.lower.value:
            return 0.0
        return min(max(self.family.below(value) - self.lower.below, 0.0) / self.kept, 1.0)

    def share_over(self, value: float) -> float:
        """P(X > value)."""
        if value >= self.upper.value:
            return 0.0
        return min(max(self.family.above(value) - self.upper.above, 0.0) / self.kept, 1.0)

    @property
    def _in_upper_tail(self) -> bool:
        return self.lower.below >= 0.5

    @property
    def _is_whole(self) -> bool:
        return self.lower.below == 0 and self.upper.above == 0

    def _within_cuts(self, values: Array) -> Array:
        """Only rounding can pass a cut."""
        return clipped(values, self.lower.value, self.upper.value)


def clipped(values: Array, least: float, most: float) -> Array:
    """A clipped copy, or `values` itself if none is outside. Looking costs a fraction of clipping."""
    inside = (least == -math.inf or values.min(initial=math.inf) >= least) and (
        most == math.inf or values.max(initial=-math.inf) <= most
    )
    return values if inside else np.clip(values, least, most)
