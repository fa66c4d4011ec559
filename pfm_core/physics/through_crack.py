"""Stress intensity of cracks through a strip in tension. An infinite width gives the wide plate's value."""

import numpy as np

from pfm_core.arrays import Array, Values

MAX_CRACKED_SHARE = 0.95  # of the width; both formulas have a pole where nothing is left of it


def centre_tension(half_length: Array, width: Values) -> Array:
    """K over the gross stress [m^0.5], for lengths in m, with Feddersen's secant as in ASTM E647."""
    intensity: Array = np.sqrt(np.pi * half_length / np.cos(np.pi / width * half_length))
    return intensity


def edge_tension(length: Array, width: Values) -> Array:
    """K over the gross stress [m^0.5], for lengths in m and a strip that is free to bend.

    H. Tada, P. C. Paris and G. R. Irwin, The Stress Analysis of Cracks Handbook; within about 0.5% at any length.
    """
    share = length / width
    angle = np.maximum(np.pi / 2 * share, 1e-20)
    sine, cosine = np.sin(angle), np.cos(angle)
    factor = (0.752 + 2.02 * share + 0.37 * (1 - sine) ** 3) / cosine
    intensity: Array = factor * np.sqrt(np.pi * length * sine / (cosine * angle))
    return intensity
