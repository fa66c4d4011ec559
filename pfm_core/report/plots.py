"""The report's plots, as SVG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pfm_core.report.sweep import Sweep

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_DASHES = ["-", "--", "-.", ":"]
_STYLE = {
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "pfm",
    "font.family": "sans-serif",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
}
MAX_LEGEND_ENTRIES, LEGEND_COLUMNS = 30, 5
RARE = 0.01  # probabilities that stay below this get a logarithmic axis


def probability_plot(results: dict[str, xr.Dataset], mode: str, time_unit: str) -> bytes:
    """Every scenario's curve and 95% band: up to the last asked time, and over all that is known of it."""
    shown = {name: dataset.sel(mode=mode) for name, dataset in results.items() if mode in dataset["mode"].values}
    last_time = 1.05 * max(float(curves["time"].max()) for curves in shown.values())
    rare = 0 < max(float(curves["probability"].max()) for curves in shown.values()) < RARE
    first = next(iter(results.values()))
    limit = float(first.get("limit_probability", 0)) if mode == first["mode"].values[0] else 0
    legend_rows = -(-min(len(shown), MAX_LEGEND_ENTRIES) // LEGEND_COLUMNS)
    with _figure(3.9 + 0.25 * legend_rows) as (figure, svg):
        near, whole = figure.subplots(1, 2)
        near.set(yscale="log" if rare else "linear")
        whole.set(xscale="linear" if rare else "log", yscale="log")
        handles = []
        for index, curves in enumerate(shown.values()):
            colour, dashes = _COLOURS[index % len(_COLOURS)], _DASHES[index // len(_COLOURS) % len(_DASHES)]
            early = slice(int(np.searchsorted(curves["curve_time"].to_numpy(), last_time)) + 1)
            handles.append(_draw(near, curves.isel(curve_time=early), colour, dashes))
            _draw(whole, curves.isel(curve_time=slice(1, None)), colour, dashes)
            if limit and np.isfinite(life := float(curves["extended_life"])) and (life or rare):
                whole.plot(life, limit, "D", color=colour, markerfacecolor="white", markersize=6, zorder=5)
        if limit:
            whole.axhline(limit, color="#444444", linestyle="--", linewidth=0.9)
        near.set_xlim(0, last_time or None)
        if not rare:
            near.set_ylim(bottom=0)
        for axes in (near, whole):
            _label(axes, f"time [{time_unit}]", f"probability of {mode}")
        labels = [name if len(name) <= 24 else name[:23] + "…" for name in shown][:MAX_LEGEND_ENTRIES]
        legend = figure.legend(
            handles[: len(labels)], labels, loc="outside upper center", ncols=LEGEND_COLUMNS, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return svg.getvalue()


def sweep_plot(sweep: Sweep, time_unit: str) -> bytes:
    """One probability against the one input in which the scenarios differ."""
    values, probability, lower, upper = np.array(sorted(sweep.points)).T
    with _figure(3.4, width=6.0) as (figure, svg):
        axes = figure.subplots()
        axes.set(yscale="log" if 0 < probability.max() < RARE else "linear")
        axes.vlines(values, lower, upper, color=_COLOURS[0])
        axes.plot(values, _drawable(axes, probability), "o-", color=_COLOURS[0], markersize=4, linewidth=1.2)
        _label(axes, sweep.label, f"probability of {sweep.mode} by {sweep.time:g} {time_unit}")
    return svg.getvalue()


@contextmanager
def _figure(height: float, width: float = 9.6) -> Iterator[tuple[Figure, io.BytesIO]]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure, svg = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
        yield figure, svg
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})


def _label(axes: Axes, horizontal: str, vertical: str) -> None:
    axes.set_xlabel(horizontal, parse_math=False)
    axes.set_ylabel(vertical, parse_math=False)


def _drawable(axes: Axes, probability: xr.DataArray | np.ndarray) -> np.ndarray:
    return np.where((probability > 0) | (axes.get_yscale() == "linear"), probability, np.nan)


def _draw(axes: Axes, curves: xr.Dataset, colour: str, dashes: str) -> Line2D:
    times = curves["curve_time"].to_numpy()
    axes.fill_between(times, curves["curve_lower"], curves["curve_upper"], color=colour, alpha=0.22, linewidth=0)
    marked = curves.isel(time=(curves["time"].to_numpy() > 0) | (axes.get_xscale() == "linear"))
    axes.plot(marked["time"], _drawable(axes, marked["probability"]), "o", color=colour, markersize=4)
    [line] = axes.plot(times, _drawable(axes, curves["curve"]), dashes, color=colour, linewidth=1.2)
    return line
