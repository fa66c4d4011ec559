"""The probability of failing within a short period, by line sampling.

Trials are parallel lines through standard normal space, along which lives shorten. On each, the point that fails at
the wanted time is solved for, and gives that line's density of failure exactly. So a period may be as short, and its
probability as small, as one likes. Koutsourelakis, Pradlwarter and Schuëller, Probab. Eng. Mech. 19 (2004).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import elementwise

from pfm_core.arrays import Array, Indices
from pfm_core.monte_carlo.estimators.mixture import Mixture
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import first_uniforms, stream_key
from pfm_core.monte_carlo.tally import checked
from pfm_core.pieces import Spread, here, in_pieces

GRID = np.arange(-9.0, 9.0)  # on which a crossing is sought; each line's is moved by up to one
STEP = 0.005  # for a slope
GRADIENT_TRIALS = 192
_MARGINAL_GRID = np.arange(-14, 14.01, 0.35)
_ON_TIME, _SOLVED = 1e-4, 1e-10  # in ln(time): what is a crossing and not a jump; and how closely it is solved for

ByMode = Mapping[str, tuple[str, ...]]


class Crossings(NamedTuple):
    """Each adds its `probability` to an event's in a period, over the count of the lines."""

    period: Indices
    crack: Indices  # of all those that give an event
    line: Indices
    probability: Array
    points: Array  # by (axis, crossing), without the part along the lines


@dataclass(frozen=True)
class Cracks:
    """Every crack of every event, as rows of its time and its weight."""

    problem: Problem
    preempting: ByMode
    spread: Spread = here

    def at(self, points: Array) -> tuple[Array, Array]:
        times, weights = in_pieces(self.spread, Cracks._rows, self, points, count=self.problem.pieces(points.shape[1]))
        return times, weights

    def events(self) -> Indices:
        """That of each row."""
        counts = [each.shape[1] for each in self._by_event(np.zeros((len(self.problem.axes), 1)))]
        return np.repeat(np.arange(len(counts)), counts)

    def _rows(self, points: Array) -> Array:
        return np.concatenate(self._by_event(points), axis=1)

    def _by_event(self, points: Array) -> list[Array]:
        outcome = self.problem.evaluate(points)
        found = {event: np.array(checked(outcome, event, points.shape[1])) for event in self.problem.events}
        return [
            _carried_on(own, [found[each] for each in self.preempting.get(event, ())]) for event, own in found.items()
        ]


def _carried_on(own: Array, others: list[Array]) -> Array:
    """Where another mode came first, its time with no weight. A jump to infinity would hide the crossings beside it."""
    if not others:
        return own
    first = np.min([times for times, _ in others], axis=0)
    return np.where(own[0] < np.inf, own, [first, np.zeros_like(first)])


def falling_direction(cracks: Cracks, mixture: Mixture) -> Array:
    """The mean of the directions in which lives shorten. An input that lengthens as often as it shortens drops out."""
    points = mixture.drawn(cracks.problem, GRADIENT_TRIALS, "direction")
    axes = len(points)
    moved = points[:, None] + 0.05 * np.eye(axes, axes + 1)[:, :, None]
    with np.errstate(all="ignore"):
        logs = np.log(cracks.at(moved.reshape(axes, -1))[0]).reshape(-1, axes + 1, GRADIENT_TRIALS)
        falls = logs[:, -1:] - logs[:, :-1]
        falls = np.where(np.isfinite(falls), falls, 0.0)
        direction = np.nan_to_num(falls / np.sqrt((falls**2).sum(axis=1, keepdims=True))).sum(axis=(0, 2))
    direction[[at for (name, _), at in cracks.problem.axes.items() if cracks.problem.variables[name].jumps]] = 0.0
    return np.asarray(direction / math.hypot(*direction) if direction.any() else np.eye(axes)[0])


class Lines:
    def __init__(self, cracks: Cracks, mixture: Mixture, direction: Array, count: int, batch: int) -> None:
        """Through points from the mixture. `batch` picks the random numbers."""
        self._cracks, self._direction, self.count, self._batch, self._draws = cracks, direction, count, batch, 0
        points = mixture.drawn(cracks.problem, count, "lines", batch)
        self._feet = points - direction[:, None] * np.einsum("a,an->n", direction, points)
        along = (_density(place) * np.exp(-mixture.log_weights(self._at(place))) for place in _MARGINAL_GRID)
        self._weights = 1 / (np.diff(_MARGINAL_GRID)[0] * sum(along))
        self._places = GRID[:, None] + self._uniforms(count)
        self._picks = self._uniforms(count)  # the same in every period, which keeps a curve smooth
        found = cracks.at(np.hstack([self._at(row) for row in self._places]))
        self._times, self._scores = (each.reshape(-1, GRID.size, count) for each in found)

    def crossings(self, periods: Sequence[tuple[float, float]], events: Indices, most: int) -> Crossings:
        """Of about `most` for each period and event, picked by their likely share and weighted for that."""
        parts = [self._picked(at, *period, events, most) for at, period in enumerate(periods)]
        period, crack, stretch, line, sought, factor = map(np.concatenate, zip(*parts, strict=True))
        place, density = self._solved(crack, line, sought, self._places[stretch, line])
        steps = (period, crack, line, factor * density * _density(place))
        whole = [
            np.concatenate(each)
            for each in zip(steps, *(self._level(at, *each) for at, each in enumerate(periods)), strict=True)
        ]
        return Crossings(whole[0], whole[1], whole[2], whole[3] * self._weights[whole[2]], self._feet[:, whole[2]])

    def _picked(self, period: int, start: float, end: float, events: Indices, most: int) -> tuple[np.ndarray, ...]:
        """Each line seeks its own time in the period, so that a long one is integrated over."""
        length = end - max(start, 0.0)
        sought = end - length * (0.001 + 0.998 * self._uniforms(self.count))
        early = self._times <= sought
        crack, stretch, line = np.nonzero(early[:, :-1] != early[:, 1:])
        with np.errstate(all="ignore"):
            before, after = (_lateness(self._times[crack, stretch + side, line], sought[line]) for side in (0, 1))
        plain = self._weights[line] * _density(self._places[stretch, line] + before / (before - after))
        scored = plain * np.maximum(self._scores[crack, stretch, line], self._scores[crack, stretch + 1, line])
        # The scores on the grid may say little of the crossing's own, so a third of the picks are even.
        shares = sum(
            each / np.maximum(np.bincount(events[crack], each), 1e-300)[events[crack]]
            for each in (plain, scored, np.ones(line.size))
        )
        chance = np.minimum(most * shares / 3, 1)
        kept = self._picks[line] < chance
        return (
            np.full(kept.sum(), period),
            crack[kept],
            stretch[kept],
            line[kept],
            sought[line[kept]],
            length / chance[kept],
        )

    def _solved(self, crack: Indices, line: Indices, sought: Array, start: Array) -> tuple[Array, Array]:
        """Where each crosses, and there its weight over the slope of its time."""

        def own(place: Array, rows: Indices) -> list[Array]:
            return [each[crack[rows], np.arange(rows.size)] for each in self._cracks.at(self._at(place, line[rows]))]

        def lateness(place: Array, rows: Indices) -> Array:
            return _lateness(own(place, rows)[0], sought[rows])

        if not line.size:
            return start, start
        tolerances = {"fatol": _SOLVED, "xatol": 1e-7}
        root = elementwise.find_root(lateness, (start, start + 1), args=(np.arange(line.size),), tolerances=tolerances)
        rows, density = np.flatnonzero(np.abs(root.f_x) < _ON_TIME), np.zeros(line.size)
        if rows.size:
            around = (root.x[rows] + STEP * np.array([[-1], [0], [1]])).ravel()
            times, weights = (each.reshape(3, -1) for each in own(around, np.tile(rows, 3)))
            rises = np.abs(np.diff(times, axis=0))
            # Beside a jump, as at a model's horizon, the other side alone gives the slope.
            rise = np.where(rises.max(axis=0) < 3 * rises.min(axis=0), rises.mean(axis=0), rises.min(axis=0))
            density[rows] = weights[1] * STEP / np.where(rise > 0, rise, np.inf)
        return np.nan_to_num(root.x), density

    def _level(self, period: int, start: float, end: float) -> tuple[np.ndarray, ...]:
        """Stretches of a line that all fail at one time, as at time zero, have a probability and no density."""
        times, same = self._times, np.pad(self._times[:, 1:] == self._times[:, :-1], ((0, 0), (1, 1), (0, 0)))
        crack, node, line = np.nonzero((same[:, 1:] | same[:, :-1] | (times == 0)) & (times > start) & (times <= end))
        return (
            np.full(line.size, period),
            crack,
            line,
            _density(self._places[node, line]) * self._scores[crack, node, line],
        )

    def _at(self, place: Array | float, lines: Indices | slice = slice(None)) -> Array:
        points: Array = self._feet[:, lines] + self._direction[:, None] * place
        return points

    def _uniforms(self, count: int) -> Array:
        self._draws += 1
        return first_uniforms(stream_key(self._cracks.problem.seed, "on lines", self._batch, self._draws), count)


def _lateness(times: Array, sought: Array) -> Array:
    with np.errstate(divide="ignore"):
        late: Array = np.log(times / sought).clip(-5, 5)
    return late


def _density(place: Array) -> Array:
    density: Array = np.exp(-(place**2) / 2) / math.sqrt(math.tau)
    return density
