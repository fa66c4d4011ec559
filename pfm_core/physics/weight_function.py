"""The uniform stress that gives a crack the same K as a stress that varies with depth.

G. Shen and G. Glinka's weight functions (Theor. Appl. Fract. Mech. 15, 1991), fixed by the influence coefficients
G0 and G1. At each of the crack's two points the weight is a sum of r ** (-1/2, 0, 1/2, 1), where r is the distance
in depth from that point over the crack's depth. It is scaled here to a total of one.
"""

from functools import cache

import numba
import numpy as np

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.physics.influence_coefficients import ASPECTS, G0, G1, RELATIVE_DEPTHS
from pfm_core.physics.interpolation import locate

LARGEST_ASPECT = 2.0  # beyond the table's 1, the trend in ln(a/c) goes on this far
TRUSTED_ASPECT = 1.2
_POWERS = np.array([-0.5, 0.0, 0.5, 1.0])
_GAUSS_POINTS = 96


def stress_moments(depths: Array, stresses: Array, depth: Array) -> Array:
    """A stress profile's integral against each power of r, by (crack, point, power), for each crack's `depth`."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    root = (nodes + 1) / 2  # of r, which removes the singularity
    stress = np.interp(depth[:, None, None] * np.array([1 - root**2, root**2]), depths, stresses)
    moments: Array = np.einsum("cpg,gk->cpk", stress, weights[:, None] * root[:, None] ** (2 * _POWERS + 1))
    return moments


def equivalent_stress(depths: Array, moments: Array, depth: Array, aspect: Array, relative_depth: Array) -> Array:
    """By (stress, point, crack), for each crack's a, a/c and a/t.

    `moments` are by (one of `depths`, stress, point, power).
    """
    by_aspect = locate(np.log(ASPECTS), np.log(aspect.clip(ASPECTS[0], LARGEST_ASPECT)))
    by_relative_depth = locate(np.array(RELATIVE_DEPTHS), relative_depth.clip(max=RELATIVE_DEPTHS[-1]))
    return _weighted(moments, *locate(depths, depth), _tabulated_terms(), *by_aspect, *by_relative_depth)


@numba.njit(cache=True, nogil=True)
def _weighted(
    moments: Array,
    node: Indices,
    onward: Array,
    terms: Array,
    row: Indices,
    down: Array,
    column: Indices,
    across: Array,
) -> Array:
    stresses = np.zeros((moments.shape[1], 2, node.size))
    for crack in range(node.size):
        n, i, j = node[crack], row[crack], column[crack]
        for point in range(2):
            for power in range(4):
                shallow = terms[i, j, point, power] * (1 - down[crack]) + terms[i + 1, j, point, power] * down[crack]
                deep = (
                    terms[i, j + 1, point, power] * (1 - down[crack]) + terms[i + 1, j + 1, point, power] * down[crack]
                )
                term = shallow + across[crack] * (deep - shallow)
                for stress in range(moments.shape[1]):
                    before, after = moments[n, stress, point, power], moments[n + 1, stress, point, power]
                    stresses[stress, point, crack] += term * (before + onward[crack] * (after - before))
    return stresses


def outside_weight_function(aspect: Array, relative_depth: Array) -> Mask:
    return (aspect < ASPECTS[0]) | (aspect > TRUSTED_ASPECT) | (relative_depth > RELATIVE_DEPTHS[-1])


@cache
def _tabulated_terms() -> Array:
    """By (a/c, a/t, point, power). Each point has two conditions from G0 and G1, and two of Shen and Glinka's."""
    total, first_moment = 1 / (_POWERS + 1), 1 / (_POWERS + 2)
    root_shape_factor = np.sqrt(1 + 1.464 * np.array(ASPECTS)[:, None] ** 1.65)
    singular = root_shape_factor / np.pi / np.array(G0)
    mean_position = np.divide(G1, G0)
    ones, zeros = np.ones_like(singular[0]), np.zeros_like(singular[0])
    deepest = (
        [total, first_moment, [1, 0, 0, 0], [-3, 0, 1, 0]],  # the last: no curvature at the mouth
        [ones, 1 - mean_position[0], np.sqrt(2) * singular[0], zeros],
    )
    surface = (
        [total, first_moment, [1, 0, 0, 0], [1, 1, 1, 1]],  # the last: no weight at the crack's bottom
        [ones, mean_position[1], 2 * singular[1], zeros],
    )
    solved = [np.einsum("kc,cat->atk", np.linalg.inv(np.array(rows)), values) for rows, values in (deepest, surface)]
    return np.stack(solved, axis=2)
