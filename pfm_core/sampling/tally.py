"""Sums over trials. They merge by addition, and their size does not depend on the number of trials."""

from collections import Counter

import numba
import numpy as np
from numpy.typing import NDArray

from pfm_core.arrays import Array
from pfm_core.errors import PfmError
from pfm_core.models.protocol import Outcome
from pfm_core.sampling import bins


class Tally:
    """Failures' weights and squared weights (the last axis), by mode, in bins and between the asked times."""

    def __init__(self, modes: tuple[str, ...], times: tuple[float, ...]) -> None:
        self.modes, self.times = modes, np.array(times)
        self.by_bin = np.zeros((len(modes), bins.UPPER_EDGES.size, 2))
        self.by_time = np.zeros((len(modes), len(times), 2))
        self.trials = 0
        self.lives = 0
        self.out_of_range: Counter[str] = Counter()

    def add(self, outcome: Outcome, trials: int) -> None:
        for index, mode in enumerate(self.modes):
            failures = outcome.failures[mode]
            times = np.ascontiguousarray(failures.times, dtype=np.float64)
            weights = np.ones(trials) if failures.weights is None else failures.weights
            if not (times.shape == weights.shape == (trials,) and times.min() >= 0):
                raise PfmError(
                    f"the model gave a missing, negative or NaN time to {mode}; no result was kept"
                )
            if not 0 <= weights.min() <= weights.max() <= 1:
                raise PfmError(
                    f"the model gave a weight for {mode} that is not from 0 to 1; no result was kept"
                )
            _accumulate(
                times,
                times.view(np.int64),
                weights,
                (bins.SHIFT, bins.FIRST_CODE),
                self.times,
                self.by_bin[index],
                self.by_time[index],
            )
        self.trials += trials
        self.lives += outcome.lives
        self.out_of_range.update(outcome.out_of_range)

    def merge(self, other: "Tally") -> None:
        self.by_bin += other.by_bin
        self.by_time += other.by_time
        self.trials += other.trials
        self.lives += other.lives
        self.out_of_range.update(other.out_of_range)


@numba.njit(cache=True, nogil=True)
def _accumulate(
    times: Array,
    bits: NDArray[np.int64],
    weights: Array,
    layout: tuple[int, int],  # an argument, as numba's cache would miss a change to another file's constants
    asked_times: Array,
    by_bin: Array,
    by_time: Array,
) -> None:
    shift, first_code = layout
    between = np.zeros((asked_times.size + 1, 2))
    for i in range(times.size):
        time, weight = times[i], weights[i]
        index = max(((bits[i] - 1) >> shift) - first_code + 2, 1) if time > 0 else 0
        if index >= by_bin.shape[0]:
            continue
        by_bin[index, 0] += weight
        by_bin[index, 1] += weight * weight
        survived = 0
        for asked in range(asked_times.size):
            survived += time > asked_times[asked]
        between[survived, 0] += weight
        between[survived, 1] += weight * weight
    for asked in range(asked_times.size):
        by_time[asked, 0] += between[asked, 0]
        by_time[asked, 1] += between[asked, 1]
