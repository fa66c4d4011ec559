"""What the evidence says of the inputs, and the chance of a find at each inspection that lies ahead."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from pfm_core.aggregation.intervals import probability_interval
from pfm_core.arrays import Array
from pfm_core.inputs.distributions import Distribution
from pfm_core.models.history import History, Survey
from pfm_core.monte_carlo.estimators.mixture import Mixture
from pfm_core.monte_carlo.estimators.pilots import run_pilots
from pfm_core.monte_carlo.evidence import evidence_problem
from pfm_core.monte_carlo.problem import Problem
from pfm_core.pieces import Spread, here, in_pieces

TRIALS, PILOT_SAMPLES = 16384, 200_000
LEVELS = ndtr(np.linspace(-2.5758293, 2.5758293, 41))  # from 0.5% to 99.5%
SHOWN_LEVELS = (0.05, 0.5, 0.95)

_PLAIN = {"units": "1"}


def survey(problem: Problem, history: History, time_attrs: dict[str, str], spread: Spread = here) -> dict[str, Any]:
    """From one weighted sample of what is known. It needs no failures."""
    points, weights = _weighted_points(problem, history, spread)
    draws, schedule = problem.draws(points), history.schedule
    evidence, finds = in_pieces(spread, _surveyed, (problem, history), points, count=problem.pieces(weights.size))
    total = float((weights * evidence).sum()) or 1.0
    finds, known = finds * weights / total, evidence * weights / total
    chance = finds.sum(axis=1).clip(max=1)
    variance = ((finds - chance[:, None] * known) ** 2).sum(axis=1)
    bounds = probability_interval(chance, variance, 1 / float((known**2).sum() or 1) if problem.axes else 1e12)
    times = [
        each.inspection.at.quantile(np.array([0.5]))[0] if each.time is None else each.time for each in schedule.ahead
    ]
    columns = zip(("probability", "std_error", "lower", "upper"), (chance, np.sqrt(variance), *bounds), strict=True)
    variables: dict[str, Any] = {"find_time": ("find", np.array(times, dtype=float), time_attrs)}
    variables |= {f"find_{name}": ("find", values, _PLAIN) for name, values in columns}
    if schedule.age is None:
        return variables

    # Of repeated parts, and of the cracks that repairs have left, the first stands for all.
    own = evidence_problem(problem, history)
    inputs = {name: own.variables[name].distribution for name, copy in own.axes if not copy and known.any()}
    levels = np.union1d(LEVELS, SHOWN_LEVELS)
    before = [each.quantile(levels) for each in inputs.values()]
    joint = history.values(draws)
    values = (joint[name] if name in joint else draws.values(name) for name in inputs)
    after = [_quantiles(np.asarray(each), known, levels) for each in values]
    by_input = ("updated_input", "input_level")
    return variables | {
        "age": ((), schedule.age, time_attrs),
        "updated_input": ("updated_input", np.array(list(inputs), dtype=object)),
        "input_unit": ("updated_input", np.array([_unit(each) for each in inputs.values()], dtype=object)),
        "input_level": ("input_level", levels, _PLAIN),
        "input_before": (by_input, np.reshape(before, (len(inputs), levels.size)), {"units": "SI"}),
        "input_after": (by_input, np.reshape(after, (len(inputs), levels.size)), {"units": "SI"}),
    }


def _surveyed(shared: tuple[Problem, History], points: Array) -> Survey:
    return shared[1].survey(shared[0].draws(points))


def _unit(distribution: Distribution) -> str:
    return distribution.kind.si_unit or "1"


def _weighted_points(problem: Problem, history: History, spread: Spread) -> tuple[Array, Array]:
    if not problem.axes:
        return np.zeros((0, 1)), np.ones(1)
    own = evidence_problem(problem, history)
    if history.schedule.age is None or not own.axes:
        mixture = Mixture.centred(len(problem.axes), {1.0: 0.8, 2.0: 0.2})  # the wider part shows a rare find
    else:
        fitted = run_pilots(own, PILOT_SAMPLES, spread).mixture
        direction = np.zeros((len(fitted.share), len(problem.axes)))
        direction[:, [problem.axes[axis] for axis in own.axes]] = fitted.direction
        mixture = replace(fitted, direction=direction)
    points = mixture.drawn(problem, min(TRIALS, problem.batch_trials), "survey")
    return points, np.exp(mixture.log_weights(points))


def _quantiles(values: Array, weights: Array, levels: Array) -> Array:
    order = np.argsort(values, kind="stable")
    order = order[weights[order] > 0]
    return np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, values[order])
