"""The one builder: the life of a family of cracks, their sizes along it, and the measured error of both.

Thresholds, fracture and the part's bounds put steps and corners in a table. Fourth differences find the cells that a
cubic cannot follow, and the look-up integrates the cracks in those.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pfm_core.arrays import Array, Mask
from pfm_core.fracture import grow, state
from pfm_core.life_tables.cubic import NARROW, rough_cells
from pfm_core.life_tables.layout import (
    AT_ONCE,
    FINAL_SIZE,
    INTEGRATED,
    INTERPOLATED,
    NEVER,
    TOUGHNESS,
    Family,
    Grid,
    out_of_range,
    stretched,
)
from pfm_core.life_tables.lookup import LifeTable
from pfm_core.life_tables.passages import limit_variables, passages
from pfm_core.life_tables.plane import cell_methods
from pfm_core.pieces import Spread, here, in_pieces

LOOSER_FOR_SIZES = 2.5  # than the grid's tolerance
PARTS = 4  # into which a rough stretch of sizes is split
CHECK_REFINEMENT = 100.0
CHECKED_RISE = 4.0  # the most, in ln(K), from the start of a checked crack to its toughness

_PLAIN = {"units": "1"}
_METHODS = f"{INTERPOLATED} interpolated, {INTEGRATED} integrated, {AT_ONCE} fails at once, {NEVER} never fails"
_GROWTH = _PLAIN | {"long_name": "ln(size / its first value), of a and with a free shape of c"}
_PEAK = {"units": "Pa*m^0.5", "long_name": "the highest toughness needed so far, which is K if nothing yields"}


def build_table(family: Family, grid: Grid, spread: Spread = here) -> xr.Dataset:
    """Lives are in the unit of the family's period."""
    sizes = grid.sizes
    for _ in range(grid.splits):
        sizes = _split(family, sizes, grid.others, grid.tolerance, spread)
    shape, axes = (grid.others.size, sizes.size), [np.log(grid.others), np.log(sizes)]
    size, other = np.tile(sizes, shape[0]), np.repeat(grid.others, shape[1])
    lives, marks, rows, *further = in_pieces(spread, _paths, (family, grid), size, other, count=grid.pieces)

    method, outside = cell_methods(lives, marks, axes, grid.tolerance)
    rows = rows.reshape(len(rows), -1, *shape)
    rough = np.any(
        [rough_cells(row, [stretched(grid.fractions), *axes], LOOSER_FOR_SIZES * grid.tolerance) for row in rows],
        axis=0,
    )
    nodes, cells = (grid.other_name, "size"), (f"{grid.other_name}_cell", "size_cell")
    variables: dict[str, Any] = {
        "life": (nodes, lives.reshape(shape), _PLAIN),
        "life_method": (cells, method.astype(np.int8), _PLAIN | {"long_name": _METHODS}),
        "out_of_range": (cells, outside.astype(np.int8), _PLAIN),
        "log_growth": (("dimension", "life_fraction", *nodes), np.nan_to_num(rows).astype(np.float32), _GROWTH),
        "growth_is_smooth": (("fraction_cell", *cells), (~rough).astype(np.int8), _PLAIN),
    }
    if grid.peak_of:
        variables["peak_intensity"] = (("life_fraction", *nodes), further.pop(0).reshape(-1, *shape), _PEAK)
    if grid.limits:
        variables |= limit_variables(further, grid, axes)
    coordinates = {
        grid.other_name: (grid.other_name, grid.others, {"units": grid.other_unit}),
        "size": ("size", sizes, {"units": "m"}),
        "life_fraction": ("life_fraction", grid.fractions, _PLAIN),
    }
    return with_measured_error(family, grid, xr.Dataset(variables, coordinates), spread)


def _paths(shared: tuple[Family, Grid], size: Array, other: Array) -> tuple[Array | Mask, ...]:
    """Lives, whether each is out of range, the logarithm of growth along them, any peaks, and any passages."""
    family, grid = shared
    growth = grow(crack := family.cracks(size, other), fractions=grid.fractions, refinement=family.refinement)
    grows = (growth.time > 0) & (growth.time < np.inf)
    rows = np.where(grows, np.log(growth.sizes / growth.sizes[:, :1])[: 1 + crack.changes_shape], np.nan)
    then = (replace(crack, laws=[], size=size, half_length=length) for size, length in growth.sizes.swapaxes(0, 1))
    peaks = [np.maximum.accumulate([grid.peak_of(each) for each in then])] if grid.peak_of else []
    passed = passages(crack, growth.time, grid.limits, family.refinement) if grid.limits else ()
    return growth.time, out_of_range(growth), rows, *peaks, *passed


def _lives(family: Family, size: Array, other: Array) -> tuple[Array, Mask]:
    growth = family.grown(size, other)
    return growth.time, out_of_range(growth)


def _grown(
    shared: tuple[Family, Grid, float], size: Array, other: Array, fraction: Array, *limits: Array
) -> tuple[Array, Array]:
    family, grid, refinement = shared
    crack = family.limited(size, other, dict(zip(grid.limits, limits, strict=True)))
    growth = grow(crack, fractions=fraction, refinement=family.refinement * refinement)
    return growth.time, growth.sizes


def _checked_limits(family: Family, grid: Grid, size: Array, other: Array) -> dict[str, Array]:
    """From a little under the cracks' first values to far over them. Each of two is the first to be met as often."""
    if not grid.limits:
        return {}
    rises = CHECKED_RISE * np.random.default_rng(1).random((2, size.size)) ** 2 - 0.05
    first_k = np.abs(state(replace(family.cracks(size, other), laws=[])).intensities).max(axis=0)
    found = {TOUGHNESS: first_k * np.exp(rises[0]), FINAL_SIZE: size * np.exp(2 * rises[1])}
    return {name: found[name] for name in grid.limits}


def with_measured_error(family: Family, grid: Grid, table: xr.Dataset, spread: Spread = here) -> xr.Dataset:
    """Of random cracks, as a trial gets them, against integration with finer steps. An empty table has the march's."""
    levels = np.random.default_rng(0).random((3, grid.checked_cracks))
    size, other = (
        axis[0] * (axis[-1] / axis[0]) ** level for axis, level in zip((grid.sizes, grid.others), levels, strict=False)
    )
    if "life" in table:  # beside a step or a pole, only its place can be right or wrong
        nodes = table["size"].to_numpy()
        cell = np.searchsorted(nodes, size) - 1
        size = np.where(np.diff(np.log(nodes))[cell] < NARROW, nodes[cell] * (1 + 1e-12), size)
    fraction, limits = grid.fractions[-1] * levels[2:], _checked_limits(family, grid, size, other)
    cracks = size, other, fraction, *limits.values()
    true_lives, true_sizes = in_pieces(spread, _grown, (family, grid, CHECK_REFINEMENT), *cracks, count=grid.pieces)
    if "life" in table:
        lookup = LifeTable(family, table)
        lives = lookup.lives(size, other, limits)[0]
        times = fraction * np.nan_to_num(true_lives if limits else lives, posinf=0)  # no size depends on a limit
        sizes = lookup.sizes(size, other, lives, times)
    else:
        lives, sizes = in_pieces(spread, _grown, (family, grid, 1.0), *cracks)
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(lives == true_lives, 0, np.abs(np.log(lives / true_lives)).clip(max=1))
    errors = np.maximum(errors, np.abs(np.log(sizes / true_sizes)).max(axis=(0, 1)))
    checks = {"size": (size, "m"), grid.other_name: (other, grid.other_unit), "error": (errors, "1")}
    checks |= {name: (limit, "m" if name == FINAL_SIZE else "Pa*m^0.5") for name, limit in limits.items()}
    checked = {f"checked_{name}": ("check", values, {"units": unit}) for name, (values, unit) in checks.items()}
    return table.assign(checked).assign_attrs(max_relative_error=float(errors.max()))


def _split(family: Family, sizes: Array, others: Array, tolerance: float, spread: Spread) -> Array:
    """Divides the cells that would integrate their cracks."""
    lives, marks = in_pieces(spread, _lives, family, np.tile(sizes, others.size), np.repeat(others, sizes.size))
    methods = cell_methods(lives, marks, [np.log(others), np.log(sizes)], tolerance)[0]
    cells = np.flatnonzero((methods == INTEGRATED).any(axis=0))
    return np.union1d(sizes, np.geomspace(sizes[cells], sizes[cells + 1], PARTS + 1)[1:-1])


def joined(tables: list[xr.Dataset]) -> xr.Dataset:
    """Several tables as one dataset. Each has axes of its own, so its names end in its position: `life.0`."""
    named = [
        table.rename({name: f"{name}.{at}" for name in {*table.variables, *table.dims}})
        for at, table in enumerate(tables)
    ]
    error = max(table.attrs["max_relative_error"] for table in tables)
    return xr.merge(named, combine_attrs="drop_conflicts").assign_attrs(max_relative_error=error)


def one_of(tables: xr.Dataset, position: int) -> xr.Dataset:
    """One of those that were `joined`."""
    ending = f".{position}"
    own = tables[[name for name in tables.data_vars if str(name).endswith(ending)]]
    return own.rename({name: str(name).removesuffix(ending) for name in {*own.variables, *own.dims}})
