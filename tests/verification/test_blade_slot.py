"""The blade slot model against reference values, direct integration and the figures of FAA AC 33.70-5."""

import numpy as np
import pytest
from scipy import stats
from slot_reconstruction import SHIPPED, UNINSPECTED_MEANS
from slot_reference import Slot, catalog_table, exceedance, missed
from support import built

from pfm_core import assess, load_case
from pfm_core.inputs.reading.catalog import examples
from pfm_core.models.blade_slot.model import MODEL
from pfm_core.models.blade_slot.table import lookups

QUADRATURE_ERROR = 0.004  # 0.3%, and the rounding of three digits
INCH = 0.0254


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    store = tmp_path_factory.mktemp("slot-store")

    def run(*settings, case="blade_slot", alone=True):
        quick = ["analysis.method=sobol", "analysis.sensitivity=false", *["scenarios={}"] * alone]
        return assess(load_case(case, [*quick, *settings]), store=store)

    return run


def agrees(results, expected, error=QUADRATURE_ERROR):
    found = results.sel(mode="component").isel(time=slice(-np.size(expected), None))
    return (abs(found.probability - expected) < 4 * found.std_error + error * found.probability).all()


def lookup_of(*settings):
    table_inputs = MODEL.table_inputs(load_case("blade_slot", ["scenarios={}", *settings]).scenarios["base"].inputs)
    return lookups(table_inputs, MODEL.build_table(table_inputs))[0]


def test_the_example_gives_the_reference_values_from_one_table(run):
    results = run("analysis.method=adaptive", alone=False)
    assert agrees(results["base"], [3.54e-5, 8.28e-5])
    assert agrees(results["inspected"], [3.54e-5, 4.67e-5])
    assert built(results).count("life_table") <= 1
    uncalibrated, assumed = results.warnings
    assert uncalibrated.startswith("inspected, soft_time: This takes credit for inspecting a slot's surface")
    assert assumed == "The result rests on assumed values: locations."
    assert [row["table_error"] < 0.002 for row in results.to_dict()["convergence"].values()] == [True] * 4
    [pairs] = [table["rows"] for table in results.to_dict()["tables"] if "Rainflow" in table["title"]]
    assert sorted((row[1].split()[0], row[2].split()[0], row[3]) for row in pairs) == [
        ("130", "-60", "1112"),
        ("35", "-9", "392"),
        ("86", "62", "987.8"),
    ]


@pytest.mark.parametrize("corner", [False, True])
def test_lives_and_sizes_match_an_ode_solver(corner):
    lookup, slot = lookup_of(f"locations.surface.crack={'corner' if corner else 'surface'}"), Slot(corner=corner)
    for depth in (0.0041, 0.0107, 0.033, 0.071):
        life, sizes = slot.grow(depth)
        lives = lookup.lives(np.array([depth * INCH]))[0]
        assert lives == pytest.approx(life, rel=0.002)
        found = lookup.sizes(np.array([depth * INCH]), 1.0, lives, 0.6 * lives[None])[:, 0, 0] / INCH
        assert found == pytest.approx(sizes(0.6 * life), rel=0.002)
    assert lookup.lives(np.array([0.002, 0.5, 3]) * INCH)[0].tolist() == [np.inf, 0, 0]


@pytest.mark.parametrize(
    ("settings", "slot"),
    [
        (["crack.shape=fixed"], Slot(held=True)),
        (["crack.surface_closure=0.9"], Slot(closure=(1, 0.9))),
        (["crack.surface_closure=0.9", "locations.surface.crack=corner"], Slot(corner=True, closure=(0.9, 0.9))),
    ],
)
def test_a_held_shape_and_closure_at_the_surface_match_an_ode_solver(settings, slot):
    lookup, depth = lookup_of(*settings), np.array([0.0107 * INCH])
    (life, sizes), lives = slot.grow(0.0107), lookup.lives(depth)[0]
    assert lives == pytest.approx(life, rel=0.002)
    assert lookup.sizes(depth, 1.0, lives, 0.6 * lives[None])[:, 0, 0] / INCH == pytest.approx(
        sizes(0.6 * life), rel=0.002
    )
    assert life > 1.03 * Slot(corner=slot.corner).grow(0.0107)[0]


def test_each_slot_set_has_its_own_slots_and_verdict(run):
    """Each set meets the target, though the two together are above it."""
    mission = examples()["blade_slot"].with_name("blade_slot_mission.csv")
    results = run(
        f"locations.rim={{crack='surface', thickness='2 in', width='4 in', mission='{mission}'}}",
        "sets={front={locations='surface'}, rear={slots=36, locations=['rim']}}",
        "disk.target_risk=1e-4",
    )
    found = results["base"].sel(time=3000, mode=["front", "rear", "worst_set", "component"])
    expected = 8.28e-5 * np.array([1, 0.5, 1, 1.5])
    assert (abs(found.probability - expected) < 4 * found.std_error + QUADRATURE_ERROR * expected).all()
    document = results.to_dict()
    summary = document["summary"]["base"]
    assert (summary["meets_target"], summary["set_meets_target"]) == (True, {"front": True, "rear": True})
    assert summary["set_meets_limit"] == summary["set_meets_target"]
    assert summary["effective_slots"] == {"rim": 36, "surface": 72}
    assert ["The slot set rear meets" in verdict for verdict in document["verdicts"]] == [False, True]


def test_a_life_under_a_gradient_is_that_of_newman_and_rajus_bending():
    rows = [
        f"{{time='{time} s', depth='{depth} in', stress='{side * stress} ksi', temperature='1112 degF'}}"
        for time, stress in enumerate([130, -60])
        for depth, side in [(0, 1), (0.8, -1)]
    ]
    lookup = lookup_of(f"locations.surface.mission=[{', '.join(rows)}]", "locations.surface.thickness=0.8 in")
    bent, pulled = (Slot(((130, -60, 1112),), thickness=0.8, bending=flag).grow(0.02)[0] for flag in (True, False))
    # The two solutions for K differ by up to 1%, and a life goes as about its third power.
    assert lookup.lives(np.array([0.02 * INCH]))[0] == pytest.approx(bent, rel=0.03)
    assert bent > 1.2 * pulled  # so the gradient is really tested


def test_two_inspections_of_part_of_the_fleet_match_integration_over_the_anomaly_curve(run):
    def staying(life, sizes):
        late = 1 - 0.6 * (1 - missed("fpi_full_field", 2 * sizes(2200)[1])) if life > 2200 else 1
        return missed("eci_threshold", 2 * sizes(900)[1]) * late

    results = run(
        "disk.inspections=[{at='2200 cycle', pod='catalog:fpi_full_field', share=0.6},"
        " {at='900 cycle', pod='catalog:eci_threshold'}]"
    )
    assert agrees(results["base"], 72 * Slot().probability(3000, staying, (2200, 900)))


@pytest.mark.parametrize(
    ("convention", "length"), [("one_face", lambda a, c: c), ("chord", np.hypot), ("both_faces", np.add)]
)
def test_a_corner_crack_is_detected_by_the_chosen_length(convention, length, run):
    results = run(
        "locations.surface.crack=corner",
        f"locations.surface.inspected_length={convention}",
        "disk.inspections=[{at='1500 cycle', pod='catalog:fpi_directed'}]",
    )
    slot = Slot(corner=True).probability(3000, lambda _, sizes: missed("fpi_directed", length(*sizes(1500))), (1500,))
    assert agrees(results["base"], 72 * slot)


def test_random_shop_visits_match_a_poisson_process(run):
    """Visits that find the crack are a Poisson process too, so the chance of none has a closed form."""

    def staying(life, sizes):
        cycles = (np.arange(400) + 0.5) / 400 * life
        return np.exp(-0.5 * life / 800 * (1 - missed("fpi_directed", 2 * sizes(cycles)[1])).mean())

    visits = "{distribution='exponential', mean='800 cycle'}"
    results = run(f"disk.inspections=[{{visit_interval={visits}, share=0.5, pod='catalog:fpi_directed'}}]")
    assert agrees(results["base"], 72 * Slot().probability(3000, staying, (500, 10)))


def test_a_soft_time_inspects_at_the_first_visit_after_it(run):
    """With Poisson visits, that visit comes an exponential time after the soft time; and it finds every crack."""
    visits = "{distribution='exponential', mean='700 cycle'}"
    soft = run(f"disk.inspections=[{{visit_interval={visits}, soft_time='1200 cycle', pod=1}}]")
    slot = Slot().probability(3000, lambda life, _: stats.expon(1200, 700).sf(life), (1200,))
    assert agrees(soft["base"], 72 * slot)
    once = run("disk.inspections=[{at={distribution='exponential', mean='700 cycle', lower='1200 cycle'}, pod=1}]")
    assert agrees(once["base"], 72 * slot)


def test_both_unit_systems_give_one_answer(run):
    """The tables are rounded apart: a threshold to 0.05%."""
    assert agrees(
        run("material.growth=catalog:ac33_70_5_nickel_si")["base"], run()["base"].probability[0].values, 0.002
    )
    us, si = (catalog_table(f"ac33_70_5_stress_strain_{system}") for system in ("us", "si"))
    assert si[:, 0] == pytest.approx((us[:, 0] - 32) / 1.8, abs=0.05)
    assert si[:, 1:] == pytest.approx(us[:, 1:] * [6.894757, 6.894757, 1], rel=1e-4)
    us, si = (catalog_table(f"ac33_70_5_growth_{system}") for system in ("us", "si"))
    converted = us * [1 / 1.8, 1.098843, 1.098843, 1, 1, 1, 1, 1, 1] + [-32 / 1.8, 0, 0, np.log(INCH), 0, 0, 0, 0, 0]
    assert si[:, 0] == pytest.approx(converted[:, 0], abs=0.05)
    assert si[:, 1:] == pytest.approx(converted[:, 1:], rel=6e-4)


def test_the_anomaly_table_is_the_acs_equation():
    depths, exceedances = catalog_table("ac33_70_5_blade_slot").T
    assert (depths.size, depths[0], depths[-1]) == (38, 0.001, 0.1)
    assert exceedances == pytest.approx(exceedance(depths), rel=5e-4, abs=0)


@pytest.mark.parametrize(
    ("name", "millimetres"),
    [
        ("fpi_directed", [0.6097406, 1.627415, 2.794932, 4.343624]),
        ("fpi_full_field", [0.8916135, 2.379747, 4.086998, 6.351618]),
        ("eci_half_threshold", [0.4538611, 0.8233115, 1.143000, 1.493501]),
        ("eci_threshold", [0.6555771, 1.189228, 1.651000, 2.157279]),
    ],
)
def test_detection_curves_match_the_acs_metric_column_and_every_row_lies_on_its_lognormal(name, millimetres):
    mils, pod = catalog_table(name).T
    assert pod.size == 25
    assert np.interp([0.01, 0.5, 0.9, 0.99], pod, mils) * INCH == pytest.approx(millimetres, rel=1e-6)
    assert stats.linregress(stats.norm.ppf(pod[2:]), np.log(mils[2:])).rvalue > 1 - 1e-8


VALIDATED = ["process_validation"]
MONITORED = [*VALIDATED, "machine_condition", "fluid_monitoring", "nondestructive_inspection"]


@pytest.mark.parametrize(
    ("crack", "controls", "before", "credit", "slots", "after", "meets"),
    [
        ("surface", VALIDATED, 5.0e-4, 5, 100, 1.0e-4, False),
        ("surface", MONITORED, 4.5e-4, 20, 95, 2.25e-5, False),
        ("surface", [*MONITORED, "process_monitoring"], 4.0e-4, 30, 91, 4.0e-4 / 30, True),
        ("corner", VALIDATED, 2.5e-4, 5, 100, 5.0e-5, False),
        ("corner", [*VALIDATED, "manual_finishing"], 2.0e-4, 13, 95, 1.54e-5, True),
    ],
)
def test_the_five_worked_examples_of_appendix_f(crack, controls, before, credit, slots, after, meets, run):
    """Every anomaly is deep enough to fail, so its frequency sets the example's initial probability."""
    rows = [f"{{depth='{depth} in', exceedance={before / slots / depth**9 * 0.05**9}}}" for depth in (0.05, 0.06)]
    place = "locations.surface"
    results = run(
        "disk.slots=100",
        f"disk.anomalies=[{', '.join(rows)}]",
        f"{place}.crack={crack}",
        f"{place}.controls={controls}",
    )
    summary = results.to_dict()["summary"]["base"]
    assert (summary["credit"], summary["effective_slots"]) == ({"surface": credit}, {"surface": slots})
    assert summary["service_life_probability"] == pytest.approx(after, rel=0.002)
    assert (summary["meets_target"], summary["location_meets_target"]) == (meets, {"surface": meets})
    assert (summary["meets_limit"], summary["location_meets_limit"]) == (meets, {"surface": meets})


def test_equation_a4_and_the_component_hold_when_anomalies_are_common(run):
    other = "{crack='corner', thickness='2 in', width='4 in', mission='blade_slot_mission.csv'}"
    rows = [f"{{depth='{depth} in', exceedance={1e4 * exceedance(depth)}}}" for depth in (0.001, 0.002)]
    found = run(
        f"locations.edge={other}", "locations.edge.controls=process validation", f"disk.anomalies=[{', '.join(rows)}]"
    )["base"].sel(time=3000)
    surface = 1 - (1 - 1e4 * Slot().probability(3000)) ** 72
    edge = 1 - (1 - 1e4 * Slot(corner=True).probability(3000) / 5) ** 72
    expected = [1 - (1 - surface) * (1 - edge), edge, surface]
    assert (abs(found.probability - expected) < 4 * found.std_error + 0.002 * found.probability).all()


def test_the_reconstruction_has_the_acs_pairs_and_peak_and_its_fitted_means(run):
    case = examples()["blade_slot_reconstruction"]
    assert case.with_name("slot_stresses.csv").read_text() == SHIPPED.mission_text()
    results = run(case=case)
    tables = {table["title"]: table["rows"] for table in results.to_dict()["tables"]}
    pairs = [row[1:4] for row in tables["Rainflow pairs of elastic surface stress"] if row[0] == "surface"]
    assert sorted((peak.split()[2], valley.split()[2], hotter) for peak, valley, hotter in pairs) == [
        ("14517", "642", "1112"),
        ("2008", "14127", "987.8"),
        ("60", "15947", "392"),
    ]
    assert 172 < float(pairs[0][0].split()[0]) < 177.1
    for location, mean in UNINSPECTED_MEANS.items():  # fitted, so this only shows that the fit is still current
        assert results["base"].probability.sel(mode=location, time=3000) == pytest.approx(mean, rel=0.01)
