"""Assessments, plans and fleets from Python: the same stages, store and results as the commands with `--direct`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from pfm_core.errors import InputError, as_input_error
from pfm_core.inputs.detection import DetectionCurve
from pfm_core.inputs.python.documents import Changes, plain
from pfm_core.inputs.python.frames import is_pandas, naming_index
from pfm_core.inputs.reading.files import InputFiles
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.inputs.schema import Reading
from pfm_core.monte_carlo.cluster.executors import Executor, choose_executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import Case, CaseLike, as_case, load_case
from pfm_core.pipeline.results import run_document
from pfm_core.pipeline.run_results import Results
from pfm_core.pipeline.runner import Run
from pfm_core.report.result import Result, options_as_arguments
from pfm_core.store.base import Store
from pfm_core.store.opening import open_store

__all__ = ["Results", "assess", "assess_fleet", "plan"]


def assess(
    case: CaseLike,
    *,
    store: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    worker_timeout: float | str | None = None,
) -> Results:
    """Assess a case and write its report, as `pfm run --direct` does. Stages that the store has are reused.

    Parameters
    ----------
    case : a `Case`, or anything that `load_case` takes.
    store : a folder or an S3 URL; by default `$PFM_STORE`, else `./pfm-store`.
    workers : samples on a local Dask cluster of this size, in place of this process. A script must then make the
        call under `if __name__ == "__main__":`, since the workers import it. A notebook need not.
    scheduler : samples on the Dask cluster at this address.
    worker_timeout : how long to wait while the cluster has no worker, in seconds or as `"10 min"`; by default
        `$PFM_WORKER_TIMEOUT`, else without limit.

    Raises
    ------
    InputError : for bad input.
    PfmError : if the run cannot be finished.
    """
    case = as_case(case)
    with _resources(store, workers, scheduler, worker_timeout) as (opened, executor):
        run = Run(case, Cache(opened), executor).run()
    return Results(run, run_document(run.manifest, opened))


def plan(
    case: CaseLike,
    *,
    limit: float | None = None,
    hazard_limit: float | None = None,
    hazard_period: Any = None,
    mode: str | None = None,
    time: Any = None,
    pod: Any = None,
    max_inspections: int = 6,
    store: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    worker_timeout: float | str | None = None,
) -> Result:
    """Find the inspections, or the operating time, that meet a risk limit, as `pfm plan` does.

    Parameters
    ----------
    case : a `Case`, or anything that `load_case` takes.
    limit : the probability to stay within; by default the model's target.
    hazard_limit : in place of `limit`, the hazard to stay within at all times.
    hazard_period : the hazard's period, with its unit; by default the case's, else one cycle or one year.
    mode : the mode that is limited; by default the first.
    time : by when, with its unit; by default the service life, else the case's last time.
    pod : the inspections' detection curve, in any form that a case takes; by default the case's first.
    max_inspections : the most to try, up to 20.
    store, workers, scheduler, worker_timeout : as for `assess`.

    Returns
    -------
    A `Result` with `meets_limit`, `inspections` and `life_limit`, and the table `tried`. `case.replace(plan.setting)`
    puts a plan that was found into the case.
    """
    from pfm_core.planning.plan import Planner
    from pfm_core.planning.result import plan_result

    case = as_case(case) if pod is None else load_case(case)  # a copy, as the curve's file is noted in it
    with options_as_arguments():
        limits = _option("hazard-limit", hazard_limit), _option("hazard-period", hazard_period)
        if not isinstance(most := _option("max-inspections", max_inspections), int):
            raise InputError(f"--max-inspections: found {most!r}; expected a whole number")
        planner = Planner.of(
            case, _option("limit", limit), mode and str(mode), _option("time", time), _curve(pod, case), most, *limits
        )
    with _resources(store, workers, scheduler, worker_timeout) as (opened, executor):
        return plan_result(planner.solve(lambda each: Run(each, Cache(opened), executor).run()))


def assess_fleet(
    fleet: str | Path | Mapping[str, Any],
    settings: Changes = (),
    *,
    as_of: str | date | None = None,
    store: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    worker_timeout: float | str | None = None,
) -> Result:
    """Assess each unit of a fleet whose inputs have changed, and rank them all, as `pfm fleet --direct` does.

    A unit that cannot be assessed raises nothing: it has the `status` "failed" and an `error`, and a warning is logged.

    Parameters
    ----------
    fleet : a fleet file, the name of a shipped example, or a mapping with the keys of a fleet file. In a mapping,
        `case` may be a `Case` or anything that `load_case` takes, and `units` and `records` may be DataFrames.
        Mappings with no `name` are compared with earlier ones of the same title, from the same folder.
    settings : changes to the case, or to keys of `criterion` and `usage`, as `Case.replace` takes them.
    as_of : the day that ages run to; by default today, in UTC.
    store, workers, scheduler, worker_timeout : as for `assess`.

    Returns
    -------
    A `Result` with `units`, `any_failure` and `report`, and the tables `units` and `changes`.
    """
    from pfm_core.fleet.assessment import FleetRun
    from pfm_core.fleet.definition import load_fleet
    from pfm_core.fleet.document import fleet_document
    from pfm_core.fleet.result import fleet_result

    with options_as_arguments():
        loaded = load_fleet(fleet, settings, None if as_of is None else str(_option("as-of", as_of)))
    with _resources(store, workers, scheduler, worker_timeout) as (opened, executor):
        return fleet_result(fleet_document(FleetRun(loaded, opened, executor).run(), opened))


@contextmanager
def _resources(
    store: str | Path | None, workers: int | None, scheduler: str | None, worker_timeout: float | str | None
) -> Iterator[tuple[Store, Executor]]:
    with options_as_arguments():
        count, timeout = _option("workers", workers), _option("worker-timeout", worker_timeout)
        executor = choose_executor(count, scheduler, cluster_by_default=False, worker_timeout=timeout)
    with executor:
        opened = open_store(store)
        opened.create()
        yield opened, executor


def _option(name: str, value: Any, files: InputFiles | None = None) -> Any:
    with as_input_error(f"--{name}"):
        return None if value is None else plain(value, files or InputFiles(Path()))


def _curve(pod: Any, case: Case) -> str | None:
    """As `--pod` takes it. A DataFrame is written out, so that the plan's `setting` stands alone."""
    if pod is None or isinstance(pod, str):
        return pod
    given = _option("pod", pod, files := InputFiles(Path()))
    if is_pandas(pod):
        curve = DetectionCurve("length", "depth", "area")
        with naming_index(files.held.values()), as_input_error("--pod"):
            given = curve.write(curve.read(given, Reading(files, case.model.life_kind)))
    return as_toml(given)
