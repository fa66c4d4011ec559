"""The march's own slots, and what it is given. A place is ln(a / a0), ln(c / c0) and the time since the start."""

from typing import NamedTuple

from pfm_core.arrays import Array, Indices
from pfm_core.fracture.march.rules import STAGES

HERE, TIME = 0, 2  # a place, and where its time is
INDEX = 3  # of the crack in the batch
WIDTH = 4  # of the next step, in progress
RULE = 5  # of that step; 1 is Euler's
CREDIT = 6  # tries of the first rule that are left
BEYOND, MISSES = 7, 8  # the progress to a place that is known to be past an end, and the steps that have passed it
PROGRESS, OUTSIDE = 9, 10  # so far, and the time out of a formula's range
OCCASION = 11  # the next at which the sizes are wanted

# At each stage: the slopes of a place, that of the time out of range, and the margin to the nearest end.
SLOPES, PER_STAGE, MARGIN = 12, 5, 4
LAST = STAGES - 1
POINT = SLOPES + STAGES * PER_STAGE  # the place that the program is asked about
FOUND = POINT + 3  # what it says there, laid out as a stage is

# Of the step that was tried: its time, the share of that out of range, its error over the tolerance, the next width.
SPENT, SHARE_OUTSIDE, ERROR, ALLOWED = range(FOUND + PER_STAGE, FOUND + PER_STAGE + 4)
# The shares of it between which an end lies, if any does; the progress from it to that end; and whether that is sure.
SHORT, PAST, REST, SURE = range(ALLOWED + 1, ALLOWED + 5)
RESERVED = SURE + 1

ARRESTED, UNFINISHED = -1, -2  # in place of an end


class Course(NamedTuple):
    """The last axis of the arrays from `times` on is the crack. The march fills in those after it."""

    tolerance: float  # of the life so far, and in ln(size)
    first_step: float
    longest_step: float
    refinement: float
    minds_sizes: bool
    by_progress: bool  # whether `times` are of progress
    margin_calls: int  # the length of the first moving calls, which give the margin
    first_size: int  # its slot
    ratios: Indices  # the slots of the ends
    knots: Array  # ln(a) at which a step must stop, between two infinite ones; or none
    powers: Array  # to work in
    times: Array  # by occasion: rising, and since the start
    growth: Array  # by (ln(a / a0), ln(c / c0) or, by progress, the time; occasion)
    ends: Indices
    finals: Array  # the last place, and the share of the time out of range
