"""The plot and the CSV file of `pfm grow`.

The terminal, the plot and the CSV file use the case's time unit, the unit of its smallest length, and its commonest
unit of stress intensity. Without such keys, lengths are in mm and K is in MPa√m, or in inches and ksi√in if the case is
in those units. The CSV file has every location. The plot has up to four, whose lives are within 30 times the shortest.

No file is ever replaced. If one of other content has the name, both new files get a number, as in `CASE-growth-2.csv`.
"""

import itertools
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pfm_core.conclusions import short
from pfm_core.errors import InputError
from pfm_core.report.charts import chart_image
from pfm_core.report.csv_file import csv_bytes
from pfm_core.report.growth import Column, growth_charts, shown_columns

LONGEST_NAME = 50

Paths = dict[str, dict[str, Column]]


def write_files(document: dict[str, Any], folder: Path, name: str) -> dict[str, str]:
    """Files that are there with the same content are kept. If another has the name, both new ones get a number."""
    paths, stem = shown_columns(document), re.sub(r"[^\w-]+", "_", name)[:LONGEST_NAME]
    contents = {".png": _plot(document), ".csv": _table(paths)}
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


def _plot(document: dict[str, Any]) -> bytes:
    first, *others = growth_charts(document)
    title = f"{short(document['title'], 56)} ({short(document['scenario'], 14)}, median crack)"
    return chart_image([replace(first, title=title), *others], "png")
