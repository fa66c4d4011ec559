"""The look that all plots share. Users' text is never read as mathematics."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MAX_LEGEND_ENTRIES, LEGEND_ROW = 30, 0.25
_STYLE = {
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "pfm",
    "font.family": "sans-serif",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.alpha": 0.25,
}


@contextmanager
def figure(
    height: float, width: float, image_format: str = "svg", *, left: float = 0.9, legend_rows: int = 0
) -> Iterator[tuple[Figure, io.BytesIO]]:
    """Sizes are in inches. Margins are set, as finding them would draw each plot twice."""
    top = 0.15 + LEGEND_ROW * legend_rows
    height += top
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", message="Glyph .* missing|Data has no positive values")
        drawing, image = Figure(figsize=(width, height)), io.BytesIO()
        drawing.subplots_adjust(left / width, 0.55 / height, 1 - 0.3 / width, 1 - top / height, wspace=0.24)
        yield drawing, image
        undated = {"Date": None, "Creator": None} if image_format == "svg" else None
        drawing.savefig(image, format=image_format, metadata=undated, dpi=150)


def label_axes(axes: Axes, horizontal: str, vertical: str) -> None:
    """Call it last. Plain tick labels, as typeset powers and minor ticks take most of a plot's time."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = sorted(axis.get_view_interval())
            ticks = LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5), numticks=9)
            locator = ticks if high > 5 * low else MaxNLocator(6)
            axis.set(major_locator=locator, minor_locator=NullLocator(), major_formatter=_tick_text)
    axes.set_xlabel(horizontal, parse_math=False)
    axes.set_ylabel(vertical, parse_math=False)


def rows_of_legend(entries: int, columns: int) -> int:
    return -(-min(entries, MAX_LEGEND_ENTRIES) // columns)


def legend(drawing: Figure, handles: dict[str, Any], columns: int) -> None:
    names = list(handles)[:MAX_LEGEND_ENTRIES]
    box = drawing.legend(
        [handles[name] for name in names],
        [short(name, 20 if columns > 4 else 26) for name in names],
        loc="upper center",
        ncols=columns,
        frameon=False,
    )
    for text in box.get_texts():
        text.set_parse_math(False)


def _tick_text(value: float, _: int) -> str:
    return f"{value:g}" if 0.001 <= value < 1e5 else re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.3e}")


def short(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
