"""The life table: for each location and initial depth, the life and the crack's size along it."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.models.blade_slot.growth import LIFE_FRACTIONS, STEP, CrackGrowth, Histories
from pfm_core.models.blade_slot.loading import SMALLEST_DEPTH, Loading
from pfm_core.models.blade_slot.lookup import LifeLookup
from pfm_core.models.blade_slot.site import NEVER, TableInputs

FIRST_SPACING = 0.03  # in ln(depth)
REFINEMENTS, PARTS, TOLERANCE = 2, 10, 3e-4
CHECKED_CRACKS, CHECK_STEP = 120, STEP / 2
CHECKED_FRACTIONS = (20, 60, 100, 150)  # of the table, from 28% to 99% of the life


def build_table(inputs: TableInputs) -> xr.Dataset:
    """Each location has its own depths, so all of them lie along one dimension, `node`."""
    loadings = [Loading(site, inputs.stress_strain) for site in inputs.sites]
    growths = [CrackGrowth(loading, inputs.law) for loading in loadings]
    thicknesses = [site.thickness for site in inputs.sites]
    parts = [
        _nodes(*each).assign(node_location=index) for index, each in enumerate(zip(growths, thicknesses, strict=True))
    ]
    table = xr.concat(parts, "node", data_vars="all")
    table["node_location"].attrs = {"units": "1", "long_name": "position among the sorted location names"}
    profile = ("location", "depth_node")
    table["profile_depth"] = (profile, [loading.depths for loading in loadings], {"units": "m"})
    table["residual_stress"] = (profile, [loading.residual for loading in loadings], {"units": "Pa"})
    table["yields_again"] = ("location", [int(loading.yields_again) for loading in loadings], {"units": "1"})
    table.attrs["max_relative_error"] = max(
        _measured_error(LifeLookup(table, index), growth, thickness)
        for index, (growth, thickness) in enumerate(zip(growths, thicknesses, strict=True))
    )
    return table


def _nodes(growth: CrackGrowth, thickness: float) -> xr.Dataset:
    """Depths are added where the life bends or jumps: at the threshold, and at fracture on the first cycle."""
    depths = np.geomspace(SMALLEST_DEPTH, thickness, int(np.log(thickness / SMALLEST_DEPTH) / FIRST_SPACING) + 2)
    nodes = _dataset(depths, growth.integrate(depths))
    for _ in range(REFINEMENTS):
        x, late_sizes = np.log(nodes["initial_depth"].to_numpy()), nodes["log_growth"][:, CHECKED_FRACTIONS[1]]
        y = np.vstack([np.log1p(nodes["life"].to_numpy().clip(max=NEVER)), late_sizes.to_numpy().T])
        widths, slopes = np.diff(x), np.diff(y) / np.diff(x)
        bends = np.abs(np.diff(slopes, prepend=slopes[:, :1], append=slopes[:, -1:]))
        errors = np.maximum(bends[:, :-1], bends[:, 1:]) * widths / 8 / np.abs(slopes).clip(min=1)
        rough = np.flatnonzero(errors.max(axis=0) > TOLERANCE)
        depths = np.exp(x[rough, None] + widths[rough, None] * np.arange(1, PARTS) / PARTS).ravel()
        nodes = xr.concat([nodes, _dataset(depths, growth.integrate(depths))], "node").sortby("initial_depth")
    return nodes


def _dataset(depths: Array, histories: Histories) -> xr.Dataset:
    return xr.Dataset(
        {
            "initial_depth": ("node", depths, {"units": "m"}),
            "life": ("node", np.where(histories.lives < NEVER, histories.lives, np.inf), {"units": "cycle"}),
            "log_growth": (
                ("node", "life_fraction", "size"),
                histories.log_growth.astype(np.float32),
                {"units": "1", "long_name": "ln(size / initial depth)"},
            ),
            "outside_share": (
                "node",
                histories.outside_share,
                {"units": "1", "long_name": "of the life, out of range"},
            ),
        },
        coords={
            "life_fraction": ("life_fraction", LIFE_FRACTIONS, {"units": "1"}),
            "size": np.array(["a", "c"], dtype=object),
        },
    )


def _measured_error(lookup: LifeLookup, growth: CrackGrowth, thickness: float) -> float:
    """The worst error in life or in size of random off-grid cracks, against integration with finer steps."""
    smallest = max(lookup.smallest_failing(NEVER / 2) / 1.1, SMALLEST_DEPTH)
    depths = smallest * (thickness / smallest) ** np.random.default_rng(0).random(CHECKED_CRACKS)
    direct = growth.integrate(depths, CHECK_STEP)
    error = _least_change(
        lambda near: np.log1p(lookup.lives(near).clip(max=NEVER))[None], depths, np.log1p(direct.lives)
    )

    growing = (direct.lives > 1) & (direct.lives < NEVER)
    for at in CHECKED_FRACTIONS if growing.any() else ():

        def log_growth(near: Array, fraction: float = LIFE_FRACTIONS[at]) -> Array:
            return np.log(lookup.sizes(near, np.full(near.size, fraction)) / near)

        error = max(error, _least_change(log_growth, depths[growing], direct.log_growth[growing, at].T))
    return error


def _least_change(logarithms: Callable[[Array], Array], depths: Array, true_logarithms: Array) -> float:
    """The least relative change, of the result and of the initial depth, that closes every crack's gap.

    Beside the threshold a result jumps, and there only the depth of the jump can be right or wrong.
    """
    for change in np.geomspace(1e-5, 10, 100):
        nearby = np.array([logarithms(depths * np.exp(side * change)) for side in (-1, 0, 1)])
        if np.maximum(nearby.min(axis=0) - true_logarithms, true_logarithms - nearby.max(axis=0)).max() <= change:
            break
    return float(change)
