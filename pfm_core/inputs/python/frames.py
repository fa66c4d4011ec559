"""A pandas DataFrame as a CSV file that is held in memory."""

import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.python.quantities import respelt
from pfm_core.inputs.python.values import plain_value
from pfm_core.inputs.reading.files import InputFile

FIRST_ROW = 2  # under the header


@dataclass(frozen=True, eq=False)
class FrameFile(InputFile):
    index: Any = field(repr=False)


def is_pandas(value: object, kind: str = "DataFrame") -> bool:
    """Whoever has one has imported pandas, which is slow."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def frame_file(frame: Any, folder: Path) -> FrameFile:
    """An index that has a name is a column. A second level of headers holds their units."""
    if frame.empty:
        raise BadValue("the DataFrame is empty")
    if frame.columns.nlevels > 2 or not any(isinstance(name, str) for name in frame.columns.get_level_values(0)):
        raise BadValue('each column of a DataFrame needs one name, with its unit, as in "stress [MPa]"')
    if (blank := frame.isna().all(axis=1)).any():
        raise BadValue(f'the row at index {_label(frame.index, blank.argmax())} is empty; use dropna(how="all")')
    table = frame.set_axis([_header(name) for name in frame.columns], axis=1)
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = table.reset_index(named) if named else table
    for position, (name, dtype) in enumerate(table.dtypes.items()):
        if dtype.kind not in "iufM" or str(dtype).startswith("pint"):
            column = table.iloc[:, position]
            try:
                table.isetitem(
                    position, ["" if gap else _cell(each) for each, gap in zip(column, column.isna(), strict=True)]
                )
            except BadValue as problem:
                raise BadValue(f"the DataFrame's column {shown(name)}: {problem}") from None
    content = table.to_csv(index=False, lineterminator="\n").encode(errors="backslashreplace")
    return FrameFile(folder / f"<DataFrame {hashlib.sha256(content).hexdigest()[:8]}>", content, frame.index)


def with_index(message: str, files: Iterable[InputFile]) -> str:
    """Where the message names the row of a DataFrame, this adds its label in the index."""
    for file in files:
        if isinstance(file, FrameFile):
            message = re.sub(rf"{re.escape(str(file.path))}(?:, row ([0-9]+))?", partial(_place, file), message)
    return message


@contextmanager
def naming_index(files: Iterable[InputFile]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (with_index(str(error), files),)
        raise


def _place(file: FrameFile, found: re.Match[str]) -> str:
    if not found[1]:
        return file.path.name
    position = int(found[1]) - FIRST_ROW
    label = f" (index {_label(file.index, position)})" if 0 <= position < len(file.index) else ""
    return f"{file.path.name}, row {found[1]}{label}"


def _label(index: Any, position: int) -> str:
    return shown(index[position : position + 1].tolist()[0])


def _header(name: Any) -> str:
    name, unit = (*name, "")[:2] if isinstance(name, tuple) else (name, "")
    return str(name) if unit in ("", "No Unit", "dimensionless") else f"{name} [{respelt(str(unit))}]"


def _cell(value: Any) -> str:
    if isinstance(cell := plain_value(value), list):
        raise BadValue("found several values in one cell")
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
