import json
from pathlib import Path

import meshio
import numpy as np
import pytest
from meshes import PARIS, mesh_keys, ring_points, unit_grid, write_mesh
from support import Page, built, digests, json_here, pfm_here, quick_run, refusal, stage_keys

from pfm_core import load_case
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.models.zoned_part.doubts import mesh_doubts
from pfm_core.models.zoned_part.turning import turned_to_the_surface
from pfm_core.pipeline.keys import Steps

RING = "zoned_part_ring"
COARSE = ("zones.tolerance=0.2", "analysis.target_relative_error=0.05")
CURVES = ", ".join(
    f"{{temperature='{heat} degC', intensity='{k} MPa*m^0.5', rate='{factor * 1e-11 * k**3} m/cycle'}}"
    for heat, factor in [(0, 1), (500, 4)]
    for k in (1, 100)
)
BY_TEMPERATURE = f"material.growth={{law='tabular', curves=[{CURVES}]}}"


def table_key(*settings):
    return stage_keys(load_case(RING, ["scenarios={}", *settings]))["base"]["life_table"]


def test_only_the_part_and_its_material_make_a_new_table():
    same = ["anomalies.per=1 m^3", "analysis.times=['5 cycle']", "inspections=[{at='1 cycle', pod=0.5}]"]
    same += ["scatter.stress=1.1", "service.age=1 cycle", "material.density=8000 kg/m^3"]
    assert table_key(*same) == table_key()
    others = ["mesh.stress_unit=ksi", "anomalies.per=1 m^2", "material.toughness=50 MPa*m^0.5", "zones.tolerance=0.1"]
    others += ["regions.bore.x=['0 m', '0.31 m']", "regions.bore.x=['0 m', '0.32 m']"]
    assert len({table_key(), *map(table_key, others)}) == len(others) + 1
    code = Steps(load_case(RING)).code()["life_table"]
    assert {f"pfm_core.models.zoned_part.{name}" for name in ("table", "rays", "cracks")} <= code.keys()


@pytest.mark.slow
def test_the_risk_map_adds_up_and_is_verified_with_the_run(store):
    results = quick_run(*COARSE, "scenarios={'a/b'={anomalies={per='2e6 lb'}}}", case=RING)
    run = results.to_dict()
    assert built(results).count("life_table") == 1
    assert run["outputs"][0]["path"] == run["risk_map"]
    for output, row in zip(run["outputs"], run["probabilities"], strict=True):
        mesh = meshio.read(output["path"])
        assert mesh.cell_data["risk"][0].sum() == pytest.approx(row["probability"])
        worst = mesh.points[mesh.cells[0].data[mesh.cell_data["risk_per_volume"][0].argmax()]]
        assert (worst[:, 0].min(), np.abs(worst[:, 1]).max()) == pytest.approx((0.3, 0.05))  # a corner of the bore
    assert "Where the risk by 20,000 cycles sits" in Page(results.report).text
    assert pfm_here("verify", run["run_id"]).returncode == 0
    Path(run["risk_map"]).write_text("changed")
    assert pfm_here("verify", run["run_id"]).returncode == 1


@pytest.mark.slow
def test_workers_build_the_same_table_and_its_record_names_them(tmp_path, monkeypatch):
    monkeypatch.setattr("pfm_core.monte_carlo.cluster.spreading.ROUND_TRIP_SECONDS", -1)
    monkeypatch.setattr("pfm_core.monte_carlo.cluster.spreading.START_SECONDS", -1)
    alone, spread = (quick_run(*COARSE, case=RING, store=tmp_path / str(n), workers=n) for n in (None, 2))
    assert digests(alone) == digests(spread)
    [record] = (tmp_path / "2/artifacts/life_table").glob("*/record.json")
    assert json.loads(record.read_text())["workers"]


@pytest.fixture
def bar(tmp_path):
    points, cells = unit_grid("hexahedron", (4, 1, 1))
    fields = {"S": np.full(len(points), 400.0), "T": 500 * points[:, 0], "pressed": np.full(len(points), -400.0)}
    return write_mesh(tmp_path / "bar.vtu", points * [4, 1, 1], "hexahedron", cells, **fields)


@pytest.mark.slow
def test_each_zone_grows_at_its_own_temperature(bar):
    results = quick_run(*COARSE, mesh_keys(bar, temperature="T", temperature_unit="degC"), BY_TEMPERATURE, case=RING)
    assert (np.diff(results["base"]["cell_share"]) > 0.02).all()
    assert "mesh.temperature: this key is required" in refusal(mesh_keys(bar), BY_TEMPERATURE, case=RING)
    in_kelvin = mesh_keys(bar, temperature="T", temperature_unit="K")
    assert "is not extrapolated" in refusal(in_kelvin, BY_TEMPERATURE, case=RING)


@pytest.mark.slow
def test_a_part_in_compression_has_no_risk(bar):
    results = quick_run(*COARSE, mesh_keys(bar, stress="pressed"), case=RING)
    assert results["base"]["probability"].item() == 0
    assert any("peak stress is only" in each for each in results.warnings)


def read(path, **keys):
    return load_case(RING, [mesh_keys(path, **keys), "scenarios={}"]).scenarios["base"].inputs.mesh


@pytest.mark.parametrize(
    ("degrees", "around", "mirror", "seen"),
    [
        (5, 1, "y", 5),
        (30, 3, "y", 30),
        (180, 8, "y", 180),
        (90, 4, "z", 180),
        (90, 4, ["x", "z"], 0),
        (360, 12, "y", 0),
    ],
)
def test_a_sector_gets_a_warning(degrees, around, mirror, seen, tmp_path):
    unit, cells = unit_grid("hexahedron", (2, 1, around))
    points = ring_points(unit, "hexahedron", np.radians(degrees)) + np.array([0, 0.05, 0])
    keys = read(write_mesh(tmp_path / "a.vtu", points, "hexahedron", cells, S=100 + unit[:, 0]), mirror=mirror)
    expected = [f"The mesh looks like a sector of {seen}° about y"] if seen else []
    assert [each.partition(".")[0] for each in mesh_doubts(keys)] == expected


@pytest.mark.parametrize("shift", [(0, 0, 0), (-0.5, 0, -0.5), (-0.5, -0.5, -0.5), (3, -0.5, 0), (1, 1, 1)])
def test_a_block_is_no_sector(shift, tmp_path):
    unit, cells = unit_grid("hexahedron", (2, 2, 2))
    assert not mesh_doubts(read(write_mesh(tmp_path / "a.vtu", unit + shift, "hexahedron", cells, S=100 + unit[:, 0])))


def test_a_jump_between_cells_gets_a_warning(tmp_path):
    points, cells = unit_grid("hexahedron", (4, 1, 1))
    fields = {"jump": np.array([500.0, 500, 100, 100]), "even": np.array([500.0, 400, 300, 200])}
    path = write_mesh(tmp_path / "a.vtu", points, "hexahedron", cells, fields)
    assert "lowered a cell's by 20%" in mesh_doubts(read(path, stress="jump"))[0]
    assert not mesh_doubts(read(path, stress="even"))


def test_a_steady_stress_that_hides_a_cyclic_one_gets_a_warning(tmp_path):
    points, cells = unit_grid("hexahedron", (1, 1, 1))
    steps = {"low": (510, 0), "high": (510, 500), "along": (800, 0)}
    fields = {name: np.tile([*each, 0, 0, 0, 0.0], (8, 1)) for name, each in steps.items()}
    path = write_mesh(tmp_path / "a.vtu", points, "hexahedron", cells, **fields)
    assert "changes by 500 MPa" in mesh_doubts(read(path, stress=["low", "high"], from_rest=False))[0]
    assert not mesh_doubts(read(path, stress=["low", "along"], from_rest=False))


@pytest.mark.parametrize("kind", ["triangle6", "tetra", "tetra10", "wedge"])
def test_turned_cells_keep_their_shape_and_have_layers_along_the_surface(kind, tmp_path):
    is_plane = kind == "triangle6"
    points, cells = unit_grid(kind, (3, 3) if is_plane else (3, 3, 3))
    path = write_mesh(tmp_path / "a.vtu", points + np.array([1, 0, 0]), kind, cells, S=points[:, 0])
    mesh = read(path, kind="axisymmetric" if is_plane else "solid").file.mesh
    turned = turned_to_the_surface(mesh)
    assert turned.volumes == pytest.approx(mesh.volumes, rel=1e-5)
    in_the_middle = (np.abs(mesh.centres[:, 1 : mesh.dimensions] - 0.5) < 1 / 6).all(axis=1)
    on_a_face = np.flatnonzero(in_the_middle & (mesh.cell_means(1.0 * (points[:, 0] == 0)) >= 0.5))
    depths = turned.at(on_a_face, np.array([[[0.1, 0.2, 0.9], [0.1, 0.7, 0.3]]]), points[:, 0])
    assert np.isclose(depths, 0.1 / 3).all(axis=1).any()


@pytest.mark.slow
@pytest.mark.parametrize("stress", [[500.0], [250.0, 250, 0, 250, 0, 0]])
def test_a_coarse_block_converges_whichever_way_its_cracks_lie(stress, tmp_path):
    points, cells = unit_grid("hexahedron", (4, 2, 2))
    path = write_mesh(tmp_path / "a.vtu", points, "hexahedron", cells, S=np.tile(stress, (len(points), 1)))
    case = load_case(RING, [mesh_keys(path), PARIS, "zones.tolerance=0.03"])
    assert case.model.build_table(case.model.table_inputs(case.scenarios["base"].inputs)).sizes["zone"] < 20_000


@pytest.mark.slow
def test_a_fleet_and_a_plan(tmp_path):
    case = copy_example(RING, tmp_path / "ring")[0]
    case.write_text(case.read_text().replace("= 0.01", "= 0.05\nsensitivity = false\n[zones]\ntolerance = 0.2"))
    case.with_name("rings.csv").write_text("unit,service.age [cycle]\nnew,0\nold,15000\n")
    fleet = case.with_name("fleet.toml")
    criterion = 'criterion = { mode = "failure", time = "20000 cycle", limit = 1e-4 }'
    fleet.write_text(f'case = "{case.name}"\nunits = "rings.csv"\n{criterion}')
    units = {each["unit"]: each for each in json_here("fleet", fleet, "--direct")["units"]}
    assert 2.5e-5 < units["new"]["probability"] < 3.8e-5
    assert units["old"]["probability"] != units["new"]["probability"]
    inspected = "--set=inspections=[{at='5000 cycle', pod='ring_pod.csv'}]"
    plan = json_here("plan", case, "--direct", "--limit=2.7e-5", "--set=scenarios={}", inspected)
    assert plan["meets_limit"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["anomalies.per=3 s"], "expected a mass, a volume or an area"),
        (["anomalies.exceedance=[{area='1 mm^2', exceedance=1}, {area='2 mm^2', exceedance=2}]"], "values must fall"),
        (["anomalies.exceedance=[{area='1 mm^2', exceedance=1}, {area='2 mm^2', exceedance=1e-3}]"], "too steeply"),
        (["material={toughness='60 MPa*m^0.5', growth='catalog:ac33_70_5_nickel'}"], "material.density: this key"),
        (["regions.a.x=['1 m', '2 m']"], "regions.a: no cell"),
        (["regions.a.x=['0 m', '2 m']", "regions.b.y=['0 m', '2 m']"], "regions.b: this region shares cells with 'a'"),
        (["regions.a.ids=[1]"], "need mesh.region_field"),
        (["inspections=[{at='1 cycle', pod=0.5, regions='bore'}]"], "there is no region 'bore'"),
        (["service.age=2 cycle", "inspections=[{at='1 cycle', pod=0.5, result='found'}]"], "as a cracked_part"),
    ],
)
def test_refusals(settings, words):
    assert words in refusal(*settings, case=RING)
