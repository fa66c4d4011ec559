"""What is kept of cracks' paths, as an integrator follows them step by step. Times are unit lives."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices, Values
from pfm_core.errors import PfmError

MAX_STEPS = 100_000
SHORTEST_STEP = 1e-10  # in ln(size)
STEP_FOR_SIZES, SIZE_TOLERANCE = 0.5, 5e-5  # in ln(size), for the cubic between a step's ends


@dataclass(frozen=True)
class Step:
    """Of some cracks. The two pairs are by (start or end, a or c, crack); a fixed shape has only a."""

    rows: Indices
    time: Array
    time_outside: Array  # of a formula's range
    log_sizes: Array
    paces: Array  # time for each unit of ln(size)


class Paths:
    def __init__(self, log_sizes: Array, asked_times: Array | None, refinement: float) -> None:
        """`asked_times` are by (occasion, crack). A size that is asked for after a crack's life means nothing."""
        count, self._refinement = log_sizes.shape[1], refinement
        self.lives, self.time_outside = np.zeros(count), np.zeros(count)
        self.final_log_sizes = log_sizes.copy()
        self._asked = np.empty((0, count)) if asked_times is None else asked_times
        self._last_asked = self._asked.max(axis=0, initial=-1)
        self.log_sizes = np.repeat(log_sizes[:, None], len(self._asked), axis=1)  # by (a or c, occasion, crack)

    def longest_step(self, rows: Indices, otherwise: float) -> Array:
        return np.where(self.lives[rows] < self._last_asked[rows], STEP_FOR_SIZES / self._refinement**0.25, otherwise)

    def size_error(self, rows: Indices, width: Array, time: Array, end_paces: Array) -> Values:
        """Of the cubic within a step, over its tolerance. It grows with the change of pace, as for an exponential."""
        if not self._asked.size:
            return 0.0
        change = np.abs(np.log(end_paces * (width / time))).sum(axis=0).clip(max=4)
        error = width * change**3 / 64 * self._refinement / SIZE_TOLERANCE
        return np.where(self.lives[rows] < self._last_asked[rows], error, 0.0)

    def add(self, step: Step) -> None:
        rows, before = step.rows, self.lives[step.rows]
        if self._asked.size:
            asked = self._asked[:, rows]
            occasion, at = np.nonzero((asked > before) & (asked <= before + step.time))
            share = ((asked[occasion, at] - before[at]) / step.time[at]).clip(max=1)
            slopes = step.time[at] / np.maximum(step.paces[..., at], 1e-300)
            self.log_sizes[:, occasion, rows[at]] = _rising_cubic(step.log_sizes[..., at], slopes, share)
        self.lives[rows] = before + step.time
        self.time_outside[rows] += step.time_outside
        self.final_log_sizes[:, rows] = step.log_sizes[1]


def next_width(width: Array, error: Array, order: int) -> Array:
    """From a step's error over its tolerance, which goes as the width to the power `order`."""
    return width * np.clip(0.8 * np.maximum(error, 1e-30) ** (-1 / order), 0.2, 4)


def refuse_unfinished(rows: Indices) -> None:
    if rows.size:
        raise PfmError(f"a crack's growth could not be followed in {MAX_STEPS:,} steps; no result was kept")


def _rising_cubic(ends: Array, slopes: Array, share: Array) -> Array:
    """Hermite's, with the slopes held to what cannot overshoot, as the rate has a pole at fracture."""
    rise = ends[1] - ends[0]
    first, last = np.minimum(slopes, 3 * rise) - rise
    values: Array = ends[0] + share * (rise + (1 - share) * (first * (1 - share) - last * share))
    return values
