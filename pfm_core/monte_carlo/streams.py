"""Random numbers that depend on the seed, the block and the variable, and on nothing else.

The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). Its n-th number needs none of the earlier
ones, so a model pays only for the trials that it asks about, and no library upgrade can change a stream.
"""

import hashlib
from dataclasses import dataclass

import numba
import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.vector_math import normal_quantile
from pfm_core.models.protocol import Variable
from pfm_core.monte_carlo.shared_draws import shared_values

BLOCK_TRIALS = 2**15  # small enough that a block's arrays stay in the processor's cache


def stream_key(*labels: int | str) -> np.uint64:
    """Each copy of each variable has its own stream, so adding one leaves the others' numbers alone."""
    return np.uint64(int.from_bytes(hashlib.blake2b(repr(labels).encode(), digest_size=8).digest()))


@numba.njit(inline="always")
def _uniform(key: np.uint64, position: int) -> float:
    bits = key + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    # The leading 52 bits as the fraction of a number from 1 to 2; few processors convert integers in bulk.
    fraction = (bits ^ (bits >> np.uint64(31))) >> np.uint64(12)
    return np.uint64(fraction | np.uint64(0x3FF0000000000000)).view(np.float64) - (1 - 2.0**-53)


@numba.njit(cache=True, nogil=True)
def uniforms(key: np.uint64, positions: Indices) -> Array:
    """The numbers at these positions of a stream, strictly between 0 and 1."""
    values = np.empty(positions.size)
    for i in range(positions.size):
        values[i] = _uniform(key, positions[i])
    return values


@numba.njit(cache=True, nogil=True)
def first_uniforms(key: np.uint64, count: int) -> Array:
    values = np.empty(count)
    for i in range(count):
        values[i] = _uniform(key, i)
    return values


@dataclass(frozen=True)
class RandomDraws:
    """Independent draws for so many `trials` of one block, from its `first` on."""

    variables: dict[str, Variable]
    seed: int
    block: int
    trials: int
    first: int = 0

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        distribution = self.variables[variable].distribution
        if rows is not None:
            return distribution.quantile(self._levels(variable, copy, rows))
        place = self.seed, self.block, self.first, self.trials, variable, copy
        return shared_values(distribution, place, lambda: distribution.quantile(self._levels(variable, copy, None)))

    def scores(self, variable: str) -> Array:
        return normal_quantile(self._levels(variable, 0, None), 0.0, 1.0)

    def levels(self, variable: str) -> Array:
        """The uniform numbers of which the first copy's values are the quantiles, in an array of the caller's own."""
        return self._levels(variable, 0, None)

    def _levels(self, variable: str, copy: int, rows: Indices | None) -> Array:
        key = stream_key(self.seed, self.block, variable, copy)
        if self.first:
            return uniforms(key, self.first + (np.arange(self.trials) if rows is None else rows))
        return first_uniforms(key, self.trials) if rows is None else uniforms(key, rows)
