"""A command's JSON as a notebook's user wants it: with tables, a plot and a display."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import AnyChart, TextTable
from pfm_core.errors import InputError, PfmError, shown
from pfm_core.inputs.hints import suggestion
from pfm_core.report.notebook import fragment

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Blocks = Sequence[str | TextTable]


@dataclass(frozen=True)
class Rows:
    """Rows of the JSON. A null in a column of `endless` is a time that is never reached."""

    rows: Sequence[Mapping[str, Any]]
    units: Mapping[str, str] = field(default_factory=dict)  # by column
    endless: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # for when there may be no row


@dataclass(frozen=True)
class View:
    title: str
    answer: str
    blocks: Blocks  # for people, under the title
    tables: Mapping[str, Rows]
    charts: Callable[[], Sequence[AnyChart]]
    warnings: Sequence[str]


class Result(dict[str, Any]):
    """What `grow`, `plan`, `assess_fleet` and the fits return: a dict that equals their command's JSON.

    Each key is an attribute too, as in `fit.shape`. The attribute `report` is a `Path`, or on S3 a URL. In a notebook,
    a result shows its answer, its main tables and its warnings.
    """

    def __init__(self, document: Mapping[str, Any], view: View) -> None:
        super().__init__(document)
        self._view = view

    def table(self, name: str | None = None) -> pd.DataFrame:
        """One of the result's tables, with the names and the numbers of its JSON.

        Parameters
        ----------
        name : which table; by default the first that the function's description lists.

        Returns
        -------
        A pandas DataFrame. Its `attrs["units"]` has the unit of each column that has one.
        """
        return data_frame(self._view.tables, name)

    def plot(self, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
        """Draw the result, and give the matplotlib Figure. No window opens, and pyplot is not used.

        Parameters
        ----------
        ax : axes of your own to draw on, or a list of them for a plot with several panels.
        """
        return figure(self._view.charts(), ax)

    def to_dict(self) -> dict[str, Any]:
        """A plain copy of what the command prints with `--json`."""
        return copy.deepcopy(dict(self))

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the result has no field {name!r}; {suggestion(name, self)}")
        return report_address(self[name]) if name == "report" and self[name] else self[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self})

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (dict(self), replace(self._view, charts=partial(list, self._view.charts())))

    def __repr__(self) -> str:
        return f"<Result of {self._view.title!r}: {self._view.answer} Warnings: {len(self._view.warnings)}>"

    def _repr_html_(self) -> str:
        view, lines = self._view, self.get("case_lines", ())
        return fragment(view.title, view.blocks, view.warnings, code=lines, report=self.get("report"))


def report_address(address: str) -> Path | str:
    return address if "://" in address else Path(address)


def data_frame(tables: Mapping[str, Rows], name: str | None) -> pd.DataFrame:
    import pandas as pd

    if (name := next(iter(tables)) if name is None else name) not in tables:
        raise InputError(f"there is no table {shown(name)}; expected one of: {', '.join(tables)}")
    table = tables[name]
    rows = [
        {key: math.inf if row[key] is None and key in table.endless else row[key] for key in row} for row in table.rows
    ]
    frame = pd.DataFrame(copy.deepcopy(rows), columns=None if rows else list(table.columns))
    frame = frame.astype({key: float for key in table.units if key in frame and frame[key].isna().all()})
    frame.attrs["units"] = {key: unit for key, unit in table.units.items() if key in frame}
    return frame


def figure(charts: Sequence[AnyChart], ax: Axes | Sequence[Axes] | None) -> Figure:
    from matplotlib.axes import Axes

    from pfm_core.report.charts import chart_figure

    if ax is None:
        drawing = chart_figure(charts)
        vars(drawing)["_repr_png_"] = partial(_png, drawing)  # Jupyter shows a Figure only once pyplot has drawn one
        return drawing
    panels = list(ax) if isinstance(ax, Iterable) else [ax]
    if not (panels and all(isinstance(each, Axes) for each in panels)):
        raise InputError(f"ax: found {shown(ax)}; expected matplotlib axes, or a list of them")
    return [chart_figure(chart, axes) for chart, axes in zip(charts, panels, strict=False)].pop()


def _png(drawing: Figure) -> tuple[bytes, dict[str, int]]:
    from pfm_core.report.figures import image_of

    return image_of(drawing, "png"), {"width": round(drawing.bbox.width)}


@contextmanager
def options_as_arguments() -> Iterator[None]:
    """Errors name the command's options. A note, which only Python shows, gives the arguments that they are."""
    try:
        yield
    except PfmError as error:
        if options := [name for name in re.findall(r"(?<![\w-])--([a-z][a-z-]*)", str(error)) if name != "set"]:
            pairs = (f"--{name} is {name.replace('-', '_')}=" for name in dict.fromkeys(options))
            error.add_note(f"In Python, an option is an argument: {', '.join(pairs)}")
        raise
