"""Sets the compiled code to work on a batch of cracks, and reads its results."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.errors import PfmError
from pfm_core.fracture.march.assembly import Assembly
from pfm_core.fracture.march.kernels import MAX_STEPS, follow, look
from pfm_core.fracture.march.layout import ARRESTED, TIME, UNFINISHED, Course
from pfm_core.fracture.march.rules import DORMAND_PRINCE, KRONROD, STAGES

if TYPE_CHECKING:
    from pfm_core.fracture.crack import Crack

# The tolerance, the first step and the longest: for a smooth law, and for one with steps, corners or poles.
# Kronrod's are for the four-point rule, than which the seven-point one is far better on a smooth law.
_BY_STEPS, _BY_QUADRATURE = ((3e-6, 0.5, 2.0), (2e-7, 0.5, 2.0)), ((3e-4, 7.0, 7.0), (5e-7, 5.0, 5.0))


def looked_at(crack: Crack) -> tuple[Array, Array, Array, Mask]:
    """Rows of the peak K at each tip, of the rates of a and c, and of each end's ratio; and which are in range."""
    assembly = Assembly(crack)
    slots = np.array([*assembly.peaks, *assembly.growth, assembly.rate_factor, assembly.in_range, *assembly.ratios])
    found = np.empty((len(slots), crack.count))
    look(assembly.program.calls(found.shape[1]), slots, found)
    return found[:2], found[2:4] * found[4], found[6:], found[5] != 0


def _knots(crack: Crack) -> Array:
    """As the course takes them."""
    geometry, turns = crack.geometry, [each.turns for each in crack.loading.every_profile if crack.wall is None]
    own = geometry.knots(geometry.table) if geometry.knots and geometry.table is not None else np.empty(0)
    sizes = np.unique(np.concatenate([own, *turns]))
    return np.concatenate([[-np.inf], np.log(sizes), [np.inf]]) if sizes.size else sizes


def followed(
    crack: Crack, times: Array, refinement: float, minds_sizes: bool, *, by_progress: bool = False
) -> tuple[Array, Indices, Array, Array, Array]:
    """When and how each crack ends; its last sizes; its share of time out of range; and its sizes at the `times`.

    `by_progress` takes those for values of ln(a / a0) + ln(c / c0), and gives the time as a third row of the sizes.
    """
    assembly, loading, count = Assembly(crack), crack.loading, times.shape[1]
    by_steps = crack.changes_shape or crack.horizon < np.inf
    # Unless the loading is proportional, the rate has a corner wherever the K of two states cross.
    is_rough = bool(loading.profiles) or not (loading.is_proportional and all(law.is_smooth for law in crack.laws))
    tolerance, first_step, longest_step = (_BY_STEPS if by_steps else _BY_QUADRATURE)[is_rough]
    order = None if (times[1:] >= times[:-1]).all() else np.argsort(times, axis=0)
    start = 0.0 if by_progress else crack.start_time
    course = Course(
        tolerance / refinement,
        first_step,
        longest_step,
        refinement=float(refinement),
        minds_sizes=minds_sizes,
        by_progress=by_progress,
        margin_calls=assembly.margin_calls,
        first_size=assembly.first_sizes[0],
        ratios=np.array(assembly.ratios),
        knots=_knots(crack),
        powers=np.empty((3, STAGES)),
        times=np.subtract(times if order is None else np.take_along_axis(times, order, 0), start, order="C"),
        growth=np.empty((2 + by_progress, *times.shape)),
        ends=np.full(count, UNFINISHED),
        finals=np.empty((4, count)),
    )
    follow(assembly.program.calls(count), DORMAND_PRINCE if by_steps else KRONROD, course)
    if (course.ends == UNFINISHED).any():
        raise PfmError(f"a crack's growth could not be followed in {MAX_STEPS:,} steps; no result was kept")
    if np.isnan(course.finals[TIME]).any():
        raise PfmError("a crack's K or growth rate is negative or not a number; no result was kept")

    growth, ends = course.growth, course.ends
    ends[ends == ARRESTED] = len(crack.ends) - 1
    if order is not None:
        np.put_along_axis(growth, order[None], growth.copy(), 1)
    time = crack.start_time + course.finals[TIME]
    if crack.horizon < np.inf:
        time = np.where(ends == crack.ends.index("horizon"), np.maximum(crack.horizon, crack.start_time), time)
    for which, first in enumerate((crack.size, crack.first_half_length)):
        for sizes in (growth[which], course.finals[which]):
            np.multiply(first, np.exp(sizes, out=sizes), out=sizes)
    return time, ends, course.finals[:2], course.finals[3], growth
