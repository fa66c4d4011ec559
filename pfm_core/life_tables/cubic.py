"""Cubic interpolation in up to three dimensions, compiled, and where it can be trusted."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.fracture.march.compiling import borrowed, kernel
from pfm_core.fracture.march.elementary import exp, fma

NARROW = 2e-5  # a cell this narrow has the value of its first node, so that a step or a pole is only so far out
_FEW = 256

Weights = tuple[float, float, float, float]


class Axis(NamedTuple):
    nodes: Array
    scales: Array  # of Lagrange's weights, by (first of four nodes, which of them)
    guide: Indices  # the first cell in each of some equal bins
    bins_per_unit: float

    @classmethod
    def of(cls, nodes: Array) -> "Axis":
        if nodes.size == 1:
            return cls(nodes.copy(), np.zeros((0, 4)), np.zeros(0, dtype=np.intp), 0.0)
        fours = sliding_window_view(nodes, 4)
        edges = np.linspace(nodes[0], nodes[-1], 8 * nodes.size + 1)
        guide = (np.searchsorted(nodes, edges) - 1).clip(0, nodes.size - 2)
        return cls(
            nodes.copy(),
            1 / (fours[:, :, None] - fours[:, None] + np.eye(4)).prod(axis=2),
            guide,
            1 / (edges[1] - edges[0]),
        )


def _cell(axis: Axis, value: float) -> int:
    """-1 off the axis. One that has a single node has a single cell.

    Here and below, an unsigned index spares the check for a negative one.
    """
    if len(axis.nodes) == 1:
        return 0
    if not axis.nodes[0] <= value < axis.nodes[len(axis.nodes) - 1]:
        return -1
    cell: int = axis.guide[np.uintp(int((value - axis.nodes[0]) * axis.bins_per_unit))]
    cell += int(value >= axis.nodes[np.uintp(cell + 1)])  # without a branch, as it is often needed once
    while value >= axis.nodes[np.uintp(cell + 1)]:
        cell += 1
    return cell


def _weights(axis: Axis, cell: int, value: float) -> tuple[int, Weights]:
    """The first of the four nodes around a cell, and their weights."""
    if len(axis.nodes) == 1:
        return 0, (1.0, 0.0, 0.0, 0.0)
    first, nodes = min(max(cell - 1, 0), len(axis.nodes) - 4), axis.nodes
    value = nodes[np.uintp(cell)] if nodes[np.uintp(cell + 1)] - nodes[np.uintp(cell)] < NARROW else value
    a, b = value - nodes[np.uintp(first)], value - nodes[np.uintp(first + 1)]
    c, d = value - nodes[np.uintp(first + 2)], value - nodes[np.uintp(first + 3)]
    early, late, scale = a * b, c * d, axis.scales[np.uintp(first)]
    return first, (b * late * scale[0], a * late * scale[1], early * d * scale[2], early * c * scale[3])


def _blend(weights: Weights, first: float, second: float, third: float, fourth: float) -> float:
    return fma(weights[0], first, weights[1] * second) + fma(weights[2], third, weights[3] * fourth)


def _cubic(values: Array, start: int, weights: Weights) -> float:
    at, one = np.uintp(start), np.uintp(1)
    return _blend(weights, values[at], values[at + one], values[at + one + one], values[at + one + one + one])


def _four_cubics(values: Array, start: int, stride: int, by_row: Weights, by_column: Weights) -> float:
    first, second = _cubic(values, start, by_column), _cubic(values, start + stride, by_column)
    third, fourth = _cubic(values, start + 2 * stride, by_column), _cubic(values, start + 3 * stride, by_column)
    return _blend(by_row, first, second, third, fourth)


def _bicubic(values: Array, start: int, stride: int, by_row: Weights, by_column: Weights) -> float:
    """Among flat `values`. A `stride` of zero stands for a single row."""
    return _four_cubics(values, start, stride, by_row, by_column) if stride else _cubic(values, start, by_column)


def _tricubic(values: Array, start: int, plane: int, stride: int, weights: tuple[Weights, Weights, Weights]) -> float:
    by_layer, by_row, by_column = weights
    if not stride:
        return _four_cubics(values, start, plane, by_layer, by_column)
    total = 0.0
    for each in range(4):
        total += by_layer[each] * _four_cubics(values, start + each * plane, stride, by_row, by_column)
    return total


@kernel
def in_plane(
    values: Array, shifts: Array, marks: Mask, axes: tuple[Axis, Axis], at: tuple[Array, Array]
) -> tuple[Array, Mask]:
    """The interpolated values plus their cells' shifts, and those cells' marks. Off the axes, they are NaN."""
    rows, columns, flat = borrowed(axes[0]), borrowed(axes[1]), values.ravel()
    found, marked = np.full(at[1].size, np.nan), np.zeros(at[1].size, dtype=np.bool_)
    stride = values.shape[1] if len(values) > 1 else 0
    for i in range(found.size):
        row, column = _cell(rows, at[0][i]), _cell(columns, at[1][i])
        if row >= 0 and column >= 0:
            (top, by_row), (left, by_column) = _weights(rows, row, at[0][i]), _weights(columns, column, at[1][i])
            found[i] = shifts[row, column] + _bicubic(flat, top * stride + left, stride, by_row, by_column)
            marked[i] = marks[row, column]
    return found, marked


@kernel
def in_space(values: Array, served: Mask, axes: tuple[Axis, Axis, Axis], at: tuple[Array, Array, Array]) -> Array:
    """For each of several quantities along the first axis of `values`. They are NaN in a cell that is not `served`."""
    layers, rows, columns, flat = borrowed(axes[0]), borrowed(axes[1]), borrowed(axes[2]), values.ravel()
    found, plane = np.full((len(values), at[0].size), np.nan), values.shape[2] * values.shape[3]
    stride = values.shape[3] if values.shape[2] > 1 else 0
    for i in range(at[0].size):
        layer, row, column = _cell(layers, at[0][i]), _cell(rows, at[1][i]), _cell(columns, at[2][i])
        if min(layer, row, column) >= 0 and served[layer, row, column]:
            first, by_layer = _weights(layers, layer, at[0][i])
            (top, by_row), (left, by_column) = _weights(rows, row, at[1][i]), _weights(columns, column, at[2][i])
            for quantity in range(len(values)):
                start = (quantity * values.shape[1] + first) * plane + top * stride + left
                found[quantity, i] = _tricubic(flat, start, plane, stride, (by_layer, by_row, by_column))
    return found


class Gauges(NamedTuple):
    """What `passages` tabulates. The first axis is the gauge, and the last two the other value and the size."""

    limits: Indices  # which of those given each is set on
    log_first: Array
    is_known: Mask  # by cell, as is the next, which all gauges share
    starts_outside: Mask
    log_times: Array  # over the level, and by it
    shifts: Array  # by cell, as is the next: 0, NaN where it does not serve, or infinite for never
    outside: Mask


def _four(weights: Array, i: int, first: int) -> Weights:
    return weights[i, first], weights[i, first + 1], weights[i, first + 2], weights[i, first + 3]


@kernel
def to_limits(
    whole: Gauges,
    axes: tuple[Axis, Axis, Axis],
    at: tuple[Array, Array, Array],
    surely: float,
    found: tuple[Array, Mask],
) -> None:
    """Ends the lives `found` where a gauge reaches its limit, with their marks. Where it cannot tell, it gives NaN.

    `at` are rows of the limits' logarithms, and the places on the other two axes. It goes through a few cracks at a
    time in several loops, as the processor overlaps the turns of short ones.
    """
    gauges, levels, rows, columns = borrowed(whole), borrowed(axes[0]), borrowed(axes[1]), borrowed(axes[2])
    (limits, others, sizes), (lives, marked) = borrowed(at), borrowed(found)
    firsts, flat, plane = gauges.log_first.ravel(), gauges.log_times.ravel(), gauges.log_first[0].size
    stride, by_cell = len(columns.nodes) if len(rows.nodes) > 1 else 0, gauges.starts_outside.size
    is_known, shifts, outside = gauges.is_known.ravel(), gauges.shifts.ravel(), gauges.outside.ravel()
    cells, starts, weights = np.empty(_FEW, dtype=np.intp), np.empty(_FEW, dtype=np.intp), np.empty((_FEW, 8))
    rises, logs, marks = np.empty(_FEW), np.empty(_FEW), np.empty(_FEW, dtype=np.bool_)
    for offset in range(0, sizes.size, _FEW):
        count, own = min(_FEW, sizes.size - offset), np.uintp(offset)
        for i in range(count):
            other, size = others[own + np.uintp(i)], sizes[own + np.uintp(i)]
            row, column = _cell(rows, other), _cell(columns, size)
            (top, by_row), (left, by_column) = (
                _weights(rows, max(row, 0), other),
                _weights(columns, max(column, 0), size),
            )
            cells[i] = -1 if min(row, column) < 0 else row * (len(columns.nodes) - 1) + column
            starts[i] = top * stride + left
            for each in range(4):
                weights[i, each], weights[i, 4 + each] = by_row[each], by_column[each]
        for gauge in range(len(gauges.limits)):
            limit = limits[gauges.limits[gauge]]
            for i in range(count):
                first = _bicubic(firsts, gauge * plane + starts[i], stride, _four(weights, i, 0), _four(weights, i, 4))
                serves = cells[i] >= 0 and is_known[np.uintp(gauge * by_cell + cells[i])]
                rises[i] = limit[own + np.uintp(i)] - first if serves else np.nan
            for i in range(count):
                layer, layers = _cell(levels, rises[i]), len(levels.nodes) - 1
                if layer >= 0:
                    cell, (lowest, by_layer) = (
                        np.uintp((gauge * layers + layer) * by_cell + cells[i]),
                        _weights(levels, layer, rises[i]),
                    )
                    start, by_axis = (
                        (gauge * (layers + 1) + lowest) * plane + starts[i],
                        (by_layer, _four(weights, i, 0), _four(weights, i, 4)),
                    )
                    logs[i], marks[i] = shifts[cell] + _tricubic(flat, start, plane, stride, by_axis), outside[cell]
                elif rises[i] < -surely:
                    rises[i], logs[i], marks[i] = 0.0, 0.0, gauges.starts_outside.ravel()[cells[i]]
                else:
                    is_beyond = (
                        rises[i] >= levels.nodes[layers] and shifts[((gauge + 1) * layers - 1) * by_cell + cells[i]] > 0
                    )
                    logs[i] = np.inf if is_beyond else np.nan
            for i in range(count):
                logs[i] = rises[i] * exp(logs[i])
            for i in range(count):
                time, life, mark = logs[i], lives[own + np.uintp(i)], marked[own + np.uintp(i)]
                lives[own + np.uintp(i)] = time if (time < life) | np.isnan(time) else life
                marked[own + np.uintp(i)] = marks[i] if time < life else mark


def rough_cells(values: Array, axes: list[Array], tolerance: float) -> Mask:
    """Where a cubic's error, as the fourth differences that span its nodes give it, is not within the tolerance."""
    rough = np.zeros([max(nodes.size - 1, 1) for nodes in axes], dtype=bool)
    for axis, nodes in enumerate(axes):
        if nodes.size > 1:
            large = ~(_errors(np.moveaxis(values, axis, -1), nodes) < tolerance) & (np.diff(nodes) >= NARROW)
            rough |= any_near(np.moveaxis(large, -1, axis), axes, 4, but=axis)
    return rough


def any_near(marked: Mask, axes: list[Array], count: int, but: int | None = None) -> Mask:
    """By cell: whether any of the `count` nodes around it along each axis is marked."""
    for axis, nodes in enumerate(axes):
        if nodes.size > 1 and axis != but:
            cells, narrow = np.arange(nodes.size - 1), np.diff(nodes) < NARROW
            first = (cells + 1 - count // 2).clip(0, nodes.size - count)
            around = [marked.take(np.where(narrow, cells, first + offset), axis) for offset in range(count)]
            marked = np.logical_or.reduce(around)
    return marked


def _errors(values: Array, nodes: Array) -> Array:
    """In the middle of each cell along the last axis."""
    cells = np.arange(nodes.size - 1)
    with np.errstate(invalid="ignore"):
        for order in range(1, 5):
            values = np.diff(values) / (nodes[order:] - nodes[:-order]).astype(values.dtype)
    fourth = np.maximum(*(np.abs(values).take((cells - back).clip(0, nodes.size - 5), -1) for back in (1, 2)))
    around = sliding_window_view(nodes, 4)[(cells - 1).clip(0, nodes.size - 4)]
    errors: Array = fourth * np.abs((around - (nodes[:-1, None] + nodes[1:, None]) / 2).prod(axis=1))
    return errors
