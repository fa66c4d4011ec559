"""One crack, or two equal ones on opposite sides, at an open hole in the middle of a plate.

The stresses are those far from the hole, on the gross section. No pin loads the hole.
"""

import math

from pfm_core.fracture.geometry.elliptical_cracks import LEAST_CORNER_ASPECT, MOST_ASPECT, surface_crack
from pfm_core.fracture.geometry.limit_loads import cracked_share, net_section, pinned_strip
from pfm_core.fracture.geometry.solution import Solution, solution
from pfm_core.fracture.geometry.through_cracks import MAX_CRACKED_SHARE

_ROUNDING = 1 + 1e-9


def through_crack_at_hole(size: float, hole_diameter: float, width: float = math.inf, count: float = 1.0) -> Solution:
    """A through crack at a hole: K = S beta f_w sqrt(pi a), with beta a quartic in R / (R + a).

    Parameters
    ----------
    size : a, the length of each crack from the hole's edge [m]
    hole_diameter : 2R [m]
    width : 2b, the plate's whole width [m]
    count : of cracks, 1 or 2

    Notes
    -----
    Beta runs from 3.36 for a short crack to 0.707 for one long one, and 1 for two. The correction for the width
    holds for (R + a) / b up to 0.5. Growth ends at 0.95 of the ligament. Bending counts as tension does at one face,
    and against it at the other, which is an upper bound.

    It is within 0.5% of finite elements in a wide plate, and differs by -2% to +2.5% in narrow ones.

    References
    ----------
    Bowie's problem, in the fits of Forman and others to Tweed and Rooke (1973) for one crack, and of Newman and Raju
    (1984), NASA TM-85793, for two. The correction for the width is Newman's (1976), NASA TN D-8244.
    """
    radius = hole_diameter / 2
    z = radius / (radius + size)
    beta = _two_cracks(z) if count > 1.5 else 0.7071 + z * (0.7548 + z * (0.3415 + z * (0.642 + 0.9196 * z)))
    k = beta * math.sqrt(math.pi * size / _width_cosines(size, 1.0, radius, width, count))
    share = (hole_diameter + count * size) / width
    m = pinned_strip(share, (2 - count) * size / (2 * width))
    largest = MAX_CRACKED_SHARE * (width / 2 - radius)
    return solution(k, k, k, -k, radius + size <= width / 4, largest, math.inf, m, net_section(share))


def corner_crack_at_hole(
    size: float, half_length: float, thickness: float, hole_diameter: float, width: float = math.inf, count: float = 1.0
) -> Solution:
    """A quarter-elliptical crack at the corner of a hole: K = (tension + H bending) F sqrt(pi a / Q).

    Parameters
    ----------
    size : a, the depth along the hole's bore [m]
    half_length : c, the length along the plate's face, from the hole's edge [m]
    thickness : t [m]
    hole_diameter : 2R [m]
    width : 2b, the plate's whole width [m]
    count : of cracks, 1 or 2

    Notes
    -----
    Bending is the stress at the cracked face. The equations hold for a/c from 0.2 to 2, R/t from 0.5 to 2, a/t below 1
    and (R + c) / b below 0.5.

    It differs from finite elements by -6% to +8%, but by +14% for a/t = 0.8 with c = 2t, and by -3% to +20% in bending.

    References
    ----------
    Newman and Raju (1984), NASA TM-85793. One crack comes from two by Shah's factor (1976), ASTM STP 590.
    """
    radius, aspect, x = hole_diameter / 2, size / half_length, size / thickness
    plate, reach, root = surface_crack(size, half_length, thickness, math.inf), half_length / radius, math.sqrt(x)
    if aspect > 1:
        shape = 1.13 - 0.09 / aspect
    else:
        shape = (1 + 0.04 * aspect) * (1 - 0.7 * (1 - x) * (aspect - 0.2) * (1 - aspect))
    alone = (4 / math.pi + x * reach * count / 2) / (4 / math.pi + x * reach)
    common = shape * (0.85 + 0.15 * math.sqrt(root))
    common *= math.sqrt(alone / _width_cosines(half_length, root, radius, width, count))
    bore, surface = 1.1 * common * plate.deep, common * plate.surface * _near_the_hole(reach)
    h_bore, h_surface = _bending_factors(aspect, x)
    bent = h_bore * bore * _near_the_hole(reach * math.cos((0.85 - 0.25 * math.sqrt(root)) * math.pi / 2))
    in_range = (LEAST_CORNER_ASPECT <= aspect <= MOST_ASPECT) & (radius + half_length <= width / 4)
    in_range &= 0.5 / _ROUNDING <= radius / thickness <= 2 * _ROUNDING
    local = net_section(cracked_share(x, half_length, thickness, width / 2 - radius))
    m, longest = local * net_section(hole_diameter / width), MAX_CRACKED_SHARE * (width / 2 - radius)
    bore *= _near_the_hole(reach * math.cos(0.85 * math.pi / 2))
    return solution(bore, surface, bent, h_surface * surface, in_range, thickness, longest, m, m * local)


def _two_cracks(z: float) -> float:
    return 1 + z * (0.358 + z * (1.425 + z * (-1.578 + 2.156 * z)))


def _near_the_hole(reach: float) -> float:
    """g2, for a point that counts as this many radii from the hole's edge."""
    z = 1 / (1 + reach)
    return _two_cracks(z) / (1 + 0.13 * z * z)


def _width_cosines(length: float, root_of_depth: float, radius: float, width: float, count: float) -> float:
    """One over the square of the correction for a finite width."""
    angle = math.pi / 2 * (2 * radius + count * length) / (width - (2 - count) * length)
    return math.cos(math.pi * radius / width) * math.cos(angle * min(root_of_depth, 1.0))


def _bending_factors(aspect: float, x: float) -> tuple[float, float]:
    """H at the bore and at the face."""
    r = min(aspect, 1 / aspect)
    if aspect > 1:
        bore = -3.64 + 0.37 * r, 5.87 - 0.49 * r, -4.32 + 0.53 * r
        face = -2.07 + 0.06 * r, 4.35 + 0.16 * r, -2.93 - 0.3 * r
    else:
        bore = -1.5 - r * (0.04 + 1.73 * r), 1.71 - r * (3.17 - 6.84 * r), -1.28 + r * (2.71 - 5.22 * r)
        face = -0.43 - r * (0.74 + 0.84 * r), 1.25 - r * (1.19 - 4.39 * r), -1.94 + r * (4.22 - 5.51 * r)
    return 1 + x * (bore[0] + x * (bore[1] + x * bore[2])), 1 + x * (face[0] + x * (face[1] + x * face[2]))
