"""Fleets in service: their risks and inspection times against quadrature, and what a new record changes."""

import csv
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from panel_reference import NEW_CRACK, POD, between, measured, missed
from scipy.optimize import brentq
from support import Page, edit, json_here, pfm_here, set_options

from pfm_core.fleet.inspection_changes import measured_unit, record_changes
from pfm_core.fleet.wording import cause_text, changes_table
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.inputs.reading.toml import as_toml, as_written

pytestmark = pytest.mark.slow

PANEL = f"""\
model = "cracked_part"
analysis = {{ times = ["1e5 flight"], target_relative_error = 0.02 }}
crack = {{ geometry = "through", size = {as_toml(NEW_CRACK)} }}
loads.stress_range = "200 MPa"
inspections = [{{ at = "50000 flight", every = "66000 flight", pod = {as_toml(POD)} }}]
material.toughness = "60 MPa*m^0.5"

[material.growth]
law = "paris"
coefficient = {{ distribution = "lognormal", median = 1e-11, log_sd = 0.2 }}
exponent = 3
rate_unit = "m/cycle"
intensity_unit = "MPa*m^0.5"
"""
FLEET = """\
case = "panel.toml"
units = "units.csv"
records = "records.csv"
criterion = { within = "10000 flight", limit = 1e-4 }
usage = { since = 2025-01-01, rate = "10 flight/day" }
"""
RECORDS = "unit,at [flight],date,result,measured [mm],sizing_sd [mm]\nOld,60000,,clear,,\nCracked,75000,,found,8,1\n"


@pytest.fixture
def panels(tmp_path):
    files = {"panel.toml": PANEL, "units.csv": "unit,service.age [flight]\nOld,107000\nCracked,82000\n"}
    for name, text in (files | {"records.csv": RECORDS, "fleet.toml": FLEET}).items():
        (tmp_path / name).write_text(text)
    return tmp_path / "fleet.toml"


def assessed(file, *options, as_of="2025-10-28"):  # 300 days on
    return json_here("fleet", file, "--direct", "--as-of", as_of, *options)


def due(age, factors):
    return brentq(lambda time: between(age, time, factors) / between(age, np.inf, factors) - 1e-4, age + 1, 3e5)


def test_a_fleet_with_records_agrees_with_quadrature_and_follows_a_new_record(panels, store):
    first = assessed(panels)
    old, cracked = first["units"]
    clear, found = [missed(6e4)], [measured(75e3, 8e-3, 1e-3)]
    planned = between(11e4, 116e3, clear) + between(116e3, 12e4, [*clear, missed(116e3)])
    for row, age, factors, failed in [(old, 11e4, clear, planned), (cracked, 85e3, found, between(85e3, 95e3, found))]:
        assert (row["age"], row["time"], row["next_inspection"], row["warnings"]) == (age, age + 1e4, 116000, [])
        assert row["probability"] == pytest.approx(failed / between(age, np.inf, factors), abs=4 * row["std_error"])
        assert due(age, factors) - 500 < row["inspect_by"] <= due(age, factors)
        assert row["inspect_within"] == row["inspect_by"] - age
        assert row["inspect_by_date"] == str(date(2025, 10, 28) + timedelta(row["inspect_within"] // 10))
    assert cracked["last_inspection"] == {"time": 75000, "date": None, "result": "found", "measured": 0.008}

    panels.with_name("records.csv").write_text(f"{RECORDS}Old,,2025-04-11,clear,,\n")
    second = assessed(panels)
    assert [row["status"] for row in second["units"]] == ["assessed", "reused"]
    assert [stage["reused"] for stage in second["stages"] if stage["stage"] == "life_table"] == [True]
    assert [(each["unit"], cause_text(each)) for each in second["changes"]] == [
        ("Old", "new record: clear at 108,000 flight")
    ]
    old, latest = second["units"][0], due(11e4, [*clear, missed(108e3)])
    assert old["why"][0]["names"] == ["records"]
    assert latest - 500 < old["inspect_by"] <= latest < old["time_to_limit"] - 5000  # the plan earns it nothing

    with Path(second["csv"]).open(encoding="utf-8-sig") as lines:
        rows = list(csv.DictReader(lines))
    assert [(row["unit"], row["last_inspection_date"]) for row in rows] == [("Cracked", ""), ("Old", "2025-04-11")]
    assert (float(rows[1]["inspect_by [flight]"]), rows[1]["inspect_by_date"]) == (
        old["inspect_by"],
        old["inspect_by_date"],
    )
    for text in (Page(Path(second["report"])).text, pfm_here("show", "latest").stdout):
        assert all(words in text for words in ("clear at 108,000", f"{old['inspect_by']:,.0f}", old["inspect_by_date"]))

    later = assessed(panels, as_of="2025-10-29")
    assert {cause_text(each)[:13] for each in later["changes"]} == {"service.age: "}
    assert {len(each["inputs"]) for each in later["changes"]} == {1}

    json_here("export", second["run_id"], "fleet.zip")
    shutil.rmtree(store)
    assert pfm_here("verify", "fleet.zip").returncode == 0
    assert json_here("replay", "fleet.zip")["verdict"] == "identical"


def test_a_heads_times_run_from_today_at_its_own_rate(assess_fleet, tmp_path):
    file = copy_example("crdm_fleet", tmp_path / "heads")[0]
    edit(file, 'time = "18 month"', 'within = "18 month"')
    table = file.with_name("heads.csv")
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:2]))
    [head] = assess_fleet(fleet=file, as_of="2026-01-01")["units"]
    assert head["inspect_by"] == head["inspect_within"] == head["time_to_limit_lower"] > 0
    assert head["inspect_by_date"] == str(date(2026, 1, 1) + timedelta(int(head["inspect_by"] * 365.25 / 12 / 0.91)))
    assert (head["time"], head["age"]) == (18, None)


def test_a_clock_that_started_on_a_date_gives_a_date_and_a_plan_from_new_earns_nothing(tmp_path):
    (tmp_path / "panel.toml").write_text(PANEL)
    (tmp_path / "units.csv").write_text("unit\nNew\n")
    (file := tmp_path / "fleet.toml").write_text(FLEET.replace('records = "records.csv"', ""))
    [unit] = assessed(
        file, *set_options("usage.key=criterion.time", "criterion.time=1 flight", "usage.rate=200 flight/day")
    )["units"]
    assert unit["time"] == 60000
    assert due(0, []) - 500 < unit["inspect_by"] <= due(0, []) < unit["time_to_limit"] - 5000
    assert unit["inspect_by_date"] == str(date(2025, 1, 1) + timedelta(unit["inspect_by"] // 200))


def test_a_changed_record_keeps_the_unit_of_its_size():
    given = [{"key": "inspections", "value": as_written([{"at": "9 cycle", "measured": "0.45 in"}])}]
    old, new = ([{"at": "9.0 cycle", "result": "found", "measured": f"{size} m"}] for size in (0.00508, 0.01143))
    [change] = record_changes(old, new, "cycle", measured_unit(given))
    assert change["text"] == "changed record: found (0.2 in) at 9 cycle, now found (0.45 in) at 9 cycle"
    assert measured_unit([]).name == "mm"


def test_results_that_moved_are_listed_before_those_that_did_not():
    before = {"verdict": "meets", "status": "assessed", "probability": 2e-4, "lower": 0.0, "upper": 1e-3}
    now = {"same": 2e-4, "fell": 1e-4, "rose": 3e-4}
    fleet = {
        "previous": {"run_id": "earlier", "as_of": "2026-01-01"},
        "units": [before | {"unit": name, "probability": each, "run_id": name} for name, each in now.items()],
        "changes": [{"unit": name, "kind": "changed", "before": before, "inputs": []} for name in now],
    }
    assert [row[0] for row in changes_table(fleet).rows] == ["rose", "fell", "same"]
