"""Starting a run from the command line, with or without Prefect."""

from typing import Any

from pfm_core.case import load_case
from pfm_core.results import run_document
from pfm_core.sampling.executors import choose_executor
from pfm_core.store.folder import Store
from pfm_flows.progress import progress_bars


def launch(
    case: str,
    settings: list[str],
    store: str | None,
    workers: int | None,
    scheduler: str | None,
    *,
    direct: bool,
) -> dict[str, Any]:
    # Everything a user can get wrong is checked here, before a server starts or the store is touched.
    loaded = load_case(case, settings)
    executor = choose_executor(workers, scheduler, cluster_by_default=not direct)
    opened = Store(store)
    opened.create()

    if not direct:
        from pfm_flows.prefect_api import prefect_api

        with prefect_api():
            from pfm_flows.assessment import assessment, flush_to_server

            try:
                return assessment(case, settings, str(opened.root), workers, scheduler)
            finally:
                flush_to_server()

    from pfm_core.pipeline import run_pipeline
    from pfm_core.stages import Run

    with executor, progress_bars() as progress:
        run = Run(loaded, opened, executor, progress)
        run_pipeline(run)
    return run_document(run.manifest, opened.root)
