"""Randomly shifted Korobov lattices: evenly spread points, without the second that importing scipy.stats takes."""

from functools import cache

import numpy as np

from pfm_core.arrays import Array, Indices

CANDIDATES, JUDGED_AXES = 200, 12


def lattice(axes: int, size: int) -> Array:
    """Points of the unit cube by (axis, point). `size` is a prime."""
    return _points(_generator(size, min(axes, JUDGED_AXES)), axes, size) / size


def shifted_lattices(axes: int, size: int, replicates: int, random: np.random.Generator) -> Array:
    """Uniform numbers by (axis, point), one replicate after another. `size` is a prime.

    Each point alone is uniform on the cube. The fold at the end suits functions that are not periodic.
    """
    shifted = (lattice(axes, size)[:, None, :] + random.random((axes, replicates, 1))) % 1
    folded: Array = np.abs(2 * shifted - 1).reshape(axes, -1)
    return folded


def _points(generator: int, axes: int, size: int) -> Indices:
    """The lattice by (axis, point), in steps of one over its size."""
    steps = np.array([pow(generator, axis, size) for axis in range(axes)])
    return np.outer(steps, np.arange(size)) % size


@cache
def _generator(size: int, axes: int) -> int:
    """The candidate with the least worst-case error for smooth periodic functions (the criterion P2)."""
    x = np.arange(size) / size
    kernel = 1 + 0.3 * 2 * np.pi**2 * (x * x - x + 1 / 6)  # the weight of 0.3 favours projections on few axes

    def error(generator: int) -> float:
        return round(float(kernel[_points(generator, axes, size)].prod(axis=0).mean()), 9)

    return min(range(2, size // 2, max(size // 2 // CANDIDATES, 1)), key=error)
