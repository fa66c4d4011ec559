"""The full model as a function of its random inputs, and the sample on which it is studied."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.models.protocol import Combination
from pfm_core.monte_carlo.lattice import shifted_lattices
from pfm_core.monte_carlo.problem import Problem, to_normal
from pfm_core.monte_carlo.streams import stream_key
from pfm_core.monte_carlo.tally import checked, failed_by
from pfm_core.pieces import Spread, here, in_pieces

REPLICATES = 8  # independent randomisations; their spread gives the intervals
STUDENT_95 = 2.365  # for that many

Scores = dict[str, Array]  # standard normal, by input and then by (copy, trial)


class Response(Protocol):
    """Lives in two steps, so that changing one input leaves the others' terms as they are."""

    def term(self, name: str, scores: Array) -> Array: ...

    def lives(self, terms: dict[str, Array]) -> Array: ...


@dataclass(frozen=True)
class FullModel:
    """The model itself, in place of a surrogate, for one mode by one time."""

    problem: Problem
    spread: Spread = here

    @classmethod
    def of_first_mode(cls, problem: Problem, spread: Spread = here) -> "FullModel":
        whole = problem.combination
        first = whole and Combination(whole.events, lambda events: whole.formula(events)[:1])
        return cls(replace(problem, modes=problem.modes[:1], times=problem.times[-1:], combination=first), spread)

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """Each input's axes."""
        rows: dict[str, list[int]] = {}
        for (name, _), axis in self.problem.axes.items():
            rows.setdefault(name, []).append(axis)
        return rows

    def by_input(self, points: Array) -> Scores:
        return {name: points[axes] for name, axes in self.rows.items()}

    def sample(self, per_replicate: int) -> tuple[Scores, Scores]:
        """Two independent sets of evenly spread points, one replicate after another."""
        random = np.random.default_rng(stream_key(self.problem.seed, "sensitivity"))
        points = to_normal(shifted_lattices(2 * len(self.problem.axes), per_replicate, REPLICATES, random))
        return self.by_input(points[0::2]), self.by_input(points[1::2])

    def term(self, name: str, scores: Array) -> Array:
        return scores

    def lives(self, terms: Scores) -> Array:
        """The first of the events that count towards the mode, whatever its weight."""
        lives: Array = self.problem.lives(self._failures(terms)[0])[0]
        return lives

    def probabilities(self, scores: Scores) -> Array:
        """What each trial adds to the mode's probability."""
        probabilities: Array = self.problem.by_mode(self._failures(scores)[1])[0]
        return probabilities

    def _failures(self, scores: Scores) -> tuple[Array, ...]:
        points = np.vstack([scores[name] for name in self.rows])
        return in_pieces(self.spread, _failures, self.problem, points, count=self.problem.pieces(points.shape[1]))


def _failures(problem: Problem, points: Array) -> tuple[Array, Array]:
    """By (event, trial): the time of the first crack, and what all of them add to the probability."""
    outcome = problem.evaluate(points)
    events = [checked(outcome, event, points.shape[1]) for event in problem.events]
    return np.array([each[0][0] for each in events]), np.array([failed_by(each, problem.times[-1]) for each in events])


def terms_of(response: Response, scores: Scores) -> dict[str, Array]:
    return {name: response.term(name, values) for name, values in scores.items()}


def of_trials(scores: Scores, trials: slice | Indices) -> Scores:
    return {name: values[:, trials] for name, values in scores.items()}
