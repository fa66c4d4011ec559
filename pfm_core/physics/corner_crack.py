"""Stress intensity of a quarter-elliptical corner crack in a plate, in tension and bending.

J. C. Newman and I. S. Raju, NASA TM-85793 (1984). Valid for a/c from 0.2 to 2, a/t below 1 and c/b below 0.5,
with a the depth, c the length along the face, t the thickness and b the width.
"""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.physics.surface_crack import UnitIntensity, bending_factors


def newman_raju_corner(depth: Array, length: Array, thickness: float, width: float) -> UnitIntensity:
    """At the crack's deepest end and at its end on the face, for lengths in m."""
    deep = depth > length
    ratio = np.where(deep, length / depth, depth / length)  # the shorter axis over the longer
    x, root = depth / thickness, np.sqrt(ratio)

    m1 = np.where(deep, root, 1.0) * (1.08 - 0.03 * ratio)
    m2 = np.where(deep, 0.375 * ratio**2, -0.44 + 1.06 / (0.3 + ratio))
    m3 = np.where(deep, -0.25 * ratio**2, -0.5 + 0.25 * ratio + 14.8 * (1 - ratio) ** 15)
    reach = length / width * np.sqrt(x)
    width_factor = 1 + reach * (-0.2 + reach * (9.4 + reach * (-19.4 + 27.1 * reach)))
    common = np.sqrt(np.pi * depth / (1 + 1.464 * ratio**1.65)) * (m1 + x * x * (m2 + m3 * x * x)) * width_factor
    shorter = np.minimum(depth, length) / thickness
    at_deepest = np.where(deep, root, 1.0) * (1.08 + 0.15 * shorter**2)
    at_surface = np.where(deep, 1.0, root) * (1.08 + 0.4 * shorter**2)

    bending = bending_factors(ratio, deep, x)
    bending[0] += 0.09 * x * x
    return UnitIntensity(common * np.array([at_deepest, at_surface]), bending)
