"""What a store and a bundle hold of the code, the libraries and the processor."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import quick_run

from pfm_core.audit.clean import clean
from pfm_core.audit.export.archive import export
from pfm_core.audit.verify import verify
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.source import environment
from pfm_core.source.version import own_source
from pfm_core.store.opening import open_store


def exported(run):
    export(open_store(None), run.run_id, Path("run.zip"))
    with zipfile.ZipFile("run.zip") as bundle:
        return {name: bundle.read(name) for name in bundle.namelist()}


@pytest.mark.slow
def test_the_source_is_stored_once_and_exported_as_it_was(store, monkeypatch):
    first, _ = quick_run(), quick_run("analysis.seed=2")
    [wheel] = store.glob("source/*/*")
    with zipfile.ZipFile(wheel) as archive:
        assert {name: archive.read(name) for name in own_source().files} == own_source().files
    assert {
        "pfm_core/inputs/units.txt",
        "pfm_flows/cli/commands.py",
        "pfm_catalogs/__init__.py",
    } <= own_source().files.keys()
    monkeypatch.setattr("pfm_core.store.sources._wheels", None)
    members, name = exported(first), wheel.relative_to(store).as_posix()
    assert members[name] == wheel.read_bytes()
    assert name in members["README.md"].decode()


def test_the_source_is_verified_mended_and_kept_while_a_run_needs_it(store):
    run = quick_run()
    [wheel] = store.glob("source/*/*")
    wheel.write_bytes(b"other")
    assert [each["path"] for each in verify(open_store(None), run.run_id)["problems"]] == [
        wheel.relative_to(store).as_posix()
    ]
    quick_run()
    assert verify(open_store(None), run.run_id)["verified"]
    clean(open_store(None), keep=1)
    assert wheel.exists()
    clean(open_store(None), keep=0)
    assert not wheel.exists()


def test_a_manifest_cannot_point_its_source_elsewhere(run):
    run.put("source", 0, "file", value='../../x"; y.whl')
    assert "source[1].file" in verify(open_store(str(run.store)), run.run_id)["problems"][0]["problem"]


@pytest.fixture
def with_numpy(monkeypatch):
    installed = environment.library_version
    return lambda pin: monkeypatch.setattr(
        environment, "library_version", lambda name: pin if name == "numpy" else installed(name)
    )


def test_a_reused_stage_has_the_pins_of_the_run_that_made_it(with_numpy):
    environment.dependencies()
    with_numpy("1.1")
    quick_run()
    with_numpy("1.2")
    members = exported(quick_run("analysis.probabilities=[0.5]"))
    assert b"\nnumpy==1.1\n" in members["requirements.txt"]
    assert b"\npandas==" in members["requirements.txt"]
    assert b"\nnumpy==1.2\n" in members["requirements-2.txt"]
    rows = [line.split(" | ") for line in members["README.md"].decode().splitlines() if line.endswith(".txt |")]
    assert [row[0] for row in rows] == ["| monte_carlo, life_table", "| aggregation"]


def test_the_pins_of_a_stage_that_ran_on_a_cluster_are_the_workers(monkeypatch):
    worker = environment.machine() | {"processor": "Other $(processor)"}
    worker["libraries"]["numpy"] = "1.1"
    monkeypatch.setattr(Executor, "worker_environments", lambda _: [worker])
    members = exported(quick_run())
    assert b"\nnumpy==1.1\n" in members["requirements.txt"]
    assert f"\nnumpy=={np.__version__}\n" in members["requirements-2.txt"].decode()
    assert b"Other ?(processor) | requirements.txt" in members["README.md"]


@pytest.mark.slow
def test_workers_say_what_they_are(monkeypatch, store):
    own = environment.machine()
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Nehalem")  # which only a process that starts from here on sees
    manifest = json.loads(Path(quick_run(workers=1).to_dict()["manifest"]).read_text())
    [worker] = manifest["execution"]["worker_environments"]
    assert worker["libraries"] == own["libraries"]
    assert "Nehalem" in worker["processor"]
    assert "Nehalem" not in manifest["environment"]["processor"]
    assert json.loads(next(store.glob("artifacts/monte_carlo/*/record.json")).read_text())["workers"] == [worker]
