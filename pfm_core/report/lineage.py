"""The layout of a run's lineage graph: a column for the files and for each stage, and a box for each key."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from pfm_core.conclusions import short

WIDTH, GAP, BOX_HEIGHT, ROW, TOP = 960, 26, 34, 42, 24
MOST_BOXES = 12  # in a column; the record's table has them all
LETTER_WIDTH = 6.2


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    title: str
    note: str
    reused: bool


@dataclass(frozen=True)
class Graph:
    height: float
    box_width: float
    headings: list[tuple[float, str]]
    boxes: list[Box]
    edges: list[str]  # SVG paths


def lineage_graph(manifest: dict[str, Any]) -> Graph:
    columns = _columns(manifest)
    width = (WIDTH - GAP * (len(columns) - 1)) / len(columns)
    letters, boxes, headings = int(width / LETTER_WIDTH) - 1, {}, []
    for index, (heading, nodes) in enumerate(columns.items()):
        x = index * (width + GAP)
        headings.append((x, heading + (f" (+{len(nodes) - MOST_BOXES})" if len(nodes) > MOST_BOXES else "")))
        for row, (key, (title, note, reused)) in enumerate(list(nodes.items())[:MOST_BOXES]):
            boxes[key] = Box(x, TOP + row * ROW, short(title, letters), note, reused)

    inputs = {record["key"] for record in manifest["stages"] if record["stage"] == "inputs"}
    links = {(file, key) for file in columns["files"] for key in inputs}
    for record in manifest["stages"]:
        # Every stage reads the inputs. Those edges are drawn only where there is no other.
        links |= {(parent, record["key"]) for parent in set(record["parents"]) - inputs or record["parents"]}
    edges = [_curve(boxes[start], boxes[end], width) for start, end in sorted(links) if {start, end} <= boxes.keys()]
    return Graph(max(box.y for box in boxes.values()) + ROW, width, headings, list(boxes.values()), edges)


def _columns(manifest: dict[str, Any]) -> dict[str, dict[str, tuple[str, str, bool]]]:
    files = [(PurePath(file["path"]).name, file) for file in manifest["files"]]
    files += [(f"catalog:{entry['name']}", entry["files"][-1]) for entry in manifest["catalog_entries"]]
    columns = {"files": {file["sha256"]: (name, file["sha256"][:12], False) for name, file in files}}
    for stage in dict.fromkeys(record["stage"] for record in manifest["stages"]):
        by_key: dict[str, list[dict[str, Any]]] = {}
        for record in manifest["stages"]:
            if record["stage"] == stage:
                by_key.setdefault(record["key"], []).append(record)
        columns[stage.replace("_", " ")] = {
            key: (
                records[0]["scenario"] if len(records) == 1 else f"{len(records)} scenarios",
                key[:12],
                records[0]["made_by"] != manifest["run_id"],
            )
            for key, records in by_key.items()
        }
    return columns


def _curve(start: Box, end: Box, width: float) -> str:
    """The SVG path between two boxes. One that skips a column runs along the gap under its own row."""
    x, y, to_y = start.x + width, start.y + BOX_HEIGHT / 2, end.y + BOX_HEIGHT / 2
    path = f"M{x:.0f} {y:.0f}"
    if end.x - x > 2 * GAP:
        under = start.y + (BOX_HEIGHT + ROW) / 2
        path += f"C{x + GAP / 2:.0f} {y:.0f} {x + GAP / 2:.0f} {under:.0f} {x + GAP:.0f} {under:.0f}H{end.x - GAP:.0f}"
        y = under
    return f"{path}C{end.x - GAP / 2:.0f} {y:.0f} {end.x - GAP / 2:.0f} {to_y:.0f} {end.x:.0f} {to_y:.0f}"
