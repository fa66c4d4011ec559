"""Crack paths interpolated from the life table."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.optimize import elementwise

from pfm_core.arrays import Array, Indices
from pfm_core.physics.interpolation import locate

_LEAST_PROGRESS = 1e-200


class PathTable:
    def __init__(self, table: xr.Dataset) -> None:
        self.progress = table["progress"].to_numpy()
        self.log_depths = np.log(table["initial_depth"].to_numpy())
        self.log_ratios = np.log(table["half_length_ratio"].to_numpy())
        # As one complex number, both values come with one look-up.
        self.values = (table["depth_share"] + 1j * table["log_pace"]).to_numpy().ravel()

    def paths(self, depth: Array, ratio: Array) -> "Paths":
        return Paths(self, depth, ratio)


class Paths:
    """A batch of cracks. Methods take the `rows` of those to work on.

    A crack off the table's depth or shape axis grows in proportion to the nearest one on it, and is marked.
    """

    def __init__(self, table: PathTable, depth: Array, ratio: Array) -> None:
        self._table, self.start = table, np.array([depth, depth * ratio])
        row, down = locate(table.log_depths, np.log(depth))
        column, across = locate(table.log_ratios, np.log(ratio))
        self.off_table = (np.minimum(down, across) < -1e-9) | (np.maximum(down, across) > 1 + 1e-9)
        down, across = down.clip(0, 1), across.clip(0, 1)
        columns = table.log_ratios.size
        self._corners = (row * columns + column + np.array([[0], [1], [columns], [columns + 1]])) * table.progress.size
        self._weights = np.array([(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across])

    def at(self, progress: Array, rows: Indices) -> tuple[Array, Array]:
        """The time [s], and rows of depth and half length [m]."""
        share, log_pace = self._interpolate(progress, rows)
        return progress * np.exp(log_pace), self.start[:, rows] * np.exp([share * progress, (1 - share) * progress])

    def progress_at(self, time: float, rows: Indices, excess: float = 1e-9) -> Array:
        """The progress by `time` [s], or the table's last if that comes first. It may be `excess` too large."""

        def lateness(log_progress: Array, some: Indices) -> Array:
            late: Array = log_progress + self._interpolate(np.exp(log_progress), some)[1] - np.log(time)
            return late

        if time == 0:
            return np.zeros(rows.size)
        progress = np.full(rows.size, self._table.progress[-1])
        within = lateness(np.log(progress), rows) > 0
        rows = rows[within]
        # The pace changes slowly, so the starting pace brackets most answers closely.
        guess = np.minimum(np.log(time) - self._interpolate(np.zeros(rows.size), rows)[1], np.log(progress[within]))
        start, end = guess - 0.2, np.minimum(guess + 0.2, np.log(progress[within]))
        start[lateness(start, rows) >= 0] = np.log(_LEAST_PROGRESS)
        end[lateness(end, rows) < 0] = np.log(self._table.progress[-1])
        progress[within] = np.exp(crossing(lateness, (start, end), rows, xatol=excess))
        return progress

    def _interpolate(self, progress: Array, rows: Indices) -> tuple[Array, Array]:
        node, onward = locate(self._table.progress, progress)
        at, weights = self._corners[:, rows] + node, self._weights[:, rows]
        before, after = ((weights * self._table.values[index]).sum(axis=0) for index in (at, at + 1))
        value = before + onward * (after - before)
        return value.real, value.imag


def crossing(
    function: Callable[[Array, Indices], Array],
    bracket: tuple[Array, Array],
    rows: Indices,
    **tolerances: float,
) -> Array:
    """Where `function`, negative at the bracket's start and not at its end, stops being negative."""
    if not rows.size:
        return np.empty(0)
    found = elementwise.find_root(function, bracket, args=(rows,), tolerances=tolerances)
    root: Array = np.where(found.f_x >= 0, found.x, found.bracket[1])
    return np.where(found.success, root, np.nan)
