"""The pages of details, each section of which is the docstring of the module that it describes."""

import ast
from pathlib import Path

from markdown_tables import table

from pfm_core.models.registry import MODEL_NAMES
from pfm_core.validation.suite import CLAIMS

CHECKOUT = Path(__file__).parents[2]

FILES = {
    "Units": "inputs/units",
    "Units of a growth law": "inputs/growth_units",
    "Layouts of a table": "inputs/tables",
    "Spectra": "inputs/loads/spectra",
    "Histories": "inputs/loads/histories",
    "Detection curves": "inputs/detection",
    "Tables of growth rates": "inputs/tables/curve_files",
    "Meshes": "inputs/meshes",
    "Tables of units": "fleet/columns",
    "Rows that are not units": "fleet/other_rows",
    "Inspection records": "fleet/records",
    "Dates": "inputs/tables/dates",
    "Life data": "fitting/life_data",
    "Trials of an inspection": "fitting/pod/file",
    "Fatigue tests": "fitting/paris/file",
    "Cracks in discs": "fitting/growth_file",
}
METHODS = {
    "A high load ratio": "inputs/load_ratios",
    "Evidence from service": "models/history",
    "Records that contradict each other": "inputs/schedule",
    "Sampling along lines": "monte_carlo/estimators/conditional",
    "The search for failures": "monte_carlo/estimators/pilots",
    "Stratified sampling": "monte_carlo/estimators/stratified",
    "Tallies": "monte_carlo/tally",
    "The hazard": "aggregation/hazards",
    "The search for a plan": "planning/search",
    "Confirming a plan": "planning/limits",
    "Sensitivity": "sensitivity",
    "Epistemic inputs": "inputs/epistemic",
    "Fleets": "fleet",
    "Units that leave a fleet": "fleet/roll",
    "Weibull fits": "fitting/weibull",
    "Fits of detection curves": "fitting/pod/curves",
    "Fits of growth laws": "fitting/paris/fit",
    "Mixedness from a traverse": "models/combustor_liner/traverse",
    "Diff": "audit/diff",
    "Provenance": "audit/provenance",
    "Verify": "audit/verify",
    "Replay": "audit/replay",
    "Clean": "audit/clean",
    "The code in a key": "pipeline/stage_code",
    "The digest of a package": "source/packages",
    "Loading a package": "models/plugins",
    "The schedule": "../flows/cli/serve",
    "Prefect": "../flows/server",
}
OUTPUTS = {
    "Growing one crack": "growing/document",
    "The files of a growth": "growing/files",
    "Plans": "planning/plan",
    "Fleets": "fleet/document",
    "Events": "../flows/server/events",
    "Sensitivity": "sensitivity/stage",
    "Every fit": "fitting",
    "Weibull fits": "fitting/weibull_command",
    "Fits of detection curves": "fitting/pod/command",
    "Fits of growth laws": "fitting/paris/command",
    "Fits of disc cracks": "fitting/growth_command",
    "Reviewing a run": "audit",
    "Validation": "validation/suite",
    "The environment": "source/environment",
    "The store": "store",
    "Bundles": "audit/bundle",
}


def module_pages() -> dict[str, str]:
    models = {name: f"models/{name}" for name in MODEL_NAMES}
    claims = [(each.claim, each.reference, f"`tests/{each.test}`") for each in CLAIMS]
    return {
        "files": _page("How files are read", "[Tables](../tables.md) has the rules that hold for all of them.", FILES),
        "methods": _page("Methods in detail", "Each section adds to the page of its subject.", METHODS),
        "models": _page("Models in detail", "Each section adds to the page of its model.", models),
        "json": _page("JSON and stored formats", "[The interface](../interface.md) has the JSON of a run.", OUTPUTS),
        "claims": "# What is checked\n\n[`pfm validate`](../verification.md) checks these claims, and prints what it "
        "finds. Each test, in a clone, goes further.\n\n" + table(["claim", "reference", "test"], claims),
    }


def _page(title: str, opening: str, sections: dict[str, str]) -> str:
    return "\n\n".join([f"# {title}", opening, *(f"## {name}\n\n{_text(path)}" for name, path in sections.items())])


def _text(module: str) -> str:
    """It is read and not imported, as some of these modules load Prefect or a compiler."""
    path = CHECKOUT / "pfm_core" / module
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    text = ast.get_docstring(ast.parse(source)) or ""
    if "\n\n" not in text:
        raise ValueError(f"the manual prints the docstring of {module}, which has lost its details")
    return text.replace("C*", r"C\*")
