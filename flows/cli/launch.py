"""Starting a run or a fleet's assessment from the command line, with or without Prefect.

Everything that a user can get wrong is checked before a server starts or the store is touched.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from pfm_core.monte_carlo.cluster.executors import Executor, choose_executor
from pfm_core.monte_carlo.warm_up import load_kernels, without_collection
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import Case, load_case
from pfm_core.pipeline.keys import Steps
from pfm_core.pipeline.repeats import may_repeat, run_or_repeat
from pfm_core.pipeline.results import run_document
from pfm_core.pipeline.runner import Run
from pfm_core.store.base import Store
from pfm_core.store.opening import open_store
from pfm_flows.progress import fleet_progress, progress_bars

# What most runs come to import, and so may as well while they wait for the server.
_OF_THE_STAGES = (
    *("zarr", "pfm_core.monte_carlo.stage", "pfm_core.aggregation.stage", "pfm_core.sensitivity.stage"),
    *("pfm_core.pipeline.reporting", "pfm_core.report.charts"),
)


def launch(
    case: str, settings: list[str], store: str | None, workers: int | None, scheduler: str | None, *, direct: bool
) -> dict[str, Any]:
    loaded = load_case(case, settings)
    opened, executor = store_and_executor(store, workers, scheduler, direct=direct)
    if direct:
        with executor, progress_bars() as progress:
            _get_ready(loaded, opened, executor)
            return run_document(run_or_repeat(loaded, opened, executor, progress), opened)

    def get_ready() -> None:
        _get_ready(loaded, opened, executor)
        with without_collection():
            for module in ("pfm_flows.assessment", *(() if may_repeat(Steps(loaded), opened) else _OF_THE_STAGES)):
                import_module(module)

    with executor, _prefect(meanwhile=get_ready):
        from pfm_flows.assessment import assessment, prepared

        token = prepared.set((loaded, opened, executor))
        try:
            return assessment(case, settings, opened.location, workers, scheduler)
        finally:
            prepared.reset(token)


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
    from pfm_core.fleet.definition import load_fleet
    from pfm_core.fleet.document import fleet_document

    loaded = load_fleet(fleet, settings, as_of)
    opened, executor = store_and_executor(store, workers, scheduler, direct=direct)
    if direct:
        from pfm_core.fleet.assessment import FleetRun

        with executor:
            return fleet_document(FleetRun(loaded, opened, executor, fleet_progress()).run(), opened)
    with _prefect(meanwhile=lambda: import_module("pfm_flows.fleet_flow")):
        from pfm_flows.fleet_flow import UnitsFailed, fleet_assessment

        try:
            return fleet_assessment(fleet, settings, as_of, opened.location, workers, scheduler)
        except UnitsFailed as failed:
            return failed.document


def store_and_executor(
    store: str | None, workers: int | None, scheduler: str | None, *, direct: bool
) -> tuple[Store, Executor]:
    """The store is ready to be written. No cluster starts yet."""
    executor, opened = choose_executor(workers, scheduler, cluster_by_default=not direct), open_store(store)
    opened.create()
    return opened, executor


@contextmanager
def direct_runs(store: Store, executor: Executor) -> Iterator[Callable[[Case], Run]]:
    """A function that runs cases without Prefect, on one store and one cluster."""

    def assess(case: Case) -> Run:
        _get_ready(case, store, executor)
        return Run(case, Cache(store), executor, progress).run()

    with executor, progress_bars() as progress:
        yield assess


def _get_ready(case: Case, store: Store, executor: Executor) -> None:
    if Steps(case).need_workers(Cache(store)):
        executor.prepare()  # before the imports, so that the workers do theirs meanwhile
        with without_collection():
            load_kernels()


@contextmanager
def _prefect(meanwhile: Callable[[], object]) -> Iterator[None]:
    from pfm_flows.server.connection import prefect_api

    with prefect_api(meanwhile=meanwhile):
        from pfm_flows.server.recording import flush_to_server

        try:
            yield
        finally:
            flush_to_server()
