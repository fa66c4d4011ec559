"""Lives by the size and one other value, and which cells a cubic can serve."""

from collections.abc import Callable
from typing import Self

import numpy as np

from pfm_core.arrays import Array, Indices, Mask, Values
from pfm_core.inputs.vector_math import exp_in_place, log
from pfm_core.life_tables.cubic import Axis, any_near, in_plane, rough_cells
from pfm_core.life_tables.layout import AT_ONCE, INTEGRATED, INTERPOLATED, NEVER

LOG_LIFE_SHIFTS = np.array([0.0, np.nan, -np.inf, np.inf])  # by a cell's method
_FINE = 2e-6  # the tolerance of a plane that stands in front of a table


def cell_methods(lives: Array, marks: Mask, axes: list[Array], tolerance: float) -> tuple[Indices, Mask]:
    """By cell: what it does with a crack, and whether that crack is out of a formula's range."""
    lives, marks = lives.reshape(axes[0].size, -1), marks.reshape(axes[0].size, -1)
    outside = any_near(marks, axes, 2)
    with np.errstate(divide="ignore"):
        smooth = ~rough_cells(np.log(lives), axes, tolerance)
    uniform = [~any_near(lives != life, axes, 4) for life in (0, np.inf)]
    kinds = [outside & any_near(~marks, axes, 2), *uniform, smooth]
    return np.select(kinds, [INTEGRATED, AT_ONCE, NEVER, INTERPOLATED], INTEGRATED), outside


class LifePlane:
    def __init__(self, others: Array, sizes: Array, lives: Array, methods: Indices, outside: Mask) -> None:
        self.axes = Axis.of(np.log(others)), Axis.of(np.log(sizes))
        self._log_lives = np.log(np.where((lives > 0) & (lives < np.inf), lives, 1))
        self._shifts, self._outside = LOG_LIFE_SHIFTS[methods], outside

    @classmethod
    def before(cls, slower: Callable[[Array, Array], tuple[Array, Mask]], others: Array, sizes: Array) -> Self:
        """To stand in front of a slower function of the size and the other value."""
        lives, marks = slower(np.tile(sizes, others.size), np.repeat(others, sizes.size))
        methods, outside = cell_methods(lives, marks, [np.log(others), np.log(sizes)], _FINE)
        return cls(others, sizes, lives.reshape(others.size, -1), methods, outside)

    def place(self, size: Array, other: Values) -> tuple[Array, Array]:
        """On the two axes."""
        size = np.require(size, float, ["C", "W"])  # for one compiled form
        return log(np.full(size.shape, other)) if self.axes[0].nodes.size > 1 else size, log(size)

    def lives(self, place: tuple[Array, Array]) -> tuple[Array, Mask]:
        """And which are out of a formula's range. A life is NaN where the plane does not serve."""
        log_lives, outside = in_plane(self._log_lives, self._shifts, self._outside, self.axes, place)
        return exp_in_place(log_lives), outside
