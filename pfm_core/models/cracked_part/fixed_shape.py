"""Growth of cracks that keep their shape: where each one ends is solved for, and its life is a quadrature in ln(a).

The rule is the seven-point Kronrod extension of Lobatto's four-point one (Gander and Gautschi, BIT 40, 2000). It
has nodes at both ends of a step, so no threshold can hide beside one.
"""

import numpy as np

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.models.cracked_part.cracks import Cracks
from pfm_core.models.cracked_part.paths import MAX_STEPS, SHORTEST_STEP, Paths, Step, next_width, refuse_unfinished

LONGEST_STEP = 2.5  # in ln(a)
# Of the life so far, for the four-point rule. On a smooth law the seven-point one is then far better still.
SMOOTH_TOLERANCE, ROUGH_TOLERANCE = 1e-4, 5e-7
FRACTURE_TOLERANCE = 1e-8  # in ln(K)

_NODES = (1 + np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1]))[:, None] / 2
_KRONROD = np.array([11 / 210, 72 / 245, 125 / 294, 16 / 35, 125 / 294, 72 / 245, 11 / 210]) / 2
_ERROR = _KRONROD - np.array([1, 0, 5, 0, 5, 0, 1]) / 12


def follow_fixed(cracks: Cracks, asked_times: Array | None, refinement: float) -> Paths:
    """Leg by leg between the geometry's knots, so that the first fracture is found, and not a later one."""
    geometry, start = cracks.geometry, np.log(cracks.size)
    paths = Paths(start[None], asked_times, refinement)
    tolerance = (SMOOTH_TOLERANCE if cracks.law.smooth else ROUGH_TOLERANCE) / refinement
    limit = np.broadcast_to(
        np.log(np.minimum(geometry.largest_size, geometry.largest_length * cracks.aspect)), start.shape
    )
    usage = _usage(cracks, np.minimum(start, limit))
    growing = (start < limit) & (usage < 0)
    for knot in [*np.log(geometry.knots), np.inf]:
        if (rows := np.flatnonzero(growing & (start < knot))).size:
            leg, far = cracks.take(rows), np.minimum(knot, limit[rows])
            here, usage_there = paths.final_log_sizes[0, rows], _usage(leg, far)
            breaks = np.flatnonzero(usage_there >= 0)
            bracket = np.array([[here, usage[rows]], [far, usage_there]])[..., breaks]
            far[breaks] = _fracture(leg.take(breaks), bracket)
            _march(leg, rows, here, far, paths, tolerance)
            usage[rows] = usage_there
            growing[rows] = (usage_there < 0) & (knot < limit[rows]) & (paths.lives[rows] < np.inf)
    return paths


def _usage(cracks: Cracks, log_size: Array) -> Array:
    return cracks.log_usage(cracks.geometry.intensities(np.exp(log_size), cracks.aspect))


def _fracture(cracks: Cracks, bracket: Array) -> Array:
    """ln(a) at fracture, by Anderson and Björck's false position. `bracket` is by (side, ln(a) or usage, crack)."""
    (kept, kept_usage), (last, last_usage) = bracket
    found: Array = last.copy()
    rows = np.arange(last.size)
    for _ in range(MAX_STEPS):
        going_on = np.flatnonzero((np.abs(last_usage) > FRACTURE_TOLERANCE) & (np.abs(last - kept) > SHORTEST_STEP))
        if going_on.size < rows.size:
            cracks, rows = cracks.take(going_on), rows[going_on]
            kept, kept_usage, last, last_usage = (each[going_on] for each in (kept, kept_usage, last, last_usage))
        if not rows.size:
            break
        new = found[rows] = last - last_usage * (last - kept) / (last_usage - kept_usage)
        new_usage = _usage(cracks, new)
        gain = 1 - new_usage / last_usage
        kept = np.where(gain > 1, last, kept)
        kept_usage = np.where(gain > 1, last_usage, kept_usage * np.where(gain > 0, gain, 0.5))
        last, last_usage = new, new_usage
    refuse_unfinished(rows)
    return found


def _march(cracks: Cracks, rows: Indices, here: Array, end: Array, paths: Paths, tolerance: float) -> None:
    width = np.full(rows.size, LONGEST_STEP)
    for _ in range(MAX_STEPS):
        steps_left = np.maximum(np.ceil((end - here) / np.minimum(width, paths.longest_step(rows, LONGEST_STEP))), 1)
        width = (end - here) / steps_left
        log_sizes = here + _NODES * width
        sizes = np.exp(log_sizes)
        paces = sizes / cracks.law.rate(cracks.stress * cracks.geometry.intensities(sizes, cracks.aspect)[0], sizes)
        time, error = (width * np.einsum("k,kn->n", weights, paces) for weights in (_KRONROD, _ERROR))
        error = np.abs(error) / (tolerance * (paths.lives[rows] + time))
        error = np.maximum(error, paths.size_error(rows, width, time, paces[::6]))
        # A crack that has no rate at some node never gets past it. A NaN is taken too, and stops the run.
        taken = ~(error > 1) | (width <= SHORTEST_STEP)
        outside = _time_outside(cracks, sizes, paces, width)
        ends = (each[::6, None, taken] for each in (log_sizes, paces))
        paths.add(Step(rows[taken], time[taken], outside[taken], *ends))
        here, width = np.where(taken, log_sizes[-1], here), next_width(width, error, order=7)
        finished: Mask = taken & ((steps_left == 1) | ~(time < np.inf))
        going_on = np.flatnonzero(~finished)
        cracks, rows = cracks.take(going_on), rows[going_on]
        here, end, width = here[going_on], end[going_on], width[going_on]
        if not rows.size:
            break
    refuse_unfinished(rows)


def _time_outside(cracks: Cracks, sizes: Array, paces: Array, width: Array) -> Array:
    if not cracks.geometry.outside(sizes[::6], cracks.aspect).any():
        return np.zeros(width.size)
    outside: Array = width * np.einsum("k,kn->n", _KRONROD, paces * cracks.geometry.outside(sizes, cracks.aspect))
    return outside
