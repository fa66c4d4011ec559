"""The search for inspection times, among equal steps from today to the end. It only proposes; runs confirm.

Given all its inputs, a crack is missed independently, so its weight under a plan is a product over the inspections.
A repair starts a crack that is weighted by the chance of the find.

The candidate times are each hundredth of the span from today to the end, and today itself where that earns credit and
has no record. No two inspections share a time, and a repeat interval is a whole number of hundredths. A single
inspection's interval runs to the end.

The search draws 65,536 trials (8,192 for blade slots and a package's model) that are aimed at early, late and missed
failures. It keeps about 12,000 failing cracks, and weights each by its chance of a miss at each inspection, given how
well it hides. Its hazard is the mean over a hundredth of the span, or over the period if that is longer. From four
starts, it moves one inspection at a time. That need not find the best plan; in tests it is within 0.2% of trying them
all.

With `[repair]`, the search also follows the crack of a repair made today, and shifts that to each inspection. It thus
misses a vessel's further embrittlement, and it holds epistemic inputs at their medians. Either can cost a plan an
inspection, but no plan is accepted on the search's word.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.pieces import Spread, here, piece_count

STEPS = 100
RANDOM_STARTS = 3
MOVES = (-34, -21, -13, -8, -5, -3, -2, -1, 1, 2, 3, 5, 8, 13, 21, 34)
COARSE = 3  # with repairs, which cost more, repeating plans are first tried this many steps apart
SOFTNESS = 12  # of the norm that stands in for the highest of several peaks, which one move alone cannot lower

Steps = tuple[int, ...]


@dataclass(frozen=True)
class Failing:
    """Cracks that fail if they are left alone. Steps count from today, or from a repair."""

    event: Indices
    step: Indices  # by which each has failed; 0 for at once
    score: Array  # what it adds to its event's probability
    stays: Array  # by (step, crack): the chance that an inspection then leaves it


@dataclass(frozen=True)
class Findable:
    """By (step, crack): the chances that an inspection repairs it, and that it does not."""

    found: Array
    stays: Array


@dataclass(frozen=True)
class Repairs:
    """For each failing crack of a repair: the crack that its part has today, and one for the repairs in between."""

    last: Failing
    first: Findable
    between: Findable

    def left_by(self, plan: Steps) -> Iterable[tuple[int, Array]]:
        """For each inspection, what the cracks of its repairs add."""
        repaired = np.zeros((len(plan), self.last.score.size), np.float32)
        _add_finds(repaired, np.float32(1), self.first, plan)
        for at, start in enumerate(plan):
            later = [step - start for step in plan[at + 1 :]]
            _add_finds(repaired[at + 1 :], repaired[at], self.between, later)
            yield start, self.last.score * (repaired[at] * self.last.stays[later].prod(axis=0))


def _add_finds(repaired: np.ndarray, there: np.ndarray | np.float32, crack: Findable, steps: Sequence[int]) -> None:
    for row, step in zip(repaired, steps, strict=True):
        row += there * crack.found[step]
        there = there * crack.stays[step]


@dataclass
class PlanSearch:
    cracks: Failing
    repairs: Repairs | None
    events: int
    risks_of: Callable[[Array], Array]  # all that must be within the limit, from the failures by (event, step)
    earliest: int = 0
    steps: int = STEPS
    spread: Spread = here
    _risks: dict[Steps, Array] = field(default_factory=dict)

    @property
    def plans_searched(self) -> int:
        return len(self._risks)

    def risk(self, plan: Steps) -> float:
        return float(self._all_risks(plan).max())

    def failures(self, plan: Steps, *, repaired: bool = True) -> Array:
        """By (event, step)."""
        cracks = self.cracks
        found = self._by_step(cracks, cracks.score * cracks.stays[list(plan)].prod(axis=0))
        if self.repairs and repaired:
            for start, scores in self.repairs.left_by(plan):
                later = self._by_step(self.repairs.last, scores)
                found[:, start:] += later[:, : self.steps + 1 - start]
        return found

    def best(self, count: int) -> Steps:
        """From several starts, each inspection in turn moves to a better time."""
        random, free = np.random.default_rng(count), np.arange(self.earliest, self.steps)
        first, interval = self.best_repeating(count) or (self.earliest, 1)
        starts = [range(first, self.steps, interval)[:count]]
        starts += [random.choice(free, count, replace=False).tolist() for _ in range(RANDOM_STARTS)]
        ends = self._in_tasks(PlanSearch._soft_descent, [tuple(sorted(start)) for start in starts])
        return self._descend(min([*ends, tuple(starts[0])], key=self.risk), self.risk)

    def best_repeating(self, count: int) -> tuple[int, int] | None:
        """The first step and the interval that make so many inspections. A single one is next due at the end."""
        pairs = [
            (first, interval)
            for first in range(self.earliest, self.steps)
            for interval in range(1, self.steps - first + 1)
            if len(range(first, self.steps, interval)) == count
        ]

        def least(pairs: list[tuple[int, int]]) -> tuple[int, int] | None:
            plans = {pair: tuple(range(pair[0], self.steps, pair[1])) for pair in pairs}
            new = [plan for plan in plans.values() if plan not in self._risks]
            pieces = piece_count(len(new))
            self._in_tasks(PlanSearch._highest_risks, [new[first::pieces] for first in range(pieces)])
            return min(pairs, key=lambda pair: self.risk(plans[pair]), default=None)

        coarse = [pair for pair in pairs if not (pair[0] - self.earliest) % COARSE and pair[1] % COARSE == 1]
        if self.repairs and len(pairs) > 2 * self.steps and (near := least(coarse)):
            pairs = [pair for pair in pairs if max(abs(pair[0] - near[0]), abs(pair[1] - near[1])) <= 2 * COARSE]
        return least(pairs)

    def _in_tasks(self, method: Callable[["PlanSearch", Any], Any], tasks: list[Any]) -> list[Any]:
        """A plan's risks are the same wherever they are worked out, so those that the tasks found are all kept."""
        found = list(self.spread(_WithNewRisks(method), self, tasks))
        for _, risks in found:
            self._risks |= risks
        return [result for result, _ in found]

    def _highest_risks(self, plans: list[Steps]) -> list[float]:
        return [self.risk(plan) for plan in plans]

    def _soft_descent(self, plan: Steps) -> Steps:
        return self._descend(plan, self._soft_risk)

    def _descend(self, plan: Steps, risk: Callable[[Steps], float]) -> Steps:
        unmoved, at = 0, 0
        while unmoved < len(plan):
            others, at = plan[:at] + plan[at + 1 :], (at + 1) % len(plan)
            moves = {min(max(plan[at - 1] + move, self.earliest), self.steps - 1) for move in MOVES} - set(others)
            best = min((tuple(sorted((*others, step))) for step in sorted(moves)), key=risk, default=plan)
            plan, unmoved = (best, 0) if risk(best) < risk(plan) * (1 - 1e-5) else (plan, unmoved + 1)
        return plan

    def _soft_risk(self, plan: Steps) -> float:
        risks = self._all_risks(plan)
        return float(risks.max() and risks.max() * np.linalg.norm(risks / risks.max(), SOFTNESS))

    def _all_risks(self, plan: Steps) -> Array:
        if plan not in self._risks:
            self._risks[plan] = self.risks_of(self.failures(plan))
        return self._risks[plan]

    def _by_step(self, cracks: Failing, scores: Array) -> Array:
        cells = cracks.event * (self.steps + 1) + cracks.step
        return np.bincount(cells, scores, self.events * (self.steps + 1)).reshape(self.events, -1).astype(float)


@dataclass(frozen=True)
class _WithNewRisks:
    method: Callable[[PlanSearch, Any], Any]

    def __call__(self, search: PlanSearch, task: Any) -> tuple[Any, dict[Steps, Array]]:
        known = search.plans_searched
        return self.method(search, task), dict(islice(search._risks.items(), known, None))
