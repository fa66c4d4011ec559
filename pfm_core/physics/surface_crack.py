"""Stress intensity of a semi-elliptical surface crack in a plate, in tension and bending.

J. C. Newman and I. S. Raju, NASA TM-85793 (1984). Valid for a/c up to 2, a/t below 1 and c/b below 0.5, with
a the depth, c the half length, t the thickness and b the half width.
"""

from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array, Mask

DEEPEST, SURFACE = 0, 1  # rows of the arrays below
_WIDEST_ANGLE = 0.99 * np.pi / 2  # the width correction's secant has a pole at pi / 2


class UnitIntensity(NamedTuple):
    """K = `per_stress` (tension + `bending_factor` bending). Each is by (point, crack)."""

    per_stress: Array  # [m^0.5]
    bending_factor: Array


def newman_raju(depth: Array, half_length: Array, thickness: float, half_width: float) -> UnitIntensity:
    """At the deepest point and at the surface, for lengths in m. Bending is the stress at the cracked face."""
    deep = depth > half_length
    ratio = np.where(deep, half_length / depth, depth / half_length)  # the shorter axis over the longer
    x = depth / thickness
    root, to_fourth = np.sqrt(ratio), (ratio * ratio) ** 2

    m1 = np.where(deep, root * (1 + 0.04 * ratio), 1.13 - 0.09 * ratio)
    m2 = np.where(deep, 0.2 * to_fourth, -0.54 + 0.89 / (0.2 + ratio))
    m3 = np.where(deep, -0.11 * to_fourth, 0.5 - 1 / (0.65 + ratio) + 14 * (1 - ratio) ** 24)
    shape_factor = 1 + 1.464 * ratio**1.65
    secant = 1 / np.cos(np.minimum(np.pi * half_length / (2 * half_width) * np.sqrt(x), _WIDEST_ANGLE))
    common = np.sqrt(np.pi * depth / shape_factor * secant) * (m1 + x * x * (m2 + m3 * x * x))
    at_deepest = np.where(deep, root, 1.0)
    at_surface = np.where(deep, 1.1 + 0.35 * ratio * x * x, root * (1.1 + 0.35 * x * x))
    return UnitIntensity(common * np.array([at_deepest, at_surface]), bending_factors(ratio, deep, x))


def bending_factors(ratio: Array, deep: Mask, x: Array) -> Array:
    """H by (point, crack), for the shorter axis over the longer, whether that is c/a, and a/t."""
    to_three_quarters = ratio**0.75
    to_three_halves = to_three_quarters**2
    bending_deepest = np.where(
        deep,
        1 + x * (-2.11 + 0.77 * ratio + x * (0.55 - 0.72 * to_three_quarters + 0.14 * to_three_halves)),
        1 + x * (-1.22 - 0.12 * ratio + x * (0.55 - 1.05 * to_three_quarters + 0.47 * to_three_halves)),
    )
    bending_surface = np.where(
        deep,
        1 + x * (-0.04 - 0.41 * ratio + x * (0.55 - 1.93 * to_three_quarters + 1.38 * to_three_halves)),
        1 - x * (0.34 + 0.11 * ratio),
    )
    return np.array([bending_deepest, bending_surface])


def outside_newman_raju(depth: Array, half_length: Array, thickness: float, half_width: float) -> Mask:
    """Long cracks have a tighter limit on their depth: a/t below 1.25 (a/c + 0.6)."""
    aspect = depth / half_length
    too_deep = depth / thickness > np.minimum(1, 1.25 * (aspect + 0.6))
    outside: Mask = (aspect > 2.001) | too_deep | (half_length > half_width / 2)
    return outside
