"""A toughness or a final size ends a path but does not shape it, so a table can leave it to the look-up.

A *gauge* is what a limit is set on: K at one tip, or a. For each, the table holds its first value, and the time at
which it first rises by each of some *levels*, which are logarithms. That is a matter of its running maximum, so K may
fall on the way. The life is the least of those times and the whole path's. Each tip has a gauge of its own, as the
higher of two would have a corner where they cross.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.fracture import Crack, state
from pfm_core.fracture.growth import traced
from pfm_core.fracture.march.compiling import kernel
from pfm_core.life_tables.cubic import any_near, rough_cells
from pfm_core.life_tables.layout import (
    FINAL_SIZE,
    INTEGRATED,
    INTERPOLATED,
    NEVER,
    NOTABLE_SHARE_OUTSIDE,
    SURELY,
    TOUGHNESS,
    Grid,
)

LEVELS = np.geomspace(0.72, 30.7, 96) - 0.7  # nearer to its limit than the first, a crack is integrated
_SHARES = np.linspace(0, 1, 97) ** 2 * (2 - np.linspace(0, 1, 97))  # of a path; they crowd towards its start
_STRIDE = 3  # between the points from which a path is continued
_PATHS_AT_ONCE = 512


def passages(crack: Crack, lives: Array, limits: tuple[str, ...], refinement: float) -> tuple[Any, ...]:
    """What `limit_variables` takes. The last axis of each is the crack."""
    blocks = np.array_split(np.arange(lives.size), math.ceil(lives.size / _PATHS_AT_ONCE))
    found = [_passages(crack.take(rows), lives[rows], limits, refinement) for rows in blocks]
    return tuple(np.concatenate(each, axis=-1) for each in zip(*found, strict=True))


def _passages(crack: Crack, lives: Array, limits: tuple[str, ...], refinement: float) -> tuple[Any, ...]:
    times, sizes = traced(crack, _SHARES, refinement)
    along = crack.take(np.tile(np.arange(lives.size), _SHARES.size))
    seen = state(replace(along, laws=[], size=sizes[0].ravel(), half_length=sizes[1].ravel()))
    readings = {TOUGHNESS: seen.intensities.reshape(sizes.shape), FINAL_SIZE: sizes[:1]}
    gauges, is_outside = np.concatenate([readings[each] for each in limits]), ~seen.in_range.reshape(times.shape)
    outside = np.cumsum(np.diff(times, axis=0) * (1.0 * is_outside[1:] + is_outside[:-1]) / 2, axis=0)
    marks = np.vstack(
        [is_outside[:1], np.where(times[1:] > 0, outside > NOTABLE_SHARE_OUTSIDE * times[1:], is_outside[0])]
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        rises = np.log(gauges.clip(min=1e-300) / gauges[:, :1])
        paces, marked = zip(*(_first_times(each, times, marks, lives < np.inf, LEVELS) for each in rises), strict=True)
        log_paces = np.log(paces).astype(np.float32)
    return gauges[:, 0], gauges.max(axis=1), log_paces, np.array(marked), is_outside[0]


def _cubic_through(rises: Array, times: Array, path: int, last: int, stride: int, level: float) -> float:
    """By the four points of a path that end with this one. It is NaN unless the gauge rises through them."""
    total = 0.0
    for own in range(last - 3 * stride, last + 1, stride):
        if own < 0 or (own < last and not rises[own, path] < rises[own + stride, path]):
            return math.nan
        above, below = times[own, path], 1.0
        for other in range(last - 3 * stride, last + 1, stride):
            if other != own:
                above, below = above * (level - rises[other, path]), below * (rises[own, path] - rises[other, path])
        total += above / below
    return total


@kernel
def _first_times(rises: Array, times: Array, marks: Mask, ends: Mask, levels: Array) -> tuple[Array, Mask]:
    """By (level, path): the time to it over the level, and whether the crack is out of range by then.

    A path that ends at its highest is continued, so that the table is smooth there. It then gives more than its life.
    """
    found, last = np.full((levels.size, ends.size), np.nan), len(times) - 1
    marked = np.zeros(found.shape, dtype=np.bool_)
    for path in range(ends.size):
        point, highest = 0, 0.0
        for at, level in enumerate(levels):
            while point <= last and not rises[point, path] >= level:
                point, highest = point + 1, max(highest, rises[point, path])
            if point <= last:
                time = _cubic_through(rises, times, path, min(max(point + 1, 3), last), 1, level)
                found[at, path] = time / level if times[point - 1, path] <= time <= times[point, path] else math.nan
            elif ends[path] and highest == rises[last, path]:
                time = _cubic_through(rises, times, path, last, _STRIDE, level)
                found[at, path] = (times[last, path] if time < times[last, path] else time) / level
            marked[at, path] = marks[min(point, last), path]
    return found, marked


def limit_variables(found: list[Any], grid: Grid, axes: list[Array]) -> dict[str, Any]:
    """For the table, from the `passages` of its nodes."""
    first, highest, log_paces, marks, starts_outside = (
        each.reshape(*each.shape[:-1], *map(len, axes)) for each in found
    )
    is_size = np.array([limit == FINAL_SIZE for limit in grid.limits for _ in range(1 + (limit == TOUGHNESS))])
    kept = np.flatnonzero((highest > 0).any(axis=(1, 2)) | (np.arange(len(highest)) == 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        log_first, reach = np.log(first[kept]), np.log(highest[kept] / first[kept])
    count = int(np.clip(np.searchsorted(LEVELS, np.nanmax(reach, initial=0) + SURELY) + 2, 5, LEVELS.size))
    levels, log_paces, marks = LEVELS[:count], log_paces[kept, :count], marks[kept, :count]
    is_sure = ~(any_near(starts_outside, axes, 2) & any_near(~starts_outside, axes, 2))
    methods, outside, known = [], [], []
    for own_first, own_reach, own_paces, own_marks in zip(log_first, reach, log_paces, marks, strict=True):
        known.append(is_sure & ~rough_cells(own_first, axes, SURELY / 5))
        outside.append(any_near(own_marks, [levels, *axes], 2))
        rough = rough_cells(own_paces, [levels, *axes], grid.tolerance) | rough_cells(
            own_first, axes, grid.tolerance / 10
        )
        rough |= outside[-1] & any_near(~own_marks, [levels, *axes], 2)
        reached = any_near(~(own_reach + SURELY < levels[:-1, None, None]), [levels, *axes], 4, but=0)
        methods.append(np.where(reached, np.where(rough, INTEGRATED, INTERPOLATED), NEVER))
    nodes, cells, plain = (grid.other_name, "size"), (f"{grid.other_name}_cell", "size_cell"), {"units": "1"}
    meaning = plain | {"long_name": "ln(the time until the gauge has risen by a level, over that level)"}
    return {
        "level": ("level", levels, plain),
        "gauge_is_size": ("gauge", is_size[kept].astype(np.int8), plain),
        "log_first_reading": (("gauge", *nodes), np.nan_to_num(log_first, neginf=0), plain),
        "first_reading_is_known": (("gauge", *cells), np.array(known, dtype=np.int8), plain),
        "starts_out_of_range": (cells, any_near(starts_outside, axes, 2).astype(np.int8), plain),
        "log_time_per_level": (("gauge", "level", *nodes), np.nan_to_num(log_paces, posinf=0, neginf=0), meaning),
        "level_method": (("gauge", "level_cell", *cells), np.array(methods, dtype=np.int8), plain),
        "out_of_range_by_level": (("gauge", "level_cell", *cells), np.array(outside, dtype=np.int8), plain),
    }
