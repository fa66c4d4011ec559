"""A result fitted to one screen. What does not fit is left out by importance, and counted where it was."""

import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from pfm_core.conclusions import ASSUMED, TextTable
from pfm_flows.progress import COLUMNS, MOST_PROGRESS_LINES

MOST_LINES = 40 - MOST_PROGRESS_LINES
MOST_LINES_OF_A_NOTE = 5
NARROWEST_TEXT = 8
_GAP = "  "

Line = tuple[str, str | None]  # its text and its style


@dataclass(eq=False)
class Part:
    """`draw` gives the lines for so many of its items, the most important first."""

    draw: Callable[[int], list[Line]]
    items: int
    least: int = 0  # to show, if any is


def fitted(parts: Sequence[Part], wishes: Iterable[tuple[Part, int | None]], room: int = MOST_LINES) -> list[Line]:
    """Each wish in turn is for so many items of a part, or for all, and is granted as far as there is room."""
    shown = dict.fromkeys(parts, 0)
    heights = cache(lambda part, count: height(text for text, _ in part.draw(count)))
    for part, wanted in wishes:
        left = room - sum(heights(other, shown[other]) for other in parts if other is not part)
        most = min(part.items, room if wanted is None else wanted)
        counts = range(most, max(shown[part], part.least - 1), -1)
        shown[part] = next((count for count in counts if heights(part, count) <= left), shown[part])
    return [line for part in parts for line in part.draw(shown[part])]


def height(lines: Iterable[str]) -> int:
    return sum(max(-(-_width(line) // COLUMNS), 1) for text in lines for line in text.split("\n"))


def always(text: str, style: str | None = None, most_lines: int = MOST_LINES_OF_A_NOTE) -> Part:
    lines = [(line, style) for line in _wrapped(text, most_lines=most_lines)]
    return Part(lambda _: lines, 0)


def verbatim(*lines: str, optional: bool = False) -> Part:
    """Paths and options, which are never broken or cut, so that they can be copied."""
    return Part(lambda count: [(line, None) for line in lines if count or not optional], int(optional and bool(lines)))


def notes(texts: Sequence[str], what: str, style: str | None = None, *, title: str = "", counted: bool = True) -> Part:
    """Those that are left out are counted, unless none is shown and they need not be `counted`."""

    def draw(count: int) -> list[Line]:
        if not texts or not (count or counted):
            return []
        lines = [line for text in texts[:count] for line in _wrapped(text, "- ")]
        if more := len(texts) - count:
            lines.append(f"- {more:,}{' more' if count else ''} {what}{'s' * (more > 1)} not shown.")
        return (_heading(title) if title else []) + [(line, style) for line in lines]

    return Part(draw, len(texts))


def warnings(texts: Sequence[str]) -> Part:
    """That a result rests on assumed values is always said, in words that no long name can push out."""
    assumed = [text for text in texts if ASSUMED in text]
    others = notes([text for text in texts if text not in assumed[:1]], "warning", "yellow", title="Warnings")
    if not assumed:
        return others
    names, _, keys = assumed[0].partition(ASSUMED)
    said = _wrapped(ASSUMED + keys + (f" This is so for {names.rstrip(': ')}." if names else ""), "- ", most_lines=3)
    return Part(
        lambda count: (others.draw(count) or _heading("Warnings")) + [(line, "yellow") for line in said], others.items
    )


def table(whole: TextTable, order: Sequence[int] | None = None, *, all_or_none: bool = False) -> Part:
    """`order` has the rows' numbers, the most important first. Those that are shown keep their places."""
    ranks = range(len(whole.rows)) if order is None else order

    def draw(count: int) -> list[Line]:
        if not count:
            return []
        share = f" ({count:,} of {len(whole.rows):,} rows)" if count < len(whole.rows) else ""
        rows = [whole.rows[index] for index in sorted(ranks[:count])]
        return _heading(whole.title + share) + _table_lines(whole.headers, rows, whole.text_columns)

    return Part(draw, len(whole.rows), len(whole.rows) if all_or_none else 0)


def _heading(title: str) -> list[Line]:
    return [("", None), *((line, "bold") for line in _wrapped(title))]


def _table_lines(headers: list[str], rows: list[list[str]], text_columns: int) -> list[Line]:
    """Headers are folded first, and then text. A number is never broken or cut."""
    columns = range(len(headers))
    of_cells = [max(_width(row[index]) for row in rows) for index in columns]
    widths = [max(width, _width(header)) for width, header in zip(of_cells, headers, strict=True)]
    unbroken = [max([width, *map(_width, header.split())]) for width, header in zip(of_cells, headers, strict=True)]
    for least in (unbroken, [NARROWEST_TEXT] * text_columns + unbroken[text_columns:]):
        while sum(widths) + len(_GAP) * (len(widths) - 1) > COLUMNS:
            widest = max(columns, key=lambda index: widths[index] - least[index])
            if widths[widest] <= least[widest]:
                break
            widths[widest] -= 1

    def lines(row: list[str]) -> list[str]:
        cells = [textwrap.wrap(cell, max(width, 1)) for cell, width in zip(row, widths, strict=True)]
        return [
            _GAP.join(
                _padded("".join(cells[index][at : at + 1]), widths[index], left=index < text_columns)
                for index in columns
            ).rstrip()
            for at in range(max(map(len, cells)))
        ]

    return [*((line, "dim") for line in lines(headers)), *((line, None) for row in rows for line in lines(row))]


def _padded(text: str, width: int, *, left: bool) -> str:
    space = " " * (width - _width(text))
    return text + space if left else space + text


def _wrapped(text: str, bullet: str = "", most_lines: int = MOST_LINES_OF_A_NOTE) -> list[str]:
    return textwrap.wrap(
        text,
        COLUMNS,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        max_lines=most_lines,
        placeholder=" [...]",
        break_on_hyphens=False,
    )


def _width(text: str) -> int:
    return len(text) + (0 if text.isascii() else sum(unicodedata.east_asian_width(each) in "WF" for each in text))
