"""Growth of elliptical cracks in a and in c, each by the K at its own end.

The variable of integration is progress, ln(a) + ln(c), which stays smooth when growth runs away. The rule is Dormand
and Prince's pair of orders 5 and 4 (J. Comput. Appl. Math. 6, 1980).
"""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.models.cracked_part.cracks import Cracks
from pfm_core.models.cracked_part.paths import MAX_STEPS, SHORTEST_STEP, Paths, Step, next_width, refuse_unfinished

FIRST_STEP, LONGEST_STEP = 0.2, 1.0  # in progress
SMOOTH_TOLERANCE, ROUGH_TOLERANCE = 5e-6, 2e-7  # of the life so far, and in ln(size)
LANDING = 2e-5  # how near to a limit the last step ends, in the logarithm; the rest is extrapolated
_LEAST_APPROACH = 1e-3  # of a limit, for each unit of progress
_NO_GROWTH, _NEVER = 1e-290, 1e250  # a rate that stands for none, and a time that only it can give

_STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)


def follow_free(cracks: Cracks, asked_times: Array | None, refinement: float) -> Paths:
    """Steps aim at the nearest limit by the secant, and one that passes it is taken again, shorter."""
    here = np.log([cracks.size, cracks.size / cracks.aspect])
    paths, landing = Paths(here, asked_times, refinement), LANDING / refinement
    tolerance = (SMOOTH_TOLERANCE if cracks.law.smooth else ROUGH_TOLERANCE) / refinement
    slopes, margins = _slopes_and_margins(cracks, here)
    intact = ~(margins.max(axis=0) >= 0)
    arrested = intact & (slopes[2] > _NEVER)
    paths.lives[arrested] = np.inf
    rows = going_on = np.flatnonzero(intact & ~arrested)
    width, approach = np.full(intact.size, FIRST_STEP), np.vstack([np.full(intact.size, 0.5), slopes[:2]])
    for _ in range(MAX_STEPS):
        if not rows.size:
            break
        cracks = cracks.take(going_on)
        here, slopes, margins, approach, width = (
            each[..., going_on] for each in (here, slopes, margins, approach, width)
        )
        width = np.minimum(np.minimum(width, _room(margins, approach)), paths.longest_step(rows, LONGEST_STEP))
        there, time, errors, new_slopes, new_margins = _step(cracks, here, slopes, width)
        error = np.maximum(errors[0], errors[2] / (paths.lives[rows] + np.abs(time))) / tolerance
        error = np.fmax(error, paths.size_error(rows, width, time, np.array([slopes[2], new_slopes[2]])))
        worst = new_margins.max(axis=0)
        taken = ~((error > 1) | (worst > landing)) | (width <= SHORTEST_STEP)  # a NaN too, which stops the run
        approach = (new_margins - margins) / width
        time[np.abs(time) > _NEVER] = np.inf
        landed = worst >= -landing
        time += np.where(landed, _room(new_margins, approach) * new_slopes[2], 0)

        ends, end_slopes = np.array([here, there])[..., taken], np.array([slopes, new_slopes])[..., taken]
        outside = cracks.geometry.outside(np.exp([here[0], there[0]]), np.exp([here[0] - here[1], there[0] - there[1]]))
        paces = end_slopes[:, 2:] / end_slopes[:, :2]
        paths.add(Step(rows[taken], time[taken], (time * outside.mean(axis=0))[taken], ends, paces))
        here, slopes = np.where(taken, there, here), np.where(taken, new_slopes, slopes)
        margins, width = np.where(taken, new_margins, margins), next_width(width, error, order=5)
        going_on = np.flatnonzero(~(taken & (landed | ~(time < np.inf))))
        rows = rows[going_on]
    refuse_unfinished(rows)
    return paths


def _step(cracks: Cracks, here: Array, slopes: Array, width: Array) -> tuple[Array, Array, Array, Array, Array]:
    """ln(a) and ln(c) at its end, its time, the errors of those three, and the slopes and margins at its end."""
    stages = np.empty((len(_ERROR), *slopes.shape))
    stages[0] = slopes
    for index, weights in enumerate(_STAGES, start=1):
        change = width * np.einsum("k,kvn->vn", weights, stages[:index])
        stages[index], margins = _slopes_and_margins(cracks, here + change[:2])
    return here + change[:2], change[2], np.abs(width * np.einsum("k,kvn->vn", _ERROR, stages)), stages[-1], margins


def _slopes_and_margins(cracks: Cracks, log_sizes: Array) -> tuple[Array, Array]:
    """For each unit of progress, ln(a), ln(c) and time. And ln of K, a and c, each over its limit."""
    geometry, sizes = cracks.geometry, np.exp(log_sizes)
    largest = geometry.largest_size, geometry.largest_length
    # A step may pass a limit a little, and the formulas must not be asked far beyond it.
    per_stress = geometry.intensities(np.minimum(sizes[0], 1.2 * largest[0]), sizes[0] / sizes[1])
    relative = np.maximum(cracks.law.rate(cracks.stress * per_stress, sizes) / sizes, _NO_GROWTH)
    pace = 1 / (relative[0] + relative[1])
    margins = [cracks.log_usage(per_stress), log_sizes[0] - np.log(largest[0]), log_sizes[1] - np.log(largest[1])]
    return np.array([*(relative * pace), pace]), np.maximum(margins, -100)


def _room(margins: Array, approach: Array) -> Array:
    """The progress that is left until the nearest limit."""
    room: Array = (-margins / np.maximum(approach, _LEAST_APPROACH)).min(axis=0)
    return room
