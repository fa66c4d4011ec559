"""A report's section on the crack: its sketch, its growth and its critical size."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pfm_core.conclusions import TextTable, with_plurals
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import ANGLE, LENGTH, Unit
from pfm_core.models.crack_path import CrackPath
from pfm_core.report.growth import (
    changes_of_geometry,
    growth_charts,
    growth_of,
    growth_sentence,
    lives_table,
    path_warnings,
    second_size,
    shortest_first,
)
from pfm_core.report.page import Beside, Notes, Sketch

if TYPE_CHECKING:
    from pfm_core.report.page import Block

_TABLE_OF_A_KEY = re.compile(r'(?<=">)(?:crack|part)\.')


def crack_blocks(paths: Mapping[str, CrackPath], time_unit: Unit, units: TypedUnits) -> list[Block]:
    paths = shortest_first(paths)
    growth, (location, path) = growth_of(paths, time_unit, units), next(iter(paths.items()))
    place = f" The shortest life is at {location}." * (len(paths) > 1)
    sizes, charts = _sizes(path, units), growth_charts(growth)
    sketch = Sketch("Sketch, not to scale", _TABLE_OF_A_KEY.sub("", path.sketch))
    return [
        f"This is one crack, with every input at its median and no inspection.{place} "
        f"{with_plurals(growth_sentence(growth))} The probabilities come from the scatter around it.",
        Notes(
            "",
            [
                f"The crack's size is {path.size_is.partition(', and half_length')[0]}.",
                *path.notes,
                *path_warnings(path, units.unit(LENGTH)),
            ],
        ),
        Beside(sketch, sizes) if path.sketch else sizes,
        Beside(*charts) if len(charts) > 1 else charts[0],
        *[lives_table(growth)] * (len(paths) > 1),
    ]


def _sizes(path: CrackPath, units: TypedUnits) -> TextTable:
    columns = {"size": (LENGTH, path.size), "angle": (ANGLE, path.angle)}
    columns |= {} if path.k_surface is None else {second_size(path.size_is): (LENGTH, path.half_length)}
    moments = {"at the start": 0} | dict(zip(["before the change"], changes_of_geometry(path.time), strict=False))
    moments["critical" if path.life < np.inf else "at the end"] = -1
    rows = [
        [name, *(units.text(kind, values[row]) if np.isfinite(values[row]) else "" for row in moments.values())]
        for name, (kind, values) in columns.items()
        if values is not None
    ]
    rows += [
        [name.replace("_", " "), units.text(LENGTH, value, named=name), *[""] * (len(moments) - 1)]
        for name, value in path.dimensions.items()
        if np.isfinite(value)
    ]
    return TextTable("Sizes", ["", *moments], rows, 1)
