"""What is kept of one crack's path: its sizes at the times that are wanted, and its end. Compiled."""

import math

from pfm_core.arrays import Array
from pfm_core.fracture.march import layout as at
from pfm_core.fracture.march.layout import HERE, PER_STAGE, SLOPES, TIME, Course
from pfm_core.fracture.march.rules import STAGES, Rules

Place = tuple[float, float, float]


def _weighted(values: Array, lane: int, weights: Array, row: int, which: int) -> float:
    """The sum of the stages' slopes of one part of a place, by a row of weights."""
    total = 0.0
    for stage in range(STAGES):
        total += weights[row, stage] * values[SLOPES + stage * PER_STAGE + which, lane]
    return total


def record_sizes(values: Array, lane: int, rules: Rules, course: Course, time: float) -> None:
    """For the occasions within a step that takes this `time`."""
    index, occasion = int(values[at.INDEX, lane]), int(values[at.OCCASION, lane])
    start = values[at.PROGRESS if course.by_progress else HERE + TIME, lane]
    extent = values[at.WIDTH, lane] if course.by_progress else time
    if occasion == len(course.times) or course.times[occasion, index] >= start + extent:
        return
    within, powers = rules.within[int(values[at.RULE, lane])], course.powers
    for which in range(3):
        for power in range(STAGES):
            powers[which, power] = values[at.WIDTH, lane] * _weighted(values, lane, within, power, which)
    while occasion < len(course.times) and course.times[occasion, index] < start + extent:
        sought = max(course.times[occasion, index] - start, 0.0)
        share = sought / extent if course.by_progress else _share_at(powers, sought, time)
        for which in range(len(course.growth)):
            grown = values[HERE + which, lane] + max(_polynomial(powers, which, share)[0], 0.0)
            course.growth[which, occasion, index] = (
                grown if which == TIME else min(grown, values[at.POINT + which, lane])
            )
        occasion += 1
    values[at.OCCASION, lane] = occasion


def _share_at(powers: Array, sought: float, time: float) -> float:
    """It solves for the share of the step, as the time is smooth in that even at a law's pole."""
    below, above, share = 0.0, 1.0, sought / time
    for _ in range(50):
        reached, slope = _polynomial(powers, TIME, share)
        below, above = (share, above) if reached < sought else (below, share)
        change = (sought - reached) / slope
        share = share + change if below <= share + change <= above else (below + above) / 2
        if abs(change) < 1e-5 or above - below < 1e-8:
            break
    return share


def finish(values: Array, lane: int, course: Course, end: int, rest: float, slopes: Place) -> bool:
    """Ends growth so much progress further on, by these slopes. An arrest's `rest` is its life: infinite, or NaN."""
    index, life = int(values[at.INDEX, lane]), values[HERE + TIME, lane]
    onward = rest if math.isfinite(rest) else 0.0
    for which in range(3):
        course.finals[which, index] = values[HERE + which, lane] + onward * slopes[which]
    if end == at.ARRESTED:
        course.finals[TIME, index] = rest
    is_outside = values[SLOPES + 3, lane] != 0
    course.ends[index], course.finals[3, index] = end, values[at.OUTSIDE, lane] / life if life else is_outside
    for occasion in range(int(values[at.OCCASION, lane]), len(course.times)):
        wanted = course.times[occasion, index]
        further = wanted - values[at.PROGRESS, lane] if course.by_progress else (wanted - life) / slopes[TIME]
        further = min(max(further, 0.0), onward) if onward else 0.0
        for which in range(len(course.growth)):
            course.growth[which, occasion, index] = values[HERE + which, lane] + further * slopes[which]
    return True


def _polynomial(powers: Array, which: int, share: float) -> tuple[float, float]:
    """Its value and its slope."""
    value, slope = 0.0, 0.0
    for power in range(STAGES - 1, -1, -1):
        value, slope = value * share + powers[which, power], slope * share + (power + 1) * powers[which, power]
    return value * share, slope
