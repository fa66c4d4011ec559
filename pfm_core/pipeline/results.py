"""Results as users get them: in the case's time unit, as rows, and as the JSON of `pfm run`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.conclusions import finite_or_none
from pfm_core.pipeline.case import BASE
from pfm_core.source.packages import model_package
from pfm_core.store.base import Store
from pfm_core.store.runs import manifest_name

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.inputs.units import Unit

LIFE_EXTENSION_KEYS = (
    "extended_life",
    "extended_life_lower",
    "extended_life_upper",
    "design_life",
    "limit_probability",
)
_IN_ROWS = ("mode", "time", "level", "probability", "std_error", "lower", "upper", "life", "life_lower", "life_upper")


def in_time_unit(results: xr.Dataset, unit: Unit) -> xr.Dataset:
    import xarray as xr

    def converted(variable: xr.Variable) -> Any:
        if variable.attrs.get("units") != si_unit:
            return variable.dims, variable.values, variable.attrs
        return variable.dims, unit.all_from_si(np.asarray(variable.values, dtype=float)), {"units": unit.name}

    si_unit = results.variables["time"].attrs["units"]
    data, coordinates = (
        {name: converted(results.variables[name]) for name in each} for each in (results, results.coords)
    )
    return xr.Dataset(data, coordinates, results.attrs)


def life_extension(results: xr.Dataset) -> dict[str, float | None]:
    return {name: finite_or_none(float(results[name])) for name in LIFE_EXTENSION_KEYS if name in results}


def result_rows(results: dict[str, xr.Dataset]) -> dict[str, list[dict[str, Any]]]:
    probabilities, lives = [], []
    for scenario, dataset in results.items():
        values = {name: dataset.variables[name].values.tolist() for name in _IN_ROWS}
        for row, mode in enumerate(values["mode"]):
            label = {"scenario": scenario, "mode": mode}
            for column, time in enumerate(values["time"]):
                numbers = {name: values[name][row][column] for name in ("probability", "std_error", "lower", "upper")}
                probabilities.append({**label, "time": time, **numbers, "samples": dataset.attrs["samples"]})
            for column, level in enumerate(values["level"]):
                life = [finite_or_none(values[name][row][column]) for name in ("life", "life_lower", "life_upper")]
                lives.append({**label, "probability": level, "time": life[0], "lower": life[1], "upper": life[2]})
    return {"probabilities": probabilities, "lives": lives}


def addressed_stages(manifest: dict[str, Any], store: Store) -> list[dict[str, Any]]:
    """The manifest keeps paths within the store, so that a store can move. Here they are absolute."""
    return [{**stage, "path": store.address(stage["path"]) if stage["path"] else None} for stage in manifest["stages"]]


def run_document(manifest: dict[str, Any], store: Store) -> dict[str, Any]:
    stages = addressed_stages(manifest, store)
    files = [each | {"path": store.address(each["path"])} for each in manifest.get("outputs", [])]
    return {
        **{each["name"]: each["path"] for each in files if each["scenario"] == BASE},
        **{key: manifest[key] for key in ("run_id", "model", "title", "status", "error", "time_unit")},
        "model_package": model_package(manifest),
        "report": next((stage["path"] for stage in stages if stage["stage"] == "report"), None),
        "outputs": files,
        "manifest": store.address(manifest_name(manifest["run_id"])),
        **{key: manifest[key] for key in ("verdicts", "warnings")},
        "columns": manifest.get("columns", []),  # early runs did not record them
        "assumptions": manifest["method"]["assumptions"],
        "stages": stages,
        **{key: manifest[key] for key in ("probabilities", "lives", "summary", "tables", "convergence")},
        **{key: manifest[key] for key in ("epistemic", "sensitivity")},
        **{key: manifest.get(key, []) for key in ("hazards", "finds")},
        "service": manifest.get("service", {}),
    }
