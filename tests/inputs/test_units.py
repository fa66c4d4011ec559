import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import distribution

from pfm_core.errors import BadValue
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.units import (
    ABSOLUTE_PRESSURE,
    ANGLE,
    FLUENCE,
    LENGTH,
    MOLAR_ENERGY,
    NUMBER,
    STRESS,
    STRESS_INTENSITY,
    TEMPERATURE,
    TIME,
    YEAR,
    Kind,
)


@pytest.mark.parametrize(
    ("kind", "pascals", "spellings"),
    [
        (STRESS, 6894.757293168, "psig; PSIG; psi(g); psi gauge"),
        (STRESS, 1e5, "barg; bar g; bar(g); bar (g); BarG"),
        (STRESS, 1e3, "kPag; kPa(g)"),
        (STRESS, 1e6, "MPag"),
        (ABSOLUTE_PRESSURE, 1e5, "bara; bar(a); bar abs"),
        (ABSOLUTE_PRESSURE, 6894.757293168, "psia"),
    ],
)
def test_a_pressure_may_name_its_zero(kind, pascals, spellings):
    for spelling in spellings.split("; "):
        assert Quantity(kind).read(f"2 {spelling}") == pytest.approx(2 * pascals)


def test_our_units_agree_with_pints_own():
    standard = pint.UnitRegistry()
    for kind, names in {
        LENGTH: "cm mm um inch ft thou",
        TIME: "min hour day week month year",
        ANGLE: "deg",
        TEMPERATURE: "degC degF degR",
        MOLAR_ENERGY: "kJ/mol kcal/mol cal/mol J/kmol",
        STRESS_INTENSITY: "ksi*in^0.5 psi*in^0.5 GPa*m^0.5 kPa*m^0.5 bar*m^0.5 kgf/mm^1.5 MN/m^1.5 kN/m^1.5 kip/in^1.5",
    }.items():
        for name in names.split():
            expected = standard.Quantity(7.0, name).to(kind.si_unit).magnitude
            assert Quantity(kind).read(f"7 {name}") == pytest.approx(expected, rel=1e-11, abs=0), name
    assert Quantity(TIME).read("1 year") == YEAR


@pytest.mark.parametrize(
    ("kind", "spellings"),
    [
        (
            TEMPERATURE,
            ["318 degC", "604.4 degF", "591.15 K", "318°C", "604.4 °F", "318 deg C", "318 ℃", "318 DEGC"],
        ),
        (TIME, ["2 year", "24 months", "730.5 d", "2 EFPY", "17532 h", " 2\u00a0yr "]),
        (ANGLE, ["180 deg", "180°", f"{math.pi} rad", "180 degrees"]),
        (LENGTH, ["1 mil", "0.001 in", "25.4 µm"]),
        (
            STRESS_INTENSITY,
            ["9 MPa*m^0.5", "9 MPa√m", "9 MPa m^(1/2)", "9 MPa*sqrt(m)", "9e6 Pa*m**0.5", "9 mpa·m^0.5"],
        ),
        (FLUENCE, ["3e19 cm^-2", "3e19 n/cm^2", "3e19 n/cm²", "3e23 1/m^2", "3e19 /cm^2"]),
        (NUMBER, [0.05, "5 %", "0.05"]),
    ],
)
def test_one_value_in_any_spelling_is_the_same_number(kind, spellings):
    assert len({Quantity(kind).read(text) for text in spellings}) == 1


@given(st.integers(0, 10**6), st.sampled_from(["month", "year", "hour", "day"]))
def test_a_round_time_comes_back_round(hundredths, name):
    unit = TIME.unit(name)
    assert unit.from_si(unit.to_si(hundredths / 100)) == hundredths / 100


@pytest.mark.parametrize(
    ("si_value", "spellings"),
    [
        (1e6, "MPa√m; MPa sqrt(m); MPa·m½; MPa-m^1/2; MPa.m^0.5; MPa m1/2; MPam^0.5; MPa(m)^1/2; MPa·√m; MPa m¹ᐟ²"),
        (1e6, "MN/m^1.5; MN m^-3/2; MNm-3/2; MN·m⁻³ᐟ²; MN/m^(3/2); MPa root m; MPa m^{1/2}; MPa m^.5; MPa m^0,5"),
        (1e6, "MPa*m^½; MPa sqrt m; MPa_sqrt_m; MPa-√m; MPa √(m); MPa m⁰·⁵; MPa * m ^ 0.5; MPasqrt(m); MPa m0.5"),
        (1e6 / 1000**0.5, "N/mm^1.5; N/mm^3/2; N mm^-3/2; N·mm^−1.5; Nmm^-1.5; MPa√mm; N/mm3/2; n/mm^1.5; N/mm²·√mm"),
        (6894757.293168 * 0.0254**0.5, "ksi√in; ksi-in^0.5; ksi sqrt(in); ksi√in.; ksi-in.^1/2; KSI root-inch"),
        (6894.757293168 * 0.0254**0.5, "psi√in; lbf/in^1.5; psi in^1/2"),
        (9.80665 * 1000**1.5, "kgf/mm^1.5; kgf mm^-3/2"),
    ],
)
def test_stress_intensity_as_handbooks_print_it(si_value, spellings):
    for unit in spellings.split("; "):
        assert Quantity(STRESS_INTENSITY).read(f"1 {unit}") == pytest.approx(si_value, rel=1e-11), unit


@pytest.mark.parametrize(
    ("si_unit", "spellings"),
    [
        ("m/cycle", {"m/cyc": 1, "nm/cycle": 1e-9, "mm/cycles": 1e-3, "µm/cycle": 1e-6, "mm per cycle": 1e-3}),
        ("m/cycle", {"in./cycle": 0.0254, "inch/cyc.": 0.0254, "µin/cyc": 2.54e-8, "m cycle⁻¹": 1, "mm/c": 1e-3}),
        ("m/s", {"in/h": 0.0254 / 3600, "mm/year": 1e-3 / YEAR, "mm/a": 1e-3 / YEAR, "m s-1": 1, "m·s^-1": 1}),
    ],
)
def test_growth_rates_as_handbooks_print_them(si_unit, spellings):
    for unit, si_value in spellings.items():
        assert Kind("a rate", si_unit, si_unit).unit(unit).scale == pytest.approx(si_value, rel=1e-12, abs=0), unit


def test_a_deviation_in_fahrenheit_is_a_difference():
    found = distribution({"distribution": "normal", "mean": "32 degF", "sd": "9 degF"}, Quantity(TEMPERATURE))
    assert (found.family.mean, found.family.sd) == (273.15, 5)


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        (TIME, 9, "bare number 9; expected a time"),
        (STRESS_INTENSITY, "9 mm", "wrong kind of unit; expected a stress intensity"),
        (STRESS_INTENSITY, "9 MPa", "wrong kind of unit"),
        (ANGLE, "3 cycle", "wrong kind of unit"),
        (NUMBER, "3 rad", "wrong kind of unit"),
        (STRESS, "900 psia", "an absolute pressure; expected a stress or a gauge one, as in psig"),
        (ABSOLUTE_PRESSURE, "20 barg", "a gauge pressure; expected an absolute one"),
        (STRESS_INTENSITY, "9 psig*in^0.5", "not a known unit"),
        (TIME, "9 yaer", "not a known unit"),
        (TIME, "1,150 h", "decimal point"),
        (TIME, "1 150 h", "not a known unit"),
        (TIME, "1/2 year", "not a known unit"),
        (LENGTH, "2½ in", "not a known unit"),
        (LENGTH, "10² mm", "not a known unit"),
        (LENGTH, "1-2 mm", "not a known unit"),
        (STRESS_INTENSITY, "9 MPa-m", "wrong kind of unit"),
        (LENGTH, "1 m^9^9^9^9", "not a known unit"),
        (TIME, "1e308 year", "finite"),
        (NUMBER, math.nan, "expected a plain number"),
        (NUMBER, True, "found true"),
    ],
)
def test_refusals(kind, given, words):
    with pytest.raises(BadValue, match=words):
        Quantity(kind).read(given)
