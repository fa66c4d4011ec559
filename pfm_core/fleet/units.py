"""Each row of a fleet's table as a case of its own, or as the reason why it is none."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.fleet.case_keys import AGE, CRITERION, FOR_ONE_PART, UNIT
from pfm_core.fleet.columns import Columns, in_cell
from pfm_core.fleet.criterion import FleetCriterion, criterion_fields, why_no_age
from pfm_core.fleet.inspections import (
    CORRELATIONS,
    Changes,
    Inspections,
    given_in,
    inspections_key,
    status_of,
    with_uninspected,
)
from pfm_core.fleet.records import Record, Records
from pfm_core.fleet.usage import RATE, SINCE, Usage, Use
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.files import MAX_FILE_BYTES, InputFile, InputFiles
from pfm_core.inputs.schema import Label, Quantity
from pfm_core.inputs.tables.dates import DateColumn
from pfm_core.inputs.units import parse_quantity
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.describe import input_warnings

SET_BY_CRITERION = {("analysis", "times"): f"{CRITERION}.time", ("analysis", "probabilities"): f"{CRITERION}.limit"}
_EXTRAPOLATED = (
    "A record dated before usage.since is placed as if the rate of use had been the same then. "
    "If it was not, give the record's `at`."
)


@dataclass(frozen=True)
class FleetUnit:
    """Times are in SI."""

    name: str
    place: str  # its file and row
    criterion: FleetCriterion
    case: Case | None = None
    error: str | None = None
    records: list[Record] | None = None  # None if the fleet has no table of them
    age: float | None = None
    today: float | None = None  # on the clock of the model's times, if that is known
    rate: float | None = None  # at which that clock runs, likewise

    @property
    def is_named(self) -> bool:
        return self.name != _stand_in_name(self.place)

    def input_warnings(self, case: Case) -> list[str]:
        """With records, the case's inspections and repairs are not meant to fit every unit's past."""
        base = case.scenarios[BASE]
        schedule = None if self.records is None else case.model.schedule(base.inputs)
        expected = schedule.warnings() if schedule else []
        found = [each for each in input_warnings(replace(case, scenarios={BASE: base})) if each not in expected]
        return found + [_EXTRAPOLATED] * any(record.is_extrapolated for record in self.records or ())


def _stand_in_name(place: str) -> str:
    return f"({place.rpartition(', ')[2]})"


def unit_names(columns: Columns) -> dict[str, str]:
    """By place, those that are sound."""
    names = {}
    for place in columns.grid.body:
        with suppress(InputError):
            names[place] = _name(columns, place)
    return names


def _name(columns: Columns, place: str) -> str:
    with in_cell(place, UNIT):
        return Label().read(columns.grid.body[place][columns.name_position])


class UnitReader:
    def __init__(
        self,
        case: Case,
        criterion: FleetCriterion,
        columns: Columns,
        usage: Usage | None,
        records: Records | None,
        as_of: date,
    ) -> None:
        layers = case.base_layers.copy()
        for name in FOR_ONE_PART:
            layers.given.pop(("analysis", name), None)
        self._case = replace(case, base_layers=layers)
        self._criterion, self._columns, self._usage = criterion, columns, usage
        self._records, self._as_of = records, as_of
        self._takes_an_age, self._age_of_all = not why_no_age(case), age_in(case)
        self._places = list(columns.grid.body)
        self._dates = DateColumn.of(columns.cell(place, SINCE) for place in self._places if SINCE in columns.by_key)
        self._files = InputFiles(case.reading.files.folder)
        self._files.held = case.reading.files.held
        self._files.read_so_far |= case.reading.files.read_so_far
        self._files.warnings |= case.reading.files.warnings

    def units(self) -> list[FleetUnit]:
        places_of = defaultdict(list)
        for place, name in unit_names(self._columns).items():
            places_of[name.casefold()].append(place)
        return [self._unit(place, places_of) for place in self._places]

    def _unit(self, place: str, places_of: dict[str, list[str]]) -> FleetUnit:
        name = _stand_in_name(place)
        try:
            name = _name(self._columns, place)
            # Neither row is trusted: nothing says which of them is out of date.
            if other := next((each for each in places_of[name.casefold()] if each != place), None):
                with in_cell(place, UNIT):
                    raise BadValue(f"{shown(name)} is also in {other.rpartition(', ')[2]}; keep one")
            values, use = self._values(place)
            age = self._age(place, values)
            criterion = self._criterion.of_unit(self._own_criterion(place, values), age)
            today, use = self._clock(age, criterion, use)
            records = self._records.of(name, age or 0.0, use, self._as_of) if self._records else None
            rate = use.rate if use else None
            unit = FleetUnit(name, place, criterion, records=records, age=age, today=today, rate=rate)
            return replace(unit, case=self._variant(unit, values))
        except (InputError, BadValue) as problem:
            return FleetUnit(name, place, self._criterion, error=str(problem))

    def _values(self, place: str) -> tuple[Changes, Use | None]:
        self._columns.grid.check_width(place)
        values = {}
        for key in self._columns.by_key:
            with in_cell(place, key):
                values[key] = self._columns.cell(place, key) if key == SINCE else self._columns.value(place, key)
        if not (usage := self._usage):
            return values, None
        with in_cell(place, SINCE):
            since = usage.since(values.pop(SINCE), self._dates) if SINCE in values else usage.for_all[SINCE]
        with in_cell(place, RATE):
            rate = usage.rate(values.pop(RATE)) if RATE in values else usage.for_all[RATE]
        with in_cell(place, usage.key):
            then = values.get(
                usage.key, f"0 {self._case.time_unit.name if usage.key == AGE else usage.kind.usual_unit}"
            )
            use = Use(Quantity(usage.kind, at_least=0).read(then), since, rate, parse_quantity(then, usage.kind)[1])
        return values | {usage.key: use.on(self._as_of)}, use

    def _age(self, place: str, values: Changes) -> float | None:
        if AGE not in values or not self._takes_an_age:
            return self._age_of_all
        with in_cell(place, AGE):
            return Quantity(self._case.model.life_kind, at_least=0).read(values[AGE])

    def _clock(self, age: float | None, criterion: FleetCriterion, use: Use | None) -> tuple[float | None, Use | None]:
        """Today's time on the model's clock, and the unit's use if that is what moves this clock."""
        key, origin = self._usage.key if self._usage else (), self._case.model.times_run_from
        if age is not None:
            return age, use if key == AGE else None
        if origin:
            return 0.0, use if ".".join(key) == origin else None
        # A column for the criterion's time holds an age and a look ahead in one number, which cannot be parted.
        if key == (CRITERION, "time") and key not in self._columns.by_key:
            return criterion.time, use
        return None, None

    def _own_criterion(self, place: str, values: Changes) -> dict[str, float]:
        own = {}
        for name, quantity in criterion_fields(self._case).items():
            if (key := (CRITERION, name)) in values:
                with in_cell(place, key):
                    own[name] = quantity.read(values[key])
        return own

    def _variant(self, unit: FleetUnit, values: Changes) -> Case:
        base, place, criterion, time = self._case, unit.place, unit.criterion, unit.criterion.time or 0.0
        changes = {key: value for key, value in values.items() if key[0] != CRITERION} | {
            ("analysis", "times"): [f"{base.time_unit.from_si(time):.12g} {base.time_unit.name}"],
            ("analysis", "probabilities"): [criterion.limit],
            ("analysis", "sensitivity"): False,
        }
        inspections, key = Inspections([]), inspections_key(base)
        given, correlations = (values.get(each, given_in(base, each)) for each in (key, CORRELATIONS))
        if unit.age is not None and (given or unit.records):
            with in_cell(place, key):
                inspections = Inspections.of(base, given, unit.records, unit.age, time)
            changes |= inspections.changes(key, correlations) | ({} if key in values else status_of(base, key))
        files = _OwnFiles(self._files)
        files.read(base.path.name)
        base = replace(base, title=unit.name, reading=replace(base.reading, files=files))
        set_by = place.removeprefix(f"{Path(place.partition(', row ')[0]).parent}{os.sep}")
        try:
            case = with_uninspected(base.variant(changes.items(), set_by), set_by)
        except InputError as error:
            lines = (self._in_row(line, place, set_by, inspections) for line in str(error).splitlines())
            raise InputError("\n".join(lines)) from None
        if criterion.mode not in (modes := case.model.modes(case.scenarios[BASE].inputs)):
            raise InputError(f"{place}: this unit has no mode {criterion.mode!r}; {suggestion(criterion.mode, modes)}")
        return case

    def _in_row(self, line: str, place: str, set_by: str, inspections: Inspections) -> str:
        """A line that blames the case file is moved to the row or the record, and to the column if it is about one."""
        line = line.removeprefix(f"{self._case.path} ({set_by}): ").removeprefix(f"{self._case.path}: ")
        record, dotted, cause = inspections.in_rows(*line.partition(": ")[::2])
        if record:
            return f"{record.place}, column {dotted!r}: {cause}" if dotted else f"{record.place}: {cause}"
        key = tuple(dotted.split("."))
        dotted = SET_BY_CRITERION.get((key[0], key[-1]), dotted)
        if tuple(dotted.split(".")) in self._columns.by_key:
            return f"{place}, column {dotted!r}: {cause}"
        return f"{place}: {dotted}: {cause}"


def age_in(case: Case) -> float | None:
    schedule = case.model.schedule(case.scenarios[BASE].inputs)
    return schedule.age if schedule else None


class _OwnFiles(InputFiles):
    """Records the files of one unit, though the fleet reads each file only once."""

    def __init__(self, fleets: InputFiles) -> None:
        super().__init__(fleets.folder)
        self._fleets = fleets

    def read(self, name: str | Path, most_bytes: int = MAX_FILE_BYTES, *, is_text: bool = True) -> InputFile:
        file = self.read_so_far[self.folder / name] = self._fleets.read(name, most_bytes, is_text=is_text)
        self.warnings |= {line: None for line in self._fleets.warnings if line.startswith(f"{file.path.name} ")}
        return file

    def __getstate__(self) -> dict[str, Any]:
        """A worker is not sent the other units' files."""
        return vars(self) | {"_fleets": InputFiles(self.folder)}
