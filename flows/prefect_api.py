"""The Prefect server of a run: the configured one, or else a temporary one on loopback."""

import logging
import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pfm_core.errors import PfmError

SHUTDOWN_SECONDS = 10
CONNECT_SECONDS = 10
TEMPORARY = "temporary"
_TEMPORARY_USER = "pfm-temporary"

log = logging.getLogger("pfm")


@contextmanager
def prefect_api() -> Iterator[None]:
    # The server still gets every log record. On the terminal, the command reports errors itself.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    if PREFECT_API_URL.value():
        _check_reachable(PREFECT_API_URL.value())
        yield
        return
    password = f"{_TEMPORARY_USER}:{secrets.token_hex(16)}"  # loopback is shared with the machine's other users
    with (
        _temporary_server(password) as url,
        temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: password}),
    ):
        yield


def server_name() -> str:
    """The configured server's address. Temporary servers share their records, and so one name."""
    from prefect.settings import get_current_settings

    api = get_current_settings().api
    temporary = api.auth_string and api.auth_string.get_secret_value().startswith(f"{_TEMPORARY_USER}:")
    return TEMPORARY if temporary else str(api.url)


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(httpx_settings={"timeout": CONNECT_SECONDS}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except Exception as error:
        cause = str(error).partition("\n")[0] or "no answer"
        raise PfmError(
            f"cannot use the Prefect server at {url}: {cause}\n"
            "Start it, unset PREFECT_API_URL to get a temporary server, or use --direct"
        ) from None


@contextmanager
def _temporary_server(password: str) -> Iterator[str]:
    """Not Prefect's own temporary server, which a Ctrl-C stops before the run's end can be recorded."""
    log.info("Starting a temporary Prefect server (--direct skips it)")
    with tempfile.TemporaryFile() as output:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "pfm_flows.temporary_server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            env={**os.environ, "PREFECT_SERVER_API_AUTH_STRING": password},
            start_new_session=True,
        )
        assert server.stdin
        assert server.stdout
        try:
            port = server.stdout.readline().strip()
            if not port.isdigit():
                output.seek(0)
                last_lines = "\n".join(output.read().decode(errors="replace").strip().splitlines()[-3:])
                raise PfmError(f"the temporary Prefect server did not start; --direct runs without it\n{last_lines}")
            yield f"http://127.0.0.1:{int(port)}/api"
        finally:
            try:
                server.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    server.wait(SHUTDOWN_SECONDS)
            finally:
                server.kill()
                server.wait()
                server.stdout.close()
