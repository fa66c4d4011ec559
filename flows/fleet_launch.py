"""Starting a fleet's assessment from the command line, with or without Prefect."""

import sys
import time
from collections.abc import Callable
from typing import Any

from pfm_core.fleet.definition import load_fleet
from pfm_core.fleet.document import fleet_document
from pfm_core.sampling.executors import choose_executor
from pfm_core.store.opening import open_store

SECONDS_BETWEEN_LINES = 5


def launch_fleet(
    fleet: str,
    settings: list[str],
    as_of: str | None,
    store: str | None,
    workers: int | None,
    scheduler: str | None,
    *,
    direct: bool,
) -> dict[str, Any]:
    # Everything a user can get wrong is checked here, before a server starts or the store is touched.
    loaded = load_fleet(fleet, settings, as_of)
    executor, opened = choose_executor(workers, scheduler, cluster_by_default=not direct), open_store(store)
    opened.create()
    if direct:
        from pfm_core.fleet.assessment import FleetRun

        with executor:
            return fleet_document(FleetRun(loaded, opened, executor, progress_lines()).run(), opened)

    from pfm_flows.prefect_api import prefect_api

    with prefect_api():
        from pfm_flows.fleet_flow import UnitsFailed, fleet_assessment
        from pfm_flows.recording import flush_to_server

        try:
            return fleet_assessment(fleet, settings, as_of, opened.location, workers, scheduler)
        except UnitsFailed as failed:
            return failed.document
        finally:
            flush_to_server()


def unassessed(document: dict[str, Any]) -> str | None:
    errors = [row["error"] for row in document["units"] if row["status"] == "failed"]
    if not errors:
        return None
    return f"{len(errors):,} of {len(document['units']):,} units could not be assessed. The first: {errors[0]}"


def progress_lines() -> Callable[[int, int], None]:
    last_line = time.monotonic()

    def print_line(done: int, units: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(f"Units: {done:,} of {units:,}", file=sys.stderr)

    return print_line
