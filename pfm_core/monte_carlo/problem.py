"""What an estimator is given, and the standard normal space in which most of them work."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.distributions import clipped
from pfm_core.inputs.families import Constant
from pfm_core.inputs.vector_math import normal_quantile
from pfm_core.models.protocol import BatchFunction, Combination, Draws, Outcome, Variable
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, stream_key, uniforms
from pfm_core.pieces import piece_count

MAX_BATCH_VALUES = 2**22
_RARE = 2.0**-40


@dataclass(frozen=True)
class Problem:
    batch_function: BatchFunction
    variables: dict[str, Variable]
    modes: tuple[str, ...]
    times: tuple[float, ...]
    seed: int
    combination: Combination | None = None
    least_piece: int | None = None  # of slow trials, as the model says
    monotone: bool = False  # as `Model.is_monotone`

    @property
    def events(self) -> tuple[str, ...]:
        return self.combination.events if self.combination else self.modes

    def by_mode(self, scores: Array) -> Array:
        """What rows of events' scores, each from 0 to 1, would add to each mode while events are rare."""
        return self.combination.formula(_RARE * scores) / _RARE if self.combination else scores

    @cached_property
    def slopes(self) -> Array:
        """By (mode, event): `by_mode` of each event alone."""
        return self.by_mode(np.eye(len(self.events)))

    @cached_property
    def reach(self) -> Array:
        """By mode, the most that one trial can count for."""
        return np.abs(self.by_mode(np.ones((len(self.events), 1)))[:, 0])

    @cached_property
    def axes(self) -> dict[tuple[str, int], int]:
        """The axis of each copy of each variable that really varies."""
        varying = [
            (name, copy)
            for name, variable in self.variables.items()
            if not isinstance(variable.distribution.family, Constant)
            for copy in range(variable.copies)
        ]
        return {name_and_copy: axis for axis, name_and_copy in enumerate(varying)}

    @property
    def batch_trials(self) -> int:
        """How many points to hold at once."""
        return min(BLOCK_TRIALS, MAX_BATCH_VALUES // max(len(self.axes), len(self.events)))

    def pieces(self, trials: int) -> int:
        """Into how many to cut so many trials that are to be evaluated at once."""
        return max(-(-trials // self.batch_trials), piece_count(trials, self.least_piece) if self.least_piece else 1)

    def levels(self, positions: Indices, *labels: int | str) -> Array:
        """Independent uniform numbers by (axis, position). `labels` set one use of them apart from another."""
        streams = [uniforms(stream_key(self.seed, *labels, *axis), positions) for axis in self.axes]
        return np.array(streams).reshape(len(self.axes), positions.size)

    def normals(self, positions: Indices, *labels: int | str) -> Array:
        """The standard normal values of `levels`."""
        points = np.empty((len(self.axes), positions.size))
        for row, axis in zip(points, self.axes, strict=True):
            row[:] = normal_quantile(uniforms(stream_key(self.seed, *labels, *axis), positions), 0.0, 1.0)
        return points

    def lives(self, times: Array) -> Array:
        """By (mode, trial), the first of the events that count towards each mode. `times` are by (event, trial)."""
        return np.array([times[events].min(axis=0, initial=np.inf) for events in self.slopes > 0])

    def evaluate(self, points: Array) -> Outcome:
        """The model's outcome at standard normal points, by (axis, trial)."""
        return self.batch_function(self.draws(points))

    def draws(self, points: Array) -> Draws:
        return PointDraws(self, points)


def to_normal(levels: Array) -> Array:
    inside = clipped(levels, 1e-300, 1 - 2.0**-53)
    return normal_quantile(inside.ravel(), 0.0, 1.0).reshape(levels.shape)


@dataclass(frozen=True)
class PointDraws:
    problem: Problem
    points: Array

    @property
    def trials(self) -> int:
        return int(self.points.shape[1])

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        distribution = self.problem.variables[variable].distribution
        if isinstance(distribution.family, Constant):
            return np.full(self.trials if rows is None else rows.size, distribution.family.value)
        normal = self.points[self.problem.axes[variable, copy]]
        return distribution.from_normal(normal if rows is None else normal[rows])

    def scores(self, variable: str) -> Array:
        scores: Array = self.points[self.problem.axes[variable, 0]]
        return scores
