"""The cracked part's keys for holes, pipes, bending, yielding, creep, corrosion and retardation."""

import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from part_reference import trial_outcome
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from support import refusal, stage_keys

import pfm_core
from pfm_core import load_case
from pfm_core.fracture import GEOMETRIES
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.inputs.units import YEAR
from pfm_core.models.cracked_part.diagram import diagram_details
from pfm_core.models.cracked_part.model import MODEL
from pfm_core.models.cracked_part.trials import OFF_THE_MASTER_CURVE, OUT_OF_RANGE
from pfm_core.monte_carlo.streams import RandomDraws
from pfm_core.pipeline.case import recorded_case

CASES = Path(__file__).with_name("part_cases")
PARIS = {"law": "paris", "coefficient": 1e-11, "exponent": 3, "rate_unit": "m/cycle", "intensity_unit": "MPa*m^0.5"}
STEEL = {"growth": PARIS, "toughness": "100 MPa*m^0.5"}
YIELDS = STEEL | {"criterion": "fad", "modulus": "207 GPa", "yield_strength": "400 MPa", "tensile_strength": "550 MPa"}
SURFACE = {"geometry": "surface", "size": "2 mm", "length": "8 mm"}
WALL = {"thickness": "10 mm"}
SCATTER = {"distribution": "lognormal", "median": 1, "log_sd": 0.2}


def settings(**keys):
    return [f"{key.replace('__', '.')}={as_toml(value)}" for key, value in keys.items()]


def case(name="plastic", **keys):
    return load_case(CASES / f"{name}.toml", settings(**keys))


def fatigue(**keys):
    """A through crack from 1 to 10 mm, under 100 MPa."""
    return case(**{"material": STEEL, "loads": {"stress_range": "100 MPa"}} | keys)


def inputs_of(some_case):
    return some_case.scenarios["base"].inputs


def lives(some_case, trials=1, table=None):
    outcome = trial_outcome(inputs_of(some_case), xr.Dataset() if table is None else table, trials)
    return {mode: failures.times for mode, failures in outcome.failures.items()}


def life(some_case):
    return lives(some_case)["failure"].item()


def drawn(some_case, key, trials):
    return RandomDraws(MODEL.variables(inputs_of(some_case)), 1, 0, trials).values(key)


def life_at(rate, first=1e-3, last=1e-2):
    """For a rate by K over the stress."""
    return quad(lambda a: 1 / rate(math.sqrt(math.pi * a)), first, last)[0]


def rows(*levels, load="stress"):
    return [{f"{load}_max": f"{high} MPa", f"{load}_min": f"{low} MPa", "cycles": n} for high, low, n in levels]


def by_depth(column, unit, *points):
    return [{"depth": f"{depth} mm", column: f"{value} {unit}".strip()} for depth, value in points]


def diagram(k, stress, toughness=100):
    """For strengths of 400 and 550 MPa."""
    load, hardening = min(stress / 400, 1), 0.3 * (1 - 400 / 550)
    line = (0.3 + 0.7 * math.exp(-0.5175 * load**6)) / math.sqrt(1 + load**2 / 2)
    return max(k / toughness / line / max(stress / 400, 1) ** (0.5 - 0.5 / hardening), stress / 475)


@pytest.mark.parametrize(
    ("name", "expected", "unit"),
    [("plastic", 21_292.3, "cycle"), ("creep", 46_593.6, "h"), ("corrosion", 6.15154, "year")],
)
def test_the_closed_forms(name, expected, unit):
    grown = pfm_core.grow(case(name))
    assert (grown["life"], grown["time_unit"]) == (pytest.approx(expected, rel=3e-6), unit)


@pytest.mark.parametrize("name", [path.stem for path in CASES.glob("*.toml")])
def test_a_case_reads_back_from_its_resolved_inputs(name):
    first = case(name)
    assert stage_keys(recorded_case("again", {"base": first.scenarios["base"].resolved()}, "record")) == stage_keys(
        first
    )


def test_j_and_c_star_may_be_in_other_units():
    in_kilojoules = case(
        material__growth__coefficient=0.1 / 1e3**1.5,
        material__growth__rate_unit="mm/cycle",
        material__growth__intensity_unit="kJ/m^2",
    )
    creep = {"coefficient": 10 / 1e3**0.8, "exponent": 0.8, "rate_unit": "mm/h", "intensity_unit": "N/(mm*h)"}
    assert life(in_kilojoules) == pytest.approx(21_292.3, 3e-6)
    assert life(case("creep", material__creep=creep)) == pytest.approx(46_593.6 * 3600, 3e-6)


@pytest.mark.parametrize(("criterion", "expected"), [("fad", 26.36e-3), ("toughness", 40.82e-3)])
def test_the_critical_size(criterion, expected):
    keys = {"crack": {"geometry": "through", "size": "1 mm"}, "part": {"width": "200 mm"}}
    grown = pfm_core.grow(
        fatigue(**keys, loads={"stress_range": "250 MPa"}, material=YIELDS | {"criterion": criterion})
    )
    assert (grown["path"][-1]["size"], grown["ends_by"]) == (pytest.approx(expected, 2e-4), criterion)
    assert any("Nothing in this case reads" in each for each in grown["warnings"]) == (criterion == "toughness")


def test_retardation():
    keys = {"crack__size": "5 mm", "crack__final_size": "20 mm", "material": STEEL | {"yield_strength": "400 MPa"}}
    loads = {"spectrum": rows((150, 0, 1), (100, 0, 999)), "period": "1000 cycle"}
    retarded = {"retardation": {"model": "willenborg", "shut_off": 2.3}}
    history = {
        "history": ["0 MPa", "100 MPa"] * 400 + ["0 MPa", "150 MPa"] + ["0 MPa", "100 MPa"] * 599,
        "period": "1000 cycle",
    }
    assert life(fatigue(**keys, loads=loads)) == pytest.approx(253_373, 1e-5)
    for each in (loads, history):
        assert life(fatigue(**keys, loads=each | retarded)) == pytest.approx(1_045_492, abs=1000)  # one block


def test_under_retardation_a_factor_on_the_rate_is_one_on_the_coefficient():
    loads = {"spectrum": rows((150, 0, 1), (100, 0, 5000)), "period": "1 flight"}
    loads["retardation"], material = {"model": "willenborg", "shut_off": 2.3}, STEEL | {"yield_strength": "400 MPa"}
    plain, by_factor = (life(fatigue(loads=loads, material=material | {"rate_factor": each})) for each in (1, 5))
    assert by_factor == pytest.approx(
        life(fatigue(loads=loads, material=material, material__growth__coefficient=5e-11))
    )
    assert by_factor < 0.97 * plain / 5


def test_cycles_in_a_period_put_the_life_in_time():
    loads = {"stress_range": "100 MPa", "cycles": 5000, "period": "1 month"}
    in_time = fatigue(analysis__times="1 year", loads=loads)
    assert pfm_core.grow(in_time)["life"] == pytest.approx(life_at(lambda k: 60_000 * 1e-11 * (100 * k) ** 3), 1e-6)
    assert (in_time.model.life_kind.si_unit, fatigue().model.life_kind.si_unit) == ("s", "cycle")


@pytest.mark.parametrize(("period", "clock"), [("1 day", 86400), ("1 flight", 1)])
def test_mechanisms_add(period, clock):
    loads = {"stress_range": "100 MPa", "cycles": 30, "sustained": "200 MPa", "hold": "10 h", "period": period}
    keys = {"material__growth": PARIS, "material__corrosion": "catalog:mrp55_alloy_600_75"}
    keys |= {"material__temperature": "300 degC", "analysis__times": period}
    heat = math.exp(130e3 / 8.314462618 * (1 / 598.15 - 1 / 573.15))

    def rate(k):
        by_creep = 0.01 * ((200 * k) ** 2 * 1e-6 * 2**5 / 200) ** 0.8 * 1e-4
        return 30 * 1e-11 * (100 * k) ** 3 + 10 * (by_creep + 3600 * heat * 2.67e-12 * (200 * k - 9) ** 1.16)

    found = life(case("creep", loads=loads, material__creep__coefficient=1e-6, **keys))
    assert found == pytest.approx(clock * life_at(rate), 1e-5)


def test_a_random_temperature_and_initiation_keep_the_table():
    temperature = {"distribution": "normal", "mean": "320 degC", "sd": "8 degC"}
    initiation = {"distribution": "weibull", "shape": 3, "scale": "10 year"}
    keys = {"material__temperature": temperature, "crack__initiation": initiation}
    some = case("corrosion", material__corrosion="catalog:mrp55_alloy_600", **keys)
    rate, hot, start = (
        drawn(some, key, 50) for key in ("material.corrosion.coefficient", *(each.replace("__", ".") for each in keys))
    )
    growing = 6.15154 * YEAR * 2.67e-12 / rate * np.exp(130e3 / 8.314462618 * (1 / hot - 1 / 598.15))
    table = MODEL.build_table(MODEL.table_inputs(inputs_of(some)))
    assert "life" in table
    assert lives(some, 50, table)["failure"] == pytest.approx(start + growing, 3e-4)
    assert stage_keys(some)["base"]["life_table"] == stage_keys(case("corrosion"))["base"]["life_table"]


def test_no_inspection_finds_a_crack_before_it_starts():
    visits = [{"at": f"{year} year", "pod": 0.9} for year in (1, 3, 4)]
    outcome = trial_outcome(
        inputs_of(case("corrosion", crack__initiation="2 year", inspections=visits)), xr.Dataset(), 1
    )
    assert outcome.failures["failure"].weights == pytest.approx([0.01])


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("bs7910_air", lambda k: 5.21e-13 * k**3),
        ("bs7910_marine", lambda k: 2.3e-12 * k**3),
        ("bs7910_air_low_ratio", lambda k: min(1.21e-26 * k**8.16, 3.98e-13 * k**2.88)),
        ("bs7910_air_low_ratio_upper", lambda k: min(4.37e-26 * k**8.16, 6.77e-13 * k**2.88)),
        ("bs7910_air_high_ratio", lambda k: min(4.8e-18 * k**5.1, 5.86e-13 * k**2.88)),
        ("bs7910_air_high_ratio_upper", lambda k: min(2.1e-17 * k**5.1, 1.29e-12 * k**2.88)),
        ("asme_xi_ferritic_air", lambda k: 3.78e-9 * 25.72 * (2.88 - 0.4) ** -3.07 * (k / 1e3**0.5) ** 3.07),
    ],
)
def test_a_published_law_in_its_own_units(name, rate):
    loads = {"stress_range": "70 MPa", "stress_ratio": 0.4}
    found = pfm_core.grow(fatigue(loads=loads, material__growth=f"catalog:{name}"))["life"]
    assert found == pytest.approx(life_at(lambda k: 1e-3 * rate(70 * k * 1e3**0.5)), 3e-4)  # 25.72 is rounded


@pytest.mark.parametrize(("name", "upper"), [("mrp55_alloy_600", 2.67e-12), ("mrp115_alloy_182", 1.5e-12)])
def test_the_published_scatter_gives_the_published_75th_percentile(name, upper):
    law = inputs_of(case("corrosion", material__corrosion=f"catalog:{name}", material__temperature="300 degC"))
    assert law.material.corrosion.coefficient.quantile(np.array([0.75])) == pytest.approx(upper, 0.03)  # to two digits


def test_bending_beside_tension():
    plate = GEOMETRIES["surface"].given(thickness=0.01)

    def slopes(a, state):
        k = plate.at(a, state[0])
        deep, surface = 100 * k.deep + 50 * k.deep_bending, 100 * k.surface + 50 * k.surface_bending
        return [(surface / deep) ** 3, 1 / (1e-11 * deep**3)]

    expected = solve_ivp(slopes, (2e-3, 7e-3), [4e-3, 0], rtol=1e-9).y[1, -1]
    keys = {"crack": SURFACE | {"final_size": "7 mm"}, "part": WALL}
    for loads, within in [
        ({"stress_range": "100 MPa", "bending_range": "50 MPa"}, 1e-5),
        ({"spectrum": rows((100, 0, 1)), "period": "1 cycle", "bending_ratio": 0.5}, 1e-5),
        ({"stress_range": "100 MPa", "profile": by_depth("factor", "", (0, 1.5), (10, 0.5))}, 0.05),  # another source
    ]:
        assert life(fatigue(loads=loads, **keys)) == pytest.approx(expected, within)


def test_bending_alone():
    alone = [{"bending_range": "100 MPa"} | each for each in ({}, {"stress_range": "0 MPa"})]
    first = [pfm_core.grow(fatigue(crack=SURFACE, part=WALL, loads=each))["path"][0]["k_deep"] for each in alone]
    assert first == pytest.approx([1e8 * GEOMETRIES["surface"].given(thickness=0.01).at(2e-3, 4e-3).deep_bending] * 2)


def test_a_residual_stress_opens_cycles_that_were_shut_and_is_not_scaled():
    loads = {"spectrum": rows((50, 0, 1), (-5, -30, 40)), "period": "1 flight", "scale": 2}
    walker = PARIS | {"law": "walker", "walker_positive": 0.5}
    expected = life_at(lambda k: 1e-11 * k**3 * ((180 * 100) ** 1.5 + 40 * (70 * 50) ** 1.5))
    for residual in (
        {"residual": "80 MPa"},
        {"residual": by_depth("stress", "MPa", (0, 40), (20, 40)), "residual_scale": 2},
    ):
        assert life(fatigue(loads=loads | residual, material__growth=walker)) == pytest.approx(expected, 1e-5)


def test_a_residual_stress_is_in_k_and_not_in_the_reference_stress():
    some = fatigue(loads={"stress_range": "250 MPa", "residual": "150 MPa"}, material=YIELDS, crack__final_size="1 m")
    expected = brentq(lambda a: diagram(400 * math.sqrt(math.pi * a), 250) - 1, 1e-3, 1)
    assert pfm_core.grow(some)["path"][-1]["size"] == pytest.approx(expected, 1e-5)


def test_a_crack_beyond_a_profile_is_out_of_range():
    for depth, outside in [(10, False), (3, True)]:
        loads = {"stress_range": "100 MPa", "residual": by_depth("stress", "MPa", (0, 100), (depth, 0))}
        some = fatigue(crack=SURFACE | {"final_size": "6 mm"}, part=WALL, loads=loads)
        assert trial_outcome(inputs_of(some), xr.Dataset(), 1).out_of_range[OUT_OF_RANGE].item() == outside


def test_the_master_curve_scatters_the_toughness():
    material = {"growth": PARIS, "master_curve": {"reference_temperature": "-20 degC"}, "temperature": "-20 degC"}
    keys = {"crack": {"geometry": "through", "size": "20 mm"}, "part": {"thickness": "25.4 mm"}}
    some = fatigue(**keys, loads={"stress_range": "300 MPa"}, material=material)
    breaks = 1 - math.exp(-2 * ((300 * math.sqrt(math.pi * 0.02) - 20) / 88) ** 4)  # two fronts
    assert (
        (lives(some, 2000)["failure"] == 0) == (drawn(some, "material.master_curve.probability", 2000) < breaks)
    ).all()
    cold = inputs_of(fatigue(**keys, material=material | {"temperature": "-80 degC"}))
    assert trial_outcome(cold, xr.Dataset(), 3).out_of_range[OFF_THE_MASTER_CURVE].all()


def test_pressure_acts_on_the_faces_of_an_inner_crack():
    """API 579 gives 11.9 MPa m^0.5 for this one."""
    keys = {"part": {"outer_diameter": "220 mm", "thickness": "10 mm"}, "loads": {"pressure_range": "10 MPa"}}
    crack = {"geometry": "pipe_axial", "size": "4 mm", "length": "16 mm"}
    inner, outer = (
        pfm_core.grow(fatigue(crack=crack | {"side": side}, **keys))["path"][0]["k_deep"] for side in ("inner", "outer")
    )
    assert inner == pytest.approx(11.9e6, 0.03)
    assert outer < 0.92 * inner


def test_every_form_of_a_pressure_gives_one_life(tmp_path):
    (log := tmp_path / "log.csv").write_text("time [h],Pressure [bar]\n0,20\n1,80\n2,20\n")
    (spectrum := tmp_path / "spectrum.csv").write_text("Max pressure [bar];Min pressure [bar];count\n80;20;1\n")
    forms = [
        {"pressure_range": "6 MPa", "stress_ratio": 0.25, "cycles": 1},
        {"spectrum": rows((8, 2, 1), load="pressure")},
    ]
    forms += [{"pressure_history": str(log)}, {"spectrum": str(spectrum)}]
    found = [life(case("pipe_flaw", loads=each | {"period": "1 day"})) for each in forms]
    assert found == pytest.approx([found[0]] * 4, 1e-9)


def test_a_torn_ligament_leaks_if_the_through_crack_holds():
    """The through crack is longer by the ligament, and bulges by Folias's factor."""
    keys = {"crack__size": "3 mm", "material__toughness": "120 MPa*m^0.5", "material__yield_strength": "400 MPa"}
    keys |= {"material__growth__coefficient": 2.5e-13}
    found = set()
    for length in (30, 60, 64, 68, 120):
        some = case("pipe_flaw", crack__length=f"{length} mm", **keys)
        last, times = pfm_core.grow(some)["path"][-1], lives(some)
        half = last["half_length"] + 9.5e-3 - last["size"]
        reach = half**2 / (0.30025 * 9.5e-3)
        stress = 8 * 300.25 / 9.5 * math.sqrt(1 + 1.255 * reach - 0.0135 * reach**2)
        mode = "leak" if diagram(stress * math.sqrt(math.pi * half), stress, 120) < 1 else "rupture"
        expected = dict.fromkeys(times, math.inf) | dict.fromkeys((mode, "failure"), last["time"] * YEAR)
        assert {name: each.item() for name, each in times.items()} == pytest.approx(expected, 1e-4)
        found.add(mode)
    assert found == {"leak", "rupture"}


def test_with_a_transition_a_leak_goes_on_to_rupture():
    stops, goes_on = (lives(case("pipe_flaw", crack__transition=each), 300) for each in (False, True))
    leaks = stops["leak"] < math.inf
    assert 0.2 < leaks.mean() < 0.9
    assert goes_on["leak"] == pytest.approx(stops["leak"])
    assert goes_on["failure"] == pytest.approx(stops["failure"])
    assert (goes_on["rupture"][leaks] > stops["leak"][leaks]).all()
    assert goes_on["rupture"][~leaks] == pytest.approx(stops["rupture"][~leaks])


def test_on_the_diagram_a_crack_that_has_ruptured_lies_on_the_line_or_beyond():
    some = case(
        "pipe_flaw", crack__transition=True, material__yield_strength="400 MPa", material__tensile_strength="550 MPa"
    )
    inputs = inputs_of(some)
    values = MODEL.batch_function(inputs, xr.Dataset()).values(RandomDraws(MODEL.variables(inputs), 1, 0, 100))
    load, k, ended = (each[1] for each in diagram_details(inputs, values, 40 * YEAR).values())
    ratios, times = np.vectorize(diagram)(100 * k, 400 * load), lives(some, 100)
    grew_on = (ended > 0) & (times["leak"] < math.inf)
    assert (ended == (times["rupture"] <= 40 * YEAR)).all()
    assert grew_on.sum() > 5
    assert ratios[1, grew_on] == pytest.approx(1, 1e-4)
    assert ((ratios[1] > 0.9999) == ended).all()


def test_a_buried_crack_opens_and_then_goes_through():
    crack = {"geometry": "embedded", "size": "1 mm", "length": "6 mm", "ligament": "1.5 mm"}
    buried, whole = (lives(fatigue(crack=crack | {"transition": each}, part=WALL)) for each in (False, True))
    assert buried["failure"] < whole["failure"] == whole["leak"] < whole["rupture"] < math.inf
    path = pfm_core.grow(fatigue(crack=crack | {"transition": True}, part=WALL))["path"]
    through = next(row for row in path if row["k_surface"] is None)
    remaining = life_at(lambda k: 1e-11 * (100 * k) ** 3, through["size"], 1 / math.pi)
    assert whole["rupture"] - whole["leak"] == pytest.approx(remaining, 1e-4)


def broken_by(some_case, time):
    """The chance under extreme loads, from the endurance at which a life is just so long."""
    found = np.sort(lives(some_case, 4000)["failure"]), np.sort(drawn(some_case, "loads.extreme", 4000))
    return -math.expm1(-np.interp(time, *found))


def test_extreme_loads_meet_the_crack_in_the_geometry_that_it_then_has():
    some = case("fastener_hole", crack__size="0.01 in", material__toughness="30 ksi*in^0.5")
    path = pfm_core.grow(some)["path"]
    times, k = np.array([(row["time"], max(row["k_deep"], row["k_surface"] or 0) / 1.098843e6) for row in path]).T
    flights = np.arange(1, times[-1])
    exposure = np.cumsum(np.exp(17 - 16 * 30 / np.interp(flights, times, k)))
    time = np.interp(0.5, exposure, flights)
    assert time > next(row["time"] for row in path if row["k_surface"] is None)
    assert broken_by(some, time) == pytest.approx(-math.expm1(-0.5), 0.02)


def test_extreme_loads_on_the_diagram_with_a_residual_stress():
    loads = {"stress_range": "100 MPa", "residual": "150 MPa", "period": "100 cycle"}
    loads["extreme"] = {"distribution": "gumbel", "location": "250 MPa", "scale": "15 MPa"}
    some = fatigue(loads=loads, material=YIELDS, crack__final_size="30 mm")

    def exposure(a):
        k = math.sqrt(math.pi * a)
        critical = brentq(lambda stress: diagram((stress + 150) * k, stress) - 1, 1, 2000)
        return math.exp((250 - critical) / 15) / 100 / (1e-11 * (100 * k) ** 3)

    time = life_at(lambda k: 1e-11 * (100 * k) ** 3, last=7e-3)
    assert broken_by(some, time) == pytest.approx(-math.expm1(-quad(exposure, 1e-3, 7e-3)[0]), 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"crack": {"geometry": "corner_at_hole", "size": "1 mm", "aspect_ratio": 1, "count": 2, "transition": True}}
        | {"part": {"thickness": "5 mm", "hole_diameter": "6 mm", "width": "80 mm"}},
        {"crack": {"geometry": "pipe_circumferential_through", "size": "5 mm"}, "material": YIELDS}
        | {"part": {"thickness": "10 mm", "outer_diameter": "300 mm"}, "loads": {"pressure_range": "12 MPa"}},
        {"loads": {"stress_range": "100 MPa", "bending_range": "30 MPa", "residual": "50 MPa"}, "material": YIELDS},
    ],
)
def test_a_table_gives_what_the_march_does(keys):
    size = {"distribution": "lognormal", "median": "1 mm", "log_sd": 0.4}
    some = fatigue(**keys | {"crack__size": size, "loads__scale": SCATTER, "material__rate_factor": SCATTER})
    table = MODEL.build_table(MODEL.table_inputs(inputs_of(some)))
    assert "life" in table
    assert lives(some, 200, table)["failure"] == pytest.approx(lives(some, 200)["failure"], 5e-4)


HOLE = {"crack": {"geometry": "through_at_hole", "size": "1 mm"}}
WILLENBORG = {"model": "willenborg", "shut_off": 2.3}
BLOCK = {"spectrum": rows((150, 0, 1), (100, 0, 9)), "period": "1 flight", "retardation": WILLENBORG}
BURIED = {"crack": {"geometry": "embedded", "size": "1 mm", "aspect_ratio": 1}, "part": WALL}


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("plastic", HOLE, "part.hole_diameter: the geometry through_at_hole needs this key"),
        ("plastic", HOLE | {"part": {"hole_diameter": "9 mm", "width": "8 mm"}}, "the hole must be narrower"),
        ("fastener_hole", {"part__width": "0.2 in"}, "part.hole_diameter: the hole must be narrower"),
        (
            "plastic",
            {"crack": SURFACE | {"geometry": "buried", "ligament": "7 mm"}, "part": WALL},
            "crack.ligament: with",
        ),
        ("plastic", {"material__growth": "catalog:mrp55_alloy_600"}, "catalog:mrp55_alloy_600 does not fit here"),
        ("plastic", {"material__yield_stress": "1 MPa"}, "did you mean 'yield_strength'?"),
        ("pipe_flaw", {"crack__depth": "1 mm"}, "did you mean 'size', which is the depth"),
        ("plastic", {"crack__transition": True}, "crack.transition: the geometry through is through the wall already"),
        ("plastic", {"crack": SURFACE | {"transition": True}}, "part.thickness: crack.transition needs this key"),
        ("plastic", {"crack": SURFACE | {"aspect_ratio": 1}}, "crack.aspect_ratio: give this key or `length`"),
        ("plastic", {"loads": {"pressure_range": "5 MPa"}}, "loads.pressure_range: a pressure needs a pipe"),
        ("plastic", {"loads": BLOCK}, "loads.retardation: it needs a small plastic zone"),
        ("plastic", {"loads": BLOCK, "material": STEEL}, "material.yield_strength: loads.retardation needs this key"),
        ("plastic", {"loads__retardation": WILLENBORG}, "loads.retardation: only an overload retards"),
        ("plastic", {"loads__stress_range": "0 MPa"}, "loads.stress_range: found 0; expected more than 0"),
        (
            "plastic",
            {"analysis__times": "1 year"},
            "loads.period: this key is required: the time in which the `cycles`",
        ),
        ("plastic", {"analysis__times": "1 h", "loads__period": "1 h"}, "loads.cycles: the times are not in cycles"),
        ("plastic", {"material__criterion": "fad"}, 'material.tensile_strength: criterion = "fad" needs this key'),
        ("plastic", {"material__tensile_strength": "300 MPa"}, "material.tensile_strength: it is below the yield"),
        ("plastic", {"material__growth__intensity_unit": "MPa*m^0.5"}, "expected an energy per area"),
        ("plastic", {"material__growth": {"law": "cyclic_j", "coefficient": 1, "exponent": 1}}, "no one unit is usual"),
        ("plastic", {"loads__residual": by_depth("stress", "MPa", (1, 5), (2, 0))}, "the first row must be at 0"),
        ("plastic", BURIED | {"loads__profile": by_depth("factor", "", (0, 2), (9, 1))}, "has no weight function"),
        ("plastic", BURIED | {"loads__bending_ratio": -1}, "the largest bending must open that face"),
        ("plastic", {"material__master_curve": {"reference_temperature": "0 degC"}}, "the master curve needs this key"),
        ("creep", {"analysis__times": "9 cycle"}, "loads.hold: the times are in cycles"),
        ("creep", {"loads__period": "1 h", "loads__hold": "2 h"}, "loads.hold: it is longer than the period"),
        ("creep", {"material__growth": PARIS}, "loads: material.growth needs cycles"),
        ("creep", {"loads": {}}, "loads.sustained: material.creep acts under a steady load"),
        ("corrosion", {"material__corrosion": "catalog:mrp55_alloy_600"}, "material.temperature: material.corrosion"),
        ("corrosion", {"material__temperature": "300 degC"}, "material.corrosion does not vary with temperature"),
        ("corrosion", {"crack__initiation": "5 cycle"}, "crack.initiation: found '5 cycle'"),
        ("pipe_flaw", {"loads__sustained": "9 MPa"}, "loads.sustained: loads.spectrum is a pressure"),
        ("pipe_flaw", {"loads__extreme": "9 MPa"}, "loads.extreme: an extreme that tears only the ligament"),
        ("pipe_flaw", {"part__thickness": "400 mm"}, "a pipe's wall must be thinner than its radius"),
        ("pipe_flaw", {"loads__period": "1 cycle"}, "loads.period: found '1 cycle'"),
    ],
)
def test_what_has_no_sound_meaning_is_refused(name, keys, message):
    assert message in refusal(*settings(**keys), case=CASES / f"{name}.toml")


def test_a_thickness_does_not_change_a_through_crack_at_a_hole():
    hole = {"hole_diameter": "9 mm"}
    assert life(fatigue(**HOLE, part=hole | WALL)) == life(fatigue(**HOLE, part=hole))


def test_a_pipe_that_is_followed_past_its_solution_is_told_where_that_ends():
    def warnings(**keys):
        return [each for each in MODEL.warnings(inputs_of(case("pipe_flaw", **keys))) if "extrapolated" in each]

    [warning] = warnings()
    assert "set crack.final_size to that depth, which is 7.6 mm" in warning
    assert warnings(crack__final_size="7.6 mm") == []


def test_a_buried_crack_past_the_middle_gets_a_warning():
    def warnings(ligament):
        crack = SURFACE | {"geometry": "embedded", "ligament": ligament}
        return [each for each in MODEL.warnings(inputs_of(fatigue(crack=crack, part=WALL))) if "past the" in each]

    assert (len(warnings("3 mm")), len(warnings("4 mm"))) == (0, 1)


@pytest.mark.slow
@pytest.mark.parametrize("transition", [False, True])
def test_the_hazard_of_a_leak_is_given_no_failure_of_any_kind(transition, tmp_path):
    """The toughness decides the mode. A rupture comes sooner, and leaves fewer parts to leak."""
    toughness = {"distribution": "lognormal", "median": "22 MPa*m^0.5", "log_sd": 0.3}
    keys = {
        "analysis": {"times": ["6e5 cycle"], "samples": 4000, "sensitivity": False, "hazard_period": "1e5 cycle"},
        "analysis__target_relative_error": 0.1,
        "crack": SURFACE | {"geometry": "pipe_circumferential", "side": "inner", "transition": transition},
        "part": WALL | {"outer_diameter": "300 mm"},
        "material": STEEL | {"toughness": toughness, "rate_factor": SCATTER},
    }
    found = pfm_core.assess(some_case := fatigue(**keys), store=tmp_path)["base"].isel(time=0)
    times = lives(some_case, 20_000)
    for mode, gone_by in [("leak", "failure"), ("rupture", "rupture" if transition else "failure")]:
        at_risk = times[mode][times[gone_by] > 5e5]
        counted = np.mean(at_risk <= 6e5)
        error = math.hypot(math.sqrt(counted / at_risk.size), found["hazard_std_error"].sel(mode=mode))
        assert found["hazard"].sel(mode=mode) == pytest.approx(counted, abs=4 * error)
        assert 4 * error < counted / 3
