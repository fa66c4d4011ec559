"""`pfm serve`: a Prefect deployment of one fleet, and the runner that carries out its schedule."""

import asyncio
import logging
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from multiprocessing import resource_tracker
from typing import Any
from uuid import UUID

from pfm_core.errors import BadValue, InputError, PfmError, shown
from pfm_core.fleet.definition import Fleet, load_fleet
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.units import NUMBER_PATTERN, TIME
from pfm_core.sampling.executors import choose_executor
from pfm_core.store.digests import digest_of
from pfm_core.store.opening import open_store
from pfm_flows.prefect_api import TEMPORARY, prefect_api, server_name

LONGEST_INTERVAL = TIME.unit("year").to_si(10)
SCHEDULING_SECONDS = 30
SHUTDOWN_SECONDS = 10
WATCH_SECONDS = 0.5

log = logging.getLogger("pfm")


def serve(
    fleet: str,
    cron: str | None,
    interval: str | None,
    settings: list[str],
    store: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    schedule = _schedule(cron, interval)
    loaded = load_fleet(fleet, settings)
    for unit in [unit for unit in loaded.units if unit.error][:10]:
        log.warning("warning: %s", unit.error)
    choose_executor(workers, scheduler, cluster_by_default=True)
    opened = open_store(store)
    opened.create()
    parameters = {
        "fleet": str(loaded.path.absolute()),
        "settings": settings,
        "store": opened.location,
        "workers": workers,
        "scheduler": scheduler,
    }
    name = _deployment_name(loaded, opened.location)
    with suppress(KeyboardInterrupt), _only_one(name), prefect_api(), _ending_its_processes():
        asyncio.run(_run(name, schedule, parameters))
    log.info("Stopped. No further run is scheduled")


def _schedule(cron: str | None, interval: str | None) -> dict[str, Any]:
    if (cron is None) == (interval is None):
        raise InputError('give either --cron, as in --cron "0 6 * * 1", or --interval, as in --interval "12 h"')
    if interval is not None:
        text = f"{interval} s" if re.fullmatch(NUMBER_PATTERN, interval.strip()) else interval
        try:
            seconds = Quantity(TIME).read(text)
        except BadValue as problem:
            raise InputError(f"--interval: {problem}") from None
        if not 1 <= seconds <= LONGEST_INTERVAL:
            raise InputError(f"--interval: found {shown(interval)}; expected 1 s to 10 years")
        return {"interval": timedelta(seconds=seconds)}
    from prefect.server.schemas.schedules import CronSchedule

    try:
        occurs = asyncio.run(CronSchedule(cron=str(cron)).get_dates(1))  # 30 February is well formed, but never comes
    except ValueError:
        occurs = []
    if not occurs:
        raise InputError(
            f'--cron: found {shown(cron)}; expected a minute, hour, day, month and weekday, as in "0 6 * * 1"'
        )
    return {"cron": cron}


def _deployment_name(fleet: Fleet, store: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", fleet.path.stem).strip("-")
    return f"{stem}-{digest_of([fleet.name, store])[:8]}"


@contextmanager
def _only_one(name: str) -> Iterator[None]:
    from filelock import FileLock, Timeout
    from prefect.settings import get_current_settings

    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home / f"pfm-serve-{name}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise PfmError("another `pfm serve` is already serving this fleet into this store") from None
    try:
        yield
    finally:
        lock.release()


async def _run(name: str, schedule: dict[str, Any], parameters: dict[str, Any]) -> None:
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.runner import Runner
    from prefect.settings import PREFECT_RUNNER_SERVER_ENABLE, temporary_settings
    from prefect.types.entrypoint import EntrypointType

    from pfm_flows.fleet_flow import fleet_assessment

    temporary = server_name() == TEMPORARY
    # A temporary server has no other runner, and would never free the slot of a run that was killed.
    one_at_a_time = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    runner = Runner(name=name, limit=1, pause_on_shutdown=True, webserver=False)
    deployment = await runner.aadd_flow(
        fleet_assessment,
        name=name,
        parameters=parameters,
        concurrency_limit=None if temporary else one_at_a_time,
        entrypoint_type=EntrypointType.MODULE_PATH,
        **schedule,
    )
    when = f"at {schedule['cron']!r}, in UTC" if "cron" in schedule else f"every {schedule['interval']}, from now"
    log.info("Serving %s/%s %s. Ctrl-C stops it", fleet_assessment.name, name, when)
    scheduling = asyncio.create_task(_keep_scheduling(deployment)) if temporary else None
    try:
        with temporary_settings({PREFECT_RUNNER_SERVER_ENABLE: False}):
            await runner.start()
    finally:
        if scheduling:
            scheduling.cancel()


async def _keep_scheduling(deployment: UUID) -> None:
    """A temporary server leaves out the service that turns a schedule into runs."""
    from prefect.client.orchestration import get_client

    while True:
        try:
            async with get_client() as client:
                await client.request("POST", "/deployments/{id}/schedule", path_params={"id": deployment}, json={})
        except Exception as error:
            log.warning("warning: the next runs could not be scheduled: %s", error)
        await asyncio.sleep(SCHEDULING_SECONDS)


@contextmanager
def _ending_its_processes() -> Iterator[None]:
    """Ends what a run in progress has started. They are noted as they appear, since an orphan cannot be traced."""
    import psutil  # type: ignore[import-untyped,unused-ignore]

    resource_tracker.ensure_running()  # it and the server have to outlast the runs, and are ended in their turn
    this, ended = psutil.Process(), threading.Event()
    kept = set(this.children(recursive=True))
    started: set[psutil.Process] = set()

    def note() -> None:
        started.difference_update([process for process in started if not process.is_running()])
        started.update(set(this.children(recursive=True)) - kept)

    def watch() -> None:
        while not ended.wait(WATCH_SECONDS):
            note()

    watching = threading.Thread(target=watch, daemon=True)
    watching.start()
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # the runner took it over
        ended.set()
        watching.join()
        note()
        for end in (psutil.Process.terminate, psutil.Process.kill):
            for process in started:
                with suppress(psutil.NoSuchProcess):
                    end(process)
            psutil.wait_procs(started, SHUTDOWN_SECONDS)
