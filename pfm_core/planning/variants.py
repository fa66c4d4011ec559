"""The case with its past kept, and a plan in place of the inspections that lay ahead. Times are in the case's unit."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pfm_core.errors import InputError
from pfm_core.inputs.analysis import LIMIT_KEYS
from pfm_core.inputs.layers import Layers
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.inputs.schedule import Schedule
from pfm_core.pipeline.case import BASE, Case
from pfm_core.planning.options import WHEN, Goal, given_inspections, without
from pfm_core.planning.search import STEPS

_GOAL_KEYS = {("analysis", name) for name in ("hazard_period", *LIMIT_KEYS)}


@dataclass(frozen=True)
class Plan:
    times: tuple[float, ...] = ()
    every: float | None = None  # if they repeat


def schedule_of(case: Case) -> Schedule:
    return case.model.schedule(case.scenarios[BASE].inputs) or Schedule.of(None)


@dataclass(frozen=True)
class Variants:
    case: Case
    goal: Goal
    inspection: dict[str, Any] | None  # as a case gives it, without its time

    @property
    def today(self) -> float:
        return _tidy(self.case.time_unit.from_si(self.goal.today))

    @property
    def end(self) -> float:
        return _tidy(self.case.time_unit.from_si(self.goal.end))

    @cached_property
    def followed(self) -> float:
        """How far the model seeks failures."""
        horizon = self.case.model.horizon(self.of(Plan()).scenarios[BASE].inputs)
        return self.case.time_unit.from_si(horizon[1]) if horizon else math.inf

    @cached_property
    def candidates(self) -> list[float]:
        """Today, and each step from there to just before the end."""
        step = (self.end - self.today) / STEPS
        return [self.today, *(self.rounded(self.today + step * index) for index in range(1, STEPS))]

    @cached_property
    def may_inspect_today(self) -> bool:
        """A model may give no credit for an inspection before service, and today may have a record already."""
        with suppress(InputError):
            case = self.of(Plan((self.today,)))
            return bool(schedule_of(case).ahead) or self.goal.age is None
        return False

    def rounded(self, time: float, digits: int = 4) -> float:
        """To about so many digits of the time from today."""
        extra = math.ceil(math.log10(time / (time - self.today))) if time > self.today else 12
        return float(f"{time:.{digits + extra}g}")

    def repeating(self, first: int, interval: int) -> Plan:
        """From steps of the candidates. Rounding brings no further repeat before the end."""
        start, count = self.candidates[first], len(range(first, STEPS, interval))
        every = max(interval * (self.end - self.today) / STEPS, (self.end - start) / count)
        digit = 10.0 ** (math.floor(math.log10(every)) - 3)
        every = _tidy(math.ceil(every / digit - 1e-6) * digit)
        return Plan(tuple(_tidy(start + every * repeat) for repeat in range(count)), every)

    def setting(self, plan: Plan) -> str | None:
        key = self.case.model.inspections_key
        return f"{key}={as_toml(self._inspections(plan))}" if key else None

    def of(self, plan: Plan, asked: Sequence[float] = ()) -> Case:
        """The base scenario, with results at the asked times, or else at the end."""
        goal, unit = self.goal, self.case.time_unit
        changes: dict[str, Any] = {
            "analysis.sensitivity": False,
            "analysis.times": [self._written(time) for time in asked or [self.end]],
            "analysis.probabilities": [] if goal.period or plan.times else goal.limit,  # for the life limit
        }
        if goal.period:
            changes["analysis.hazard_period"] = self._written(unit.from_si(goal.period))
            changes["analysis.hazard_limit"] = goal.limit
        if self.case.model.inspections_key:
            changes[self.case.model.inspections_key] = self._inspections(plan)
        layers = Layers({key: given for key, given in self.case.base_layers.given.items() if key not in _GOAL_KEYS})
        paths = [(tuple(key.split(".")), value) for key, value in changes.items()]
        return replace(self.case, base_layers=layers).variant(paths, "the plan")

    def _inspections(self, plan: Plan) -> list[dict[str, Any]]:
        whens = [{"at": self._written(time)} for time in plan.times]
        if plan.every and self._takes_every:
            whens = [whens[0] | {"every": self._written(plan.every)}]
        return [*self._records, *(when | (self.inspection or {}) for when in whens)]

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        """One that repeats is written out up to today."""
        given, found = given_inspections(self.case, BASE), []
        for each in sorted(schedule_of(self.case).known, key=lambda each: each.number):
            record = given[each.number - 1]
            if "every" in record:
                is_today = each.time == self.goal.age  # which must not be rounded to a later time
                at = self.case.scenarios[BASE].given["service", "age"].value if is_today else None
                at = at or self._written(self.case.time_unit.from_si(each.time or 0.0))
                record = {"at": at, **without(record, *WHEN)}
            found.append(record)
        return found

    @cached_property
    def _takes_every(self) -> bool:
        """A package's model may not, and then has the repeats written out."""
        with suppress(InputError):
            once = {"at": self._written(self.end), "every": self._written(self.end)} | (self.inspection or {})
            return bool(self.of(Plan()).variant([(tuple(str(self.case.model.inspections_key).split(".")), [once])], ""))
        return False

    def _written(self, time: float) -> str:
        return f"{time:.12g} {self.case.time_unit.name}"


def _tidy(time: float) -> float:
    return float(f"{time:.12g}")
