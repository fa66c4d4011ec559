"""Stress intensity of an elliptical crack at the centre of a plate, in tension.

J. C. Newman and I. S. Raju, NASA TM-85793 (1984). The crack is 2a deep and 2c long, in a plate 2t thick and 2b wide.
Valid for c/b below 0.5, and a/t below 1 and below 1.25 (a/c + 0.6).
"""

import numpy as np

from pfm_core.arrays import Array, Values
from pfm_core.physics.surface_crack import axis_ratio, shape_factor, width_secant


def embedded_tension(half_depth: Array, aspect: Values, half_thickness: Values, half_width: Values) -> Array:
    """K over the tension [m^0.5], at the end of a and of c, for lengths in m. `aspect` is a/c."""
    deep, ratio = axis_ratio(aspect)
    x, root, to_three_halves = half_depth / half_thickness, np.sqrt(ratio), np.power(aspect, 1.5)
    squared = x * x

    m1, m2, m3 = np.where(deep, root, 1.0), 0.05 / (0.11 + to_three_halves), 0.29 / (0.23 + to_three_halves)
    secant = width_secant(half_depth / (aspect * half_width), x)
    common = np.sqrt(np.pi / shape_factor(ratio) * half_depth * secant) * (m1 + squared * (m2 + m3 * squared))
    sideways = 1 - squared * squared * np.sqrt(2.6 - 2 * x) / (1 + 4 * aspect)
    return np.array([common * np.where(deep, root, 1.0), common * sideways * np.where(deep, 1.0, root)])
