"""What the reports of a plan and of a fleet say."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from plan_support import plan
from support import QUICK, Page, json_here, pfm_here

from pfm_core.fleet.due_wording import due_table

pytestmark = pytest.mark.slow


def words_of(svg):
    return set(ElementTree.fromstring(svg).itertext())


def test_a_plans_report_has_its_verdict_its_limit_its_inspections_and_the_plans_tried():
    found = plan(
        "cracked_part", *QUICK, limit="0.02", by="2e5 cycle", pod='{curve="lognormal", length="3 mm", log_sd=0.4}'
    )
    page, chosen = Page(Path(found["report"])), found["tried"][-1]
    assert found["inspections"]
    assert (chosen["run_id"], chosen["report"]) == (found["run_id"], found["report"])
    assert f"Inspect at {', '.join(f'{at:.10g}' for at in found['inspections'])} cycles." in page.first
    assert "The limit is met. With that plan, the failure probability by 200,000 cycles is" in page.first
    assert {"limit, 0.02", "inspection of the plan", "the plan", "no inspection"} <= words_of(page.plot())
    tried = [row for row in page.rows if len(row) == 5 and row[1] in ("meets", "undecided", "exceeds")]
    assert [row[2] for row in tried] == [
        row["run_id"] or "(search only)" for row in [*found["tried"], found["repeating"]]
    ]
    assert (tried[0][:2], tried[-2][1]) == (["none", "exceeds"], "meets")
    assert found["setting"] in page.text
    assert sum("probability against time" in title for title in page.titles) == 1
    assert pfm_here("verify", found["run_id"]).returncode == 0


def test_a_plan_with_no_inspection_to_try_marks_where_operation_ends():
    page = Page(Path(plan("crdm_nozzle", *QUICK, limit="0.1")["report"]))
    assert "With no inspection, operate for at most 4." in page.first
    assert "The limit is exceeded unless operation ends sooner." in page.first
    assert {"limit, 0.1", "end of operation"} <= words_of(page.plot())


def test_a_fleets_table_has_each_units_age_and_last_inspection():
    fleet = json_here("fleet", "cracked_part_fleet", "--direct", "--as-of=2026-06-01", "--set=analysis.samples=20000")
    page, units = Page(Path(fleet["report"])), {row["unit"]: row for row in fleet["units"]}
    header = next(row for row in page.rows if row[:2] == ["unit", "verdict"])
    rows = {row[0]: dict(zip(header, row, strict=True)) for row in page.rows if len(row) == len(header)}
    assert rows["Quay 2"]["last inspection"] == "found 16 mm at 300,000 (2023-03-27)"
    assert rows["Store"]["last inspection"] == "none"
    assert all(rows[name]["age [cycle]"] == f"{row['age']:,.0f}" for name, row in units.items())
    assert ["Quay 2", "found", "300,000", "16 mm", "curve 1"] in page.rows
    assert page.text.index("Probability of detection") < page.text.index("The case that the units share follows")
    in_inches = [each | {"unit": "in"} if each["unit"] == "mm" else each for each in fleet["columns"]]
    assert "found 0.629921 in at 300,000" in [row[1] for row in due_table(fleet | {"columns": in_inches}).rows]
    meeting = sum(row["meets_limit"] for row in units.values())
    assert f"{meeting} of 5 units are shown to meet the limit." in page.first
    assert "Exceeding: Quay 2, Foundry." in page.first
    assert {"limit", *units} <= words_of(page.plot())
    assert all(words in page.text for words in ("critical size 56.98 mm", "All inputs", units["Yard"]["run_id"]))


def test_a_fleet_whose_times_run_from_today_has_its_ages_too():
    fleet = json_here("fleet", "crdm_fleet", "--direct", "--as-of=2026-06-01", "--set=analysis.samples=2000")
    page = Page(Path(fleet["report"]))
    harbour = next(row for row in page.rows if row[0] == "Harbour 1" and len(row) == 7)
    assert f"{11.5 + 0.91 * 608 / 365.25:.2f} year" in harbour
    assert "This model takes no records of inspection." in page.text
