"""Coefficients in other units. The conversions here are written out, and owe nothing to the product's."""

import json
import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from part_reference import trial_outcome
from scipy.integrate import quad
from scipy.stats import norm
from support import json_here, pfm_here, quick_run, refusal, set_options, stage_keys

from pfm_core import assess, load_case
from pfm_core.inputs.reading.catalog import examples
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.pipeline.case import recorded_case
from pfm_core.pipeline.check import check_case
from pfm_core.pipeline.describe import input_warnings
from pfm_core.store.folder import Folder

KSI = 6.894757293168 * math.sqrt(0.0254)  # ksi in^0.5 in MPa m^0.5
N_MM = 1000**-0.5
RATES = {"m/cyc": 1, "mm/cycle": 1e-3, "nm/cycle": 1e-9, "inch/cycle": 0.0254, "µm/cycle": 1e-6, "in": 0.0254}
INTENSITIES = {"MPa√m": 1, "N/mm^3/2": N_MM, "MPa√mm": N_MM, "ksi sqrt(in)": KSI, "psi√in": KSI / 1000}
US = {"rate_unit": "in/cycle", "intensity_unit": "ksi√in"}
METRIC = {"rate_unit": "mm/cycle", "intensity_unit": "N/mm^1.5"}
LAWS = {  # each law's other keys, and the power of K in its coefficient's unit
    "paris": ({"exponent": 3.2, "threshold": "3 MPa√m"}, 3.2),
    "walker": ({"exponent": 3.2, "walker_positive": 0.5}, 3.2),
    "forman": ({"exponent": 3.2}, 2.2),
    "nasgro": ({"exponent": 3.2, "p": 0.5, "q": 0.5, "constraint": 2, "threshold": "3 MPa√m"}, 3.2),
    "sigmoidal": ({"threshold": "3 MPa√m", "p": 1, "q": 1, "d": -1}, 0),
}
PART = """model = "cracked_part"
analysis = { times = ["1e5 cycle"], samples = 100_000, sensitivity = false }
crack = { geometry = "through", size = { distribution = "lognormal", median = "0.5 mm", log_sd = 0.4 } }
loads = { stress_range = "200 MPa" }
material = { toughness = "60 MPa*m^0.5", growth = { law = "paris", coefficient = 5.21e-13, exponent = 3 } }
"""


def with_law(case, *settings, key="material.growth", **law):
    return load_case(case, ["scenarios={}", f"{key}={as_toml(law)}", *settings])


def about_units(case):
    return [warning for warning in input_warnings(case) if "_unit" in warning]


def rates(case):
    return [rate.rate for rate in case.model.typical_rates(case.scenarios["base"].inputs)]


def replays(case):
    again = recorded_case("old", json.loads(json.dumps({"base": case.scenarios["base"].resolved()})), "manifest")
    return stage_keys(again) == stage_keys(case) and rates(again) == rates(case)


def test_a_handbooks_coefficient_gives_the_right_life_through_the_command(tmp_path):
    (tmp_path / "part.toml").write_text(PART)
    units = set_options(*(f"material.growth.{key}={unit}" for key, unit in METRIC.items()))
    run = json_here("run", "part.toml", "--direct", *units)
    [row] = run["probabilities"]
    assert run["summary"]["base"]["nominal_life"] == pytest.approx(105_769, abs=1)
    assert row["probability"] == pytest.approx(0.4042, abs=3 * row["std_error"])
    assert not run["warnings"]

    bare = pfm_here("check", "part.toml").stdout
    assert "a rate in m/cycle and K in MPa*m^0.5" in " ".join(bare.split())
    assert "4.17e-09 m/cycle at 20 MPa*m^0.5" in bare
    assert "1.64e-07 in/cycle at 18.2 ksi*in^0.5" in bare


def test_a_coefficient_in_inches_gives_the_life_of_the_closed_form_in_inches(tmp_path):
    (tmp_path / "part.toml").write_text(PART)
    case = with_law(tmp_path / "part.toml", law="paris", coefficient=1e-9, exponent=3, **US)
    stress, first, last = 200 / 6.894757293168, 0.5 / 25.4, 90 / math.pi / 25.4
    life = 2 * (first**-0.5 - last**-0.5) / (1e-9 * (stress * math.sqrt(math.pi)) ** 3)
    assert assess(case).to_dict()["summary"]["base"]["nominal_life"] == pytest.approx(life, rel=1e-5)


def test_a_fleets_columns_give_each_unit_a_coefficient_in_its_own_units(tmp_path):
    (tmp_path / "part.toml").write_text(PART)
    (tmp_path / "fleet.toml").write_text(
        'case = "part.toml"\nunits = "units.csv"\ncriterion = { mode = "failure", time = "1e5 cycle", limit = 0.5 }'
    )
    (tmp_path / "units.csv").write_text(
        "unit,material.growth.coefficient,material.growth.rate_unit,material.growth.intensity_unit\n"
        f"metric,5.21e-13,mm/cycle,N/mm^3/2\nus,{5.21e-16 * (KSI / N_MM) ** 3 / 0.0254},in/cyc,ksi sqrt(in)\n"
    )
    units = json_here("fleet", "fleet.toml", "--direct")["units"]
    assert [unit["probability"] for unit in units] == pytest.approx([0.4042] * 2, abs=0.005)


@given(st.sampled_from(list(LAWS)), st.sampled_from(list(RATES)), st.sampled_from(list(INTENSITIES)))
def test_one_law_in_any_units_has_the_same_keys(law, rate, intensity):
    keys, power = LAWS[law]

    def case(factor, **units):
        scatter = {"distribution": "lognormal", "median": 1e-11 * factor, "log_sd": 0.3, "upper": 3e-11 * factor}
        cells = f"analysis.cells={{'material.growth.coefficient'=[{2e-11 * factor}]}}"
        return with_law(
            "cracked_part", cells, "analysis.method=stratified", law=law, coefficient=scatter, **keys, **units
        )

    stated = case(INTENSITIES[intensity] ** power / RATES[rate], rate_unit=rate, intensity_unit=intensity)
    assert stage_keys(stated) == stage_keys(case(1))
    assert replays(stated)


def test_formans_rate_is_that_of_the_formula_in_its_own_units():
    case = with_law("cracked_part", law="forman", coefficient=3e-7, exponent=2.9, **US)
    assert rates(case) == pytest.approx([0.0254 * 3e-7 * (20 / KSI) ** 2.9 / ((60 - 20) / KSI)], rel=1e-9, abs=0)


def test_a_random_exponent_converts_with_each_value_drawn():
    exponent = {"distribution": "uniform", "lower": 2.9, "upper": 3.1}
    case = with_law("cracked_part", "crack.size=0.5 mm", law="paris", coefficient=5.21e-13, exponent=exponent, **METRIC)

    def life(m):  # in mm and N
        return quad(lambda a: 1 / (5.21e-13 * (200 * math.sqrt(math.pi * a)) ** m), 0.5, 90 / math.pi)[0]

    lives = trial_outcome(case.scenarios["base"].inputs, xr.Dataset(), 4000).failures["failure"].times
    assert [lives.min(), lives.max()] == pytest.approx([life(3.1), life(2.9)], rel=2e-3)
    assert replays(case)


def test_a_correlated_coefficient_and_exponent_keep_their_units():
    case = with_law(
        "cracked_part",
        "crack.size=0.5 mm",
        "correlations=[{between=['material.growth.coefficient', 'material.growth.exponent'], coefficient=-1}]",
        law="paris",
        coefficient={"distribution": "lognormal", "median": 5.21e-13, "log_sd": 0.3},
        exponent={"distribution": "normal", "mean": 3, "sd": 0.02},
        **METRIC,
    )

    def life(z):
        c, m = 5.21e-13 * math.exp(0.3 * z), 3 - 0.02 * z
        return quad(lambda a: 1 / (c * (200 * math.sqrt(math.pi * a)) ** m), 0.5, 90 / math.pi)[0]

    lives = trial_outcome(case.scenarios["base"].inputs, xr.Dataset(), 8000).failures["failure"].times
    assert np.quantile(lives, norm.cdf([-1, 1])) == pytest.approx([life(1), life(-1)], rel=0.015)


@pytest.mark.parametrize(
    ("name", "law"),
    [("cracked_part", {}), ("vessel_beltline", {}), ("blade_slot", {"toughness": "70 MPa√m"})],
)
def test_each_epistemic_draw_is_converted_with_its_own_exponent(name, law):
    unknown = {"distribution": "uniform", "uncertainty": "epistemic"}
    law = law | {"coefficient": unknown | {"lower": 1e-13, "upper": 5e-13}, "law": "paris"}
    case = with_law(name, "analysis.outer_samples=16", exponent=unknown | {"lower": 2.8, "upper": 3.2}, **law, **METRIC)
    base = case.scenarios["base"]
    coefficients, exponents = (np.array(each.drawn) for each in base.epistemic)  # the first already in metres
    assert 1e-16 < coefficients.min() < coefficients.max() < 5e-16
    found = [case.model.typical_rates(inputs)[0].rate for inputs in base.outer_inputs]
    assert found == pytest.approx(coefficients * (20 / N_MM) ** exponents, rel=1e-9, abs=0)
    assert replays(case)


def test_each_branch_of_the_vessels_law_converts_with_its_own_exponent():
    branches = {"coefficient": 1.738e-13 * KSI**5.95 / 0.0254, "upper_coefficient": 5.325e-9 * KSI**1.95 / 0.0254}
    keys = {"law": "bilinear_paris", "exponent": 5.95, "upper_exponent": 1.95, "transition": "13.2 MPa√m"}
    case = with_law("vessel_beltline", **keys, **branches, **US)
    assert stage_keys(case) == stage_keys(load_case("vessel_beltline", ["scenarios={}"]))


@pytest.mark.parametrize(
    "exponent", [1.16, {"distribution": "normal", "mean": 1.16, "sd": 0, "uncertainty": "epistemic"}]
)
def test_the_nozzles_law_in_inches_an_hour_gives_the_same_probabilities(exponent):
    median = 3.16e-12 * KSI**1.16 / 0.0254 * 3600
    stated = quick_run(
        f"growth.coefficient.median={median}",
        f"growth.exponent={as_toml(exponent)}",
        "growth.rate_unit=in/h",
        "growth.intensity_unit=ksi-in^0.5",
        "analysis.outer_samples=16",
        "analysis.samples=2000",
    )
    expected = quick_run("analysis.samples=2000")["base"]["probability"].to_numpy()
    assert stated["base"]["probability"].to_numpy() == pytest.approx(expected, rel=1e-9)


def test_the_turbines_intercept_is_for_its_rate_unit():
    shift = math.log(25.4 * 24 * 365.25)
    intercepts = f"growth.intercept={{keyway={-4.968 + shift}, bore={-4.3 + shift}}}"
    case = load_case(
        "turbine_disc", ["scenarios={}", intercepts, "growth.rate_unit=mm/yr", "growth.intensity_unit=ksi√in"]
    )
    assert rates(case) == pytest.approx(rates(load_case("turbine_disc")), rel=1e-9, abs=0)
    assert replays(case)


@pytest.mark.parametrize("in_columns", [True, False])
def test_the_liners_table_takes_its_units_from_columns_or_from_keys(tmp_path, in_columns):
    rows = [(923, 2.2e-13, 4.06, 100), (1033, 9.5e-13, 3.81, 85), (1144, 3.1e-12, 3.62, 70)]
    lines = ["temperature [K],coefficient,exponent,toughness [MPa√m]" + ",rate_unit,intensity_unit" * in_columns]
    lines += [f"{t},{c * KSI**m / 0.0254},{m},{k}" + ",in/cycle,ksi√in" * in_columns for t, c, m, k in rows]
    (tmp_path / "growth.csv").write_text("\n".join(lines), encoding="utf-8")
    settings = ["scenarios={}", f"crack.growth={tmp_path / 'growth.csv'}"]
    case = load_case("combustor_liner", settings + [f"crack.{key}={US[key]}" for key in US if not in_columns])
    coefficients = case.model.table_inputs(case.scenarios["base"].inputs).life.propagation.growth["coefficient"]
    assert coefficients == pytest.approx([row[1] for row in rows], rel=1e-10, abs=0)
    assert not about_units(case)
    assert replays(case)
    if not in_columns:
        assert "no rate_unit or intensity_unit" in about_units(load_case("combustor_liner", settings))[-1]


@pytest.mark.parametrize("name", ["blade_slot", "cracked_part"])
def test_a_table_of_sigmoids_takes_a_length_or_a_rate(name):
    def case(**units):
        warm = ["material.temperature=500 degC"] * (name == "cracked_part")
        return with_law(name, *warm, law="sigmoidal", table="catalog:ac33_70_5_growth_us", **units)

    assert case(rate_unit="IN").scenarios["base"].resolved()["material"]["growth"]["rate_unit"] == "in"
    assert stage_keys(case(**US)) == stage_keys(case(rate_unit="in"))
    assert rates(case(rate_unit="nm/cyc"))[0] == pytest.approx(rates(case(**US))[0] * 1e-9 / 0.0254, rel=1e-9, abs=0)


def test_recorded_inputs_with_no_units_resolve_as_they_were():
    for name, law in [("crdm_nozzle", "growth"), ("turbine_disc", "growth")]:
        resolved = load_case(name).scenarios["base"].resolved()
        resolved[law] = {key: value for key, value in resolved[law].items() if not key.endswith("_unit")}
        assert recorded_case("old", {"base": resolved}, "manifest").scenarios["base"].resolved() == resolved


def test_check_shows_the_rate_in_both_systems_and_the_coefficient_as_it_was_given(tmp_path):
    scatter = {"distribution": "lognormal", "median": 5.21e-13, "log_sd": 0.3}
    found = check_case(
        with_law("cracked_part", law="paris", coefficient=scatter, exponent=3, **METRIC), Folder(tmp_path)
    )
    [row], rate = found["growth_rates"]["base"], 5.21e-16 * (20 / N_MM) ** 3
    assert [row["si"]["intensity"], row["si"]["rate"] / rate] == pytest.approx([20, 1])
    assert [row["us"]["intensity"], row["us"]["rate"] / rate] == pytest.approx([20 / KSI, 1 / 0.0254])
    coefficient = found["distributions"]["base"][-1]
    assert (coefficient["unit"], coefficient["quantiles"]["0.5"]) == ("mm/cycle, K in N/mm^1.5", 5.21e-13)


@pytest.mark.parametrize("name", examples())
def test_every_example_states_its_units(name):
    case = load_case(name)
    assert not about_units(case)
    assert all(rate > 0 for rate in rates(case))


def test_one_key_alone_warns_of_the_other():
    [warning] = about_units(with_law("cracked_part", law="paris", coefficient=1e-8, exponent=3, rate_unit="mm/cycle"))
    assert "has no intensity_unit, so it is taken to be for K in MPa*m^0.5" in warning


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ({"coefficient": "1e-9 in/cycle"}, 'rate_unit = "in/cycle" and, if that is the unit of K in its source, inten'),
        ({"coefficient": {"distribution": "exponential", "mean": "1e-9 mm/cycle"}}, 'rate_unit = "mm/cycle"'),
        ({"rate_unit": "in/cycle"}, "intensity_unit: a rate in in/cycle needs the unit of K too"),
        ({"intensity_unit": "N/mm^1.5"}, "rate_unit: with K in N/mm^1.5, give the unit of the rate too"),
        (US | {"rate_unit": "in/h"}, "rate_unit: 'in/h' is the wrong kind of unit"),
        (US | {"intensity_unit": "ksi"}, "intensity_unit: 'ksi' is the wrong kind of unit"),
        (US | {"rate_unit": 1}, "rate_unit: found 1; expected a unit"),
        (US | {"exponent": 1e9}, "exponent: found 1000000000.0; expected at most 20"),
        (US | {"threshold": 5}, "threshold: found the bare number 5"),
        ({"rate_units": "in", "intensity_unit": "ksi√in"}, "did you mean 'rate_unit'"),
    ],
)
def test_refusals(law, words):
    law = {"law": "paris", "coefficient": 1e-9, "exponent": 3} | law
    assert words in refusal(f"material.growth={as_toml(law)}", case="cracked_part")


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("crdm_nozzle_cohorts", ["growth.coefficient.log_sd=0.8"], None),
        ("crdm_nozzle_cohorts", ["growth.coefficient.median=4e-12"], "is taken in that entry's units: rate_unit = m/s"),
        (
            "crdm_nozzle_cohorts",
            ["growth.coefficient=1e-4", "growth.rate_unit=m/yr", "growth.intensity_unit=MPa√m"],
            None,
        ),
        ("cracked_part", ["material.growth.coefficient=1e-9", "material.growth.rate_unit=in"], "mixes two systems"),
        ("cracked_part", ["material.growth.coefficient=1e-8", "material.growth.rate_unit=mm/cycle"], None),
        ("crdm_nozzle", ["scenarios.fast.growth.coefficient.median=4e-12"], None),
        (
            "crdm_nozzle",
            ["scenarios.fast.growth.rate_unit=mm/s"],
            "fast: growth.coefficient keeps the numbers of the base",
        ),
        (
            "vessel_beltline",
            [f"material.growth.{key}={value}" for key, value in (US | {"coefficient": 1e-11}).items()],
            "upper_coefficient keeps the numbers of catalog:asme_xi_1973_wet",
        ),
    ],
)
def test_an_override_that_parts_a_coefficient_from_its_units_is_named(name, settings, words):
    warnings = about_units(load_case(name, settings))
    assert any(words in warning for warning in warnings) if words else not warnings
