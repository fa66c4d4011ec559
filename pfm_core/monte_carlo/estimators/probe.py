"""The pilots' view of a problem: their own random numbers, and what a point does for each aim."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.vector_math import normal_quantile
from pfm_core.monte_carlo.estimators.mixture import Mixture
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import first_uniforms, stream_key
from pfm_core.monte_carlo.tally import checked, failed_by
from pfm_core.pieces import Spread, here, in_pieces

EVER = float(np.finfo(float).max)
BATCH_VALUES = 2**19  # so that a batch stays in the processor's cache
LEAST_BATCH = 2048


@dataclass(frozen=True)
class Trials:
    """Points by (axis, trial), the chance that each counts by (aim, trial), and its life by (mode, trial)."""

    points: Array
    scores: Array
    lives: Array

    @classmethod
    def joined(cls, parts: list["Trials"]) -> "Trials":
        return cls(*map(np.hstack, zip(*((part.points, part.scores, part.lives) for part in parts), strict=True)))

    def only(self, trials: Indices) -> "Trials":
        return Trials(*(each.take(trials, axis=1) for each in (self.points, self.scores, self.lives)))

    def failures(self) -> "Trials":
        return self.only(np.flatnonzero(self.scores.any(axis=0)))


class Probe:
    """An aim is a mode by the first, middle or last asked time, or ever. `spent` counts the model's evaluations."""

    def __init__(self, problem: Problem, spread: Spread = here) -> None:
        self.problem, self.axes, self.spent, self._draws = problem, len(problem.axes), 0, 0
        times = problem.times
        self._deadlines = sorted({times[0], times[len(times) // 2], times[-1], EVER})
        self.aims = [(mode, deadline) for deadline in self._deadlines for mode in range(len(problem.modes))]
        # The most that a trial can count for each aim. Scores are shares of it.
        self.reach = np.tile(problem.slopes.sum(axis=1), len(self._deadlines))
        self._spread, self._shared = spread, (problem, self._deadlines)
        self._batch = min(problem.batch_trials, max(BATCH_VALUES // self.axes, LEAST_BATCH))

    def uniforms(self, *shape: int) -> Array:
        self._draws += 1
        return first_uniforms(stream_key(self.problem.seed, "pilot", self._draws), int(np.prod(shape))).reshape(shape)

    def normals(self, trials: int) -> Array:
        return normal_quantile(self.uniforms(self.axes * trials), 0.0, 1.0).reshape(self.axes, trials)

    def sample(self, mixture: Mixture, trials: int) -> Iterator[Trials]:
        """Draws trials from a mixture and evaluates them, in batches."""
        for first in range(0, trials, self._batch):
            size = min(self._batch, trials - first)
            yield self.at(mixture.draw(self.uniforms(size), self.normals(size)))

    def at(self, points: Array) -> Trials:
        trials = points.shape[1]
        self.spent += trials
        count = max(-(-trials // self._batch), self.problem.pieces(trials))
        scores, lives = in_pieces(self._spread, _scores_and_lives, self._shared, points, count=count)
        return Trials(
            np.array(points, order="C"), scores / np.where(self.reach > 0, self.reach, np.inf)[:, None], lives
        )


def _scores_and_lives(shared: tuple[Problem, list[float]], points: Array) -> tuple[Array, Array]:
    problem, deadlines = shared
    outcome = problem.evaluate(points)
    failures = [checked(outcome, event, points.shape[1]) for event in problem.events]
    times = np.array([each[0].min(axis=0) for each in failures])
    by_event = ([failed_by(each, deadline) for each in failures] for deadline in deadlines)
    return np.vstack([np.einsum("me,en->mn", problem.slopes, each) for each in by_event]), problem.lives(times)
