"""Carries out the runs of one fleet's deployment, one at a time.

Prefect's own runner ends when its server has been away for a few minutes. It also leaves the run that it had in hand
marked as running, and the server then cancels every later one.
"""

import logging
import subprocess
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self
from uuid import UUID, uuid4

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import State
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Cancelling, Crashed, Pending
from prefect.types.entrypoint import EntrypointType

from pfm_flows.cli.serve import scheduled_run
from pfm_flows.fleet_flow import fleet_assessment
from pfm_flows.server.connection import TEMPORARY, cause_of, quick_client, server_name

SCHEDULING_SECONDS = 30

log = logging.getLogger("pfm")


class FleetRunner:
    """`note` is a file that names the run in hand, so that it is settled even if this process is killed."""

    def __init__(self, name: str, schedule: dict[str, Any], parameters: dict[str, Any], note: Path) -> None:
        self._name, self._schedule, self._parameters, self._note = name, schedule, parameters, note
        self._temporary = server_name() == TEMPORARY
        self._deployment: UUID | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._in_hand = _noted(note)
        self._disturbed = True  # by an outage, since the run in hand began
        self._next_scheduling = 0.0

    @property
    def has_begun(self) -> bool:
        return self._deployment is not None

    def note_outage(self) -> None:
        self._disturbed = True

    def poll(self, client: SyncPrefectClient) -> None:
        """Any request may fail. The next poll then takes up where this one left off."""
        deployment = self._deployed(client)
        if self._temporary and time.monotonic() >= self._next_scheduling:  # it lacks the service that does this
            client.request("POST", "/deployments/{id}/schedule", path_params={"id": deployment}, json={})
            self._next_scheduling = time.monotonic() + SCHEDULING_SECONDS
        if self._in_hand:
            self._follow(client, self._in_hand, deployment)
        due = client.get_scheduled_flow_runs_for_deployments([deployment], datetime.now(UTC))  # also our heartbeat
        if due and not self._in_hand:
            overtaken = [run for run in due if run.auto_scheduled][:-1]
            for run in overtaken:
                client.set_flow_run_state(run.id, Cancelled(message="A later run is due, and stands for this one."))
            self._start(client, next(run.id for run in due if run not in overtaken))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, ending: type[BaseException] | None, *_: object) -> None:
        try:
            if ending and self._deployment:
                with quick_client() as client, suppress(ObjectNotFound):
                    client.pause_deployment(self._deployment)
                    log.info("The schedule is paused")
                    if self._in_hand and self._process and self._process.poll() is None:
                        client.set_flow_run_state(self._in_hand, Cancelling(message="pfm serve was stopped."))
                        self._cancel(client, self._in_hand)
        except Exception as error:
            log.warning("warning: Prefect could not be told of the stop: %s", cause_of(error))
        finally:
            self._end_process()

    def _deployed(self, client: SyncPrefectClient) -> UUID:
        if self._deployment:
            try:
                return client.read_deployment(self._deployment).id
            except ObjectNotFound:
                client.read_flows(limit=1)  # a proxy with no server behind it finds nothing either
                log.warning("warning: Prefect has lost the deployment, which is made again")
        else:
            client.read_flows(limit=1)
        one_at_a_time = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
        deployment: Any = fleet_assessment.to_deployment(
            self._name,
            parameters=self._parameters,
            concurrency_limit=None if self._temporary else one_at_a_time,  # a temporary server has no other runner
            entrypoint_type=EntrypointType.MODULE_PATH,
            **self._schedule,
        )
        made: UUID = deployment.apply()
        self._deployment, cron = made, self._schedule.get("cron")
        when = f"at {cron!r}, in UTC" if cron else f"every {self._schedule['interval']}, from now"
        log.info("Serving %s/%s %s. Ctrl-C stops it", fleet_assessment.name, self._name, when)
        return made

    def _start(self, client: SyncPrefectClient, run: UUID) -> None:
        self._take(run)  # first, as the server may accept a request whose answer is lost
        claim = f"Taken up by pfm serve ({uuid4().hex[:8]})."
        client.set_flow_run_state(run, Pending(message=claim))  # its answer may be a refusal of our own retry
        if (state := _state(client, run)) and state.message == claim:
            self._process = scheduled_run.start(run)
        else:
            log.warning("warning: a run that was due is left out, as Prefect has another of this fleet in progress")
            self._take(None)

    def _follow(self, client: SyncPrefectClient, run: UUID, deployment: UUID) -> None:
        running = self._process is not None and self._process.poll() is None  # before the state, which it may yet set
        state = _state(client, run)
        if state and (state.is_cancelling() or state.is_cancelled()):
            log.info("The run in progress was cancelled in Prefect")
            self._cancel(client, run)
        elif not running:
            status = self._end_process()
            self._disturbed |= status == scheduled_run.PREFECT_LOST
            if state and (state.is_pending() or state.is_running()):  # it still holds the deployment's one place
                client.set_flow_run_state(run, Crashed(message="Its process ended without a result."), force=True)
                if not self._disturbed:
                    log.error("error: a run's process ended with status %s. The schedule goes on", status)
            if self._disturbed and status != 0 and state and not (state.is_completed() or state.is_scheduled()):
                parameters = client.read_flow_run(run).parameters
                client.create_flow_run_from_deployment(deployment, parameters=parameters, idempotency_key=f"for {run}")
                log.info("A run was cut short, and is made again")
            self._take(None)

    def _cancel(self, client: SyncPrefectClient, run: UUID) -> None:
        self._end_process()
        if (state := _state(client, run)) and not (state.is_completed() or state.is_failed()):  # it may have just ended
            client.set_flow_run_state(run, Cancelled(), force=True)
        self._take(None)

    def _end_process(self) -> int | None:
        process, self._process = self._process, None
        return scheduled_run.end(process) if process else None

    def _take(self, run: UUID | None) -> None:
        self._in_hand, self._disturbed = run, False
        with suppress(OSError):  # a full disk is no reason to leave out a run
            self._note.write_text(str(run or ""), encoding="ascii")


def _noted(note: Path) -> UUID | None:
    with suppress(OSError, ValueError):
        return UUID(note.read_text(encoding="ascii"))
    return None


def _state(client: SyncPrefectClient, run: UUID) -> State[Any] | None:
    with suppress(ObjectNotFound):
        return client.read_flow_run(run).state
    return None
