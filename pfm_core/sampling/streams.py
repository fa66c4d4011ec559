"""Random numbers that depend on the seed, the block and the variable, and on nothing else."""

import hashlib
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.models.protocol import Variable

BLOCK_TRIALS = 2**15  # small enough that a block's arrays stay in the processor's cache


def stream(seed: int, block: int, name: str, copy: int = 0) -> np.random.Generator:
    """Each copy of each variable has its own stream, so adding one leaves the others' numbers alone."""
    name_code = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=4).digest())
    return np.random.Generator(
        np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(block, name_code, copy)))
    )


@dataclass(frozen=True)
class RandomDraws:
    """Independent draws for the first `trials` of one block."""

    variables: dict[str, Variable]
    seed: int
    block: int
    trials: int

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        uniforms = stream(self.seed, self.block, variable, copy).random(self.trials)
        return self.variables[variable].distribution.quantile(uniforms if rows is None else uniforms[rows])
