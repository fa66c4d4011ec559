"""Probability at a time, time to a probability, and the curve between them, each with its interval."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
import xarray as xr

from pfm_core.analysis.intervals import probability_interval
from pfm_core.arrays import Array
from pfm_core.sampling.bins import UPPER_EDGES

CURVE_POINTS = 240
CURVE_SPAN = 1000  # the curve starts at least this many times earlier than the last asked time


def aggregate(estimate: xr.Dataset, probabilities: tuple[float, ...]) -> xr.Dataset:
    """The results of one scenario, in SI. A life that is never reached is infinite."""
    samples, time_attrs = estimate.attrs["samples"], estimate["time"].attrs
    edges = estimate["edge"].to_numpy()
    edge_probability, edge_variance = (
        estimate["edge_probability"].to_numpy(),
        estimate["edge_variance"].to_numpy(),
    )
    lives = np.array(
        [
            [_life(level, edges, probability, variance, samples) for level in probabilities]
            for probability, variance in zip(edge_probability, edge_variance, strict=True)
        ]
    ).reshape(estimate.sizes["mode"], len(probabilities), 3)

    probability, variance = estimate["probability"].to_numpy(), estimate["variance"].to_numpy()
    lower, upper = probability_interval(probability, variance, samples)

    curve_times = _curve_times(np.append(estimate["time"].to_numpy(), lives[..., 0]))
    on_curve = np.searchsorted(edges, curve_times, side="right") - 1
    curve = edge_probability[:, on_curve]
    curve_lower, curve_upper = probability_interval(curve, edge_variance[:, on_curve], samples)

    plain = {"units": "1"}
    return xr.Dataset(
        {
            "probability": (("mode", "time"), probability, plain),
            "std_error": (("mode", "time"), np.sqrt(variance), plain),
            "lower": (("mode", "time"), lower, plain),
            "upper": (("mode", "time"), upper, plain),
            "life": (("mode", "level"), lives[..., 0], time_attrs),
            "life_lower": (("mode", "level"), lives[..., 1], time_attrs),
            "life_upper": (("mode", "level"), lives[..., 2], time_attrs),
            "curve": (("mode", "curve_time"), curve, plain),
            "curve_lower": (("mode", "curve_time"), curve_lower, plain),
            "curve_upper": (("mode", "curve_time"), curve_upper, plain),
        },
        coords={
            "mode": estimate["mode"].to_numpy().astype(object),
            "time": ("time", estimate["time"].to_numpy(), time_attrs),
            "level": ("level", np.array(probabilities, dtype=float), plain | {"long_name": "probability"}),
            "curve_time": ("curve_time", curve_times, time_attrs),
        },
        attrs={"samples": samples, "confidence": 0.95},
    )


def _life(level: float, edges: Array, probability: Array, variance: Array, samples: int) -> list[float]:
    """The time to `level`, and when the band's two sides reach it, rounded outwards to whole bins."""

    def first_edge(value_at: Callable[[int], float]) -> int:
        return bisect_left(range(edges.size), level, key=value_at)

    def band(index: int) -> tuple[Array, Array]:
        return probability_interval(probability[index], variance[index], samples)

    reached = first_edge(lambda index: probability[index])
    earliest, latest = (
        first_edge(lambda index: float(band(index)[1])),
        first_edge(lambda index: float(band(index)[0])),
    )
    around = slice(max(reached - 1, 0), reached + 1)
    return [
        float(np.interp(level, probability[around], edges[around])) if reached < edges.size else np.inf,
        edges[max(earliest - 1, 0)] if earliest < edges.size else np.inf,
        edges[latest] if latest < edges.size else np.inf,
    ]


def _curve_times(marks: Array) -> Array:
    """Time zero, then bin edges, where the tally is exact, spread evenly in log time around the marks."""
    marks = marks[np.isfinite(marks) & (marks > 0)]
    if not marks.size:
        return np.zeros(1)
    wanted = np.geomspace(min(marks.min() / 2, marks.max() / CURVE_SPAN), 1.25 * marks.max(), CURVE_POINTS)
    return np.unique(np.append(0.0, UPPER_EDGES[np.searchsorted(UPPER_EDGES[:-1], wanted)]))
