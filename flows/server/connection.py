"""The Prefect server of a run: the configured one, or else a temporary one on loopback."""

import logging
import os
import secrets
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Self

from pfm_core.errors import PfmError
from pfm_flows.server.children import start_child

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

SHUTDOWN_SECONDS = 10
ANSWER_SECONDS = 10
TEMPORARY = "temporary"
_TEMPORARY_USER = "pfm-temporary"
_TEMPORARY_SETTINGS = {
    # The flows use no blocks. Without the second line, a later server on this database would not register them either.
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",  # a fleet waits for its events
}

log = logging.getLogger("pfm")


class PrefectLost(PfmError):
    """The server went away in the middle of a run."""


@contextmanager
def prefect_api(
    *, must_answer: bool = True, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[Callable[[], bool]]:
    """Gives a function that tells whether the server has ended for good, which only a temporary one can.

    `meanwhile` is called first, while a temporary server starts.
    """
    quieten_prefect()
    password = f"{_TEMPORARY_USER}:{secrets.token_hex(16)}"  # loopback is shared with the machine's other users
    with ExitStack() as stack:
        # Before the settings are known, as they take a second to load. A server that they rule out opens nothing.
        early = None if os.environ.get("PREFECT_API_URL") else stack.enter_context(_TemporaryServer(password))
        from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

        server = None
        if PREFECT_API_URL.value():
            stack.close()
            if must_answer:
                _check_reachable()
        else:
            server = early or stack.enter_context(_TemporaryServer(password))
            log.info("Starting a temporary Prefect server%s", " (--direct skips it)" * must_answer)
        meanwhile()
        if server:
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.url(), PREFECT_API_AUTH_STRING: password}))
        with outage_as_error():
            yield lambda: bool(server and server.has_ended())


def quieten_prefect() -> None:
    """The server still gets every log record. On the terminal, the command reports errors itself."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    logging.raiseExceptions = False  # or Prefect prints half a line for each batch of logs that it cannot send


def server_name() -> str:
    """The configured server's address. Temporary servers share their records, and so one name."""
    from prefect.settings import get_current_settings

    api = get_current_settings().api
    temporary = api.auth_string and api.auth_string.get_secret_value().startswith(f"{_TEMPORARY_USER}:")
    return TEMPORARY if temporary else str(api.url)


@contextmanager
def quick_client(retries: int = 2) -> Iterator["SyncPrefectClient"]:
    """One that fails within a minute, where Prefect's own would take several. A busy server does need a retry."""
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_REQUEST_TIMEOUT, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    with (
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: retries, PREFECT_API_REQUEST_TIMEOUT: ANSWER_SECONDS}),
        get_client(sync_client=True) as client,
    ):
        yield client


def is_outage(error: BaseException | None) -> bool:
    """Whether the server is away or failing, as opposed to refusing a password or an address."""
    import httpx

    if isinstance(error, httpx.HTTPStatusError):
        return error.response.status_code >= 500 or error.response.status_code in (408, 429)
    if isinstance(error, httpx.TransportError):
        return not isinstance(error, httpx.UnsupportedProtocol)
    return error is not None and is_outage(error.__cause__)


def cause_of(error: BaseException) -> str:
    return str(error).partition("\n")[0].partition(" for url ")[0].rstrip(".") or "no answer"


@contextmanager
def outage_as_error() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_outage(error):
            raise
        raise PrefectLost(
            f"the Prefect server went away during the run ({cause_of(error)}). "
            "What was finished is in the store, and the next run reuses it"
        ) from None


def _check_reachable() -> None:
    try:
        with quick_client(retries=0) as client:
            client.read_flows(limit=1)
    except Exception as error:
        raise PfmError(
            f"cannot use the Prefect server at {server_name()}: {cause_of(error)}\n"
            "Start it, unset PREFECT_API_URL to get a temporary server, or use --direct"
        ) from None


class _TemporaryServer:
    """Not Prefect's own temporary server, which a Ctrl-C stops before the run's end can be recorded."""

    def __init__(self, password: str) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        environment = _TEMPORARY_SETTINGS | dict(os.environ) | {"PREFECT_SERVER_API_AUTH_STRING": password}
        self._process = start_child(
            "pfm_flows.server.temporary", stdout=subprocess.PIPE, stderr=self._errors, env=environment
        )

    def url(self) -> str:
        """Waits until it answers."""
        assert self._process.stdout
        port = self._process.stdout.readline().strip()
        if not port.isdigit():
            self._errors.seek(0)
            last_lines = "\n".join(self._errors.read().decode(errors="replace").strip().splitlines()[-3:])
            raise PfmError(f"the temporary Prefect server did not start; --direct runs without it\n{last_lines}")
        return f"http://127.0.0.1:{int(port)}/api"

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._errors, self._process as server:
            try:
                with suppress(subprocess.TimeoutExpired):
                    server.communicate(timeout=SHUTDOWN_SECONDS)  # which closes its pipe
            finally:
                server.kill()
