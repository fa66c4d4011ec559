"""Bilinear look-up in the life table, compiled."""

import numba
import numpy as np
import xarray as xr

from pfm_core.arrays import Array, Indices, Mask

# Equal slices of the angle axis, so fine that most hold no node and need no search.
GUIDE_SLICES = 16384


class LifeLookup:
    def __init__(self, table: xr.Dataset) -> None:
        self._angles = table["angle"].to_numpy()
        self._log_coefficients = np.log(table["coefficient"].to_numpy())
        self._log_life = np.ascontiguousarray(table["log_life"].transpose("coefficient", "angle"))
        self._arrest_angle = float(table["arrest_angle"])
        self._critical_angle = float(table["critical_angle"])
        # Inner nodes in earlier slices, which is the first interval that can hold an angle of this slice.
        slice_of_node = (self._angles[1:-1] * (GUIDE_SLICES / self._critical_angle)).astype(np.intp)
        self._guide = np.searchsorted(slice_of_node, np.arange(GUIDE_SLICES + 2))

    def lives(self, angles: Array, coefficients: Array) -> tuple[Array, Mask]:
        """Times to failure [s], and which of them had to be extrapolated."""
        with np.errstate(divide="ignore"):
            log_lives = np.log(coefficients)
        outside = _log_lives_in_place(
            angles,
            log_lives,
            self._angles,
            self._log_coefficients,
            self._log_life,
            self._guide,
            self._arrest_angle,
            self._critical_angle,
        )
        with np.errstate(over="ignore"):
            return np.exp(log_lives, out=log_lives), outside


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _log_lives_in_place(
    angles: Array,
    values: Array,
    angle_nodes: Array,
    log_coefficient_nodes: Array,
    log_life: Array,
    guide: Indices,
    arrest_angle: float,
    critical_angle: float,
) -> Mask:
    """Replace each log coefficient in `values` by its log life. The coefficient nodes are evenly spaced."""
    slices_per_radian = GUIDE_SLICES / critical_angle
    first_row = log_coefficient_nodes[0]
    last_row = log_coefficient_nodes.size - 1
    rows_per_unit = last_row / (log_coefficient_nodes[last_row] - first_row)
    outside = np.zeros(angles.size, dtype=np.bool_)
    for i in range(angles.size):
        angle, row_position = angles[i], (values[i] - first_row) * rows_per_unit
        if not (angle >= 0 and row_position < np.inf):
            values[i] = np.nan
        elif angle >= critical_angle:
            values[i] = -np.inf
        elif angle <= arrest_angle or row_position == -np.inf or angle_nodes.size == 0:
            values[i] = np.inf
        else:
            angle_slice = int(angle * slices_per_radian)
            column, last_candidate = guide[angle_slice], guide[angle_slice + 1]
            while column < last_candidate:
                middle = (column + last_candidate + 1) >> 1
                if angle_nodes[middle] <= angle:
                    column = middle
                else:
                    last_candidate = middle - 1
            row = min(max(int(row_position), 0), last_row - 1)
            along = (angle - angle_nodes[column]) / (angle_nodes[column + 1] - angle_nodes[column])
            across = row_position - row
            outside[i] = not (0 <= along <= 1 and 0 <= across <= 1)
            slow = log_life[row, column] + along * (log_life[row, column + 1] - log_life[row, column])
            fast = log_life[row + 1, column] + along * (log_life[row + 1, column + 1] - log_life[row + 1, column])
            values[i] = slow + across * (fast - slow)
    return outside
