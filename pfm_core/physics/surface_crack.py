"""Stress intensity of a semi-elliptical surface crack in a plate, in tension and bending.

J. C. Newman and I. S. Raju, NASA TM-85793 (1984). Valid for a/c up to 2, a/t below 1 and c/b below 0.5, with
a the depth, c the half length, t the thickness and b the half width.
"""

from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array, Mask, Values

DEEPEST, SURFACE = 0, 1  # rows of the arrays below
_WIDEST_ANGLE = 0.99 * np.pi / 2  # the width correction's secant has a pole at pi / 2


class UnitIntensity(NamedTuple):
    """K = `per_stress` (tension + `bending_factor` bending). Each is by (point, crack)."""

    per_stress: Array  # [m^0.5]
    bending_factor: Array


def newman_raju(depth: Array, half_length: Array, thickness: float, half_width: float) -> UnitIntensity:
    """At the deepest point and at the surface, for lengths in m. Bending is the stress at the cracked face."""
    aspect = depth / half_length
    tension = surface_tension(depth, aspect, thickness, half_width)
    return UnitIntensity(tension, bending_factors(aspect, depth / thickness))


def surface_tension(depth: Array, aspect: Values, thickness: Values, half_width: Values) -> Array:
    """K over the tension [m^0.5], by (point, crack). `aspect` is a/c, and one for many depths costs little."""
    deep, ratio = axis_ratio(aspect)
    x = depth / thickness
    squared, root, to_fourth = x * x, np.sqrt(ratio), (ratio * ratio) ** 2

    m1 = np.where(deep, root * (1 + 0.04 * ratio), 1.13 - 0.09 * ratio)
    m2 = np.where(deep, 0.2 * to_fourth, -0.54 + 0.89 / (0.2 + ratio))
    m3 = np.where(deep, -0.11 * to_fourth, 0.5 - 1 / (0.65 + ratio) + 14 * (1 - ratio) ** 24)
    secant = width_secant(depth / (aspect * half_width), x)
    common = np.sqrt(np.pi / shape_factor(ratio) * depth * secant) * (m1 + squared * (m2 + m3 * squared))
    at_surface = np.where(deep, 1.1, 1.1 * root) + 0.35 * np.where(deep, ratio, root) * squared
    return np.array([common * np.where(deep, root, 1.0), common * at_surface])


def axis_ratio(aspect: Values) -> tuple[Mask, Array]:
    """Whether a crack is deeper than it is long, and its shorter axis over its longer."""
    return np.greater(aspect, 1), np.minimum(aspect, np.divide(1, aspect))


def shape_factor(ratio: Array) -> Array:
    """Q, for the shorter axis over the longer."""
    return 1 + 1.464 * ratio**1.65


def width_secant(relative_length: Array, relative_depth: Array) -> Array:
    """The square of the correction for a finite width, for c/b and a/t."""
    secant: Array = 1 / np.cos(np.minimum(np.pi / 2 * relative_length * np.sqrt(relative_depth), _WIDEST_ANGLE))
    return secant


def bending_factors(aspect: Array, x: Array) -> Array:
    """H by (point, crack), for a/c and a/t."""
    deep, ratio = axis_ratio(aspect)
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


def outside_newman_raju(depth: Array, half_length: Array, thickness: Values, half_width: Values) -> Mask:
    """Long cracks have a tighter limit on their depth: a/t below 1.25 (a/c + 0.6)."""
    aspect = depth / half_length
    too_deep = depth / thickness > np.minimum(1, 1.25 * (aspect + 0.6))
    outside: Mask = (aspect > 2.001) | too_deep | (half_length > half_width / 2)
    return outside
