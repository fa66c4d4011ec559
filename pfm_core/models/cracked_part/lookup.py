"""Cubic look-up in the life table, compiled. Where the table does not serve, the answer is NaN."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numba
import numpy as np
from numpy.typing import NDArray

from pfm_core.arrays import Array, Mask
from pfm_core.inputs.vector_math import exp_in_place, log

if TYPE_CHECKING:
    import xarray as xr

INTERPOLATED, INTEGRATED, AT_ONCE, NEVER = range(4)  # what a cell does with a crack
_LOG_LIFE_SHIFTS = np.array([0.0, np.nan, -np.inf, np.inf])  # in that order
_CURVE_BITS = 8  # 256 nodes for each doubling of the size
_CURVE_BEND = 2e-4  # the largest relative second difference; a straight line is then within half of that
_SHIFT = 52 - _CURVE_BITS


class LifeTable:
    def __init__(self, table: xr.Dataset, *, with_growth: bool = True) -> None:
        self.size_range = table["size"].to_numpy()[[0, -1]]
        self._axes = [np.log(table[name].to_numpy()) for name in ("stress", "size")]
        lives = table["unit_life"].to_numpy()
        self._log_lives = np.log(np.where((lives > 0) & (lives < np.inf), lives, 1))
        self._shifts = _LOG_LIFE_SHIFTS[table["life_method"].to_numpy()]
        self._outside = table["out_of_range"].to_numpy() > 0
        if with_growth:
            self._fraction_axis = _stretched(table["life_fraction"].to_numpy())
            self._growth, self._smooth = table["log_growth"].to_numpy(), table["growth_is_smooth"].to_numpy() > 0

    def unit_lives(self, size: Array, stress: Array) -> tuple[Array, Mask]:
        """And which of them are out of a formula's range."""
        log_lives, outside = _log_lives(self._log_lives, self._shifts, self._outside, *self._positions(size, stress))
        return exp_in_place(log_lives), outside

    def growth(self, size: Array, stress: Array, life_fraction: Array) -> Array:
        """ln(size / its first value), by (a or c, crack)."""
        with np.errstate(divide="ignore"):
            along = _position(self._fraction_axis, _stretched(life_fraction))
        return _growth(self._growth, self._smooth, along, *self._positions(size, stress))

    def _positions(self, size: Array, stress: Array) -> tuple[Array, Array]:
        stress, size = np.full(size.shape, stress), np.require(size, requirements=["C", "W"])  # for one compiled form
        return _position(self._axes[0], log(stress)), _position(self._axes[1], log(size))


class LifeCurve:
    """Lives at one stress, on nodes that the leading bits of a size pick, so that a look-up needs no logarithm.

    Its nodes are close enough to get near a threshold or a corner, where the table does not serve.
    """

    def __init__(self, unit_lives: Callable[[Array], tuple[Array, Mask]], size_range: Array) -> None:
        self._first_code, last_code = (int(code) >> _SHIFT for code in size_range.view(np.int64))
        sizes = (np.arange(self._first_code - 1, last_code + 3) << _SHIFT).view(np.float64)
        lives, outside = unit_lives(sizes)
        with np.errstate(invalid="ignore"):
            rises = np.where(lives[1:] == lives[:-1], 0, np.diff(lives))
            bends = np.abs(np.diff(rises / np.diff(sizes))) * np.diff(sizes)[1:]
        straight = (bends <= _CURVE_BEND * lives[1:-1]) & (bends < np.inf)
        served = straight[:-1] & straight[1:] & (outside[1:-2] == outside[2:-1])
        lives, rises = np.where(served, lives[1:-2], np.nan), rises[1:-1]
        # A last entry stands for every size off the curve.
        self._lines = np.vstack([np.column_stack([lives, np.nan_to_num(rises) * 2.0**-_SHIFT]), [np.nan, 0]])
        self._outside = np.append(outside[1:-2], False)

    def unit_lives(self, size: Array) -> tuple[Array, Mask]:
        return _on_curve(np.ascontiguousarray(size).view(np.int64), self._first_code, self._lines, self._outside)


def life_fractions(last: float, count: int) -> Array:
    """They crowd towards the start, where a free shape settles, and towards fracture, where growth is fast."""
    start, end = _stretched(np.array([0, last]))
    fractions: Array = 0.0 - np.expm1(start**2 - np.linspace(start, end, count) ** 2)
    return fractions


def _stretched(life_fraction: Array) -> Array:
    return np.sqrt(0.1 - np.log1p(-life_fraction))


def _position(axis: Array, values: Array) -> Array:
    position: Array = (values - axis[0]) * ((axis.size - 1) / (axis[-1] - axis[0]))
    return position


@numba.njit(cache=True, nogil=True)
def _on_curve(bits: NDArray[np.int64], first_code: int, lines: Array, outside_lines: Mask) -> tuple[Array, Mask]:
    lives, outside, off_curve = np.empty(bits.size), np.empty(bits.size, dtype=np.bool_), np.uint64(len(lines) - 1)
    for i in range(bits.size):
        line = min(np.uint64((bits[i] >> _SHIFT) - first_code), off_curve)  # a negative one wraps round
        lives[i], outside[i] = lines[line, 0] + lines[line, 1] * (bits[i] & (2**_SHIFT - 1)), outside_lines[line]
    return lives, outside


@numba.njit(cache=True, nogil=True)
def _log_lives(nodes: Array, shifts: Array, outside_cells: Mask, down: Array, across: Array) -> tuple[Array, Mask]:
    values, outside = np.full(down.size, np.nan), np.zeros(down.size, dtype=np.bool_)
    for i in range(down.size):
        if 0 <= down[i] < shifts.shape[0] and 0 <= across[i] < shifts.shape[1]:
            cell = int(down[i]), int(across[i])
            values[i], outside[i] = shifts[cell] + _bicubic(nodes, down[i], across[i]), outside_cells[cell]
    return values, outside


@numba.njit(cache=True, nogil=True)
def _growth(nodes: Array, smooth: Mask, along: Array, down: Array, across: Array) -> Array:
    values = np.full((len(nodes), down.size), np.nan)
    for i in range(down.size):
        inside = 0 <= along[i] < smooth.shape[0] and 0 <= down[i] < smooth.shape[1] and 0 <= across[i] < smooth.shape[2]
        if inside and smooth[int(along[i]), int(down[i]), int(across[i])]:
            first, weights = _lagrange(along[i], nodes.shape[1])
            for dimension in range(len(nodes)):
                values[dimension, i] = 0
                for k in range(4):
                    values[dimension, i] += weights[k] * _bicubic(nodes[dimension, first + k], down[i], across[i])
    return values


@numba.njit(nogil=True)
def _bicubic(nodes: Array, down: float, across: float) -> float:
    (row, by_row), (column, by_column) = _lagrange(down, nodes.shape[0]), _lagrange(across, nodes.shape[1])
    value = 0.0
    for j in range(4):
        for k in range(4):
            value += by_row[j] * by_column[k] * nodes[row + j, column + k]
    return value


@numba.njit(nogil=True)
def _lagrange(position: float, nodes: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the four nodes nearest to a position, and their weights."""
    first = min(max(int(position) - 1, 0), nodes - 4)
    x = position - first
    early, late = x * (x - 1), (x - 2) * (x - 3)
    return first, (late * (1 - x) / 6, late * x / 2, early * (3 - x) / 2, early * (x - 2) / 6)
