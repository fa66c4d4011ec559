"""The Prefect flow of a fleet: one task a stage, and an event for each unit that passes its limit or leaves."""

import sys
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment, flow_run

from pfm_core.errors import PfmError
from pfm_core.fleet import wording
from pfm_core.fleet.assessment import FleetRun
from pfm_core.fleet.definition import load_fleet
from pfm_core.fleet.document import fleet_document
from pfm_core.fleet.due_wording import due_table
from pfm_core.monte_carlo.cluster.executors import choose_executor
from pfm_core.report.page import first_rows
from pfm_core.store.opening import open_store
from pfm_flows.progress import fleet_progress
from pfm_flows.server.events import raise_events
from pfm_flows.server.recording import markdown_summary, stages_as_tasks

MOST_ROWS = 25


class UnitsFailed(PfmError):
    """Fails the flow run, so that it is noticed, once every other unit is assessed and reported."""

    document: dict[str, Any]


@flow(name="pfm-fleet", persist_result=False)
def fleet_assessment(
    fleet: str,
    settings: list[str] | None = None,
    as_of: str | None = None,
    store: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Assess a fleet from its files as they are now. Returns what `pfm fleet --json` prints."""
    try:
        document = _assess(fleet, settings or [], as_of, store, workers, scheduler)
    except Exception as error:
        _say_if_scheduled(f"error: {error}")
        raise
    _say_if_scheduled(f"{wording.headlines(document)[0]} Report: {document['report']}")
    if wording.left_in_this_run(document):
        _say_if_scheduled(f"warning: {document['warnings'][0]}")
    if problem := wording.unassessed(document):
        _say_if_scheduled(f"error: {problem}")
        failed = UnitsFailed(problem)
        failed.document = document
        raise failed
    return document


def _assess(
    fleet: str, settings: list[str], as_of: str | None, store: str | None, workers: int | None, scheduler: str | None
) -> dict[str, Any]:
    loaded, opened = load_fleet(fleet, settings, as_of), open_store(store)
    opened.create()
    with stages_as_tasks() as as_task:
        with choose_executor(workers, scheduler, cluster_by_default=True) as executor:
            run = FleetRun(loaded, opened, executor, fleet_progress(), flow_run.get_id())
            document = fleet_document(run.run(as_task), opened)
        raise_events(document, run.history)
        create_markdown_artifact(_markdown(document), key="pfm-fleet-summary", description=f"pfm run {run.run_id}")
    return document


def _say_if_scheduled(line: str) -> None:
    """A command prints its own outcome."""
    if deployment.get_id():
        print(line, file=sys.stderr, flush=True)


def _markdown(fleet: dict[str, Any]) -> str:
    tables = [first_rows(table, MOST_ROWS) for table in (wording.ranking_table(fleet), due_table(fleet))]
    notes = wording.headlines(fleet) + wording.first_lines(wording.failures(fleet), MOST_ROWS)
    notes += [f"Warning: {line}" for line in wording.first_lines(wording.fleet_warnings(fleet), MOST_ROWS)]
    subtitle = f"As of {fleet['as_of']}, run `{fleet['run_id']}`"
    return markdown_summary(fleet["title"], subtitle, notes, tables, fleet["report"])
