"""A fleet's assessment: it computes only the units that the store lacks, and records the whole as one run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from pfm_core.errors import PfmError
from pfm_core.fleet.changes import Comparison, addition, removal
from pfm_core.fleet.definition import Fleet
from pfm_core.fleet.due import DUE_KEYS, due, standing
from pfm_core.fleet.history import History, remembered
from pfm_core.fleet.parcels import Parcel
from pfm_core.fleet.risk import RESULT_KEYS, Row, any_failure, result_cautions, unit_result
from pfm_core.fleet.roll import CUT_SHORT, Roll
from pfm_core.fleet.unit_index import find_assessed, keep_assessed, unit_key
from pfm_core.fleet.unit_run import Assessed, Shared, assess_batch
from pfm_core.fleet.units import FleetUnit
from pfm_core.inputs.reading.column_uses import column_rows
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.describe import describe_case, file_row
from pfm_core.pipeline.keys import Steps, inputs_key
from pfm_core.pipeline.plugin_tasks import executor_for
from pfm_core.pipeline.rebuilds import reason
from pfm_core.pipeline.recorded_run import Output, RecordedRun, RunTask, directly
from pfm_core.pipeline.stages import FIELD_FIT, Step, TableStage, Work
from pfm_core.store.base import Store
from pfm_core.store.leases import lease
from pfm_core.store.runs import Manifest
from pfm_core.store.sources import SOURCE
from pfm_core.store.values import values_checked_once

MOST_UNITS_IN_A_BATCH, LEAST_BATCHES = 16, 64
MOST_TABLES_AT_ONCE = 32

FleetProgress = Callable[[int, int], None]  # units done, units in all


@dataclass(frozen=True)
class _Sound:
    """A unit whose row is a case."""

    unit: FleetUnit
    case: Case
    key: str
    tables: list[Step]


class _Unbuildable(PfmError):
    """A table that the model could not make. Unlike a fault of the store, it stops only the units that need it."""


class FleetRun(RecordedRun):
    def __init__(
        self,
        fleet: Fleet,
        store: Store,
        executor: Executor,
        progress: FleetProgress = lambda *_: None,
        prefect_flow_run: str | None = None,
    ) -> None:
        super().__init__(Cache(store), executor, fleet.case.package, prefect_flow_run)
        self.fleet, self.store, self._progress = fleet, store, progress
        self.history = History(store, fleet.name)
        self._cases = [fleet.case, *(unit.case for unit in fleet.units if unit.case)]
        self._files = {file.path: file for file in fleet.own_files} | {
            file.path: file for case in self._cases for file in case.files
        }
        self._file_rows = {path: file_row(file) for path, file in self._files.items()}
        self._entries = {entry.name: (entry, case) for case in self._cases for entry in case.catalog_entries}
        self._rows: dict[str, Row] = {}  # by place
        self._roll = Roll(fleet, self.history, self.run_id)
        self._remembered: dict[str, dict[str, Any]] = {}
        self._changes: dict[str, dict[str, Any]] = {}
        self._outputs: list[Output] = []

    def run(self, run_task: RunTask = directly) -> Manifest:
        with lease(self.store, None), values_checked_once(self.store):
            self.carry_out({"inputs": self.inputs, "units": self.units, "report": self.report}, run_task)
            self.history.keep_latest(self._roll.assessment(self._remembered))
        return self.manifest

    def inputs(self) -> None:
        of_entries = (file for entry, _ in self._entries.values() for file in entry.files)
        self.keep_inputs([*self._files.values(), *of_entries])
        self._roll.call()

    def units(self) -> None:
        by_tables: dict[tuple[str, ...], list[_Sound]] = defaultdict(list)
        for unit in self.fleet.units:
            if self._roll.cut_short and unit.place == self.fleet.last_row:
                self._fail(unit, f"{unit.place}: {CUT_SHORT}")
            elif unit.case:
                steps = Steps(unit.case)
                every = [step for step in steps if isinstance(step.stage, TableStage)]
                of_base = {step.key for step in every if step.scenario.name == BASE}
                tables = [step for step in every if step.scenario.name == BASE or step.key not in of_base]
                by_tables[tuple(step.key for step in tables)].append(
                    _Sound(unit, unit.case, unit_key(unit.name, steps), tables)
                )
            else:
                self._fail(unit, str(unit.error))
        for groups in _waves(by_tables):
            self._assess(groups)
        self._changes |= {row["unit"]: removal(row) for row in self._roll.left}

    def report(self) -> None:
        began = self.clock()
        from pfm_core.fleet.report import fleet_page
        from pfm_core.fleet.spreadsheets import as_csv, as_xlsx
        from pfm_core.report.html import render_report

        manifest = self.manifest_so_far()
        page = render_report(fleet_page(manifest, self.fleet)).encode(errors="replace")  # paths may be any bytes
        outputs = {"report.html": page, "units.csv": as_csv(manifest), "units.xlsx": as_xlsx(manifest)}
        self._outputs = self.keep_report(self.store, outputs, [record.key for record in self.records], began)

    def _assess(self, groups: list[list[_Sound]]) -> None:
        """The units of a group have the same tables."""
        needed, pending = {step.key for group in groups for step in group[0].tables}, []
        self.cache.given = {key: table for key, table in self.cache.given.items() if key in needed}
        for group in groups:
            try:
                for step in group[0].tables:
                    self._hold(step)
            except _Unbuildable as problem:
                for sound in group:
                    self._fail(sound.unit, f"{sound.unit.place}: {problem}")
                continue
            for sound in group:
                if earlier := find_assessed(self.store, sound.key):
                    self._record(sound, earlier, "reused")
                else:
                    pending.append(sound)
        if not pending:  # and so no cluster starts
            return
        size = min(max(len(pending) // LEAST_BATCHES, 1), MOST_UNITS_IN_A_BATCH)
        cases = [sound.case for sound in pending]
        uses = Counter(file.path for case in cases for file in case.files)
        common = [*self.fleet.case.reading.once.shared, *(self._files[path] for path in uses if uses[path] > 1)]
        batches = (Parcel(cases[at : at + size], common) for at in range(0, len(cases), size))
        executor = executor_for(self.fleet.case.model, self.executor)
        done = executor.map(assess_batch, Shared(self.cache.given, common), batches)
        outcomes = (outcome for batch in done for outcome in batch.open(common))
        for sound, outcome in zip(pending, outcomes, strict=True):
            if isinstance(outcome, str):
                self._fail(sound.unit, f"{sound.unit.place}: {outcome}")
            else:
                outcome.manifest.update(self._origin(sound))
                keep_assessed(self.store, sound.key, outcome)
                self._record(sound, outcome, "assessed")
            self._progress(len(self._rows), len(self.fleet.units))

    def _hold(self, table: Step) -> None:
        """A table is an ordinary artifact, which is recorded once for all the units that need it."""

        def build() -> xr.Dataset:
            try:
                return table.stage.build(table, Work(self.cache, self.executor))
            except Exception as error:
                cause = str(error) or type(error).__name__
                raise _Unbuildable(f"its {table.stage.name} could not be built: {cause}") from None

        if any(record.key == table.key for record in self.records):
            self.cache.given[table.key] = self.cache.read_again(table.stage.name, table.key)
        else:
            self.cache.given[table.key] = self.reuse_or_build(table, inputs_key(table.scenario), build)

    def _origin(self, sound: _Sound) -> Manifest:
        """What a worker cannot know."""
        return {
            "kind": "unit",
            "unit": sound.unit.name,
            "fleet_run": self.run_id,
            "case_file": str(sound.case.path.absolute()),
            "files": [self._file_rows[file.path] for file in (*sound.case.files, *self.fleet.own_files)],
            "execution": self.execution(),
            SOURCE: self.source,
        }

    def _record(self, sound: _Sound, assessed: Assessed, status: str) -> None:
        unit, result = sound.unit, unit_result(assessed.manifest, sound.unit.criterion)
        before = self._roll.last_result(unit.name)
        same_verdict = before and (before["verdict"], before["mode"]) == (result["verdict"], unit.criterion.mode)
        row = self._rows[unit.place] = self._blank_row(unit, status) | result
        row |= standing(unit, sound.case) | due(unit, sound.case, assessed.manifest, self.fleet.as_of)
        row["verdict_since"] = before["verdict_since"] if before and same_verdict else self.run_id
        row["warnings"] = result_cautions(result) + assessed.result_warnings + unit.input_warnings(sound.case)
        now = self._remembered[unit.name] = remembered(
            row, sound.key, unit.criterion.mode, self.fleet.as_of.isoformat()
        )
        returned = self._roll.returned.get(unit.name)
        last = before or returned
        comparison = Comparison(last, now, assessed.manifest, self.store) if last and last["run_id"] else None
        if status == "assessed":
            row["why"] = comparison.why_computed() if comparison else [reason("never_built", "no earlier result")]
        if before and comparison and (change := comparison.change()):
            self._changes[unit.name] = change
        elif self._roll.previous and not before:
            self._changes[unit.name] = addition(returned, was_unassessed=unit.name in self._roll.previous.unassessed)

    def _fail(self, unit: FleetUnit, error: str) -> None:
        self._rows[unit.place] = self._blank_row(unit, "failed") | {"error": error}

    def _blank_row(self, unit: FleetUnit, status: str) -> Row:
        return {
            "unit": unit.name,
            "status": status,
            **dict.fromkeys((*RESULT_KEYS, *DUE_KEYS, "verdict_since", "error")),
            **unit.criterion.spans_in(self.fleet.case.time_unit),
            "limit": unit.criterion.limit,
            "warnings": [],
            "why": [],
        }

    def outcome(self) -> Manifest:
        fleet, criterion, described = self.fleet, self.fleet.criterion, describe_case(self.fleet.case)
        rows = [self._rows[unit.place] for unit in fleet.units if unit.place in self._rows]
        previous = self._roll.previous
        fitted = any(record.stage == FIELD_FIT.name for record in self.records)
        shared = fitted or any(case.scenarios[BASE].epistemic for case in self._cases)
        users = {id(case): case for _, case in self._entries.values()}.values()
        entries = {entry["name"]: entry for case in users for entry in describe_case(case)["catalog_entries"]}
        return {
            "kind": "fleet",
            **{key: described[key] for key in ("model", "time_unit", "method", "case_file")},
            "title": fleet.title,
            "name": fleet.name,
            "fleet_file": str(fleet.path.absolute()),
            "settings": list(fleet.settings),
            "as_of": fleet.as_of.isoformat(),
            "criterion": {"mode": criterion.mode, **criterion.spans_in(fleet.case.time_unit), "limit": criterion.limit},
            "files": list(self._file_rows.values()),
            "columns": column_rows(fleet.columns),
            "catalog_entries": list(entries.values()),
            "outputs": self._outputs,
            "warnings": self._roll.warnings + self.repairs + fleet.warnings,
            "units": rows,
            "any_failure": any_failure(rows, shared_uncertainty=shared) if len(rows) == len(fleet.units) else None,
            "previous": previous and {"run_id": previous.run_id, "as_of": previous.as_of},
            "removed": self._roll.removed,
            "changes": [{"unit": name, **change} for name, change in self._changes.items()],
        }


def _waves(by_tables: dict[tuple[str, ...], list[_Sound]]) -> Iterator[list[list[_Sound]]]:
    """Groups of units, as many at a time as keep the tables in memory few."""
    wave: list[list[_Sound]] = []
    held: set[str] = set()
    for keys, group in by_tables.items():
        if wave and len(held.union(keys)) > MOST_TABLES_AT_ONCE:
            yield wave
            wave, held = [], set()
        wave.append(group)
        held.update(keys)
    yield wave
