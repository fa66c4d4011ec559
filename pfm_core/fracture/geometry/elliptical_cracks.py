"""Cracks in a plate that have a depth a and a half length c, by Newman and Raju's equations."""

import math
from typing import NamedTuple

from pfm_core.fracture.geometry.limit_loads import buried_factors, cracked_share, net_section
from pfm_core.fracture.geometry.solution import Solution, solution

MOST_ASPECT = 2.001  # a/c of a crack at a surface, with room for rounding
LEAST_CORNER_ASPECT = 0.2 * (1 - 1e-9)
_WIDEST_ANGLE = 0.99 * math.pi / 2  # the width correction's secant has a pole at pi / 2


def surface_crack(size: float, half_length: float, thickness: float = math.inf, width: float = math.inf) -> Solution:
    """A semi-elliptical surface crack: K = (tension + H bending) F sqrt(pi a / Q).

    Parameters
    ----------
    size : a, the depth [m]
    half_length : c, half the length along the surface [m]
    thickness : t [m]
    width : 2b, the plate's whole width [m]

    Notes
    -----
    Bending is the stress at the cracked face. The equations hold for a/c up to 2, c/b below 0.5, and a/t below 1
    and below 1.25 (a/c + 0.6).

    It differs from Newman and Raju's own finite elements by -4% to +7%, and in bending by -4% to +5% of that K. At the
    deepest point it differs from ours by 0 to +9%, or for a/c below 0.2 by -4% to +18%. For such a long crack, K at the
    ends of c can be two or three times too high once it is deep, which lengthens it too fast.

    References
    ----------
    Newman and Raju (1984), NASA TM-85793.
    """
    terms = surface_shape(size / half_length)[:]  # as a plain tuple, which numba can unpack
    return surface_of_shape(size, half_length, thickness, width, *terms)


class SurfaceShape(NamedTuple):
    """The terms of `surface_crack` that depend on a/c alone. With x = a/t, F = m1 + m2 x^2 + m3 x^4."""

    aspect: float
    ratio: float  # of the shorter axis to the longer
    m1: float
    m2: float
    m3: float
    q: float
    at_deepest: float
    at_surface: float
    rise_at_surface: float  # with x^2


def surface_shape(aspect: float) -> SurfaceShape:
    ratio = min(aspect, 1 / aspect)
    root, q = math.sqrt(ratio), shape_factor(ratio)
    if aspect > 1:
        to_fourth = (ratio * ratio) ** 2
        m1, m2, m3 = root * (1 + 0.04 * ratio), 0.2 * to_fourth, -0.11 * to_fourth
        return SurfaceShape(aspect, ratio, m1, m2, m3, q, root, 1.1, 0.35 * ratio)
    m2, m3 = -0.54 + 0.89 / (0.2 + ratio), 0.5 - 1 / (0.65 + ratio) + 14 * (1 - ratio) ** 24
    return SurfaceShape(aspect, ratio, 1.13 - 0.09 * ratio, m2, m3, q, 1.0, 1.1 * root, 0.35 * root)


def surface_of_shape(
    size: float,
    half_length: float,
    thickness: float,
    width: float,
    aspect: float,
    ratio: float,
    m1: float,
    m2: float,
    m3: float,
    q: float,
    at_deepest: float,
    at_surface: float,
    rise_at_surface: float,
) -> Solution:
    x = size / thickness
    series, at_surface = m1 + x * x * (m2 + m3 * x * x), at_surface + rise_at_surface * x * x
    common = series * math.sqrt(math.pi * size / (q * _width_cosine(2 * half_length / width, x)))
    deep, surface = common * at_deepest, common * at_surface
    h_deep, h_surface = _bending_factors(aspect, ratio, x)
    in_range = aspect <= MOST_ASPECT and _within_the_plate(aspect, x, 2 * half_length / width)
    m = net_section(cracked_share(x, half_length, thickness, width / 2))
    return solution(deep, surface, deep * h_deep, surface * h_surface, in_range, thickness, width / 2, m, m * m)


def corner_crack(size: float, half_length: float, thickness: float = math.inf, width: float = math.inf) -> Solution:
    """A quarter-elliptical corner crack: K = (tension + H bending) F sqrt(pi a / Q).

    Parameters
    ----------
    size : a, the depth [m]
    half_length : c, the length along the face [m]
    thickness : t [m]
    width : b, the plate's width [m]

    Notes
    -----
    Bending is the stress at the cracked face. The equations hold for a/c from 0.2 to 2, c/b below 0.5 and a/t below 1.

    For a/c up to 1 and a/t up to 0.8, it differs from finite elements by -2% to +19% at the end of a, by -8% to +8% at
    the end of c, and by -8% to +13% in bending.

    References
    ----------
    Newman and Raju (1984), NASA TM-85793.
    """
    aspect, x = size / half_length, size / thickness
    ratio, squared = min(aspect, half_length / size), x * x
    root = math.sqrt(ratio)
    if aspect > 1:
        series = root * (1.08 - 0.03 * ratio) + squared * ratio**2 * (0.375 - 0.25 * squared)
        at_deepest, at_surface = root * (1.08 + 0.15 * ratio**2 * squared), 1.08 + 0.4 * ratio**2 * squared
    else:
        m2, m3 = -0.44 + 1.06 / (0.3 + ratio), -0.5 + 0.25 * ratio + 14.8 * (1 - ratio) ** 15
        series = 1.08 - 0.03 * ratio + squared * (m2 + m3 * squared)
        at_deepest, at_surface = 1.08 + 0.15 * squared, root * (1.08 + 0.4 * squared)
    reach = half_length / width * math.sqrt(x)
    width_factor = 1 + reach * (-0.2 + reach * (9.4 + reach * (-19.4 + 27.1 * reach)))
    common = series * width_factor * math.sqrt(math.pi * size / shape_factor(ratio))
    deep, surface = common * at_deepest, common * at_surface
    h_deep, h_surface = _bending_factors(aspect, ratio, x)
    in_range = LEAST_CORNER_ASPECT <= aspect <= MOST_ASPECT and _within_the_plate(aspect, x, half_length / width)
    deep_bending, m = deep * (h_deep + 0.09 * squared), net_section(cracked_share(x, half_length, thickness, width))
    return solution(deep, surface, deep_bending, surface * h_surface, in_range, thickness, width, m, m * m)


def embedded_crack(
    size: float,
    half_length: float,
    thickness: float = math.inf,
    width: float = math.inf,
    centre_depth: float = math.inf,
) -> Solution:
    """An elliptical crack buried in a plate: K = S F sqrt(pi a / Q).

    Parameters
    ----------
    size : a, half the crack's depth [m]
    half_length : c, half its length [m]
    thickness : the plate's whole thickness [m]
    width : 2b, its whole width [m]
    centre_depth : h, from the nearer face to the crack's centre, which is the ligament plus a [m]. By default the
        crack is in the middle

    Notes
    -----
    A crack that is off the middle counts as central in a plate 2h thick. Its centre stays, and both ends of a grow by
    K at the one that is nearer to the face. Bending is the stress at that face, and S is then the uniform stress
    that would give the same K in a body without bounds.

    The equations hold for any a/c, for c/b below 0.5, and for a/h below 1 and below 1.25 (a/c + 0.6).

    In the middle, it is within 3% of finite elements for 2a/t up to 0.8, but 13% high there if 2c is half the width.
    Off the middle, for a/h up to 0.8, it is up to 2% high for a round crack and up to 12% high for a/c = 0.25. The
    largest bending stress must be tensile at the nearer face.

    References
    ----------
    Newman and Raju (1984), NASA TM-85793, used off the middle as BS 7910 does.
    """
    depth = min(centre_depth, thickness / 2)
    aspect, x = size / half_length, size / depth
    ratio, squared, to_three_halves = min(aspect, half_length / size), x * x, aspect * math.sqrt(aspect)
    at_deepest, at_side = (math.sqrt(ratio), 1.0) if aspect > 1 else (1.0, math.sqrt(ratio))
    series = at_deepest + squared * (0.05 / (0.11 + to_three_halves) + 0.29 / (0.23 + to_three_halves) * squared)
    common = series * math.sqrt(math.pi * size / (shape_factor(ratio) * _width_cosine(2 * half_length / width, x)))
    at_side *= 1 - squared * squared * math.sqrt(2.6 - 2 * x) / (1 + 4 * aspect)
    in_range = _within_the_plate(aspect, x, 2 * half_length / width)
    deep, side, across = common * at_deepest, common * at_side, 2 * size / thickness
    at_centre = 1 - 2 * centre_depth / thickness if depth < thickness / 2 else 0.0  # of the bending stress
    at_end = at_centre + across * (1 - 1 / (2 + to_three_halves))  # within 0.4% of Shah and Kobayashi's exact form
    m, b = buried_factors(cracked_share(across, half_length, thickness, width / 2), (1 - at_centre - across) / 2)
    return solution(deep, side, deep * at_end, side * at_centre, in_range, depth, width / 2, m, b)


def shape_factor(ratio: float) -> float:
    """Q = 1 + 1.464 r^1.65, for the `ratio` r of the ellipse's shorter axis to its longer."""
    return 1 + 1.464 * math.pow(ratio, 1.65)


def _width_cosine(relative_length: float, relative_depth: float) -> float:
    """One over the square of the correction for a finite width, for c/b and a/t."""
    return math.cos(min(math.pi / 2 * relative_length * math.sqrt(relative_depth), _WIDEST_ANGLE))


def _bending_factors(aspect: float, ratio: float, x: float) -> tuple[float, float]:
    """H at the deepest point and at the surface."""
    root = math.sqrt(ratio)
    power, squared = root * math.sqrt(root), ratio * root  # r^0.75 and its square
    if aspect > 1:
        deep = 1 + x * (-2.11 + 0.77 * ratio + x * (0.55 - 0.72 * power + 0.14 * squared))
        return deep, 1 + x * (-0.04 - 0.41 * ratio + x * (0.55 - 1.93 * power + 1.38 * squared))
    return 1 + x * (-1.22 - 0.12 * ratio + x * (0.55 - 1.05 * power + 0.47 * squared)), 1 - x * (0.34 + 0.11 * ratio)


def _within_the_plate(aspect: float, relative_depth: float, relative_length: float) -> bool:
    return relative_depth <= min(1 + 1e-4, 1.25 * (aspect + 0.6)) and relative_length <= 0.5
