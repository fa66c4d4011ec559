import json
import os
import pty
import select
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import PFM, QUICK, pfm, pfm_json, set_options


@pytest.mark.slow
def test_a_newcomers_path(store):
    assert "crdm_nozzle" in pfm("examples").stdout
    case = pfm_json("init", "crdm_nozzle", "my head")["case"]

    checked = pfm("check", case).stdout
    assert "591.15 K" in checked
    assert "6.46e-12" in checked  # the median of the upper half: 3.16e-12 exp(0.6745 * 1.06)
    assert not store.exists()

    printed = pfm("run", case, "--direct", "--set", "title=[red]A :fire: head").stdout
    assert printed.startswith("[red]A :fire: head\n")
    assert "rests on assumed values" in printed
    assert all(stage["reused"] for stage in pfm_json("check", case)["stages"])

    [listed] = pfm_json("runs")["runs"]
    assert listed["run_id"] in pfm("runs").stdout
    assert pfm("show", listed["run_id"]).stdout == printed


@pytest.mark.slow
def test_the_json_has_the_documented_shape_and_show_repeats_it():
    run = pfm_json("run", "crdm_nozzle", "--direct", *set_options(*QUICK))
    assert (run["model"], run["time_unit"], run["summary"]["base"]["cracked_nozzles"]) == (
        "crdm_nozzle",
        "month",
        3,
    )
    assert Path(run["report"]).is_file()
    assert [stage["stage"] for stage in run["stages"]] == [
        "inputs",
        "life_table",
        "monte_carlo",
        "aggregation",
        "report",
    ]
    assert run["stages"][1].keys() >= {"stage", "scenario", "key", "reused", "seconds", "path"}
    assert [row["time"] for row in run["probabilities"]] == [6, 18, 24]
    assert run["probabilities"][0].keys() == {
        "scenario",
        "mode",
        "time",
        "probability",
        "std_error",
        "lower",
        "upper",
        "samples",
    }
    assert run["lives"][0].keys() == {"scenario", "mode", "probability", "time", "lower", "upper"}
    assert pfm_json("show", run["run_id"]) == run


def test_the_catalog_shows_values_with_their_sources():
    assert "crdm_growth" in pfm("catalog").stdout
    shown = pfm("catalog", "crdm_growth").stdout
    assert all(words in shown for words in ("3.16e-12", "published", "derived", "assumed"))
    assert pfm_json("catalog", "catalog:crdm_stress_intensity")["table"][-1] == ["324", "743"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "crdm_nozzle", "--set", "head.temperature=318"], "head.temperature: found the bare number"),
        (["run", "missing.toml", "--json"], "missing.toml: no such file or example"),
        (["run", "crdm_nozzle", "--workers", "0"], "--workers: found 0"),
        (["run", "crdm_nozzle", "--workers", "1", "--scheduler", "127.0.0.1:1"], "not both"),
        (["run", "crdm_nozzle", "--scheduler", "nowhere"], "--scheduler: found 'nowhere'"),
        (["run", "crdm_nozzle", "--store", "gs://bucket"], "a store is a folder, or s3://"),
        (["init", "crdm", "here"], "no example 'crdm'"),
        (["catalog", "../x"], "no entry"),
        (["show", "../x"], "has no run"),
    ],
)
def test_bad_input_exits_with_2_before_anything_starts(arguments, words, tmp_path):
    done = pfm(*arguments, env=os.environ | {"PREFECT_HOME": str(tmp_path / "prefect")})
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar_that_stays_out_of_the_json():
    terminal, attached = pty.openpty()
    command = [
        *PFM,
        "run",
        "crdm_nozzle",
        "--direct",
        "--json",
        *set_options("scenarios={}", "analysis.samples=2e7"),
    ]
    drawn = b""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=attached, env=os.environ | {"TERM": "xterm"})
        # Read as it runs: a full terminal would stop it.
        while (readable := select.select([terminal], [], [], 0.2)[0]) or process.poll() is None:
            drawn += os.read(terminal, 65536) if readable else b""
        output.seek(0)
        printed = output.read()
    os.close(terminal)
    os.close(attached)
    assert b"of 20,000,000 samples" in drawn
    assert json.loads(printed)["status"] == "complete"
