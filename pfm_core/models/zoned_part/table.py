"""The life table: zones, split where the risk is until they agree with points taken anywhere within them.

It must serve any anomalies, times and inspections. So the risk that steers it is that of several stand-ins: the count
of anomalies falls as a power of their size, and the times are those in which certain sizes fail at the worst place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.fatigue import Fatigue
from pfm_core.inputs.meshes.mesh import GAUSS_PLACES
from pfm_core.models.zoned_part.body import LEAST_STRESS, Body
from pfm_core.models.zoned_part.cracks import follow
from pfm_core.models.zoned_part.sites import Rows, Sites
from pfm_core.models.zoned_part.table_inputs import TableInputs
from pfm_core.models.zoned_part.turning import turned_to_the_surface
from pfm_core.models.zoned_part.zones import RADII, Zones, checked_error
from pfm_core.pieces import Spread

STAND_IN_RADII = [4, 6, 8]  # positions in RADII: 0.16, 0.4 and 1 mm
STAND_IN_POWER = 3.0  # of the radius
STRESS_POWER = 10.0  # about that by which the risk rises with the stress
MOST_ROUNDS, MOST_ADDED_ZONES = 40, 400_000
MANY_ZONES = 10_000
SPLIT_SHARE = 0.85  # of the likely error, which the zones that a round splits hold
PARALLEL = 0.98  # the cosine above which a crack runs along a face, and does not meet it
CHECKED_PAIRS = 1024
ZONES_AT_ONCE, ZONES_IN_A_TASK = 20_000, 1000
TABLE_REFINEMENT = 0.1  # these lives steer and rank; trials integrate their own
_LATTICE = 1.1673039782614187 ** -np.arange(1.0, 5.0)  # Roberts's, in four dimensions


@dataclass(frozen=True, eq=False)
class _Boxes(Rows):
    """One on the surface has no extent along one axis."""

    cell: Indices
    low: Array
    high: Array

    def halves(self, axis: Indices) -> "_Boxes":
        middle, is_cut = (self.low + self.high) / 2, np.arange(3) == axis[:, None]
        lower = _Boxes(self.cell, self.low, np.where(is_cut, middle, self.high))
        return _Boxes.joined([lower, _Boxes(self.cell, np.where(is_cut, middle, self.low), self.high)])

    def at(self, shares: Array) -> Array:
        """By (box, place, 3)."""
        return np.asarray(self.low[:, None] + shares * (self.high - self.low)[:, None])


@dataclass(frozen=True, eq=False)
class _Pieces(Rows):
    boxes: _Boxes
    zones: Zones
    spans: Array  # by (zone, axis of the box, 4): along that, the change in the survey's distances and in ln(stress)
    reaches: Array  # by (zone, axis): its length along that, if it ends at a free face that the survey may have missed


def zone_table(inputs: TableInputs, spread: Spread) -> xr.Dataset:
    builder = _Builder(inputs, spread)
    pieces = builder.pieces(builder.first_boxes())
    times = np.unique(pieces.zones.life[:, STAND_IN_RADII].min(axis=0).clip(1, 1e12))
    kinds = np.array(inputs.on_the_surface)

    def risks(zones: Zones) -> Array:
        """By (stand-in, zone). Volumes and areas cannot be added, so each has stand-ins of its own."""
        found = np.array([zones.measure * zones.critical_radius(time) ** -STAND_IN_POWER for time in times])
        return np.concatenate([found * (kinds[zones.sites.region] == kind) for kind in present])

    present, first_count = np.unique(kinds[pieces.zones.sites.region]), pieces.zones.cell.size
    goal, totals = inputs.tolerance, list[Array]()
    while True:
        risk = risks(pieces.zones)
        totals.append(risk.sum(axis=1))
        shares = risk / totals[-1][:, None]
        radii = [pieces.zones.critical_radius(time) for time in times] * present.size
        by_stand_in = [share[:, None] * _likely_errors(pieces, each) for share, each in zip(shares, radii, strict=True)]
        likely, change = max(each.sum() for each in by_stand_in), np.abs(totals[-1] / totals[-2:][0] - 1).max()
        is_last = len(totals) > MOST_ROUNDS or pieces.zones.cell.size > first_count + MOST_ADDED_ZONES
        # Among many zones the likely errors mostly cancel, which only a check can show.
        is_promising = likely <= goal or pieces.zones.cell.size > MANY_ZONES
        if is_last or (is_promising and len(totals) > 1 and change < inputs.tolerance):
            table, checks = builder.checked(pieces, shares.mean(axis=0))
            errors = [checked_error(table, *pair) for pair in zip(risk, risks(checks), strict=True)]
            if is_last or all(abs(error) + 2 * spread <= inputs.tolerance for error, spread in errors):
                break
            goal = likely / 2
        pieces = builder.split(pieces, np.max(by_stand_in, axis=0))
    table["last_change"] = ((), change, {"units": "1"})
    table["rounds"] = ((), len(totals) - 1, {"units": "1"})
    table["stress_exponent"] = ((), builder.stress_exponent(checks), {"units": "1"})
    return table.assign_attrs(max_relative_error=builder.integration_error(checks))


def _likely_errors(pieces: _Pieces, critical_radius: Array) -> Array:
    """By (zone, axis), roughly the relative error of letting its centre stand for it. It only chooses what to split."""
    sites, radius = pieces.zones.sites, critical_radius[:, None]

    def nearness(distance: Array) -> Array:
        return np.log1p(4 / (1 + (np.maximum(distance, 0) / radius) ** 3))

    change = STRESS_POWER * pieces.spans[..., -1]
    for at, distance in enumerate(np.array([sites.depth, sites.side, sites.thickness - sites.depth])[..., None]):
        spans = pieces.spans[..., at]
        whole = spans.sum(axis=1, keepdims=True) + 1e-300  # a box that lies askew comes nearest at a corner
        change += spans / whole * (nearness(distance - whole / 2) - nearness(distance + whole / 2))
    change = np.maximum(change, nearness(np.zeros(1)) - nearness(pieces.reaches))
    return np.asarray(np.expm1(np.minimum(change, 20) / 2) * np.minimum(change, 20) / 24)


def _lives(materials: Sequence[Fatigue], sites: Sites) -> Array:
    count = sites.depth.size
    each = sites.take(np.repeat(np.arange(count), RADII.size))
    return follow(materials, each, np.tile(RADII, count), refinement=TABLE_REFINEMENT).life.reshape(count, -1)


class _Builder:
    def __init__(self, inputs: TableInputs, spread: Spread) -> None:
        self._inputs, self._spread, self._mesh = inputs, spread, turned_to_the_surface(inputs.mesh)
        self._body = Body(self._mesh, inputs.regions.of_cells, inputs.materials, inputs.from_rest)
        self._is_free = np.zeros((self._mesh.cell_count, 3, 2), bool)  # by (cell, axis, side), in a solid
        self._is_free[self._body.faces] = not self._mesh.axisymmetric

    def first_boxes(self) -> _Boxes:
        """Each cell, or each of its free faces."""
        on_the_surface, faces = np.array(self._inputs.on_the_surface)[self._body.regions], self._body.faces
        cells, faces = np.flatnonzero(~on_the_surface), faces.take(np.flatnonzero(on_the_surface[faces.cell]))
        whole = _Boxes(cells, np.zeros((cells.size, 3)), np.ones((cells.size, 3)))
        return _Boxes.joined([whole, _Boxes(faces.cell, *faces.places(np.array([[0, 0], [1, 1]])).transpose(1, 0, 2))])

    def pieces(self, boxes: _Boxes, shares: Array | None = None) -> _Pieces:
        """Each stands at its centroid, or else at the given shares of its box, with the weight of that place."""
        parts = [
            self._surveyed(boxes.take(rows), GAUSS_PLACES[None] if shares is None else shares[rows, None])
            for rows in _slices(boxes.cell.size, ZONES_AT_ONCE)
        ]
        measure, position, spans, reaches = (np.concatenate([part[at] for part in parts]) for at in (1, 2, 3, 4))
        sites = Sites.joined([part[0] for part in parts])
        tasks = (sites.take(rows) for rows in _slices(boxes.cell.size, ZONES_IN_A_TASK))
        life = np.concatenate(list(self._spread(_lives, self._inputs.materials, tasks)))
        return _Pieces(boxes, Zones(boxes.cell, measure, position, life, sites), spans, reaches)

    def split(self, pieces: _Pieces, errors: Array) -> _Pieces:
        worst = errors.max(axis=1)
        ranked = np.sort(worst)[::-1]
        least = ranked[min(np.searchsorted(np.cumsum(ranked), SPLIT_SHARE * ranked.sum()), MOST_ADDED_ZONES // 4)]
        chosen = worst >= least * (1 - 1e-3)  # so that like zones are treated alike
        is_free = (pieces.boxes.high > pieces.boxes.low) & (np.arange(3) < self._mesh.dimensions)
        halves = pieces.boxes.take(chosen).halves(np.where(is_free, errors, -1)[chosen].argmax(axis=1))
        return _Pieces.joined([pieces.take(~chosen), self.pieces(halves)])

    def checked(self, pieces: _Pieces, shares: Array) -> tuple[xr.Dataset, Zones]:
        """The table, with pairs of opposite points in zones that are picked by their likely share."""
        even = 1 / shares.size
        chances = 0.8 * shares + 0.15 * np.sqrt(shares) / np.sqrt(shares).sum() + 0.05 * even
        lattice = (0.5 + np.arange(1, CHECKED_PAIRS + 1)[:, None] * _LATTICE) % 1
        picked = np.searchsorted(np.cumsum(chances)[:-1], lattice[:, 0])
        places = np.stack([lattice[:, 1:], 1 - lattice[:, 1:]], axis=1).reshape(-1, 3)
        checks = self.pieces(pieces.boxes.take(np.repeat(picked, 2)), places).zones
        pairs = {"checked_zone": ("pair", picked), "checked_chance": ("pair", chances[picked])}
        variables = {name: (*each, {"units": "1"}) for name, each in pairs.items()}
        radii = {"radius": ("radius", RADII, {"units": "m"})}
        return xr.Dataset(pieces.zones.variables("zone") | checks.variables("check") | variables, radii), checks

    def stress_exponent(self, checks: Zones) -> float:
        """About the power of the stress by which lives fall."""
        ratios = self._life_ratios(checks, 1.0, stress_factor=1.05)
        return float(-np.median(np.log(ratios)) / np.log(1.05)) if ratios.size else 3.0

    def integration_error(self, checks: Zones) -> float:
        """That of the trials' lives, but for the worst 1%: a crack on the brink of a change may go either way."""
        ratios = self._life_ratios(checks, 100.0, stress_factor=1.0)
        return float(np.quantile(np.abs(ratios - 1), 0.99)) if ratios.size else 0.0

    def _life_ratios(self, checks: Zones, refinement: float, stress_factor: float) -> Array:
        sites, materials = checks.sites.take(slice(None, None, 4)), self._inputs.materials
        radius = np.geomspace(RADII[STAND_IN_RADII[0]], RADII[STAND_IN_RADII[-1] + 1], sites.depth.size)
        usual = follow(materials, sites, radius).life
        other = follow(materials, sites, radius, stress_factor, refinement=refinement).life
        both = (np.minimum(usual, other) > 1) & (np.maximum(usual, other) < np.inf)
        return np.asarray(other[both] / usual[both])

    def _surveyed(self, boxes: _Boxes, shares: Array) -> tuple[Sites, Array, Array, Array, Array]:
        mesh, places, extents = self._mesh, boxes.at(shares), boxes.high - boxes.low
        edges = mesh.tangents(boxes.cell, places) * extents[:, None, :, None]
        areas = sum(np.cross(edges[:, :, axis - 1], edges[:, :, axis]) for axis in range(3))
        is_face = (extents == 0).any(axis=1)[:, None]
        weights = np.where(is_face, np.linalg.norm(areas, axis=-1), np.abs(np.linalg.det(edges))) + 1e-300
        centroid = np.einsum("np,npk->nk", weights / weights.sum(axis=1, keepdims=True), places)
        sites, position, slopes, normal = self._body.survey(boxes.cell, centroid)

        middles = 0.5 + np.concatenate([np.eye(3), -np.eye(3), np.zeros((1, 3))])[None] / 2
        stress = mesh.at(boxes.cell, boxes.at(middles), mesh.peak_stresses).clip(min=LEAST_STRESS)
        change = (np.abs(stress[:, :3] - stress[:, 6:]) + np.abs(stress[:, 3:6] - stress[:, 6:])) / stress[:, 6:]
        lengths = np.abs(np.einsum("nak,ndk->nad", edges.mean(axis=1), slopes))
        spans = np.concatenate([lengths, change[..., None]], axis=-1)
        spans[:, mesh.dimensions :] = 0.0
        is_free, along = self._is_free[boxes.cell], edges.mean(axis=1)
        walls = np.cross(np.roll(along, 1, axis=1), np.roll(along, 2, axis=1))
        is_met = np.abs(np.einsum("nak,nk->na", walls, normal)) < PARALLEL * np.linalg.norm(walls, axis=-1)
        touches = (is_free[..., 0] & (boxes.low == 0)) | (is_free[..., 1] & (boxes.high == 1))
        reaches = (touches & is_met & ~is_face) * np.linalg.norm(along, axis=-1)
        return sites, weights.mean(axis=1) * 2 ** len(mesh.mirrors), position, spans, reaches


def _slices(count: int, step: int) -> list[slice]:
    return [slice(first, first + step) for first in range(0, count, step)]
