"""Lives against SciPy's integrator, and probabilities against closed forms and quadrature."""

import numpy as np
import pytest
import xarray as xr
from part_reference import GEOMETRIES, LAWS, Reference, part_case, trial_outcome
from scipy.integrate import quad
from scipy.special import ndtr

from pfm_core import assess
from pfm_core.fracture import grow
from pfm_core.models.cracked_part.model import MODEL
from pfm_core.models.cracked_part.part import Part, Scales
from pfm_core.monte_carlo.streams import RandomDraws

SHAPES = [(name, False) for name in GEOMETRIES] + [(name, True) for name in ("surface", "corner", "embedded")]
# Each shape with two laws, so that each law meets fixed and free shapes, and both kinds of load.
PARTS = [
    Reference(name, list(LAWS)[(index + 3 * spectrum) % len(LAWS)], free, bool(spectrum), ratio=0.3 - 0.5 * (index % 2))
    for index, (name, free) in enumerate(SHAPES)
    for spectrum in (0, 1)
]
NO_TABLE = "integration.use_table=false"


def lognormal(median, log_sd):
    return {"distribution": "lognormal", "median": median, "log_sd": log_sd}


def closed_form_life(size, toughness=60.0):
    return 2 * (size**-0.5 - 200 * np.sqrt(np.pi) / toughness) / (1e-11 * (200 * np.sqrt(np.pi)) ** 3)


def failing_score(cycles, toughness=60.0):
    """Of the example's crack size."""
    size = (cycles * 1e-11 * (200 * np.sqrt(np.pi)) ** 3 / 2 + 200 * np.sqrt(np.pi) / toughness) ** -2
    return np.log(size / 0.5e-3) / 0.4


def density(score):
    return np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


def assert_agrees(results, expected):
    found = results["base"].sel(mode="failure")
    allowed = 4 * found["std_error"].to_numpy() + 1e-3 * np.array(expected)
    assert (np.abs(found["probability"].to_numpy() - expected) < allowed).all(), (found["probability"], expected)
    assert (found["std_error"] < 0.03 * found["probability"]).all()


@pytest.mark.parametrize("reference", PARTS, ids=lambda each: "-".join(map(str, vars(each).values())))
def test_lives_and_sizes_match_a_separate_integration(reference):
    inputs = reference.case().scenarios["base"].inputs
    sizes, peaks = np.array([0.4e-3, 3e-3]), np.array([330.0, 140.0])
    cracks = Part.of(inputs).cracks(sizes, 1e6 * peaks)
    unit_lives = grow(cracks).time
    found = grow(cracks, 0.7 * unit_lives[None]).sizes[: 1 + cracks.geometry.is_elliptical, 0]
    for index, (size, peak) in enumerate(zip(sizes, peaks, strict=True)):
        life, sizes_at = reference.path(size, peak)
        assert 0 < life < np.inf
        assert unit_lives[index] * Scales.of(inputs).time_per_unit_life(inputs.constants) == pytest.approx(life, 1e-4)
        assert found[:, index] == pytest.approx(sizes_at(0.7 * life)[: len(found)], rel=5e-4)


@pytest.mark.parametrize("reference", [Reference("surface", "paris", free=True), Reference("edge", "sigmoidal")])
@pytest.mark.parametrize("scale", [1.0, lognormal(1, 0.3)], ids=["one stress", "many"])
def test_the_table_gives_each_trial_what_integration_does(reference, scale):
    inspections = [{"at": f"{at} cycle", "pod": "catalog:fpi_full_field"} for at in (3e4, 2e5)]
    case = reference.case(crack__size=lognormal("0.4 mm", 1.5), loads__scale=scale, inspections=inspections)
    inputs = case.scenarios["base"].inputs
    table = MODEL.build_table(MODEL.table_inputs(inputs))
    found, direct = (trial_outcome(inputs, each, 3000).failures["failure"] for each in (table, xr.Dataset()))
    assert table.attrs["max_relative_error"] < 1e-3
    assert found.times == pytest.approx(direct.times, rel=1e-3)
    assert found.weights == pytest.approx(direct.weights, abs=2e-3)
    assert 0.3 < np.mean(found.times != direct.times) < 1, "many are looked up, and some fail at once"
    assert np.ptp(direct.weights) > 0.5


TOUGH = {"material__toughness": lognormal("50 MPa*m^0.5", 0.3)}
SCALED = {"loads__scale": lognormal(1, 0.2)}
ORDINARY = {
    "toughness": ("surface", "paris", TOUGH | SCALED),
    "toughness and final size": ("corner", "paris", TOUGH | {"crack__final_size": lognormal("8 mm", 0.5)}),
    "toughness and shape": ("surface", "paris", TOUGH | SCALED | {"crack__aspect_ratio": lognormal(0.5, 0.2)}),
    "exponent": ("edge", "paris", SCALED | {"material__growth__exponent": lognormal(3, 0.03)}),
    "thickness": ("embedded", "paris", TOUGH | {"part__thickness": lognormal("25 mm", 0.05)}),
    "toughness over a threshold": ("edge", "walker", TOUGH),
    "a toughness that shapes the rate": ("through", "forman", TOUGH),
}


@pytest.mark.parametrize(("geometry", "law", "keys"), ORDINARY.values(), ids=ORDINARY)
def test_other_random_inputs_are_looked_up_as_they_are_integrated(geometry, law, keys):
    inspections = [{"at": "3e4 cycle", "pod": [{"length": "0 mm", "pod": 0}, {"length": "20 mm", "pod": 1}]}]
    reference = Reference(geometry, law, free=geometry not in ("edge", "through"))
    inputs = (
        reference.case(crack__size=lognormal("1 mm", 0.7), inspections=inspections, **keys).scenarios["base"].inputs
    )
    table = MODEL.build_table(MODEL.table_inputs(inputs))
    found, direct = (trial_outcome(inputs, each, 2000).failures["failure"] for each in (table, xr.Dataset()))
    assert found.times == pytest.approx(direct.times, rel=2e-4)
    assert found.weights == pytest.approx(direct.weights, abs=2e-4)
    assert np.isclose(found.times, direct.times, rtol=1e-11).mean() < 0.4, "most are looked up"
    assert table.attrs["max_relative_error"] < 1e-3


@pytest.mark.parametrize("settings", [[], [NO_TABLE]])
def test_a_random_load_ratio_has_the_closed_form(settings):
    ratio = {"distribution": "uniform", "lower": -0.5, "upper": 0.6}
    inputs = part_case(*settings, "crack.size=0.5 mm", loads__stress_ratio=ratio).scenarios["base"].inputs
    found = trial_outcome(inputs, MODEL.build_table(MODEL.table_inputs(inputs)), 500).failures["failure"].times
    ratios = RandomDraws(MODEL.variables(inputs), 1, 0, 500).values("loads.stress_ratio")
    assert found == pytest.approx(closed_form_life(0.5e-3, 60 * (1 - ratios)), rel=1e-5)


@pytest.mark.parametrize("keys", [{}, {"crack__initiation": "3e4 cycle"}, {"loads__scale": lognormal(1, 0.4)}])
def test_each_trial_has_the_closed_form_of_its_own_size_and_load(keys):
    size = lognormal("0.5 mm", 1.6) | {"upper": "60 mm"}
    inputs = part_case(crack__size=size, **keys).scenarios["base"].inputs
    found = trial_outcome(inputs, MODEL.build_table(MODEL.table_inputs(inputs)), 20_000).failures["failure"].times
    draws = RandomDraws(MODEL.variables(inputs), 1, 0, 20_000)
    scale = draws.values("loads.scale") if "loads__scale" in keys else 1.0
    lives = np.maximum(closed_form_life(draws.values("crack.size"), 60 / scale) / scale**3, 0)
    assert found == pytest.approx(lives + inputs.constants.get("crack.initiation", 0), rel=5e-5)
    assert (lives == 0).any()


def test_the_example_has_its_closed_form():
    results = assess(part_case("analysis.samples=1e7"))
    assert ndtr(-failing_score(1e5)) == pytest.approx(0.0104738, abs=1e-7)
    assert_agrees(results, ndtr(-failing_score(np.array([1e5, 2e5]))))
    assert results["base"]["life_lower"].item() < 174_258.68 < results["base"]["life_upper"].item()
    assert results.to_dict()["summary"]["base"] == {"uses_table": True, "nominal_life": pytest.approx(174_258.68, 1e-6)}


@pytest.mark.parametrize(("correlation", "settings"), [(0.6, []), (-0.5, [NO_TABLE]), (1.0, [])])
def test_correlated_lognormals_give_a_lognormal_life_down_to_1e_7(correlation, settings):
    """With an exponent of 4 and no fracture, the life is 1 / (C pi^2 stress^4 size)."""
    spread = np.sqrt(0.4**2 + (4 * 0.1) ** 2 + 2 * correlation * 0.4 * 4 * 0.1 + 0.3**2)
    scores = np.array([-5.2, -4.0])
    times = np.exp(spread * scores) / (1e-12 * np.pi**2 * 200**4 * 0.5e-3)
    case = part_case(
        *settings,
        "analysis.samples=1e6",
        analysis__times=[f"{time} cycle" for time in times],
        analysis__target_relative_error=0.007,
        loads__stress_range=lognormal("200 MPa", 0.1),
        material__growth={"law": "paris", "coefficient": lognormal(1e-12, 0.3), "exponent": 4},
        material__toughness="1e5 MPa*m^0.5",
        correlations=[{"between": ["loads.stress_range", "crack.size"], "coefficient": correlation}],
    )
    results = assess(case)
    assert results.to_dict()["convergence"]["base"]["method"] == "adaptive"
    assert_agrees(results, ndtr(scores))


@pytest.mark.parametrize("settings", [[], [NO_TABLE]])
def test_a_correlated_toughness_matches_quadrature(settings):
    correlations = [{"between": ["material.toughness", "crack.size"], "coefficient": -0.6}]
    toughness = lognormal("25 MPa*m^0.5", 0.4)
    results = assess(
        part_case(*settings, "analysis.samples=1e5", material__toughness=toughness, correlations=correlations)
    )

    def given(score, cycles):
        return density(score) * ndtr((-0.6 * score - failing_score(cycles, 25 * np.exp(0.4 * score))) / 0.8)

    assert_agrees(results, [quad(given, -8, 8, args=(cycles,))[0] for cycles in (1e5, 2e5)])
    assert results.to_dict()["summary"]["base"]["uses_table"] is not bool(settings)


@pytest.mark.parametrize("settings", [[], [NO_TABLE]])
def test_inspections_match_quadrature(settings):
    pod = [{"length": "1 mm", "pod": 0.0}, {"length": "9 mm", "pod": 0.95}]
    inspections = [{"at": "6e4 cycle", "pod": pod}, {"at": "1.2e5 cycle", "pod": pod, "repair_size": "6 mm"}]
    results = assess(part_case(*settings, "analysis.samples=2e5", inspections=inspections))

    def missed(score):
        size, chance = 0.5e-3 * np.exp(0.4 * score), density(score)
        for at, repair_size in [(6e4, 0), (1.2e5, 6e-3)]:
            length = 2 * (size**-0.5 - at * 1e-11 * (200 * np.sqrt(np.pi)) ** 3 / 2) ** -2
            if at < closed_form_life(size) and length >= repair_size:
                chance *= 1 - np.interp(length, [1e-3, 9e-3], [0, 0.95])
        return chance

    scores = (np.linspace(failing_score(cycles), 8, 20_001) for cycles in (1e5, 2e5))
    assert_agrees(results, [np.trapezoid([missed(score) for score in each], each) for each in scores])
