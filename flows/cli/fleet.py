"""`pfm fleet` and `pfm serve`."""

from functools import partial
from typing import Annotated
from uuid import UUID

import typer

from pfm_core.errors import InputError, PfmError
from pfm_flows.cli.options import (
    AsOfOption,
    JsonOption,
    SchedulerOption,
    SetOption,
    StoreOption,
    VerboseOption,
    WorkersOption,
    WorkerTimeoutOption,
    print_document,
    progress_as_asked,
)
from pfm_flows.cli.processes import interruptible

MOST_ERRORS = 20

fleet_app = typer.Typer()

FleetArgument = Annotated[str, typer.Argument(metavar="FLEET", help="A fleet file, or an example such as crdm_fleet.")]


@fleet_app.command("fleet")
def assess_fleet(
    fleet: FleetArgument,
    as_of: AsOfOption = None,
    store: StoreOption = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    worker_timeout: WorkerTimeoutOption = None,
    direct: Annotated[
        bool,
        typer.Option("--direct", help="Skip Prefect and its events; work in this process unless a cluster is named."),
    ] = False,
    verbose: VerboseOption = False,
    as_json: JsonOption = False,
) -> None:
    """Assess each unit of a fleet whose inputs have changed, and rank them all."""
    from pfm_core.fleet.wording import unassessed
    from pfm_flows.cli.fleet_terminal import show_fleet
    from pfm_flows.cli.launch import launch_fleet

    with interruptible(), progress_as_asked(verbose, as_json):
        document = launch_fleet(fleet, settings or [], as_of, store, workers, scheduler, direct=direct)
    print_document(document, partial(show_fleet, verbose=verbose), as_json)
    if problem := unassessed(document):
        raise PfmError(problem if verbose or as_json else problem.partition("\n")[0])


def check_a_fleet(fleet: str, settings: list[str], as_of: str | None, store: str | None, as_json: bool) -> None:
    from pfm_core.fleet.definition import load_fleet
    from pfm_core.store.opening import open_store

    loaded = load_fleet(fleet, settings, as_of)
    from pfm_core.fleet.check import check_fleet
    from pfm_flows.cli.fleet_terminal import show_fleet_check

    document = check_fleet(loaded, open_store(store))
    print_document(document, show_fleet_check, as_json)
    if errors := [row["error"] for row in document["units"] if row["error"]]:
        more = [f"and {len(errors) - MOST_ERRORS:,} more units, which --json lists"] * (len(errors) > MOST_ERRORS)
        raise InputError("\n".join(errors[:MOST_ERRORS] + more))


@fleet_app.command("serve")
def serve_fleet(
    fleet: FleetArgument,
    cron: Annotated[str | None, typer.Option(metavar="SCHEDULE", help='When, in UTC, as in "0 6 * * 1".')] = None,
    interval: Annotated[
        str | None, typer.Option(metavar="TIME", help='Or how often, as in "12 h"; a bare number is seconds.')
    ] = None,
    store: StoreOption = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    worker_timeout: WorkerTimeoutOption = None,
) -> None:
    """Reassess a fleet on a schedule, reading its files afresh each time, until stopped."""
    from pfm_flows.cli.serve.schedule import serve

    serve(fleet, cron, interval, settings or [], store, workers, scheduler)


@fleet_app.command("scheduled-run", hidden=True)
def scheduled_run(flow_run: UUID) -> None:
    """What `pfm serve` starts for each run."""
    from pfm_flows.cli.serve.scheduled_run import carry_out

    raise typer.Exit(carry_out(flow_run))
