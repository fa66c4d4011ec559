"""A report as one HTML file that needs no network and runs no script."""

import base64
import hashlib
import pickle
import re
import textwrap
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from pfm_core.conclusions import AnyChart, Chart, short, with_plurals
from pfm_core.recent import kept_or_made
from pfm_core.report.page import FirstPage, Notes, Page, Section, Verdict
from pfm_core.report.record import case_lineage_section

WHOLE, HALF = 7.2, 3.7  # a chart's width [in]
# What fits the first page of A4 and of Letter, in lines of small print.
LINES, LETTERS_A_LINE, CHART_LINES, LINES_A_ROW, LEAST_ROOM = 51.5, 110, 19, 1.1, 5
LONGEST_WARNING = 440
_SECTION = "<section>"
_POWER = re.compile(r"([0-9.]+e-[0-9]+)")
_PARTICULARS = re.compile(r"^[^.]*?: |[0-9.,e-]*[0-9]")  # whom a warning is about, and its figures
MOST_RECENT = 32
_recent: dict[bytes, bytes] = {}  # images; the runs of a plan, or of a notebook, share most of their charts


def render_report(page: Page) -> str:
    first, later = _fitted(page.first, page.run["title"])
    sections = later + [each for each in page.sections if each.blocks]
    values = {"run": page.run, "subtitle": page.subtitle, "first": first, "sections": sections}
    values["stamp"] = _stamp(page.run)
    return _template().render(
        values, drawn=_drawn, embedded=_embedded, pieces=_pieces, kind=lambda each: type(each).__name__
    )


def report_of_a_repeat(earlier_report: str, earlier: dict[str, Any], run: dict[str, Any]) -> str:
    """Where two runs of one case differ only in their names and times, and so in the last section: the lineage."""
    blank = FirstPage("", "", Verdict(None, "", ""), None)
    ending = render_report(Page(run, "", blank, [case_lineage_section(run)])).rpartition(_SECTION)[2]
    kept = earlier_report.rpartition(_SECTION)[0].replace(_stamp(earlier), _stamp(run))
    return kept.replace(earlier["run_id"], run["run_id"]) + _SECTION + ending


def _stamp(run: dict[str, Any]) -> str:
    return f"{run['run_id']} · {run['started'].replace('T', ' ').replace('+00:00', ' UTC')}"


def chart_image(chart: AnyChart, width: float) -> bytes:
    """SVG. The page holds the title, as text."""

    def draw() -> bytes:
        from pfm_core.report import charts  # loads matplotlib

        return charts.chart_image(chart, "svg", width=width, titled=False)

    return kept_or_made(_recent, hashlib.sha256(pickle.dumps((chart, width))).digest(), draw, MOST_RECENT)


@cache
def _template() -> jinja2.Template:
    look: dict[str, Any] = {"autoescape": True, "trim_blocks": True, "undefined": jinja2.StrictUndefined}
    return jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), **look).get_template(
        "page.html.j2"
    )


def _pieces(text: str) -> list[str]:
    """Every second one is a number within which no line may end."""
    return _POWER.split(with_plurals(text))


def _drawn(chart: AnyChart, *, half: bool) -> str:
    return _embedded(chart_image(chart, HALF if half else WHOLE))


def _embedded(svg: bytes | str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode() if isinstance(svg, str) else svg).decode()


def _fitted(first: FirstPage, title: str) -> tuple[FirstPage, list[Section]]:
    """The first page with as much as fits it, and in full what did not. Warnings have room before details."""
    room = LINES - 2.2 * _lines(title, 0.55) - 1.4 * (_lines(first.question, 0.85) + _lines(first.answer, 0.75))
    room -= _lines(first.verdict.heading + first.verdict.text, 0.85) + sum(map(_lines, first.basis.values()))
    if isinstance(chart := first.chart, Chart):
        is_high = len({each.label for each in chart.series}) > 3 or len(chart.rows) > 9
        room -= CHART_LINES + 1.5 if is_high else CHART_LINES - 9 + len(chart.rows) if chart.rows else CHART_LINES
    later, kept = [], {}
    if table := first.table:
        high = LINES_A_ROW * (sum(_lines("  ".join(row)) for row in table.rows) + 2.5)
        if room - high < LEAST_ROOM:
            first, high, later = replace(first, table=None), 0, [Section("From the first page", [table])]
        room -= high
    for name, lines, share in [("Warnings", _varied(first.warnings), 0.7), ("Findings", first.details, 1.0)]:
        mine = max(share * room, room - sum(map(_lines, first.details))) if name == "Warnings" else room
        shown = kept[name] = [short(line, LONGEST_WARNING) for line in lines]
        if sum(map(_lines, shown)) > mine:
            while len(shown) > 1 and sum(map(_lines, shown)) + 1 > mine:
                shown.pop()
        if len(shown) < len(lines) and sum(map(_lines, lines[len(shown) :])) == 1:
            shown.append(lines[-1])  # no longer than a pointer to it
        if shown != lines:
            later.append(Section(f"{name} in full", [Notes("", lines, "undecided" if name == "Warnings" else "")]))
            shown.append(f"The next page has {'all ' + str(len(lines)) if len(lines) > 1 else 'this'} in full.")
        room -= sum(map(_lines, shown))
    return replace(first, warnings=kept["Warnings"], details=kept["Findings"]), later


def _varied(warnings: list[str]) -> list[str]:
    """Those that have no like come first, so that one warning of many scenarios hides no other."""
    kinds = [_PARTICULARS.sub("", each) for each in warnings]
    order = sorted(range(len(kinds)), key=lambda at: (kinds.index(kinds[at]) < at, kinds.count(kinds[at]) > 1))
    return [warnings[at] for at in order]


def _lines(text: str, share_of_a_line: float = 1.0) -> int:
    return len(textwrap.wrap(text, int(LETTERS_A_LINE * share_of_a_line)))
