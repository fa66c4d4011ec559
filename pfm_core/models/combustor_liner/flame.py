"""Flame temperature by inlet temperature and equivalence ratio: the table, the fourth-order surface, the look-up."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, field
from functools import lru_cache
from threading import get_ident
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import polynomial

from pfm_core.arrays import Array, Mask
from pfm_core.errors import InputError
from pfm_core.pieces import Spread, here, in_pieces
from pfm_core.recent import kept_or_made

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.models.combustor_liner.reactor import StirredReactor

# The thesis's grid, from 700 to 850 K and 0.4 to 1.8. Ours is wider in the ratio, and finer at the peak and the end.
THESIS_FIRST_INLET, INLET_SPAN, INLET_NODES = 700.0, 150.0, 7
SURFACE_RATIOS = np.arange(4, 19) / 10
RATIOS = np.union1d(np.arange(3, 21) / 10, [0.325, 0.35, 0.85, 0.95, 1.05, 1.15])
SURFACE_ORDER = 4
LOOKUP_POINTS = 2000
FLAMES_IN_A_TASK, REMEMBERED_TABLES = 8, 8


@dataclass(frozen=True)
class FlameInputs:
    mechanism: str = field(repr=False)
    phase: str
    fuel: str
    pressure: float
    residence_time: float
    first_inlet_temperature: float


def first_inlet_temperature(inlet_temperature: float) -> float:
    """Tables cover the thesis's span or one beside it, so that most changes of the inlet temperature reuse one."""
    spans = (inlet_temperature - THESIS_FIRST_INLET) / INLET_SPAN
    return THESIS_FIRST_INLET + INLET_SPAN * (math.ceil(spans) - 1 if spans > 0 else math.floor(spans))


class FlameCurve:
    """The table at one inlet temperature: cubic splines, sampled finely enough for a linear look-up."""

    def __init__(self, table: xr.Dataset, inlet_temperature: float) -> None:
        from scipy.interpolate import CubicSpline

        inlets, ratios = table["inlet_temperature"].to_numpy(), table["equivalence_ratio"].to_numpy()
        at_inlet = CubicSpline(inlets, table["flame_temperature"].to_numpy())(inlet_temperature)
        self.stoichiometric_ratio = float(table["stoichiometric_ratio"])
        self.leanest, self.richest = float(ratios[0]), float(ratios[-1])
        self._inlet_temperature = inlet_temperature
        self._temperatures = CubicSpline(ratios, at_inlet)(np.linspace(self.leanest, self.richest, LOOKUP_POINTS))

    def outside(self, equivalence_ratio: Array) -> Mask:
        return (equivalence_ratio < self.leanest) | (equivalence_ratio > self.richest)

    def temperature(self, equivalence_ratio: Array) -> Array:
        """Off the table, the rise is taken in proportion to the fuel when lean, and held when rich."""
        position = (equivalence_ratio - self.leanest) * ((LOOKUP_POINTS - 1) / (self.richest - self.leanest))
        position = position.clip(0, LOOKUP_POINTS - 1)
        node = np.minimum(position.astype(np.intp), LOOKUP_POINTS - 2)
        below = self._temperatures[node]
        rise = below + (position - node) * (self._temperatures[node + 1] - below) - self._inlet_temperature
        temperature: Array = self._inlet_temperature + rise * np.minimum(equivalence_ratio / self.leanest, 1)
        return temperature


def surface_temperature(table: xr.Dataset, inlet_temperature: Array, equivalence_ratio: Array) -> Array:
    """The thesis's surface, equations 2.17 to 2.23. It is there for comparison; lives come from the table."""
    scaled = _standardised(inlet_temperature, table["inlet_temperature"].to_numpy())
    return np.asarray(polynomial.polyval2d(equivalence_ratio, scaled, table["surface_coefficient"].to_numpy()))


_TABLES: dict[FlameInputs, xr.Dataset] = {}  # scenarios that differ in their material share the reactor's work


def flame_table(inputs: FlameInputs, spread: Spread = here) -> xr.Dataset:
    return kept_or_made(_TABLES, inputs, lambda: _flame_table(inputs, spread), REMEMBERED_TABLES)


def _flame_table(inputs: FlameInputs, spread: Spread) -> xr.Dataset:
    import xarray as xr

    from pfm_core.models.combustor_liner.reactor import CANTERA_VERSION

    def flames(inlets: Array, ratios: Array) -> tuple[np.ndarray, ...]:
        return in_pieces(spread, _flames, inputs, inlets, ratios, count=math.ceil(inlets.size / FLAMES_IN_A_TASK))

    inlets = inputs.first_inlet_temperature + np.linspace(0, INLET_SPAN, INLET_NODES)
    burnt, lit = flames(np.repeat(inlets, RATIOS.size), np.tile(RATIOS, INLET_NODES))
    kept = _lit_span(np.asarray(lit.reshape(INLET_NODES, -1).all(axis=0)), inputs)
    ratios, temperatures = RATIOS[kept], np.ascontiguousarray(burnt.reshape(INLET_NODES, -1)[:, kept])

    fitted = np.isin(ratios, SURFACE_RATIOS)
    by_inlet = polynomial.polyfit(ratios[fitted], temperatures[:, fitted].T, SURFACE_ORDER)
    coefficients = polynomial.polyfit(_standardised(inlets, inlets), by_inlet.T, SURFACE_ORDER).T
    table = xr.Dataset(
        {
            "flame_temperature": (("inlet_temperature", "equivalence_ratio"), temperatures, {"units": "K"}),
            "surface_coefficient": (("ratio_power", "inlet_power"), coefficients, {"units": "K"}),
            "stoichiometric_ratio": (
                (),
                _reactor(inputs, get_ident()).stoichiometric_ratio,
                {"units": "1", "long_name": "fuel over air"},
            ),
        },
        coords={
            "inlet_temperature": ("inlet_temperature", inlets, {"units": "K"}),
            "equivalence_ratio": ("equivalence_ratio", ratios, {"units": "1"}),
        },
    )

    # Two points in each interval of the ratio, one of them at the coldest inlets, where a flame is weakest.
    random, intervals = np.random.default_rng(0), ratios.size - 1
    at_ratio = np.tile(ratios[:-1], 2) + np.tile(np.diff(ratios), 2) * random.uniform(0.2, 0.8, 2 * intervals)
    at_inlet = random.uniform(inlets[0], np.repeat([inlets[1], inlets[-1]], intervals))
    points = list(zip(at_inlet, at_ratio, strict=True))
    direct = flames(at_inlet, at_ratio)[0]
    looked_up = np.array([FlameCurve(table, inlet).temperature(np.array([ratio]))[0] for inlet, ratio in points])
    on_surface = (at_ratio > ratios[fitted][0]) & (at_ratio < ratios[fitted][-1])
    return table.assign_attrs(
        flame_error=float(np.abs(looked_up / direct - 1).max()),
        surface_error=float(np.abs(surface_temperature(table, at_inlet, at_ratio) / direct - 1)[on_surface].max()),
        mechanism_sha256=hashlib.sha256(inputs.mechanism.encode()).hexdigest(),
        cantera=CANTERA_VERSION,
    )


@lru_cache(maxsize=8)
def coldest_flame(inputs: FlameInputs) -> tuple[float, float, float]:
    """The stoichiometric ratio, and the leanest and richest lit ones at the table's first inlet, its weakest flame."""
    reactor = _reactor(inputs, get_ident())
    lit = np.array([reactor.burn(inputs.first_inlet_temperature, ratio).lit for ratio in RATIOS])
    ratios = RATIOS[_lit_span(lit, inputs)]
    return reactor.stoichiometric_ratio, ratios[0], ratios[-1]


@lru_cache(maxsize=8)
def _reactor(inputs: FlameInputs, thread: int) -> StirredReactor:
    """One for each thread, as loading a mechanism takes as long as six flames."""
    from pfm_core.models.combustor_liner.reactor import StirredReactor

    return StirredReactor(inputs.mechanism, inputs.phase, inputs.fuel, inputs.pressure, inputs.residence_time)


def _flames(inputs: FlameInputs, inlets: Array, ratios: Array) -> tuple[Array, Mask]:
    """Temperatures, and which are lit."""
    reactor = _reactor(inputs, get_ident())
    burnt = [reactor.burn(*point) for point in zip(inlets, ratios, strict=True)]
    return np.array([each.temperature for each in burnt]), np.array([each.lit for each in burnt])


def require_lit(ratios: Array, leanest: float, richest: float) -> None:
    """For the equivalence ratios along a nominal combustor."""
    if ratios.min() < leanest or ratios.max() > richest:
        raise InputError(
            f"operation.fuel_flow: with this air and flame.fuel, the equivalence ratio runs from {ratios.max():.3g} at "
            f"the first panel to {ratios.min():.3g} at the outlet, but the flame table covers {leanest:g} to "
            f"{richest:g}, where the reactor stays lit"
        )


def _standardised(inlet_temperature: Array, inlets: Array) -> Array:
    scaled: Array = (inlet_temperature - inlets.mean()) / inlets.std(ddof=1)
    return scaled


def _lit_span(lit: Mask, inputs: FlameInputs) -> slice:
    """The unbroken run of lit ratios around one. Beyond it the table would hold a blown-out reactor."""
    middle, out = int(np.searchsorted(RATIOS, 1.0)), np.flatnonzero(~lit)
    span = slice(out[out <= middle].max(initial=-1) + 1, out[out >= middle].min(initial=RATIOS.size))
    if np.isin(RATIOS[span], SURFACE_RATIOS).sum() <= SURFACE_ORDER:
        raise InputError(
            f"flame.residence_time: the reactor blows out at most equivalence ratios, with {inputs.fuel}, "
            f"{inputs.residence_time:g} s, {inputs.pressure / 1e5:.3g} bar and air from "
            f"{inputs.first_inlet_temperature:.0f} K"
        )
    return span
