"""The commands with which a reviewer checks a run."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pfm_core.errors import InputError, PfmError, as_input_error
from pfm_flows.cli import audit_views as views
from pfm_flows.cli.options import (
    JsonOption,
    SchedulerOption,
    StoreOption,
    WorkersOption,
    WorkerTimeoutOption,
    print_document,
)

audit_app = typer.Typer()

_RUN_HELP = 'A run\'s id, its start or end, "latest", or a bundle (FILE.zip).'
RunArgument = Annotated[str, typer.Argument(metavar="RUN", help=_RUN_HELP)]


@audit_app.command()
def lineage(
    run: Annotated[str | None, typer.Argument(metavar="[RUN]", help=_RUN_HELP)] = None,
    prov: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the lineage to this new file, as W3C PROV-JSON.")
    ] = None,
    uses: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="In place of RUN: list the runs that used a file, a SHA-256 or catalog:NAME."
        ),
    ] = None,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show where a run's results came from, or which runs used a file."""
    if (run is None) == (uses is None) or (uses is not None and prov):
        raise InputError("give either a run, as in `pfm lineage latest [--prov FILE]`, or --uses FILE")
    from pfm_core.audit import lineage as traced
    from pfm_core.audit.manifests import checked_manifest, with_units
    from pfm_core.audit.new_file import new_file
    from pfm_core.audit.provenance import prov_document
    from pfm_core.audit.sources import existing_store, open_run

    with _plain_errors():
        if run is None:
            found = traced.runs_using(existing_store(store), uses or "")
            _finish(found, views.show_uses, as_json, failed=bool(found["unreadable"]))
            return
        with open_run(run, store) as (source, run_id):
            document = traced.lineage(source, run_id) | {"prov": prov and str(prov.absolute())}
            if prov:
                with new_file(prov) as draft:
                    manifests = with_units(source, checked_manifest(source, run_id))
                    draft.write_bytes(json.dumps(prov_document(manifests), indent=1).encode())
    _finish(document, views.show_lineage, as_json)


@audit_app.command()
def diff(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help=_RUN_HELP)],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="The same, for the other run.")],
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what differs between two runs, and whether the probabilities moved."""
    from pfm_core.audit.diff import diff as compare
    from pfm_core.audit.manifests import checked_manifest
    from pfm_core.audit.sources import open_run

    with _plain_errors(), open_run(before, store) as old, open_run(after, store) as new:
        document = compare(checked_manifest(*old), checked_manifest(*new), (old[0], new[0]))
    _finish(document, views.show_diff, as_json)


@audit_app.command()
def verify(run: RunArgument, store: StoreOption = None, as_json: JsonOption = False) -> None:
    """Check every digest of a run, and name what is damaged or missing."""
    from pfm_core.audit.sources import open_run
    from pfm_core.audit.verify import verify as check

    with _plain_errors(), open_run(run, store) as (source, run_id):
        document = check(source, run_id)
    _finish(document, views.show_verify, as_json, failed=not document["verified"])


@audit_app.command()
def replay(
    run: RunArgument,
    store: StoreOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    worker_timeout: WorkerTimeoutOption = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 unless every bit is the same.")] = False,
    direct: Annotated[bool, typer.Option("--direct", help="Changes nothing: a replay never starts Prefect.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Compute a run again from its recorded inputs, and say if it is identical, agrees or is different."""
    from pfm_core.audit.sources import open_run
    from pfm_core.monte_carlo.cluster.executors import choose_executor

    executor = choose_executor(workers, scheduler, cluster_by_default=False)
    with _plain_errors(), open_run(run, store) as (source, run_id):
        from pfm_core.audit.replay.recompute import replay as compute_again
        from pfm_flows.progress import progress_bars

        with executor, progress_bars() as progress:
            document = compute_again(source, run_id, executor, progress)
    passes = document["identical"] if strict else document["verdict"] != "different"
    _finish(document, partial(views.show_replay, strict=strict), as_json, failed=not passes)


@audit_app.command()
def export(
    run: RunArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE.zip", help="The bundle to write. It must not exist.")],
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run and all that it rests on as an RO-Crate bundle."""
    from pfm_core.audit.export.archive import export as write_bundle
    from pfm_core.audit.sources import open_run

    with _plain_errors(), open_run(run, store) as (source, run_id):
        document = write_bundle(source, run_id, file)
    _finish(document, views.show_export, as_json)


@audit_app.command()
def clean(
    keep: Annotated[
        int | None, typer.Option(metavar="N", help="Also remove the runs before the newest N complete ones.")
    ] = None,
    older_than: Annotated[
        str | None, typer.Option(metavar="AGE", help='Also remove the runs older than this, as in "90 day".')
    ] = None,
    quarantine: Annotated[bool, typer.Option("--quarantine", help="Also remove the damaged artifacts.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List what would go, and remove nothing.")] = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Remove from the store what no run needs.

    Runs stay unless --keep or --older-than is given. With both, a run that either would keep stays.
    """
    if keep is not None and keep < 0:
        raise InputError(f"--keep: found {keep}; expected a number of runs, 0 or more")
    from pfm_core.audit.clean import clean as remove_unneeded
    from pfm_core.audit.sources import existing_store
    from pfm_core.inputs.schema import Quantity
    from pfm_core.inputs.units import TIME

    with as_input_error("--older-than"):
        age = None if older_than is None else Quantity(TIME, at_least=0).read(older_than)
    with _plain_errors():
        document = remove_unneeded(
            existing_store(store), keep=keep, older_than=age, quarantine=quarantine, dry_run=dry_run
        )
    _finish(document, views.show_clean, as_json)


def _finish(document: views.Document, view: views.View, as_json: bool, *, failed: bool = False) -> None:
    print_document(document if as_json else views.printable(document), view, as_json)
    if failed:
        raise typer.Exit(1)


@contextmanager
def _plain_errors() -> Iterator[None]:
    """A message may quote a bundle, whose text must not steer the terminal."""
    try:
        yield
    except PfmError as error:
        raise type(error)("\n".join(views.printable(str(error).split("\n")))) from None
    except KeyboardInterrupt:
        raise PfmError("interrupted") from None
