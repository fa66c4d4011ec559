"""What a report holds, as plain data: a first page, and sections of blocks."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import AnyChart, TextTable

if TYPE_CHECKING:
    from pfm_core.report.lineage import Graph


@dataclass(frozen=True)
class Notes:
    title: str
    lines: list[str]
    tone: str = ""  # a verdict, which colours the box


@dataclass(frozen=True)
class Sketch:
    title: str
    svg: str


@dataclass(frozen=True)
class Commands:
    lines: list[str]


@dataclass(frozen=True)
class Beside:
    """Two columns, where there is room."""

    left: Block
    right: Block


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Verdict:
    state: str | None  # one of `VERDICTS`, or None if there is no limit
    heading: str
    text: str


@dataclass(frozen=True)
class FirstPage:
    question: str
    answer: str
    verdict: Verdict
    chart: AnyChart | None
    details: list[str] = field(default_factory=list)
    table: TextTable | None = None
    basis: dict[str, str] = field(default_factory=dict)  # what the answer rests on, by heading
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Page:
    run: dict[str, Any]  # the manifest
    subtitle: str
    first: FirstPage
    sections: list[Section]


if TYPE_CHECKING:
    Block = str | TextTable | AnyChart | Notes | Sketch | Commands | Beside | Graph  # text is a paragraph


def first_rows(table: TextTable, most: int) -> TextTable:
    if len(table.rows) <= most:
        return table
    return replace(table, title=f"{table.title} ({most:,} of {len(table.rows):,})", rows=table.rows[:most])


def without_column(table: TextTable, header: str) -> TextTable:
    kept = [index for index, each in enumerate(table.headers) if each != header]
    headers, *rows = ([row[index] for index in kept] for row in (table.headers, *table.rows))
    return TextTable(table.title, headers, rows, sum(index < table.text_columns for index in kept))
