import json
import logging
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from packages import TUTORIAL, restart
from scipy.integrate import quad
from scipy.stats import norm
from support import built, digests, edit, pfm, quick_run
from typer.testing import CliRunner

from pfm_core import PfmError, assess, load_case, modelling
from pfm_core.inputs.analysis import METHODS
from pfm_flows.cli import app

PAGE = (TUTORIAL.parent / "extending.md").read_text()
SIZE_SD, RATE_SD = 0.5, 0.4


def log_life(size_score, stress=100, shape=1.12):
    """The closed form, at the median rate."""
    size = 0.5e-3 * np.exp(SIZE_SD * size_score)
    return np.log(2 * (size**-0.5 - 0.02**-0.5) / (1e-11 * (shape * stress * np.sqrt(np.pi)) ** 3))


def over_sizes(function):
    return quad(lambda score: norm.pdf(score) * function(score), -7, 7)[0]


def exact(cycles, **changes):
    return over_sizes(lambda score: norm.cdf((np.log(cycles) - log_life(score, **changes)) / RATE_SD))


def assert_close(row, expected):
    assert 0 < row["std_error"] < 0.1 * expected
    assert abs(row["probability"] - expected) < 4 * row["std_error"]


def command(*arguments, as_json=True):
    done = CliRunner().invoke(app, [*map(str, arguments), *["--json"] * as_json], catch_exceptions=False)
    return json.loads(done.stdout) if as_json else done.stdout


def run(*settings, **options):
    return quick_run(*settings, case="strap", **options)


@pytest.fixture
def fleet(strap):
    folder = shutil.copytree(TUTORIAL / "straps", Path("straps"), ignore=shutil.ignore_patterns("strap.toml"))
    command("init", "strap", folder)
    return folder / "fleet.toml"


def test_the_page_shows_the_files_as_they_are():
    listings = dict(re.findall(r"^`(\S+)`\n\n```\w+\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
    files = [TUTORIAL / "pyproject.toml", *TUTORIAL.glob("straps/fleet.toml"), *TUTORIAL.glob("straps/*.csv")]
    files += [file for file in TUTORIAL.glob("pfm_strap/**/[!_]*.*") if file.suffix != ".pyc"]
    assert listings == {file.relative_to(TUTORIAL).as_posix(): file.read_text() for file in files}
    assert f"{exact(400_000):.4f} by 400,000 cycles" in PAGE


def test_the_reference_documents_every_public_name():
    reference = " ".join(re.findall(r"`[^`]+`", modelling.__doc__))
    assert set(modelling.__all__) <= set(re.findall(r"\w+", reference))


@pytest.mark.parametrize("method", METHODS)
def test_each_estimator_meets_the_closed_form(strap, method):
    cells = 'analysis.cells={"crack.size" = 8, "growth.rate" = 8}'
    found = run(f"analysis.method={method}", "analysis.samples=100000", *[cells] * (method == "stratified")).to_dict()
    assert found["convergence"]["base"]["method"] == method
    for row in found["probabilities"]:
        assert_close(row, exact(row["time"]))


def test_a_model_that_says_it_is_monotone_is_sampled_along_lines(strap):
    settings = "analysis.method=adaptive", "analysis.samples=1000000", "analysis.target_relative_error=0.01"
    assert "lines" not in run(*settings).to_dict()["convergence"]["base"]
    edit(
        strap / "model.py",
        "    def modes(",
        "    def is_monotone(self, inputs):\n        return True\n\n    def modes(",
    )
    restart()
    found = run(*settings).to_dict()
    assert found["convergence"]["base"]["lines"] > 0
    assert_close(last := found["probabilities"][-1], exact(last["time"]))


def test_the_sensitivity_study_meets_the_closed_form(strap):
    found = assess("strap").to_dict()
    from_size = over_sizes(lambda score: log_life(score) ** 2) - over_sizes(log_life) ** 2
    share = from_size / (from_size + RATE_SD**2)
    first = {row["input"]: row["first"] for row in found["sensitivity"]["base"]["indices"]}
    assert first == pytest.approx({"crack.size": share, "growth.rate": 1 - share}, abs=0.02)
    assert found["warnings"] == ["The result rests on assumed values: stress_range, crack, growth."]


@pytest.mark.slow
def test_an_epistemic_input_and_a_life_limit(strap):
    doubt = 'stress_range={distribution="uniform", lower="90 MPa", upper="110 MPa", uncertainty="epistemic"}'
    row = run(doubt, "analysis.outer_samples=16", "analysis.method=monte_carlo").to_dict()["probabilities"][-1]
    mean = np.mean([exact(400_000, stress=stress) for stress in np.arange(91, 110, 2)])
    assert row["probability"] == pytest.approx(mean, rel=0.1)
    assert row["probability"] != pytest.approx(exact(400_000), rel=0.1)
    limit = command("plan", "strap", "--limit", 0.01)["life_limit"]
    assert exact(limit["estimate"]) == pytest.approx(0.01, rel=0.05)


def test_the_example_is_listed_without_an_import(strap):
    assert {"name": "strap", "model": "strap", "title": "A steel strap with an edge crack"} in command("examples")[
        "examples"
    ]
    load_case("crdm_nozzle")
    assert "pfm_strap" not in sys.modules


@pytest.mark.slow
def test_an_edit_rebuilds_and_every_record_says_why(strap):
    first = run()
    assert built(run()) == []
    assert built(run("stress_range=90 MPa")) == ["monte_carlo", "aggregation"]
    edit(strap / "model.py", "/ 1e6", "/ 0.8e6")
    restart()
    second = run()
    assert built(second) == ["life_table", "monte_carlo", "aggregation"]
    assert_close(second.to_dict()["probabilities"][-1], exact(400_000, stress=125))

    before, after = (each.to_dict()["model_package"] for each in (first, second))
    assert (after["name"], after["version"]) == ("pfm-strap", "1.0")
    assert f"pfm-strap 1.0 (code {after['code_digest'][:12]})" in second.report.read_text()
    assert command("check", "strap")["model_package"] == command("lineage", "latest")["model_package"] == after
    change = {"key": "model_package.code_digest", "before": before["code_digest"], "after": after["code_digest"]}
    assert command("diff", first.run_id, second.run_id)["software"] == [change]
    record = Path(second.to_dict()["stages"][1]["path"]).with_name("record.json")
    assert json.loads(record.read_text())["environment"]["model_package"] == after

    assert command("replay", second.run_id)["identical"]
    replayed = command("replay", first.run_id)
    assert not replayed["identical"]
    assert f"The model's package differs: code_digest {before['code_digest'][:12]} then" in " ".join(replayed["causes"])


@pytest.mark.slow
def test_a_fleet_reuses_its_units_until_the_package_changes(strap, fleet):
    first = command("fleet", fleet, "--direct")
    for row, stress in zip(first["units"], (80, 110), strict=True):
        assert_close(row, exact(300_000, stress=stress))
    assert [row["status"] for row in command("fleet", fleet, "--direct")["units"]] == ["reused", "reused"]
    replayed = command("replay", "latest")
    assert (replayed["identical"], replayed["software"]) == (True, [])

    edit(strap / "shapes.toml", "1.12", "1.2")
    restart()
    later = command("fleet", fleet, "--direct")
    assert [row["status"] for row in later["units"]] == ["assessed", "assessed"]
    assert_close(later["units"][1], exact(300_000, stress=110, shape=1.2))
    assert [cause["key"] for change in later["changes"] for cause in change["inputs"]] == ["model_package"] * 2
    graph = command("lineage", "latest")
    assert graph["model_package"] == graph["units"][0]["model_package"] == later["model_package"]
    assert later["model_package"] != first["model_package"]


@pytest.mark.slow
def test_a_bundle_names_the_package_and_can_be_reviewed_without_it(strap, site):
    found = run().to_dict()
    shutil.rmtree(site)
    restart()
    command("export", "latest", "run.zip")
    with zipfile.ZipFile("run.zip") as bundle:
        assert "pfm-strap==1.0" in bundle.read("requirements.txt").decode().splitlines()
        agents = json.loads(bundle.read("prov.json"))["agent"].values()
        crate = json.loads(bundle.read("ro-crate-metadata.json"))["@graph"]
    digest = found["model_package"]["code_digest"]
    assert {each["prov:label"]: each["pfm:code_digest"] for each in agents}["pfm-strap 1.0"] == digest
    [action] = [each for each in crate if each["@type"] == "CreateAction"]
    assert [each["name"] for each in crate if {"@id": each["@id"]} in action["instrument"]] == ["pfm", "pfm-strap"]

    assert command("verify", "run.zip")["verified"]
    assert command("show", "latest") == found
    assert f"pfm-strap 1.0, code {digest[:12]}" in command("lineage", "run.zip", as_json=False)
    with pytest.raises(PfmError, match=rf"'strap' of this run is not installed.* pfm-strap 1.0 \(code {digest[:12]}"):
        command("replay", "run.zip")


@pytest.mark.slow
def test_the_command_reports_a_broken_package_without_a_traceback(strap, site):
    edit(strap / "table.py", "import numpy as np", "import no_such_library")
    done = pfm("check", "strap", env=os.environ | {"PYTHONPATH": str(site)})
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith("error: the model strap of pfm-strap 1.0: ")
    assert f"{strap / 'table.py'}, line 4, with ModuleNotFoundError: No module named 'no_such_library'" in line


@pytest.mark.slow
def test_a_worker_must_have_the_same_package(installed, strap, site, fleet):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        address = cluster.scheduler_address
        client.run(lambda: __import__("sys").path.remove(str(site)))
        with pytest.raises(PfmError, match=r"a Dask worker .* needs pfm-strap 1.0 .* no installed package has"):
            run(scheduler=address)

        client.run(lambda: __import__("sys").path.append(str(installed)))
        assert digests(run(scheduler=address)) == digests(run(store="here"))
        there = command("fleet", fleet, "--direct", "--scheduler", address)["units"]
        here = command("fleet", fleet, "--direct", "--store", "here")["units"]
        assert all(0 < one["probability"] == other["probability"] for one, other in zip(there, here, strict=True))

        edit(strap / "shapes.toml", "1.12", "1.2")
        restart()
        other = r"a Dask worker .* needs pfm-strap 1.0 \(code \w+\) .* but has pfm-strap 1.0 \(code"
        with pytest.raises(PfmError, match=other):
            run(scheduler=address)
        with pytest.raises(PfmError, match=other):
            command("fleet", fleet, "--direct", "--scheduler", address)
