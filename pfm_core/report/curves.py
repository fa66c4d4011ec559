"""Probabilities and hazards against time, as charts. Results are by scenario, with times in the case's unit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pfm_core.aggregation.hazard_curve import hazard_curve
from pfm_core.conclusions import Chart, Series, time_text
from pfm_core.errors import InputError, shown

if TYPE_CHECKING:
    import xarray as xr

MOST_CURVES = 21
RARE = 0.01  # of a certainty or of the highest curve; lower values need a logarithmic axis
DEPTH_BELOW_MARKS, MOST_DECADES = 300, 10  # how far that axis goes under the least value that matters, and in all
FURTHEST_LIFE = 3  # times the span that was asked for
_BANDS = "Shading is the 95% interval of sampling error, and can be thinner than the line; if wide, it is dotted."

Results = Mapping[str, "xr.Dataset"]


@dataclass(frozen=True)
class Marks:
    """What a chart shows beside its curves. Inspections are by their label."""

    limit: float | None = None
    inspections: Mapping[str, Sequence[float]] | None = None


def modes_of(results: Results) -> list[str]:
    return list(dict.fromkeys(str(mode) for dataset in results.values() for mode in dataset["mode"].values))


def probability_chart(results: Results, mode: str | None = None, marks: Marks | None = None) -> Chart:
    """With no `mode`: every mode of a single scenario, or else the first mode of each."""
    marks, first = marks or Marks(), next(iter(results.values()))
    curves, name = _curves(results, mode, "curve")
    start, last = float(first.get("age", 0.0)), max(float(each["time"].max()) for each in curves.values())
    levels = {} if marks.limit is None else {f"limit, {marks.limit:.3g}": marks.limit}
    lives = [life for each in curves.values() for life in each["life"].values]
    end = max([last, *(life for life in lives if life <= start + FURTHEST_LIFE * (last - start))])
    design = float(first.get("limit_probability", 0)) if len(results) > 1 and name == modes_of(results)[0] else 0
    if design and not levels:
        levels["the base at its design life"] = design
        end = max(end, *(life for each in curves.values() if (life := float(each["extended_life"])) < np.inf))
    end += 0.04 * (end - start)

    series, highest = [], max(levels.values(), default=0.0)
    for label, each in curves.items():
        times = each["curve_time"].values
        within = slice(max(np.searchsorted(times, start) - 1, 0), np.searchsorted(times, end) + 1)
        band = np.array([each["curve_lower"].values[within], each["curve_upper"].values[within]])
        series += [
            Series(label, times[within], each["curve"].values[within]),
            Series(label, times[within], band, "band"),
            Series(label, each["time"].values, each["probability"].values, "points"),
        ]
        highest = max(highest, band[1].max(), float(each["upper"].max()))
    asked = [value for each in curves.values() for value in (each["probability"].values[-1], *each["level"].values)]
    asked += [each["upper"].values[-1] for each in curves.values() if not each["probability"].values[-1]]
    least = min((value for value in (*asked, *levels.values()) if value > 0), default=highest)
    floor, top = _log_range(least, highest)
    earlier = [value / 3 for each in curves.values() for value in each["probability"].values if value > floor / 1e3]
    is_rare = 0 < least < RARE * (1 if highest < 10 * RARE else highest)
    return Chart(
        f"{f'The {name} probability' if name else 'The probability of each mode'} against time",
        _time_label(first),
        f"{name} probability".strip(),
        series,
        y_scale="log" if is_rare else "linear",
        caption=f"Dots are the times that were asked for. {_BANDS}",
        levels=levels,
        marks=_inspections(marks, start, end),
        x_range=(start, end if end > start else None),
        y_range=(_raised(min([floor, *earlier]), series, levels), top)
        if is_rare
        else (0.0, min(1.08 * highest, 1.02) or None),
    )


def hazard_chart(results: Results, mode: str | None = None, marks: Marks | None = None) -> Chart:
    """As `probability_chart`, for the scenarios that have the hazard period of the first that has one."""
    marks, periods = marks or Marks(), {name: float(each.get("hazard_period", 0)) for name, each in results.items()}
    if not (period := next(filter(None, periods.values()), None)):
        raise InputError('there is no hazard to draw; set analysis.hazard_period, as in "1 flight"')
    results = {name: each for name, each in results.items() if periods[name] == period}
    (curves, name), first = _curves(results, mode, "curve_hazard"), next(iter(results.values()))
    levels = {} if marks.limit is None else {f"limit, {marks.limit:.3g}": marks.limit}
    peaks = [float(each["curve_hazard"].max()) for each in curves.values()]
    mattering = [value for value in (*peaks, *levels.values()) if value > 0] or [1e-6]
    floor, top = _log_range(min(mattering) / 30, max(mattering))
    series = []
    for label, each in curves.items():
        times, hazard, *band = hazard_curve(each, float(each.get("age", 0.0)))  # as a verdict takes it
        series += [
            Series(label, times, np.maximum(hazard, floor / 10)),
            Series(label, times, np.where(hazard > floor, band, np.nan), "band"),
        ]
    start, last = float(first.get("age", 0.0)), max(float(each["hazard_time"].max()) for each in curves.values())
    span, end = time_text(period, first["time"].attrs["units"]), last + 0.02 * (last - start)
    return Chart(
        f"{f'The {name} hazard' if name else 'The hazard of each mode'} against time",
        _time_label(first),
        f"hazard in {span}",
        series,
        y_scale="log",
        caption=f"The hazard is the chance of failing in {span}, given no failure before. {_BANDS}",
        levels=levels,
        marks=_inspections(marks, start, end),
        x_range=(start, end if end > start else None),
        y_range=(_raised(floor, series, levels), top),
    )


def same_curves(results: Results, mode: str, other: str, variable: str = "curve") -> bool:
    """Whether the eye could tell the two modes apart in no scenario."""
    return all(
        {mode, other} <= set(each["mode"].values)
        and np.allclose(each[variable].sel(mode=mode), each[variable].sel(mode=other), rtol=1e-3, atol=0)
        for each in results.values()
    )


def _curves(results: Results, mode: str | None, variable: str) -> tuple[dict[str, xr.Dataset], str]:
    """By label, and their mode if they have just one. Modes that coincide share a curve."""
    modes = modes_of(results)
    if mode is not None and mode not in modes:
        raise InputError(f"there is no mode {shown(mode)}; expected one of: {', '.join(modes)}")
    if mode is None and len(results) == 1 and len(modes) > 1:
        alike: dict[str, list[str]] = {}
        for each in modes[:MOST_CURVES]:
            alike.setdefault(next((m for m in alike if same_curves(results, m, each, variable)), each), []).append(each)
        [dataset] = results.values()
        if len(alike) > 1:
            return {" = ".join(names): dataset.sel(mode=first) for first, names in alike.items()}, ""
    mode = mode or modes[0]
    having = [name for name, dataset in results.items() if mode in dataset["mode"].values][:MOST_CURVES]
    return {name if len(results) > 1 else mode: results[name].sel(mode=mode) for name in having}, mode


def _log_range(least: float, highest: float) -> tuple[float, float]:
    return max(least / DEPTH_BELOW_MARKS, min(highest / 10**MOST_DECADES, least / 3)), min(3 * highest, 1.5)


def _raised(floor: float, series: list[Series], levels: dict[str, float]) -> float:
    """To a little under the lowest line, if that never comes down so far."""
    lines = (each.y.min(initial=1) for each in series if each.style == "line")
    return float(max(floor, min([*lines, *levels.values()]) / 5))


def _time_label(results: xr.Dataset) -> str:
    return f"time{' from new' * bool(results.get('age', 0))} [{results['time'].attrs['units']}]"


def _inspections(marks: Marks, start: float, end: float) -> dict[str, list[float]]:
    within = {label: [at for at in times if start <= at <= end] for label, times in (marks.inspections or {}).items()}
    return {label: times for label, times in within.items() if times}
