"""The rules by which the march steps. Each finds slopes at six points, of which the last is the step's end."""

from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array

STAGES = 7  # with the one at the start, which the step before has found


class Rules(NamedTuple):
    """The first axis is the rule, and the last the stage. The first four hold weights of the stages' slopes."""

    points: Array  # of each stage
    time: Array  # of the whole step
    error: Array
    within: Array  # by power, from the first, of the share of the step: where the crack is on the way
    nodes: Array  # how far along the step each stage is
    on_path: Array  # 0 for a stage that is too far off the path to say where an end is, and else 1
    order: int  # the first rule's error goes as this power of the width
    is_quadrature: bool  # of the first rule


def _with_euler(points: Array, time: Array, error: Array, within: Array, on_path: list[int], order: int) -> Rules:
    """The second rule is six equal steps of Euler's for the sizes, with the trapezium rule for the time."""
    trapezium = np.array([1, 2, 2, 2, 2, 2, 1]) / 12
    both, powers = np.array([points, np.tri(STAGES, k=-1) / 6]), np.zeros((2, STAGES, STAGES))
    powers[0, : len(within)], powers[1, 0] = within, trapezium
    weights = np.array([time, trapezium]), np.array([error, np.zeros(STAGES)]), powers
    places = both.sum(axis=2).round(14), np.array([on_path, np.ones(STAGES)])
    return Rules(both, *weights, *places, order, not points[:, 1:].any())


def _dormand_prince() -> Rules:
    """The pair of orders 5 and 4 (J. Comput. Appl. Math. 6, 1980), with Shampine's quartic (Math. Comp. 46, 1986)."""
    rows = [
        [],
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
    points = np.array([row + [0] * (STAGES - len(row)) for row in rows])
    error = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
    bulge = np.array([-12715105075, 0, 87487479700, -10690763975, 701980252875, -1453857185, 69997945]) / np.array(
        [11282082432, 1, 32700410799, 1880347072, 199316789632, 822651844, 29380423]
    )
    whole, (first, *_, last) = points[-1], np.eye(STAGES)
    within = np.array([first, 3 * whole - 2 * first - last + bulge, first + last - 2 * whole - 2 * bulge, bulge])
    return _with_euler(points, whole, error, within, [1, 1, 1, 1, 0, 0, 1], 5)


def _kronrod() -> Rules:
    """The seven-point extension of Lobatto's four-point rule (Gander and Gautschi, BIT 40, 2000).

    It serves where only the time has a slope that varies. It has nodes at both ends, so no threshold can hide there.
    """
    nodes = (1 + np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])) / 2
    weights = np.array([11 / 210, 72 / 245, 125 / 294, 16 / 35, 125 / 294, 72 / 245, 11 / 210]) / 2
    others = [np.delete(nodes, at) for at in range(STAGES)]
    lagrange = np.array([np.poly(each)[::-1] / np.prod(node - each) for node, each in zip(nodes, others, strict=True)])
    within = lagrange.T / np.arange(1, STAGES + 1)[:, None]
    error = weights - np.array([1, 0, 5, 0, 5, 0, 1]) / 12
    return _with_euler(np.outer(nodes, np.eye(STAGES)[0]), weights, error, within, [1] * STAGES, 7)


DORMAND_PRINCE, KRONROD = _dormand_prince(), _kronrod()
