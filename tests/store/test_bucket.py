"""A real S3 server, on loopback."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import s3fs
import xarray as xr
from moto.server import ThreadedMotoServer
from support import built, digests, quick_run
from typer.testing import CliRunner

from pfm_core import PfmError
from pfm_core.store.artifacts import write_artifact
from pfm_core.store.opening import open_store
from pfm_core.store.runs import find_run, list_runs
from pfm_flows.cli import app


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    s3fs.S3FileSystem(endpoint_url=url, skip_instance_cache=True).mkdir("bucket")
    yield url
    server.stop()


@pytest.fixture
def bucket(endpoint, monkeypatch, tmp_path):
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    return f"s3://bucket/{tmp_path.name}"


def test_a_run_matches_a_local_one_is_reused_and_is_rebuilt_when_damaged(bucket):
    first, store = quick_run(store=bucket), open_store(bucket)
    assert digests(first) == digests(quick_run())
    assert first.report == f"{bucket}/runs/{first.run_id}/report.html"
    table = next(stage["path"] for stage in first.to_dict()["stages"] if stage["stage"] == "life_table")
    assert xr.open_zarr(table).log_life.size > 100
    assert built(quick_run(store=bucket)) == []

    store.write(table.removeprefix(f"{bucket}/") + "/log_life/c/0/0", b"damaged")
    third = quick_run(store=bucket)
    assert (built(third), "was damaged" in third.warnings[0]) == (["life_table"], True)
    assert len(store.children("quarantine")) == 1
    assert [run["status"] for run in list_runs(store)] == ["complete"] * 3
    assert find_run(store, "latest")["run_id"] == third.run_id
    assert not store.files("leases")


def test_a_run_is_verified_exported_and_cleaned_there(bucket):
    def pfm(*arguments):
        done = CliRunner().invoke(app, [*arguments, "--store", bucket, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    first, kept = quick_run(store=bucket), quick_run("analysis.seed=2", store=bucket)
    removed = pfm("clean", "--keep", "1")["removed"]
    assert sorted(row["kind"] for row in removed) == ["artifact", "artifact", "run"]
    assert not open_store(bucket).files(f"runs/{first.run_id}")
    assert pfm("export", "latest", "run.zip")["run_id"] == kept.run_id
    assert pfm("verify", "run.zip")["verified"]


def test_writers_that_race_all_get_the_one_commit_and_leave_no_other_data(bucket):
    data = xr.Dataset({"life": ("size", [1.0, 2.0])})
    with ThreadPoolExecutor(3) as pool:
        made = list(pool.map(lambda run: write_artifact(open_store(bucket), "s", "k", data, {"made_by": run}), "abc"))
    assert len({artifact.made_by for artifact in made}) == 1
    assert len(open_store(bucket).children("artifacts/s/k")) == 2


def test_a_missing_bucket_gives_a_clear_error(bucket):
    with pytest.raises(PfmError, match=r"cannot use the store s3://absent/store: .*bucket does not exist"):
        quick_run(store="s3://absent/store")


def test_a_server_that_does_not_answer_gives_a_clear_error():
    """The tests' default endpoint is a port of their own that never listens."""
    with pytest.raises(PfmError, match=r"cannot use the store .*Could not connect.*127\.0\.0\.1"):
        quick_run(store="s3://bucket/store")
