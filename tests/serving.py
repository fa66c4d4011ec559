"""A real Prefect server on loopback, and `pfm serve` on it."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from support import PFM


class PatientClient(httpx.Client):
    def send(self, request, **options):
        for _ in range(50):
            if (response := super().send(request, **options)).status_code != 503:  # its database is busy
                break
            time.sleep(0.2)
        return response.raise_for_status()


def free_port():
    """Below those that the system hands out, one of which another test could be given while the server starts."""
    for port in range(20_000 + os.getpid() % 10_000, 32_768):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no port is free")


@contextmanager
def prefect_server(home):
    port = free_port()
    command = [sys.executable, "-m", "prefect", "server", "start", "--host=127.0.0.1", f"--port={port}", "--no-ui"]
    environment = os.environ | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
        "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "1",
    }
    with (
        subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, start_new_session=True) as process,
        PatientClient(base_url=f"http://127.0.0.1:{port}/api", timeout=60) as client,
    ):
        try:
            deadline = time.monotonic() + 200
            while process.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    client.get("/health")
                    break
                time.sleep(0.3)
            yield client
        finally:
            os.killpg(process.pid, signal.SIGKILL)


class Serving:
    """`pfm serve`, in a process of its own."""

    def __init__(self, url, *arguments):
        self._log = Path("serve.log")
        quick = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_CLIENT_MAX_RETRIES": "1"}
        with self._log.open("w") as output:
            self.process = subprocess.Popen(
                [*PFM, "serve", *arguments, "--workers=1"],
                env=os.environ | quick | {"PREFECT_API_URL": url},
                stdout=output,
                stderr=output,
            )

    def said(self):
        return self._log.read_text()

    def wait_for(self, condition):
        deadline = time.monotonic() + 200
        while not (found := condition()):
            assert self.process.poll() is None, self.said()
            assert time.monotonic() < deadline, self.said()
            time.sleep(0.1)
        return found

    def stop(self):
        self.process.terminate()
        assert self.process.wait(120) == 0, self.said()
        assert "Traceback" not in self.said()

    def close(self):
        self.process.kill()
        self.process.wait()
