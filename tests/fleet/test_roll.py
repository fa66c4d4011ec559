"""Units that leave a fleet, and tables that are cut short."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
from support import Page, edit

from pfm_core import InputError
from pfm_core.fleet import assessment
from pfm_core.fleet.history import History, finished_fleets
from pfm_core.fleet.wording import cause_text
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.store.opening import open_store
from pfm_flows.cli.fleet_terminal import show_fleet

TABLE = "unit,head.temperature [degC],head.nozzles\nCold,290,69\nWarm,300,78\nHot,335,65\n"


@pytest.fixture(autouse=True)
def three_heads(heads, monkeypatch):
    heads.write_text(TABLE)
    monkeypatch.setattr("pfm_core.report.html.chart_image", lambda *_: b"")


def removed(fleet):
    return [row["unit"] for row in fleet["removed"]]


def cut_after(heads, text):
    heads.write_text(TABLE[: TABLE.index(text) + len(text)])


def test_a_unit_that_leaves_is_warned_of_once_with_its_last_risk_and_stays_listed(assess_fleet, heads, capsys):
    hot = assess_fleet(as_of="2026-01-01")["units"][2]
    cut_after(heads, "78\n")
    fleet = assess_fleet(as_of="2026-02-01")
    warning = fleet["warnings"][0]
    assert f"Hot (last failure probability {hot['probability']:.4g}, exceeds)" in warning
    assert warning in Page(Path(fleet["report"])).text
    show_fleet(fleet)
    assert warning in " ".join(capsys.readouterr().out.split())
    [row] = fleet["removed"]
    assert (row["run_id"], row["probability"]) == (hot["run_id"], hot["probability"])
    assert (row["assessed_as_of"], row["removed_as_of"]) == ("2026-01-01", "2026-02-01")
    later = assess_fleet()
    assert (later["warnings"], later["changes"], later["removed"]) == ([], [], [row])
    assert hot["run_id"] in Page(Path(later["report"])).text


def test_a_listener_is_told_of_each_departure_once_and_of_a_return_past_the_limit(assess_fleet, fleet_file, heads):
    history = History(open_store(), str(fleet_file.resolve()))

    def announce():
        fleet = assess_fleet()
        news = history.unannounced(fleet["units"] + fleet["removed"], "server")
        history.announced(news, "server")
        return [(row["unit"], "removed_in" in row) for row in news], fleet

    assert announce()[0] == [("Hot", False)]
    for _ in range(2):
        cut_after(heads, "78\n")
        assess_fleet()  # as with --direct
        assert (announce()[0], announce()[0]) == ([("Hot", True)], [])
        heads.write_text(TABLE)
        news, back = announce()
        assert (news, back["removed"]) == ([("Hot", False)], [])
        [change] = back["changes"]
        assert (change["kind"], change["before"]["verdict"]) == ("added", "exceeds")


@pytest.mark.parametrize(("end", "gone"), [("300,7", ["Hot"]), ("335,6", []), ("Wa", ["Hot", "Warm"])])
def test_a_row_that_is_cut_in_the_middle_fails_until_the_table_is_mended(assess_fleet, heads, end, gone):
    assess_fleet()
    cut_after(heads, end)
    for fleet in (assess_fleet(), assess_fleet()):
        assert "seems to be cut short" in fleet["units"][-1]["error"]
        assert (fleet["units"][0]["status"], removed(fleet)) == ("reused", gone)
    heads.write_text(TABLE)
    assert [row["status"] for row in assess_fleet()["units"]] == ["reused"] * 3


@pytest.mark.parametrize("table", [TABLE.rstrip(), TABLE.replace("65", "6")])
def test_a_lost_last_line_end_and_an_edited_last_cell_are_no_cut(assess_fleet, heads, table):
    assess_fleet()
    heads.write_text(table)
    assert [row["error"] for row in assess_fleet()["units"]] == [None] * 3


def test_a_renamed_unit_and_one_that_was_never_assessed_are_reported(assess_fleet, heads):
    heads.write_text(TABLE + "Broken,hot,1\n,300,1\n")
    assess_fleet()
    heads.write_text(TABLE.replace("Hot", "Hot 1"))
    fleet = assess_fleet()
    assert removed(fleet) == ["Hot", "Broken"]
    assert "Broken (never assessed). Check that the table is whole. New in it: Hot 1." in fleet["warnings"][0]


def test_runs_that_fail_in_between_hide_no_departure(assess_fleet, heads, monkeypatch):
    assess_fleet()
    cut_after(heads, "nozzles\n")
    with pytest.raises(InputError, match="no rows"):
        assess_fleet()
    cut_after(heads, "78\n")
    with monkeypatch.context() as patched:
        patched.setattr(assessment.FleetRun, "report", lambda _: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            assess_fleet()
    assert "Hot (last" in assess_fleet()["warnings"][0]


@pytest.mark.parametrize("event", ["title", "name", "moved", "damaged", "missing"])
def test_a_changed_fleet_file_or_a_lost_record_hides_no_departure(assess_fleet, fleet_file, heads, store, event):
    assess_fleet()
    if event == "title":
        edit(fleet_file, "Invented", "Another")
    elif event == "name":
        edit(fleet_file, "title =", 'name = "heads"\ntitle =')
    elif event == "moved":
        fleet_file = fleet_file.rename(fleet_file.with_name("other.toml"))
    elif event == "damaged":
        next(store.glob("fleets/*/latest.json")).write_text("{")
    else:
        shutil.rmtree(store / "fleets")
    cut_after(heads, "78\n")
    fleet = assess_fleet(fleet=fleet_file)
    assert "Hot (last" in fleet["warnings"][0]
    assert (len(fleet["warnings"]), fleet["previous"] is None) == (1 + (event != "title"), event in ("name", "moved"))
    assert [change["kind"] for change in fleet["changes"]] == ["removed"]


def test_another_fleet_in_the_store_with_some_of_the_units_has_lost_none(assess_fleet, fleet_file, heads):
    assess_fleet()
    cut_after(heads, "78\n")
    other = assess_fleet(fleet=shutil.copy(fleet_file, fleet_file.with_name("other.toml")))
    assert (other["warnings"], other["removed"]) == ([], [])


@pytest.mark.slow
def test_a_history_of_format_1_carries_on(assess_fleet, store, tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "store" / "format_1" / "store.tar.xz") as archive:
        archive.extractall(store.parent, filter="data")
    [earlier] = finished_fleets(open_store())
    file = copy_example("crdm_fleet", tmp_path / "fleet")[0]
    edit(file, "[criterion]", f"name = {json.dumps(earlier['name'])}\n[criterion]")
    heads = file.with_name("heads.csv")
    heads.write_text("".join(heads.read_text().replace("Harbour 1,317", "Harbour 1,318").splitlines(True)[:3]))
    fleet = assess_fleet(fleet=file, as_of=earlier["as_of"])
    assert fleet["previous"]["run_id"] == earlier["run_id"]
    assert [row["unit"] for row in fleet["removed"]] == ["Ridge 1", "Ridge 2", "Valley 1", "Valley 2"]
    assert [[(each["cause"], each["names"]) for each in row["why"]] for row in fleet["units"]] == [
        [("inputs", ["head.temperature"]), ("code", [])],
        [("code", [])],
    ]


def test_a_unit_whose_row_is_mended_is_not_called_new(assess_fleet, heads):
    heads.write_text(TABLE.replace("335", "hot"))
    assess_fleet()
    heads.write_text(TABLE + "New,300,65\n")
    causes = {change["unit"]: cause_text(change) for change in assess_fleet()["changes"]}
    assert causes == {"Hot": "could not be assessed before", "New": "added to the table"}
