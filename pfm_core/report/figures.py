"""The look that all plots share. Users' text is never read as mathematics."""

import io
import re
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pfm_core.conclusions import short

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
INK, GREY = "#222222", "#6b7680"
FONT, LETTER = 9, 0.068  # in points, and a letter's width in inches
MOST_ENTRIES, LONGEST_ENTRY, LEGEND_ROW = 24, 44, 0.2


def blank_figure(width: float, height: float, *, left: float, top: float) -> Figure:
    """Sizes are in inches. Margins are set, as finding them would draw each plot twice."""
    drawing = Figure(figsize=(width, height + top))
    drawing.subplots_adjust(left / width, 0.48 / (height + top), 1 - 0.3 / width, height / (height + top))
    return drawing


def image_of(drawing: Figure, image_format: str) -> bytes:
    """In SVG the browser sets the text, in any script."""
    image, undated = io.BytesIO(), {"Date": None, "Creator": None} if image_format == "svg" else None
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pfm"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Data has no positive values")
        drawing.savefig(image, format=image_format, metadata=undated, dpi=150)
    return image.getvalue()


def finish_axes(axes: Axes, horizontal: str, vertical: str) -> None:
    """Call it last. Plain tick labels, as typeset powers and minor ticks take most of a plot's time."""
    inches = axes.bbox.width / axes.figure.dpi
    for axis, most in ((axes.xaxis, min(int(1.4 * inches) + 1, 8)), (axes.yaxis, 7)):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log":
            ticks = LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5), numticks=most + 2)
            locator = ticks if high > 5 * low else MaxNLocator(most - 1)
            axis.set(major_locator=locator, minor_locator=NullLocator(), major_formatter=FuncFormatter(_tick_text))
        elif axis.get_scale() == "linear" and axis.isDefault_majloc:
            locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10])
            axis.set(major_locator=locator, major_formatter=FuncFormatter(_tick_text))
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=FONT, grid_alpha=0.25)
    axes.set_xlabel(horizontal, parse_math=False, fontsize=FONT)
    axes.set_ylabel(vertical, parse_math=False, fontsize=FONT)


def legend_shape(labels: list[str], width: float) -> tuple[int, int]:
    """The rows and the columns that fit."""
    lengths = [0.5 + LETTER * min(len(label), LONGEST_ENTRY) for label in labels[:MOST_ENTRIES]]
    for rows in range(1, len(lengths) + 1):
        columns = [max(lengths[at : at + rows]) for at in range(0, len(lengths), rows)]
        if sum(columns) <= width or len(columns) == 1:
            return rows, len(columns)
    return 0, 1


def add_legend(owner: Axes | Figure, handles: dict[str, Any], **place: Any) -> None:
    names = list(handles)[:MOST_ENTRIES]
    labels = [short(name, LONGEST_ENTRY) for name in names]
    look: dict[str, Any] = {
        "frameon": False,
        "fontsize": FONT,
        "columnspacing": 1.2,
        "handlelength": 1.6,
        "handletextpad": 0.5,
    }
    for text in owner.legend([handles[name] for name in names], labels, **look, **place).get_texts():
        text.set_parse_math(False)


def _tick_text(value: float, _: int) -> str:
    if 0.001 <= abs(value) < 1e6 or not value:
        return f"{value + 0.0:,.10g}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.4e}")
