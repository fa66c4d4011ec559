"""The Prefect flow: one task a stage. The store, not Prefect, holds the cache and the lineage."""

from contextvars import ContextVar
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from pfm_core.monte_carlo.cluster.executors import Executor, choose_executor
from pfm_core.pipeline.case import Case, load_case
from pfm_core.pipeline.repeats import run_or_repeat
from pfm_core.pipeline.results import run_document
from pfm_core.report.tables import result_tables
from pfm_core.store.base import Store
from pfm_core.store.opening import open_store
from pfm_flows.progress import progress_bars
from pfm_flows.server.recording import markdown_summary, stages_as_tasks

# What `pfm run` has made of the flow's parameters while the server started.
prepared: ContextVar[tuple[Case, Store, Executor] | None] = ContextVar("prepared", default=None)


@flow(name="pfm-assessment", persist_result=False)
def assessment(
    case: str,
    settings: list[str] | None = None,
    store: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Assess a case file. Returns what `pfm run --json` prints."""
    loaded, opened, executor = prepared.get() or (
        load_case(case, settings or []),
        open_store(store),
        choose_executor(workers, scheduler, cluster_by_default=True),
    )
    opened.create()
    with stages_as_tasks() as as_task:
        with executor, progress_bars() as progress:
            manifest = run_or_repeat(loaded, opened, executor, progress, flow_run.get_id(), as_task)
        document = run_document(manifest, opened)
        create_markdown_artifact(_markdown(document), key="pfm-summary", description=f"pfm run {manifest['run_id']}")
    return document


def _markdown(run: dict[str, Any]) -> str:
    notes = run["verdicts"] + [f"Warning: {warning}" for warning in run["warnings"]]
    subtitle = f"Model `{run['model']}`, run `{run['run_id']}`"
    return markdown_summary(run["title"], subtitle, notes, result_tables(run), run["report"])
