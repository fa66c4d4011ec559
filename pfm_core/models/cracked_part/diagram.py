"""The failure assessment diagram, with a point for each of some trials."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import Chart, Series
from pfm_core.fracture import Crack, Criterion, grow, state
from pfm_core.fracture.diagrams import flow_stress, option_1_curve
from pfm_core.inputs.mechanisms import yielding
from pfm_core.models.cracked_part.part import INITIATION, SIZE, Inputs, Scales, typical
from pfm_core.models.cracked_part.schema import PartInputs

if TYPE_CHECKING:
    import xarray as xr

PLOTTED_TRIALS = 300
FURTHEST = 1.5  # times the diagram's own reach; a point beyond is drawn there


def diagram_details(inputs: PartInputs, values: Inputs, time: float) -> dict[str, Any]:
    """Of the first crack of each trial: as it starts, and at this time or at its end if that comes sooner."""
    scales, strengths = Scales.of(inputs), yielding(values)
    crack = scales.part.cracks(values[SIZE], scales.stress(values), values)
    until = np.broadcast_to((time - values.get(INITIATION, 0.0)) / scales.time_per_unit_life(values), crack.count)
    growth = grow(crack, [np.zeros(crack.count), until.clip(0)])
    elastic = scales.part.elastic_criteria(values)
    points = _points(crack, elastic, growth.sizes)
    for change in growth.changes:
        assert crack.transition
        crack = crack.transition.becomes(crack)
        sizes = np.where(change.is_past, growth.sizes, crack.size)
        points = np.where(change.is_past, _points(crack, elastic, sizes), points)
    limit = (1 + np.maximum(strengths["tensile_strength"] / strengths["yield_strength"], 1)) / 2
    by_point, plain = ("diagram_moment", "diagram_trial"), {"units": "1"}
    return {
        "diagram_load_ratio": (by_point, points[0] * limit, plain),
        "diagram_k_ratio": (by_point, points[1], plain),
        "diagram_ended": ("diagram_trial", (growth.time <= until).astype(np.int8), plain),
    }


def _points(crack: Crack, elastic: dict[str, Criterion], sizes: Array) -> Array:
    """The ratio to collapse and K_r, each by (moment, trial)."""
    judged = replace(crack, criteria=elastic | {"collapse": crack.criteria["collapse"]}, transition=None)
    ratios = (state(replace(judged, size=a, half_length=c)).ratios for a, c in sizes.swapaxes(0, 1))
    return np.stack([[each["collapse"], np.max([each[name] for name in elastic], axis=0)] for each in ratios], axis=1)


def diagram_chart(inputs: PartInputs, results: xr.Dataset) -> Chart:
    line, ended = _line(inputs), results["diagram_ended"].to_numpy() > 0
    load = results["diagram_load_ratio"].to_numpy().clip(max=FURTHEST * line[0].max())
    k = results["diagram_k_ratio"].to_numpy().clip(0, FURTHEST)
    when = f"{float(results['time'][-1]):,.6g} {results['time'].attrs['units']}"
    series = [
        Series("limit", *line, colour=-1),
        Series("first crack", load[0], k[0], "points"),
        Series(f"at {when}", load[1, ~ended], k[1, ~ended], "points"),
        Series("where it ended sooner", load[1, ended], k[1, ended], "points"),
    ]
    return Chart(
        f"The assessment diagram of {ended.size} plain trials",
        "Lr, reference stress over yield",
        "Kr, K over toughness",
        [each for each in series if each.x.size],
        caption="The trials are from new, with no inspection. The limit is for the median strengths.",
    )


def _line(inputs: PartInputs) -> tuple[Array, Array]:
    values = typical(inputs)
    metal = [values[f"material.{key}"] for key in ("yield_strength", "tensile_strength", "modulus")]
    loads = np.union1d(np.linspace(0, 1, 60), np.linspace(1, flow_stress(*metal[:2]) / metal[0], 30))
    return np.append(loads, loads[-1]), np.array([*(option_1_curve(each, *metal) for each in loads), 0.0])
