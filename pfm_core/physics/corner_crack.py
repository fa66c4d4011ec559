"""Stress intensity of a quarter-elliptical corner crack in a plate, in tension and bending.

J. C. Newman and I. S. Raju, NASA TM-85793 (1984). Valid for a/c from 0.2 to 2, a/t below 1 and c/b below 0.5,
with a the depth, c the length along the face, t the thickness and b the width.
"""

import numpy as np

from pfm_core.arrays import Array, Values
from pfm_core.physics.surface_crack import UnitIntensity, axis_ratio, bending_factors, shape_factor

LEAST_ASPECT = 0.2


def newman_raju_corner(depth: Array, length: Array, thickness: float, width: float) -> UnitIntensity:
    """At the crack's deepest end and at its end on the face, for lengths in m."""
    aspect, x = depth / length, depth / thickness
    bending = bending_factors(aspect, x)
    bending[0] += 0.09 * x * x
    return UnitIntensity(corner_tension(depth, aspect, thickness, width), bending)


def corner_tension(depth: Array, aspect: Values, thickness: Values, width: Values) -> Array:
    """K over the tension [m^0.5], by (end, crack). `aspect` is a/c."""
    deep, ratio = axis_ratio(aspect)
    x, root = depth / thickness, np.sqrt(ratio)

    m1 = np.where(deep, root, 1.0) * (1.08 - 0.03 * ratio)
    m2 = np.where(deep, 0.375 * ratio**2, -0.44 + 1.06 / (0.3 + ratio))
    m3 = np.where(deep, -0.25 * ratio**2, -0.5 + 0.25 * ratio + 14.8 * (1 - ratio) ** 15)
    reach = depth / (aspect * width) * np.sqrt(x)
    width_factor = 1 + reach * (-0.2 + reach * (9.4 + reach * (-19.4 + 27.1 * reach)))
    common = np.sqrt(np.pi / shape_factor(ratio) * depth) * (m1 + x * x * (m2 + m3 * x * x)) * width_factor
    shorter = np.where(deep, ratio, 1.0) * x
    at_deepest = np.where(deep, root, 1.0) * (1.08 + 0.15 * shorter**2)
    at_surface = np.where(deep, 1.0, root) * (1.08 + 0.4 * shorter**2)
    return np.array([common * at_deepest, common * at_surface])
