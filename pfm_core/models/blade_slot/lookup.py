"""Lives and crack sizes of one location, interpolated from the life table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.models.blade_slot.site import NEVER
from pfm_core.physics.interpolation import locate

if TYPE_CHECKING:
    import xarray as xr

NOTABLE_SHARE_OUTSIDE = 0.01  # of a life


class LifeLookup:
    """A crack smaller than the table's first has that one's life, which can only overstate the risk."""

    def __init__(self, table: xr.Dataset, location: int) -> None:
        own = table.isel(node=table["node_location"].to_numpy() == location)
        self._log_depths = np.log(own["initial_depth"].to_numpy())
        self._log_lives = np.log1p(own["life"].to_numpy().clip(max=NEVER))
        self._fractions = own["life_fraction"].to_numpy()
        self._log_growth = own["log_growth"].to_numpy()
        self._outside_share = own["outside_share"].to_numpy()

    def lives(self, depth: Array) -> Array:
        log_life = np.interp(np.log(depth), self._log_depths, self._log_lives)
        return np.where(log_life < np.log1p(NEVER) - 1e-9, np.expm1(log_life), np.inf)

    def sizes(self, depth: Array, life_fraction: Array) -> Array:
        """Rows of a and c [m]."""
        row, down = locate(self._log_depths, np.log(depth))
        column, across = locate(self._fractions, life_fraction)
        growth, down = self._log_growth, down.clip(0, 1)[:, None]
        early, late = (growth[row, at] * (1 - down) + growth[row + 1, at] * down for at in (column, column + 1))
        sizes: Array = depth * np.exp(early + across[:, None] * (late - early)).T
        return sizes

    def out_of_range(self, depth: Array) -> Mask:
        share: Array = np.interp(np.log(depth), self._log_depths, self._outside_share, left=1)
        return share > NOTABLE_SHARE_OUTSIDE

    def smallest_failing(self, cycles: float) -> float:
        """The smallest initial depth [m] that fails within these cycles."""
        first = int(np.argmax(self._log_lives <= np.log1p(cycles)))
        around = [first, max(first - 1, 0)]
        return float(np.exp(np.interp(np.log1p(cycles), self._log_lives[around], self._log_depths[around])))
