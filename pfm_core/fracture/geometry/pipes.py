"""Cracks in a long straight pipe.

Tension is the nominal membrane stress across the crack: the hoop stress for an axial crack, and the axial stress for
a circumferential one. Bending is through the wall, and is the stress at the cracked face. R is the mean radius.
"""

import math
from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Values
from pfm_core.fracture.geometry.curvature import AXIAL, CIRCUMFERENTIAL, curvature
from pfm_core.fracture.geometry.elliptical_cracks import surface_crack
from pfm_core.fracture.geometry.limit_loads import net_section
from pfm_core.fracture.geometry.solution import Geometry, Solution, solution

SIDES = {"inner": 0.0, "outer": 1.0}
MOST_OF_THE_ROUND = 0.75  # of the circumference, where a through crack's growth ends
_LONGEST_BULGE = 5.0  # c / sqrt(R t), for Folias's series
_BENDING_FADES = 0.7  # fitted: bending opens a crack 1 - this a/t as much as tension does


def axial_crack(size: float, half_length: float, outer_diameter: float, thickness: float, side: float) -> Solution:
    """A semi-elliptical crack along a pipe: a `surface_crack`, with a factor for curvature at its deepest point.

    Parameters
    ----------
    size : a, the depth [m]
    half_length : c, half the length [m]
    outer_diameter, thickness : [m]
    side : of the wall that is cracked; 0 is the inner and 1 the outer

    Notes
    -----
    It holds for R/t from 5, c / sqrt(R t) up to 4, and a/t up to 0.8, within the plate's range. The ligament collapses
    under a tension of (1 - a/t) / (1 - a / (t M)) times the yield strength, where M is Folias's factor.

    For an inner radius of 10 t and a/c from 0.2, it differs from Raju and Newman's pipe by +1% to +12% at the deepest
    point, -9% to +11% at the surface, and -1% to +4% in bending. It is 2% above API 579 for one inner crack under
    pressure. The factor lies between 0.68 and 1.42; for five cracks of both kinds between its table's nodes, K differs
    from finite elements by -2% to +3%, and in bending by -3% to -1%.

    References
    ----------
    Newman and Raju (1984), NASA TM-85793; Kiefner and others (1973), ASTM STP 536. The factor is by finite elements.
    """
    x, reach = size / thickness, _reach(half_length, outer_diameter, thickness)
    m = (1 - min(x, 1.0) / bulging(reach)) * net_section(x)
    return _curved(AXIAL, size, half_length, outer_diameter, thickness, side, math.inf, max(m, 1.0))


def circumferential_crack(
    size: float, half_length: float, outer_diameter: float, thickness: float, side: float
) -> Solution:
    """A semi-elliptical crack round a pipe: a `surface_crack`, with a factor for curvature at its deepest point.

    Parameters
    ----------
    size : a, the depth [m]
    half_length : c, half the length along the cracked face [m]
    outer_diameter, thickness : [m]
    side : of the wall that is cracked; 0 is the inner and 1 the outer

    Notes
    -----
    It holds for R/t from 5, c / sqrt(R t) up to 4, and a/t up to 0.8, within the plate's range. Growth ends when the
    crack has gone right round. The reference stress is Kastner's, for the collapse of the ligament.

    For inner radii of 5 t to 80 t and a/c from 0.25, it differs from Chapuliot's tables by -2% to +9% at the deepest
    point, -5% to +29% at the surface, and -3% to +5% in bending. For a/c of 1/8 and 1/16, those are -8% to +12%, -18%
    to +260%, and -5% to +3%. Add the stress from a moment on the whole pipe to the tension.

    References
    ----------
    Newman and Raju (1984), NASA TM-85793; Kastner and others (1981), Int. J. Pres. Ves. Piping 9, as recalled. The
    factor is by finite elements.
    """
    x, face = min(size / thickness, 1.0), outer_diameter / 2 - (0.0 if side > 0.5 else thickness)
    angle = min(half_length / face, math.pi)
    m = (1 + 2 / math.pi * x * math.sin(angle) * net_section(x)) * net_section(x * angle / math.pi)
    return _curved(CIRCUMFERENTIAL, size, half_length, outer_diameter, thickness, side, math.pi * face, m)


def axial_through_crack(size: float, outer_diameter: float, thickness: float) -> Solution:
    """A crack along a pipe and through its wall: K = (M tension +- bending) sqrt(pi a), with Folias's M.

    Parameters
    ----------
    size : a, half the length [m]
    outer_diameter, thickness : [m]

    Notes
    -----
    K in tension is the mean through the wall, and that in bending is an upper bound. It holds for R/t from 5, and
    a / sqrt(R t) up to 5. The reference stress is M times the tension.

    Bulging makes K higher at one face. It differs from the mean of Zang's two faces by -5% to +11%, and from his worse
    face by -14% to +3%.

    References
    ----------
    Folias (1965), Int. J. Fract. Mech. 1, in the form of Kiefner and others (1973), ASTM STP 536.
    """
    reach, flat = _reach(size, outer_diameter, thickness), math.sqrt(math.pi * size)
    m, in_range = bulging(reach), (reach <= _LONGEST_BULGE) & (outer_diameter >= 11 * thickness)
    return solution(m * flat, m * flat, flat, -flat, in_range, math.inf, math.inf, m, 1.0)


def circumferential_through_crack(size: float, outer_diameter: float, thickness: float) -> Solution:
    """A crack round a pipe and through its wall: K = (F tension +- bending) sqrt(pi a).

    F = 1 + A (5.3303 x^1.5 + 18.773 x^4.24), where x = a / (pi R), and A depends on R/t.

    Parameters
    ----------
    size : a, half the length at the middle of the wall [m]
    outer_diameter, thickness : [m]

    Notes
    -----
    K in tension is the mean through the wall, and that in bending is an upper bound. It holds for R/t from 5 to 20,
    and x up to 0.55. Growth ends at 0.75. The reference stress is that of the net section of a pipe that is free to
    bend.

    It differs from the mean of Zang's two faces by -10% to +15% (at R/t = 100, by -12% to +36%), and from his worse
    face by -29% to -2%.

    References
    ----------
    Zahoor (1985), J. Pressure Vessel Technol. 107; Kanninen and others (1976), EPRI NP-192.
    """
    radius, flat = (outer_diameter - thickness) / 2, math.sqrt(math.pi * size)
    x, slenderness = size / (math.pi * radius), radius / thickness
    wall = math.sqrt(math.sqrt(max(0.125 * slenderness - 0.25, 0.4 * slenderness - 3, 0.0)))
    k = flat * (1 + wall * (5.3303 * x * math.sqrt(x) + 18.773 * math.pow(x, 4.24)))
    m = net_section(x + 2 / math.pi * math.asin(math.sin(math.pi * x) / 2))
    in_range, largest = (x <= 0.55) & (5 <= slenderness <= 20), MOST_OF_THE_ROUND * math.pi * radius
    return solution(k, k, flat, -flat, in_range, largest, math.inf, m, net_section(x))


def bulging(reach: float) -> float:
    """Folias's M = sqrt(1 + 1.255 L^2 - 0.0135 L^4) for L = c / sqrt(R t). Beyond 5 it rises by 0.064 L^2."""
    squared = min(reach, _LONGEST_BULGE) ** 2
    return math.sqrt(1 + squared * (1.255 - 0.0135 * squared)) + 0.064 * (reach * reach - squared)


class PressureStresses(NamedTuple):
    tension: Values  # for K, with the pressure on the crack's faces
    bending: Values  # for K, at the cracked face
    primary: Values  # the tension for the reference stress; no bending goes with it


def pressure_stresses(geometry: Geometry, pressure: Values = 1.0) -> PressureStresses:
    """The stresses across a crack [Pa] from a pressure inside a pipe with closed ends.

    Lame's hoop stress has the mean p R_i / t, and falls by p from the inner face to the outer. The axial stress is
    p R_i^2 / (R_o^2 - R_i^2). The pressure also acts on the faces of an inner crack, and half of it on those of a
    through crack, along which it falls to nothing. The hoop stress that collapses a pipe is p R / t.

    Parameters
    ----------
    geometry : one of the four for pipes, given its dimensions
    pressure : above that outside [Pa]
    """
    values = geometry.values
    if "outer_diameter" not in values:
        raise ValueError("a pressure needs a crack in a pipe")
    inner = values["outer_diameter"] / (2 * values["thickness"]) - 1  # R_i / t
    on_faces = 1 - np.round(values["side"]) if "side" in values else 0.5
    if geometry.function in (axial_crack, axial_through_crack):
        return PressureStresses(pressure * (inner + on_faces), pressure * (on_faces - 0.5), pressure * (inner + 0.5))
    axial = inner**2 / (2 * inner + 1)
    return PressureStresses(pressure * (axial + on_faces), 0.0 * pressure, pressure * axial)


def _reach(half_length: float, outer_diameter: float, thickness: float) -> float:
    return half_length / math.sqrt((outer_diameter - thickness) / 2 * thickness)


def _curved(
    way: int, size: float, half_length: float, diameter: float, thickness: float, side: float, longest: float, m: float
) -> Solution:
    """The shell pushes on the crack in proportion to its opening, so bending takes a share of what tension adds."""
    flat, x = surface_crack(size, half_length, thickness, math.inf), size / thickness
    thinness, reach = 2 * thickness / (diameter - thickness), _reach(half_length, diameter, thickness)
    factor, in_range = curvature(way, side > 0.5, thinness, reach, x)
    deep, bent = flat.deep * factor, flat.deep_bending + (1 - _BENDING_FADES * x) * (factor - 1) * flat.deep
    in_range, b = in_range & flat.in_range, flat.bending_reference
    return solution(deep, flat.surface, bent, flat.surface_bending, in_range, thickness, longest, m, b)
