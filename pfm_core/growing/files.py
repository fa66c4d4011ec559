"""The plot and the CSV file of `pfm grow`.

The terminal, the plot and the CSV file use the case's time unit, and the units of the smallest length and the smallest
stress intensity among its keys. Without such keys, lengths are in mm, and K is in MPa√m, or in ksi√in beside inches.
The CSV file has every location. The plot has up to six, whose lives are within 30 times the shortest.

No file is ever replaced. If one of other content has the name, both new files get a number, as in `CASE-growth-2.csv`.
"""

import itertools
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from pfm_core.errors import InputError
from pfm_core.growing.columns import Column, shown_columns
from pfm_core.report.csv_file import csv_bytes
from pfm_core.report.figures import COLOURS, figure, label_axes, legend, rows_of_legend, short

MOST_PLOTTED = 6
LONGEST_PLOTTED = 30  # times the shortest life; a longer one would squeeze that against the axis
LONGEST_NAME = 50
LEGEND_COLUMNS = 3

Paths = dict[str, dict[str, Column]]


def write_files(document: dict[str, Any], folder: Path, name: str) -> dict[str, str]:
    """Files that are there with the same content are kept. If another has the name, both new ones get a number."""
    paths, stem = shown_columns(document), re.sub(r"[^\w-]+", "_", name)[:LONGEST_NAME]
    contents = {".png": _plot(document, paths), ".csv": _table(paths)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for number in itertools.count(1):
            base = folder.absolute() / (f"{stem}-growth" + (f"-{number}" if number > 1 else ""))
            files = {base.with_suffix(suffix): content for suffix, content in contents.items()}
            taken = [file for file in files if os.path.lexists(file)]
            if all(file.is_file() and file.read_bytes() == files[file] for file in taken):
                break
        for file in files.keys() - taken:
            with file.open("xb") as new:
                new.write(files[file])
    except OSError as error:
        raise InputError(f"cannot write in the folder {folder}: {error.strerror}") from None
    return dict(zip(("plot", "csv"), map(str, files), strict=True))


def _table(paths: Paths) -> bytes:
    header = ["location", *(f"{name} [{column.unit}]" for name, column in next(iter(paths.values())).items())]
    rows = [
        [location, *(float(f"{value:.10g}") if np.isfinite(value) else None for value in row)]
        for location, columns in paths.items()
        for row in zip(*(column.values for column in columns.values()), strict=True)
    ]
    return csv_bytes([header, *rows])


def _plot(document: dict[str, Any], paths: Paths) -> bytes:
    longest = LONGEST_PLOTTED * (document["life"] or np.inf)
    cracks = [each for each in document["locations"][:MOST_PLOTTED] if each["path"][-1]["time"] <= longest]
    first = paths[document["location"]]
    size = "angle" if "angle" in first else "size"
    colours = {crack["location"]: colour for crack, colour in zip(cracks, COLOURS, strict=False)}
    handles = {name: Line2D([], [], color=colour) for name, colour in colours.items()} if len(paths) > 1 else {}
    if "k_surface" in first:
        ink = "#444444" if handles else COLOURS[0]
        handles["size, k_deep"] = Line2D([], [], color=ink)
        handles["half_length, k_surface"] = Line2D([], [], color=ink, linestyle="--")
    some = f"; the {len(cracks)} shortest of {len(paths)} lives" if len(cracks) < len(paths) else ""
    legend_rows = rows_of_legend(len(handles), LEGEND_COLUMNS)
    with figure(6.2, 7.2, "png", legend_rows=legend_rows + 2) as (drawing, image):
        above, below = drawing.subplots(2, sharex=True)
        for axes, names in ((above, (size, "half_length")), (below, ("k_deep", "k_surface"))):
            for crack in reversed(cracks):
                columns, colour = paths[crack["location"]], colours[crack["location"]]
                marker = "o" if crack["life"] is not None or len(crack["path"]) == 1 else ""
                for name, line in zip(names, ("-", "--"), strict=True):
                    if name in columns:
                        points = columns["time"].values, columns[name].values
                        axes.plot(*points, line, color=colour, marker=marker, markevery=[-1], clip_on=False)
            axes.set_ylim(bottom=None if axes.lines and axes.dataLim.ymin < 0 else 0)
        above.set_xlim(left=0)
        subtitle = f"{short(document['scenario'], 24)}, with every input at its median{some}"
        above.set_title(f"{short(document['title'], 80)}\n{subtitle}", fontsize=10, parse_math=False)
        label_axes(above, "", f"{size} [{first[size].unit}]")
        intensity = document["display_units"]["stress_intensity"]
        label_axes(below, f"time [{document['time_unit']}]", f"K at the peak load [{intensity}]")
        if handles:
            legend(drawing, handles, LEGEND_COLUMNS)
    return image.getvalue()
