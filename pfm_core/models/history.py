"""A part's life through its inspections and repairs, for any model that can follow one crack.

Nothing here is drawn that can be weighted. A failure counts by the likelihood of what is known, times the chance
that each inspection left its crack. Each inspection that repairs starts a new crack, weighted by the chance of a find.

So the evidence updates all the random inputs together. A run shows each input before and after, and of repeated parts
the first. With epistemic inputs, the evidence weights the outer samples, and neither the inputs nor the finds are
shown. The sensitivity study is of failure with this evidence, and not of the life.

A probability is the ratio of two independent estimates: that of failing with this evidence, by the case's estimator
(`adaptive` by default), and that of the evidence itself, by importance sampling. Its interval holds the error of both.
Where failure is likely, the survivors are counted among the same trials as the failures, so that a certain failure
comes out as one. `finds` counts cracks that are too small to be repaired.

The tests compare a panel under Paris's law with quadrature, for clear and measured results, unlikely evidence,
correlated misses, past and future repairs, finds and hazards, and an extreme load with a sum flight by flight. Over 40
seeds they check that the intervals of the ratio and of the hazard cover it.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array, Indices, Mask, Values
from pfm_core.fracture import Inspection
from pfm_core.inputs.detection import curve_of
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant, Normal
from pfm_core.inputs.inspections import CLEAR, REPAIRED
from pfm_core.inputs.schedule import Occasion, Schedule
from pfm_core.models.protocol import BatchFunction, Draws, Failures, Outcome, Variable

REPAIR_SIZE, HIDING = "repair.size", "inspections.hiding"
MAX_SIZES_AT_ONCE = 2**19

STANDARD_NORMAL = Distribution(Normal(0.0, 1.0), resolved={"distribution": "normal", "mean": 0.0, "sd": 1.0})


class Question(NamedTuple):
    """What a model is asked of one crack in each trial."""

    number: int  # 0 for the part's first crack; the others are those that repairs leave
    size: Array | None  # at its start, for one of those [m]
    start: float
    times: Array  # by (occasion, trial), on the part's clock, at which it is measured
    measures: list[str]  # "length" or "depth", by occasion
    every_crack: bool  # else only those that fail are measured


@dataclass(frozen=True)
class Fate:
    """A model's answer. A size after the crack's last failure may be anything finite."""

    times: dict[str, Array]  # of each mode, on the part's clock
    measured: Sequence[Array] = ()  # by occasion [m]
    out_of_range: dict[str, Mask] = field(default_factory=dict)
    lives: int = 1  # worked out for each trial

    @property
    def first(self) -> Array:
        """When the part leaves service."""
        return reduce(np.minimum, self.times.values())


class Survey(NamedTuple):
    evidence: Array  # the likelihood of what is known, from 0 to 1
    finds: Array  # by (occasion ahead, trial): that, times the chance of a find


def schedule_variables(schedule: Schedule) -> dict[str, Variable]:
    """Those that a schedule adds to a model's own."""
    found = {
        f"inspections[{each.number}].at": Variable(each.inspection.at) for each in schedule.ahead if each.time is None
    }
    if schedule.repair and schedule.cracks > 1:
        found[REPAIR_SIZE] = Variable(schedule.repair.size, schedule.cracks - 1, by_crack=True)
    if schedule.is_correlated:
        found[HIDING] = Variable(STANDARD_NORMAL, schedule.cracks, by_crack=True)
    return found


class History(ABC):
    """A batch function. With an age, its weights are not yet divided by the probability of the evidence."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule

    def values(self, draws: Draws) -> Mapping[str, Values]:
        """The inputs by key, where they are not simply the draws, as when they are correlated."""
        return {}

    @abstractmethod
    def follow(self, draws: Draws, values: Mapping[str, Values], question: Question) -> Fate: ...

    def __call__(self, draws: Draws) -> Outcome:
        parts = [_Trials(self, some).outcome() for some in self._portions(draws)]
        if len(parts) == 1:
            return parts[0]
        failures = {
            mode: Failures(
                *(
                    np.concatenate([getattr(part.failures[mode], name) for part in parts], -1)
                    for name in ("times", "weights")
                )
            )
            for mode in parts[0].failures
        }
        outside = {
            cause: np.concatenate([part.out_of_range[cause] for part in parts]) for cause in parts[0].out_of_range
        }
        known = [part.evidence for part in parts if part.evidence is not None]
        return Outcome(failures, sum(part.lives for part in parts), outside, np.concatenate(known) if known else None)

    def evidence(self, draws: Draws) -> Array:
        """The likelihood of the results and of survival to the age. A measured size counts 1 where it is exact."""
        return np.concatenate([_Trials(self, some).past(())[0] for some in self._portions(draws)])

    def survey(self, draws: Draws) -> Survey:
        parts = [_Trials(self, some, counts_finds=True).surveyed() for some in self._portions(draws)]
        return Survey(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def outlook(self, draws: Draws, times: Sequence[float], repair: int = 0) -> tuple[Array, Fate, Array]:
        """For a plan: the evidence, a crack's fate, and the chance that the next inspection leaves it at each time.

        The crack is today's, or that of the first or a later `repair` ahead, as if that were made today.
        """
        return _Trials(self, draws).outlook([replace(self.schedule.ahead[0], time=time) for time in times], repair)

    def _portions(self, draws: Draws) -> list[Draws]:
        count = math.ceil(len(self.schedule.known + self.schedule.ahead) * draws.trials / MAX_SIZES_AT_ONCE)
        return [draws] if count < 2 else [_Some(draws, rows) for rows in np.array_split(np.arange(draws.trials), count)]


class Survival(History):
    """For a model that has no inspections: all that is known is that the part has lasted to its age."""

    def __init__(self, schedule: Schedule, from_new: BatchFunction) -> None:
        super().__init__(schedule)
        self._from_new = from_new

    def follow(self, draws: Draws, values: Mapping[str, Values], question: Question) -> Fate:
        outcome = self._from_new(draws)
        times = {mode: failures.times for mode, failures in outcome.failures.items()}
        return Fate(times, (), outcome.out_of_range, outcome.lives // draws.trials)


class _Seen(NamedTuple):
    """One crack at one occasion."""

    occasion: Occasion
    time: Array
    measured: Array
    found: Array
    missed: Array


class _Trials:
    def __init__(self, history: History, draws: Draws, *, counts_finds: bool = False) -> None:
        self._history, self._draws, self._schedule, self._values = (
            history,
            draws,
            history.schedule,
            history.values(draws),
        )
        self._counts_finds, self._fates = counts_finds, list[Fate]()
        self._finds = np.zeros((len(self._schedule.ahead), draws.trials if counts_finds else 0))

    def outcome(self) -> Outcome:
        schedule, trials = self._schedule, self._draws.trials
        if not schedule.says_anything:
            fate = self._follow(0, 0.0, ())[0]
            return Outcome(
                {mode: Failures(times) for mode, times in fate.times.items()}, trials * fate.lives, fate.out_of_range
            )
        evidence, fate, seen = self.past(schedule.ahead)
        cracks, last = list(self._cracks(evidence, fate, seen)), schedule.horizon[1] if schedule.horizon else np.inf
        failures = {}
        for mode in cracks[0]:
            times, weights = (np.array(each) for each in zip(*(crack[mode] for crack in cracks), strict=True))
            weights[times > last] = 0.0  # later inspections are not followed
            failures[mode] = Failures(times, weights) if len(cracks) > 1 else Failures(times[0], weights[0])
        outside = {
            cause: reduce(np.logical_or, (fate.out_of_range[cause] for fate in self._fates))
            for cause in self._fates[0].out_of_range
        }
        lives = trials * sum(fate.lives for fate in self._fates)
        return Outcome(failures, lives, outside, None if schedule.age is None else evidence)

    def surveyed(self) -> tuple[Array, Array]:
        evidence, *crack = self.past(self._schedule.ahead)
        list(self._cracks(evidence, *crack))  # type: ignore[arg-type]
        return evidence, self._finds

    def outlook(self, ahead: Sequence[Occasion], repair: int) -> tuple[Array, Fate, Array]:
        evidence, fate, seen = self.past(() if repair else ahead)
        if repair:
            fate, seen = self._follow(self._schedule.past_repairs + repair, self._schedule.age or 0.0, ahead)
        stays = [np.where(each.measured >= self._least_repaired(each.occasion), each.missed, 1.0) for each in seen]
        return evidence, fate, np.reshape(stays, (len(ahead), evidence.size))

    def past(self, ahead: Sequence[Occasion]) -> tuple[Array, Fate, list[_Seen]]:
        """The evidence; and the crack that the part has today, with what the occasions `ahead` would see of it."""
        records, evidence, start = list(self._schedule.known), np.ones(self._draws.trials), 0.0
        for number in range(self._schedule.past_repairs + 1):
            repairs = [at for at, each in enumerate(records) if each.inspection.result == REPAIRED]
            own, records = (records[: repairs[0] + 1], records[repairs[0] + 1 :]) if repairs else (records, [])
            fate, seen = self._follow(number, start, own if repairs else [*own, *ahead])
            for each in seen[: len(own)]:
                evidence *= _likelihood(each)
            if (until := own[-1].time if repairs else self._schedule.age) is not None:
                evidence, start = evidence * (fate.first > until), until
        return evidence, fate, seen[len(own) :]

    def _cracks(self, weight: Array, fate: Fate, seen: list[_Seen]) -> Iterator[dict[str, tuple[Array, Array]]]:
        """Today's crack, then that of each repair. For each, the time and the weight of each mode."""
        schedule, renewals = self._schedule, self._schedule.renewals
        repaired = np.zeros((len(renewals), weight.size))
        yield self._weighted(weight, fate, seen, 0, repaired)
        for at, occasion in enumerate(renewals):
            later = self._follow(schedule.past_repairs + 1 + at, occasion.time or 0.0, schedule.ahead[at + 1 :])
            yield self._weighted(np.minimum(repaired[at], 1.0), *later, at + 1, repaired)

    def _weighted(
        self, weight: Array, fate: Fate, seen: list[_Seen], first: int, repaired: Array
    ) -> dict[str, tuple[Array, Array]]:
        """It also adds the crack's finds and repairs, from the occasion `first` on."""
        age, stays = self._schedule.age or 0.0, []
        for each in seen:
            is_repaired = (each.measured >= self._least_repaired(each.occasion)) & (each.time >= age)
            stays.append(np.where(is_repaired, each.missed, 1.0))
        if len(repaired) or self._counts_finds:
            there, end = weight, fate.first
            for at, each in enumerate(seen):
                if any(other.occasion.time is None for other in seen):  # their order then differs between trials
                    earlier = (
                        np.where(other.time < each.time, own, 1.0) for other, own in zip(seen, stays, strict=True)
                    )
                    there = reduce(np.multiply, earlier, weight)
                found = there * each.found * ((each.time <= end) & (each.time >= age))
                if self._counts_finds:
                    self._finds[first + at] += found
                if first + at < len(repaired):
                    repaired[first + at] += found * (each.measured >= self._least_repaired(each.occasion))
                there = there * stays[at]
        return {
            mode: (
                times,
                reduce(
                    np.multiply,
                    (np.where(each.time <= times, own, 1.0) for each, own in zip(seen, stays, strict=True)),
                    weight,
                ),
            )
            for mode, times in fate.times.items()
        }

    def _follow(self, number: int, start: float, occasions: Sequence[Occasion]) -> tuple[Fate, list[_Seen]]:
        draws, schedule = self._draws, self._schedule
        times = np.empty((len(occasions), draws.trials))
        for row, each in zip(times, occasions, strict=True):
            row[:] = self._value(each, "at") if each.time is None else each.time
        size = draws.values(REPAIR_SIZE, number - 1) if number else None
        every_crack = bool(schedule.known or schedule.repair or self._counts_finds)
        question = Question(number, size, start, times, [each.inspection.measure for each in occasions], every_crack)
        self._fates.append(fate := self._history.follow(draws, self._values, question))
        hiding, seen = draws.values(HIDING, number) if schedule.is_correlated else 0.0, []
        for each, time, measured in zip(occasions, times, fate.measured, strict=True):
            inspection = Inspection(curve_of(each.inspection.pod), correlation=each.inspection.correlation or 0.0)
            seen.append(_Seen(each, time, measured, *inspection.detection(measured, hiding)))
        return fate, seen

    def _least_repaired(self, occasion: Occasion) -> Values:
        return self._value(occasion, occasion.inspection.repair_key)

    def _value(self, occasion: Occasion, name: str) -> Values:
        given, key = getattr(occasion.inspection, name), f"inspections[{occasion.number}].{name}"
        if not isinstance(given, Distribution):
            return float(given or 0.0)
        if isinstance(given.family, Constant):
            return given.family.value
        return self._values[key] if key in self._values else self._draws.values(key)


def _likelihood(seen: _Seen) -> Array:
    record = seen.occasion.inspection
    if record.result == CLEAR:
        return seen.missed
    if not (record.measured and record.sizing_sd):
        return seen.found
    fit: Array = seen.found * np.exp(-(((seen.measured - record.measured) / record.sizing_sd) ** 2) / 2)
    return fit


@dataclass(frozen=True)
class _Some:
    """Some trials of a batch."""

    draws: Draws
    rows: Indices

    @property
    def trials(self) -> int:
        return self.rows.size

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        return self.draws.values(variable, copy, self.rows if rows is None else self.rows[rows])

    def scores(self, variable: str) -> Array:
        return self.draws.scores(variable)[self.rows]
