"""Growing a batch of cracks, and looking at one as it is.

A crack stops at the first of these ends:

- A key of `criteria`: its ratio reaches 1 at either tip, under the peak load.
- `final_size`: a reaches the crack's `final_size`.
- `largest_size`, `largest_half_length`: a or c reaches the part's bound, or 10 km if it has none. For `tabulated` it is
  `end_of_data`.
- `instability`: the range of K reaches the end of a sigmoidal law or of measured curves.
- `horizon`: the time reaches the crack's `horizon`.
- `arrest`: growth stops and there is no horizon. The time is infinite.

The `toughness` of `forman` and `nasgro` shapes the rate and ends nothing, so give a criterion too. To continue a path,
start a crack at its `final_sizes`, with its `time` as `start_time`. Beyond a table's temperatures the nearest one
stands in, and a loading's `temperature` is 0 K unless you give one.

Leaving a formula's published range ends nothing: `share_out_of_range` is roughly the share of the life spent there. A K
or a rate that is not a number, or a negative total rate, raises `PfmError`. Parts that do not fit raise `ValueError`.

After a transition, a `Growth` also gives these:

- `changes`: for each link of the chain, a `Change`: its `time`, its `end`, and the `sizes` just before it.
- `breakthrough`: the time at which the crack went through the wall, which is a leak; infinite if it did not.
- `time`, `end`: the last end. A crack that breaks as it goes through has `time` equal to `breakthrough`.
- `measured("depth")`, `measured("length")`: what an inspection sees at each of the times. A crack that has gone through
  is as deep as the wall.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pfm_core.arrays import Array, Indices, Mask, Values
from pfm_core.fracture.crack import Crack, Transition
from pfm_core.fracture.geometry.solution import Geometry

MOST_REFINEMENT = 10_000  # beyond it, rounding would set the steps


@dataclass(frozen=True)
class State:
    """A batch of cracks at one moment. The last axis is the crack, and a first of two is the end of a or of c."""

    intensities: Array  # K at the peak load [Pa m^0.5]
    rates: Array  # [m in one unit of time]; that of c is zero unless the shape is free
    ratios: dict[str, Array]  # by end; the life is over when one reaches 1
    in_range: Mask


@dataclass(frozen=True)
class Change:
    """One change of geometry, for a batch of cracks. The last axis is the crack."""

    time: Array  # infinite for a crack that does not get so far
    end: Indices  # what brought it on, as a position in the growth's `ends`; -1 for such a crack
    sizes: Array  # a and c just before it [m]; NaN for such a crack
    is_past: Mask  # by (occasion, crack)
    geometry: Geometry  # the new one, of the cracks that get so far
    wall: Array | None  # the thickness that it goes through [m], if it does


@dataclass(frozen=True)
class Growth:
    """How a batch of cracks grew. The last axis is the crack, and a first of two is a or c [m]."""

    time: Array  # when growth ended, on the part's clock; infinite after an arrest
    end: Indices  # what ended it, as a position in `ends`
    ends: tuple[str, ...]
    final_sizes: Array
    share_out_of_range: Array  # of the time that it grew, roughly; 1 for a crack out of range that never grows
    sizes: Array  # by (a or c, occasion, crack); a crack keeps its final sizes after its end
    geometry: Geometry  # the first
    changes: tuple[Change, ...] = ()  # all that a transition allows, in order. Sizes are those of the geometry then

    @property
    def breakthrough(self) -> Array:
        """When each crack went through the wall, as for a leak; infinite if it did not."""
        return next((each.time for each in self.changes if each.wall is not None), np.full_like(self.time, np.inf))

    def measured(self, measure: str) -> Array:
        """By (occasion, crack), the whole "depth" or "length" [m]. A crack that has gone through is the wall deep."""
        found = self.geometry.measured(measure, *self.sizes)
        for each in self.changes:
            is_wall = measure == "depth" and each.wall is not None
            later = np.asarray(each.wall) if is_wall else each.geometry.measured(measure, *self.sizes)
            found = np.where(each.is_past, later, found)
        return found

    def ended_by(self, *names: str) -> Mask:
        return np.array([name in names for name in self.ends]).take(self.end)


def state(crack: Crack) -> State:
    """K, the rates and the nearness of each end, for cracks of their given sizes at their start time."""
    from pfm_core.fracture.march.running import looked_at  # loads numba

    crack.check()
    intensities, rates, ratios, in_range = looked_at(crack)
    return State(intensities, rates, dict(zip(crack.ends, ratios, strict=False)), in_range)


def grow(
    crack: Crack, times: ArrayLike | None = None, *, fractions: ArrayLike | None = None, refinement: float = 1.0
) -> Growth:
    """Follows each crack to its first end at which it has no transition.

    Parameters
    ----------
    crack : one crack or a batch
    times : at which the sizes are wanted, by occasion or by (occasion, crack)
    fractions : in place of `times`, shares of each crack's time to its end. A crack that arrests has its first size
    refinement : divides the tolerances. At 1, a life is good to about 1e-5, or 1e-4 to 1e-3 beside a threshold
    """
    if times is not None and fractions is not None:
        raise ValueError("give times or fractions, not both")
    if not 0 < refinement <= MOST_REFINEMENT:
        raise ValueError(f"the refinement must be above zero and at most {MOST_REFINEMENT:,}; found {refinement}")
    asked = _by_crack(next(each for each in (fractions, times, ()) if each is not None), crack.count)
    if fractions is not None:
        lives = _grown(crack, asked[:0], refinement, True).time - crack.start_time
        asked = crack.start_time + asked * np.nan_to_num(lives, posinf=0)
    return _grown(crack, asked, refinement, len(asked) > 0)


def traced(crack: Crack, shares: Array, refinement: float = 1.0) -> tuple[Array, Array]:
    """The time since the start, by (share, crack), and a and c, at rising shares of each path's ln(a c / a0 c0).

    Unlike shares of the life, these spread over the whole of a path. It takes no transition and no horizon.
    """
    from pfm_core.fracture.march.running import followed  # loads numba

    if crack.transition or crack.horizon < np.inf:
        raise ValueError("a path with a transition or a horizon cannot be traced")
    last = _grown(crack, np.empty((0, crack.count)), refinement, True).final_sizes
    progress = np.log(last[0] / crack.size) + np.log(last[1] / crack.first_half_length)
    found = followed(crack, shares[:, None] * progress.clip(min=0), refinement, True, by_progress=True)[-1]
    return found[2], found[:2]


def _by_crack(asked: ArrayLike, count: int) -> Array:
    values = np.atleast_1d(np.asarray(asked, dtype=float))
    if values.ndim > 2 or np.isnan(values).any():
        raise ValueError("times and fractions are numbers, by occasion or by (occasion, crack)")
    return np.broadcast_to(values if values.ndim == 2 else values[:, None], (len(values), count))


def _grown(crack: Crack, times: Array, refinement: float, minds_sizes: bool) -> Growth:
    """With `minds_sizes`, the steps are the same whatever the times."""
    from pfm_core.fracture.march.running import followed  # loads numba

    crack.check()
    none = np.empty(0), np.empty(0, dtype=np.intp), np.empty((2, 0)), np.empty(0), np.empty((2, *times.shape))
    time, end, final_sizes, outside, sizes = followed(crack, times, refinement, minds_sizes) if times.shape[1] else none
    growth = Growth(time, end, crack.ends, final_sizes, outside, sizes, crack.geometry)
    return _continued(crack, crack.transition, growth, times, refinement, minds_sizes) if crack.transition else growth


def _continued(
    crack: Crack, transition: Transition, growth: Growth, times: Array, refinement: float, minds_sizes: bool
) -> Growth:
    """The arrays of `growth` are its own, and are changed in place."""
    rows = np.flatnonzero(growth.ended_by(*transition.ends))
    some, change, (size, half_length) = crack.take(rows), growth.time[rows], growth.final_sizes[:, rows]
    changed = transition.becomes(replace(some, size=size, half_length=half_length, start_time=change, transition=None))
    if changed.count != len(rows):
        raise ValueError(f"a transition was given {len(rows):,} cracks, and gave back {changed.count:,}")
    later, before = _grown(changed, times[:, rows], refinement, minds_sizes), change - some.start_time
    ends = tuple(dict.fromkeys(growth.ends + later.ends))
    with np.errstate(invalid="ignore"):
        earlier = np.nan_to_num(before / (later.time - some.start_time))
    growth.share_out_of_range[rows] = (
        earlier * growth.share_out_of_range[rows] + (1 - earlier) * later.share_out_of_range
    )
    renamed, is_past = np.array([*map(ends.index, later.ends), -1]), times[:, rows] > change
    wall = None if changed.wall is None else np.broadcast_to(changed.wall, rows.shape)
    changes = [Change(change, growth.end[rows], growth.final_sizes[:, rows], is_past, changed.geometry, wall)]
    changes += [replace(each, end=renamed[each.end]) for each in later.changes]
    growth.time[rows], growth.final_sizes[:, rows], growth.end[rows] = later.time, later.final_sizes, renamed[later.end]
    growth.sizes[..., rows] = np.where(is_past, later.sizes, growth.sizes[..., rows])
    return replace(growth, ends=ends, changes=tuple(_of_all(each, rows, len(growth.time)) for each in changes))


def _of_all(change: Change, rows: Indices, count: int) -> Change:
    """From the change of these rows."""

    def spread(values: NDArray[Any], others: Values) -> NDArray[Any]:
        found = np.full((*values.shape[:-1], count), others, dtype=values.dtype)
        found[..., rows] = values
        return found

    time, end, sizes = spread(change.time, np.inf), spread(change.end, -1), spread(change.sizes, np.nan)
    wall = None if change.wall is None else spread(change.wall, np.nan)
    return Change(time, end, sizes, spread(change.is_past, False), change.geometry, wall)
