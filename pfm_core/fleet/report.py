"""Puts a fleet's report together."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pfm_core.conclusions import EXCEEDS, MEETS, UNDECIDED, Chart, Series, TextTable, names_text, number_text, short
from pfm_core.fleet import wording
from pfm_core.fleet.due_wording import age_cell, due_table, last_inspection_cell
from pfm_core.fleet.risk import Row, ranked
from pfm_core.inputs.reading.toml import as_written
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import LENGTH
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.describe import describe_case
from pfm_core.pipeline.reporting import crack_section, inputs_section
from pfm_core.report.first_page import basis, counted, estimate_text, other_warnings
from pfm_core.report.input_tables import InputTable, tables_in
from pfm_core.report.inputs import table_blocks
from pfm_core.report.page import FirstPage, Notes, Page, Section, Verdict, first_rows
from pfm_core.report.record import lineage_section, method_section

if TYPE_CHECKING:
    from pfm_core.fleet.definition import Fleet
    from pfm_core.report.page import Block
    from pfm_core.store.runs import Manifest

MOST_PLOTTED, MOST_ROWS, MOST_WARNINGS, MOST_OWN_KEYS, MOST_DUE = 12, 500, 100, 6, 5
LONGEST_NAME = 30
WIDE_SPAN = 50  # of probabilities, for a logarithmic axis
_COLOURS = {EXCEEDS: 1, UNDECIDED: 4, MEETS: 0}
_VERDICTS = (
    "A unit meets its limit when its whole interval is within it, and is undecided when the interval straddles the "
    'limit. "At least" is the lower end of the 95% interval of the time to the limit.'
)
_DUE = (
    "A unit is due when its probability reaches the limit if it is not inspected again. The time is the lower end of "
    "its 95% interval, and the date takes the unit's rate of use to go on. The ranking, unlike this table, counts the "
    "inspections that are planned."
)
_SHARED_CASE = "The case that the units share follows. The fleet's criterion replaces its times."
_SHARED_NUMBERS = (
    "All units use the same random numbers, so their sampling errors do not average out. The interval on the chance "
    "of any failure therefore takes every unit at its lower bound, then every unit at its upper bound."
)


def fleet_page(run: Manifest, fleet: Fleet) -> Page:
    case, changes = replace(fleet.case, scenarios={BASE: fleet.case.scenarios[BASE]}), wording.changes_table(run)
    cases = {unit.name: unit.case for unit in fleet.units if unit.case}
    assessed = [row for row in ranked(run["units"]) if row["status"] != "failed"]
    due, inputs = due_table(run, in_full=True), inputs_section(case, describe_case(case))
    typed = case.units(case.scenarios[BASE])
    own = [first_rows(_own_values(case, cases), MOST_ROWS), *_records(case, cases, typed)]
    units: list[Block] = [
        Notes("Not assessed", wording.first_lines(wording.failures(run), MOST_ROWS), EXCEEDS),
        _ranking(run, assessed, case, cases, typed),
        _VERDICTS + " This model takes no records of inspection." * (not case.model.inspections_key),
        due,
        _DUE * bool(due.rows),
        first_rows(wording.own_warnings_table(run), MOST_ROWS),
    ]
    since: list[Block] = [
        first_rows(changes, MOST_ROWS) if changes.rows else wording.no_changes(run),
        first_rows(wording.removed_table(run), MOST_ROWS),
        Notes("Why units were computed", wording.first_lines(wording.why_computed(run), MOST_WARNINGS)),
    ]
    runs = [[row["unit"], row["status"], row["run_id"]] for row in assessed]
    sections = [
        Section("Units", units),
        Section("Changes", since),
        replace(crack_section(case, None), title="The crack of the case that the units share"),
        replace(inputs, blocks=[*own, _SHARED_CASE, *inputs.blocks]),
        method_section(run, _SHARED_NUMBERS),
        lineage_section(
            run,
            "A unit's run, which pfm show prints, records the software that computed it.",
            TextTable("Each unit's run", ["unit", "this time", "run"], runs, 3),
        ),
    ]
    return Page(run, f"Fleet, as of {run['as_of']}", _first_page(run, assessed, typed), sections)


def fleet_chart(fleet: wording.Document) -> Chart:
    """The units that are likeliest to fail, each with its interval and its limit."""
    assessed = [row for row in ranked(fleet["units"]) if row["status"] != "failed"]
    rows, series = assessed[:MOST_PLOTTED], []
    for at, row in enumerate(rows):
        verdict, seen, here = row["verdict"], row["probability"], np.array([at], dtype=float)
        label, colour = verdict if seen else f"{verdict}, upper bound", _COLOURS[verdict]
        series.append(Series(label, np.array([seen or row["upper"]]), here, "points" if seen else "bounds", colour))
        if seen:
            series.append(Series(label, np.array([row["lower"] or seen, row["upper"]]), here.repeat(2), colour=colour))
    limits = np.array([row["limit"] for row in rows], dtype=float)
    steps = (np.arange(len(rows))[:, None] + [-0.5, 0.5]).ravel()
    series.append(Series("limit", limits.repeat(2), steps, "dashed", colour=-1))
    values = [value for row in rows for value in (row["probability"] or row["upper"], row["limit"]) if value]
    is_wide, mode = bool(values) and max(values) > WIDE_SPAN * min(values), fleet["criterion"]["mode"]
    which = "each unit" if len(rows) == len(assessed) else f"the {len(rows)} likeliest of {len(assessed):,} units"
    return Chart(
        f"The {mode} probability of {which}, beside its limit",
        f"{mode} probability",
        "",
        series,
        "log" if is_wide else "linear",
        caption="Bars are 95% intervals of sampling error, and can be narrower than the dot.",
        x_range=(None if is_wide else 0.0, None),
        rows=[short(row["unit"], LONGEST_NAME) for row in rows],
    )


def _first_page(run: Manifest, assessed: list[Row], typed: TypedUnits) -> FirstPage:
    counts, (_, *details) = Counter(row["verdict"] for row in run["units"]), wording.headlines(run)
    everyone, warnings = len(run["units"]), wording.fleet_warnings(run)
    are = "is" if counts[MEETS] == 1 else "are"
    answer = f"{counts[MEETS]:,} of {counted(everyone, 'unit')} {are} shown to meet the limit."
    names = {
        state: names_text([row["unit"] for row in ranked(run["units"]) if row["verdict"] == state])
        for state in (EXCEEDS, UNDECIDED, None)
    }
    words = {EXCEEDS: "Exceeding", UNDECIDED: "With an interval that straddles the limit", None: "Not assessed"}
    text = " ".join(f"{words[state]}: {names[state]}." for state in words if counts[state])
    verdict = Verdict(MEETS, "Every unit meets its limit.", "Each one's whole 95% interval is within it.")
    if counts[EXCEEDS]:
        verdict = Verdict(EXCEEDS, f"The limit is exceeded by {counted(counts[EXCEEDS], 'unit')}.", text)
    elif text:
        verdict = Verdict(UNDECIDED, "Undecided.", text)
    for row in assessed[:1]:
        found = estimate_text(row["probability"], row["lower"], row["upper"])
        answer += f" The highest probability, that of {short(row['unit'], LONGEST_NAME)}, is {found}."
    return FirstPage(
        f"Which units meet the limit? For the {run['criterion']['mode']} probability it is {wording.limit_text(run)}.",
        answer,
        verdict,
        fleet_chart(run) if assessed else None,
        details,
        first_rows(due_table(run, units=typed), MOST_DUE),
        basis=basis(run, warnings),
        warnings=wording.first_lines(other_warnings(warnings), MOST_WARNINGS),
    )


def _ranking(run: Manifest, assessed: list[Row], case: Case, cases: dict[str, Case], units: TypedUnits) -> TextTable:
    """With each unit's last inspection and age, in place of whether it was reused."""
    table = wording.ranking_table(run)
    last = {"last inspection": [last_inspection_cell(row, units, dated=True) for row in assessed]}
    ages = {f"age [{run['time_unit']}]": [age_cell(row) for row in assessed]}
    if origin := case.model.times_run_from:
        ages = {"age": [_rounded(_value(cases[row["unit"]], tuple(origin.split(".")))) for row in assessed]}
    last, ages = ({name: cells for name, cells in each.items() if any(cells)} for each in (last, ages))
    added = last | ages
    rows = [[*row[:2], *(cells[at] for cells in added.values()), *row[3:]] for at, row in enumerate(table.rows)]
    return TextTable(table.title, [*table.headers[:2], *added, *table.headers[3:]], rows, 2 + len(last))


def _own_values(case: Case, cases: dict[str, Case]) -> TextTable:
    """Lists, such as a unit's inspections, are left to its run."""
    shared = case.scenarios[BASE].given
    keys = {
        key: None
        for each in cases.values()
        for key, given in each.scenarios[BASE].given.items()
        if key[0] != "analysis" and not isinstance(given.value, list) and given != shared.get(key)
    }
    shown = list(keys)[:MOST_OWN_KEYS]
    rows = [[name, *(_value(each, key) for key in shown)] for name, each in cases.items() if shown]
    title = "The units' own values" + f", for {len(shown)} of {len(keys)} keys" * (len(keys) > len(shown))
    return TextTable(title, ["unit", *(".".join(key) for key in shown)], rows, 1)


def _value(case: Case, key: tuple[str, ...]) -> str:
    given = case.scenarios[BASE].given.get(key)
    return as_written(given.value) if given else ""


def _rounded(quantity: str) -> str:
    return re.sub(r"^[0-9]+\.[0-9]+(?= )", lambda found: number_text(float(found[0])), quantity)


def _records(case: Case, cases: dict[str, Case], units: TypedUnits) -> list[Block]:
    """With the detection curves that they rest on, which the shared case need not hold."""
    rows: list[list[str]] = []
    curves: list[InputTable] = []
    for name, own in cases.items():
        schedule = own.model.schedule(own.scenarios[BASE].inputs)
        for each in schedule.known if schedule else ():
            time, size = case.time_unit.from_si(each.time or 0.0), each.inspection.measured
            curve = _curve_name(each.inspection.pod, curves, units) if len(rows) < MOST_ROWS else ""
            measured = units.text(LENGTH, size) if size else ""
            rows.append([name, str(each.inspection.result), number_text(time, 5), measured, curve])
    headers = ["unit", "result", f"at [{case.time_unit.name}]", "measured", "detection"]
    return [first_rows(TextTable("Inspections on record", headers, rows, 2), MOST_ROWS), *table_blocks({BASE: curves})]


def _curve_name(pod: object, curves: list[InputTable], units: TypedUnits) -> str:
    """`curves` gains the curve, if it is new."""
    curve = next(tables_in(pod, units, f"curve {len(curves) + 1}"), None)
    if curve is None:
        return str(pod)
    if not any(map(curve.is_like, curves)):
        curves.append(curve)
    return next(filter(curve.is_like, curves)).key
