"""Probability against time, as SVG."""

import io
import warnings

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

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
}
MAX_LEGEND_ENTRIES = 28


def probability_plot(results: dict[str, xr.Dataset], mode: str, time_unit: str) -> bytes:
    """Every scenario's curve and 95% band, on linear and on logarithmic axes. Dots mark the asked times."""
    shown = {
        name: dataset.sel(mode=mode) for name, dataset in results.items() if mode in dataset["mode"].values
    }
    last_time = 1.05 * max(float(curves["time"].max()) for curves in shown.values())
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        legend_rows = -(-min(len(shown), MAX_LEGEND_ENTRIES) // 4)
        figure = Figure(figsize=(9.6, 3.9 + 0.25 * legend_rows), layout="constrained")
        linear, logarithmic = figure.subplots(1, 2)
        logarithmic.set(xscale="log", yscale="log")
        handles = []
        for index, curves in enumerate(shown.values()):
            colour, dashes = _COLOURS[index % len(_COLOURS)], _DASHES[index // len(_COLOURS) % len(_DASHES)]
            times = curves["curve_time"].to_numpy()
            early = curves.isel(curve_time=slice(int(np.searchsorted(times, last_time)) + 1))
            handles.append(_draw(linear, early, colour, dashes))
            _draw(logarithmic, curves.isel(curve_time=slice(1, None)), colour, dashes)
        linear.set_xlim(0, last_time or None)
        linear.set_ylim(bottom=0)
        for axes in (linear, logarithmic):
            axes.set_xlabel(f"time [{time_unit}]", parse_math=False)
            axes.set_ylabel(f"probability of {mode}", parse_math=False)
            axes.grid(alpha=0.25)
        labels = [name if len(name) <= 28 else name[:27] + "…" for name in shown][:MAX_LEGEND_ENTRIES]
        legend = figure.legend(
            handles[: len(labels)], labels, loc="outside upper center", ncols=4, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def _draw(axes: Axes, curves: xr.Dataset, colour: str, dashes: str) -> Line2D:
    def drawable(values: xr.DataArray) -> np.ndarray:
        return np.where((values > 0) | (axes.get_yscale() == "linear"), values, np.nan)

    times = curves["curve_time"].to_numpy()
    axes.fill_between(
        times, curves["curve_lower"], curves["curve_upper"], color=colour, alpha=0.22, linewidth=0
    )
    axes.plot(drawable(curves["time"]), drawable(curves["probability"]), "o", color=colour, markersize=4)
    [line] = axes.plot(times, drawable(curves["curve"]), dashes, color=colour, linewidth=1.2)
    return line
