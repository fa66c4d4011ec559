"""`pfm grow`, and what it prints for a person."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pfm_flows.cli.options import CaseArgument, JsonOption, SetOption, print_document
from pfm_flows.cli.terminal import print_columns, print_line, print_notes, print_table

grow_app = typer.Typer()


@grow_app.command()
def grow(
    case: CaseArgument,
    scenario: Annotated[str, typer.Option(metavar="NAME", help="The scenario to grow.")] = "base",
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the plot and the CSV file. Nothing in it is replaced.")
    ] = Path("pfm-growth"),
    settings: SetOption = None,
    store: Annotated[str | None, typer.Option(metavar="PATH_OR_URL", help="Changes nothing: no store is used.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Grow the crack that has every input at its median."""
    from pfm_core.growing.document import grow as grown
    from pfm_core.pipeline.case import load_case

    print_document(grown(load_case(case, settings or []), scenario=scenario, out=out), show_growth, as_json)


def show_growth(growth: dict[str, Any]) -> None:
    from pfm_core.report.growth import growth_sentence, path_tables

    print_line(growth["title"], "bold")
    print_line(f"{growth['model']}, scenario {growth['scenario']}, with every input at its median and no inspection")
    for table in path_tables(growth):
        print_table(table)
    print_line(f"\n{growth_sentence(growth)}", "bold")
    print_columns(growth["columns"])
    print_notes("Notes", [f"The crack's size is {growth['size_is']}.", *growth["notes"]])
    print_notes("Warnings", growth["warnings"], "yellow")
    print_line(f"\nPlot: {growth['plot']}\nTable: {growth['csv']}")
