"""`pfm check` refuses what a run would refuse at its start."""

import pytest
from support import pfm_here

from pfm_core import InputError, PfmError, assess, load_case
from pfm_core.inputs.reading.long_values import with_digests
from pfm_core.models.crdm_nozzle import update
from pfm_core.pipeline.check import check_case
from pfm_core.store.folder import Folder


@pytest.fixture
def check(tmp_path):
    yield lambda name, *settings: check_case(load_case(name, ["scenarios={}", *settings]), Folder(tmp_path / "store"))
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("flame.fuel=kerosene", "flame.fuel: cannot burn 'kerosene'"),
        ("flame.fuel=co", "the reactor blows out at most equivalence ratios, with co"),
        ("flame.fuel=h2", "runs from 3.05 at the first panel to 0.96 at the outlet"),
        ("flame.residence_time=0.02 ms", "the flame table covers 0.7 to 1.7"),
        ("scenarios.idle.operation.fuel_flow=0.1 kg/s", r"\(scenario idle\): operation.fuel_flow"),
        (
            "operation.fuel_flow={distribution='uniform', lower='1 kg/s', upper='2 kg/s', uncertainty='epistemic'}",
            "in a draw of the outer loop",
        ),
    ],
)
def test_a_flame_that_the_table_would_not_cover(check, setting, words):
    with pytest.raises(InputError, match=words):
        check("combustor_liner", setting)


def test_a_sound_flame_passes(check):
    assert check("combustor_liner")["stages"]


@pytest.mark.parametrize(
    ("name", "limit", "words"),
    [
        ("crdm_nozzle_findings", "pfm_core.fitting.posterior._MAX_SEARCHES", "the update from field data"),
        ("blade_slot_reconstruction", "pfm_core.fracture.loading.plasticity._ITERATIONS", "Neuber's rule"),
    ],
)
def test_a_fit_or_a_shakedown_that_does_not_converge(check, monkeypatch, name, limit, words):
    monkeypatch.setattr(limit, 0)
    with pytest.raises(PfmError, match=words):
        check(name)


def test_a_bad_checkpoint_interval(check, monkeypatch):
    monkeypatch.setenv("PFM_CHECKPOINT_SECONDS", "often")
    with pytest.raises(InputError, match="PFM_CHECKPOINT_SECONDS"):
        check("cracked_part")


@pytest.mark.slow
def test_a_fit_is_rehearsed_once_for_all_scenarios_and_not_at_all_once_they_have_run(monkeypatch, tmp_path):
    fits, build_fit = [], update.build_fit
    monkeypatch.setattr(update, "build_fit", lambda inputs: fits.append(inputs) or build_fit(inputs))
    settings = ["analysis.samples=1000", "analysis.sensitivity=false"]
    case, store = load_case("crdm_nozzle_findings", settings), Folder(tmp_path / "store")
    update.rehearse_fit.cache_clear()
    check_case(case, store)
    assert len(case.scenarios) > len(fits) == 1
    assess(case, store=tmp_path / "store")
    update.rehearse_fit.cache_clear()
    fits.clear()
    check_case(case, store)
    assert fits == []


def test_quantiles_are_printed_in_the_unit_that_was_typed(check):
    size = "crack.size={distribution='uniform', lower='0.01 in', upper='0.03 in'}"
    row = check("cracked_part", size)["distributions"]["base"][0]
    assert (row["unit"], row["quantiles"]["0.5"]) == ("mm", pytest.approx(0.508))
    assert (row["as_typed"]["unit"], row["as_typed"]["quantiles"]["0.5"]) == ("in", pytest.approx(0.02))
    assert "crack.size [in]" in pfm_here("check", "cracked_part", "--set", size).stdout


def test_a_small_mesh_is_not_printed_packed(check):
    found = check("zoned_part_ring")
    assert next(row["si"] for row in found["scenarios"]["base"]["given"] if row["key"] == "mesh.file") == "mesh"
    assert with_digests({"file": {"packed": "eAHt"}})["file"]["packed"].startswith("sha256:")
