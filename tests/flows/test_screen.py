"""A result fits one screen, and says what it leaves out."""

import io
import json
import logging
import re
import sys
from contextlib import redirect_stdout

import pytest
from support import QUICK, edit, json_here, pfm_here, quick_run, set_options

from pfm_core.inputs.reading.catalog import copy_example
from pfm_flows import progress
from pfm_flows.cli import commands, main
from pfm_flows.cli.fleet_terminal import show_fleet
from pfm_flows.cli.run_terminal import show_run

ASSUMED = "The result rests on assumed values"
ROOM = 40 - progress.MOST_PROGRESS_LINES


def rows_on_screen(text):
    return sum(max(-(-len(line) // 80), 1) for line in text.splitlines())


def printed(view, document, **options):
    with redirect_stdout(io.StringIO()) as output:
        view(document, **options)
    return output.getvalue()


def warnings_accounted_for(text, mark):
    more = re.search(r"- (\d+) (?:more )?warnings? not shown", text)
    return text.count(mark) + (int(more[1]) if more else 0)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return quick_run(store=tmp_path_factory.mktemp("store")).to_dict()


@pytest.mark.parametrize(
    ("scenarios", "modes", "times", "notes", "words"),
    [(1, 1, 1, 0, 1), (3, 2, 4, 3, 30), (200, 1, 3, 200, 10), (2, 30, 2, 2, 400), (1, 1, 300, 40, 1), (9, 9, 9, 9, 90)],
)
def test_any_run_fits_with_its_answer_first_and_its_warnings_counted(run, scenarios, modes, times, notes, words):
    names = ["base", *(f"{'long_name_' * 5}{number}" for number in range(1, scenarios))]
    rows = [
        run["probabilities"][-1] | {"scenario": name, "mode": f"mode_{mode}", "time": time + 1}
        for name in names
        for mode in range(modes)
        for time in range(times)
    ]
    large = run | {
        "title": "Title " * words,
        "probabilities": rows,
        "summary": {name: {} for name in names},
        "verdicts": [f"Verdict {number}: {'word ' * words}" for number in range(notes)],
        "warnings": [f"Beware {number}: {'word ' * words}" for number in range(notes)] + run["warnings"][-1:],
    }
    text = printed(show_run, large)
    assert rows_on_screen(text) <= ROOM
    assert f"{rows[0]['probability']:.3g}"[:4] in "".join(text.splitlines()[:4])
    assert ASSUMED in text
    assert warnings_accounted_for(text, "Beware") == notes
    assert ("Verdict 0" in text, run["report"] in text) == (notes > 0, True)
    assert re.search(rf"mode_0 +{times} +0\.\d+ +0\.\d+ to 0\.\d+\n", text)
    assert (f"of {len(rows):,} rows)" in text) == (len(rows) > 1)
    if len(rows) < 100:
        assert all(warning in printed(show_run, large, verbose=True) for warning in large["warnings"])


def test_progress_is_rationed_and_warnings_are_not(capsys, caplog):
    caplog.set_level(logging.INFO, "pfm")
    with progress.little_progress():
        for number in range(50):
            logging.getLogger("pfm").info("Step %d", number)
        logging.getLogger("pfm").warning("warning: no worker")
    logging.getLogger("pfm").info("Afterwards")
    assert caplog.messages == ["Step 0", "Step 1", "Step 2", "warning: no worker", "Afterwards"]
    assert capsys.readouterr().err == "Still working; --verbose shows all the progress\n"


def test_the_command_prints_one_screen_unless_it_is_verbose():
    scenarios = [f"scenarios.age_{age}.head.age={age} year" for age in range(10, 18)]
    command = ["run", "crdm_nozzle", "--direct", *set_options(*QUICK, *scenarios)]
    brief, verbose = pfm_here(*command), pfm_here("show", "latest", "--verbose")
    assert rows_on_screen(brief.stdout + brief.stderr) <= 40 < rows_on_screen(verbose.stdout)
    assert "Assumed by the method" in verbose.stdout


@pytest.fixture
def fleet(tmp_path):
    return copy_example("cracked_part_fleet", tmp_path / "fleet")[0]


@pytest.mark.slow
def test_a_large_fleet_with_bad_rows_fits(tmp_path):
    file = copy_example("crdm_fleet", tmp_path / "fleet")[0]
    document = json_here("fleet", file, "--direct", "--set=analysis.samples=2000")
    units = [
        document["units"][0] | {"unit": f"Unit {number}", "warnings": [f"Beware {'x' * number}"]}
        for number in range(60)
    ]
    units[-1]["warnings"] = document["units"][0]["warnings"][-1:]
    units += [units[0] | {"status": "failed", "run_id": None, "warnings": [], "error": "bad cell " * 30}] * 40
    text = printed(show_fleet, document | {"units": units})
    assert rows_on_screen(f"{text}error: 40 of 100 units could not be assessed. The first: {'bad cell ' * 30}") <= ROOM
    assert "Units exceeding" in " ".join(" ".join(text.splitlines()[:4]).split())
    assert (ASSUMED in text, warnings_accounted_for(text, "Beware")) == (True, 59)
    assert re.search(r"\d+ (more )?errors not shown", text)
    assert "Unit 59" in printed(show_fleet, document | {"units": units}, verbose=True)
    assert {unit["status"] for unit in json_here("check", file, "--set=analysis.samples=2000")["units"]} == {"reused"}


def test_check_takes_a_fleet_and_writes_nothing(fleet, store):
    checked = json_here("check", fleet, "--as-of=2026-06-01")
    assert (checked["kind"], checked["valid"], checked["as_of"]) == ("fleet", True, "2026-06-01")
    assert [unit["status"] for unit in checked["units"]] == ["to_compute"] * 5
    assert sum(unit["records"] for unit in checked["units"]) == 6
    assert all(words in pfm_here("check", "cracked_part_fleet").stdout for words in ("fleet is valid", ASSUMED))
    assert not store.exists()


def test_check_names_the_row_and_column_of_each_bad_unit_and_record(fleet):
    for name, row, column, value in [
        ("cranes.csv", 1, "loads.stress_range", "high"),
        ("records.csv", -1, "result", "?"),
    ]:
        lines = [line.split(",") for line in fleet.with_name(name).read_text().splitlines()]
        lines[row][[cell.partition(" [")[0] for cell in lines[0]].index(column)] = value
        fleet.with_name(name).write_text("".join(",".join(line) + "\n" for line in lines))
    done = pfm_here("check", fleet, "--json")
    assert (done.returncode, json.loads(done.stdout)["valid"]) == (2, False)
    assert "cranes.csv, row 2, column 'loads.stress_range'" in done.stderr
    assert "records.csv, row 7, column 'result'" in done.stderr
    assert "valid" not in pfm_here("check", fleet).stdout


def test_check_refuses_a_bad_fleet_file_and_a_date_for_a_case(fleet):
    edit(fleet, "limit =", "limt =")
    done = pfm_here("check", fleet, "--json")
    assert (done.returncode, done.stdout, "criterion.limt" in done.stderr) == (2, "", True)
    assert "--as-of is for a fleet" in pfm_here("check", "crdm_nozzle", "--as-of=2026-01-01").stderr


def test_main_prints_to_any_stream(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["pfm", "examples"])
    for name in ("treat_sigterm_as_interrupt", "stop_children"):  # this process is the tests' own
        monkeypatch.setattr(commands, name, lambda: None)
    monkeypatch.setattr(logging.getLogger("pfm"), "propagate", True)
    with redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit) as end:
        main()
    assert (end.value.code, "crdm_nozzle" in output.getvalue()) == (0, True)
