"""The one look-up. A crack that the table does not serve is integrated, so nothing is ever extrapolated."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array, Mask, Values, of_rows
from pfm_core.inputs.vector_math import log
from pfm_core.life_tables.cubic import Axis, Gauges, in_space, to_limits
from pfm_core.life_tables.layout import FINAL_SIZE, SURELY, TOUGHNESS, Family, Limits, out_of_range, stretched
from pfm_core.life_tables.plane import LOG_LIFE_SHIFTS, LifePlane

if TYPE_CHECKING:
    import xarray as xr

_LIMITS = TOUGHNESS, FINAL_SIZE


class LifeTable:
    """Methods take the `size` of each crack, and the family's `other` value."""

    def __init__(self, family: Family, table: xr.Dataset, *, with_paths: bool = True) -> None:
        """Without its paths, it is far smaller to send to a worker."""
        self.family, self.size_range = family, table["size"].to_numpy()[[0, -1]]
        others, sizes = (table[name].to_numpy() for name in table["life"].dims)
        lives, methods, outside = (table[name].to_numpy() for name in ("life", "life_method", "out_of_range"))
        self._plane = LifePlane(others, sizes, lives, methods, outside > 0)
        self._gauges = _gauges(table) if "level" in table else None
        self._levels = Axis.of(table["level"].to_numpy()) if self._gauges else None
        if with_paths:
            self._fractions = Axis.of(stretched(table["life_fraction"].to_numpy()))
            self._growth = np.array(table["log_growth"].to_numpy(), order="C")
            self._smooth = table["growth_is_smooth"].to_numpy() > 0

    def lives(self, size: Array, other: Values = 1.0, limits: Limits | None = None) -> tuple[Array, Mask]:
        """And which of them are out of a formula's range. It needs the `limits` that the table was built for."""
        at, limits = self._plane.place(size, other), limits or {}
        lives, outside = self._plane.lives(at)
        if self._gauges and self._levels:
            given = [
                log(np.require(np.broadcast_to(limits[name], size.shape), float, ["C", "W"]))
                for name in _LIMITS
                if name in limits
            ]
            rows_given = given[0][None] if len(given) == 1 else np.array(given)
            to_limits(self._gauges, (self._levels, *self._plane.axes), (rows_given, *at), SURELY, (lives, outside))
        if (rows := np.flatnonzero(np.isnan(lives))).size:
            own = {name: of_rows(limit, rows) for name, limit in limits.items()}
            growth = self.family.grown(size[rows], np.broadcast_to(other, size.shape)[rows], limits=own)
            lives[rows], outside[rows] = growth.time, out_of_range(growth)
        return lives, outside

    def sizes(self, size: Array, other: Values, lives: Array, times: Array) -> Array:
        """a and c [m] by (which, occasion, crack), at `times` by (occasion, crack). A time of zero costs nothing.

        No time may be later than a crack's life.
        """
        occasions, rows = np.nonzero(times > 0)
        others, growth = np.broadcast_to(other, size.shape), np.zeros((2, *times.shape))
        logs = self._plane.place(size[rows], others[rows])
        whole = self._plane.lives(logs)[0] if self._gauges else lives[rows]
        with np.errstate(divide="ignore", invalid="ignore"):
            at = (stretched(times[occasions, rows] / whole), *logs)
        growth[:, occasions, rows] = in_space(self._growth, self._smooth, (self._fractions, *self._plane.axes), at)
        crack = self.family.cracks(size, other)
        sizes: Array = np.array(np.broadcast_arrays(crack.size, crack.first_half_length))[:, None] * np.exp(growth)
        if (rows := np.flatnonzero(np.isnan(growth[0]).any(axis=0))).size:
            sizes[..., rows] = self.family.grown(size[rows], others[rows], times[:, rows]).sizes
        return sizes


def _gauges(table: xr.Dataset) -> Gauges:
    def own(name: str) -> Array:
        return np.array(table.variables[name].to_numpy(), order="C")

    is_size = own("gauge_is_size").astype(np.intp)
    return Gauges(
        is_size - is_size.min(),
        own("log_first_reading"),
        own("first_reading_is_known") > 0,
        own("starts_out_of_range") > 0,
        own("log_time_per_level"),
        LOG_LIFE_SHIFTS[own("level_method").astype(np.intp)],
        own("out_of_range_by_level") > 0,
    )
