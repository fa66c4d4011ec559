"""Direct integration of each crack, with no table."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.models.cracked_part.cracks import Cracks
from pfm_core.models.cracked_part.fixed_shape import follow_fixed
from pfm_core.models.cracked_part.free_shape import follow_free

CRACKS_AT_ONCE = 4096  # so that a step's arrays stay in the processor's cache
NOTABLE_SHARE_OUTSIDE = 0.01  # of a life


@dataclass(frozen=True)
class Growth:
    """The last axis is the crack. Growths are ln(size / its first value), by (a or c, ...); a fixed shape has one."""

    unit_lives: Array
    out_of_range: Mask
    final_growth: Array
    growth: Array  # at the asked times


def integrate(cracks: Cracks, asked_times: Array | None = None, refinement: float = 1.0) -> Growth:
    """`asked_times` are unit lives by (occasion, crack). A `refinement` divides the tolerances."""
    follow, count, parts = follow_free if cracks.free_shape else follow_fixed, cracks.size.size, []
    for first in range(0, count, CRACKS_AT_ONCE):
        rows = np.arange(first, min(first + CRACKS_AT_ONCE, count))
        some = cracks.take(rows)
        with np.errstate(all="ignore"):  # no growth is an infinite pace; a NaN reaches the lives, and stops the run
            paths = follow(some, None if asked_times is None else asked_times[:, rows], refinement)
            outside = paths.time_outside > NOTABLE_SHARE_OUTSIDE * paths.lives
        outside |= some.geometry.past_the_table(np.exp(paths.final_log_sizes[0]))
        outside = np.where(paths.lives == np.inf, some.geometry.outside(some.size, some.aspect), outside)
        start = np.log([some.size, some.size / some.aspect][: len(paths.log_sizes)])
        parts.append((paths.lives, outside, paths.final_log_sizes - start, paths.log_sizes - start[:, None]))
    return Growth(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
