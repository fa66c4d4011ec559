"""The paths of the cracks that have every input at its median: as the JSON of `pfm grow`, in words and as charts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import Chart, Series, TextTable, finite_or_none, number_text
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import ANGLE, LENGTH, STRESS_INTENSITY, Unit
from pfm_core.models.crack_path import CrackPath

MOST_PLOTTED, MOST_LISTED, SHOWN_ROWS = 4, 10, 9
LONGEST_PLOTTED = 30  # times the shortest life; a longer one would squeeze that against the axis
WIDE_SPAN = 30  # of sizes, for a logarithmic axis
ENDINGS = {
    "toughness": "K reaches the toughness",
    "toughness_of_law": "K reaches the toughness of the growth law",
    "instability": "growth becomes unstable, where its law ends",
    "final_size": "the crack reaches its allowed size",
    "largest_size": "the crack reaches the bound of the part",
    "fad": "the crack meets the assessment diagram",
    "j_integral": "J reaches the toughness",
    "master_curve": "the crack meets the master curve's toughness",
    "collapse": "the section that is left collapses",
    "largest_half_length": "the crack spans the width of the part",
    "end_of_data": "the table for K ends",
    "leak": "the crack reaches the leak depth",
    "critical_angle": "the crack reaches the critical angle",
}

Growth = dict[str, Any]


class Column(NamedTuple):
    unit: str
    values: Array


def shortest_first(paths: Mapping[str, CrackPath]) -> dict[str, CrackPath]:
    return dict(sorted(paths.items(), key=lambda item: item[1].life))


def growth_of(paths: Mapping[str, CrackPath], time_unit: Unit, units: TypedUnits) -> Growth:
    """The first crack's keys, and then every crack's under `locations`."""
    cracks = [_crack(name, path, time_unit) for name, path in paths.items()]
    shown_in = {"length": units.unit(LENGTH).name, "stress_intensity": units.unit(STRESS_INTENSITY).name}
    return {"time_unit": time_unit.name, **cracks[0], "locations": cracks, "display_units": shown_in}


def shown_columns(growth: Growth) -> dict[str, dict[str, Column]]:
    """By location and name. A column that is empty everywhere, or only repeats the size, is left out."""
    length = LENGTH.unit(growth["display_units"]["length"])
    intensity = STRESS_INTENSITY.unit(growth["display_units"]["stress_intensity"])
    units = {"time": Unit(growth["time_unit"]), "size": length, "half_length": length, "angle": ANGLE.unit("deg")}
    units |= {"k_deep": intensity, "k_surface": intensity}
    rows = [row for crack in growth["locations"] for row in crack["path"]]
    names = [name for name in units if any(row.get(name) is not None for row in rows)]
    if "k_surface" not in names and all(row["half_length"] == row["size"] for row in rows):
        names.remove("half_length")

    def column(path: list[dict[str, float | None]], name: str) -> Column:
        return Column(units[name].name, np.array([row.get(name) for row in path], dtype=float) / units[name].scale)

    return {each["location"]: {name: column(each["path"], name) for name in names} for each in growth["locations"]}


def growth_sentence(growth: Growth) -> str:
    """Of the first crack."""
    columns, end = shown_columns(growth)[growth["location"]], growth["ends_by"]
    sizes = columns.get("angle", columns["size"])
    size = f"{number_text(sizes.values[-1])} {sizes.unit}"
    time = f"{number_text(growth['path'][-1]['time'])} {growth['time_unit']}"
    if end == "horizon":
        return f"The crack outlasts the horizon of {time}, at a size of {size}."
    if end == "arrest":
        return f"The crack {'arrests at' if len(growth['path']) > 1 else 'does not grow from'} {size}, and never fails."
    return f"The life is {time}, and the critical size {size}: {ENDINGS.get(end, 'it ends by ' + end)}."


def lives_table(growth: Growth) -> TextTable:
    paths, cracks = shown_columns(growth), growth["locations"]
    unit = paths[growth["location"]]["size"].unit
    title = "Lives" if len(cracks) <= MOST_LISTED else f"The {MOST_LISTED} shortest of {len(cracks)} lives"
    headers = ["location", "ends by", f"life [{growth['time_unit']}]", f"last size [{unit}]"]
    rows = [
        [each["location"], each["ends_by"], number_text(each["life"]), number_text(path["size"].values[-1])]
        for each, path in zip(cracks[:MOST_LISTED], paths.values(), strict=False)
    ]
    return TextTable(title, headers, rows, 2)


def second_size(size_is: str) -> str:
    """A name for `half_length`, which for a corner crack is the whole length."""
    return "length" if size_is.endswith("half_length is its length") else "half length"


def changes_of_geometry(time: Array) -> list[int]:
    """The last row before each."""
    return np.flatnonzero(np.diff(time) == 0).tolist() if time[-1] > time[0] else []


def path_tables(growth: Growth) -> list[TextTable]:
    """The lives, if there are several, and some rows of the first crack's path."""
    columns, count = shown_columns(growth)[growth["location"]], len(growth["path"])
    chosen = sorted({round(step * (count - 1) / (SHOWN_ROWS - 1)) for step in range(SHOWN_ROWS)})
    values = np.transpose([column.values[chosen] for column in columns.values()]).tolist()
    rows = [[number_text(value) if np.isfinite(value) else "" for value in row] for row in values]
    path = TextTable("Path", [f"{name} [{column.unit}]" for name, column in columns.items()], rows, 0)
    if len(growth["locations"]) == 1:
        return [path]
    return [lives_table(growth), replace(path, title=f"Path at {growth['location']}")]


def growth_charts(growth: Growth) -> list[Chart]:
    """The size against time, and then K if the model gives it."""
    paths, longest = shown_columns(growth), LONGEST_PLOTTED * (growth["life"] or np.inf)
    cracks = [each for each in growth["locations"][:MOST_PLOTTED] if each["path"][-1]["time"] <= longest]
    first, time_label = paths[growth["location"]], f"time [{growth['time_unit']}]"
    size, second = "angle" if "angle" in first else "size", second_size(growth["size_is"])

    def series(names: dict[str, str]) -> list[Series]:
        """The second of `names` is dashed. With several cracks, the legend names those instead."""
        found = []
        for colour, crack in enumerate(cracks):
            columns = paths[crack["location"]]
            for (name, label), style in zip(names.items(), ("line", "dashed"), strict=True):
                if name in columns and (name != "half_length" or "k_surface" in columns):
                    x, y = columns["time"].values, columns[name].values
                    label = crack["location"] if len(paths) > 1 else label
                    found.append(Series(label, x, y, style, colour))  # type: ignore[arg-type]
                    if crack["life"] is not None or x.size == 1:
                        found.append(Series(label, x[-1:], y[-1:], "points", colour))
        return found

    sizes, several = series({size: size, "half_length": second}), len(paths) > 1 and "k_surface" in first
    key_to_dashes = [Series(f"{second}, and K at its end", np.zeros(0), np.zeros(0), "dashed", -1)] * several
    is_wide = np.nanmax([each.y[-1] for each in sizes]) > WIDE_SPAN * first[size].values[0] > 0
    some = f" These are the {len(cracks)} shortest of {len(paths)} lives." * (len(cracks) < len(paths))
    critical = f"critical {size}, {number_text(first[size].values[-1], 3)} {first[size].unit}"
    changes = {"the geometry changes": first["time"].values[changes_of_geometry(first["time"].values)].tolist()}
    changes = {label: times for label, times in changes.items() if times}
    charts = [
        Chart(
            "Growth of the median crack",
            time_label,
            f"{size} [{first[size].unit}]",
            sizes + key_to_dashes,
            y_scale="log" if is_wide else "linear",
            caption=f"A dot marks each critical size.{some}" * (len(paths) > 1),
            levels={} if growth["life"] is None or len(cracks) > 1 else {critical: float(first[size].values[-1])},
            marks=changes,
            x_range=(0.0, None),
            y_range=(None if is_wide else 0.0, None),
        )
    ]
    if intensities := series({"k_deep": f"at the end of the {size}", "k_surface": f"at the end of the {second}"}):
        label, lowest = growth["display_units"]["stress_intensity"], np.nanmin(np.hstack([s.y for s in intensities]))
        chart = Chart(
            "Stress intensity at the peak load",
            time_label,
            f"K [{label}]",
            intensities + key_to_dashes,
            x_range=(0.0, None),
            y_range=(None if lowest < 0 else 0.0, None),
        )
        charts.append(chart)
    return charts


def path_warnings(path: CrackPath, length: Unit) -> list[str]:
    found, span = list(path.warnings), path.time[-1] - path.time[0]
    if path.life == 0:
        found.append("The crack is at its end from the start. Check the units.")
    if path.ends_by == "end_of_data":
        found.append("The path ends where the table for K does. The part may last longer.")
    if path.in_range is not None and not path.in_range.all():
        first = f"{number_text(length.from_si(path.size[np.argmin(path.in_range)]), 3)} {length.name}"
        share = np.diff(path.time)[~path.in_range[:-1]].sum() / span if span else 1.0
        extent = f"{share:.0%}" if share >= 0.01 else "under 1%"
        found.append(f"K is beyond the range of its solution for {extent} of the time, first at a size of {first}.")
    return found


def _crack(location: str, path: CrackPath, time_unit: Unit) -> dict[str, Any]:
    columns = path.columns | {"time": path.time / time_unit.scale}
    rows = [dict(zip(columns, map(finite_or_none, row), strict=True)) for row in zip(*columns.values(), strict=True)]
    return {
        "location": location,
        "life": finite_or_none(path.life / time_unit.scale),
        "ends_by": path.ends_by,
        "critical_size": rows[-1]["size"] if path.life < np.inf else None,
        "size_is": path.size_is,
        "path": rows,
    }
