"""Sums over trials. They merge by addition, and their size does not depend on the number of trials.

A task returns the failures up to each asked time, exactly, and in fixed time bins that are 0.05% to 0.1% wide. Bins
widen in proportion above 16 events, and are under 1% with epistemic inputs. A failure later than 2^54 s (or cycles)
counts as never, and a NaN stops the run. Tallies merge in task order, and tasks are cut by the sample count alone. With
a target error, each round's size follows from the completed ones, and grows the total at most sixteen-fold.

Some modes are formulas of sampled events, as `1 - (1 - p)^n` is for a set of slots. A mode's standard error takes the
events' errors as moving together, which can only overstate it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numba
import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.errors import PfmError
from pfm_core.models.protocol import Outcome
from pfm_core.monte_carlo.bins import Bins
from pfm_core.monte_carlo.histogram import Histogram, add_between

COARSE_BINS = Bins(3)  # about a tenth wide, and every edge is also an edge of the finer ones


@dataclass(frozen=True)
class Groups:
    """Trials that were drawn together. Each group adds `own` Σw² + `joint` (Σw)² to the tally's second sum."""

    of_trial: Indices
    own: Array
    joint: Array
    replicates: int

    @classmethod
    def one_design(cls, trials: int) -> "Groups":
        return cls(np.zeros(trials, dtype=np.intp), np.zeros(1), np.ones(1), replicates=1)

    @classmethod
    def cells(cls, of_trial: Indices, sizes: Indices) -> "Groups":
        """Each cell adds its own variance, so nothing is left to subtract later."""
        return cls(of_trial, sizes / (sizes - 1), -1 / (sizes - 1), replicates=0)

    def squares(self, times: Array, weights: Array, own_squares: Array) -> Array:
        """What each failure adds to the second sum, when they are taken in order of time."""
        failed, groups = np.flatnonzero(times < np.inf), np.resize(self.of_trial, times.size)
        in_order = failed[np.argsort(times[failed], kind="stable")]
        return _squares(in_order, weights, own_squares, groups, self.own, self.joint)


class Sums:
    """Sums of failures' weights and of their squares (the last axis), by event, in bins and between asked times."""

    counts: tuple[str, ...] = ("trials",)

    def __init__(self, events: tuple[str, ...], times: Sequence[float] | Array, bins: Bins) -> None:
        self.events, self.times, self.bins = events, np.array(times, dtype=float), bins
        self.histogram = Histogram(len(events), bins)
        self.by_time = np.zeros((len(events), len(times), 2))
        self.trials = 0

    @property
    def by_bin(self) -> Array:
        """A copy, with every bin."""
        return self.histogram.at(np.arange(self.bins.upper_edges.size))

    def add_failures(self, event: int, times: Array, scores: Array | None, squares: Array | None) -> None:
        if not self.histogram.add(event, times, scores, squares):
            raise _bad_time(self.events[event])
        add_between(times, scores, squares, self.times, self.by_time[event])

    def merge(self, other: Self) -> None:
        self.histogram.merge(other.histogram)
        self.by_time += other.by_time
        for name in self.counts:
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def as_plain(self) -> dict[str, Any]:
        """The sums as JSON can hold them, to the bit."""
        by_bin = self.by_bin
        filled = np.flatnonzero(by_bin)
        sums = {"filled": filled.tolist(), "by_bin": by_bin.flat[filled].tolist(), "by_time": self.by_time.tolist()}
        return sums | {name: getattr(self, name) for name in self.counts}

    def restore(self, plain: dict[str, Any]) -> None:
        """Fills empty sums from what `as_plain` gave."""
        by_bin = self.by_bin
        by_bin.flat[plain["filled"]], self.by_time[:] = plain["by_bin"], plain["by_time"]
        self.histogram.restore(by_bin)
        for name in self.counts:
            setattr(self, name, plain[name])


class OutOfRange(Sums):
    """The sums over the trials that left a valid range for one cause."""

    counts = ("trials", "weight")
    weight = 0.0  # the estimator's, of survivors too


class Tally(Sums):
    """The sums over all the trials."""

    counts = ("trials", "replicates", "lives", "evidence", "evidence_squares")

    def __init__(self, events: tuple[str, ...], times: tuple[float, ...]) -> None:
        super().__init__(events, times, Bins.for_events(len(events)))
        self.replicates = 0  # independent and alike: trials, or whole designs
        self.lives = 0
        self.evidence = self.evidence_squares = 0.0  # of a part in service, with the estimator's weights
        self.largest_weight = 0.0  # of the estimator's
        self.out_of_range: dict[str, OutOfRange] = {}

    def add(self, outcome: Outcome, trials: int, weights: Array | None = None, groups: Groups | None = None) -> None:
        """`weights` are the estimator's, and average one. Without `groups`, the trials are independent."""
        outside = {what: np.flatnonzero(mask) for what, mask in outcome.out_of_range.items() if mask.any()}
        for index, event in enumerate(self.events):
            times, scores = _times_and_weights(outcome, event, trials)
            if weights is not None:
                scores = weights if scores is None else scores * weights
            scores = np.ones(trials) if groups and scores is None else scores
            squares = None if scores is None else _own_squares(times, scores)
            if groups and scores is not None and squares is not None:
                squares = groups.squares(times.ravel(), scores.ravel(), squares)
            self.add_failures(index, times.ravel(), None if scores is None else scores.ravel(), squares)
            for what, rows in outside.items():
                own_scores = None if scores is None else scores.take(rows, -1).ravel()
                self._outside(what).add_failures(index, times.take(rows, -1).ravel(), own_scores, own_scores)
        self.trials += trials
        self.replicates += groups.replicates if groups else trials
        self.lives += outcome.lives
        if outcome.evidence is not None:
            known = outcome.evidence if weights is None else outcome.evidence * weights
            self.evidence += float(known.sum())
            self.evidence_squares += float((known * known).sum())
        self.largest_weight = max(self.largest_weight, 1.0 if weights is None else float(weights.max()))
        for what, rows in outside.items():
            self._outside(what).trials += rows.size
            self._outside(what).weight += rows.size if weights is None else float(weights.take(rows).sum())

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.largest_weight = max(self.largest_weight, other.largest_weight)
        for what, sums in other.out_of_range.items():
            self._outside(what).merge(sums)

    def as_plain(self) -> dict[str, Any]:
        outside = {what: sums.as_plain() for what, sums in self.out_of_range.items()}
        return super().as_plain() | {"largest_weight": self.largest_weight, "out_of_range": outside}

    def restore(self, plain: dict[str, Any]) -> None:
        super().restore(plain)
        self.largest_weight = plain["largest_weight"]
        for what, sums in plain["out_of_range"].items():
            self._outside(what).restore(sums)

    def _outside(self, what: str) -> OutOfRange:
        if what not in self.out_of_range:
            self.out_of_range[what] = OutOfRange(self.events, self.times, COARSE_BINS)
        return self.out_of_range[what]


def checked(outcome: Outcome, event: str, trials: int) -> tuple[Array, Array]:
    """An event's failure times and weights, by (crack, trial). A NaN is an error, never a survival."""
    times, weights = _times_and_weights(outcome, event, trials)
    if not times.min() >= 0:
        raise _bad_time(event)
    return np.atleast_2d(times), np.ones((1, trials)) if weights is None else np.atleast_2d(weights)


def failed_by(failures: tuple[Array, Array], time: float) -> Array:
    """What each trial adds to an event's probability, from what is `checked`."""
    scores: Array = (failures[1] * (failures[0] <= time)).sum(axis=0)
    return scores


def _own_squares(times: Array, scores: Array) -> Array:
    """What each crack adds to the square of its trial's score, when they are taken in order of time."""
    if scores.ndim == 1:
        return scores * scores
    order, before = np.argsort(times, axis=0, kind="stable"), np.empty_like(scores)
    in_order = np.take_along_axis(scores, order, 0)
    np.put_along_axis(before, order, np.vstack([np.zeros_like(scores[:1]), in_order[:-1].cumsum(axis=0)]), 0)
    return np.ravel(scores * (scores + 2 * before))


def _times_and_weights(outcome: Outcome, event: str, trials: int) -> tuple[Array, Array | None]:
    """Checks all but the times' values."""
    failures = outcome.failures[event]
    times = np.ascontiguousarray(failures.times, dtype=np.float64)
    weights = None if failures.weights is None else np.ascontiguousarray(failures.weights, dtype=np.float64)
    if times.shape[-1:] != (trials,) or times.shape != ((trials,) if weights is None else weights.shape):
        raise _bad_time(event)
    if weights is not None and not 0 <= weights.min() <= weights.max() <= 1:
        raise PfmError(f"the model gave a weight for {event} that is not from 0 to 1; no result was kept")
    return times, weights


def _bad_time(event: str) -> PfmError:
    return PfmError(f"the model gave a missing, negative or NaN time to {event}; no result was kept")


@numba.njit(cache=True, nogil=True)
def _squares(
    in_order: Indices, weights: Array, own_squares: Array, group_of: Indices, own: Array, joint: Array
) -> Array:
    squares, so_far = np.zeros(weights.size), np.zeros(own.size)
    for i in in_order:
        group, weight = group_of[i], weights[i]
        squares[i] = own[group] * own_squares[i] + joint[group] * weight * (2 * so_far[group] + weight)
        so_far[group] += weight
    return squares
