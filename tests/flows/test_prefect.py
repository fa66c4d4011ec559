"""The flow on its own temporary Prefect server, on loopback."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest
from support import PFM, QUICK, pfm, pfm_json, quick_run, set_options

STAGES = ["inputs", "life_table", "monte_carlo", "aggregation", "report"]


@contextmanager
def started(*arguments):
    """The command in a process group of its own, and a way to list every process that descends from it."""
    mark = uuid.uuid4().hex

    def family():
        return [p for p in psutil.process_iter(["environ"]) if (p.info["environ"] or {}).get("PFM_TEST_MARK") == mark]

    with subprocess.Popen(
        [*PFM, "run", "crdm_nozzle", "--workers=2", "--verbose", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PFM_TEST_MARK": mark},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        try:
            yield process, family
        finally:
            for member in family():
                member.kill()


def wait_for_line(process, words):
    assert any(words in line for line in process.stderr)


def recorded(prefect_home, run):
    """The states of a run's flow and tasks, and its artifacts, from Prefect's own database."""
    flow_run = json.loads(Path(run["manifest"]).read_text())["execution"]["prefect_flow_run"]
    with closing(sqlite3.connect(prefect_home / "prefect.db")) as database:
        return [
            database.execute(query, [flow_run]).fetchall()
            for query in [
                "select state_type from flow_run where id = ?",
                "select name, state_type from task_run where flow_run_id = ? order by start_time",
                "select data from artifact where flow_run_id = ?",
            ]
        ]


@pytest.mark.slow
def test_two_runs_at_once_record_every_task_match_direct_and_leave_no_process(prefect_home):
    options = ["--json", *set_options(*QUICK, "title=<b>|head")]
    with started(*options) as first, started(*options) as second:
        runs = []
        for process, family in (first, second):
            assert process.wait(400) == 0, process.stderr.read()
            assert family() == []
            assert "Traceback" not in process.stderr.read()
            runs.append(json.load(process.stdout))
    direct = quick_run(store="direct").to_dict()
    for run in runs:
        assert (run["probabilities"], run["lives"]) == (direct["probabilities"], direct["lives"])
        flow, tasks, [(artifact,)] = recorded(prefect_home, run)
        assert flow == [("COMPLETED",)]
        assert tasks == [(stage, "COMPLETED") for stage in STAGES]
        assert f"{run['probabilities'][-1]['probability']:.3f}" in artifact
        assert "<b>" not in artifact


@pytest.mark.slow
@pytest.mark.parametrize(
    "stop",
    [lambda pid: os.killpg(pid, signal.SIGINT), lambda pid: os.kill(pid, signal.SIGTERM)],
    ids=["Ctrl-C", "SIGTERM"],
)
def test_an_interrupted_run_is_recorded_and_leaves_no_process(stop, prefect_home, store, monkeypatch):
    monkeypatch.setenv("PFM_CHECKPOINT_SECONDS", "0.3")  # the first sign of sampling, as a line takes five seconds
    with started("--set=analysis.samples=1e12") as (process, family):
        while not any(store.glob("checkpoints/*/*")):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        assert len(family()) >= 4  # the command, the server and two workers
        listening = [c for member in family() for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        stop(process.pid)
        assert process.wait(120) == 1
        assert family() == []
        assert "Traceback" not in process.stderr.read()
    run = pfm_json("show", "latest")
    assert (run["status"], run["probabilities"]) == ("interrupted", [])
    flow, tasks, _ = recorded(prefect_home, run)
    assert (flow, tasks[-1]) == ([("CRASHED",)], ("monte_carlo", "CRASHED"))


@pytest.mark.slow
def test_a_run_stopped_while_its_server_starts_leaves_no_process():
    with started() as (process, family):
        wait_for_line(process, "Prefect server")
        while len(family()) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.terminate()
        assert process.wait(120) == 1
        assert family() == []


@pytest.mark.slow
def test_even_a_killed_run_takes_its_server_and_workers_with_it():
    with started("--set=analysis.samples=1e12") as (process, family):
        wait_for_line(process, "Sampling")
        process.kill()
        deadline = time.monotonic() + 60
        while family() and time.monotonic() < deadline:
            time.sleep(0.2)
        assert family() == []


@pytest.mark.slow
def test_a_configured_server_that_is_down_gives_a_clear_error():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/api"
        done = pfm("run", "crdm_nozzle", env=os.environ | {"PREFECT_API_URL": url})
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: cannot use the Prefect server at {url}")


@pytest.mark.slow
def test_a_server_that_a_file_of_settings_names_rules_out_the_temporary_one(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/api"
        (tmp_path / ".env").write_text(f"PREFECT_API_URL={url}\n")
        done = pfm("run", "crdm_nozzle", env=os.environ | {"PREFECT_HOME": str(tmp_path / "home")})
    assert done.stderr.startswith(f"error: cannot use the Prefect server at {url}")
    assert not list(tmp_path.glob("home/*.db"))


@pytest.mark.slow
def test_telemetry_is_off_by_default():
    bare = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "DO_NOT"))}
    script = (
        "import os, pfm_flows.assessment, prefect.settings; s = prefect.settings.get_current_settings();"
        "print(os.environ['DO_NOT_TRACK'], s.server.analytics_enabled,"
        " s.cloud.enable_orchestration_telemetry, s.telemetry.enable_resource_metrics)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], env=bare | {"PREFECT_HOME": "home"}, text=True)
    assert output.split() == ["1", "False", "False", "False"]
