import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from part_reference import LAWS, Reference, part_case, trial_outcome
from support import Page, built, digests, refusal, stage_keys

from pfm_core import assess, load_case
from pfm_core.fracture import grow
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.models.cracked_part.model import MODEL
from pfm_core.models.cracked_part.trials import OUT_OF_RANGE
from pfm_core.models.history import Question
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import RandomDraws
from pfm_core.pipeline.describe import input_warnings

ROOT_PI = np.sqrt(np.pi)
PLATE = ["crack.aspect_ratio=0.5", "part.thickness=25 mm", "part.width=200 mm"]
UNIFORM = '{distribution="uniform", lower=0.9, upper=1.1}'


def one_crack(*settings, **keys):
    inputs = part_case("crack.size=0.5 mm", *settings, **keys).scenarios["base"].inputs
    return trial_outcome(inputs, xr.Dataset(), 1)


def life(*settings, **keys):
    return one_crack(*settings, **keys).failures["failure"].times[0]


def paris_life(size, final_size, stress_range):
    return 2 * (size**-0.5 - final_size**-0.5) / (1e-11 * (stress_range * ROOT_PI) ** 3)


def factors(*rows):
    return {"geometry": "tabulated", "size": "1 mm", "factors": [{"size": f"{a} mm", "factor": y} for a, y in rows]}


def history(stresses, period="1 flight"):
    return {"history": [{"stress": f"{stress} MPa"} for stress in stresses], "period": period}


@pytest.mark.parametrize("ratio", [-1, 0.5])
def test_paris_takes_the_whole_range_and_fracture_the_peak(ratio):
    critical = (60 * (1 - ratio) / 200) ** 2 / np.pi
    assert life(loads__stress_ratio=ratio) == pytest.approx(paris_life(0.5e-3, critical, 200), 1e-6)


def test_an_allowed_size_ends_the_life_and_a_larger_crack_has_none():
    assert life("crack.final_size=2 mm") == pytest.approx(paris_life(0.5e-3, 2e-3, 200), 1e-6)
    assert life("crack.final_size=0.4 mm") == life("material.toughness=7 MPa*m^0.5") == 0


def test_a_history_is_counted_as_a_repeating_block_and_takes_its_period():
    """ASTM E1049's example, closed: ranges of 9, 7, 4 and 3."""
    stresses = 20 * np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) + 100
    equivalent = 20 * (9**3 + 7**3 + 4**3 + 3**3) ** (1 / 3)
    expected = paris_life(0.5e-3, (60 / 200) ** 2 / np.pi, equivalent)
    assert life(loads=history(stresses)) == pytest.approx(expected, 1e-6)
    assert life(loads=history(stresses, "4 cycle")) == pytest.approx(4 * expected, 1e-6)


def test_a_spectrums_steady_row_sets_the_peak_and_rows_that_never_open_or_occur_do_nothing():
    rows = [(200, 0, 10), (400, 400, 1), (-10, -500, 1e6), (900, 0, 0)]
    spectrum = [{"stress_max": f"{high} MPa", "stress_min": f"{low} MPa", "cycles": n} for high, low, n in rows]
    expected = paris_life(0.5e-3, (60 / 400) ** 2 / np.pi, 200)
    assert life(loads={"spectrum": spectrum, "period": "10 cycle"}) == pytest.approx(expected, 1e-6)


def test_a_long_history_is_merged_with_a_stated_change():
    stresses = np.random.default_rng(1).normal(100, 50, 4000)
    keys = {
        "loads": history(stresses),
        "material__growth": {"law": "walker", **LAWS["walker"][0], "threshold": "0 MPa*m^0.5"},
    }
    inputs = part_case(**keys).scenarios["base"].inputs
    peak, block = inputs.loads.peak_and_block
    highs, lows, counts = np.array([block.highs, block.lows, block.counts])
    damage = counts @ (peak / 1e6 * ROOT_PI * highs * (1 - lows / highs) ** np.where(lows < 0, 0.2, 0.6)) ** 3.2
    exact = (0.5e-3**-0.6 - ((60e6 / peak) ** 2 / np.pi) ** -0.6) / (0.6e-11 * damage)
    [warning] = [each for each in MODEL.warnings(inputs) if "merged into at most 200" in each]
    assert len(MODEL.table_inputs(inputs).part.duty.block.counts) <= 200 < counts.size
    assert f"{exact / life(**keys) - 1:+.2%}" in warning
    assert life(**keys) == pytest.approx(exact, 0.005)


@pytest.mark.parametrize("threshold", [6, 9, 11])
def test_the_stated_change_of_a_merged_history_bounds_that_of_a_life_near_the_threshold(threshold):
    stresses = np.random.default_rng(2).normal(100, 50, 1500)
    case = part_case(f"material.growth.threshold={threshold} MPa*m^0.5", loads=history(stresses))
    inputs = case.scenarios["base"].inputs
    (peak, block), part = inputs.loads.peak_and_block, MODEL.table_inputs(inputs).part
    merged, whole = (
        grow(each.cracks(np.array([0.5e-3]), peak)).time.item()
        for each in (part, replace(part, duty=replace(part.duty, block=block)))
    )
    least, most = map(float, re.findall(r"([+-][0-9.]+)%", MODEL.warnings(inputs)[-1]))
    assert least <= 100 * (whole / merged - 1) <= most


def test_a_peak_of_k_between_two_rows_breaks_the_part():
    """K is 0.0793 and 0.0627 times the stress at the rows, and 0.106 between them."""
    crack = factors((0.5, 2.0), (5, 0.5), (500, 0.5))
    early, late = (life(crack=crack, material__toughness=f"{k} MPa*m^0.5") for k in (22, 30))
    before_the_crest = life(crack=crack | {"final_size": "2.2 mm"})
    assert 0 < early < before_the_crest < late / 2


def test_a_crack_that_runs_into_the_threshold_never_fails():
    crack, threshold = factors((0, 2.0), (4, 0.1), (50, 1), (500, 1)), "material.growth.threshold=4 MPa*m^0.5"
    assert life(crack=crack) < life(threshold, crack=crack) == np.inf
    assert life(threshold, "crack.size=30 mm", crack=crack) < np.inf
    assert life(threshold, "crack.geometry=surface", *PLATE, "loads.scale=0.3") == np.inf


@pytest.mark.parametrize(
    ("settings", "keys", "outside"),
    [
        ([], {"crack": factors((0, 1), (10, 1))}, True),
        (["crack.final_size=10 mm"], {"crack": factors((0, 1), (10, 1))}, False),
        ([], {"crack": factors((2, 1), (100, 1))}, True),
        ([], {"crack": factors((0, 1), (100, 1))}, False),
        (["material.growth.threshold=20 MPa*m^0.5"], {"crack": factors((2, 1), (100, 1))}, True),
        (["material.growth.threshold=20 MPa*m^0.5"], {"crack": factors((0, 1), (2, 1))}, False),
        (["crack.geometry=surface", *PLATE], {}, False),
        (["crack.geometry=surface", *PLATE, "part.width=12 mm"], {}, True),
        (["crack.geometry=corner", *PLATE, "crack.aspect_ratio=0.1", "crack.shape=fixed"], {}, True),
    ],
)
def test_growth_beyond_a_solution_is_counted(settings, keys, outside):
    assert one_crack(*settings, **keys).out_of_range[OUT_OF_RANGE].tolist() == [outside]


@pytest.mark.parametrize("settings", [[], [f"loads.scale={UNIFORM}"]])
def test_the_table_counts_the_same_cracks_out_of_range_as_integration(settings):
    size = 'crack.size={distribution="uniform", lower="0.09 mm", upper="0.12 mm"}'
    inputs = part_case(size, *settings, crack=factors((0.1, 1), (300, 1))).scenarios["base"].inputs
    tables = MODEL.build_table(MODEL.table_inputs(inputs)), xr.Dataset()
    looked_up, integrated = (trial_outcome(inputs, table, 2000).out_of_range[OUT_OF_RANGE] for table in tables)
    assert 0.2 < integrated.mean() < 0.4
    assert (looked_up == integrated).all()


@pytest.mark.parametrize(
    ("geometry", "measure", "seen"),
    [
        ("through", "length", 1),
        ("edge", "length", 0.5),
        ("surface", "length", 2),
        ("surface", "depth", 0.5),
        ("corner", "length", 1),
        ("embedded", "length", 2),
        ("embedded", "depth", 1),
    ],
)
def test_an_inspection_sees_the_whole_length_or_depth(geometry, measure, seen):
    pod = [{measure: "0 mm", "pod": 0}, {measure: "10 mm", "pod": 1}]
    shape = [] if geometry in ("through", "edge") else PLATE
    outcome = one_crack(f"crack.geometry={geometry}", *shape, inspections=[{"at": "0 cycle", "pod": pod}])
    assert outcome.failures["failure"].weights == pytest.approx([1 - seen / 10])


def test_a_free_shape_is_as_exact_while_one_end_waits_below_the_threshold():
    settings = "crack.geometry=surface", *PLATE, "crack.aspect_ratio=0.2", "material.growth.threshold=6 MPa*m^0.5"
    part = MODEL.table_inputs(part_case(*settings).scenarios["base"].inputs).part
    cracks = part.cracks(np.geomspace(0.3e-3, 1e-3, 200), 200e6)
    assert grow(cracks).time == pytest.approx(grow(cracks, refinement=100).time, 1e-4)


def test_a_catalog_alloy_is_the_sigmoid_of_its_row():
    growth = {"law": "sigmoidal", "coefficient": np.exp(-18.735), "threshold": "5.497 MPa*m^0.5", "p": 0.517}
    growth |= {"q": 1.668, "d": -2.523, "walker_positive": 0.6845}
    by_hand = life("loads.stress_ratio=0.2", material={"growth": growth, "toughness": "73.6 MPa*m^0.5"})
    alloy = {"growth": "catalog:ac33_70_5_nickel_si", "temperature": "0 degC"}
    assert life("loads.stress_ratio=0.2", material=alloy) == pytest.approx(by_hand, 1e-6)


@given(law=st.sampled_from(list(LAWS)), free=st.booleans(), seed=st.integers(0, 999))
def test_far_tails_give_lives_and_a_higher_stress_never_a_longer_one(law, free, seed):
    def normal(mean, unit=""):
        return {"distribution": "normal", "mean": f"{mean} {unit}", "sd": f"{0.14 * mean} {unit}"}

    keys = {"crack__size": normal(1, "mm"), "loads__scale": normal(1), "material__rate_factor": normal(1)}
    keys |= {"part__thickness": normal(25, "mm"), "material__toughness": normal(60, "MPa*m^0.5")}
    inputs = Reference("corner", law, free).case(**keys).scenarios["base"].inputs
    problem = Problem(MODEL.batch_function(inputs, xr.Dataset()), MODEL.variables(inputs), ("failure",), (1.0,), 1)
    points = np.tile(5 * np.random.default_rng(seed).standard_normal((len(keys), 10)), 2)
    points[problem.axes["loads.scale", 0], 10:] += 1
    lower, higher = problem.evaluate(points).failures["failure"].times.reshape(2, -1)
    assert ((higher >= 0) & (higher <= lower)).all()


@pytest.mark.parametrize("law", LAWS)
def test_a_trial_has_the_life_of_its_own_values_when_every_input_is_random(law):
    case = Reference("surface", law, free=True).case(crack__final_size="20 mm", loads__stress_ratio=0.2)
    constants = {key: value for key, value in case.scenarios["base"].inputs.constants.items() if value}
    trials = MODEL.batch_function(case.scenarios["base"].inputs, xr.Dataset())
    question, draws = Question(0, None, 0.0, np.empty((0, 0)), [], False), RandomDraws({}, 1, 0, 3)
    drawn = {key: value * np.array([1.0, 0.95, 0.9]) for key, value in (constants | {"crack.size": 2e-3}).items()}
    alone = [
        trials.follow(draws, {key: each[[at]] for key, each in drawn.items()}, question).first[0] for at in range(3)
    ]
    assert trials.follow(draws, drawn, question).first == pytest.approx(alone, rel=1e-12)
    assert len(set(alone)) == 3


def test_one_table_serves_other_sizes_stresses_rates_and_inspections():
    def table_key(*settings):
        return stage_keys(part_case(*settings))["base"]["life_table"]

    same = ["crack.size.log_sd=0.8", "loads.stress_range=150 MPa", f"loads.scale={UNIFORM}"]
    same += [
        "material.growth.coefficient=2e-11",
        'material.toughness={distribution="normal", mean="50 MPa*m^0.5", sd="5 MPa*m^0.5"}',
        f"material.rate_factor={UNIFORM}",
        'inspections=[{at="1 cycle",pod=1}]',
    ]
    assert table_key(*same) == table_key()
    others = ["loads.stress_ratio=0.1", "material.growth.threshold=3 MPa*m^0.5", "material.growth.exponent=4"]
    others += ["crack.geometry=edge", "part.width=1 m", "crack.final_size=9 mm", "integration.use_table=false"]
    assert len({table_key(), *map(table_key, others)}) == len(others) + 1
    assert (
        table_key(others[1], *same[:3])
        == table_key(others[1])
        != table_key(others[1], "material.toughness=50 MPa*m^0.5")
    )


def test_the_inspected_example_reports_and_is_the_same_in_other_units_and_files(tmp_path):
    case_file = copy_example("cracked_part_inspected", tmp_path / "case")[0]
    settings = ["analysis.target_relative_error=0.05", "crack.shape=fixed"]
    results = assess(load_case(case_file, settings))
    plain, inspected = (results[name]["probability"].sel(time=20000).item() for name in ("base", "inspected"))
    assert 0 < inspected < plain / 10
    assert built(results).count("life_table") == 1
    assert "The crack with every input at its median" in Page(results.report).text
    indices = results.to_dict()["sensitivity"]["base"]["indices"]
    assert {row["input"] for row in indices} == {"crack.size", "loads.scale", "material.growth.coefficient"}

    flight = case_file.with_name("flight.csv")
    rows = [line.split(",") for line in flight.read_text().splitlines()[1:]]
    lines = [
        "Flight 12",
        "STRESS (GPa);Time (s)",
        *(f"{int(b) / 1000};{60 * int(a)}".replace(".", ",") for a, b in rows),
    ]
    flight.write_text("\r\n".join(lines), encoding="utf-16")
    assert digests(assess(load_case(case_file, [*settings, "part.thickness=2.5 cm"]))) == digests(results)


def test_doubtful_inputs_and_cracks_that_never_grow_are_warned_of():
    warnings = input_warnings(part_case("material.growth.coefficient=1e-7", "material.toughness=1900 MPa*m^0.5"))
    assert sum("Check its unit" in each for each in warnings) == 2
    results = assess(part_case(f"material.growth.threshold={200 * np.sqrt(np.pi * 0.5e-3)} MPa*m^0.5"))
    assert any("% of the cracks never fail" in each for each in results.warnings)
    assert results["base"]["curve"].max() == pytest.approx(0.5, abs=0.015)


def run_once(*settings, **keys):
    return assess(part_case("analysis.samples=100", "integration.use_table=false", *settings, **keys))


def test_a_fixed_shape_that_outlasts_a_free_one_is_warned_of():
    def warnings(*settings):
        found = run_once("crack.geometry=surface", *PLATE, "crack.shape=fixed", *settings).warnings
        return [each for each in found if "The fixed shape is on the unsafe side" in each]

    deep = ["crack.geometry=surface", *PLATE, "crack.aspect_ratio=2"]
    assert f"only {life(*deep) / life(*deep, 'crack.shape=fixed'):.0%} as long" in warnings(deep[-1])[0]
    assert "does fail" in warnings(deep[-1], "material.growth.threshold=4 MPa*m^0.5")[0]
    assert not warnings()


def test_a_law_that_ends_below_the_toughness_says_so():
    rows = [{"intensity": f"{k} MPa*m^0.5", "rate": f"{1e-11 * k**3} m/cycle"} for k in (2, 20)]
    results = run_once(material__growth={"law": "tabular", "curves": rows})
    assert any("ends where K at the peak stress is 20 MPa*m^0.5" in each for each in results.warnings)
    assert "the end of the growth law" in Page(results.report).text
    assert results["base"]["nominal_life"] == pytest.approx(paris_life(0.5e-3, 0.1**2 / np.pi, 200), 1e-5)

    alloy = {"growth": "catalog:ac33_70_5_nickel_si", "temperature": "0 degC"}
    tougher, weaker = (part_case(material=alloy | {"toughness": f"{k} MPa*m^0.5"}) for k in (100, 50))
    assert any("ends where K at the peak stress is 73.6" in each for each in input_warnings(tougher))
    assert not any("ends where" in each for each in input_warnings(weaker))


def test_flights_beside_cycles_and_a_life_of_few_blocks_are_warned_of():
    mixed = "loads.period is in flights and analysis.times in cycles. One flight is taken as one cycle."
    assert mixed in input_warnings(part_case(loads=history([0, 200])))
    assert mixed not in input_warnings(part_case('analysis.times=["9 Flights"]', loads=history([0, 200])))
    block = {"spectrum": [{"stress_max": "200 MPa", "stress_min": "0 MPa", "cycles": 1e5}], "period": "1e5 cycle"}
    assert any("lasts 1.7 blocks" in each for each in run_once(loads=block).warnings)


def pairs(*rows):
    listed = ",".join(f'{{between=["{first}","{second}"],coefficient={value}}}' for first, second, value in rows)
    return f"correlations=[{listed}]"


SIZE, SCALE, RATE = "crack.size", "loads.scale", "material.rate_factor"
THREE_RANDOM = [f"{SCALE}={UNIFORM}", f"{RATE}={UNIFORM}"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["crack.geometry=surfce"], "crack.geometry: found 'surfce'; did you mean 'surface'?"),
        (["crack.geometry=surface"], "crack.aspect_ratio: the geometry surface needs this key"),
        (["crack.shape=free"], "crack.shape: the geometry through does not take this key"),
        (["part.thickness=5 mm"], "part.thickness: the geometry through does not take this key"),
        (["crack.geometry=corner", *PLATE[::2]], "part.thickness: the correction for the width needs this key"),
        (["loads.stress_ratio=1"], "loads.stress_ratio: found 1; expected less than 1"),
        (["loads.stress_range=200 mm"], "loads.stress_range: found '200 mm'"),
        (["loads={}"], "loads: give one of `stress_range`, `spectrum` and `history`; found none"),
        (["loads.period=2 cycle"], "loads.period: a constant amplitude does not take this key"),
        (['loads={history=[{stress="1 MPa"},{stress="9 MPa"}]}'], "loads.period: this key is required"),
        (['loads={period="1 cycle",history=[{stress="-1 MPa"},{stress="-9 MPa"}]}'], "no cycle reaches into tension"),
        (
            ['loads={period="1 cycle",spectrum=[{stress_max="1 MPa",stress_min="9 MPa",cycles=1}]}'],
            "loads.spectrum: row 1, column 'stress_max': it is below stress_min",
        ),
        (["material.growth.law=walker"], "material.growth.walker_positive: the law walker needs this key"),
        (["material.growth.p=1"], "material.growth.p: the law paris does not take this key"),
        (["material.temperature=20 degC"], "material.temperature: material.growth does not vary with temperature"),
        (["material.growth=catalog:ac33_70_5_nickel"], "material.temperature: this key is required"),
        (["material.growth=catalog:ac33_70_5_nickel", "material.temperature=1500 degC"], "is not extrapolated"),
        (['inspections=[{at="1 cycle",pod="catalog:ultrasonic_depth_pod"}]'], "inspections[1].pod: a through crack"),
        ([pairs((SIZE, SCALE, 0.5))], "correlations[1].between: 'loads.scale' is not an input that varies"),
        ([pairs((SIZE, SIZE, 0.5))], "two different random inputs"),
        ([*THREE_RANDOM, pairs((SIZE, SCALE, 0.5), (SCALE, SIZE, 0.1))], "correlations[2].between: this pair already"),
        ([*THREE_RANDOM, pairs((SIZE, SCALE, 0.9), (SIZE, RATE, 0.9))], "no inputs can have all these coefficients"),
    ],
)
def test_bad_input_is_refused_with_its_place(settings, message):
    assert message in refusal(*settings, case="cracked_part")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time [s],stress [MPa]\n0,0\n1,\n2,300\n", "row 3, column 'stress'"),
        ("stress [MPa]\n0\n\n300\n", "row 3: in a single column, a blank row is a missing value"),
        ("stress [MPa]\n0\n1,150\n", "could be 1150 or a decimal fraction"),
        ("time [s],stress [MPa]\n0,0\n1,120,5\n", "found 3 cells under 2 headers"),
    ],
)
def test_a_gap_or_a_doubtful_number_in_a_history_is_refused(tmp_path, text, message):
    (tmp_path / "history.csv").write_text(text)
    assert message in refusal(f'loads={{history="{tmp_path}/history.csv", period="1 cycle"}}', case="cracked_part")


@pytest.mark.parametrize(
    "text",
    [
        "Flight 3\n\nstress [MPa]\n\n0\n120,5\n\n",
        "stress [MPa];note\n0;\n120,5;a, b\n",
        "stress (MPa)\tgauge (mV)\n0\t1\n120.5\t2\n",
    ],
)
def test_a_history_needs_only_its_stresses_whatever_the_separator(tmp_path, text):
    (tmp_path / "history.csv").write_text(text)
    loads = {"history": str(tmp_path / "history.csv"), "period": "1 cycle"}
    case = part_case(loads=loads)
    assert case.scenarios["base"].inputs.loads.history.stress.tolist() == [0, 120.5e6]
    assert any("blank row under the header" in each for each in case.file_warnings) == ("]\n\n" in text)


@pytest.mark.parametrize(("geometry", "doubtful"), [("surface", True), ("corner", True), ("embedded", False)])
def test_a_deep_narrow_crack_has_its_life_and_is_flagged_beyond_the_published_range(geometry, doubtful):
    reference = Reference(geometry, "paris", free=True, aspect=3.0)
    inputs = reference.case().scenarios["base"].inputs
    outcome = trial_outcome(inputs, xr.Dataset(), 1)
    assert outcome.failures["failure"].times == pytest.approx(reference.path(1e-3, 200.0)[0], 1e-4)
    assert outcome.out_of_range[OUT_OF_RANGE].tolist() == [doubtful]
    assert any("published their equations up to 2" in each for each in MODEL.warnings(inputs)) == doubtful


def test_a_tip_that_rides_on_a_threshold_under_a_spectrum_does_not_stall_the_march():
    spectrum = [
        {"stress_max": "100 MPa", "stress_min": "10 MPa", "cycles": 1000},
        {"stress_max": "200 MPa", "stress_min": "0 MPa", "cycles": 1},
    ]
    growth = {"law": "nasgro", "coefficient": 1.5e-10, "exponent": 3.2, "p": 0.25, "q": 1, "constraint": 2}
    growth |= {"threshold": "1.34 MPa*m^0.5", "threshold_positive": 1.21}
    settings = "crack.geometry=surface", *PLATE, "part.thickness=20 mm", "crack.size=1 mm"
    keys = {"loads": {"spectrum": spectrum, "period": "1 flight"}, "material__growth": growth}
    assert life(*settings, **keys) == pytest.approx(277.9, abs=0.05)
