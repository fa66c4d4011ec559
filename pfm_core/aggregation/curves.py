"""Probability at a time, time to a probability, and the curve between them, each with its interval."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pfm_core.aggregation.intervals import NORMAL_95, cumulative_interval, is_resolved, probability_interval
from pfm_core.arrays import Array, Indices
from pfm_core.monte_carlo.bins import Bins

CURVE_POINTS = 240
CURVE_SPAN = 1000  # the curve starts at least this many times earlier than the last asked time

_PLAIN = {"units": "1"}


@dataclass(frozen=True)
class Design:
    """Life extension's limit: the first mode's probability at the design life, in the design's estimate."""

    life: float
    estimate: xr.Dataset


def probability_at(estimate: xr.Dataset, time: float) -> xr.Dataset:
    """Each mode's probability. It is exact at an asked time, and otherwise interpolated within a bin."""
    probability, variance = (
        estimate[name].sel(time=time).to_numpy()
        if time in estimate["time"]
        else np.array([np.interp(time, estimate["edge"], row) for row in estimate[f"edge_{name}"].to_numpy()])
        for name in ("probability", "variance")
    )
    lower, upper = probability_interval(probability, variance, estimate["plain_samples"].to_numpy())
    values = {"probability": probability, "variance": variance, "lower": lower, "upper": upper}
    return xr.Dataset({name: ("mode", value, _PLAIN) for name, value in values.items()}, {"mode": estimate["mode"]})


def aggregate(estimate: xr.Dataset, probabilities: tuple[float, ...], design: Design | None = None) -> xr.Dataset:
    """The results of one scenario, in SI. A life that is never reached is infinite."""
    given = {name: variable.values for name, variable in estimate.variables.items()}
    samples, time_attrs = given["plain_samples"][:, None], estimate.variables["time"].attrs
    edges, edge_probability, edge_variance = given["edge"], given["edge_probability"], given["edge_variance"]
    lives = np.array(
        [
            [_life(level, edges, probability, variance, count) for level in probabilities]
            for probability, variance, [count] in zip(edge_probability, edge_variance, samples, strict=True)
        ]
    ).reshape(len(samples), len(probabilities), 3)
    extension = _life_extension(estimate, design) if design else {}

    probability, variance = given["probability"], given["variance"]
    marks = [
        *given["time"],
        *lives[..., 0].ravel(),
        extension["extended_life"][1] if "extended_life" in extension else 0,
    ]
    span = float(given.get("age", 0.0)), float(given.get("horizon", np.inf))
    curve_times = _curve_times(np.array(marks), *span, Bins(int(given["bin_bits"])))
    on_curve = np.searchsorted(edges, curve_times, side="right") - 1
    curve = edge_probability[:, on_curve]

    # In one series, with the last edge, so that every point can borrow a later one's bound.
    in_order = np.argsort(np.concatenate([given["time"], curve_times, [np.inf]]), kind="stable")
    series = (
        np.hstack([at_times, at_edges[:, on_curve], at_edges[:, -1:]])[:, in_order]
        for at_times, at_edges in [(probability, edge_probability), (variance, edge_variance)]
    )
    bounds = np.array(cumulative_interval(next(series), next(series), samples))[..., np.argsort(in_order)]
    (lower, upper), (curve_lower, curve_upper), _ = np.split(bounds, [given["time"].size, -1], axis=-1)

    return xr.Dataset(
        {
            "probability": (("mode", "time"), probability, _PLAIN),
            "std_error": (("mode", "time"), np.sqrt(variance), _PLAIN),
            "lower": (("mode", "time"), lower, _PLAIN),
            "upper": (("mode", "time"), upper, _PLAIN),
            "life": (("mode", "level"), lives[..., 0], time_attrs),
            "life_lower": (("mode", "level"), lives[..., 1], time_attrs),
            "life_upper": (("mode", "level"), lives[..., 2], time_attrs),
            "curve": (("mode", "curve_time"), curve, _PLAIN),
            "curve_lower": (("mode", "curve_time"), curve_lower, _PLAIN),
            "curve_upper": (("mode", "curve_time"), curve_upper, _PLAIN),
            **extension,
            **_epistemic_spread(estimate, on_curve),
        },
        coords={
            "mode": given["mode"].astype(object),
            "time": ("time", given["time"], time_attrs),
            "level": ("level", np.array(probabilities, dtype=float), _PLAIN | {"long_name": "probability"}),
            "curve_time": ("curve_time", curve_times, time_attrs),
        },
        attrs={"samples": estimate.attrs["samples"], "confidence": 0.95},
    )


def _epistemic_spread(estimate: xr.Dataset, on_curve: Indices) -> dict[str, Any]:
    if "percentile" not in estimate:
        return {}
    curves = estimate["epistemic_edge_probability"].to_numpy()[..., on_curve]
    kept = ("percentile", "epistemic_probability", "epistemic_input", "outer_value", "outer_probability")
    spread = {name: (estimate[name].dims, estimate[name].to_numpy(), estimate[name].attrs) for name in kept}
    return spread | {"epistemic_curve": (("percentile", "mode", "curve_time"), curves, _PLAIN)}


def _life_extension(estimate: xr.Dataset, design: Design) -> dict[str, Any]:
    """The time at which the first mode reaches the design's limit. The interval includes the limit's sampling error."""
    at_design_life = probability_at(design.estimate, design.life).isel(mode=0)
    limit, limit_variance = float(at_design_life["probability"]), float(at_design_life["variance"])
    times = {"design_life": design.life}
    if limit > 0:
        curve = estimate.isel(mode=0)
        edges, probability, variance = (
            curve[name].to_numpy() for name in ("edge", "edge_probability", "edge_variance")
        )
        if estimate.identical(design.estimate):
            life = [design.life] * 3
        else:
            life = _life(limit, edges, probability, variance, float(curve["plain_samples"]), limit_variance)
        times |= dict(zip(("extended_life", "extended_life_lower", "extended_life_upper"), life, strict=True))
    found = {name: ((), time, estimate["time"].attrs) for name, time in times.items()}
    return found | {"limit_probability": ((), limit, _PLAIN)}


def _life(
    level: float, edges: Array, probability: Array, variance: Array, samples: float, level_variance: float = 0.0
) -> list[float]:
    """The time to `level`, and when the band's two sides reach it, rounded outwards to whole bins."""
    reached = bisect_left(range(edges.size), level, key=probability.__getitem__)
    latest, earliest = _band_edges(level, probability, variance, samples, level_variance)
    around = slice(max(reached - 1, 0), reached + 1)
    return [
        float(np.interp(level, probability[around], edges[around])) if reached < edges.size else np.inf,
        edges[max(earliest - 1, 0)] if earliest < edges.size else np.inf,
        edges[latest] if latest < edges.size else np.inf,
    ]


def _band_edges(level: float, probability: Array, variance: Array, samples: float, level_variance: float) -> list[int]:
    """Where the band's lower and upper sides reach `level`, by bisection.

    Intervals are far cheaper in bulk. So the search runs on a normal guess, and again once all that it asked is known.
    """
    resolved = np.append(np.flatnonzero(is_resolved(probability, variance)), probability.size - 1)
    margins: dict[int, Array] = {}
    guessed: list[int] = []

    def side_at(side: int, index: int) -> float:
        middle = float(probability[index])
        if (middle >= level) == side:  # the margin cannot matter
            return middle
        if index in margins:
            return middle + (2 * side - 1) * float(margins[index][side])
        guessed.append(index)
        return middle + (2 * side - 1) * NORMAL_95 * math.sqrt(variance[index] + level_variance)

    while True:
        found = [bisect_left(range(probability.size), level, key=partial(side_at, side)) for side in (0, 1)]
        if not guessed:
            return found
        here_and_later = np.array([guessed, resolved[np.searchsorted(resolved, guessed)]])
        lower, upper = probability_interval(probability[here_and_later], variance[here_and_later], samples)
        offsets = np.array([lower[0], upper.min(axis=0)]) - probability[guessed]
        margins |= zip(guessed, np.hypot(offsets, NORMAL_95 * np.sqrt(level_variance)).T, strict=True)
        guessed.clear()


def _curve_times(marks: Array, age: float, horizon: float, bins: Bins) -> Array:
    """Time zero, then bin edges, where the tally is exact, spread evenly in log time around the marks."""
    marks = marks[np.isfinite(marks) & (marks > 0)]
    if not marks.size:
        return np.zeros(1)
    start, end = age or min(marks.min() / 2, marks.max() / CURVE_SPAN), min(1.25 * marks.max(), horizon)
    at_or_before = np.searchsorted(bins.upper_edges, np.geomspace(start, end, CURVE_POINTS), side="right") - 1
    return np.unique(np.append(0.0, bins.upper_edges[at_or_before]))
