import base64
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Page, json_here, pfm_json, refusal

from pfm_core import assess, load_case
from pfm_core.fracture.loading.block import FINE_LEVELS, Block
from pfm_core.fracture.loading.cycle_counting import closed_cycles, count_cycles, turning_points
from pfm_core.inputs.loads import histories
from pfm_core.inputs.tables.long_tables import PORTION

PART = Path(__file__).with_name("field_files") / "part.toml"
ROWS = 2 * PORTION + 500


def log(lines):
    (path := Path("log.csv").absolute()).write_text("\n".join(lines))
    return f'loads={{history="{path}", period="1 cycle", unit="MPa"}}'


def timed(changes):
    """Row 1 is the header."""
    lines = ["time [s],stress,note"] + [f"{row},{row % 7 * 30.5},ok" for row in range(2, ROWS)]
    return log(changes.get(row, line) for row, line in enumerate(lines, start=1))


@pytest.mark.slow
def test_a_long_log_runs_to_the_closed_form_and_replays_without_its_file(store):
    """Each pass has one cycle from 0 to 200 MPa, and 40,000 from 40 to 160."""
    results = assess(load_case(PART, [log(["0", "200", *["40", "100", "160"] * 40_000]), "analysis.samples=1000"]))
    critical, damage = (60 / 200) ** 2 / np.pi, 200**3 + 40_000 * 120**3
    life = 2 * (0.5e-3**-0.5 - critical**-0.5) / (1e-11 * np.pi**1.5 * damage)
    assert results.to_dict()["summary"]["base"]["nominal_life"] == pytest.approx(life, 1e-6)
    assert "from 120,002 rows" in Page(results.report).text
    assert results.report.stat().st_size < 300_000 > (results.report.parent / "manifest.json").stat().st_size
    Path("log.csv").unlink()
    assert pfm_json("replay", "latest")["identical"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({7000: "7000,,ok"}, "row 7000, column 'stress': the cell is empty"),
        ({7000: "7000,nan,ok"}, "row 7000, column 'stress': found 'nan'"),
        ({7000: "7000,1e99,ok"}, "row 7000, column 'stress': found '1e99'"),
        ({7000: "7000,30,5,ok"}, "row 7000: found 4 cells under 3 headers"),
        ({7000: '7000,"30,5",ok'}, "row 7000, column 'stress': found '30,5', but other cells"),
        ({7000: '7000,30,"ok'}, "row 7000: a quoted cell runs on"),
        ({7000: "1,30,ok"}, "row 7000, column 'time': times must rise"),
        ({PORTION + 2: "1,30,ok"}, f"row {PORTION + 2}, column 'time': times must rise"),
    ],
)
def test_a_fault_far_down_a_log_is_refused_at_its_row(changes, words):
    assert words in refusal(timed(changes), case=PART)


@pytest.mark.parametrize("row", [PORTION, PORTION + 1, PORTION + 2])
def test_a_gap_in_a_list_is_seen_where_two_portions_meet(row):
    lines = ["" if number == row else str(number % 7) for number in range(1, ROWS)]
    assert f"row {row}: in a single column" in refusal(log(lines), case=PART)


def test_comments_and_totals_far_down_a_log_are_set_aside():
    case = load_case(PART, [timed({7000: "# paused", ROWS - 1: "Max,9000,"})])
    stress = case.scenarios["base"].inputs.loads.history.stress
    assert stress.tolist() == [row % 7 * 30.5e6 for row in range(2, ROWS - 1) if row != 7000]
    assert f"row {ROWS - 1}, 'Max', sums up" in "".join(case.file_warnings)


@pytest.mark.parametrize(("last", "second"), [("0,5", 1.25e6), ("0.5", 1250e6)])
def test_the_last_row_can_prove_the_decimal_mark(last, second):
    case = load_case(PART, [log(["stress", "0", "1,250", *["7"] * ROWS, last])])
    assert case.scenarios["base"].inputs.loads.history.stress[1] == second


def test_the_limit_of_rows_is_exact(monkeypatch):
    monkeypatch.setattr(histories, "MAX_HISTORY_ROWS", ROWS)
    lines = ["stress", *["0", "9"] * (ROWS // 2)]
    assert load_case(PART, [log(lines)]).scenarios["base"].inputs.loads.history.rows == ROWS
    assert f"row {ROWS + 2}: past the limit of {ROWS:,} rows" in refusal(log([*lines, "0"]), case=PART)


@pytest.mark.parametrize("points", ["", "not base64", "AAAA", "AAAAAAAA+H8="])  # the last is a NaN
def test_damaged_turning_points_are_refused(points):
    setting = f'loads={{history={{rows=200000, turning_points="{points}"}}, period="1 cycle"}}'
    assert "loads.history: " in refusal(setting, case=PART)


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=30))
def test_turning_points_have_the_cycles_of_the_whole_history(values):
    stress, expected, found = np.array(values, dtype=float), Counter(), Counter()
    for peak, valley, count in count_cycles(stress, repeating=True):
        expected[stress[peak], stress[valley]] += count
    for high, low, count in zip(*closed_cycles(turning_points(stress)), strict=True):
        found[high, low] += count
    assert found == expected


@pytest.mark.parametrize("exponent", [2, 3, 6])
def test_merging_very_many_cycles_keeps_their_damage(exponent):
    ends = np.random.default_rng(1).normal(0.5, 0.1, (2, 120_000))
    highs, lows = ends.max(axis=0), ends.min(axis=0)
    block = Block.of(highs, lows, np.ones(highs.size))
    assert len(block.counts) <= FINE_LEVELS
    assert sum(block.counts) == highs.size
    damage = np.subtract(block.highs, block.lows) ** exponent @ block.counts
    assert damage == pytest.approx(np.sum((highs - lows) ** exponent), 1e-4)


def test_check_and_diff_print_a_digest_in_place_of_a_long_history():
    def setting(peak):
        points = base64.b64encode(np.tile([0, peak], 1000).astype("<f8").tobytes()).decode()
        return ["--set", f'loads={{history={{rows=200000, turning_points="{points}"}}, period="1 cycle"}}']

    history = json_here("check", PART, *setting(2e8))["scenarios"]["base"]["resolved"]["loads"]["history"]
    few = ["--direct", "--set", "analysis.samples=100"]
    runs = [json_here("run", PART, *few, *setting(peak))["run_id"] for peak in (2e8, 1e8)]
    [change] = json_here("diff", *runs)["inputs"]
    assert re.fullmatch("sha256:[0-9a-f]{64}", change["after"])
    assert history["turning_points"] == change["before"] != change["after"]
