"""Bilinear look-up in the life table, compiled."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numba
import numpy as np
from numpy.typing import NDArray

from pfm_core.arrays import Array, Mask
from pfm_core.inputs.vector_math import exp_in_place, log

if TYPE_CHECKING:
    import xarray as xr

# Equal slices of the angle axis, so fine that most hold no node and need no search.
GUIDE_SLICES = 16384


class LifeLookup:
    def __init__(self, table: xr.Dataset) -> None:
        given = table.variables
        self._angles = given["angle"].values
        self._log_coefficients = np.log(given["coefficient"].values)
        self._log_life = np.ascontiguousarray(given["log_life"].transpose("coefficient", "angle").values)
        self._arrest_angle = float(given["arrest_angle"].values)
        self._critical_angle = float(given["critical_angle"].values)
        # Inner nodes in earlier slices, which is the first interval that can hold an angle of this slice.
        slice_of_node = (self._angles[1:-1] * (GUIDE_SLICES / self._critical_angle)).astype(np.intp)
        slices = np.diff(np.concatenate([[-1], slice_of_node, [GUIDE_SLICES + 1]]))
        self._guide = np.repeat(np.arange(slice_of_node.size + 1, dtype=np.uint32), slices)

    def lives(self, angles: Array, coefficients: Array) -> tuple[Array, Mask]:
        """Times to failure [s], and which of them had to be extrapolated."""
        log_lives, outside = _log_lives(
            angles,
            log(coefficients),
            self._angles,
            self._log_coefficients,
            self._log_life,
            self._guide,
            self._arrest_angle,
            self._critical_angle,
        )
        return exp_in_place(log_lives), outside


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _log_lives(
    angles: Array,
    log_coefficients: Array,
    angle_nodes: Array,
    log_coefficient_nodes: Array,
    log_life: Array,
    guide: NDArray[np.uint32],
    arrest_angle: float,
    critical_angle: float,
) -> tuple[Array, Mask]:
    """The coefficient nodes are evenly spaced. Unsigned indices spare numba a test for negative ones."""
    values, outside = np.empty(angles.size), np.empty(angles.size, dtype=np.bool_)
    slices_per_radian, one = GUIDE_SLICES / critical_angle, np.uint32(1)
    slowest, fastest, intervals = log_coefficient_nodes[0], log_coefficient_nodes[-1], log_coefficient_nodes.size - 1
    rows_per_unit = intervals / (fastest - slowest)

    # Every crack is looked up, whatever its fate, because the processor cannot predict a branch on that.
    columns, rows = np.empty(angles.size, dtype=np.uint32), np.empty(angles.size, dtype=np.uint32)
    for i in range(angles.size):
        values[i] = (log_coefficients[i] - slowest) * rows_per_unit
        rows[i] = _whole_part(values[i], intervals - 1)
        columns[i] = _whole_part(angles[i] * slices_per_radian, GUIDE_SLICES)
    for i in range(angles.size if angle_nodes.size else 0):
        column, last_candidate = guide[columns[i]], guide[columns[i] + one]
        columns[i] = column + np.uint32((column < last_candidate) & (angle_nodes[column + one] <= angles[i]))
        if last_candidate > column + one:
            columns[i] = column + np.searchsorted(angle_nodes[column + one : last_candidate + one], angles[i], "right")
    for i in range(angles.size if angle_nodes.size else 0):
        row, column = rows[i], columns[i]
        along = (angles[i] - angle_nodes[column]) / (angle_nodes[column + one] - angle_nodes[column])
        slow = log_life[row, column] + along * (log_life[row, column + one] - log_life[row, column])
        fast = log_life[row + one, column] + along * (log_life[row + one, column + one] - log_life[row + one, column])
        values[i] = slow + (values[i] - row) * (fast - slow)

    first, last = (angle_nodes[0], angle_nodes[-1]) if angle_nodes.size else (0.0, 0.0)
    arrested = arrest_angle if angle_nodes.size else np.inf
    for i in range(angles.size):
        angle, log_coefficient = angles[i], log_coefficients[i]
        valid = (angle >= 0) & (log_coefficient < np.inf)
        failed, stands = angle >= critical_angle, (angle <= arrested) | (log_coefficient == -np.inf)
        value = -np.inf if failed else np.inf if stands else values[i]
        values[i] = value if valid else np.nan
        beyond = (angle < first) | (angle > last) | (log_coefficient < slowest) | (log_coefficient > fastest)
        outside[i] = beyond & valid & (not failed) & (not stands)
    return values, outside


@numba.njit(inline="always")
def _whole_part(position: float, most: int) -> np.int32:
    """From zero to `most`, even for a NaN."""
    return np.int32(min(position, most) if position > 0 else 0.0)
