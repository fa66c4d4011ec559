"""The process of one scheduled run, from both sides. A Ctrl-C is for `pfm serve`, which ends the run in order."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from uuid import UUID

import psutil  # type: ignore[import-untyped,unused-ignore]

from pfm_flows.server.children import start_child, when_told_to_end
from pfm_flows.server.connection import PrefectLost, outage_as_error, quieten_prefect

SHUTDOWN_SECONDS = 15
PREFECT_LOST = 75  # an exit status: sysexits.h's "temporary failure"


def start(flow_run: UUID) -> subprocess.Popen[bytes]:
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL

    server = {setting.name: setting.value() for setting in (PREFECT_API_URL, PREFECT_API_AUTH_STRING)}
    return start_child(
        *("pfm_flows", "scheduled-run", str(flow_run)),
        stdout=subprocess.DEVNULL,  # where Prefect prints a traceback for a server that is away
        env=os.environ | {name: value for name, value in server.items() if value},
    )


def end(process: subprocess.Popen[bytes]) -> int:
    """Stops it if it still runs, with all that it started. Gives its exit status."""
    family = []
    if process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = psutil.Process(process.pid).children(recursive=True)
    try:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=SHUTDOWN_SECONDS)
    finally:
        for member in (process, *family):
            with suppress(psutil.NoSuchProcess):
                member.kill()
        psutil.wait_procs(family, SHUTDOWN_SECONDS)
    return process.wait()


def carry_out(flow_run: UUID) -> int:
    """In the run's own process. Gives the exit status; the flow prints its outcome itself."""
    when_told_to_end(_stop)
    quieten_prefect()
    from prefect.client.orchestration import get_client
    from prefect.flow_engine import run_flow

    from pfm_flows.fleet_flow import fleet_assessment
    from pfm_flows.server.recording import flush_to_server

    try:
        with outage_as_error(), get_client(sync_client=True) as client:
            state = run_flow(fleet_assessment, client.read_flow_run(flow_run), return_type="state")
            if isinstance(outcome := state.result(raise_on_failure=False), PrefectLost):  # type: ignore[union-attr]
                raise outcome
    except (PrefectLost, asyncio.CancelledError):  # Prefect cancels a run that cannot renew its hold on its place
        return PREFECT_LOST
    finally:
        flush_to_server()
    return 0


def _stop() -> None:
    if sys.platform == "win32":  # where `os.kill` ends a process at once, with no clean-up
        signal.raise_signal(signal.SIGINT)
    else:
        os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(2 * SHUTDOWN_SECONDS)
    os._exit(1)
