"""Draws the charts that models, fits and reports describe. Importing this loads matplotlib."""

import warnings
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from scipy.special import ndtr, ndtri

from pfm_core.arrays import Array
from pfm_core.conclusions import AnyChart, BarChart, Chart, MapChart, Series, short
from pfm_core.report import figures
from pfm_core.report.figures import COLOURS, FONT, GREY, INK, LETTER, finish_axes

FULL_WIDTH, HEIGHT, TITLE = 7.2, 2.6, 0.3  # [in]
LONGEST_LABEL = 40
MAP_RANGE = 1e3  # lower values than the highest over this have one colour
WIDEST_SHADING = 0.3  # of the axis; a wider band gets its edges alone
_EDGE = 1e-12  # keeps a probability paper finite
_PAPERS = {
    "weibull": (lambda p: np.log(-np.log1p(-np.clip(p, _EDGE, 1 - _EDGE))), lambda y: -np.expm1(-np.exp(y))),
    "normal": (lambda p: ndtri(np.clip(p, _EDGE, 1 - _EDGE)), ndtr),
}
_PAPER_TICKS = [*10.0 ** np.arange(-9, -1), 0.03, 0.1, 0.25, 0.5, 0.9, 0.999]
_MARKS = {"line": "-", "dashed": "--", "points": "o", "bounds": "<", "ranges": "o"}
_DASHES = ("-", "-.", ":")  # for more labels than colours

Handles = dict[str, Any]


def chart_figure(
    charts: AnyChart | Sequence[AnyChart], axes: Axes | None = None, *, width: float = FULL_WIDTH, titled: bool = True
) -> Figure:
    """Several charts stand one above another, under one legend. `axes` of one's own take a single chart."""
    charts = list(charts) if isinstance(charts, Sequence) else [charts]
    labels = list(dict.fromkeys(label for chart in charts for label in _labels(chart)))
    rows, columns = figures.legend_shape(labels if len(labels) > 1 else [], width - 0.2)
    if axes is not None:
        drawing, panels = cast("Figure", axes.get_figure(root=True)), [axes]
    else:
        height, top = sum(_height(each) + TITLE * titled for each in charts) - TITLE * titled, 0.12 + TITLE * titled
        drawing = figures.blank_figure(width, height, left=max(map(_left, charts)), top=top + figures.LEGEND_ROW * rows)
        panels = list(drawing.subplots(len(charts), squeeze=False, gridspec_kw={"hspace": 0.36})[:, 0])
    handles: Handles = {}
    for panel, chart in zip(panels, charts, strict=True):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Data has no positive values")
            handles = _draw(panel, chart, labels) | handles
        if titled:
            panel.set_title(short(chart.title, 90), fontsize=FONT + 1, weight="bold", parse_math=False)
    handles = {label: handles[label] for label in labels}
    if rows and axes is not None:
        figures.add_legend(axes, handles, loc="best")
    elif rows:
        figures.add_legend(drawing, handles, loc="upper center", ncols=columns, borderaxespad=0.1)
    return drawing


def chart_image(charts: AnyChart | Sequence[AnyChart], image_format: str, **look: Any) -> bytes:
    return figures.image_of(chart_figure(charts, **look), image_format)


def _labels(chart: AnyChart) -> list[str]:
    if isinstance(chart, Chart):
        return [*(series.label for series in chart.series), *chart.levels, *chart.marks]
    return list(chart.values) if isinstance(chart, BarChart) else []


def _height(chart: AnyChart) -> float:
    if isinstance(chart, BarChart):
        return 0.6 + len(chart.labels) * (0.09 + 0.11 * len(chart.values))
    if isinstance(chart, MapChart):
        across, up = np.ptp(chart.polygons, axis=(0, 1))
        return float(np.clip(0.6 + 5.2 * up / across, 2.2, 3.8))
    return 0.7 + 0.19 * len(chart.rows) if chart.rows else HEIGHT


def _left(chart: AnyChart) -> float:
    names = chart.labels if isinstance(chart, BarChart) else chart.rows if isinstance(chart, Chart) else []
    return 0.3 + 1.1 * LETTER * min(max(map(len, names)), LONGEST_LABEL) if names else 0.8


def _draw(axes: Axes, chart: AnyChart, labels: list[str]) -> Handles:
    if isinstance(chart, MapChart):
        return _draw_map(axes, chart)
    return _draw_bars(axes, chart) if isinstance(chart, BarChart) else _draw_series(axes, chart, labels)


def _draw_map(axes: Axes, chart: MapChart) -> Handles:
    order, highest = np.argsort(chart.values, kind="stable"), float(chart.values.max()) or 1.0
    values = chart.values[order].clip(min=highest / MAP_RANGE)
    scale = LogNorm(min(values[0], highest / 10), highest)
    cells = PolyCollection(list(chart.polygons[order]), array=values, norm=scale, cmap="viridis", antialiased=False)
    cells.set(linewidth=0, rasterized=True)
    axes.add_collection(cells)
    axes.autoscale_view()
    axes.set_aspect("equal")
    bar = axes.figure.colorbar(cells, ax=axes, fraction=0.12)
    finish_axes(bar.ax, "", chart.value_label)
    bar.ax.set_xticks([])
    finish_axes(axes, chart.x_label, chart.y_label)
    return {}


def _draw_series(axes: Axes, chart: Chart, labels: list[str]) -> Handles:
    _set_scales(axes, chart)
    handles: Handles = {}
    bands = []
    for series in chart.series:
        place = labels.index(series.label) if series.colour is None else series.colour
        colour, (x, y) = COLOURS[place % len(COLOURS)], _drawable(chart, series)
        if series.style == "band":
            bands.append((x, series.y, colour))
            axes.update_datalim(np.column_stack([np.tile(x, 2), y.ravel()]))
            handles.setdefault(series.label, Patch(color=colour, alpha=0.2, linewidth=0))
            continue
        if series.style == "ranges":
            axes.vlines(x, np.fmin(y[0], y[1]), y[2], color=colour, linewidth=1.1)
        marks = (
            _DASHES[max(place, 0) // len(COLOURS) % len(_DASHES)] if series.style == "line" else _MARKS[series.style]
        )
        [drawn] = axes.plot(x, np.atleast_2d(y)[0], marks, color=colour, markersize=3.8, linewidth=1.3)
        drawn.set_zorder((2 if series.style in ("line", "dashed") else 3) - place / 100)  # the first label on top
        if isinstance(handles.setdefault(series.label, drawn), Patch):
            handles[series.label] = drawn
    for label, level in chart.levels.items():
        handles[label] = axes.axhline(level, color=INK, linestyle="--", linewidth=1)
    for label, places in chart.marks.items():
        look: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "marker": "v", "markersize": 4, "clip_on": False}
        x, y = np.repeat(places, 3), np.tile([0, 1, np.nan], len(places))
        [handles[label]] = axes.plot(x, y, markevery=(1, 3), transform=axes.get_xaxis_transform(), zorder=1, **look)
    axes.autoscale_view()
    axes.set_xlim(*chart.x_range)
    axes.set_ylim(*chart.y_range)
    for band in bands:
        _draw_band(axes, *band)
    axes.grid(visible=True)
    if chart.rows:
        _name_rows(axes, chart.rows)
    finish_axes(axes, chart.x_label, chart.y_label)
    return handles


def _set_scales(axes: Axes, chart: Chart) -> None:
    axes.set_xscale(chart.x_scale)
    if chart.y_scale not in _PAPERS:
        axes.set_yscale(chart.y_scale)
        return
    axes.set_yscale("function", functions=_PAPERS[chart.y_scale])
    axes.yaxis.set(
        major_locator=FixedLocator(_PAPER_TICKS),
        major_formatter=FuncFormatter(lambda p, _: f"{p:g}"),
        minor_locator=NullLocator(),
    )


def _drawable(chart: Chart, series: Series) -> tuple[Array, Array]:
    shown = (series.y > 0) & ((series.y < 1) | (chart.y_scale == "log")) | (chart.y_scale == "linear")
    return np.where((series.x > 0) | (chart.x_scale == "linear"), series.x, np.nan), np.where(shown, series.y, np.nan)


def _draw_band(axes: Axes, x: Array, sides: Array, colour: str) -> None:
    """The axes' limits must be set."""
    ends, scaled = axes.get_ylim(), axes.yaxis.get_transform().transform
    within = sides.clip(*ends)
    is_wide = np.abs(scaled(within[1]) - scaled(within[0])) > WIDEST_SHADING * np.ptp(scaled(np.array(ends)))
    axes.fill_between(x, within[0], within[1], where=~is_wide, color=colour, alpha=0.2, linewidth=0)
    if is_wide.any():
        axes.plot(x, np.where(sides > ends[0], sides, np.nan).T, ":", color=colour, linewidth=1)


def _draw_bars(axes: Axes, chart: BarChart) -> Handles:
    thickness, rows = 0.8 / len(chart.values), np.arange(len(chart.labels))
    handles: Handles = {}
    for index, (name, values) in enumerate(chart.values.items()):
        at = rows - 0.4 + (index + 0.5) * thickness
        handles[name] = axes.barh(at, values, thickness, color=COLOURS[index % len(COLOURS)])
        if name in chart.intervals:
            axes.hlines(at, *np.transpose(chart.intervals[name]), color=INK, linewidth=1)
    axes.grid(axis="x", visible=True)
    axes.axvline(0, color=INK, linewidth=0.8)
    _name_rows(axes, chart.labels)
    finish_axes(axes, chart.axis_label, "")
    return handles


def _name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [short(name, LONGEST_LABEL) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
