"""Charts, and the tables among the inputs."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from pfm_core import load_case
from pfm_core.conclusions import Chart, Series
from pfm_core.inputs.loads.histories import History
from pfm_core.inputs.reading.catalog import examples
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.tables import TableOf
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE
from pfm_core.report.charts import chart_figure
from pfm_core.report.input_tables import detection_charts, table_chart, tables_in, text_table


def tables_of(example):
    case = load_case(example)
    base = case.scenarios["base"]
    return {table.key: table for table in tables_in(base.inputs, case.units(base))}


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_band_is_shaded_only_where_it_is_narrow(scale):
    x = np.arange(10.0)
    sides = np.where(x < 5, [[0.0], [0.9]], [[0.5], [0.55]])
    chart = Chart("Title", "x", "y", [Series("a", x, sides, "band")], y_scale=scale, y_range=(0.01, 1))
    [axes] = chart_figure(chart).axes
    [shading] = axes.collections[0].get_paths()
    assert (shading.vertices.min(axis=0).tolist(), shading.vertices.max(axis=0).tolist()) == ([5, 0.5], [9, 0.55])
    assert axes.lines[-1].get_ydata()[:5].tolist() == [0.9] * 5
    assert (axes.lines[-1].get_linestyle(), axes.get_title()) == (":", "Title")


def test_a_chart_draws_on_given_axes_with_its_limit_and_its_marks():
    drawing, series = Figure(), [Series("a", np.arange(9.0), np.arange(9.0))]
    axes = drawing.subplots()
    assert chart_figure(Chart("T", "x", "y", series, levels={"limit": 3}, marks={"look": [2, 5]}), axes) is drawing
    _, limit, marks = axes.lines
    assert (limit.get_ydata(), set(marks.get_xdata())) == ([3, 3], {2, 5})
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["a", "limit", "look"]


def test_a_table_gives_back_the_numbers_that_were_written():
    columns = {"metal": Quantity(TEMPERATURE), "rise": Quantity(TEMPERATURE, difference=True), "gap": Quantity(LENGTH)}
    table = TableOf(columns).read([{"metal": "1200 degF", "rise": "90 degF", "gap": "3 mil"}], None)
    shown = text_table(next(tables_in(table, TypedUnits())), "", has_a_chart=False)
    assert (shown.headers, shown.rows) == (["metal [degF]", "rise [degF]", "gap [mil]"], [["1,200", "90", "3"]])


def test_a_long_history_is_abridged_with_a_word_and_its_chart_keeps_the_extremes():
    stress = np.random.default_rng(1).normal(size=50_000) * 1e8
    [table] = tables_in(History(stress, None, 200_000), TypedUnits(), "loads.history")
    text, chart = text_table(table, "loads.history", has_a_chart=True), table_chart(table)
    assert text.title == "loads.history, abridged: 13 of its 50,000 turning points, from 200,000 rows"
    assert (text.rows[9], text.rows[-1][0]) == (["…", "…"], "50,000")
    [curve] = chart.series
    assert (curve.y.min(), curve.y.max(), curve.y.size) == (stress.min() / 1e6, stress.max() / 1e6, 600)
    assert "highest and the lowest" in chart.caption


def test_a_spectrum_is_drawn_with_its_largest_ranges_first():
    high, low = table_chart(tables_of("fastener_hole")["loads.spectrum"]).series
    assert (high.x[1::2].tolist(), high.y[::2].tolist(), low.y[::2].tolist()) == (
        [1, 5, 35],
        [100, 85, 75],
        [-20, 40, 50],
    )


def test_growth_curves_and_profiles_are_drawn_in_their_own_units():
    rows = [
        f"{{intensity='{k} ksi*in^0.5', rate='{k}e-7 in/cycle', stress_ratio={r}}}" for r in (0.1, 0.5) for k in (5, 50)
    ]
    residual = "loads.residual=[{depth='0 in', stress='-20 ksi'}, {depth='0.1 in', stress='4 ksi'}]"
    case = load_case("cracked_part", [f"material.growth={{law='tabular', curves=[{', '.join(rows)}]}}", residual])
    charts = {table.key: table_chart(table) for table in tables_in(case.scenarios["base"].inputs, TypedUnits())}
    growth, profile = charts["material.growth.curves"], charts["loads.residual"]
    assert (growth.x_label, growth.y_label, growth.y_scale) == ("intensity [ksi*in^0.5]", "rate [in/cycle]", "log")
    assert [each.y for each in growth.series] == [pytest.approx([5e-7, 5e-6])] * 2
    assert (profile.x_label, profile.series[0].y) == ("depth [in]", pytest.approx([-20, 4]))


@pytest.mark.parametrize(
    ("example", "units"),
    [
        ("blade_slot", ["in", "ksi", "ksi*in^0.5", "degF"]),
        ("turbine_disc", ["in", "ksi", "ksi*in^0.5", "degF"]),
        ("pipe_flaw", ["mm", "MPa", "MPa*m^0.5", "degC"]),  # and not the pressure's bar, or the modulus's GPa
    ],
)
def test_the_units_of_a_case_are_those_of_its_keys_and_files(example, units):
    case = load_case(example)
    typed = case.units(case.scenarios["base"])
    assert [typed.unit(kind).name for kind in (LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE)] == units


@pytest.mark.slow
def test_no_column_of_an_example_loses_its_unit():
    for example in examples():
        case = load_case(example)
        shown = {each for table in tables_of(example).values() for each in table.units.items()}
        assert {(use.read_as, use.unit) for use in case.columns if use.read_as and use.unit} <= shown, example


@pytest.mark.parametrize(("header", "low", "high"), [("pod", 0.2, 0.95), ("POD (%)", 20, 95)])
def test_a_detection_curve_is_drawn_as_a_probability(header, low, high, tmp_path):
    (path := tmp_path / "pod.csv").write_text(f"length [in],{header}\n0.02,{low}\n0.1,{high}\n")
    case = load_case("cracked_part").replace({"inspections": [{"at": "1000 cycle", "pod": path}]})
    base = case.scenarios["base"]
    [chart] = detection_charts([(each.key, each) for each in tables_in(base.inputs, case.units(base))])
    assert chart.series[0].y[[0, -1]] == pytest.approx([0.2, 0.95])


def test_a_history_of_pressure_is_not_called_a_stress(tmp_path):
    (path := tmp_path / "log.csv").write_text("Pressure (barg)\n20\n65\n30\n")
    case = load_case("pipe_flaw").replace({"loads": {"pressure_history": path, "period": "1 day"}})
    base = case.scenarios["base"]
    [table] = tables_in(base.inputs.loads, case.units(base), "loads")
    assert (table_chart(table).title, table.label("pressure")) == ("Pressure history", "pressure [barg]")
    assert table.numbers["pressure"] == pytest.approx([20, 65, 30])
