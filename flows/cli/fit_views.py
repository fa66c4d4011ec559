"""What `pfm fit` prints."""

from typing import Any

from pfm_core.conclusions import TextTable
from pfm_core.fitting.wording import WORDING
from pfm_flows.cli.terminal import print_columns, print_line, print_notes, print_table


def show_fit(kind: str, fit: dict[str, Any]) -> None:
    words = WORDING[kind](fit)
    print_line(words.title, "bold")
    for block in words.blocks:
        if isinstance(block, TextTable):
            print_table(block)
        else:
            print_line(block)
    print_columns(fit["columns"])
    for note in words.notes:
        print_line(f"- {note}")
    print_notes("Warnings", fit["warnings"], "yellow")
    print_line(f"\n{words.lines_are_for}", "bold")
    print_line("\n".join(fit["case_lines"]))
    if fit["plot"]:
        print_line(f"\nPlot: {fit['plot']}")
