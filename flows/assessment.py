"""The Prefect flow: one task a stage. The store, not Prefect, holds the cache and the lineage."""

import logging
import re
import time
from typing import Any
from uuid import UUID

from prefect import State, flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run, task_run

from pfm_core.case import load_case
from pfm_core.pipeline import Stage, run_pipeline
from pfm_core.report.tables import result_tables
from pfm_core.results import run_document
from pfm_core.sampling.executors import choose_executor
from pfm_core.stages import Run
from pfm_core.store.opening import open_store
from pfm_flows.progress import progress_bars

RECORD_SECONDS = 30

log = logging.getLogger("pfm")


@flow(name="pfm-assessment", persist_result=False)
def assessment(
    case: str,
    settings: list[str] | None = None,
    store: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Assess a case file. Returns what `pfm run --json` prints."""
    loaded, opened = load_case(case, settings or []), open_store(store)
    opened.create()
    done: list[State[None]] = []
    task_run_ids: list[UUID] = []

    def as_task(stage: Stage) -> None:
        @task(name=stage.__name__, task_run_name=stage.__name__, cache_policy=NO_CACHE, persist_result=False)
        def recorded() -> None:
            task_run_ids.append(UUID(task_run.get_id()))
            stage()

        done.append(recorded(wait_for=done[-1:], return_state=True))
        done[-1].result()

    try:
        with (
            choose_executor(workers, scheduler, cluster_by_default=True) as executor,
            progress_bars() as progress,
        ):
            run = Run(loaded, opened, executor, progress, flow_run.get_id())
            run_pipeline(run, as_task)
        document = run_document(run.manifest, opened)
        create_markdown_artifact(_markdown(document), key="pfm-summary", description=f"pfm run {run.run_id}")
        return document
    finally:
        _wait_until_recorded(task_run_ids)


def _wait_until_recorded(task_run_ids: list[UUID]) -> None:
    """Task states reach the server in the background, and would be lost if the process ended first."""
    deadline = time.monotonic() + RECORD_SECONDS
    wanted = TaskRunFilter(id=TaskRunFilterId(any_=task_run_ids))
    with get_client(sync_client=True) as client:
        while task_run_ids and time.monotonic() < deadline:
            records = client.read_task_runs(task_run_filter=wanted)
            if sum(bool(record.state and record.state.is_final()) for record in records) == len(task_run_ids):
                return
            time.sleep(0.1)
    if task_run_ids:
        log.warning("Prefect has not recorded every task after %d s. The store's manifest has them.", RECORD_SECONDS)


def flush_to_server() -> None:
    """Send the last logs and events while the server is still there."""
    APILogHandler().flush()
    EventsWorker.drain_all(timeout=RECORD_SECONDS)


def _markdown(run: dict[str, Any]) -> str:
    def row(cells: list[str]) -> str:
        return "| " + " | ".join(map(_escaped, cells)) + " |"

    lines = [f"# {_escaped(run['title'])}", "", f"Model `{run['model']}`, run `{run['run_id']}`", ""]
    lines += [f"- {_escaped(verdict)}" for verdict in run["verdicts"]]
    lines += [f"- **Warning:** {_escaped(warning)}" for warning in run["warnings"]]
    for table in result_tables(run):
        lines += ["", f"## {table.title}", "", row(table.headers), "|---" * len(table.headers) + "|"]
        lines += map(row, table.rows)
    return "\n".join([*lines, "", f"Report: {_escaped(run['report'])}"])


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&#~]", lambda match: f"&#{ord(match[0])};", text)
