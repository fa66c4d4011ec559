"""`pfm fleet`; and `pfm serve` and `pfm run` on one real Prefect server on loopback, which is slow to start."""

import json
import os
import re
import socket
import threading
from contextlib import closing, suppress
from itertools import pairwise

import psutil
import pytest
from serving import Serving, prefect_server
from support import QUICK, edit, pfm, set_options

from pfm_core import InputError
from pfm_core.store.opening import open_store
from pfm_core.store.runs import read_manifest
from pfm_flows.cli.launch import launch_fleet
from pfm_flows.cli.serve.schedule import serve

FEW_SAMPLES = "analysis.samples=20000"
FEW = f"--set={FEW_SAMPLES}"


@pytest.fixture
def fleet_file(case_file):
    case_file.with_name("heads.csv").write_text("unit,head.temperature [degC]\nA,305\nB,310\nC,305\n")
    case_file.with_name("fleet.toml").write_text(
        'case = "crdm_nozzle.toml"\nunits = "heads.csv"\ncriterion = { time = "24 month", limit = 0.2 }\n'
    )
    return case_file.with_name("fleet.toml")


@pytest.mark.slow
def test_a_bad_row_gives_status_1_and_the_other_results(fleet_file):
    edit(fleet_file.with_name("heads.csv"), "A,305", "A,")
    done = pfm("fleet", fleet_file, "--direct", "--json", FEW)
    assert done.returncode == 1
    assert "heads.csv, row 2, column 'head.temperature'" in done.stderr
    failed, assessed, _ = json.loads(done.stdout)["units"]
    promised = {"unit", "status", "run_id", "probability", "std_error", "meets_limit", "time_to_limit", "error"}
    assert promised <= failed.keys() == assessed.keys()
    assert (failed["status"], assessed["status"], assessed["meets_limit"]) == ("failed", "assessed", True)


@pytest.mark.parametrize(
    ("cron", "interval", "cause"),
    [(None, None, "either"), ("weekly", None, "--cron"), ("0 0 30 2 *", None, "--cron"), (None, "3 mm", "--interval")],
)
def test_a_bad_schedule_is_refused(fleet_file, cron, interval, cause):
    with pytest.raises(InputError, match=cause):
        serve(str(fleet_file), cron, interval, [], None, None, None)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("server")) as client:
        yield client


class Link:
    """A way to the server that can be cut at once. A restart of the server would take many seconds."""

    def __init__(self, port):
        self._port, self._sockets, self._is_up = port, [], False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/api"
        threading.Thread(target=self._accept, daemon=True).start()

    def mend(self):
        self._is_up = True

    def cut(self):
        self._is_up = False
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        for each in (self._listener, *self._sockets):
            each.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if not self._is_up:
                    near.close()
                    continue
                self._sockets += (pair := [near, socket.create_connection(("127.0.0.1", self._port))])
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    @staticmethod
    def _relay(source, target):
        with suppress(OSError):
            while content := source.recv(65536):
                target.sendall(content)
            target.shutdown(socket.SHUT_WR)


@pytest.mark.slow
def test_scheduled_runs_pick_up_an_edited_table_raise_its_events_and_never_overlap(server, fleet_file):
    def query(kind, **body):
        return server.post(f"/{kind}/filter", json=body).json()

    def events():
        return query("events", filter={"event": {"prefix": ["pfm."]}})["events"]

    launch_fleet(str(fleet_file), [FEW_SAMPLES], None, None, None, None, direct=True)  # spares each run a cluster
    with closing(Serving(str(server.base_url).rstrip("/"), fleet_file, "--interval=2", FEW)) as serving:
        serving.wait_for(lambda: "Report:" in serving.said())
        assert events() == []
        edit(fleet_file.with_name("heads.csv"), "B,310\nC,305", "B,325")
        serving.wait_for(lambda: len(events()) > 1)
        serving.wait_for(lambda: "warning: A unit has been removed" in serving.said())  # which follows the events
        this = psutil.Process(serving.process.pid)
        family = serving.wait_for(lambda: this.children(recursive=True))
        assert {each.laddr.ip for each in this.net_connections() if each.status == "LISTEN"} <= {"127.0.0.1"}
        serving.stop()
        assert [member for member in family if member.is_running()] == []

    event, removal = sorted(events(), key=lambda each: each["event"])
    assert (removal["event"], removal["payload"]["unit"]) == ("pfm.unit.removed", "C")
    assert 0 < removal["payload"]["probability"] < 0.2
    assert (event["event"], event["resource"]["prefect.resource.name"]) == ("pfm.unit.limit-exceeded", "B")
    assert event["payload"]["probability"] == pytest.approx(0.8717, abs=0.012)  # by quadrature
    fleet = read_manifest(open_store(), event["payload"]["fleet_run"])
    assert [row["status"] for row in fleet["units"]] == ["reused", "assessed"]
    ours = {"name": {"like_": "fleet-"}}
    runs = query("flow_runs", sort="START_TIME_ASC", deployments=ours, flow_runs={"start_time": {"is_null_": False}})
    runs = [run for run in runs if run["run_count"]]  # the others were cancelled while one was running
    assert len(runs) >= 2
    assert all(run["auto_scheduled"] for run in runs)
    assert all(first["end_time"] <= second["start_time"] for first, second in pairwise(runs))
    assert [deployment["paused"] for deployment in query("deployments", deployments=ours)] == [True]
    assert {run["state_type"] for run in runs} <= {"COMPLETED", "CANCELLED"}


@pytest.mark.slow
def test_a_schedule_outlasts_a_server_that_is_away_at_the_start_and_in_mid_run(server, fleet_file):
    def states():
        body = {"deployments": {"id": {"any_": [deployment]}}, "sort": "EXPECTED_START_TIME_ASC"}
        runs = server.post("/flow_runs/filter", json=body).json()
        return [run["state_type"] for run in runs if not run["auto_scheduled"]]

    fleet_file = fleet_file.rename(fleet_file.with_name("yearly.toml"))
    with (
        closing(Link(server.base_url.port)) as link,
        closing(Serving(link.url, fleet_file, "--cron=0 0 29 2 *", FEW)) as serving,
    ):
        serving.wait_for(lambda: f"warning: cannot use the Prefect server at {link.url}" in serving.said())
        link.mend()
        name = serving.wait_for(lambda: re.search(r"Serving (\S+) .*\n.*Prefect answers again", serving.said()))[1]
        deployment = server.get(f"/deployments/name/{name}").json()["id"]
        server.post(f"/deployments/{deployment}/create_flow_run", json={"state": {"type": "SCHEDULED"}})
        serving.wait_for(lambda: "Starting a local Dask cluster" in serving.said())
        link.cut()
        serving.wait_for(lambda: "error: the Prefect server went away during the run" in serving.said())
        serving.wait_for(lambda: serving.said().count("warning: cannot use the Prefect server") > 1)
        for run in psutil.Process(serving.process.pid).children():
            run.kill()  # as it would end in a long outage, without a word to the server
        assert states() == ["RUNNING"]  # and so it holds the deployment's one place
        link.mend()
        serving.wait_for(lambda: "COMPLETED" in states())
        assert states()[0] == "CRASHED"

        server.delete(f"/deployments/{deployment}")
        serving.wait_for(lambda: serving.said().count("Serving") == 2)
        link.cut()
        serving.stop()
    assert "warning: Prefect could not be told of the stop" in serving.said()


@pytest.mark.slow
def test_a_configured_server_is_used(server):
    configured = {"PREFECT_API_URL": str(server.base_url).rstrip("/")}
    done = pfm("run", "crdm_nozzle", *set_options(*QUICK), env=os.environ | configured)
    assert done.returncode == 0, done.stderr
    assert "temporary" not in done.stderr
    ours = {"flows": {"name": {"any_": ["pfm-assessment"]}}, "sort": "EXPECTED_START_TIME_ASC"}
    tasks = server.post("/task_runs/filter", json=ours).json()
    stages = ["inputs", "life_table", "monte_carlo", "aggregation", "report"]
    assert [(task["name"], task["state_type"]) for task in tasks] == [(stage, "COMPLETED") for stage in stages]
    assert [task["task_inputs"]["wait_for"][0]["id"] for task in tasks[1:]] == [task["id"] for task in tasks[:-1]]


@pytest.mark.slow
def test_a_schedule_does_not_wait_for_a_wrong_address(server, fleet_file):
    elsewhere = {"PREFECT_API_URL": str(server.base_url.join("/elsewhere"))}
    done = pfm("serve", fleet_file, "--interval=1 h", env=os.environ | elsewhere)
    assert done.returncode == 1
    assert re.fullmatch(r"error: cannot use the Prefect server at .*404 Not Found'\n", done.stderr)
