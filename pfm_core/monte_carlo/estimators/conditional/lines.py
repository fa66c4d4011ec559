"""Parallel lines through standard normal space, and the weighted trials on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.monte_carlo.estimators.conditional.across import Across
from pfm_core.monte_carlo.estimators.conditional.along import Along

Fails = Callable[[Array], Mask]  # of points by (axis, trial): whether each fails in any way by the last time


class NoLines(Exception):
    """The problem is one for a full search."""


@dataclass(frozen=True)
class Frame:
    """A unit direction, and axes across it that stay as near to the inputs' own as they can."""

    direction: Array

    @cached_property
    def across(self) -> Array:
        """By (input's axis, axis across): the columns of a Householder reflection."""
        nearest = int(np.abs(self.direction).argmax())
        mirror = self.direction.copy()
        mirror[nearest] += np.sign(mirror[nearest])
        reflection = np.eye(mirror.size) - np.outer(mirror, mirror) / abs(mirror[nearest])
        return np.asarray(np.delete(reflection, nearest, axis=1))

    def through(self, feet: Array) -> Callable[[Array], Array]:
        """From places by (..., line) to points by (axis, trial)."""
        bases = np.einsum("ab,bl->al", self.across, feet)[:, None]
        return lambda places: (bases + self.direction[:, None, None] * np.atleast_2d(places)).reshape(len(bases), -1)

    def of_points(self, points: Array) -> tuple[Array, Array]:
        """Their feet and their places."""
        return np.einsum("ab,an->bn", self.across, points), np.einsum("a,an->n", self.direction, points)


class Drawn(NamedTuple):
    feet: Array
    weights: Array  # by (axis across, line); a line's is their product
    high: Array  # by line: the first place that was seen to fail
    places: Array  # by (stratum, line)
    probabilities: Array  # of those, on their line
    points: Array


@dataclass(frozen=True)
class Lines:
    frame: Frame
    across: Across
    along: Along

    @property
    def cost(self) -> int:
        """Evaluations of the model for each line."""
        return self.along.steps * (self.along.parts - 1) + self.along.strata

    def draw(self, fails: Fails, levels: Array) -> Drawn:
        """`levels` are uniform, with one more row than there are inputs."""
        feet, weights = self.across.draw(levels[:-2])
        at = self.frame.through(feet)
        low, high = self.along.bracket(lambda places: fails(at(places)), levels[-1])
        places, probabilities = self.along.trials(low, high, levels[-2])
        return Drawn(feet, weights, high, places, probabilities, at(places))
