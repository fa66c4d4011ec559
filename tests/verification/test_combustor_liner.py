"""The combustor against independent solvers, closed forms, and the thesis's findings in kind."""

import cantera as ct
import combustor_reference as reference
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval
from scipy import stats
from scipy.optimize import brentq

from pfm_core import assess, load_case
from pfm_core.fracture.geometry.through_cracks import polynomial_edge_crack
from pfm_core.fracture.initiation import universal_slopes_life
from pfm_core.models.combustor_liner.air import air_conductivity, air_viscosity
from pfm_core.models.combustor_liner.flame import FlameCurve, surface_temperature
from pfm_core.models.combustor_liner.flame_radiation import exchange_factor, gas_emissivity
from pfm_core.models.combustor_liner.life import LifeInputs, LifeLookup, Propagation, propagation_life
from pfm_core.models.combustor_liner.liner_cooling import casing_factor
from pfm_core.models.combustor_liner.model import MODEL
from pfm_core.models.combustor_liner.reactor import StirredReactor
from pfm_core.models.combustor_liner.schema import CUP_FACTORS, Variability
from pfm_core.models.combustor_liner.wall_balance import radiating_back
from pfm_core.models.combustor_liner.wall_balance import surface_temperature as wall_surface
from pfm_core.monte_carlo.streams import RandomDraws


def inputs_of(*settings):
    return load_case("combustor_liner", ["scenarios={}", *settings]).scenarios["base"].inputs


def draws_of(inputs, trials):
    return RandomDraws(MODEL.variables(inputs), 1, 0, trials)


def reactor_at(pressure):
    return StirredReactor(inputs_of().flame.mechanism.text, "nDodecane_IG", "c12h26", pressure, 3e-3)


@pytest.fixture(scope="module")
def table():
    return MODEL.build_table(MODEL.table_inputs(inputs_of()))


@pytest.fixture(scope="module")
def reactor():
    return reactor_at(0.96 * 25e5)


def test_the_reactor_gives_the_reference_temperatures_and_conserves_energy():
    burnt = [reactor_at(30e5).burn(800, ratio) for ratio in (0.4, 0.6, 1.0, 1.4, 1.8)]
    assert [each.temperature for each in burnt] == pytest.approx([1724, 2111, 2649, 2453, 2184], abs=1)
    assert all(each.lit and abs(each.enthalpy_gain) < 1 for each in burnt)  # of about 2e6 J/kg released


def test_a_slow_reactor_reaches_equilibrium():
    text = inputs_of().flame.mechanism.text
    gas = ct.Solution(yaml=text, name="nDodecane_IG")
    gas.TPX = 800, 30e5, {"c12h26": 0.7, "o2": 18.5, "n2": 18.5 * 3.76}
    gas.equilibrate("HP")
    slow = StirredReactor(text, "nDodecane_IG", "c12h26", 30e5, 1.0)
    assert slow.burn(800, 0.7).temperature == pytest.approx(gas.T, abs=0.5)
    assert slow.stoichiometric_ratio == pytest.approx(170.34 / (18.5 * (31.998 + 3.76 * 28.014)), rel=1e-4)


def test_a_blown_out_reactor_is_not_lit(reactor):
    assert not reactor.burn(700, 0.1).lit


def test_the_flame_table_agrees_with_the_reactor_off_its_grid_and_the_surface_less_well(table, reactor):
    inlets, ratios = np.random.default_rng(5).uniform([700, 0.4], [850, 1.8], (25, 2)).T
    direct = np.array([reactor.burn(*point).temperature for point in zip(inlets, ratios, strict=True)])
    looked_up = [FlameCurve(table, inlet).temperature(ratios)[at] for at, inlet in enumerate(inlets)]
    assert looked_up == pytest.approx(direct, rel=2 * table.flame_error)
    assert table.flame_error <= table.max_relative_error < 0.001
    surface_error = np.abs(surface_temperature(table, inlets, ratios) / direct - 1).max()
    assert surface_error == pytest.approx(table.surface_error, rel=0.3)
    assert 0.01 < table.surface_error < 0.02


def test_air_properties_are_near_those_tabulated():
    temperatures = np.array([300.0, 600.0, 800.0])
    assert air_viscosity(temperatures) == pytest.approx([184.6e-7, 305.8e-7, 369.8e-7], rel=0.025)
    assert air_conductivity(temperatures) == pytest.approx([26.3e-3, 46.9e-3, 57.3e-3], rel=0.025)


@given(
    film=st.floats(700, 1800),
    h_film=st.floats(50, 5000),
    flame=st.floats(1200, 2700),
    gas_emissivity=st.floats(0, 1),
    emissivity=st.floats(0.1, 1),
    coating=st.floats(1e3, 1e5),
    h_back=st.floats(100, 5000),
)
def test_the_wall_agrees_with_a_root_finder_on_all_five_equations(
    film, h_film, flame, gas_emissivity, emissivity, coating, h_back
):
    layers = [coating, 1e5, 1.5e4]
    expected = reference.wall(film, h_film, flame, gas_emissivity, emissivity, layers, h_back, 700)[1]
    flame, resistance = np.array([flame]), sum(1 / each for each in [*layers, h_back])
    exchange = exchange_factor(flame, gas_emissivity, emissivity)
    assert wall_surface(film, h_film, flame, exchange, 700, resistance) == pytest.approx([expected], abs=1e-6)
    flux, *_, cold = reference.wall(film, h_film, flame[0], gas_emissivity, emissivity, layers, h_back, 700, 0.9)
    found = radiating_back(film, h_film, flame, exchange, 700, resistance - 1 / h_back, h_back, 0.9 * reference.SIGMA)
    assert np.ravel(found) == pytest.approx([cold, flux], rel=1e-7, abs=1e-3)


def test_a_textbook_liner_is_70_kelvin_hotter_if_it_does_not_radiate_to_its_casing():
    """Lefebvre's uncooled can at 30 atmospheres. Its inputs, and its faces' 1640 and 1603 K, are from memory."""
    flame, wall, h_gas, h_back = np.array([2280.0]), 0.0012 / 26, 562, 921
    exchange = exchange_factor(flame, gas_emissivity(flame, 30 * 101325, 0.0588, 0.6 * 0.132, 1.7), 0.7)
    back, flux = radiating_back(flame, h_gas, flame, exchange, 880, wall, h_back, casing_factor(0.7, 0.4, 0.7))
    assert np.ravel([back + flux * wall, back]) == pytest.approx([1640, 1603], abs=5)
    unradiating = wall_surface(flame, h_gas, flame, exchange, 880, wall + 1 / h_back)
    assert unradiating - (back + flux * wall) == pytest.approx(70, abs=5)


@given(st.floats(1e-4, 0.2), st.floats(5e7, 1.5e9), st.floats(0.01, 1.5))
def test_universal_slopes_agree_with_a_root_finder(strain_range, strength, elongation):
    found = universal_slopes_life(np.array(strain_range), strength, 1.7e11, np.log1p(elongation))
    assert found == pytest.approx(reference.initiation(strain_range, strength, 1.7e11, elongation), rel=1e-9)


def test_growth_in_a_wide_strip_has_the_closed_form():
    power = 1 - 3.8 / 2
    expected = (0.01**power - 1e-4**power) / (power * 1e-12 * (1.986 * 400) ** 3.8)
    growth = {"temperature": [1000.0], "coefficient": [1e-12], "exponent": [3.8], "toughness": [1e12]}
    inputs = LifeInputs({}, None, 2.0, Propagation(growth, 1e-4, 0.01, 1e9))
    assert propagation_life(inputs, np.array(1000.0), np.array(400e6)) == pytest.approx(expected, rel=1e-8)


def test_the_thesis_edge_crack_misses_the_trigonometric_formula_by_what_the_manual_says():
    ratio = np.linspace(0.01, 0.6, 30)
    angle = np.pi * ratio / 2
    shape = np.sqrt(np.tan(angle) / angle) * (0.752 + 2.02 * ratio + 0.37 * (1 - np.sin(angle)) ** 3) / np.cos(angle)
    difference = [polynomial_edge_crack(each, 1.0).deep for each in ratio] / (shape * np.sqrt(np.pi * ratio)) - 1
    assert [difference[0], difference.max(), difference[-1]] == pytest.approx([0.005, 0.050, -0.086], abs=0.001)


@pytest.mark.parametrize("stress", [100e6, 600e6, 2500e6, 6000e6])  # the allowed length, fast fracture twice, no life
def test_propagation_agrees_with_quadrature(stress):
    expected = reference.propagation(stress, lambda k: 9.5e-13 * k**3.81, 85e6, 76.2e-6, 0.012, 0.05)
    found = propagation_life(MODEL.table_inputs(inputs_of()).life, np.array(1033.0), np.array(stress))
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("rate_unit", "metres", "intensity_unit", "megapascals", "hold_peak", "stress"),
    [("mm", 1e-3, "MPa*m^0.5", 1, True, 550e6), ("in", 0.0254, "ksi*in^0.5", 1.098843, False, 220e6)],
)
def test_the_thesis_regression_agrees_with_quadrature(
    rate_unit, metres, intensity_unit, megapascals, hold_peak, stress
):
    def rate(intensity):
        k = min(intensity / megapascals, 36.4 if hold_peak else np.inf)
        log_factor, activation = (
            polyval(k, [-4.1, -0.1617, 0.0095, -1.333e-4]),
            polyval(k, [-1, -0.1733, 0.0075, -1.1667e-4]),
        )
        return metres * np.exp(log_factor + activation / 1033)

    inputs = inputs_of(
        f"crack.regression={{rate_unit='{rate_unit}', intensity_unit='{intensity_unit}', hold_peak='{hold_peak}'}}",
        "crack.growth=[{temperature='900 K', toughness='85 MPa*m^0.5'},"
        "{temperature='1200 K', toughness='85 MPa*m^0.5'}]",
    )
    found = propagation_life(MODEL.table_inputs(inputs).life, np.array(1033.0), np.array(stress))
    assert found == pytest.approx(reference.propagation(stress, rate, 85e6, 76.2e-6, 0.012, 0.05), rel=1e-4)
    assert MODEL.typical_rates(inputs)[0].rate == pytest.approx(rate(20), rel=1e-3)
    assert any("far too long" in warning for warning in MODEL.warnings(inputs)) != hold_peak
    assert rate(11) < rate(36.4 * megapascals) > max(rate(36.3 * megapascals), 0.9999 * rate(36.5 * megapascals))


def test_the_life_table_is_within_its_stated_error(table):
    inputs = inputs_of()
    temperatures, stresses = np.random.default_rng(2).uniform([923, 3e7], [1144, 2e9], (60, 2)).T
    expected = [reference.life(inputs, *point) for point in zip(temperatures, stresses, strict=True)]
    found = np.exp(LifeLookup(table).log_life(temperatures, stresses))
    assert found == pytest.approx(expected, rel=1.1 * table.life_error)


def test_the_catalog_holds_appendix_a():
    properties = inputs_of().material.properties
    ksi, fahrenheit = 6.894757e6, properties["temperature"] * 1.8 - 459.67
    for column, scale, mean, sd, coefficients in [
        ("modulus", 29.8e3 * ksi, 903.1053, 557.6288, [0.8805, -0.1052, -0.0141, -0.0012, -0.0046, 0.0011, 0.0012]),
        ("expansion", 1.8e-6, 900, 447.2136, [8.3785, 0.4727, -0.0318, 0.0175, -0.0096, -0.0016, 0.0107]),
        ("strength", 113.5 * ksi, 1002.8, 615.8456, [0.8009, -0.347, -0.2962, -0.0144, 0.1358, 0.0139, -0.0249]),
    ]:
        assert properties[column] == pytest.approx(scale * polyval((fahrenheit - mean) / sd, coefficients), rel=3e-4)


WIDE = [f"variability.{name}.sd=0.04" for name in Variability.model_fields]


def test_mass_is_conserved_in_every_combustor(table):
    inputs = inputs_of(*WIDE)
    flows = next(MODEL.batch_function(inputs, table).groups(draws_of(inputs, 50))).state.flows
    assert flows.dome.sum(axis=0) + 20 * (flows.film + flows.dilution).sum(axis=(0, 1, 2)) == pytest.approx(55)
    assert flows.bulk[-1].sum(axis=0) == pytest.approx(55)
    assert flows.passage[:, -1].sum(axis=0) == pytest.approx(12)
    assert np.ptp(flows.pressure) > 1e3


def test_the_outlet_carries_the_fuels_heat(table):
    """Complete combustion of the whole flow; the reactor leaves a little unburnt."""
    gas = ct.Solution(yaml=inputs_of().flame.mechanism.text, name="nDodecane_IG")
    fuel, oxygen = 1.55 / 170.34, 55 / (31.998 + 3.76 * 28.014)
    gas.TPX = 780, 24e5, {"c12h26": fuel, "o2": oxygen, "n2": 3.76 * oxygen}
    gas.HPX = gas.h, 24e5, {"co2": 12 * fuel, "h2o": 13 * fuel, "o2": oxygen - 18.5 * fuel, "n2": 3.76 * oxygen}
    outlet = MODEL.batch_function(inputs_of(), table).nominal.state.bulk_temperature[-1, 0, 0]
    assert 0.985 < (outlet - 780) / (gas.T - 780) < 1


@pytest.mark.parametrize(  # one for each branch of the film correlations
    ("slot_height", "casing"), [(1.0, []), (2.2, []), (1.0, ["casing={emissivity=0.4, liner_emissivity=0.7}"])]
)
def test_whole_combustors_agree_with_a_direct_solution_that_uses_no_table(table, reactor, slot_height, casing):
    inputs = inputs_of(
        *WIDE,
        *casing,
        "combustor.cups=2",
        f"variability.slot_height.mean={slot_height}",
        "wall.coating_thickness=1.5 mm",
    )
    draws = draws_of(inputs, 2)
    [group] = MODEL.batch_function(inputs, table).groups(draws)
    assert ((group.state.flows.blowing_ratio > 1.3).mean() > 0.5) == (slot_height == 1)
    assert group.state.metal_temperature.max() < 1144
    burnt = {}

    def flame_temperature(ratio):
        if ratio not in burnt:
            burnt[ratio] = reactor.burn(780, ratio).temperature
        return burnt[ratio]

    for trial in range(2):
        factors = {name: draws.values(f"variability.{name}")[trial] for name in Variability.model_fields}
        factors |= {name: [draws.values(f"variability.{name}", cup)[trial] for cup in (0, 1)] for name in CUP_FACTORS}
        metal, lives = reference.combustor(inputs, factors, flame_temperature, reactor.stoichiometric_ratio)
        assert group.state.metal_temperature[..., trial] == pytest.approx(metal, abs=0.1)
        assert group.life[trial] == pytest.approx(lives.min(), rel=0.002)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    store = tmp_path_factory.mktemp("combustor-store")
    return lambda *settings: assess(load_case("combustor_liner", ["scenarios={}", *settings]), store=store)


@pytest.mark.slow
def test_the_least_of_independent_cups_has_the_closed_form(table, run):
    """With only mixedness random, a combustor outlives a time if every cup is below one mixedness."""
    times = [17000, 19000, 21000]
    found = run(
        "variability={mixedness={distribution='normal', mean=1, sd=0.08}}",
        f"analysis={{times={[f'{time} cycle' for time in times]}, samples=10000}}",
    )["base"]

    def life(factor):
        return MODEL.batch_function(inputs_of(f"combustor.mixedness={2 * factor}"), table).nominal.life.item()

    limits = [brentq(lambda factor, time=time: life(factor) - time, 1, 1.6, xtol=1e-4) for time in times]
    expected = 1 - stats.norm.cdf(limits, 1, 0.08) ** 20
    assert np.all(np.abs(found.probability[0] - expected) < 4 * np.sqrt(expected * (1 - expected) / 10000))


def test_a_weibull_multiplier_alone_gives_its_own_law(run):
    found = run(
        "variability={life_multiplier={distribution='weibull', shape=3, scale=1.1}}",
        "analysis={times='1e4 cycle', samples=20000}",
        "combustor.cups=1",
    ).to_dict()["summary"]["base"]
    law, nominal = stats.weibull_min(3, scale=1.1), found["nominal_life"]
    assert found["life_variation"] == pytest.approx(law.std() / law.mean(), rel=4 * 0.78 / 100)
    assert found["weibull_shape"] == pytest.approx(3, rel=4 * 0.78 / 100)
    assert found["weibull_scale"] == pytest.approx(1.1 * nominal, rel=4 * 1.053 / 3 / 100)
    for probability, expected in [
        (found["probability_before_nominal"], law.cdf(1)),
        (law.cdf(found["b1_life"] / nominal), 0.01),
        (law.cdf(found["b50_life"] / nominal), 0.5),
    ]:
        assert probability == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / 20000))
    assert found["probability_before_nominal_lower"] < found["probability_before_nominal"]


@pytest.mark.slow
def test_the_example_shows_the_thesis_findings_in_kind(table):
    """An illustration: its tolerances were chosen with these findings in view."""

    def b1_and_b50(*settings):
        inputs = inputs_of(*settings)
        trials = MODEL.batch_function(inputs, table)
        return np.quantile(trials(draws_of(inputs, 4000)).failures["failure"].times / trials.nominal.life, [0.01, 0.5])

    base = b1_and_b50()
    gains = {name: b1_and_b50(f"variability.{name}=1") - base for name in Variability.model_fields}
    assert base[1] < 0.9
    assert max(gains, key=lambda name: gains[name][0]) == "life_multiplier"
    assert max(gains, key=lambda name: gains[name][1]) == "mixedness"
    assert gains["life_multiplier"][0] > 0.2 > 10 * abs(gains["life_multiplier"][1])


def test_a_quadratic_in_a_cups_own_inputs_explains_its_log_life(table):
    """Equation 4.11, judged on combustors that it was not fitted to."""
    inputs = inputs_of()
    draws = draws_of(inputs, 2000)
    groups = MODEL.batch_function(inputs, table).groups(draws)
    log_life = np.concatenate([group.log_life[:, :, 0].min(axis=(0, 1)) for group in groups])
    x = np.array([draws.values(key) - 1 for key in MODEL.variables(inputs) if "life_multiplier" not in key])
    terms = np.vstack([np.ones(2000), x, x**2]).T
    residual = log_life[1000:] - terms[1000:] @ np.linalg.lstsq(terms[:1000], log_life[:1000])[0]
    assert 1 - np.mean(residual**2) / log_life.var() > 0.9


def test_no_bit_of_a_flame_depends_on_those_burnt_before_it(reactor):
    points = [(700 + 30 * step, 0.5 + 0.3 * step) for step in range(5)]
    assert [reactor.burn(*point) for point in points] == [reactor.burn(*point) for point in points[::-1]][::-1]
