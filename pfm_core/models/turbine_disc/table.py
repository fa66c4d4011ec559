"""The life table: log time to rupture by growth rate and remaining critical depth, and its look-up."""

import numba
import numpy as np
import xarray as xr

from pfm_core.arrays import Array, Mask

# Log life is linear in the logarithms of both, so few nodes are needed.
RATES = 10.0 ** np.arange(-32, 5, 2)  # [m/s]
DEPTHS = 10.0 ** np.arange(-14, 7, 2)  # [m]
ERROR_PROBES = 4096


def build_table() -> xr.Dataset:
    long_name = "natural logarithm of the time to rupture"
    table = xr.Dataset(
        {"log_life": (("rate", "depth"), np.log(DEPTHS / RATES[:, None]), {"units": "ln(s)", "long_name": long_name})},
        coords={
            "rate": ("rate", RATES, {"units": "m/s", "long_name": "crack growth rate"}),
            "depth": ("depth", DEPTHS, {"units": "m", "long_name": "remaining critical depth"}),
        },
    )
    random = np.random.default_rng(0)
    log_rates, log_depths = (random.uniform(axis[0], axis[-1], ERROR_PROBES) for axis in map(np.log, (RATES, DEPTHS)))
    lives, _ = LifeLookup(table).lives(log_rates, np.exp(log_depths))
    return table.assign_attrs(max_relative_error=float(np.abs(lives / np.exp(log_depths - log_rates) - 1).max()))


class LifeLookup:
    def __init__(self, table: xr.Dataset) -> None:
        self._log_rates, self._log_depths = np.log(table["rate"].to_numpy()), np.log(table["depth"].to_numpy())
        self._log_life = np.ascontiguousarray(table["log_life"].transpose("rate", "depth"))

    def lives(self, log_rates: Array, depths: Array) -> tuple[Array, Mask]:
        """Times to rupture [s], zero where no depth remains, and which of them had to be extrapolated."""
        with np.errstate(divide="ignore", over="ignore"):
            log_lives = np.log(np.maximum(depths, 0))
            outside = _log_lives_in_place(log_rates, log_lives, self._log_rates, self._log_depths, self._log_life)
            return np.exp(log_lives, out=log_lives), outside


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _log_lives_in_place(log_rates: Array, values: Array, rate_nodes: Array, depth_nodes: Array, table: Array) -> Mask:
    """Replace each log depth in `values` by its log life. The nodes are evenly spaced logarithms."""
    last_row, last_column = rate_nodes.size - 1, depth_nodes.size - 1
    rows_per_unit = last_row / (rate_nodes[last_row] - rate_nodes[0])
    columns_per_unit = last_column / (depth_nodes[last_column] - depth_nodes[0])
    outside = np.zeros(values.size, dtype=np.bool_)
    for i in range(values.size):
        down = (log_rates[i] - rate_nodes[0]) * rows_per_unit
        across = (values[i] - depth_nodes[0]) * columns_per_unit
        if not np.isfinite(down):
            values[i] = np.nan
        elif np.isfinite(across):  # else the life is zero, infinite or NaN, as the depth is
            outside[i] = not (0 <= down <= last_row and 0 <= across <= last_column)
            row, column = min(max(int(down), 0), last_row - 1), min(max(int(across), 0), last_column - 1)
            slow = table[row, column] + (across - column) * (table[row, column + 1] - table[row, column])
            fast = table[row + 1, column] + (across - column) * (table[row + 1, column + 1] - table[row + 1, column])
            values[i] = slow + (down - row) * (fast - slow)
    return outside
