"""The risk of each cell, as a picture and as a file for ParaView."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.conclusions import MapChart
from pfm_core.inputs.meshes.elements import ELEMENTS
from pfm_core.inputs.meshes.mesh import Mesh
from pfm_core.inputs.units import LENGTH, STRESS, Unit
from pfm_core.models.zoned_part.schema import ZonedInputs


def map_chart(mesh: Mesh, results: xr.Dataset, when: str, length: Unit) -> MapChart:
    """A solid is seen along its thinnest axis."""
    axes = np.delete(np.arange(3), 2 - np.ptp(mesh.points, axis=0)[::-1].argmin())
    corners = np.concatenate([nodes[:, ELEMENTS[kind].at_cube_corners] for kind, nodes in mesh.blocks])
    points = mesh.points[:, axes][corners] / length.scale
    offsets = points - points.mean(axis=1, keepdims=True)
    around = np.argsort(np.arctan2(offsets[..., 1], offsets[..., 0]), axis=1)
    names = ("radius", "axis") if mesh.axisymmetric else ["xyz"[each] for each in axes]
    seen = "" if mesh.axisymmetric else "Of cells that lie behind each other, the worst is shown."
    return MapChart(
        f"Where the risk by {when} sits",
        f"{names[0]} [{length.name}]",
        f"{names[1]} [{length.name}]",
        value_label=f"risk in 1 {length.name}³",
        polygons=np.take_along_axis(points, around[..., None], axis=1),
        values=_risks(results) / mesh.volumes * length.scale**3,
        caption=seen,
    )


def map_file(inputs: ZonedInputs, results: xr.Dataset) -> bytes:
    """In the units of the case's mesh, so that the two overlay. A cell that has middle nodes keeps its corners."""
    import meshio

    keys, mesh, risks = inputs.mesh, inputs.mesh.file.mesh, _risks(results)
    length = LENGTH.unit(keys.length_unit).scale
    fields = {
        "risk": risks,
        "share": results["cell_share"].to_numpy(),
        "risk_per_volume": risks / mesh.volumes * length**3,
        "zones": results["cell_zones"].to_numpy(),
        "region": inputs.cell_regions,
    }
    written = meshio.Mesh(
        mesh.points / length,
        [(kind.rstrip("0123456789"), nodes[:, : len(ELEMENTS[kind].corners)]) for kind, nodes in mesh.blocks],
        point_data={"peak_stress": mesh.peak_stresses / STRESS.unit(keys.stress_unit).scale},
        cell_data={name: np.split(values, mesh.starts[1:-1]) for name, values in fields.items()},
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        meshio.vtu.write(path := Path(folder, "map.vtu"), written)
        return path.read_bytes()


def _risks(results: xr.Dataset) -> Array:
    return np.asarray(results["cell_share"].to_numpy() * float(results["probability"][0, -1]))
