"""A fleet file: a case, a table of the units that change it, and the limit that each must meet."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, InputError, as_input_error, at_key, shown
from pfm_core.fleet.case_keys import AGE, CRITERION, USAGE, KeyNames, case_keys
from pfm_core.fleet.columns import Columns
from pfm_core.fleet.criterion import SPANS, FleetCriterion, why_no_age
from pfm_core.fleet.records import Records, RecordSheet
from pfm_core.fleet.table import locate_units
from pfm_core.fleet.units import SET_BY_CRITERION, FleetUnit, UnitReader, age_in, unit_names
from pfm_core.fleet.usage import Usage
from pfm_core.inputs.analysis import LIMIT_KEYS
from pfm_core.inputs.python.documents import MAPPING, Changes, Setting, settings_of
from pfm_core.inputs.python.frames import FrameFile, naming_index, with_index
from pfm_core.inputs.reading.catalog import find_fleet
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.files import InputFile, InputFiles
from pfm_core.inputs.reading.toml import KeyPath, parse_document
from pfm_core.inputs.schema import Label, refuse_unknown_keys
from pfm_core.inputs.tables.dates import DateColumn
from pfm_core.pipeline.case import BASE, Case, CaseLike, opened, read_case

MAX_UNITS = 20_000
_KEYS = ["title", "name", "case", "units", "records", "curves", "notes", CRITERION, USAGE]
_MAPPING = Path("<fleet mapping>")


@dataclass(frozen=True)
class Fleet:
    path: Path
    title: str
    name: str  # assessments of one name are compared with each other
    settings: tuple[str, ...]
    case: Case
    criterion: FleetCriterion
    as_of: date
    units: list[FleetUnit]
    own_files: list[InputFile]  # the fleet file, and its tables of units and of records
    table: InputFile  # of units
    warnings: list[str]
    last_row: str  # its place
    columns: list[ColumnUse]  # of those tables, and of the files of the case and its units


def load_fleet(source: str | Path | Mapping[str, Any], settings: Changes = (), as_of: str | None = None) -> Fleet:
    """Raises `InputError` for what spoils every unit. A bad row gives a unit with an `error`."""
    own_case = None
    if isinstance(source, Mapping) and (own_case := source.get("case")) is not None:
        source = {
            **source,
            "case": MAPPING.name if isinstance(own_case, Mapping) else getattr(own_case, "path", own_case),
        }
    if isinstance(source, Case):
        raise InputError(
            'this is a case; a fleet is a file, or a mapping with the keys "case", "units" and "criterion"'
        )
    path, files, changes = opened(source, settings, find=find_fleet, mapping_name=_MAPPING)
    with naming_index(files.held.values()):
        return _read_fleet(path, files, changes, as_of, own_case)


def _read_fleet(
    path: Path, files: InputFiles, settings: tuple[Setting, ...], as_of: str | None, own_case: CaseLike | None
) -> Fleet:
    day = _day(as_of)
    with _within(path):
        document = parse_document(files.read(path.name))
        if "model" in document:
            raise BadValue("this is a case, for `pfm run`; a fleet file has the keys case, units and [criterion]")
        refuse_unknown_keys(document, _KEYS)
        for _, key, value, _ in settings:
            if key[0] in (CRITERION, USAGE):
                if len(key) != 2:
                    raise BadValue(f"--set takes one key of this table, as in {CRITERION}.limit=0.1", *key)
                given, replaced = _table(document.get(key[0], {}), key[0]), SPANS if key[1] in SPANS else ()
                document[key[0]] = {name: given[name] for name in given if name not in (*replaced, key[1])}
                document[key[0]] |= {} if value is None else {key[1]: value}
        case_file = _file_name(document, "case")
    if own_case is None:
        with _within(path, "case"):
            InputFiles(path.parent).read(case_file)  # so that a missing file is never taken for an example
    of_case = [setting for setting in settings if setting.key[0] not in (CRITERION, USAGE)]
    case = _base_case(path.parent / case_file if own_case is None else own_case, of_case, files)

    with _within(path):
        title, fleet_name = _label(document, "title", path.stem), _label(document, "name", None)
        criterion = FleetCriterion.read(_table(_required(document, CRITERION), CRITERION), case)
        units_file, notes = _file_name(document, "units"), _notes(document.get("notes", []))
        records_file = _file_name(document, "records") if "records" in document else None
        if (curves := _table(document.get("curves", {}), "curves")) and not records_file:
            raise BadValue("only records name these curves, and the fleet file has no `records`", "curves")
        usage_table = _table(document[USAGE], USAGE) if USAGE in document else None
    keys = case_keys(case)
    with _within(path, USAGE):
        usage = None if usage_table is None else Usage.read(usage_table, keys, day)
    with _within(path, "units"):
        table = files.read(units_file)
    with _within(path, "records"):
        records_table = files.read(records_file) if records_file else None
    with as_input_error():
        sheet = RecordSheet.locate(records_table, case.model.life_kind) if records_table else None
        names = KeyNames(keys | (usage.keys if usage else {}))
        grid = locate_units(table, names, sheet.name if sheet and records_table is table else "")
        if len(grid.body) > MAX_UNITS:
            raise BadValue(f"{table.path}: found {len(grid.body):,} units; the limit is {MAX_UNITS:,}")
        columns = Columns.of(grid, names, notes)
        if usage:
            usage.check_columns(columns)
    row_keys = [*columns.by_key, *([usage.key] if usage else [])]
    with _within(path):
        _check_ages(case, criterion, row_keys, has_records=bool(sheet))
    with as_input_error():
        records = Records(sheet.columns(notes), unit_names(columns).values(), curves, case) if sheet else None

    warnings = _overridden([setting.key for setting in settings], row_keys)
    if as_of and not usage:
        warnings.append("--as-of is recorded, but changes no age: the fleet file has no [usage].")
    units = UnitReader(case, criterion, columns, usage, records, day).units()
    units = [replace(unit, error=with_index(unit.error, files.held.values())) if unit.error else unit for unit in units]
    warnings += list(files.warnings) + columns.warnings + (usage.warnings(columns) if usage else [])
    warnings += (records.warnings if records else []) + _unused_keys(case, has_records=bool(records))
    uses = columns.uses + (records.uses if records else [])
    uses += [use for unit in units if unit.case for use in unit.case.columns]
    return Fleet(
        path=path,
        title=title or (case.title if path == _MAPPING else path.stem),
        name=fleet_name
        or (f"{files.folder / path} {title or case.title}" if path == _MAPPING else str(path.resolve())),
        settings=tuple(setting.text for setting in settings),
        case=case,
        criterion=criterion,
        as_of=day,
        units=units,
        own_files=list(files.read_so_far.values()),
        table=table,
        warnings=warnings,
        last_row=list(grid.body)[-1],
        columns=uses,
    )


def _base_case(source: CaseLike, settings: list[Setting], of_fleet: InputFiles) -> Case:
    """It is handed the fleet's DataFrames, as those of `curves` and of the settings are read with its keys."""
    path, files, earlier = opened(source)
    for frame in (file for file in of_fleet.held.values() if isinstance(file, FrameFile)):
        files.hold(replace(frame, path=files.folder / frame.path.name))
    return read_case(path, files, (*earlier, *settings, *settings_of("scenarios={}", files, "")))


def _day(as_of: str | None) -> date:
    with as_input_error("--as-of"):
        return DateColumn().read(as_of) if as_of else datetime.now(UTC).date()


def _check_ages(case: Case, criterion: FleetCriterion, row_keys: list[KeyPath], *, has_records: bool) -> None:
    """Looking ahead from today, and records of the past, both need each unit's age."""
    within, model = (CRITERION, "within"), case.model
    if within in row_keys and (CRITERION, "time") in row_keys:
        raise BadValue(f"the rows give {CRITERION}.time too; keep one", *within)
    if has_records and not (why_no_age(case) or model.inspections_key):
        raise BadValue(f"{model.name} cannot use this key, as {model.refused_keys['inspections']}", "records")
    looks_ahead = within in row_keys or (criterion.within and (CRITERION, "time") not in row_keys)
    for key, is_used in [(within, looks_ahead and not model.times_run_from), (("records",), has_records)]:
        if is_used and (why := why_no_age(case)):
            raise BadValue(f"{why}. Give {CRITERION}.time" if key == within else why, *key)
        if is_used and AGE not in row_keys and age_in(case) is None:
            raise BadValue("this needs each unit's age; give the table of units a column 'service.age [UNIT]'", *key)


def _unused_keys(case: Case, *, has_records: bool) -> list[str]:
    found, scenario = [], case.scenarios[BASE]
    if has_records and (schedule := case.model.schedule(scenario.inputs)) and schedule.known:
        found.append(f"The results of inspections in {case.path.name} are not used: each unit has its own records.")
    unused = (name for name in LIMIT_KEYS if getattr(scenario.analysis, name))
    return found + [f"analysis.{name} is not checked: a fleet's verdicts go by its criterion alone." for name in unused]


def _overridden(set_keys: list[KeyPath], row_keys: list[KeyPath]) -> list[str]:
    return [
        f"--set {'.'.join(key)} is overridden by {'each row' if other in row_keys else 'the criterion'}."
        for key in set_keys
        for other in (*row_keys, *SET_BY_CRITERION)
        if key[: len(other)] == other
    ]


def _required(table: dict[str, Any], key: str) -> Any:
    if key not in table:
        raise BadValue("this key is required", key)
    return table[key]


def _table(given: Any, key: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise BadValue(f"found {shown(given)}; expected a table, [{key}]", key)
    return given


def _file_name(document: dict[str, Any], key: str) -> str:
    if not isinstance(name := _required(document, key), str):
        raise BadValue(f"found {shown(name)}; expected the name of a file", key)
    return name


def _label(document: dict[str, Any], key: str, default: str | None) -> str | None:
    with at_key(key):
        return Label().read(document[key]) if key in document else default


def _notes(given: Any) -> list[str]:
    if not (isinstance(given, list) and all(isinstance(name, str) for name in given)):
        raise BadValue(f'found {shown(given)}; expected a list of column names, as in ["remarks"]', "notes")
    return given


@contextmanager
def _within(file: Path, *key: str) -> Iterator[None]:
    try:
        yield
    except BadValue as problem:
        raise InputError(": ".join(filter(None, [str(file), ".".join(key + problem.key), str(problem)]))) from None
