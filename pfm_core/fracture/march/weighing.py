"""What the slopes of a step say of it, for a whole block at once. Compiled, and without branches."""

from pfm_core.arrays import Array
from pfm_core.fracture.march import elementary
from pfm_core.fracture.march import layout as at
from pfm_core.fracture.march.layout import HERE, LAST, MARGIN, PER_STAGE, SLOPES, TIME, Course
from pfm_core.fracture.march.rules import STAGES, Rules

SIZE_TOLERANCE = 2e-5  # of the sizes at a given time
LEAST_APPROACH = 1e-3  # of an end, for each unit of progress

ByStage = tuple[float, float, float, float, float, float, float]


def weigh_steps(values: Array, lanes: int, rules: Rules, course: Course, rule: int) -> None:
    """Fills the slots from SPENT to SURE, for the cracks that stepped by this rule."""
    by_time, by_error = by_stage(rules.time[rule]), by_stage(rules.error[rule])
    of_sizes = 0.0 if rules.is_quadrature else 1.0
    per_size = course.refinement / SIZE_TOLERANCE if course.minds_sizes else 0.0
    for lane in range(lanes):
        width, outside, whole = values[at.WIDTH, lane], 0.0, 0.0
        for stage in range(STAGES):
            outside += abs(by_time[stage]) * values[SLOPES + stage * PER_STAGE + 3, lane]
            whole += abs(by_time[stage]) * values[SLOPES + stage * PER_STAGE + TIME, lane]
        time, in_time = width * _sum(values, lane, by_time, TIME), abs(_sum(values, lane, by_error, TIME))
        in_size = of_sizes * max(abs(_sum(values, lane, by_error, 0)), abs(_sum(values, lane, by_error, 1)))
        error = max(in_size, in_time / (values[HERE + TIME, lane] + abs(time))) / course.tolerance
        error = width * max(error, per_size * in_time / values[SLOPES + LAST // 2 * PER_STAGE + TIME, lane])
        if values[at.RULE, lane] == rule:
            values[at.SPENT, lane], values[at.ERROR, lane], values[at.SHARE_OUTSIDE, lane] = (
                time,
                error,
                outside / whole,
            )
    for lane in range(lanes):
        change = elementary.exp(elementary.log(max(values[at.ERROR, lane], 1e-30)) / -rules.order)
        values[at.ALLOWED, lane] = values[at.WIDTH, lane] * min(max(0.8 * change, 0.2), 4.0)
    _find_nearest_end(values, lanes, by_stage(rules.nodes[rule]), by_stage(rules.on_path[rule]), rule)


def by_stage(row: Array) -> ByStage:
    """As a tuple, which the compiler knows that no store can change."""
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6]


def _sum(values: Array, lane: int, weights: ByStage, which: int) -> float:
    total = 0.0
    for stage in range(STAGES):
        total += weights[stage] * values[SLOPES + stage * PER_STAGE + which, lane]
    return total


def _find_nearest_end(values: Array, lanes: int, nodes: ByStage, on_path: ByStage, rule: int) -> None:
    """The first stage that is past an end, or else the last; and the progress from the step's end to that end.

    It comes from a parabola through three margins, and is sure if a line through two of them says much the same.
    """
    for lane in range(lanes):
        width, margin = values[at.WIDTH, lane], values[SLOPES + PER_STAGE + MARGIN, lane]
        first, second, third = -1.0, 0.0, nodes[1]
        at_first, at_second = 0.0, values[SLOPES + MARGIN, lane]
        for stage in range(2, STAGES):
            goes_on, there = (on_path[stage] > 0) & (not margin >= 0), values[SLOPES + stage * PER_STAGE + MARGIN, lane]
            first, at_first = second if goes_on else first, at_second if goes_on else at_first
            second, at_second = third if goes_on else second, margin if goes_on else at_second
            third, margin = nodes[stage] if goes_on else third, there if goes_on else margin
        span = third - second
        slope = (margin - at_second) / span
        bend = (slope - (at_second - at_first) / (second - first)) / (third - first) if first >= 0 else 0.0
        is_sure = abs(bend) * span < 0.2 * slope
        change = -margin / (slope if margin >= 0 else max(slope, min(LEAST_APPROACH * width, -margin / 4)))
        curved = -margin / (slope + bend * (span - margin / (slope + bend * (span + change))))
        change = curved if is_sure & (abs(change) < span) else change
        if values[at.RULE, lane] == rule:
            values[at.SHORT, lane], values[at.PAST, lane] = second, third
            values[at.REST, lane], values[at.SURE, lane] = width * (third - 1 + change), 1.0 if is_sure else 0.0
