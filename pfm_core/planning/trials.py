"""The search's own trials, so that the runs that confirm a plan are not the ones that chose it."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.analysis import Analysis
from pfm_core.models.history import History
from pfm_core.models.protocol import Draws, Failures, Outcome
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.estimators.pilots import run_pilots
from pfm_core.monte_carlo.evidence import evidence_estimate
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.stage import problem_of
from pfm_core.monte_carlo.tally import checked
from pfm_core.pieces import Spread, in_pieces
from pfm_core.pipeline.case import BASE
from pfm_core.planning.search import STEPS, Failing, Findable, PlanSearch, Repairs
from pfm_core.planning.variants import Plan, Variants, schedule_of

TRIALS, TRIALS_AT_ONCE, PILOT_SAMPLES = 2**16, 2**13, 2**17
KEPT, KEPT_OF_REPAIRS = 12_000, 4_000
AIMS = (0.08, 0.4, 1.0)  # shares of the span, by which the pilots seek failures
TYPICAL_INTERVALS = (STEPS, 50, 25, 12, 6)  # in steps: the trials must serve plans like these
TODAYS, LAST_REPAIR, EARLIER_REPAIR = range(3)


class Sight(NamedTuple):
    times: Array  # of failure, by (event, trial)
    weights: Array  # of those, with no inspection ahead
    stays: Array  # by (event, step, trial)


Look = Callable[[Draws, Sequence[int]], Sight]


@dataclass(frozen=True)
class _Problems:
    """That of the case with an inspection at each of some steps."""

    variants: Variants
    table: xr.Dataset
    analysis: Analysis
    _made: dict[tuple[int, ...], Problem] = field(default_factory=dict)

    def __call__(self, *steps: int) -> Problem:
        if steps not in self._made:
            case = self.variants.of(Plan(tuple(self.variants.candidates[step] for step in steps)))
            problem = problem_of(case.model, case.scenarios[BASE].inputs, self.table, self.analysis)
            self._made[steps] = replace(problem, seed=self.analysis.seed + 1)
        return self._made[steps]


def search_of(variants: Variants, table: xr.Dataset, executor: Executor) -> PlanSearch:
    goal, analysis = variants.goal, variants.of(Plan()).scenarios[BASE].analysis
    has_repairs, spread = bool(schedule_of(variants.case).repair), executor.spread
    problem_with = _Problems(variants, table, analysis)

    # Its axes include those that only an inspection has: how well a crack hides, and the sizes that repairs leave.
    problem, earliest = problem_with(*(1, 2)[: 1 + has_repairs]), int(not variants.may_inspect_today)
    grid, row, history = Grid.of(variants), problem.modes.index(goal.mode), problem.batch_function
    events = np.flatnonzero(problem.slopes[row] > 0)

    def risks_of(failures: Array) -> Array:
        so_far = failures.cumsum(axis=1).clip(0, 1) if goal.period else failures.sum(axis=1, keepdims=True).clip(0, 1)
        so_far = (problem.combination.formula(so_far) if problem.combination else so_far)[row]
        return grid.hazards(so_far) if goal.period else so_far

    if not isinstance(history, History):
        look = partial(_by_variants, problem_with, earliest)
        cracks = _Sampler(problem, grid, events, 1.0, spread).failing(look, TRIALS_AT_ONCE, KEPT)[0]
        return PlanSearch(cracks, None, len(problem.events), risks_of, earliest, spread=spread)

    evidence, repairs = 1.0, None
    if goal.age is not None:
        rough = analysis.model_copy(update={"samples": None, "target_relative_error": 0.02})
        evidence = float(evidence_estimate(problem, history, rough, executor)["probability"])
    sampler = _Sampler(problem, grid, events, evidence, spread)
    looks = [partial(_by_history, history, problem.events, grid, crack) for crack in range(3)]
    if has_repairs:
        last, points = sampler.failing(looks[LAST_REPAIR], TRIALS // 2, KEPT_OF_REPAIRS)
        last = replace(last, step=np.maximum(last.step, 1))
        repairs = Repairs(last, *(sampler.findable(looks[crack], points) for crack in (TODAYS, EARLIER_REPAIR)))
    cracks = sampler.failing(looks[TODAYS], TRIALS, KEPT)[0]
    return PlanSearch(cracks, repairs, len(problem.events), risks_of, earliest, spread=spread)


@dataclass(frozen=True)
class Grid:
    """Each step counts the failures since the last. For a short hazard period it counts those on both of its sides."""

    times: Array  # of the steps, in SI
    edges: Array
    in_period: Array  # by (step, step): the share of the second's failures that lies in the period up to the first

    @classmethod
    def of(cls, variants: Variants) -> "Grid":
        goal, unit = variants.goal, variants.case.time_unit
        times, step = np.linspace(goal.today, goal.end, STEPS + 1, retstep=True)
        period = goal.period or float(step)
        edges = np.append(goal.today, times[1:] + max(step - period, 0) / 2)
        edges = np.minimum(edges, variants.followed / unit.from_si(1.0))
        back = np.subtract.outer(np.arange(STEPS + 1), np.arange(STEPS + 1))
        in_period = (period / step - back).clip(0, 1) * (back >= 0) * np.append(1, step / np.diff(edges))
        in_period[0, 0] = 1
        return cls(times, edges, in_period)

    def hazards(self, so_far: Array) -> Array:
        within = self.in_period @ np.diff(so_far, prepend=0).clip(min=0)
        hazards: Array = within / np.maximum(1 - so_far + within, 1e-300)
        return hazards


def _by_history(
    history: History, events: Sequence[str], grid: Grid, crack: int, draws: Draws, steps: Sequence[int]
) -> Sight:
    evidence, fate, stays = history.outlook(draws, grid.times[list(steps)].tolist(), crack)
    times = np.array([fate.times[event] for event in events])
    return Sight(times, np.broadcast_to(evidence, times.shape), np.broadcast_to(stays, (len(events), *stays.shape)))


def _by_variants(problem_with: Callable[..., Problem], earliest: int, draws: Draws, steps: Sequence[int]) -> Sight:
    """For any other model: from its weights with one inspection, over those with none."""

    def failures(problem: Problem) -> Array:
        outcome = problem.batch_function(draws)
        return np.concatenate([checked(outcome, event, draws.trials) for event in problem.events], axis=1)

    times, weights = failures(problem_with())
    inspected = np.stack([failures(problem_with(step))[1] if step >= earliest else weights for step in steps], axis=1)
    return Sight(times, weights, inspected / np.maximum(weights[:, None], 1e-300))


@dataclass(frozen=True)
class _Sampler:
    problem: Problem
    grid: Grid
    events: Indices  # that count towards the mode
    evidence: float
    spread: Spread

    def failing(self, look: Look, trials: int, most: int) -> tuple[Failing, Array]:
        """About `most` of the cracks that fail, and their points."""
        points, weights = self._points(look, trials)
        event, step, score, stays, trial = self._in_pieces(_Sampler._failing, look, points, np.arange(weights.size))
        score = score * weights[trial] / self.evidence
        kept, chance = _thinned(step, score, np.ascontiguousarray(stays.T), most)
        found = Failing(event[kept], step[kept], score[kept] / chance, stays.take(kept, axis=1))
        return found, points[:, trial[kept]]

    def findable(self, look: Look, points: Array) -> Findable:
        if not points.shape[1]:
            return Findable(*np.zeros((2, STEPS, 0)))
        return Findable(*self._in_pieces(_Sampler._findable, look, points))

    def _in_pieces(self, method: Callable[..., Any], look: Look, *arrays: np.ndarray) -> tuple[np.ndarray, ...]:
        trials = arrays[0].shape[1]
        count = max(-(-trials // TRIALS_AT_ONCE), self.problem.pieces(trials))
        return in_pieces(self.spread, operator.call, partial(method, self, look), *arrays, count=count)

    def _failing(self, look: Look, points: Array, numbers: Indices) -> tuple[np.ndarray, ...]:
        sight = look(self.problem.draws(points), range(STEPS))
        steps = np.searchsorted(self.grid.edges, sight.times[self.events])
        event, trial = np.nonzero((steps <= STEPS) & (sight.weights[self.events] > 0))
        step, event = steps[event, trial], self.events[event]
        in_time = np.arange(STEPS) < np.maximum(step, 1)[:, None]
        stays = np.where(in_time, sight.stays[event, :, trial], 1).astype(np.float32)
        return event, step, sight.weights[event, trial], stays.T, numbers[trial]

    def _findable(self, look: Look, points: Array) -> tuple[np.ndarray, ...]:
        sight = look(self.problem.draws(points), range(STEPS))
        in_service = self.grid.times[:STEPS, None] <= sight.times.min(axis=0)
        return ((1 - sight.stays[0]) * in_service).astype(np.float32), sight.stays[0].astype(np.float32)

    def _points(self, look: Look, trials: int) -> tuple[Array, Array]:
        """Aimed at the cracks that fail early and late, and at those that inspections miss."""
        if not self.problem.axes:
            return np.zeros((0, 1)), np.ones(1)
        times, steps = self.grid.times, range(10, STEPS, 20)

        def failures(draws: Draws) -> Outcome:
            sight, trial = look(draws, steps), np.arange(draws.trials)
            event = self.events[sight.times[self.events].argmin(axis=0)]
            life = sight.times[event, trial]
            alone = sight.weights[event, trial] * (life <= self.grid.edges[-1])
            missed = np.where(times[steps] <= life[:, None], sight.stays[event, :, trial], 1).prod(axis=1)
            return Outcome({"alone": Failures(life, alone), "missed": Failures(life, alone * missed.clip(max=1))}, 0)

        aims = tuple(times[0] + share * (times[-1] - times[0]) for share in AIMS)
        aimed = Problem(
            failures,
            self.problem.variables,
            ("alone", "missed"),
            aims,
            self.problem.seed,
            least_piece=self.problem.least_piece,
        )
        mixture = run_pilots(aimed, PILOT_SAMPLES, self.spread).mixture
        points = mixture.drawn(aimed, trials, "plans")
        return points, np.exp(mixture.log_weights(points)) / trials


def _thinned(step: Indices, score: Array, stays: np.ndarray, most: int) -> tuple[Indices, Array]:
    """Those kept, and the chance of that. It goes by their share of the risk, and of their step's, in typical plans."""
    if step.size <= most:
        return np.arange(step.size), np.ones(step.size)
    share = np.zeros(step.size)
    for interval in TYPICAL_INTERVALS:
        for first in (interval // 2, interval):
            left = score * stays[:, first::interval].prod(axis=1)
            share += left / (left.sum() or 1) + left / np.maximum(np.bincount(step, left), 1e-300)[step] / STEPS
    chance, order = np.minimum(most * share / share.sum(), 1), np.lexsort((stays.sum(axis=1), step))
    kept = order[np.diff(np.floor(chance[order].cumsum() + 0.5), prepend=0) > 0]
    return kept, chance[kept]
