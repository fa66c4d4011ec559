"""A through crack at the edge of a strip in tension (S. D. Bradshaw, Ph.D. thesis, MIT, 2006, appendix B)."""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.physics.fatigue import UNIT_RANGE

MAX_LENGTH_RATIO = 0.6  # of the width; the usual limit of such polynomials
_SHAPE = (43.351, -21.505, 6.998, 1.782, 1.986)  # equation B.3, highest power first
_INVERSION_POINTS, _GAUSS_POINTS = 4000, 24


def edge_intensity(length: Array, width: float) -> Array:
    """K [Pa m^0.5] for a stress of 1 Pa. It is from 5% above to 9% below the usual formula for a strip."""
    intensity: Array = np.sqrt(length) * np.polyval(_SHAPE, length / width)
    return intensity


def final_length(stress: Array, toughness: Array, initial: float, allowed: float, width: float) -> Array:
    """The allowed length or, if K reaches the toughness sooner, the length at which it does."""
    lengths = np.geomspace(initial, allowed, _INVERSION_POINTS)
    return np.exp(np.interp(np.log(toughness / stress), np.log(edge_intensity(lengths, width)), np.log(lengths)))


def paris_life(stress: Array, coefficient: Array, exponent: Array, initial: float, final: Array, width: float) -> Array:
    """Cycles from zero to `stress` that grow the crack from `initial` to `final`, by Gauss's rule in log length.

    `coefficient` is in m/cycle, with K in MPa m^0.5.
    """
    span = np.maximum(np.log(final / initial), 0)
    cycles = np.zeros(np.broadcast(stress, coefficient, exponent, final).shape)
    for node, weight in zip(*np.polynomial.legendre.leggauss(_GAUSS_POINTS), strict=True):
        length = initial * np.exp(span * (node + 1) / 2)
        rate = coefficient * (stress * edge_intensity(length, width) / UNIT_RANGE) ** exponent
        cycles += weight / 2 * span * length / rate
    return cycles
