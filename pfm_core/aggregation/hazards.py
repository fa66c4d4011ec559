"""The hazard: the probability of failing in one period, given no failure before it.

It is found by line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004), and not from the bins of the failure
times. Each of some thousands of lines through the inputs is solved for the point that fails at the wanted time, which
gives its density of failure exactly. Asked times and the highest points of the curve are sampled to
`analysis.target_relative_error`, or 2%, for at most 25,000 lines. The interval includes the error of the share that has
survived, so it is wide once most parts have failed. A hazard cannot be combined with epistemic inputs.

An inspection at the very time of a hazard comes after it. A period that starts before the age counts only from then,
with a warning. The curve has 40 times, and one on each side of each inspection. `summary` has the highest of its values
as `peak_hazard`, with `peak_hazard_time`. `meets_hazard_limit` goes by the upper bounds along the curve. Where the
mean hazard so far is above every point so far, it is taken instead, so that a narrow spike between two still shows.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pfm_core.aggregation.curves import probability_at
from pfm_core.aggregation.intervals import NORMAL_95, is_resolved
from pfm_core.aggregation.lines import ByMode, Cracks, Crossings, Lines, falling_direction
from pfm_core.arrays import Array, Indices, summed
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schedule import Schedule
from pfm_core.monte_carlo.estimators.mixture import Mixture
from pfm_core.monte_carlo.estimators.pilots import FEW_AXES, run_pilots
from pfm_core.monte_carlo.estimators.shapes import denoised
from pfm_core.monte_carlo.problem import Problem
from pfm_core.pieces import Spread, here

USUAL_TARGET = 0.02
CURVE_POINTS, MOST_TEETH, PEAKS = 40, 60, 3
MOST_AIMING_ROUNDS, AIMING_LINES, AIMING_CROSSINGS, MOST_CENTRES = 6, 512, 96, 40
WELL_AIMED = 0.25  # a round's relative error
LINES, MOST_BATCHES = 2048, 12
ASKED_CROSSINGS, CURVE_CROSSINGS = 8192, 128  # in a batch: for all the asked times, and for each time of the curve
PILOT_SAMPLES = 200_000
WIDE = {1.0: 0.5, 2.0: 0.3, 3.0: 0.2}

_PLAIN = {"units": "1"}

Periods = list[tuple[float, float]]


def hazards(
    problem: Problem,
    analysis: Analysis,
    estimate: xr.Dataset,
    schedule: Schedule | None,
    preempting: ByMode,
    spread: Spread = here,
) -> dict[str, Any]:
    """At the asked times, and along a curve that has a point on each side of each inspection."""
    assert analysis.hazard_period
    period, asked = analysis.hazard_period.values[0], list(problem.times)
    times = [*asked, *_curve_times(asked[-1], period, schedule)]
    # The first period holds the failures at time zero too. With an age, nothing has failed before it.
    first = -1.0 if schedule is None or schedule.age is None else schedule.age
    periods = [(max(time - period, first) if time > period else first, time) for time in times]
    target = analysis.target_relative_error or USUAL_TARGET
    mean, variance = _in_periods(Cracks(problem, preempting, spread), periods, len(asked), target)
    evidence = float(estimate.get("evidence_probability", 1.0))
    variance = (variance + mean**2 * float(estimate.get("evidence_variance", 0.0)) / evidence**2) / evidence**2
    columns = [
        _hazard(problem, estimate, time, mean[:, at] / evidence, variance[:, at], preempting)
        for at, time in enumerate(times)
    ]
    found, order = np.stack(columns, axis=-1), np.unique(times, return_index=True)[1]
    names = ("hazard", "hazard_std_error", "hazard_lower", "hazard_upper")
    return {
        "hazard_period": ((), period, estimate["time"].attrs),
        "hazard_time": ("hazard_time", np.array(times)[order], estimate["time"].attrs),
        **{
            name: (("mode", "time"), values[:, : len(asked)], _PLAIN) for name, values in zip(names, found, strict=True)
        },
        **{
            f"curve_{name}": (("mode", "hazard_time"), values[:, order], _PLAIN)
            for name, values in zip(names, found, strict=True)
        },
    }


def _curve_times(last: float, period: float, schedule: Schedule | None) -> list[float]:
    age = (schedule and schedule.age) or 0.0
    visits = [each.time for each in (schedule.ahead if schedule else ()) if each.time is not None][:MOST_TEETH]
    times = [*np.linspace(age, last, CURVE_POINTS + 1)[1:-1].tolist(), age + period, *visits]
    times += [visit + max(period, 1e-4 * last) for visit in visits]
    return sorted({time for time in times if age + period <= time < last})


def _in_periods(cracks: Cracks, periods: Periods, asked: int, target: float) -> tuple[Array, Array]:
    """By (event, period): the probability, not yet given the evidence, and its variance."""
    problem = cracks.problem
    events, shape = cracks.events(), (len(problem.events), len(periods))
    if not problem.axes:
        times, weights = cracks.at(np.zeros((0, 1)))
        starts, ends = np.transpose(periods)
        inside = weights * ((times > starts) & (times <= ends))
        return np.array([inside[events == event].sum(axis=0) for event in range(shape[0])]), np.zeros(shape)

    share = len(problem.modes) / len(problem.events)  # a mode of many events needs few crossings of each
    start = run_pilots(problem, PILOT_SAMPLES, cracks.spread).mixture if len(problem.axes) > FEW_AXES else None
    mixture = start = start or Mixture.centred(len(problem.axes), WIDE)
    direction, aims = falling_direction(cracks, start), periods[: asked : max(asked // 8, 1)] + periods[asked - 1 :: 6]
    aimed_asked = len(periods[: asked : max(asked // 8, 1)])
    for batch in range(MOST_AIMING_ROUNDS):
        lines = Lines(cracks, mixture, direction, AIMING_LINES, -1 - batch)
        found = lines.crossings(aims, events, max(int(share * AIMING_CROSSINGS), 8))
        mixture = _aimed(start, found, events, aimed_asked)
        errors = _relative_errors(
            problem, _sums(found, events, (shape[0], len(aims))), np.full(len(aims), AIMING_LINES)
        )
        if batch and errors[:aimed_asked].max() < WELL_AIMED:
            break

    sums, counts = np.zeros((2, *shape)), np.zeros(len(periods))
    most = max(ASKED_CROSSINGS // max(asked, 4), CURVE_CROSSINGS)
    wanted = [(np.arange(asked), most), (np.arange(asked, len(periods)), CURVE_CROSSINGS)]
    for batch in range(MOST_BATCHES):
        lines = Lines(cracks, mixture, direction, LINES, batch)
        for columns, crossings in (each for each in wanted if each[0].size):
            found = lines.crossings([periods[at] for at in columns], events, max(int(share * crossings), 16))
            sums[..., columns] += _sums(found, events, (shape[0], columns.size))
            counts[columns] += LINES
        if not batch:  # the curve's highest points decide a verdict, so they are sampled afresh, as asked times are
            highest = np.einsum("me,ep->mp", problem.slopes, sums[0]).max(axis=0)
            peaks = np.argsort(-highest, kind="stable")[:PEAKS]
            peaks = peaks[(peaks >= asked) & (highest[peaks] > 0.6 * highest.max())]
            sums[..., peaks], counts[peaks] = 0.0, 0.0
        precise = np.union1d(np.arange(asked), peaks)
        errors = _relative_errors(problem, sums[..., precise], np.maximum(counts[precise], 2))
        wanted = [(precise[(errors > target) | (counts[precise] == 0)], most)]
        if not wanted[0][0].size:
            break
    return _moments(sums, counts)


def _aimed(start: Mixture, found: Crossings, events: Indices, asked: int) -> Mixture:
    """It adds a component around the crossings of each crack in each period. The first periods count most."""
    kept = found.probability > 0
    if not kept.any():
        return start
    period, crack, probability, points = (
        found.period[kept],
        found.crack[kept],
        found.probability[kept],
        found.points[:, kept],
    )
    whole = np.unique(period * events.size + events[crack], return_inverse=True)[1]
    probability = probability / summed(whole, probability, 0)[whole]
    _, first, group = np.unique(period * events.size + crack, return_index=True, return_inverse=True)
    total = summed(group, probability, 0)
    weights = probability / np.maximum(total, 1e-300)[group]
    centres = np.transpose([summed(group, weights * axis, 0) for axis in points])
    count = 1 / np.maximum(summed(group, weights**2, 0), 1e-300)
    if len(points) > FEW_AXES:
        centres = denoised(centres, count)
    around = Mixture.around(centres)
    offsets = np.einsum("na,an->n", around.direction[group], points) - around.shift[group]
    # A measured size leaves only a thin sheet of likely inputs. Few crossings cannot show how thin.
    along = np.sqrt(2 * summed(group, weights * offsets**2, 0) + 0.5 / count).clip(0.05, 1.5)
    shares = total * np.where(period[first] < asked, 4.0, 1.0)
    best = np.argsort(-shares, kind="stable")[:MOST_CENTRES]
    best = best[(shares[best] > 0.01) & centres[best].any(axis=1)]
    aimed = [(0.75, replace(around, share=shares, along=along).only(best))] if best.size else []
    return Mixture.blend([(0.25, start), *aimed])


def _sums(found: Crossings, events: Indices, shape: tuple[int, int]) -> Array:
    """Of the lines' probabilities and of their squares, by (event, period)."""
    cells, of_crossing = np.unique(
        (events[found.crack] * shape[1] + found.period) * LINES + found.line, return_inverse=True
    )
    by_line = summed(of_crossing, found.probability, cells.size)
    return np.array(
        [summed(cells // LINES, each, shape[0] * shape[1]).reshape(shape) for each in (by_line, by_line**2)]
    )


def _moments(sums: Array, counts: Array) -> tuple[Array, Array]:
    mean = sums[0] / counts
    return mean, np.maximum(sums[1] / counts - mean**2, 0) / (counts - 1)


def _relative_errors(problem: Problem, sums: Array, counts: Array) -> Array:
    """By period, of the likeliest mode. It is zero where nothing fails."""
    mean, variance = _moments(sums, counts)
    of_modes, errors = (np.einsum("me,ep->mp", problem.slopes, each) for each in (mean, np.sqrt(variance)))
    likeliest = of_modes.argmax(axis=0), np.arange(counts.size)
    return np.asarray(errors[likeliest] / np.maximum(of_modes[likeliest], 1e-300))


def _hazard(
    problem: Problem, estimate: xr.Dataset, time: float, within: Array, variance: Array, preempting: ByMode
) -> Array:
    """By mode: the hazard, its standard error and its bounds, from the events' probabilities `within` a period."""
    so_far, error = probability_at(estimate, time), np.sqrt(variance)
    if problem.combination:  # the events' errors are taken to move together
        events = np.array(
            [np.interp(time, estimate["edge"], row) for row in estimate["event_edge_probability"].to_numpy()]
        )
        within, error = (_change(problem, np.maximum(events, within), each) for each in (within, error))
    failed, failed_error = so_far["probability"].to_numpy() - within, np.sqrt(so_far["variance"].to_numpy())
    # Where no survivor was seen, only the interval says how many there may be.
    failed_error = np.where(
        (so_far["probability"] == 1) & bool(problem.axes), (1 - so_far["lower"]) / NORMAL_95, failed_error
    )
    gone_by = np.array([np.isin(problem.modes, preempting.get(mode, mode)) for mode in problem.modes])
    failed, failed_error = (np.where(gone_by, each, 0.0).sum(axis=1) for each in (failed.clip(min=0), failed_error))
    surviving = np.max([1 - failed, within, failed_error], axis=0).clip(min=1e-300)
    hazard = within / surviving
    relative = np.minimum(np.hypot(error / np.maximum(within, 1e-300), failed_error / surviving), 100)
    spread = np.exp(NORMAL_95 * relative)
    # Few crossings may have missed the heavy ones. No period holds more than all the failures up to its end.
    is_known = is_resolved(within, error**2) | (not problem.axes)
    upper = np.where(is_known, hazard * spread, np.maximum(hazard * spread, so_far["upper"].to_numpy() / surviving))
    upper = np.where(surviving > NORMAL_95 * failed_error, upper, 1.0)  # too few survive to be counted
    return np.array([hazard, hazard * relative, hazard / spread, np.minimum(upper, 1)])


def _change(problem: Problem, events: Array, fall: Array) -> Array:
    """By mode, for a fall in the events' probabilities. One too small to show is enlarged for the purpose."""
    assert problem.combination
    share = float((fall / np.maximum(events, 1e-300)).max())
    factor = max(1e-5 / share, 1.0) if share else 1.0
    now, before = problem.combination.formula(np.transpose([events, (events - factor * fall).clip(min=0)])).T
    return np.asarray((now - before) / factor)
