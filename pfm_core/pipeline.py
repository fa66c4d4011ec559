"""The order of the stages, written once for the Prefect flow, `--direct` and the Python API."""

from collections.abc import Callable
from contextlib import suppress

from pfm_core.errors import PfmError
from pfm_core.stages import Run
from pfm_core.store.leases import lease

Stage = Callable[[], None]


def run_pipeline(run: Run, run_stage: Callable[[Stage], None] = lambda stage: stage()) -> Run:
    """Run every stage through `run_stage`, and leave a manifest however the run ends."""
    with lease(run.store, run.needs()):
        return _run_stages(run, run_stage)


def _run_stages(run: Run, run_stage: Callable[[Stage], None]) -> Run:
    try:
        for stage in run.stages:
            run_stage(stage)
    except BaseException as error:
        with suppress(PfmError):  # a store that cannot be written must not hide the first error
            if isinstance(error, Exception):
                run.finish("failed", str(error) or type(error).__name__)
            else:
                run.finish("interrupted")
        raise
    run.finish("complete")
    return run
