"""The arguments and options that commands share, and the choice between their two kinds of output."""

import json
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Annotated, Any

import typer

from pfm_flows.progress import little_progress


def _set_worker_timeout(context: typer.Context, given: str | None) -> None:
    """Through the environment, which also reaches the processes of scheduled runs."""
    if given is not None:
        from pfm_core.inputs.durations import read_duration
        from pfm_core.monte_carlo.cluster.executors import WORKER_TIMEOUT

        read_duration("--worker-timeout", given)
        before, os.environ[WORKER_TIMEOUT] = os.environ.get(WORKER_TIMEOUT, ""), given
        context.call_on_close(lambda: os.environ.update({WORKER_TIMEOUT: before}))


CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of an example.")]
StoreOption = Annotated[
    str | None,
    typer.Option(
        "--store", metavar="PATH_OR_URL", help="A folder, or s3://BUCKET/PREFIX. Default: $PFM_STORE, else ./pfm-store."
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a key of the case, as in "head.temperature=325 degC".'),
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Sample on a local Dask cluster. A run's default: one worker a core.")
]
SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Sample on an existing Dask cluster.")]
WorkerTimeoutOption = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        callback=_set_worker_timeout,
        help='Stop after this long with no Dask worker, as in "10 min". Default: $PFM_WORKER_TIMEOUT, else never.',
    ),
]
AsOfOption = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The day that a fleet's ages run to, as 2026-03-04. Default: today, in UTC."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
VerboseOption = Annotated[
    bool, typer.Option("--verbose", "-v", help="Print every table, warning and line of progress.")
]


def progress_as_asked(verbose: bool, as_json: bool) -> AbstractContextManager[None]:
    return nullcontext() if verbose or as_json else little_progress()


def print_document(document: dict[str, Any], view: Callable[[dict[str, Any]], None], as_json: bool) -> None:
    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False))
    else:
        view(document)
