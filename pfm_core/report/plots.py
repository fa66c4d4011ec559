"""The report's plots, as SVG."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pfm_core.report.figures import COLOURS, figure, label_axes, legend, rows_of_legend
from pfm_core.report.sweep import Sweep

_DASHES = ["-", "--", "-.", ":"]
LEGEND_COLUMNS = 5
DEPTH_BELOW_MARKS = 1e3  # how far a logarithmic axis goes under the smallest asked probability
RARE = 0.01  # probabilities that stay below this get a logarithmic axis


def probability_plot(results: dict[str, xr.Dataset], mode: str, time_unit: str) -> bytes:
    """Every scenario's curve and 95% band: up to the last asked time, and over all that is known of it."""
    shown = {name: dataset.sel(mode=mode) for name, dataset in results.items() if mode in dataset["mode"].values}
    last_time = 1.05 * max(float(curves["time"].max()) for curves in shown.values())
    rare = 0 < max(float(curves["probability"].max()) for curves in shown.values()) < RARE
    marks = np.concatenate([[*curves["probability"].values, *curves["level"].values] for curves in shown.values()])
    floor = marks[marks > 0].min() / DEPTH_BELOW_MARKS if marks.any() else 0
    first = next(iter(results.values()))
    limit = float(first.get("limit_probability", 0)) if mode == first["mode"].values[0] else 0
    with figure(3.7, 9.6, legend_rows=rows_of_legend(len(shown), LEGEND_COLUMNS)) as (drawing, svg):
        near, whole = drawing.subplots(1, 2)
        near.set(yscale="log" if rare else "linear")
        whole.set(xscale="linear" if rare else "log", yscale="log")
        handles = {}
        for index, (name, curves) in enumerate(shown.items()):
            colour, dashes = COLOURS[index % len(COLOURS)], _DASHES[index // len(COLOURS) % len(_DASHES)]
            early = slice(int(np.searchsorted(curves["curve_time"].to_numpy(), last_time)) + 1)
            handles[name] = _draw(near, curves.isel(curve_time=early), colour, dashes)
            _draw(whole, curves.isel(curve_time=slice(1, None)), colour, dashes)
            if limit and np.isfinite(life := float(curves["extended_life"])) and (life or rare):
                whole.plot(life, limit, "D", color=colour, markerfacecolor="white", markersize=6, zorder=5)
        if limit:
            whole.axhline(limit, color="#444444", linestyle="--", linewidth=0.9)
        near.set_xlim(0, last_time or None)
        if not rare:
            near.set_ylim(bottom=0)
        for axes in (near, whole):
            if axes.get_yscale() == "log" and axes.get_ylim()[0] < floor:
                axes.set_ylim(floor, 3 * axes.dataLim.y1)
            label_axes(axes, f"time [{time_unit}]", f"{mode} probability")
        legend(drawing, handles, LEGEND_COLUMNS)
    return svg.getvalue()


def sweep_plot(sweep: Sweep, time_unit: str) -> bytes:
    """One probability against the one input in which the scenarios differ."""
    values, probability, lower, upper = np.array(sorted(sweep.points)).T
    with figure(3.4, 6.0) as (drawing, svg):
        axes = drawing.subplots()
        axes.set(yscale="log" if 0 < probability.max() < RARE else "linear")
        axes.vlines(values, lower, upper, color=COLOURS[0])
        axes.plot(values, _drawable(axes, probability), "o-", color=COLOURS[0], markersize=4, linewidth=1.2)
        label_axes(axes, sweep.label, f"{sweep.mode} probability by {sweep.time:g} {time_unit}")
    return svg.getvalue()


def _drawable(axes: Axes, probability: xr.DataArray | np.ndarray) -> np.ndarray:
    return np.where((probability > 0) | (axes.get_yscale() == "linear"), probability, np.nan)


def _draw(axes: Axes, curves: xr.Dataset, colour: str, dashes: str) -> Line2D:
    times = curves["curve_time"].to_numpy()
    axes.fill_between(times, curves["curve_lower"], curves["curve_upper"], color=colour, alpha=0.22, linewidth=0)
    marked = curves.isel(time=(curves["time"].to_numpy() > 0) | (axes.get_xscale() == "linear"))
    axes.plot(marked["time"], _drawable(axes, marked["probability"]), "o", color=colour, markersize=4)
    [line] = axes.plot(times, _drawable(axes, curves["curve"]), dashes, color=colour, linewidth=1.2)
    return line
