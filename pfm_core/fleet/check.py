"""What `pfm check` shows of a fleet. It computes no result and writes nothing."""

from typing import Any

from pfm_core.errors import BadValue, PfmError
from pfm_core.fleet.definition import Fleet
from pfm_core.fleet.history import History
from pfm_core.fleet.roll import CUT_SHORT, Roll
from pfm_core.fleet.unit_index import find_assessed, unit_key
from pfm_core.fleet.units import FleetUnit
from pfm_core.inputs.reading.column_uses import column_rows
from pfm_core.pipeline.case import BASE
from pfm_core.pipeline.keys import Steps
from pfm_core.store.base import Store
from pfm_core.store.values import values_checked_once


def check_fleet(fleet: Fleet, store: Store) -> dict[str, Any]:
    roll, time_unit = Roll(fleet, History(store, fleet.name), run_id=""), fleet.case.time_unit
    roll.call()
    with values_checked_once(store):
        rows = [_row(fleet, unit, store, roll.cut_short and unit.place == fleet.last_row) for unit in fleet.units]
    criterion = fleet.criterion
    return {
        "kind": "fleet",
        "valid": not any(row["error"] for row in rows),
        "model": fleet.case.model.name,
        "title": fleet.title,
        "fleet_file": str(fleet.path.absolute()),
        "case_file": str(fleet.case.path.absolute()),
        "as_of": fleet.as_of.isoformat(),
        "time_unit": time_unit.name,
        "criterion": {"mode": criterion.mode, **criterion.spans_in(time_unit), "limit": criterion.limit},
        "columns": column_rows(fleet.columns),
        "warnings": roll.warnings + fleet.warnings,
        "units": rows,
    }


def _row(fleet: Fleet, unit: FleetUnit, store: Store, is_cut_short: bool) -> dict[str, Any]:
    time_unit = fleet.case.time_unit
    error, status = f"{unit.place}: {CUT_SHORT}" if is_cut_short else unit.error, "failed"
    if unit.case and not error:
        try:
            is_stored = find_assessed(store, unit_key(unit.name, Steps(unit.case))) is not None
            if not is_stored:
                unit.case.model.rehearse(unit.case.scenarios[BASE].inputs)
            status = "reused" if is_stored else "to_compute"
        except (PfmError, BadValue) as problem:
            error = f"{unit.place}: {problem}"
    return {
        "unit": unit.name,
        "status": status,
        "error": error,
        "age": None if unit.age is None else time_unit.from_si(unit.age),
        **unit.criterion.spans_in(time_unit),
        "limit": unit.criterion.limit,
        "records": len(unit.records or ()),
        "warnings": unit.input_warnings(unit.case) if unit.case and not error else [],
    }
