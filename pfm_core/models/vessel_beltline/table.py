"""The life table: each crack's path, by initial depth, initial shape and progress."""

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.models.vessel_beltline.growth import GrowthInputs, advance, slopes
from pfm_core.models.vessel_beltline.paths import PathTable

# Each axis as (up to this value, steps this wide in the logarithm). Steps are fine where lives are decided.
DEPTH_OVER_LEAK_DEPTH = (1e-15, [(1e-4, 1.5), (3e-3, 0.2), (0.08, 0.045), (1.0, 0.035)])
HALF_LENGTH_RATIO = (0.5, [(1.0, 0.05), (10.0, 0.06), (100.0, 0.2), (1e6, 1.0)])
PROGRESS = 0.03 * np.arange(73) + 0.0028 * np.arange(73) ** 2

# A path is followed well past where any life needs it, so that its neighbours can be interpolated.
TIME_MARGIN, DEPTH_MARGIN = 30, 1.5
BATCH = 2048
CHECKED_CRACKS, CHECK_STEPS = 1500, 120


def build_table(inputs: GrowthInputs) -> xr.Dataset:
    depths, ratios = inputs.leak_depth * _axis(*DEPTH_OVER_LEAK_DEPTH), _axis(*HALF_LENGTH_RATIO)
    depth, ratio = (grid.ravel() for grid in np.meshgrid(depths, ratios, indexing="ij"))
    starts = np.array([depth, depth * ratio])
    paths = np.hstack([_mean_slopes(inputs, starts[:, at : at + BATCH]) for at in range(0, depth.size, BATCH)])
    share, pace = paths.reshape(2, depths.size, ratios.size, PROGRESS.size)
    dimensions = ("initial_depth", "half_length_ratio", "progress")
    table = xr.Dataset(
        {
            "depth_share": (
                dimensions,
                share.astype(np.float32),
                {"units": "1", "long_name": "ln(a / a0) / progress"},
            ),
            "log_pace": (
                dimensions,
                np.log(pace).astype(np.float32),
                {"units": "ln(s)", "long_name": "ln(time / progress)"},
            ),
        },
        coords={
            "initial_depth": ("initial_depth", depths, {"units": "m"}),
            "half_length_ratio": ("half_length_ratio", ratios, {"units": "1", "long_name": "c0 / a0"}),
            "progress": ("progress", PROGRESS, {"units": "1", "long_name": "ln(a / a0) + ln(c / c0)"}),
        },
    )
    table.attrs["max_relative_error"] = _measured_error(table, inputs)
    return table


def _axis(first: float, stretches: list[tuple[float, float]]) -> Array:
    nodes = [first]
    for last, step in stretches:
        nodes += np.geomspace(nodes[-1], last, int(np.log(last / nodes[-1]) / step) + 2)[1:].tolist()
    return np.array(nodes)


def _mean_slopes(inputs: GrowthInputs, starts: Array) -> Array:
    """ln(a / a0) and time, over progress, by (quantity, crack, progress). Both stay finite at no progress."""
    state = np.zeros_like(starts)
    means = np.empty((*starts.shape, PROGRESS.size))
    means[..., 0] = slopes(inputs, starts, 0.0, state[0])
    rows = np.arange(starts.shape[1])
    for node in range(1, PROGRESS.size):
        means[..., node] = means[..., node - 1]
        if rows.size:
            step = PROGRESS[node] - PROGRESS[node - 1]
            state[:, rows] = advance(inputs, starts[:, rows], PROGRESS[node - 1], step, state[:, rows])
            means[:, rows, node] = state[:, rows] / PROGRESS[node]
            depth = starts[0, rows] * np.exp(state[0, rows])
            rows = rows[(state[1, rows] < TIME_MARGIN * inputs.horizon) & (depth < DEPTH_MARGIN * inputs.leak_depth)]
    return means


def _measured_error(table: xr.Dataset, inputs: GrowthInputs) -> float:
    """The worst error of random off-grid cracks, against integration with steps of their own.

    A point's error is that of the crack's size at its time or, where growth is running away, that of the time.
    """
    random = np.random.default_rng(0)
    depth = inputs.leak_depth * np.exp(random.uniform(np.log(1e-3), 0, CHECKED_CRACKS))
    ratio = np.exp(random.uniform(np.log(0.5), np.log(20), CHECKED_CRACKS))
    starts, paths = np.array([depth, depth * ratio]), PathTable(table).paths(depth, ratio)
    rows = np.arange(CHECKED_CRACKS)
    steps = paths.progress_at(inputs.horizon, rows).clip(max=2.5 * np.log(inputs.leak_depth / depth) + 1) / CHECK_STEPS
    state, worst = np.zeros_like(starts), 0.0
    for step in range(CHECK_STEPS):
        before = state[1].copy()
        state = advance(inputs, starts, step * steps, steps, state)
        progress = (step + 1) * steps
        time, sizes = paths.at(progress, rows)
        true_sizes = starts * np.exp([state[0], progress - state[0]])
        growth_per_log_time = steps / 2 * state[1] / np.maximum(state[1] - before, 1e-300)
        error = np.abs(np.log(sizes[0] / true_sizes[0])) + np.abs(np.log(time / state[1])) * growth_per_log_time.clip(
            max=1
        )
        in_use = (true_sizes[0] <= inputs.leak_depth) & (true_sizes[1] <= inputs.half_width / 2)
        worst = max(worst, float(error.max(where=in_use, initial=0)))
    return worst
