"""The main commands of `pfm`. Each imports what it needs, so that help and refusals come quickly."""

import gc
import io
import logging
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pfm_core.errors import InputError, PfmError, as_input_error
from pfm_core.monte_carlo.warm_up import without_collection
from pfm_flows.cli import terminal
from pfm_flows.cli.audit import audit_app
from pfm_flows.cli.fit import fit_app
from pfm_flows.cli.fit_mixedness import mixedness
from pfm_flows.cli.fleet import check_a_fleet, fleet_app
from pfm_flows.cli.grow import grow_app
from pfm_flows.cli.option_hints import CarefulHints
from pfm_flows.cli.options import (
    AsOfOption,
    CaseArgument,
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
from pfm_flows.cli.processes import interruptible, stop_children, treat_sigterm_as_interrupt

app = typer.Typer(
    cls=CarefulHints,
    help="How likely is a cracked part to fail, and by when? Start with: pfm run crdm_nozzle",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

app.add_typer(grow_app)
fit_app.command()(mixedness)
app.add_typer(fit_app, name="fit")
app.add_typer(fleet_app)
app.add_typer(audit_app)


def _print_version(asked: bool) -> None:
    if asked:
        from pfm_core.source.version import own_source

        print(f"pfm {own_source().version}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    case: CaseArgument,
    store: StoreOption = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    worker_timeout: WorkerTimeoutOption = None,
    direct: Annotated[
        bool,
        typer.Option("--direct", help="Skip Prefect, and sample in this process unless a cluster is named."),
    ] = False,
    verbose: VerboseOption = False,
    as_json: JsonOption = False,
) -> None:
    """Assess a case, and write its report."""
    with without_collection():
        from pfm_flows.cli.launch import launch
        from pfm_flows.cli.run_terminal import show_run

    with interruptible(), progress_as_asked(verbose, as_json):
        document = launch(case, settings or [], store, workers, scheduler, direct=direct)
    print_document(document, partial(show_run, verbose=verbose), as_json)


@app.command()
def plan(
    case: CaseArgument,
    limit: Annotated[
        str | None, typer.Option(metavar="P", help="The probability to stay within. Default: the model's target.")
    ] = None,
    hazard_limit: Annotated[
        str | None,
        typer.Option(metavar="H", help="In place of --limit: the hazard to stay within at all times."),
    ] = None,
    hazard_period: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The hazard's period. Default: the case's, else one cycle or one year."),
    ] = None,
    mode: Annotated[
        str | None, typer.Option(metavar="NAME", help="The mode that it limits. Default: the first.")
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="By when, with its unit. Default: the service life, else the last time."),
    ] = None,
    pod: Annotated[
        str | None,
        typer.Option(metavar="CURVE", help="The inspections' detection curve. Default: the case's first."),
    ] = None,
    max_inspections: Annotated[int, typer.Option(metavar="N", help="The most inspections to try.")] = 6,
    store: StoreOption = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    worker_timeout: WorkerTimeoutOption = None,
    direct: Annotated[bool, typer.Option("--direct", help="Changes nothing: a plan never starts Prefect.")] = False,
    verbose: VerboseOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find the inspections, or the operating time, that meet a risk limit."""
    from pfm_core.pipeline.case import load_case

    loaded = load_case(case, settings or [])
    from pfm_core.planning.plan import Planner
    from pfm_flows.cli.launch import direct_runs, store_and_executor
    from pfm_flows.cli.plan_terminal import show_plan

    planner = Planner.of(loaded, limit, mode, time, pod, max_inspections, hazard_limit, hazard_period)
    opened, executor = store_and_executor(store, workers, scheduler, direct=True)
    with interruptible(), progress_as_asked(verbose, as_json), direct_runs(opened, executor) as assess:
        document = planner.plan(assess)
    print_document(document, partial(show_plan, verbose=verbose), as_json)


@app.command()
def check(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A case file, a fleet file, or the name of an example.")],
    store: StoreOption = None,
    settings: SetOption = None,
    as_of: AsOfOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a case or a fleet; show its inputs and what a run would reuse."""
    from pfm_core.inputs.reading.catalog import is_a_fleet
    from pfm_core.pipeline.case import load_case
    from pfm_core.store.opening import open_store

    if is_a_fleet(case):
        check_a_fleet(case, settings or [], as_of, store, as_json)
        return
    if as_of:
        raise InputError(f"--as-of is for a fleet, and {case} is not one")
    loaded = load_case(case, settings or [])
    from pfm_core.pipeline.check import check_case

    print_document(check_case(loaded, open_store(store)), terminal.show_check, as_json)


@app.command()
def examples(as_json: JsonOption = False) -> None:
    """List the example cases."""
    from pfm_core.inputs.reading.catalog import describe_examples, describe_fleet_examples

    print_document(
        {"examples": describe_examples(), "fleets": describe_fleet_examples()}, terminal.show_examples, as_json
    )


@app.command()
def init(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    as_json: JsonOption = False,
) -> None:
    """Copy an example and its tables into a folder, to edit."""
    from pfm_core.inputs.reading.catalog import copy_example

    copies = copy_example(example, folder)
    from pfm_core.json_schema import attach_schemas

    files, schemas = [*map(str, copies)], [*map(str, attach_schemas(copies))]
    print_document({"case": files[0], "files": files, "schemas": schemas}, terminal.show_copied, as_json)


@app.command()
def schema(
    name: Annotated[str | None, typer.Argument(metavar="[MODEL]", help='A model, or "fleet". Default: all.')] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Changes nothing: a schema is JSON.")] = False,
) -> None:
    """Print the JSON Schema of a case or fleet file, with which editors complete its keys."""
    from pfm_core.json_schema import schema_named

    print_document(schema_named(name), print, as_json=True)


@app.command()
def catalog(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None, as_json: JsonOption = False) -> None:
    """List the catalog's entries, or show one with its sources."""
    from pfm_core.inputs.reading.catalog import entry_names, load_entry

    if name is None:
        print_document(
            {"entries": [load_entry(name).describe() for name in entry_names()]},
            terminal.show_catalog,
            as_json,
        )
        return
    with as_input_error():
        print_document(load_entry(name).describe(), terminal.show_entry, as_json)


@app.command()
def runs(store: StoreOption = None, as_json: JsonOption = False) -> None:
    """List the runs in the store."""
    from pfm_core.store.opening import open_store
    from pfm_core.store.runs import list_runs

    opened = open_store(store)
    print_document({"store": opened.location, "runs": list_runs(opened)}, terminal.show_runs, as_json)


@app.command()
def show(
    run: Annotated[str, typer.Argument(metavar="RUN", help='A run\'s id, its start or end, or "latest".')],
    store: StoreOption = None,
    verbose: VerboseOption = False,
    as_json: JsonOption = False,
) -> None:
    """Show a stored run's results."""
    from pfm_core.pipeline.results import run_document
    from pfm_core.store.opening import open_store
    from pfm_core.store.runs import find_run

    opened = open_store(store)
    manifest = find_run(opened, run)
    if manifest.get("kind") == "fleet":
        from pfm_core.fleet.document import fleet_document
        from pfm_flows.cli.fleet_terminal import show_fleet

        print_document(fleet_document(manifest, opened), partial(show_fleet, verbose=verbose), as_json)
    else:
        from pfm_flows.cli.run_terminal import show_run

        print_document(run_document(manifest, opened), partial(show_run, verbose=verbose), as_json)


@app.command()
def validate(as_json: JsonOption = False) -> None:
    """Check this installation against outside references. It takes about half a minute."""
    from pfm_core.validation.suite import validate

    with interruptible():
        document = validate()
    print_document(document, terminal.show_validation, as_json)
    if not document["passed"]:
        raise typer.Exit(1)


def obey(arguments: list[str]) -> None:
    """Exits with the command's status."""
    try:
        app(arguments, prog_name="pfm")
    except (PfmError, OSError) as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def main() -> None:
    gc.set_threshold(100_000)  # the libraries make a million objects as they load, and none is garbage
    treat_sigterm_as_interrupt()
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors="backslashreplace")
    log = logging.getLogger("pfm")
    log.addHandler(handler := logging.StreamHandler(sys.stderr))
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        obey(sys.argv[1:])
    finally:
        log.removeHandler(handler)
        stop_children()
        gc.freeze()  # spares the interpreter a last pass over them
