"""Where a block's cracks are likely to end, so that their first steps can be aimed there. Compiled."""

import math

from pfm_core.arrays import Array, Indices
from pfm_core.fracture.march import layout as at
from pfm_core.fracture.march.layout import FOUND, MARGIN, POINT, SLOPES, TIME, Course
from pfm_core.fracture.march.program import run
from pfm_core.fracture.march.rules import Rules

SECANTS = 3
SETTLED = 0.01  # the last secant's change, over the progress so far or over 1
_FIRST_APPROACH = 0.25  # of an end, for each unit of progress; it is that of sqrt(a)
_FURTHEST = 60.0
_GUESS, _LAST_GUESS, _LAST_MARGIN = at.SPENT, at.SHORT, at.SURE  # slots that no step has used yet


def scout(values: Array, calls: Indices, lanes: int, rules: Rules, course: Course) -> None:
    """Sets PAST to the end that a crack starts at, or -1; REST to the progress to aim at; and BEYOND.

    A fixed shape's path is known before it is integrated, so secants can seek its end. From short of a crest, they
    do not pass it. They only aim the steps, which are judged as any other is.
    """
    for lane in range(lanes):
        values[at.PAST, lane], values[at.BEYOND, lane] = -1.0, math.inf
        values[_LAST_GUESS, lane], values[_LAST_MARGIN, lane] = 0.0, values[SLOPES + MARGIN, lane]
        values[at.REST, lane] = values[_GUESS, lane] = -values[SLOPES + MARGIN, lane] / _FIRST_APPROACH
    for end in range(len(course.ratios) - 1, -1, -1):
        ratios = values[course.ratios[end]]
        for lane in range(lanes):
            values[at.PAST, lane] = end if ratios[lane] >= 1 else values[at.PAST, lane]
    if not rules.is_quadrature or len(course.knots):
        return
    for _ in range(SECANTS):
        for lane in range(lanes):
            guess = values[_GUESS, lane]
            values[POINT, lane] = values[POINT + 1, lane] = guess / 2 if (guess > 0) & (guess < _FURTHEST) else 0.0
            values[POINT + TIME, lane] = 0.0
        run(values, calls[: course.margin_calls], lanes)
        for lane in range(lanes):
            guess, margin = values[_GUESS, lane], values[FOUND + MARGIN, lane]
            slope = (margin - values[_LAST_MARGIN, lane]) / (guess - values[_LAST_GUESS, lane])
            onward = 0.0 if abs(margin) < 1e-9 else -margin / slope if slope > 0 else math.nan
            values[_LAST_GUESS, lane], values[_LAST_MARGIN, lane] = guess, margin
            values[_GUESS, lane] = guess + onward if (guess > 0) & (guess < _FURTHEST) else math.nan
    for lane in range(lanes):
        guess = values[_GUESS, lane]
        if abs(guess - values[_LAST_GUESS, lane]) < SETTLED * min(guess, 1.0):
            values[at.REST, lane] = values[at.BEYOND, lane] = guess
