import gc
import os
import socket

import pytest
from hypothesis import settings

import pfm_flows  # noqa: F401  (switches Prefect's telemetry off)
from pfm_core.inputs.reading.catalog import copy_example

DRAWN = {"models", "report", "sensitivity", "fleet", "test_epistemic"}  # folders and files

gc.set_threshold(100_000)  # as in the command: the libraries' million objects are no garbage
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def prefect_home(tmp_path_factory):
    """Keeps the tests away from the developer's own Prefect server and records."""
    for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE", "PREFECT_PROFILES_PATH"):
        os.environ.pop(name, None)
    os.environ["PREFECT_HOME"] = str(home := tmp_path_factory.mktemp("prefect"))
    return home


@pytest.fixture(scope="session", autouse=True)
def no_cloud_account():
    """Keeps the S3 client from the developer's account, and from every server but one that a test starts."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        del os.environ[name]
    os.environ.update(
        AWS_ACCESS_KEY_ID="test",
        AWS_SECRET_ACCESS_KEY="test",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    )
    with socket.socket() as never_listens:
        never_listens.bind(("127.0.0.1", 0))
        os.environ["AWS_ENDPOINT_URL"] = f"http://127.0.0.1:{never_listens.getsockname()[1]}"
        yield


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("PFM_STORE", str(tmp_path / "store"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "store"


@pytest.fixture(scope="module", autouse=True)
def no_drawing_where_only_numbers_are_tested(request):
    """The probability plots are half of a small run's time. Tests of what a report shows draw them."""
    with pytest.MonkeyPatch.context() as patch:
        if not DRAWN & {request.path.parent.name, request.path.stem}:
            patch.setattr("pfm_core.report.html.chart_image", lambda *_: b"")
        yield


@pytest.fixture(scope="session")
def vessel_store(tmp_path_factory):
    """Shared, as the vessel's table takes seconds to build."""
    return tmp_path_factory.mktemp("vessel-store")


@pytest.fixture
def case_file(tmp_path):
    """A copy of the nozzle example, to edit."""
    return copy_example("crdm_nozzle", tmp_path / "case")[0]


@pytest.fixture
def curve_file(case_file):
    return case_file.with_name("crdm_stress_intensity.csv")
