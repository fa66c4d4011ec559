"""The lives of a few fixed trials, kept so that a replay can check a model's arithmetic without sampling error.

The trials depend on the distributions alone: not on the seed, the estimator, the table's layout or the inputs' names.
Recorded runs rest on them, so they must never change.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from pfm_core.arrays import Array, Indices
from pfm_core.errors import PfmError
from pfm_core.monte_carlo.problem import MAX_BATCH_VALUES, PointDraws, Problem
from pfm_core.monte_carlo.shared_draws import shared_values
from pfm_core.monte_carlo.tally import checked

KEPT = 16  # for each mode
ROUNDS = ((1.0, 0, 32), (2.0, 32, 128), (3.0, 128, 384), (4.5, 384, 640))  # standard deviation, first trial, end
FARTHEST = 6.0  # standard deviations


def witnesses(problem: Problem, most_trials: int) -> dict[str, Any]:
    """The random `inputs`, their `spreads`, and `lives` in SI by mode and trial. Trial 0 has each at its median.

    Only trials that fail after time zero, within the model's range, are kept. Later rounds reach rarer failures.
    """
    spreads = {name: _spread(problem, name) for name, copy in problem.axes if not copy}
    inputs = sorted(spreads, key=lambda name: (spreads[name], name))
    lives: dict[str, dict[str, float]] = {mode: {} for mode in problem.modes}
    # A round may go where the run's own trials never do, so a model's fault there is not the run's.
    with suppress(PfmError), np.errstate(all="ignore"):
        for deviation, first, end in ROUNDS if inputs else [(0.0, 0, 1)]:
            too_many = (first and end > most_trials) or (end - first) * len(problem.axes) > MAX_BATCH_VALUES
            if too_many or min(map(len, lives.values())) == KEPT:
                break
            points = (deviation * _points(problem, inputs, end)[:, first:]).clip(-FARTHEST, FARTHEST)
            for kept, found in zip(lives.values(), _lives(problem, points), strict=True):
                trials = np.flatnonzero((found > 0) & (found < np.inf))[: KEPT - len(kept)]
                kept.update({str(first + trial): float(found[trial]) for trial in trials})
    return {"inputs": inputs, "spreads": [spreads[name] for name in inputs], "lives": lives}


def _spread(problem: Problem, name: str) -> str:
    """What tells an input from the others, whatever it is called."""
    distribution = (variable := problem.variables[name]).distribution
    low, high = shared_values(distribution, "spread", lambda: distribution.from_normal(np.array([-1.0, 1.0])))
    return f"{variable.copies} of {low:.5e} to {high:.5e}"


def _points(problem: Problem, inputs: list[str], count: int) -> Array:
    labels = (f"{inputs.index(name)} {copy}".encode() for name, copy in problem.axes)
    hashed = b"".join(hashlib.shake_128(label).digest(4 * count) for label in labels)
    points: Array = ndtri((np.frombuffer(hashed, "<u4").reshape(-1, count) + 0.5) / 2**32)
    points[:, 0] = 0
    return points


@dataclass(frozen=True)
class _SharedDraws(PointDraws):
    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        axis, own = self.problem.axes.get((variable, copy)), partial(super().values, variable, copy, rows)
        if axis is None or rows is not None:
            return own()
        return shared_values(self.problem.variables[variable].distribution, self.points[axis].tobytes(), own)


def _lives(problem: Problem, points: Array) -> Array:
    """The time of the first event that counts towards each mode, whatever its weight."""
    outcome = problem.batch_function(_SharedDraws(problem, points))
    times = np.array([checked(outcome, event, points.shape[1])[0][0] for event in problem.events])
    for outside in outcome.out_of_range.values():
        times[:, outside] = np.inf
    return problem.lives(times)
