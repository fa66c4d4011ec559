"""The life table: life, and growth along it, by initial size and peak stress.

Thresholds, fracture and the part's bounds put steps and corners in it. Fourth differences find the cells that a
cubic cannot follow, and cracks in those are integrated, as are cracks off the table.
"""

import numpy as np
import xarray as xr

from pfm_core.arrays import Array, Mask
from pfm_core.errors import PfmError
from pfm_core.models.cracked_part.integration import integrate
from pfm_core.models.cracked_part.lookup import AT_ONCE, INTEGRATED, INTERPOLATED, NEVER, LifeTable, life_fractions
from pfm_core.models.cracked_part.part import Part, TableInputs

SIZES, SIZE_SPACING = (1e-6, 1.0), 0.1  # [m], and in its logarithm
STRESSES, STRESS_SPACING = (5e6, 3e9), 0.05  # [Pa]
LIFE_FRACTIONS = life_fractions(last=0.99, count=24)
LIFE_ROUGHNESS, GROWTH_ROUGHNESS = 2e-3, 5e-3  # the largest fourth differences of a cell that is used
CHECKED_CRACKS, CHECK_REFINEMENT = 1000, 100.0

_PLAIN = {"units": "1"}


def build_table(inputs: TableInputs) -> xr.Dataset:
    largest = min(float(inputs.part.shaped(inputs.part.values).largest_size), SIZES[1])
    sizes = min(SIZES[0], largest / 1000), largest
    table = _tabulate(inputs.part, sizes) if inputs.tabulated else xr.Dataset()
    table = table.assign(_checked(inputs.part, LifeTable(table) if inputs.tabulated else None, sizes))
    error = float(table["checked_error"].to_numpy().max())
    if np.isnan(error):
        raise PfmError("material.growth gave a rate that is not a number; no table was kept")
    return table.assign_attrs(max_relative_error=error)


def _tabulate(part: Part, size_range: tuple[float, float]) -> xr.Dataset:
    sizes, stresses = _axis(size_range, SIZE_SPACING), _axis(STRESSES, STRESS_SPACING)
    cracks = part.cracks(np.tile(sizes, stresses.size), np.repeat(stresses, sizes.size))
    found, shape = integrate(cracks), (stresses.size, sizes.size)
    lives, growing = found.unit_lives, np.flatnonzero((found.unit_lives > 0) & (found.unit_lives < np.inf))
    growth: Array = np.full((len(found.growth), LIFE_FRACTIONS.size, lives.size), np.nan)
    if growing.size:
        growth[..., growing] = integrate(cracks.take(growing), LIFE_FRACTIONS[:, None] * lives[growing]).growth
    lives, growth = lives.reshape(shape), growth.reshape(*growth.shape[:2], *shape)

    with np.errstate(divide="ignore"):
        smooth = _smooth(np.log(lives), LIFE_ROUGHNESS)
    uniform = [~_any_near(lives != life, _STENCIL) for life in (0, np.inf)]
    smooth_growth = np.all([_smooth(each, GROWTH_ROUGHNESS) for each in growth], axis=0)
    outside, inside = (_any_near(found.out_of_range.reshape(shape) == each, _CORNERS) for each in (True, False))
    method = np.select([outside & inside, smooth, *uniform], [INTEGRATED, INTERPOLATED, AT_ONCE, NEVER], INTEGRATED)
    nodes, cells = ("stress", "size"), ("stress_cell", "size_cell")
    methods = f"{INTERPOLATED} interpolated, {INTEGRATED} integrated, {AT_ONCE} fails at once, {NEVER} never fails"
    return xr.Dataset(
        {
            "unit_life": (nodes, lives, _PLAIN | {"long_name": "blocks to failure, times the law's coefficient"}),
            "log_growth": (
                ("dimension", "life_fraction", *nodes),
                np.nan_to_num(growth).astype(np.float32),
                _PLAIN | {"long_name": "ln(size / its first value), of a and with a free shape of c"},
            ),
            "life_method": (cells, method.astype(np.int8), _PLAIN | {"long_name": methods}),
            "growth_is_smooth": (("fraction_cell", *cells), smooth_growth.astype(np.int8), _PLAIN),
            "out_of_range": (cells, outside.astype(np.int8), _PLAIN),
        },
        {
            "stress": ("stress", stresses, {"units": "Pa", "long_name": "peak stress"}),
            "size": ("size", sizes, {"units": "m"}),
            "life_fraction": ("life_fraction", LIFE_FRACTIONS, _PLAIN),
        },
    )


def _axis(ends: tuple[float, float], spacing: float) -> Array:
    return np.geomspace(*ends, int(np.ceil(np.log(ends[1] / ends[0]) / spacing)) + 1)


# A cell's first entry along an axis, from its own index, and how many entries there are.
_CORNERS, _STENCIL, _DIFFERENCES = (0, 2), (-1, 4), (-2, 2)


def _smooth(values: Array, roughness: float) -> Mask:
    """By cell: whether all fourth differences that span its cubic's nodes are small."""
    rough = []
    for axis in range(values.ndim):
        with np.errstate(invalid="ignore"):
            large = ~(np.abs(np.diff(values, 4, axis=axis)) < roughness)
        for along, nodes in enumerate(values.shape):
            large = _any_along(large, along, nodes - 1, _DIFFERENCES if along == axis else _STENCIL)
        rough.append(large)
    smooth: Mask = ~np.any(rough, axis=0)
    return smooth


def _any_near(marked: Mask, reach: tuple[int, int]) -> Mask:
    for axis, nodes in enumerate(marked.shape):
        marked = _any_along(marked, axis, nodes - 1, reach)
    return marked


def _any_along(marked: Mask, axis: int, cells: int, reach: tuple[int, int]) -> Mask:
    first = np.clip(np.arange(cells) + reach[0], 0, marked.shape[axis] - reach[1])
    found: Mask = np.any([marked.take(first + offset, axis) for offset in range(reach[1])], axis=0)
    return found


def _checked(part: Part, table: LifeTable | None, sizes: tuple[float, float]) -> xr.Dataset:
    """Random cracks, in life and in size, as a trial gets them against integration with finer steps."""
    levels = np.random.default_rng(0).random((3, CHECKED_CRACKS))
    size, stress = (low * (high / low) ** level for (low, high), level in zip((sizes, STRESSES), levels, strict=False))
    cracks, fraction = part.cracks(size, stress), LIFE_FRACTIONS[-1] * levels[2]

    def life_and_growth(refinement: float) -> tuple[Array, Array]:
        lives = integrate(cracks, refinement=refinement).unit_lives
        return lives, integrate(cracks, fraction[None] * np.nan_to_num(lives, posinf=0), refinement).growth[:, 0]

    (lives, growth), (true_lives, true_growth) = life_and_growth(1), life_and_growth(CHECK_REFINEMENT)
    if table:
        looked_up = table.unit_lives(size, stress)[0], table.growth(size, stress, fraction)
        lives, growth = (np.where(np.isnan(new), old, new) for new, old in zip(looked_up, (lives, growth), strict=True))
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(lives == true_lives, 0, np.abs(np.log(lives / true_lives)).clip(max=1))
    errors = np.maximum(errors, np.abs(growth - true_growth).max(axis=0))
    return xr.Dataset(
        {
            "checked_size": ("check", size, {"units": "m"}),
            "checked_stress": ("check", stress, {"units": "Pa"}),
            "checked_error": ("check", errors, _PLAIN),
        }
    )
