"""What a model has to say beyond probabilities and lives, as plain data that the terminal and report can show."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from decimal import ROUND_DOWN, Context
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:  # `pfm --help` imports this file, and should not wait for numpy
    from pfm_core.arrays import Array

MEETS, UNDECIDED, EXCEEDS = VERDICTS = ("meets", "undecided", "exceeds")
ASSUMED = "The result rests on assumed values: "  # starts a warning, which reports and the terminal set apart
MOST_NAMES = 8  # in a sentence
_COUNTED = re.compile(r"([0-9][0-9.,]*) (cycle|flight|second|minute|hour|day|week|month|year)(?![\w/*^-])")


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int  # the columns after these hold numbers


@dataclass(frozen=True)
class Series:
    """The y of a "band" has two rows, its lower and its upper side. That of "ranges" has the estimates before those."""

    label: str  # series of one label share a colour and an entry of the legend
    x: Array
    y: Array
    style: Literal["line", "dashed", "points", "bounds", "ranges", "band"] = "line"
    colour: int | None = None  # a place in the palette, if not that of the label


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    x_scale: Literal["linear", "log"] = "linear"
    y_scale: Literal["linear", "log", "weibull", "normal"] = "linear"  # the last two are probability papers
    _: KW_ONLY
    caption: str = ""  # how to read it
    levels: dict[str, float] = field(default_factory=dict)  # lines across, such as a limit
    marks: dict[str, list[float]] = field(default_factory=dict)  # upright lines, such as inspections
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    rows: list[str] = field(default_factory=list)  # names for y = 0, 1, ..., from the top down


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars, from the top down. Each named set has a value for every label, and may have intervals."""

    title: str
    axis_label: str
    labels: list[str]
    values: dict[str, list[float]]
    intervals: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    caption: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class MapChart:
    """Polygons by (polygon, corner, x or y), coloured by the logarithms of their values. The highest are on top."""

    title: str
    x_label: str
    y_label: str
    value_label: str
    polygons: Array
    values: Array
    caption: str = ""

    def __repr__(self) -> str:
        digest = hashlib.sha256(self.polygons.tobytes() + self.values.tobytes()).hexdigest()
        return f"MapChart({self.title!r}, {self.x_label!r}, {self.y_label!r}, {self.value_label!r}, {digest})"


AnyChart = Chart | BarChart | MapChart


@dataclass(frozen=True)
class Limit:
    """A result with its 95% interval, and the most that it may be."""

    subject: str  # as in "the failure probability by 3,000 cycles"
    most: float
    estimate: float
    lower: float
    upper: float
    mode: str
    shown_by: Literal["probability", "hazard"] | Chart | None = "probability"
    sentence: str = ""  # one of the verdicts, if it says no more than this does

    @property
    def verdict(self) -> str:
        return verdict_on(self.lower, self.upper, self.most)


@dataclass(frozen=True)
class Conclusions:
    """For one scenario. Tables of one title are joined across scenarios, so their headers must not vary."""

    summary: dict[str, Any] = field(default_factory=dict)  # public JSON; a time is in the case's unit, never infinite
    verdicts: list[str] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    charts: list[AnyChart] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)  # by name; made only beside a report

    def __add__(self, other: Conclusions) -> Conclusions:
        names = ("verdicts", "tables", "charts", "warnings", "limits")
        lists = (getattr(self, name) + getattr(other, name) for name in names)
        return Conclusions(self.summary | other.summary, *lists, files=self.files | other.files)  # type: ignore[misc]


def verdict_on(lower: float, upper: float, limit: float) -> str:
    """A limit is met only if the whole interval is within it."""
    return MEETS if upper <= limit else EXCEEDS if lower > limit else UNDECIDED


def time_text(value: float | str, unit: str) -> str:
    """For a sentence, as in "3,000 cycles"."""
    return with_plurals(f"{value if isinstance(value, str) else format(value, ',.10g')} {unit}")


def probability_subject(mode: str, time: float, unit: str) -> str:
    return f"the {mode} probability by {time_text(time, unit)}"


def with_plurals(text: str) -> str:
    return _COUNTED.sub(lambda found: found[0] + "s" * (found[1] != "1"), text)


def number_text(value: float | None, digits: int = 4) -> str:
    if value is None or math.isinf(value):
        return "not reached"
    if value == 0 or isinstance(value, int):
        return f"{int(value):,}"
    if abs(value) < 1e-3:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:#,.{digits}g}".rstrip(".")


def rounded_down(value: float, digits: int) -> str:
    """For an allowed time, which rounding must never lengthen."""
    return f"{Context(prec=digits, rounding=ROUND_DOWN).create_decimal(repr(value)).normalize():,f}"


def finite_or_none(value: float) -> float | None:
    """A life as JSON holds it."""
    return float(value) if math.isfinite(value) else None


def short(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def names_text(names: list[str], most: int = MOST_NAMES) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
