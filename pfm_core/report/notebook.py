"""What a notebook shows of a case or a result. Users' text stays text: it is neither markup nor mathematics."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from pfm_core.conclusions import TextTable

MOST_ROWS, MOST_WARNINGS, LONGEST_CELL = 25, 12, 300


def fragment(
    title: str,
    blocks: Iterable[str | TextTable],
    warnings: Sequence[str],
    *,
    code: Sequence[str] = (),
    report: str | None = None,
    most_rows: int = MOST_ROWS,
) -> str:
    parts = [f"<p><b>{escape(title)}</b></p>"]
    parts += [f"<p>{escape(each)}</p>" if isinstance(each, str) else _table(each, most_rows) for each in blocks]
    if code:
        lines = "\n".join(code)
        parts.append(f"<pre>{escape(lines)}</pre>")
    if warnings:
        items = [*warnings[:MOST_WARNINGS], *_left_out(len(warnings) - MOST_WARNINGS)]
        parts.append(f"<p><b>Warnings</b></p><ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>")
    if report:
        parts.append(f"<p>Report: {_link(report)}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(table: TextTable, most_rows: int) -> str:
    def row(cells: list[str], tag: str) -> str:
        sides = ["left" if at < table.text_columns else "right" for at in range(len(cells))]
        texts = [escape(cell if len(cell) <= LONGEST_CELL else f"{cell[:LONGEST_CELL]}…") for cell in cells]
        shown = (f'<{tag} style="text-align: {side}">{text}</{tag}>' for side, text in zip(sides, texts, strict=True))
        return f"<tr>{''.join(shown)}</tr>"

    if not table.rows:
        return ""
    body = "".join(row(cells, "td") for cells in table.rows[:most_rows])
    caption = table.title and f"<p><i>{escape(table.title)}</i></p>"
    rest = "".join(f"<p>{line}</p>" for line in _left_out(len(table.rows) - most_rows))
    return f"{caption}<table><thead>{row(table.headers, 'th')}</thead><tbody>{body}</tbody></table>{rest}"


def _left_out(count: int) -> list[str]:
    return [f"… and {count:,} more."] if count > 0 else []


def _link(address: str) -> str:
    """Jupyter opens a file by its path from the notebook's folder, and a browser lets it open no other."""
    if not (path := Path(address)).is_relative_to(Path.cwd()):
        return f"<code>{escape(address)}</code>"
    relative = path.relative_to(Path.cwd()).as_posix()
    return f'<a href="./{quote(relative, errors="replace")}" target="_blank">{escape(relative)}</a>'
