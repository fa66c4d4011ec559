import lzma
from pathlib import Path

import numpy as np
import pytest
from meshes import PLANE_KINDS, SOLID_KINDS, mesh_keys, ring_hoop_stress, ring_points, unit_grid, write_mesh
from support import refusal, stage_keys

from pfm_core import load_case
from pfm_core.inputs.meshes import checking
from pfm_core.pipeline.case import recorded_case

CASE, RING_VOLUME = "zoned_part_ring", np.pi * (0.425**2 - 0.3**2) * 0.1


def read(path, **keys):
    return load_case(CASE, [mesh_keys(path, **keys), "scenarios={}"]).scenarios["base"].inputs.mesh.file.mesh


def linear(points):
    return 100 + points @ [30, -20, 10]


@pytest.fixture
def cube():
    points, cells = unit_grid("hexahedron", (2, 2, 2))
    return {"points": points, "kind": "hexahedron", "cells": cells, "S": linear(points)}


@pytest.mark.parametrize("kind", PLANE_KINDS + SOLID_KINDS)
@pytest.mark.parametrize("at_cells", [False, True])
def test_every_kind_of_cell_has_its_volume_and_a_linear_field_exactly(kind, at_cells, tmp_path):
    is_plane = kind in PLANE_KINDS
    points, cells = unit_grid(kind, (2, 3) if is_plane else (2, 3, 2))
    own = cells[:, [0, 1, 2, 3, 4, 4, 4, 4]] if kind == "pyramid" else cells
    field = {"cell_data": {"S": linear(points[own].mean(axis=1))}} if at_cells else {"S": linear(points)}
    mesh = read(
        write_mesh(tmp_path / "a.vtu", points, kind, cells, **field), kind="axisymmetric" if is_plane else "solid"
    )
    assert mesh.volumes.sum() == pytest.approx(np.pi if is_plane else 1, rel=1e-6)
    every, places = np.arange(mesh.cell_count), np.random.default_rng(1).random((1, 5, 3))
    found = mesh.at(every, places, mesh.peak_stresses)
    assert found == pytest.approx(1e6 * linear(mesh.at(every, places, mesh.points)), rel=1e-6)


@pytest.mark.parametrize("kind", ["quad8", "hexahedron20", "tetra10", "wedge15"])
def test_calculix_results_have_the_rings_volume_and_stress(kind, tmp_path):
    """`benchmarks/calculix_disc.py` made these. Its solids are a coarse quarter; the ring is not in plane stress."""
    (path := tmp_path / "ring.FRD").write_bytes(
        lzma.decompress((Path(__file__).parent / f"calculix/{kind}.frd.xz").read_bytes())
    )
    keys = {"kind": "axisymmetric"} if kind == "quad8" else {"mirror": ["x", "z"]}
    mesh = read(path, stress="stress", stress_unit="Pa", **keys)
    assert mesh.volumes.sum() == pytest.approx(RING_VOLUME, rel=1e-3)
    radii = np.hypot(mesh.points[:, 0], mesh.points[:, 2])
    assert mesh.peak_stresses / 1e6 == pytest.approx(ring_hoop_stress(radii), rel=0.04)
    path.write_bytes(path.read_bytes()[:-2000])
    assert "cut short" in refusal(mesh_keys(path, stress="STRESS"), case=CASE)


def test_formats_units_and_orders_of_a_tensor_agree(cube, tmp_path):
    tensor = np.array([[100.0, 20, 30], [20, -50, 60], [30, 60, 10]])
    largest, count = 1e6 * np.linalg.eigvalsh(tensor)[-1], len(cube["points"])
    for name, components, keys in [
        ("a.vtu", [100, -50, 10, 20, 60, 30], {}),
        ("b.vtu", [100, -50, 10, 20, 30, 60], {"shear_order": "xy_xz_yz"}),
        ("c.vtu", [100, -50, 10, 60, 30, 20], {"shear_order": "yz_xz_xy"}),
        ("e.vtu", [100, 20, 30, -50, 60, 10], {"shear_order": "xx_xy_xz_yy_yz_zz"}),
        ("d.vtk", tensor.ravel() / 1000, {"stress_unit": "GPa"}),
    ]:
        changed = cube | {"points": cube["points"] * 1000, "S": np.tile(np.array(components, float), (count, 1))}
        mesh = read(write_mesh(tmp_path / name, **changed), length_unit="mm", **keys)
        assert (mesh.volumes.sum(), *mesh.peak_stresses[:1]) == pytest.approx((1, largest), rel=1e-6)


@pytest.mark.parametrize("form", ["HDF", "XML", "Binary"])
def test_xdmf_is_read_with_the_files_that_it_names(form, cube, tmp_path):
    import meshio

    fields = {"S": cube["S"], "six": np.ones((27, 6))}
    whole = meshio.Mesh(cube["points"], [("hexahedron", cube["cells"])], fields)
    meshio.xdmf.write(path := tmp_path / "a.xdmf", whole, data_format=form)
    assert read(path).peak_stresses == pytest.approx(1e6 * cube["S"])
    assert "set mesh.shear_order" in str(load_case(CASE, [mesh_keys(path, stress="six")]).file_warnings)
    last = max(tmp_path.iterdir(), key=lambda each: (each != path, each.name))
    last.write_bytes(last.read_bytes()[:-40])
    assert "cut short" in refusal(mesh_keys(path), case=CASE)


def test_the_times_of_an_xdmf_series_are_numbered(cube, tmp_path, monkeypatch):
    import meshio

    monkeypatch.chdir(tmp_path)  # where meshio puts the numbers
    with meshio.xdmf.TimeSeriesWriter(path := tmp_path / "a.xdmf") as series:
        series.write_points_cells(cube["points"], [("hexahedron", cube["cells"])])
        for time in (1, 2):
            series.write_data(time, {"S": time * cube["S"]})
    assert read(path, stress=["S:2", "S:1"]).stresses[..., 0] == pytest.approx(1e6 * np.outer(cube["S"], [2, 1]))
    path.with_suffix(".h5").unlink()
    assert "there is no file" in refusal(mesh_keys(path), case=CASE)


def test_a_record_holds_the_mesh_and_gives_the_same_keys():
    case = load_case("zoned_part")
    resolved = {name: each.resolved() for name, each in case.scenarios.items()}
    assert stage_keys(recorded_case("again", resolved, "record")) == stage_keys(case)
    assert "packed mesh is damaged" in refusal("mesh.file={packed='AAAA'}", case=CASE)


def changed(values, at, value):
    values = values.copy()
    values[at] = value
    return values


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda m: {"T": m["S"]}, {"stress": "mises"}, "there is no field 'mises'; the file has 'S', 'T'"),
        (lambda m: {"S": changed(m["S"], 7, np.nan)}, {}, "the field 'S' is NaN or infinite at node 7"),
        (lambda m: {"points": changed(m["points"], 3, np.inf)}, {}, "a coordinate is NaN or infinite at node 3"),
        (lambda m: {"cells": changed(m["cells"], 5, np.roll(m["cells"][5], 4))}, {}, "cell 5, at (750 mm, 250 mm, 750"),
        (lambda m: {"cells": changed(m["cells"], (0, 0), 99)}, {}, "names a node that is not among"),
        (lambda m: {"cells": m["cells"][[*range(8), 2]]}, {}, "cells 2 and 8 are in the same place"),
        (lambda m: {"kind": "polygon"}, {}, "unknown kind 'polygon'"),
        (lambda m: {"kind": "quad", "cells": m["cells"][:, :4]}, {}, "found no cells of a solid; the file has quad"),
        (lambda m: {"S": m["points"]}, {}, "has 3 components"),
        (lambda m: {"S": m["S"] * 1e6}, {}, "check stress_unit"),
        (lambda m: {"points": m["points"] + 1}, {"mirror": "x"}, "must end at x = 0"),
        (lambda m: {}, {"kind": "axisymmetric"}, "an axisymmetric mesh is a plane section"),
        (lambda m: {}, {"length_unit": "MPa"}, "mesh.length_unit"),
        (lambda m: {}, {"temperature": "S"}, "temperature_unit"),
        (lambda m: {}, {"region_field": "S"}, "regions need a field of the cells"),
        (lambda m: {}, {"from_rest": False}, "one load step alone makes no cycle"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_cause(change, keys, words, cube, tmp_path):
    assert words in refusal(mesh_keys(write_mesh(tmp_path / "a.vtu", **cube | change(cube)), **keys), case=CASE)


def test_a_negative_radius_is_refused(tmp_path):
    unit, cells = unit_grid("quad", (2, 2))
    path = write_mesh(tmp_path / "a.vtu", ring_points(unit, "quad") - [0.35, 0, 0], "quad", cells, S=unit[:, 0])
    assert "node 0 has a negative radius, x = -50 mm" in refusal(mesh_keys(path, kind="axisymmetric"), case=CASE)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.msh"])
def test_a_file_that_is_cut_anywhere_is_refused(name, cube, tmp_path):
    whole = write_mesh(path := tmp_path / name, **cube).read_bytes()
    assert read(path).volumes.sum() == pytest.approx(1)
    for share in (0, 0.2, 0.5, 0.8, 0.97):
        path.write_bytes(whole[: int(share * len(whole))])
        assert f"mesh.file: {path}" in refusal(mesh_keys(path), case=CASE)


def test_cells_that_meshio_would_skip_and_too_many_cells_are_refused(cube, tmp_path, monkeypatch):
    import meshio

    meshio.vtu.write(path := tmp_path / "a.vtu", meshio.read(write_mesh(path, **cube)), binary=False)
    monkeypatch.setattr(checking, "MAX_CELLS", 7)
    assert "found 8 cells; the limit is 7" in refusal(mesh_keys(path), case=CASE)
    start, _, rest = path.read_text().partition('Name="types"')
    path.write_text(start + 'Name="types"' + rest.replace("12", "11", 1))
    assert "unknown kind" in refusal(mesh_keys(path), case=CASE)
