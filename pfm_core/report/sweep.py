"""Recognises a case whose scenarios step through the values of one input."""

import re
from typing import Any

import numpy as np

from pfm_core.conclusions import Chart, Series, time_text
from pfm_core.inputs.units import NUMBER_PATTERN
from pfm_core.report.curves import RARE

LEAST_POINTS = 3


def sweep_charts(run: dict[str, Any]) -> list[Chart]:
    """The first mode's probability at the base's last time, if the scenarios differ in one number only."""
    given = {name: {row["key"]: row for row in scenario["given"]} for name, scenario in run["scenarios"].items()}
    keys = {key for rows in given.values() for key in rows}
    changed = [key for key in keys if len({rows.get(key, {}).get("si") for rows in given.values()}) > 1]
    mode = run["probabilities"][0]["mode"]
    time = max(row["time"] for row in run["probabilities"] if row["scenario"] == "base")
    results = {row["scenario"]: row for row in run["probabilities"] if (row["mode"], row["time"]) == (mode, time)}
    if len(changed) != 1 or len(results) < LEAST_POINTS or changed[0].startswith("analysis."):
        return []
    for spelling in ("value", "si"):  # as given if all use one unit, else in SI
        texts = [given[name].get(changed[0], {}).get(spelling, "") for name in results]
        numbers = [match for text in texts if (match := re.fullmatch(rf"({NUMBER_PATTERN})\s*(.*)", text))]
        if len(numbers) == len(results) and len({number[2] for number in numbers}) == 1:
            unit = numbers[0][2]
            points = [
                (float(number[1]), row["probability"], row["lower"], row["upper"])
                for number, row in zip(numbers, results.values(), strict=True)
            ]
            values, *found = np.array(sorted(points)).T
            chart = Chart(
                f"The {mode} probability against {changed[0]}",
                f"{changed[0]} [{unit}]" if unit else changed[0],
                f"{mode} probability by {time_text(time, run['time_unit'])}",
                [Series(mode, values, found[0]), Series(mode, values, np.array(found), "ranges")],
                y_scale="log" if 0 < found[0].max() < RARE else "linear",
                caption="Each point is a scenario, with its 95% interval. They differ only in that input.",
            )
            return [chart]
    return []
