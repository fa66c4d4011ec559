"""Lives by size alone, where a trial's other inputs only scale them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.fracture.march.compiling import kernel
from pfm_core.fracture.march.elementary import fma

_BEND = 2e-4  # the largest relative second difference; a straight line is then within half of that


class LifeCurve:
    """It stands in front of a slower function, on nodes that the leading bits of a value pick, and needs no logarithm.

    Its nodes are close enough to get near a threshold or a corner, where the table does not serve.
    """

    def __init__(self, slower: Callable[[Array], tuple[Array, Mask]], span: Array, bits: int = 8) -> None:
        """There are 2 ** `bits` nodes for each doubling of the value."""
        self._slower, self._shift = slower, 52 - bits
        self._first_code, last_code = (int(code) >> self._shift for code in span.view(np.int64))
        nodes = (np.arange(self._first_code - 1, last_code + 3) << self._shift).view(np.float64)
        lives, outside = slower(nodes)
        with np.errstate(invalid="ignore"):
            slopes = np.where(lives[1:] == lives[:-1], 0, np.diff(lives)) / np.diff(nodes)
            bends = np.abs(np.diff(slopes)) * np.diff(nodes)[1:]
        straight = (bends <= _BEND * lives[1:-1]) & (bends < np.inf)
        served = straight[:-1] & straight[1:] & (outside[1:-2] == outside[2:-1])
        slopes = np.where(served, slopes[1:-1], 0)
        at_zero = np.where(served, lives[1:-2] - slopes * nodes[1:-2], np.nan)
        # A last entry stands for every value off the curve.
        self._lines = np.append(np.column_stack([at_zero, slopes]), [np.nan, 0])
        self._outside = np.append(outside[1:-2], False) if outside.any() else np.empty(0, dtype=bool)

    def lives(self, values: Array) -> tuple[Array, Mask]:
        """And which of them are out of a formula's range."""
        lives, outside = _on_curve(
            np.ascontiguousarray(values), self._shift, self._first_code, self._lines, self._outside
        )
        if np.isnan(lives.min()):
            rows = np.flatnonzero(np.isnan(lives))
            lives[rows], outside[rows] = self._slower(values[rows])
        return lives, outside


class LevelCurve:
    """Lives by the uniform numbers that would draw the sizes, which spares the quantile function."""

    def __init__(self, by_level: Callable[[Array], tuple[Array, Mask]]) -> None:
        self._by_odds = LifeCurve(partial(_at_odds, by_level), np.array([1e-6, 1e6]), bits=6)

    def lives(self, levels: Array) -> tuple[Array, Mask]:
        """It overwrites the `levels`."""
        return self._by_odds.lives(_to_odds(levels))


def _at_odds(by_level: Callable[[Array], tuple[Array, Mask]], odds: Array) -> tuple[Array, Mask]:
    return by_level(odds / (1 + odds))


@kernel
def _to_odds(levels: Array) -> Array:
    for i in range(levels.size):
        levels[i] /= 1 - levels[i]
    return levels


@kernel
def _on_curve(values: Array, shift: int, first_code: int, lines: Array, outside_lines: Mask) -> tuple[Array, Mask]:
    lives, outside, bits = np.empty(values.size), np.zeros(values.size, dtype=np.bool_), values.view(np.int64)
    off_curve, one = np.uint64(len(lines) // 2 - 1), np.uint64(1)
    for i in range(values.size):
        line = min(np.uint64((bits[i] >> shift) - first_code), off_curve) << one  # a negative one wraps round
        lives[i] = fma(lines[line + one], values[i], lines[line])
    for i in range(values.size if len(outside_lines) else 0):
        outside[i] = outside_lines[min(np.uint64((bits[i] >> shift) - first_code), off_curve)]
    return lives, outside
