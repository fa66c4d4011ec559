"""A report's last sections: the method, and the lineage. The manifest is that of a case or of a fleet."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pfm_core.conclusions import TextTable
from pfm_core.report.lineage import lineage_graph
from pfm_core.report.page import Commands, Notes, Section, first_rows
from pfm_core.report.tables import Document, columns_table

if TYPE_CHECKING:
    from pfm_core.report.page import Block

MOST_COLUMNS = 500


def method_section(run: Document, *more: Block) -> Section:
    inputs = (
        "Doubt about the epistemic inputs is shown apart."
        if run.get("epistemic")
        else "They leave out doubt about the inputs too."
    )
    gaps = [
        f"Intervals are of sampling error. They leave out the life table's error and doubt about the model. {inputs}",
        "No interval includes a way to fail that no trial met. Each run records the most that such an unseen region "
        "could add to a probability, with 95% confidence.",
        "The arithmetic is verified against outside references, which pfm validate repeats. Only fatigue growth under "
        "a constant amplitude is checked against test data, and no physics against service data.",
    ]
    assumed = Notes("Assumed by the method", run["method"]["assumptions"])
    return Section(
        "Method", [run["method"]["description"], assumed, Notes("What the numbers do not cover", gaps), *more]
    )


def lineage_section(run: Document, *own: Block) -> Section:
    files = [[Path(file["path"]).name, file["sha256"]] for file in run["files"]]
    files += [[f"catalog: {file['name']}", file["sha256"]] for each in run["catalog_entries"] for file in each["files"]]
    software, run_id = run["environment"], run["run_id"]
    libraries = ", ".join(f"{name} {version}" for name, version in software["libraries"].items())
    made_with = f"pfm {software['pfm']}, code {software['code_digest']}; Python {software['python']}"
    return Section(
        "Lineage",
        [
            "With the store at hand, these check this run's digests, compute it again, and bundle it for review:",
            Commands([f"pfm verify {run_id}", f"pfm replay {run_id}", f"pfm export {run_id} run.zip"]),
            *own,
            TextTable("Input files", ["file", "SHA-256"], files, 2),
            Notes("Set on the command line", run["settings"]),
            first_rows(columns_table(run["columns"]), MOST_COLUMNS),
            Notes("Software", [f"{made_with} on {software['platform']}; {libraries}."]),
        ],
    )


def case_lineage_section(run: Document) -> Section:
    return lineage_section(run, lineage_graph(run), stages_table(run))


def stages_table(run: Document) -> TextTable:
    rows = [
        [each["stage"], each["scenario"], each["key"][:16], "reused" if each["reused"] else "built", each["made_by"]]
        for each in run["stages"]
    ]
    return TextTable("Stages", ["stage", "scenario", "key", "in this run", "first made by run"], rows, 5)
