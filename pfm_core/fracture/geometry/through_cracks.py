"""Cracks through the thickness, which have one size.

Bending is through the thickness. It counts as tension does at one face, and against it at the other, as in BS 7910.
"""

import math

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture.geometry.limit_loads import net_section, pinned_strip
from pfm_core.fracture.geometry.solution import Solution, solution
from pfm_core.fracture.interpolation import blend, locate

MAX_CRACKED_SHARE = 0.95  # of the width; the formulas have a pole where nothing is left of it
MAX_POLYNOMIAL_SHARE = 0.6  # of the width; the usual limit of such polynomials


def centre_crack(size: float, width: float = math.inf) -> Solution:
    """A crack at the centre of a strip in tension: K = S sqrt(pi a sec(pi a / W)).

    Parameters
    ----------
    size : a, the half length [m]
    width : W, the strip's whole width [m]

    Notes
    -----
    It is within 0.3% of Isida's series for 2a/W up to 0.7. Growth ends at 0.95.

    References
    ----------
    Feddersen's secant, as in ASTM E647.
    """
    k = math.sqrt(math.pi * size / math.cos(math.pi / width * size))
    m = net_section(2 * size / width)
    return solution(k, k, k, -k, True, MAX_CRACKED_SHARE * width / 2, math.inf, m, m)


def edge_crack(size: float, width: float = math.inf) -> Solution:
    """A crack at the edge of a strip in tension that is free to bend.

    K = S sqrt(pi a tan(u) / u) (0.752 + 2.02 a/W + 0.37 (1 - sin u)^3) / cos u, where u = pi a / 2W.

    Parameters
    ----------
    size : a, the length [m]
    width : W, the strip's width [m]

    Notes
    -----
    It is within about 0.5% at any length. Growth ends at a/W = 0.95.

    It is within 0.6% of Kaya and Erdogan's values for a/W up to 0.9.

    References
    ----------
    Tada, Paris and Irwin, The Stress Analysis of Cracks Handbook.
    """
    share = size / width
    angle = max(math.pi / 2 * share, 1e-20)
    sine, cosine = math.sin(angle), math.cos(angle)
    factor = (0.752 + 2.02 * share + 0.37 * (1 - sine) ** 3) / cosine
    k = factor * math.sqrt(math.pi * size * sine / (cosine * angle))
    m, b = pinned_strip(share, (1 - share) / 2), net_section(share) ** 2
    return solution(k, k, k, -k, True, MAX_CRACKED_SHARE * width, math.inf, m, b)


def polynomial_edge_crack(size: float, width: float) -> Solution:
    """A crack at the edge of a strip in tension: K = S sqrt(a) (1.986 + 1.782 x + 6.998 x^2 - 21.505 x^3 + 43.351 x^4).

    Parameters
    ----------
    size : a, the length [m]
    width : W, the strip's width [m]; x = a/W

    Notes
    -----
    It holds for x up to 0.6, where it is from 5% above to 9% below `edge_crack`.

    References
    ----------
    Bradshaw (2006), Ph.D. thesis, MIT, equation B.3.
    """
    x = size / width
    factor = 1.986 + x * (1.782 + x * (6.998 + x * (-21.505 + x * 43.351)))
    in_range, largest, m = x <= MAX_POLYNOMIAL_SHARE, MAX_CRACKED_SHARE * width, pinned_strip(x, (1 - x) / 2)
    return solution(math.sqrt(size) * factor, in_range=in_range, largest_size=largest, tension_reference=m)


def tabulated_crack(table: Array, size: float) -> Solution:
    """K = Y(a) S sqrt(pi a), with Y from another program or a handbook.

    Parameters
    ----------
    table : two rows, of rising sizes [m] and of Y, which is linear between them
    size : a [m]

    Notes
    -----
    Below the first size its Y holds, out of range. Growth ends at the last. The table says nothing of a limit
    load, so the reference stress is the nominal stress.

    References
    ----------
    The table's own source.
    """
    factor = blend(table[1], *locate(table[0], size))
    in_range = size >= table[0, 0] * (1 - 1e-9)
    return solution(factor * math.sqrt(math.pi * size), in_range=in_range, largest_size=table[0, -1])


def tabulated_intensity(table: Array, size: float) -> Solution:
    """K = S k(a), with k, which is K over the stress, from another program.

    Parameters
    ----------
    table : two rows, of rising sizes [m] and of k [m^0.5], which is linear between them
    size : a [m]

    Notes
    -----
    Below the first size, k goes as the root of the size, out of range. Growth ends at the last.

    References
    ----------
    The table's own source.
    """
    in_range = size >= table[0, 0] * (1 - 1e-9)
    deep = blend(table[1], *locate(table[0], size)) * (1.0 if in_range else math.sqrt(size / table[0, 0]))
    return solution(deep, in_range=in_range, largest_size=table[0, -1])


def sizes_of(table: Array) -> Array:
    sizes: Array = table[0, table[0] > 0]
    return sizes


def knots_of(table: Array) -> Array:
    """The sizes of a table of Y, and those between them at which K has a crest."""
    sizes, factors = table
    with np.errstate(divide="ignore", invalid="ignore"):
        crests = (sizes[:-1] - factors[:-1] / (np.diff(factors) / np.diff(sizes))) / 3
    return np.union1d(sizes[sizes > 0], crests[(crests > sizes[:-1]) & (crests < sizes[1:])])
