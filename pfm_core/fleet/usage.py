"""An age that follows from a date and a rate of use."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from pfm_core.errors import BadValue, at_key, shown
from pfm_core.fleet.case_keys import AGE, CRITERION, USAGE, KeyNames, Keys
from pfm_core.fleet.columns import Columns
from pfm_core.inputs.reading.toml import KeyPath
from pfm_core.inputs.schema import Quantity, refuse_unknown_keys
from pfm_core.inputs.tables.dates import DateColumn
from pfm_core.inputs.units import CYCLES, TIME, Kind, Unit

SINCE, RATE = (USAGE, "since"), (USAGE, "rate")
_RATES = {
    TIME: Quantity(Kind("a share of the time, such as 0.9, 90 % or 7900 h/year", "", ""), at_least=0, at_most=1),
    CYCLES: Quantity(Kind("a rate of cycles", "cycle/s", "cycle/year"), at_least=0),
}


def written_time(time: float, kind: Kind, unit: Unit) -> str:
    """In the user's unit if that reads back as the same number, so that a record at the age is not moved past it."""
    text = f"{unit.from_si(time):.12g} {unit.name}"
    return text if Quantity(kind).read(text) == float(f"{time:.12g}") else f"{time:.12g} {kind.si_unit}"


@dataclass(frozen=True)
class Use:
    """One unit's, in SI."""

    then: float
    since: date
    rate: float
    unit: Unit

    def on(self, day: date) -> str:
        """As a case would give it."""
        if day < self.since and not self.rate:
            raise BadValue(f"{day} is before usage.since, and a rate of 0 cannot tell the use then; give its `at`")
        if (use := self.then + self.rate * (day - self.since).total_seconds()) < 0:
            raise BadValue(f"{day} is before the unit was new, by its age on {self.since} and its rate of use")
        return f"{self.unit.from_si(use):.7g} {self.unit.name}"


@dataclass(frozen=True)
class Usage:
    key: KeyPath
    kind: Kind
    as_of: date
    for_all: dict[KeyPath, Any]  # the date and the rate, if the fleet file gives them

    @classmethod
    def read(cls, given: dict[str, Any], keys: Keys, as_of: date) -> "Usage":
        refuse_unknown_keys(given, ["key", "since", "rate"])
        ages: Keys = {key: kind for key, kind in keys.items() if kind in _RATES and key != (CRITERION, "within")}
        if not (key := KeyNames(ages).named(str(given.get("key", ".".join(AGE))))):
            found = f"found {shown(given['key'])}" if "key" in given else "this key is required"
            raise BadValue(f"{found}; expected a time: {', '.join(map('.'.join, ages))}", "key")
        usage = cls(key, ages[key] or TIME, as_of, {})
        for name in given.keys() & {"since", "rate"}:
            with at_key(name):
                value = given[name]
                usage.for_all[USAGE, name] = usage.rate(value) if name == "rate" else usage.since(value, DateColumn())
        return usage

    @property
    def keys(self) -> Keys:
        """The further columns that a table can have."""
        return {SINCE: None, RATE: _RATES[self.kind].kind if self.kind == CYCLES else None}

    def check_columns(self, columns: Columns) -> None:
        for key in (SINCE, RATE):
            if key not in columns.by_key and key not in self.for_all:
                raise BadValue(
                    f"{columns.grid.header_place}: there is no column {'.'.join(key)!r}; "
                    f"add it, or give `{key[1]}` under [usage] for every unit"
                )

    def warnings(self, columns: Columns) -> list[str]:
        if RATE not in columns.by_key or columns.by_key[RATE].unit != "%":
            return []
        rates = []
        for place in columns.grid.body:
            with suppress(BadValue):  # that row fails by itself
                rates.append(self.rate(columns.value(place, RATE)))
        if not 0 < max(rates, default=0) <= 0.01:
            return []
        return ["No usage.rate is above 1%. If 0.9 means 90%, take [%] out of its header."]

    def since(self, given: Any, dates: DateColumn) -> date:
        if (day := dates.read(given)) > self.as_of:
            raise BadValue(f"{day} is after the day of the assessment, {self.as_of}")
        return day

    def rate(self, given: Any) -> float:
        return _RATES[self.kind].read(given)
