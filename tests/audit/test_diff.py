import pytest
from support import edit, quick_run

from pfm_core.audit.compare import beyond_sampling_error


@pytest.fixture
def diff_to(run, command):
    def diff(*settings, **options):
        return command("diff", run.run_id, quick_run(*settings, **options).run_id, "--json").json

    return diff


def test_a_changed_input_is_shown_with_what_it_moved(run, diff_to, command):
    run.put("environment", "libraries", "numpy", value="1.0")
    found = diff_to("head.temperature=325 degC", "scenarios.old.head.age=20 year")
    assert found["inputs"] == [
        {"key": "head.temperature", "before": "591.15 K", "after": "598.15 K", "scenarios": ["base"]}
    ]
    assert (found["files"], found["scenarios"]) == ([], {"removed": [], "added": ["old"]})
    assert [(row["key"], row["before"]) for row in found["software"]] == [("numpy", "1.0")]
    stages = {row["stage"]: (row["reused"], row["same_data"]) for row in found["stages"] if row["scenario"] == "base"}
    assert stages == {"life_table": (True, True), "monte_carlo": (False, False), "aggregation": (False, False)}
    moved = {(row["scenario"], row["beyond_sampling_error"]) for row in found["probabilities"]}
    assert moved == {("base", True), ("old", None)}
    assert "598.15 K" in command("diff", run.run_id, "latest").text


def test_a_change_of_units_alone_is_no_change(diff_to):
    found = diff_to("head.temperature=604.4 degF", "analysis.times=['0.5 year', '18 month', '730.5 day']")
    assert found["inputs"] == []
    assert [(row["time"], row["time_unit"]) for row in found["probabilities"]] == [(t, "year") for t in (0.5, 1.5, 2)]
    assert all(row["before"] == row["after"] for row in found["probabilities"])


def test_another_seed_is_within_sampling_error_and_other_times_are_not_compared(run, diff_to, command):
    found = diff_to("analysis.seed=2", "analysis.times=['18 month', '30 month']")
    verdicts = {row["time"]: row["beyond_sampling_error"] for row in found["probabilities"]}
    assert verdicts == {6: None, 18: False, 24: None, 30: None}
    assert "cautious" in command("diff", run.run_id, "latest").text


def test_an_edited_table_is_shown_by_file_and_cell(diff_to, case_file, curve_file):
    edit(curve_file, "\n10,29", "\n10,30")
    found = diff_to(case=case_file)
    assert [row["key"] for row in found["files"]] == [curve_file.name]
    assert [row["key"] for row in found["inputs"]] == ["nozzle.stress_intensity[2].stress_intensity"]


def test_no_failure_seen_counts_with_its_upper_bound():
    def row(probability, lower, upper):
        return {"probability": probability, "lower": lower, "upper": upper}

    none_in_a_thousand = row(0, 0, 3e-3)
    assert not beyond_sampling_error(none_in_a_thousand, row(1e-3, 0.99e-3, 1.01e-3))
    assert not beyond_sampling_error(none_in_a_thousand, row(0, 0, 3e-6))
    assert beyond_sampling_error(row(1e-2, 0.9e-2, 1.1e-2), none_in_a_thousand)
    # With equal margins, the threshold is the root of 2 times one of them.
    assert not beyond_sampling_error(row(0.5, 0.49, 0.51), row(0.514, 0.504, 0.524))
    assert beyond_sampling_error(row(0.5, 0.49, 0.51), row(0.5143, 0.5043, 0.5243))
