"""The part's risk in all and in a cycle, its two errors, and where it sits."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pfm_core.arrays import summed
from pfm_core.conclusions import Conclusions, TextTable, number_text
from pfm_core.inputs.typed_units import is_customary
from pfm_core.inputs.units import LENGTH, STRESS, Unit
from pfm_core.models.zoned_part.anomalies import MASS
from pfm_core.models.zoned_part.risk_map import map_chart, map_file
from pfm_core.models.zoned_part.schema import ZonedInputs

LARGEST_RISK_WITH_SCATTER = 0.01


def mesh_summary(inputs: ZonedInputs) -> dict[str, Any]:
    """Of the whole part, with its mirror images. It has no mass unless every region has a density."""
    mesh = inputs.mesh.file.mesh
    densities = np.array([each.material.density or np.nan for each in inputs.stocks])
    mass = float((mesh.volumes * densities[inputs.cell_regions]).sum())
    return {
        "cells": mesh.cell_count,
        "volume_m3": float(mesh.volumes.sum()),
        "mass_kg": None if np.isnan(mass) else mass,
        "peak_stress_mpa": float(mesh.peak_stresses.max()) / 1e6,
    }


def zone_conclusions(inputs: ZonedInputs, results: xr.Dataset) -> Conclusions:
    last, mesh = results.isel(mode=0, time=-1), inputs.mesh.file.mesh
    risk, time, error = float(last["probability"]), float(last["time"]), float(results["zone_error"])
    cycles = time - (inputs.schedule.age or 0.0)
    when, names = f"{time:,.0f} cycles", [each.name for each in inputs.stocks]
    regions = inputs.cell_regions
    region_shares = summed(regions, results["cell_share"].to_numpy(), len(names))
    ranked = [
        {"share": share, "cell": cell, "region": names[regions[cell]], "position_m": position[: mesh.dimensions]}
        | {"depth_m": depth, "stress_mpa": stress / 1e6}
        for share, cell, position, depth, stress in zip(
            *(
                results[f"ranked_{name}"].to_numpy().tolist()
                for name in ("share", "cell", "position", "depth", "stress")
            ),
            strict=True,
        )
    ]
    summary = {
        "zones": int(results["zones"]),
        "risk_per_cycle": risk / cycles if cycles > 0 else None,
        "sampling_error": float(last["std_error"]) / risk if risk else None,
        "discretisation_error": error,
        "discretisation_std_error": float(results["zone_error_std"]),
        "last_refinement_change": float(results["zone_change"]),
        "region_shares": dict(zip(names, region_shares.tolist(), strict=True)),
        "ranked_zones": ranked,
    }
    units = LENGTH.unit(inputs.mesh.length_unit), STRESS.unit(inputs.mesh.stress_unit)
    tables = [_mesh_table(mesh_summary(inputs), *units), _risk_table(time, risk, summary), _zone_table(ranked, *units)]
    if inputs.regions:
        rows = [[name, f"{share:.1%}"] for name, share in zip(names, region_shares, strict=True)]
        tables.append(TextTable("Regions", ["region", "share of the risk"], rows, 1))
    return Conclusions(
        summary,
        tables=tables,
        charts=[map_chart(mesh, results, when, units[0])],
        warnings=_warnings(inputs, risk, summary),
        files={"risk_map.vtu": partial(map_file, inputs, results)},
    )


def _mesh_table(read: dict[str, Any], length: Unit, stress: Unit) -> TextTable:
    mass = MASS.unit("lb" if is_customary(length) else "kg")
    cells = {
        "cells": read["cells"],
        f"volume [{length.name}³]": read["volume_m3"] / length.scale**3,
        f"mass [{mass.name}]": read["mass_kg"] and mass.from_si(read["mass_kg"]),
        f"peak stress [{stress.name}]": stress.from_si(1e6 * read["peak_stress_mpa"]),
    }
    row = ["unknown" if each is None else number_text(each) for each in cells.values()]
    return TextTable("The mesh as it was read", list(cells), [row], 0)


def _risk_table(time: float, risk: float, summary: dict[str, Any]) -> TextTable:
    headers = ["cycles", "risk", "risk a cycle", "sampling error", "discretisation error", "last change", "zones"]
    row = [
        f"{time:,.0f}",
        number_text(risk, 3),
        "" if summary["risk_per_cycle"] is None else number_text(summary["risk_per_cycle"], 3),
        "" if summary["sampling_error"] is None else f"{summary['sampling_error']:.1%}",
        f"{summary['discretisation_error']:+.1%} ± {summary['discretisation_std_error']:.1%}",
        f"{summary['last_refinement_change']:.1%}",
        f"{summary['zones']:,}",
    ]
    return TextTable("The part's risk", headers, [row], 0)


def _zone_table(ranked: list[dict[str, Any]], length: Unit, stress: Unit) -> TextTable:
    rows = [
        [
            each["region"],
            ", ".join(f"{x / length.scale:.4g}" for x in each["position_m"]),
            str(each["cell"]),
            number_text(each["depth_m"] / length.scale, 3),
            number_text(1e6 * each["stress_mpa"] / stress.scale),
            f"{each['share']:.2%}",
        ]
        for each in ranked
    ]
    headers = [
        "region",
        f"centre [{length.name}]",
        "cell",
        f"depth [{length.name}]",
        f"stress [{stress.name}]",
        "share",
    ]
    return TextTable("Zones with the largest shares", headers, rows, 2)


def _warnings(inputs: ZonedInputs, risk: float, summary: dict[str, Any]) -> list[str]:
    found, error, tolerance = [], summary["discretisation_error"], inputs.zones.tolerance
    if abs(error) > tolerance:
        found.append(
            f"The zones make the risk {abs(error):.1%} too {'high' if error > 0 else 'low'}, give or take "
            f"{summary['discretisation_std_error']:.1%}. A smaller zones.tolerance refines them further."
        )
    if risk > LARGEST_RISK_WITH_SCATTER and (inputs.scatter.stress or inputs.scatter.life):
        found.append(
            "Each anomaly has scatter of its own. If a part's anomalies share it, a risk this high is overstated."
        )
    return found
