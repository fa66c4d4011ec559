"""Tables of da/dN, by load ratio."""

import math
import random

import numpy as np
import openpyxl
import pytest
import xarray as xr
from part_reference import trial_outcome
from scipy.integrate import quad
from scipy.optimize import brentq
from support import stage_keys

from pfm_core import InputError, assess, load_case
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.pipeline.case import recorded_case
from pfm_core.pipeline.describe import describe_case, input_warnings

RATES = [1e-9, 1e-8, 1e-7, 1e-6, 1e-5]
CURVES = {0: [2, 4, 8, 16, 24], 0.7: [1.5, 3, 5.5, 8, 9]}
LONG = "R,dK [MPa*m^0.5],da/dN [m/cycle]\n" + "".join(
    f"{ratio},{k},{rate}\n" for ratio, curve in CURVES.items() for k, rate in zip(curve, RATES, strict=True)
)
PART = """model = "cracked_part"
analysis = { times = ["1e5 cycle"], samples = 1000, sensitivity = false }
crack = { geometry = "through", size = "1 mm" }
loads = { stress_range = "40 MPa", stress_ratio = 0.7 }
material = { toughness = "30 MPa*m^0.5", growth = { law = "tabular", curves = "curves.csv" } }
"""


@pytest.fixture
def part(tmp_path):
    (tmp_path / "part.toml").write_text(PART)

    def load(content, *settings):
        (tmp_path / "curves.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_case(tmp_path / "part.toml", settings)

    return load


def lives(case, trials=1):
    return trial_outcome(case.scenarios["base"].inputs, xr.Dataset(), trials).failures["failure"].times


def law_of(case):
    return case.scenarios["base"].inputs.material.growth.tabulated()


def about_ratios(case):
    return " ".join(warning for warning in input_warnings(case) if "R = " in warning)


def walker_rows(ratios, exponent, **others):
    """Paris's law with Walker's correction, each curve over another span of rates."""
    return [
        {"stress_ratio": ratio, "intensity": f"{k * (1 - ratio) ** (1 - exponent)} MPa√m"}
        | {"rate": f"{1e-11 * k**3} m/cycle", **others}
        for number, ratio in enumerate(ratios)
        for k in (0.01 / (1 + number), 5 + number, 400 + 50 * number)
    ]


def test_curves_by_ratio_give_the_life_of_the_curve_at_the_loads_ratio(part):
    run = assess(part(LONG)).to_dict()
    assert run["summary"]["base"]["nominal_life"] == pytest.approx(283_542, abs=3)
    assert not run["warnings"]


def test_a_life_between_curves_is_that_of_walkers_correction_at_each_rate(part):
    weight = math.log(1 - 0.4) / math.log(1 - 0.7)

    def intensity(log_rate):
        low, high = (math.exp(np.interp(log_rate, np.log(RATES), np.log(curve))) for curve in CURVES.values())
        return low ** (1 - weight) * high**weight

    def pace(size):
        return math.exp(-brentq(lambda x: intensity(x) - 40 * math.sqrt(math.pi * size), -21, math.log(1e-5)))

    corners = [(intensity(math.log(rate)) / 40) ** 2 / math.pi for rate in RATES[1:]]
    expected = quad(pace, 1e-3, corners[-1] * (1 - 1e-9), points=corners[:-1])[0]
    assert lives(part(LONG, "loads.stress_ratio=0.4")) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("ratios", "loads"),
    [
        ([-1, 0, 0.5, 0.8], "{stress_range='90 MPa', stress_ratio={distribution='uniform', lower=-1, upper=0.8}}"),
        ([0.1, 0.4], "{stress_range='90 MPa', stress_ratio={distribution='uniform', lower=-1, upper=0.8}}"),
        ([0.5], "{stress_range='90 MPa', stress_ratio={distribution='uniform', lower=-1, upper=0.8}}"),
        (
            [-1, 0.8],
            "{period='1 cycle', spectrum=[{stress_max='200 MPa', stress_min='-50 MPa', cycles=1}, "
            "{stress_max='180 MPa', stress_min='130 MPa', cycles=40}]}",
        ),
    ],
)
def test_curves_drawn_from_walkers_law_give_its_lives(part, ratios, loads):
    tabular = {"law": "tabular", "curves": walker_rows(ratios, 0.6)}
    tabular |= {"walker_positive": 0.6} if ratios[0] > 0 else {}
    walker = {"law": "walker", "coefficient": 1e-11, "exponent": 3, "walker_positive": 0.6}
    found, expected = (
        lives(part("", f"loads={loads}", f"material.growth={as_toml(law)}"), 20) for law in (tabular, walker)
    )
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_a_blade_slot_takes_curves_by_ratio():
    def risk(**law):
        growth = as_toml(law | {"toughness": "70 MPa√m"})
        settings = ["scenarios={}", "analysis.samples=5000", "analysis.sensitivity=false", f"material.growth={growth}"]
        return assess(load_case("blade_slot", settings))["base"]["life"].to_numpy()

    expected = risk(law="paris", coefficient=1e-11, exponent=3, walker_positive=0.5, walker_negative=0.5)
    assert risk(law="tabular", curves=walker_rows([-2, 0.3, 0.99], 0.5)) == pytest.approx(expected, rel=1e-3)


def test_curves_are_blended_in_temperature_too(part):
    rows = walker_rows([0, 0.8], 0.6, temperature="300 K") + walker_rows([0, 0.8], 0.2, temperature="500 K")
    found = part("", f"material.growth.curves={as_toml(rows)}", "material.temperature=350 K")
    walker = "material.growth={law='walker', coefficient=1e-11, exponent=3, walker_positive=0.5}"
    assert lives(found) == pytest.approx(lives(part("", walker)), rel=1e-4)
    with pytest.raises(InputError, match=r"no curve at 226.85 degC and R = 0.8; each temperature needs the same"):
        part("", f"material.growth.curves={as_toml(rows[:-3])}")


def layout(rng, curves, rates):
    """One way to write the curves, as (rows, settings)."""
    k_name = rng.choice(["dK", "ΔK", "Delta K", "delta_K", "intensity", "Stress intensity range"])
    rate_name = rng.choice(["da/dN", "dadN", "rate", "Crack growth rate"])
    k_unit, k_size = rng.choice([("MPa√m", 1), ("ksi sqrt(in)", 1.0988434941), ("N/mm^1.5", 1000**-0.5)])
    rate_unit, rate_size = rng.choice([("m/cyc", 1), ("nm/cycle", 1e-9), ("in/cycle", 0.0254)])
    units_in = rng.choice(["[]", "()", "row", "cells", "keys"])
    units, sizes = {k_name: k_unit, rate_name: rate_unit}, {k_name: k_size, rate_name: rate_size}
    shape = rng.choice(["long", "by rate", "bare", "by K", "pairs", "ratios above", "ratios below"])
    tag = rng.choice(["{} R={}", "{} (R = {})", "R={1} {0}", "{}_R_{}", "{} @ R={}"])
    points = {ratio: list(zip(curve, rates, strict=True)) for ratio, curve in curves.items()}
    if shape == "long":
        rows = [(ratio, *point) for ratio, curve in points.items() for point in curve]
        names = rng.choice(["R", "Stress ratio", "R-ratio", "load_ratio"]), k_name, rate_name
        columns = list(zip(names, [None] * 3, zip(*rng.sample(rows, len(rows)), strict=True), strict=True))
        rng.shuffle(columns)
    elif shape in ("by rate", "bare"):
        columns = [(rate_name, None, rates), *((k_name, ratio, curve) for ratio, curve in curves.items())]
    elif shape == "by K":
        every = sorted({k for curve in curves.values() for k in curve})
        columns = [(k_name, None, every)]
        columns += [(rate_name, ratio, [dict(curve).get(k) for k in every]) for ratio, curve in points.items()]
    else:
        columns = [each for r, curve in curves.items() for each in [(k_name, r, curve), (rate_name, r, rates)]]
    written = []
    for name, ratio, values in columns:
        unit, two_rows = units.get(name, ""), shape.startswith("ratios")
        head = name if ratio is None or two_rows else f"R={ratio}" if shape == "bare" else tag.format(name, ratio)
        heads = [f"{head} {units_in[0]}{unit}{units_in[1]}" if unit and len(units_in) == 2 else head]
        heads = [f"R={ratio}" * (name == k_name), *heads] if shape == "ratios above" else heads
        heads += [f"R = {ratio}"] * (shape == "ratios below") + [unit] * (units_in == "row")
        after = f" {unit}" * (units_in == "cells")
        written.append(heads + ["" if v is None else f"{v / sizes.get(name, 1):.12e}{after}".strip() for v in values])
    keys = [f"material.growth.rate_unit={rate_unit}", f"material.growth.intensity_unit={k_unit}"]
    title = [["Plate 7, da/dN at R=0.1 and others"], []] * rng.randrange(2)
    return title + [list(row) for row in zip(*written, strict=True)], keys * (units_in == "keys")


def saved(rng, rows, folder):
    separator = rng.choice([",", ";", "\t", "xlsx"])
    if separator == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([float(cell) if cell[-3:-2] in "+-" and "e" in cell[-4:] else cell for cell in row])
        book.save(folder / "book.xlsx")
        return (folder / "book.xlsx").read_bytes()
    text = "\r\n".join(separator.join(row) for row in rows)
    if separator == ";":
        text = text.replace(".", ",").replace("^1,5", "^1.5")
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.slow
def test_the_same_curves_in_any_layout_give_the_same_law(part, tmp_path):
    for seed in range(100):
        rng = random.Random(seed)
        ratios = sorted(rng.sample([-1, -0.5, 0, 0.1, 0.33, 0.7], rng.randint(2, 4)))
        curves = {ratio: [round(k * (1 - ratio) ** 0.5, 3) for k in CURVES[0]] for ratio in ratios}
        rows, settings = layout(rng, curves, RATES)
        case = part(saved(rng, rows, tmp_path), *settings)
        law = law_of(case)
        assert law.ratios == tuple(ratios), seed
        assert np.array(law.intensities) == pytest.approx(1e6 * np.array(list(curves.values())), rel=1e-9), seed
        assert np.array(law.rates) == pytest.approx(np.array([RATES] * len(ratios)), rel=1e-9, abs=0), seed
        assert all(column["read_as"] for column in describe_case(case)["columns"]), seed
        assert "K_max" not in about_ratios(case), seed


def test_a_damaged_file_is_read_or_refused_with_its_place(part, tmp_path):
    refused = 0
    for seed in range(100):
        rng = random.Random(seed)
        rows, settings = layout(rng, CURVES, RATES)
        for _ in range(rng.randint(1, 3)):
            row = rng.choice([row for row in rows if row])
            junk = rng.choice(["", "nan", "#REF!", "-1", "0", "1e999", "R=", "R=2", "R=0.7", "dK", '"', "R", "5 kg"])
            row[rng.randrange(len(row)) : rng.choice([None, *range(1, 5)])] = [junk]
        content = saved(rng, rows, tmp_path)
        try:
            input_warnings(part(content[: rng.choice([None, None, rng.randrange(len(content))])], *settings))
        except InputError as error:
            refused += 1
            assert "material.growth.curves: " in str(error), seed  # noqa: PT017
    assert refused > 60


def test_a_wide_table_names_each_column_and_replays(part):
    case = part("da/dN [m/cycle],dK R=0 [MPa√m],R=0.7 dK [MPa√m],Kmax R=0.7\n1e-9,2,1.5,5\n1e-5,24,9,30\n1e-4,28,-,\n")
    columns = [(column["read_as"], column["unit"]) for column in describe_case(case)["columns"]]
    assert columns == [
        ("rate", "m/cycle"),
        ("intensity at R = 0", "MPa√m"),
        ("intensity at R = 0.7", "MPa√m"),
        (None, ""),
    ]
    assert "curves.csv: not read: 'Kmax R=0.7'." in input_warnings(case)
    assert stage_keys(recorded_case("again", {"base": case.scenarios["base"].resolved()}, "run")) == stage_keys(case)


@pytest.mark.parametrize(
    "text",
    [
        "ΔK (MPa√m),da/dN (m/cycle)\n2,1e-9\n8,1e-7\n",
        "R,dK [MPa√m],da/dN [m/cycle]\n-0.004,2,1e-9\n0.004,8,1e-7\n",
        "R,dK [MPa√m],da/dN [m/cycle]\n,2,1e-9\n,8,1e-7\n",
        "da/dN, R=0.1\ndK [MPa√m],da/dN [nm/cycle],r [mm],R2\n8,100,3,0.9\n2,1,3,0.9\n",
        '"","dK..MPa.sqrt.m.","da.dN..m.cyc."\n"1",2,1e-9\n"2",8,1e-7\n',
    ],
)
def test_one_curve(part, text):
    law = law_of(part(text))
    assert (law.ratios, law.intensities, law.rates) == ((0,), ((2e6, 8e6),), ((1e-9, 1e-7),))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("da/dN [m/cycle],0.0,0.7\n1e-9,2,1.5\n1e-5,24,9", "name each in its header, as in 'dK R=0.1'"),
        ("da/dN [m/cycle],R=0,R=0.7\n1e-9,2,1.5\n1e-5,24,9", "column 'intensity': the header has no unit"),
        ("da/dN [m/cycle],dK R-0.5 [MPa√m]\n1e-9,2\n1e-5,24", "write R=-0.5 or R=0.5"),
        ("da/dN [m/cycle],dK R07 [MPa√m]\n1e-9,2\n1e-5,24", "load ratio 'R07': found '07'; expected less than 1"),
        ("da/dN [m/cycle],dK R=0 [MPa√m],dK R=0.0 [MPa√m]\n1e-9,2,1\n1e-5,24,9", "the column appears twice"),
        ("R,da/dN [m/cycle],dK R=0 [MPa√m]\n0,1e-9,2\n0,1e-5,24", "both in headers and in a column"),
        ("R,Kmax [MPa√m],da/dN [m/cycle]\n0.5,2,1e-9\n0.5,24,1e-5", "has no column 'intensity'"),
        (
            "dK [MPa√m],da/dN [m/cycle]\n2,1e-9\n24,1e-5\n1.5,1e-9\n9,1e-5",
            "several curves need a column 'stress_ratio' or",
        ),
        (LONG + "0.5,3,1e-8", "row 12, column 'intensity': the curve at R = 0.5 needs at least two rows"),
    ],
)
def test_refusals(part, text, words):
    with pytest.raises(InputError) as caught:
        part(text)
    assert words in str(caught.value)


def test_a_ratio_on_a_curves_first_row_holds_for_its_others(part):
    case = part("R,dK [MPa√m],da/dN [m/cycle]\n0,2,1e-9\n,24,1e-5\n0.7,1.5,1e-9\n,9,1e-5")
    assert (law_of(case).ratios, law_of(case).intensities) == ((0, 0.7), ((2e6, 24e6), (1.5e6, 9e6)))
    assert "curves.csv: an empty cell under 'R' takes the ratio above it." in input_warnings(case)


def test_a_unit_in_the_case_may_not_contradict_the_file(part):
    with pytest.raises(InputError, match="the header has the unit 'm/cycle', but 'mm/cycle' is given"):
        part(LONG, "material.growth.rate_unit=mm/cycle")


def test_a_curve_without_its_ratio_keeps_its_life_and_warns(part):
    case = part("".join(line.partition(",")[2] for line in LONG.splitlines(keepends=True)[:6]))
    assert lives(case) == pytest.approx(870_374, abs=10)
    assert "ignores the load ratio, but the loads have cycles at R = 0.7" in about_ratios(case)


PARIS = "coefficient=1e-11, exponent=3"
RIPPLE = "loads={{period='1 cycle', spectrum=[{{stress_max='100 MPa', stress_min='0 MPa', cycles=1}}, {{stress_max='100 MPa', stress_min='80 MPa', cycles={}}}]}}"  # noqa: E501


@pytest.mark.parametrize(
    ("law", "loads", "words"),
    [
        ("", "loads.stress_ratio=0.85", "has no curve above R = 0.7, but the loads have cycles at R = 0.85"),
        ("", "loads.stress_ratio=-1", "has no curve below R = 0, but the loads reach R = -1"),
        ("", "loads.stress_ratio=0.3", ""),
        (f"law='paris', {PARIS}", "loads.stress_ratio=0.5", "ignores the load ratio"),
        (f"law='paris', {PARIS}", "loads.stress_ratio=0.1", ""),
        (f"law='paris', {PARIS}", "loads.stress_ratio={distribution='uniform', lower=0, upper=0.3}", "R = 0.3"),
        (f"law='paris', {PARIS}", RIPPLE.format(100), "a crack may grow about 5.5 times as fast"),
        (f"law='paris', {PARIS}", RIPPLE.format(1), ""),
        (f"law='walker', walker_positive=1, {PARIS}", "loads.stress_ratio=0.7", "ignores the load ratio"),
        (f"law='walker', walker_positive=0.5, {PARIS}", "loads.stress_ratio=0.7", ""),
        (f"law='forman', {PARIS}", "loads.stress_ratio=0.7", ""),
        ("law='sigmoidal', coefficient=1e-8, threshold='2 MPa√m', p=1, q=1, d=-1", "loads.stress_ratio=0.7", "ignores"),
    ],
)
def test_a_law_that_does_not_know_the_loads_ratio_says_so(part, law, loads, words):
    found = about_ratios(part(LONG, loads, *[f"material.growth={{{law}}}"] * bool(law)))
    assert words in found if words else not found


def test_blade_slots_and_vessels_warn_of_a_high_ratio_too():
    stresses = [0, 600, *[450, 600] * 20, 0]
    mission = [{"time": f"{at} s", "stress": f"{s} MPa", "temperature": "500 degC"} for at, s in enumerate(stresses)]
    slot = ["scenarios={}", f"locations.surface.mission={as_toml(mission)}"]
    assert not about_ratios(load_case("blade_slot", slot))
    paris = f"material.growth={{law='paris', {PARIS}, toughness='70 MPa√m'}}"
    assert "At surface, material.growth ignores the load ratio" in about_ratios(load_case("blade_slot", [*slot, paris]))
    for low, warns in [(120, True), (0, False)]:
        row = f"tension_max='160 MPa', tension_min='{low} MPa', bending_max='0 MPa', bending_min='0 MPa', cycles=200"
        assert bool(about_ratios(load_case("vessel_beltline", [f"loads.transients=[{{{row}}}]"]))) == warns


@pytest.mark.parametrize(("ratio", "factor"), [(-1, 0.9), (0.5, 1.4)])
def test_a_curve_that_looks_like_k_max_is_named(part, ratio, factor):
    text = LONG.split("0.7,")[0] + f"{ratio},{2 * factor},1e-9\n{ratio},{16 * factor},1e-6"
    assert f"At R = {ratio} its numbers look like K_max" in about_ratios(part(text, "loads.stress_ratio=0"))


def test_a_ratio_in_a_title_is_named(part):
    table = "dK [MPa√m],da/dN [m/cycle]\n2,1e-9\n60,1e-4\n"
    assert "a title has 'R = 0.7'" in "".join(part("2024-T3, R = 0.7\n" + table).file_warnings)
    assert part("2024-T3, R = 0.0\n" + table).file_warnings == []
    with pytest.raises(InputError, match="not its peak"):
        part(table.replace("dK", "Kmax"))


def test_a_kilogram_in_a_unit_of_k_is_a_force(part):
    table = "dK [{}],da/dN [m/cycle]\n6,1e-9\n200,1e-4\n"
    old, new = (part(table.format(unit)).scenarios["base"].resolved() for unit in ("kg/mm^3/2", "kgf/mm^1.5"))
    assert old == new
