"""The direction of the lines, and the check that failure is one-sided along it."""

import math

import numpy as np

from pfm_core.arrays import Array
from pfm_core.monte_carlo.estimators.conditional.along import Along, rarity
from pfm_core.monte_carlo.estimators.conditional.lines import Fails, Frame, NoLines
from pfm_core.monte_carlo.estimators.probe import Probe

WHOLE_LINE = Along(-5.0, 11.0, 3, np.zeros(1), parts=8)
LEAST_CHECKED, MOST_CHECKED = 8, 96  # of the nearer half of the failures
PUSHES = (0.5, 2.0)  # how far each of those is moved along its line
FLAT = 0.1  # the scatter of the start of failure about a plane


def checked_frame(probe: Probe, failures: Array, fails: Fails) -> tuple[Frame, float]:
    """From failures by (axis, trial), the nearest first. It also gives the usual place at which failure starts."""
    nearest = failures[:, : min(max(failures.shape[1] // 2, LEAST_CHECKED), MOST_CHECKED)]
    frame, usual = _frame(probe, nearest, fails)
    if not fails(np.hstack([nearest + push * frame.direction[:, None] for push in PUSHES])).all():
        raise NoLines
    return frame, usual


def _frame(probe: Probe, nearest: Array, fails: Fails) -> tuple[Frame, float]:
    """Lines square to the start of failure if that is nearly a plane, or else towards its middle."""
    mean = (nearest / (nearest**2).sum(axis=0)).mean(axis=1)
    rough, count = Frame(mean / math.hypot(*mean)), 20 + 2 * probe.axes
    at = rough.through(feet := probe.normals(count)[1:])
    low, high = WHOLE_LINE.bracket(lambda places: fails(at(places)), probe.uniforms(count))
    crossed = (low > WHOLE_LINE.lowest) & (high < WHOLE_LINE.highest)
    if crossed.mean() < 0.75:
        raise NoLines
    terms = np.vstack([np.ones(count), feet])[:, crossed]
    start, *slopes = plane = np.linalg.solve(
        np.einsum("an,bn->ab", terms, terms), np.einsum("an,n->a", terms, high[crossed])
    )
    if (high[crossed] - np.einsum("a,an->n", plane, terms)).std() > FLAT:
        middle = np.einsum("an,n->a", at(high), held := np.exp(-rarity(high))) / held.sum()
        return Frame(middle / math.hypot(*middle)), math.hypot(*middle)
    normal = rough.direction - np.einsum("ab,b->a", rough.across, slopes)
    return Frame(normal / math.hypot(*normal)), start / math.hypot(*normal)
