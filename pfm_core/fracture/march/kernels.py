"""The two ways into compiled code: following a batch of cracks, and looking at one as it is."""

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.fracture.march.compiling import LANES, borrowed, in_lanes, kernel
from pfm_core.fracture.march.layout import FOUND, HERE, PER_STAGE, POINT, RULE, SLOPES, WIDTH, Course
from pfm_core.fracture.march.program import Calls, run, take_up
from pfm_core.fracture.march.rules import STAGES, Rules
from pfm_core.fracture.march.scouting import scout
from pfm_core.fracture.march.stepping import begin, judge_step
from pfm_core.fracture.march.weighing import weigh_steps

MAX_STEPS = 200_000


def _find_slopes(values: Array, calls: Indices, lanes: int, rules: Rules, stage: int, rules_in_use: int) -> None:
    for which in range(3):
        for lane in range(lanes):
            values[POINT + which, lane] = 0.0
    for earlier in range(min(stage, 1) if rules.is_quadrature and rules_in_use == 1 else stage):
        usual, by_euler = rules.points[0, stage, earlier], rules.points[1, stage, earlier]
        slopes = np.uintp(SLOPES + earlier * PER_STAGE)
        for lane in range(lanes):
            weight = by_euler if values[RULE, lane] else usual
            for which in range(3):
                values[POINT + which, lane] += weight * values[slopes + np.uintp(which), lane]
    for lane in range(lanes):
        for which in range(3):
            values[POINT + which, lane] = values[HERE + which, lane] + values[WIDTH, lane] * values[POINT + which, lane]
    run(values, calls, lanes)
    slopes = np.uintp(SLOPES + stage * PER_STAGE)
    for lane in range(lanes):
        for which in range(PER_STAGE):
            values[slopes + np.uintp(which), lane] = values[FOUND + which, lane]


@kernel
def look(program: Calls, slots: Indices, found: Array) -> None:
    """Fills a row with what is in each slot, for each crack as it starts."""
    for first in range(0, found.shape[1], LANES):
        lanes = take_up(program, first)
        run(program.values, program.moving, lanes)
        for row in range(len(slots)):
            for lane in range(lanes):
                found[row, first + lane] = program.values[slots[row], lane]


@kernel
def follow(whole_program: Calls, both_rules: Rules, whole_course: Course) -> None:
    """The cracks of a block try their steps together, and each is then judged by itself."""
    program, rules, course = borrowed(whole_program), borrowed(both_rules), borrowed(whole_course)
    values = in_lanes(program.values)
    for first in range(0, len(course.ends), LANES):
        lanes = take_up(program, first)
        values[:SLOPES] = 0.0
        for tried in range(MAX_STEPS):
            rules_in_use = 1
            for lane in range(lanes):
                rules_in_use = 2 if values[RULE, lane] else rules_in_use
            for stage in range(1, STAGES) if tried else range(1):
                _find_slopes(values, program.moving, lanes, rules, stage, rules_in_use)
            for rule in range(rules_in_use if tried else 0):
                weigh_steps(values, lanes, rules, course, rule)
            if not tried:
                scout(values, program.moving, lanes, rules, course)
            for lane in range(lanes - 1, -1, -1):
                if judge_step(values, lane, rules, course) if tried else begin(values, lane, first + lane, course):
                    lanes -= 1  # the last crack takes the place of one that has ended
                    if lane == lanes:
                        continue
                    for slot in range(SLOPES + PER_STAGE):
                        values[slot, lane] = values[slot, lanes]
                    for at in range(len(program.kept_slots)):
                        values[program.kept_slots[at], lane] = values[program.kept_slots[at], lanes]
            if not lanes:
                break
        if lanes:
            return
