"""Failures' weights and their squares, summed in time bins and between asked times."""

import numba
import numpy as np
from numpy.typing import NDArray

from pfm_core.arrays import Array
from pfm_core.monte_carlo.bins import Bins

Slots = NDArray[np.uint32]

# A sum has to wait for the last addition to it, so where most trials would land on one, they take turns at several.
_LANES = 8


class Histogram:
    """Holds only the stretch of bins that failures have reached, so that it is cheap to make, send and merge."""

    def __init__(self, events: int, bins: Bins) -> None:
        self._bins = bins
        self._start = self._stop = 1
        # By event: lanes that soak up the survivors, time zero, then the bins from start to stop.
        self._sums = np.zeros((events, _LANES + 1, 2))

    def add(self, event: int, times: Array, weights: Array | None, squares: Array | None) -> bool:
        """Without weights, each is one. Adds nothing and returns False if a time is negative or NaN."""
        never = self._bins.upper_edges.size
        indices, start, stop, valid = _bin_indices(times, *self._bins.layout, never)
        if valid:
            self._reach(start, stop)
            _add_to_bins(indices, self._start, never, weights, squares, self._sums[event])
        return bool(valid)

    def merge(self, other: "Histogram") -> None:
        self._reach(other._start, other._stop)
        self._sums[:, _LANES] += other._sums[:, _LANES]
        self._stretch(other._start, other._stop)[:] += other._stretch(other._start, other._stop)

    def edges_of_filled(self) -> NDArray[np.intp]:
        """Time zero, each bin in which some event has weight, and the bin before each of those."""
        is_kept = np.zeros(self._stop + 1, dtype=bool)
        is_kept[self._start : self._stop] = self._stretch(self._start, self._stop)[..., 0].any(axis=0)
        is_kept[0] = True
        return np.flatnonzero(is_kept[:-1] | is_kept[1:])

    def at(self, indices: NDArray[np.intp]) -> Array:
        """The sums by (event, each of these bins, sum or sum of squares)."""
        held = (indices >= self._start) & (indices < self._stop)
        sums = self._sums.take(np.where(held, indices - self._start + _LANES + 1, _LANES), axis=1)
        sums[:, np.flatnonzero(~held & (indices > 0))] = 0
        return sums

    def restore(self, by_bin: Array) -> None:
        """Fills an empty histogram from the sums of every bin."""
        if (filled := 1 + np.flatnonzero(by_bin[:, 1:].any(axis=(0, 2)))).size:
            self._reach(int(filled[0]), int(filled[-1]) + 1)
        self._sums[:, _LANES] = by_bin[:, 0]
        self._stretch(self._start, self._stop)[:] = by_bin[:, self._start : self._stop]

    def _stretch(self, start: int, stop: int) -> Array:
        return self._sums[:, _LANES + 1 + start - self._start :][:, : stop - start]

    def _reach(self, start: int, stop: int) -> None:
        if start >= stop or (self._start <= start and stop <= self._stop):
            return
        margin = 2**self._bins.bits // 2  # or nearly every batch would need a little more
        start, stop = max(start - margin, 1), min(stop + margin, self._bins.upper_edges.size)
        if self._start == self._stop:
            self._start = self._stop = start
        old, old_start, old_stop = self._sums, self._start, self._stop
        self._start, self._stop = min(start, old_start), max(stop, old_stop)
        self._sums = np.zeros((len(old), _LANES + 1 + self._stop - self._start, 2))
        self._sums[:, _LANES] = old[:, _LANES]
        self._stretch(old_start, old_stop)[:] = old[:, _LANES + 1 :]


@numba.njit(cache=True, nogil=True)
def add_between(times: Array, weights: Array | None, squares: Array | None, asked: Array, sums: Array) -> None:
    """Adds to each asked time's sums the failures up to it, and after the one before it."""
    if weights is None or squares is None:
        earlier = 0
        for index in range(asked.size):
            limit, failed = asked[index], 0
            for i in range(times.size):
                failed += times[i] <= limit
            sums[index, 0] += failed - earlier
            sums[index, 1] += failed - earlier
            earlier = failed
    else:
        slots = np.empty(times.size, dtype=np.uint32)
        for i in range(times.size):
            slots[i] = i & (_LANES - 1)
        for limit in asked:
            for i in range(times.size):
                slots[i] += _LANES * (times[i] > limit)
        lanes = np.zeros((_LANES * (asked.size + 1), 2))
        for i in range(times.size):
            lanes[slots[i], 0] += weights[i]
            lanes[slots[i], 1] += squares[i]
        for slot in range(_LANES * asked.size):
            sums[slot // _LANES, 0] += lanes[slot, 0]
            sums[slot // _LANES, 1] += lanes[slot, 1]


@numba.njit(cache=True, nogil=True)
def _bin_indices(times: Array, shift: int, first_code: int, never: int) -> tuple[Slots, int, int, bool]:
    """Each time's bin; the stretch of those between time zero and never; and whether all times are valid."""
    indices = np.empty(times.size, dtype=np.uint32)
    lowest, highest, valid = never, 0, 0
    for i in range(times.size):
        time = times[i]
        code = int((np.float64(time).view(np.int64) - 1) >> shift)
        indices[i] = index = min(max(code - first_code + 2, 1), never) if time > 0 else 0
        lowest = min(lowest, index if index > 0 else never)
        highest = max(highest, index if index < never else 0)
        valid += time >= 0
    return indices, lowest, highest + 1, valid == times.size


@numba.njit(cache=True, nogil=True)
def _add_to_bins(
    indices: Slots, start: int, never: int, weights: Array | None, squares: Array | None, sums: Array
) -> None:
    for i in range(indices.size):
        index = np.int64(indices[i])
        slot = index - start + _LANES + 1 if index > 0 else _LANES
        indices[i] = slot if index < never else i & (_LANES - 1)
    if weights is None and indices.size > 2 * len(sums):  # whole numbers take a quarter of the room in the cache
        counts = np.zeros(len(sums), dtype=np.uint32)
        for i in range(indices.size):
            counts[indices[i]] += np.uint32(1)
        for slot in range(len(sums)):
            sums[slot, 0] += counts[slot]
            sums[slot, 1] += counts[slot]
        return
    pairs = sums.reshape(-1).view(np.complex128)  # one addition serves both sums
    for i in range(indices.size):
        pairs[indices[i]] += 1 + 1j if weights is None or squares is None else complex(weights[i], squares[i])
