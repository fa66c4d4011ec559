"""What a release stored must open in every later one. The bundles in format_1/ are never made again."""

import json
import zipfile
from pathlib import Path

import pytest
import xarray as xr
from typer.testing import CliRunner

from pfm_flows.cli import app

BUNDLES = Path(__file__).with_name("format_1")


def command(*arguments):
    return json.loads(CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False).stdout)


@pytest.mark.parametrize("name", ["run", "fleet"])
def test_a_bundle_verifies_and_opens_as_a_store(name, store):
    assert command("verify", BUNDLES / f"{name}.zip")["verified"]
    with zipfile.ZipFile(BUNDLES / f"{name}.zip") as bundle:
        bundle.extractall(store)
    shown = command("show", "latest")
    first = shown["units" if name == "fleet" else "probabilities"][0]
    assert first["probability"] == {"run": 0.1725, "fleet": 0.378}[name]
    assert all(xr.open_zarr(stage["path"]).data_vars for stage in shown["stages"] if ".zarr" in str(stage["path"]))
    assert command("lineage", "latest")["files"]
    assert command("clean", "--dry-run")["removed"] == []


def test_recorded_inputs_still_load_and_give_their_probabilities_within_sampling_error():
    replayed = command("replay", BUNDLES / "run.zip")
    assert replayed["stages_compared"] == 6
    assert not any(pair["beyond_sampling_error"] for pair in replayed["probabilities"])
