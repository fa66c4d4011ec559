"""Direct integration of a surface crack's growth in depth and in length.

The variable of integration is progress, ln(a / a0) + ln(c / c0). Against it, a crack that hardly moves and one
that runs away are equally smooth.
"""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.physics.fatigue import BilinearParis, Transient, growth_rate
from pfm_core.physics.surface_crack import newman_raju

_SLOWEST = 1e-60  # relative growth [1/s]; stands for none, and keeps times finite


@dataclass(frozen=True)
class GrowthInputs:
    """All that a crack's path depends on, besides its initial depth and shape."""

    thickness: float  # [m]
    half_width: float  # [m]
    leak_depth: float  # [m]
    horizon: float  # [s]
    transients: tuple[Transient, ...]
    law: BilinearParis


def slopes(inputs: GrowthInputs, start: Array, progress: float | Array, deepening: Array) -> Array:
    """Rows of d ln(a) and d time [s] per unit of progress, for cracks that began as rows of (a0, c0).

    Past the wall the crack is held at the wall's depth. No life uses that part, but interpolation borders on it.
    """
    depth, half_length = start * np.exp([deepening, progress - deepening])
    within = np.minimum(1, inputs.thickness / depth)
    sizes = within * np.array([depth, half_length])
    intensity = newman_raju(sizes[0], sizes[1], inputs.thickness, inputs.half_width)
    relative = np.maximum(growth_rate(intensity, inputs.transients, inputs.law) / sizes, _SLOWEST)
    total = relative.sum(axis=0)
    return np.array([relative[0] / total, 1 / total])


def advance(inputs: GrowthInputs, start: Array, progress: float | Array, step: float | Array, state: Array) -> Array:
    """One classical Runge-Kutta step of the rows (ln(a / a0), time)."""
    first = slopes(inputs, start, progress, state[0])
    second = slopes(inputs, start, progress + step / 2, state[0] + step / 2 * first[0])
    third = slopes(inputs, start, progress + step / 2, state[0] + step / 2 * second[0])
    fourth = slopes(inputs, start, progress + step, state[0] + step * third[0])
    return state + step / 6 * (first + 2 * second + 2 * third + fourth)
