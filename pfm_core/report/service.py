"""Hazards, finds and what the evidence says of the inputs, as rows, tables and charts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.aggregation.hazard_curve import hazard_curve
from pfm_core.conclusions import (
    EXCEEDS,
    MEETS,
    UNDECIDED,
    Chart,
    Conclusions,
    Limit,
    Series,
    TextTable,
    number_text,
    time_text,
    verdict_on,
)
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.typed_units import units_of
from pfm_core.inputs.units import NUMBER, Kind

if TYPE_CHECKING:
    import xarray as xr

UNLIKELY = 1e-3  # assumed
MOST_INPUT_CHARTS, NOTABLE_SHIFT = 4, 0.1  # the second is in the width of an input's 90% range
_STATISTICS = ("std_error", "lower", "upper")
_AGAINST_A_LIMIT = {MEETS: "stays within", UNDECIDED: "is not shown to stay within", EXCEEDS: "exceeds the limit of"}
_LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}

Row = dict[str, Any]


def hazard_rows(results: xr.Dataset) -> list[Row]:
    if "hazard" not in results:
        return []
    columns = {"hazard": results["hazard"].values} | {name: results[f"hazard_{name}"].values for name in _STATISTICS}
    return [
        {"mode": mode, "time": time} | {name: float(values[row, column]) for name, values in columns.items()}
        for row, mode in enumerate(results["mode"].values.tolist())
        for column, time in enumerate(results["time"].values.tolist())
    ]


def find_rows(results: xr.Dataset) -> list[Row]:
    names = ("time", "probability", *_STATISTICS)
    columns = [results[f"find_{name}"].values.tolist() for name in names] if "find_time" in results else []
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def service_document(results: xr.Dataset) -> Row | None:
    """The inputs are in SI."""
    if "input_after" not in results:
        return None
    rows = [
        {"input": name, "unit": results["input_unit"].values[at]}
        | {
            when: {key: float(results[f"input_{when}"][at].sel(input_level=level)) for key, level in _LEVELS.items()}
            for when in ("before", "after")
        }
        for at, name in enumerate(results["updated_input"].values.tolist())
    ]
    return {"age": float(results["age"]), "inputs": rows}


def service_conclusions(
    results: xr.Dataset, estimate: xr.Dataset, analysis: Analysis, schedule: Schedule | None, kinds: dict[str, Kind]
) -> Conclusions:
    """`kinds` are those of the random inputs."""
    age = float(results["age"]) if "age" in results else 0.0
    whole = _hazards(results, analysis, age) + _finds(results) + _inputs(results, kinds)
    if schedule and "evidence_probability" in estimate:
        # A measurement's likelihood is that of a window as wide as its error. This widens it to the crack's own size.
        sized = [(each.inspection.measured, each.inspection.sizing_sd) for each in schedule.known]
        widths = [max(size / error, 1.0) for size, error in sized if size and error]
        if (chance := float(estimate["evidence_probability"]) * float(np.prod(widths))) < UNLIKELY:
            whole.warnings.append(
                f"The model gives a chance of about {chance:.1g} that the part lasts to its age with results like "
                "these. The model or a record may be wrong; if so, the probabilities are too."
            )
    return whole


def hazard_subject(which: str, period: float, end: float, unit: str) -> str:
    return f"the highest {which} in {time_text(period, unit)}, up to {time_text(end, unit)},"


def _hazards(results: xr.Dataset, analysis: Analysis, today: float) -> Conclusions:
    if "hazard" not in results:
        return Conclusions()
    unit, limit, found = results["time"].attrs["units"], analysis.hazard_limit, hazard_rows(results)
    period = f"{float(results['hazard_period']):.6g} {unit}"
    rows = [[row["mode"], f"{row['time']:.10g}", *_with_interval(row, "hazard")] for row in found]
    table = TextTable(
        f"Hazard: failure in {period}, given none before", ["mode", f"time [{unit}]", "hazard", "95% interval"], rows, 1
    )
    times = results["hazard_time"].values
    judged = [hazard_curve(results.sel(mode=mode), today) for mode in results["mode"].values]
    curves = np.array([each.hazard for each in judged])
    mode, peak = np.unravel_index(curves.argmax(), curves.shape)
    summary, verdicts, warnings = {"peak_hazard": float(curves.max()), "peak_hazard_time": float(times[peak])}, [], []
    limits = []
    if limit:
        upper = max(each.upper.max() for each in judged if each.hazard.any() or not curves.any())
        meets, name = bool(upper <= limit), str(results["mode"].values[mode])
        summary["meets_hazard_limit"] = meets
        lower = max(each.lower.max() for each in judged)
        verdicts.append(
            f"The hazard {_AGAINST_A_LIMIT[verdict_on(lower, upper, limit)]} {limit:.3g}: that of "
            f"{name} peaks at {number_text(curves.max(), 3)}, at {times[peak]:,.6g} {unit}."
        )
        which = f"{name} hazard" if len(judged) == 1 else "hazard of any mode"
        subject = hazard_subject(which, float(results["hazard_period"]), float(results["time"][-1]), unit)
        limits.append(Limit(subject, limit, curves.max(), lower, upper, name, "hazard", verdicts[0]))
    likeliest = [
        max((row for row in found if row["time"] == time), key=lambda row: row["hazard"])
        for time in results["time"].values
    ]
    short = [row["time"] for row in likeliest if row["time"] - today < float(results["hazard_period"]) * (1 - 1e-9)]
    if today and short:
        warnings.append(
            f"The hazard at {short[-1]:,.6g} {unit} is for less than {period}, as the part is known to have lasted to "
            "its age. For the next whole period, ask for the age plus analysis.hazard_period."
        )
    errors = []
    for row in likeliest:
        where = f"The hazard at {row['time']:,.6g} {unit}"
        if row["upper"] == 1 > row["hazard"]:
            warnings.append(f"{where} is not known, as nearly every part has failed by then. Use its interval.")
        elif row["hazard"]:
            errors.append((row["std_error"] / row["hazard"], where))
    (error, where), target = max(errors, default=(0.0, "")), analysis.target_relative_error
    if target and error > 1.5 * target:
        warnings.append(f"{where} has the largest relative error, {error:.2g}, which is above the target.")
    return Conclusions(summary, verdicts, [table], warnings=warnings, limits=limits)


def _finds(results: xr.Dataset) -> Conclusions:
    rows = [[f"{row['time']:.10g}", *_with_interval(row, "probability")] for row in find_rows(results)]
    headers = [f"time [{results['time'].attrs['units']}]", "chance of a find", "95% interval"]
    return Conclusions(tables=[TextTable("What the inspections ahead will find", headers, rows, 0)] if rows else [])


def _inputs(results: xr.Dataset, kinds: dict[str, Kind]) -> Conclusions:
    if not (document := service_document(results)) or not document["inputs"]:
        return Conclusions()
    rows, charts = [], []
    for at, row in enumerate(document["inputs"]):
        kind = kinds.get(row["input"], NUMBER)
        unit = units_of(results).unit(kind, row["input"])
        label = f"{row['input']} [{unit.name}]" if unit.name else row["input"]
        rows.append(
            [label, *(number_text(unit.from_si(row[when][key]), 3) for when in ("before", "after") for key in _LEVELS)]
        )
        shift = max(abs(row["after"][key] - row["before"][key]) for key in _LEVELS)
        if shift > NOTABLE_SHIFT * (row["before"]["p95"] - row["before"]["p05"]):
            series = [
                Series(
                    when,
                    np.array([unit.from_si(each) for each in results[f"input_{when}"].values[at]]),
                    results["input_level"].values,
                )
                for when in ("before", "after")
            ]
            charts.append(
                Chart(f"{row['input']}, before and after the evidence", label, "share below", series, y_scale="normal")
            )
    headers = ["input", *(f"{when} {level:.0%}" for when in ("before", "after") for level in _LEVELS.values())]
    table = TextTable("Inputs before and after the evidence", headers, rows, 1)
    return Conclusions(tables=[table], charts=list(charts[:MOST_INPUT_CHARTS]))


def _with_interval(row: Row, name: str) -> list[str]:
    return [
        number_text(row[name], 3) if row[name] else "none seen",
        f"{number_text(row['lower'], 3)} to {number_text(row['upper'], 3)}",
    ]
