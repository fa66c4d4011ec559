"""A part's inspections in order of time: those whose results are known, and those that lie ahead.

Records are refused if they lie after the age, repeat each other, differ at one time, report `clear` after `found`, or
show a crack that shrank by more than four standard deviations.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pfm_core.errors import BadValue
from pfm_core.inputs.inspections import CLEAR, FOUND, REPAIRED, Inspection, Repair, Service

MAX_INSPECTIONS, MAX_WITH_REPAIR = 200, 50  # the second counts only those ahead
MOST_SHRINKAGE = 4.0  # standard deviations of the sizing errors, by which a crack may seem to get smaller


@dataclass(frozen=True)
class Occasion:
    number: int  # of its inspection in the case, from 1
    inspection: Inspection
    time: float | None  # None if it is random


@dataclass(frozen=True)
class Schedule:
    key: str  # of the list of inspections in the case
    age: float | None
    known: tuple[Occasion, ...]
    ahead: tuple[Occasion, ...]  # those at random times come last
    unrecorded: tuple[Occasion, ...]  # before the age, with no result
    repair: Repair | None
    horizon: tuple[str, float] | None  # the key that sets how far repeated inspections are followed, and that time

    @classmethod
    def of(
        cls,
        service: Service | None,
        inspections: Sequence[Inspection] = (),
        repair: Repair | None = None,
        key: str = "inspections",
    ) -> "Schedule":
        """Refuses records that do not fit the age or each other."""
        try:
            return cls._of(service, inspections, repair, key)
        except BadValue as problem:
            raise BadValue(str(problem), *key.split("."), *problem.key[1:]) from None

    @classmethod
    def _of(
        cls, service: Service | None, inspections: Sequence[Inspection], repair: Repair | None, key: str
    ) -> "Schedule":
        age = service.age if service else None
        horizons = [
            (f"{key}[{n}].horizon", float(each.horizon))
            for n, each in enumerate(inspections, 1)
            if each.horizon is not None
        ]
        every = [occasion for n, each in enumerate(inspections, 1) for occasion in _occasions(n, each, age, repair)]
        if len(every) > MAX_INSPECTIONS:
            raise BadValue(f"found {len(every)}; the limit is {MAX_INSPECTIONS}", "inspections")
        every.sort(key=lambda each: math.inf if each.time is None else each.time)
        known = [each for each in every if each.inspection.result and _time(each) <= (age or 0)]
        # A plan for a time that has a record is that same inspection.
        recorded = {each.time for each in known}
        others = [each for each in every if each.time not in recorded]
        ahead = [each for each in others if _time(each) >= (age or 0)]
        if repair and len(ahead) > MAX_WITH_REPAIR:
            raise BadValue(
                f"found {len(ahead)} that lie ahead; with [repair], the limit is {MAX_WITH_REPAIR}", "inspections"
            )
        _refuse_contradictions(known)
        unrecorded = [each for each in others if _time(each) < (age or 0)]
        return cls(
            key,
            age and float(age),
            tuple(known),
            tuple(ahead),
            tuple(unrecorded),
            repair,
            min(horizons, key=lambda each: each[1], default=None),
        )

    @property
    def renewals(self) -> tuple[Occasion, ...]:
        """Those ahead at which a repair starts a new crack that matters."""
        last = self.horizon[1] if self.horizon else math.inf
        return tuple(each for each in self.ahead if self.repair and _time(each) < last)

    @property
    def past_repairs(self) -> int:
        return sum(each.inspection.result == REPAIRED for each in self.known)

    @property
    def cracks(self) -> int:
        """That a trial follows: the first, and that of each repair."""
        return 1 + self.past_repairs + len(self.renewals)

    @property
    def is_one_new_crack(self) -> bool:
        """Nothing is known of it, and no repair leaves another."""
        return self.age is None and self.cracks == 1

    @property
    def says_anything(self) -> bool:
        return self.age is not None or bool(self.ahead)

    @property
    def is_correlated(self) -> bool:
        return any(each.inspection.correlation for each in self.known + self.ahead)

    def warnings(self) -> list[str]:
        numbers = dict.fromkeys(each.number for each in self.unrecorded)
        found = [
            f"{self.key}[{number}] comes before service.age and has no `result` there, so it earns no credit."
            for number in numbers
        ]
        if self.repair and not (self.ahead or self.past_repairs):
            found.append("[repair] has no effect, as no inspection lies ahead.")
        return found


def _time(occasion: Occasion) -> float:
    return math.inf if occasion.time is None else occasion.time


def _occasions(number: int, inspection: Inspection, age: float | None, repair: Repair | None) -> Iterator[Occasion]:
    first, every, result = inspection.time, inspection.every, inspection.result
    count = math.floor(((inspection.horizon or 0) - first) / every + 1e-9) + 1 if first is not None and every else 1
    faults = [
        ("result", result and age is None and "a result needs the part's age today, as service.age"),
        ("at", result and age is not None and (first or 0) > age and "this has a result, but lies after service.age"),
        ("result", result == REPAIRED and not repair and "a repair needs [repair], the size of the crack it leaves"),
        ("at", repair and first is None and "with [repair], give one time"),
        ("every", count > MAX_INSPECTIONS and f"this gives {count:,} inspections; the limit is {MAX_INSPECTIONS}"),
    ]
    for key, cause in faults:
        if cause:
            raise BadValue(str(cause), "inspections", f"[{number}]", key)
    for repeat in range(count):
        yield Occasion(number, inspection, None if first is None else first + repeat * (every or 0))


def _refuse_contradictions(known: list[Occasion]) -> None:
    found: Occasion | None = None  # the crack's last find, if it has not been repaired since
    for before, occasion in pairwise([None, *known]):
        assert occasion
        now, cause = occasion.inspection, ""
        if before and before.time == occasion.time and before.inspection.resolved() == now.resolved():
            cause = f"this repeats inspections[{before.number}], which would count its result twice"
        elif found and now.result == CLEAR:
            cause = (
                f'inspections[{found.number}] found a crack that stayed; if it was repaired, its result is "repaired"'
            )
        elif before and before.time == occasion.time and (before.inspection.result == CLEAR) != (now.result == CLEAR):
            cause = f"inspections[{before.number}] is at the same time, and has another result"
        elif found and _has_shrunk(found.inspection, now):
            cause = f"inspections[{found.number}] had measured a larger crack, and no crack shrinks"
        if cause:
            raise BadValue(cause, "inspections", f"[{occasion.number}]", "result")
        if now.result == REPAIRED:
            found = None
        elif now.result == FOUND and (now.measured or not found):
            found = occasion


def _has_shrunk(then: Inspection, now: Inspection) -> bool:
    if not (then.measured and now.measured and then.measure == now.measure):
        return False
    return then.measured - now.measured > MOST_SHRINKAGE * math.hypot(then.sizing_sd or 0, now.sizing_sd or 0)
