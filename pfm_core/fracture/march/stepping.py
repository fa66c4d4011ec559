"""One crack's steps: which to keep, how long the next is, and where they end. Compiled.

The variable of integration is progress: ln(a) + ln(c), and with a horizon the share of it that has passed. Against
that, a crack that hardly moves and one that runs away are equally smooth.

A tip can ride on a threshold: growth lowers its K until it stops, and the other tip's growth starts it again. No rule
that controls its error can follow that. So whenever the rule has done more work than Euler's would have with small
fixed steps, the crack takes some of those, over which the stops and starts average out.
"""

import math

from pfm_core.arrays import Array
from pfm_core.fracture.interpolation import locate
from pfm_core.fracture.march import layout as at
from pfm_core.fracture.march.layout import HERE, LAST, MARGIN, PER_STAGE, SLOPES, TIME, Course
from pfm_core.fracture.march.recording import Place, finish, record_sizes
from pfm_core.fracture.march.rules import Rules
from pfm_core.fracture.march.weighing import SIZE_TOLERANCE

SHORTEST_STEP = 1e-10  # in progress, as are the next two
LANDING = 3e-4  # how near to an end the last step comes; the rest is extrapolated
EULER_STEP = 1.2e-3
MOST_CREDIT = 60.0  # tries of the rule that may be spent on one place
HEADWAY = 0.02  # a step that adds this share to the progress or to the life is free
POLE_WIDTH = 1e-7  # in progress
NEVER = 1e250  # a time that only no growth can give
_LAST_MARGIN = SLOPES + LAST * PER_STAGE + MARGIN
_STILL = (0.0, 0.0, 0.0)


def begin(values: Array, lane: int, index: int, course: Course) -> bool:
    """With the slopes at the start, and what `scout` found. It says whether growth is over already."""
    values[at.INDEX, lane], values[at.CREDIT, lane] = index, MOST_CREDIT
    if values[at.PAST, lane] >= 0:
        return finish(values, lane, course, int(values[at.PAST, lane]), 0.0, _STILL)
    margin, slope = values[SLOPES + MARGIN, lane], values[SLOPES + TIME, lane]
    if not slope + margin < NEVER:
        return finish(values, lane, course, at.ARRESTED, math.inf + slope + margin, _STILL)
    _aim(values, lane, course, course.first_step, values[at.REST, lane])
    return False


def judge_step(values: Array, lane: int, rules: Rules, course: Course) -> bool:
    """Keeps the step that was tried, or shortens it. It says whether growth is over."""
    rule, width = values[at.RULE, lane], values[at.WIDTH, lane]
    values[at.CREDIT, lane] += 0.2 if rule else -1.0
    landing = max(
        LANDING / max(course.refinement, 1.0) * min(values[at.PROGRESS, lane] + width, 1.0), 10 * SHORTEST_STEP
    )
    rest, is_sure, last_margin = values[at.REST, lane], values[at.SURE, lane], values[_LAST_MARGIN, lane]
    is_short = width <= landing / 10
    is_near = values[at.PAST, lane] == 1 and last_margin > -2 * landing  # a steep K can still turn at a knot
    has_landed = abs(rest) <= landing and ((is_sure and is_near) or (is_short and rest <= 0))
    if rest <= 0 and not has_landed:
        values[at.MISSES, lane] += 1
        values[at.BEYOND, lane] = beyond = width * values[at.PAST, lane]
        short = width * values[at.SHORT, lane]
        aim = width + rest - landing / 2 if values[at.MISSES, lane] < 3 else (short + beyond) / 2
        values[at.WIDTH, lane] = max(aim, width / 100)
        return False

    time = values[at.SPENT, lane]
    if not abs(time + last_margin) < NEVER:
        if width <= SHORTEST_STEP or (rules.is_quadrature and width <= SIZE_TOLERANCE and not math.isnan(time)):
            return finish(values, lane, course, at.ARRESTED, math.inf if abs(time) > NEVER else math.nan, _STILL)
        values[at.WIDTH, lane] = width / 2
        return False
    is_kept = values[at.ERROR, lane] <= 1 or width <= SHORTEST_STEP
    if is_kept and rules.is_quadrature and _is_at_a_pole(values, lane, time):
        return finish(values, lane, course, at.ARRESTED, math.inf, _STILL)
    last = _keep_step(values, lane, rules, course, time) if is_kept else _STILL
    if is_kept and has_landed:
        end = 0
        for each in range(len(course.ratios)):
            end = each if values[course.ratios[each], lane] > values[course.ratios[end], lane] else end
        return finish(values, lane, course, end, rest, last)
    _aim(values, lane, course, values[at.ALLOWED, lane], rest if is_kept else math.inf)
    return False


def _is_at_a_pole(values: Array, lane: int, time: float) -> bool:
    """Whether the rate is falling to zero, as where K changes sign. The crack never gets there, but a step could pass.

    A very short step then still adds much to the life, and the crack slows in both halves of it, unlike at a jump.
    """
    is_narrow = values[at.WIDTH, lane] < POLE_WIDTH * min(values[at.PROGRESS, lane], 1.0)
    is_slowing = _slows(values, lane, 0, LAST // 2) and _slows(values, lane, LAST // 2, LAST)
    return bool(is_narrow and is_slowing and time > HEADWAY * values[HERE + TIME, lane])


def _slows(values: Array, lane: int, first: int, second: int) -> bool:
    """By more than a little, from one stage to another."""
    before, after = values[SLOPES + first * PER_STAGE + TIME, lane], values[SLOPES + second * PER_STAGE + TIME, lane]
    return bool(after > (1 + HEADWAY) * before)


def _keep_step(values: Array, lane: int, rules: Rules, course: Course, time: float) -> Place:
    """Moves to its end, and gives the slopes there."""
    rule, width, life = int(values[at.RULE, lane]), values[at.WIDTH, lane], values[HERE + TIME, lane]
    if len(course.times):
        record_sizes(values, lane, rules, course, time)
    nears_a_pole = rules.is_quadrature and time > HEADWAY * life and _slows(values, lane, 0, LAST)
    values[at.OUTSIDE, lane] += time * values[at.SHARE_OUTSIDE, lane]
    values[HERE, lane], values[HERE + 1, lane] = values[at.POINT, lane], values[at.POINT + 1, lane]
    values[HERE + TIME, lane] = life + time
    for which in range(PER_STAGE):
        values[SLOPES + which, lane] = values[SLOPES + LAST * PER_STAGE + which, lane]
    if not rule:
        has_headway = width > HEADWAY * values[at.PROGRESS, lane] or time > HEADWAY * life
        earned = has_headway + 3 * nears_a_pole + width * math.sqrt(course.refinement) / EULER_STEP
        values[at.CREDIT, lane] = min(values[at.CREDIT, lane] + earned, MOST_CREDIT)
    values[at.PROGRESS, lane] += width
    values[at.BEYOND, lane] -= width
    if values[at.BEYOND, lane] < SHORTEST_STEP / 10:  # an inexact stage only seemed to be past an end
        values[at.BEYOND, lane], values[at.MISSES, lane] = math.inf, 0.0
    return values[SLOPES, lane], values[SLOPES + 1, lane], values[SLOPES + TIME, lane]


def _aim(values: Array, lane: int, course: Course, allowed: float, room: float) -> None:
    """Sets the next step, so that equal ones would reach the nearest end or knot."""
    room, life = min(room, values[at.BEYOND, lane]), values[HERE + TIME, lane]
    if len(course.knots):
        log_size = math.log(values[course.first_size, lane]) + values[HERE, lane]
        knot = locate(course.knots, log_size + 1e-6)[0] + 1
        room = min(room, (course.knots[knot] - log_size) / values[SLOPES, lane])
    by_euler = values[at.CREDIT, lane] < 0 and life > 0
    if by_euler:
        allowed = min(EULER_STEP, 5 * EULER_STEP * life / values[SLOPES + TIME, lane]) / math.sqrt(course.refinement)
    allowed = min(allowed, course.longest_step)
    width = room / math.ceil(room / allowed) if 0 < room < 4 * allowed else min(room, allowed)
    values[at.WIDTH, lane], values[at.RULE, lane] = max(width, SHORTEST_STEP), by_euler
