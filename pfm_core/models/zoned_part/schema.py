"""The zoned part's case keys."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Indices, Mask
from pfm_core.errors import BadValue, shown
from pfm_core.inputs import inspections
from pfm_core.inputs.detection import DetectionCurve, Pod
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.fatigue import Fatigue
from pfm_core.inputs.fixed_growth import FixedGrowth
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.inspections import CLEAR, Service
from pfm_core.inputs.material_tables import INTENSITY
from pfm_core.inputs.meshes.keys import MeshKeys, Several
from pfm_core.inputs.meshes.mesh import Mesh
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.schema import Count, Label, Quantity, Section
from pfm_core.inputs.units import LENGTH, TEMPERATURE, Kind
from pfm_core.models.zoned_part.anomalies import MASS, Anomalies

REST = "rest"  # the cells that are in no named region
MAX_REGIONS = 50
DENSITY = Kind("a density", "kg/m^3", "kg/m^3")

Span = Annotated[tuple[float, ...] | None, Several(Quantity(LENGTH), 2)]


class Growth(FixedGrowth):
    needs_toughness: ClassVar[bool] = False


class Material(Section):
    growth: Growth
    """The law of fatigue growth."""
    toughness: Annotated[float | None, INTENSITY] = None
    """The K at which a crack breaks. It is required unless `growth` has a toughness."""
    density: Annotated[float | None, Quantity(DENSITY, at_least=100, at_most=25_000)] = None
    """The density, from 100 to 25,000 kg/m³. It is required if the anomalies are counted by mass."""

    def fatigue(self) -> Fatigue:
        own = self.growth.fatigue()
        return Fatigue(own.source, {**own.constants, "toughness": self.toughness}) if self.toughness else own

    @model_validator(mode="after")
    def _has_one_toughness(self) -> Self:
        if self.toughness and self.growth.toughness:
            raise BadValue("`growth` has a toughness too; give one", "toughness")
        if not self.fatigue().criteria():
            raise BadValue("this key is required", "toughness")
        return self


class Region(Section):
    ids: Annotated[tuple[int, ...] | None, Several(Count(0, 10**9), 1000)] = None
    """The values of `mesh.region_field` that the region's cells have."""
    x: Span = None
    """The lower and the upper x of the centres of the region's cells, as in `["60 mm", "110 mm"]`."""
    y: Span = None
    """The lower and the upper y of the centres of the region's cells."""
    z: Span = None
    """The lower and the upper z of the centres of the region's cells."""
    material: Material | None = None
    """The region's own material, which replaces the part's whole."""
    anomalies: Anomalies | None = None
    """The region's own anomalies, which replace the part's whole."""

    def holds(self, mesh: Mesh) -> Mask:
        """By cell, which belongs where its centre lies."""
        inside = (
            np.ones(mesh.cell_count, bool) if mesh.labels is None or not self.ids else np.isin(mesh.labels, self.ids)
        )
        for centres, span in zip(mesh.centres.T, (self.x, self.y, self.z), strict=True):
            inside &= (centres >= span[0]) & (centres < span[1]) if span else True
        return inside

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if not (self.ids or self.x or self.y or self.z):
            raise BadValue("give `ids`, values of mesh.region_field, or a span of `x`, `y` or `z`")
        for key, span in [("x", self.x), ("y", self.y), ("z", self.z)]:
            if span and not (len(span) == 2 and span[0] < span[1]):
                raise BadValue('expected the lower end and the upper, such as ["300 mm", "320 mm"]', key)
        return self


class Inspection(inspections.Inspection):
    pod: Annotated[Pod, DetectionCurve("area", "length", "depth")]
    """The probability of detection: one chance, a table or a formula. A table by `area` sees every crack, and is
    straight in the logarithm of the area. A curve by `length` or `depth` sees only cracks that are open to a
    surface."""
    regions: Annotated[tuple[str, ...] | None, Several(Label(), MAX_REGIONS)] = None
    """The names of the regions that the inspection covers, which may include `rest`. The default is all of them."""

    @model_validator(mode="after")
    def _found_nothing(self) -> Self:
        if self.result not in (None, CLEAR):
            raise BadValue(
                'expected "clear"; a crack that has been found has a place, so assess it as a cracked_part', "result"
            )
        return self


class Scatter(Section):
    """Factors on every stress and on every life."""

    stress: Annotated[Distribution | None, Random(Quantity(above=0))] = None
    """A random factor above 0 on every stress, drawn for each anomaly. The default is 1."""
    life: Annotated[Distribution | None, Random(Quantity(above=0))] = None
    """A random factor above 0 on every life, drawn for each anomaly. The default is 1."""


class Zoning(Section):
    tolerance: Annotated[float, Quantity(at_least=0.002, at_most=0.5)] = 0.02
    """Zones are halved until a round changes the total risk by less than this share, from 0.002 to 0.5. The default is
    0.02."""


@dataclass(frozen=True)
class Stock:
    """What one region is made of."""

    name: str
    material: Material
    anomalies: Anomalies

    @property
    def anomalies_per_measure(self) -> float:
        """Of all sizes, in a cubic metre, or on a square metre."""
        per = self.anomalies.per
        return self.anomalies.curve.total / per.value * ((self.material.density or 0.0) if per.kind == MASS else 1.0)


class ZonedInputs(Section):
    mesh: MeshKeys
    """The finite-element results, and how to read them."""
    anomalies: Anomalies
    """How many anomalies the part has, by size."""
    material: Material
    """The part's material."""
    regions: dict[str, Region] = {}  # noqa: RUF012
    """Up to 50 parts of the mesh that do not overlap, each as `[regions.NAME]`. A cell belongs to the region that holds
    its centre, or else to `rest`."""
    scatter: Scatter = Scatter()
    """Random factors on the stresses and on the lives."""
    zones: Zoning = Zoning()
    """How finely the mesh is cut into zones."""
    inspections: tuple[Inspection, ...] = ()
    """The inspections, past and planned. A past one can only be `clear`; assess a crack that was found as a
    `cracked_part`."""
    service: Service | None = None
    """The age of a part that is in service. Without it, the part is assessed from new."""

    @property
    def stocks(self) -> list[Stock]:
        """The rest comes first, and the named regions in the order of their names."""
        named = (
            Stock(name, each.material or self.material, each.anomalies or self.anomalies)
            for name, each in sorted(self.regions.items())
        )
        return [Stock(REST, self.material, self.anomalies), *named]

    @property
    def cell_regions(self) -> Indices:
        """By cell, a position in `stocks`."""
        mesh, names = self.mesh.file.mesh, sorted(self.regions)
        found = np.zeros(mesh.cell_count, np.intp)
        for number, name in enumerate(names, start=1):
            if not (inside := self.regions[name].holds(mesh)).any():
                raise BadValue("no cell of the mesh has its centre in this region", "regions", name)
            if other := found[inside].max():
                raise BadValue(f"this region shares cells with {shown(names[other - 1])}", "regions", name)
            found[inside] = number
        return found

    @property
    def schedule(self) -> Schedule:
        return Schedule.of(self.service, self.inspections)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.regions) > MAX_REGIONS:
            raise BadValue(f"found {len(self.regions)}; the limit is {MAX_REGIONS}", "regions")
        for name, region in self.regions.items():
            if name == REST or not name.isprintable() or not 0 < len(name.strip()) == len(name) <= 100:
                raise BadValue(f"a region cannot be called {shown(name)}", "regions")
            if region.ids and not self.mesh.region_field:
                raise BadValue("these need mesh.region_field, the field that holds them", "regions", name, "ids")
        for number, inspection in enumerate(self.inspections, start=1):
            for name in sorted(set(inspection.regions or ()) - {REST, *self.regions}):
                cause = f"there is no region {shown(name)}; {suggestion(name, [REST, *self.regions])}"
                raise BadValue(cause, "inspections", f"[{number}]", "regions")
        regions = self.cell_regions
        for number, stock in enumerate(self.stocks):
            key = ("material",) if stock.material is self.material else ("regions", stock.name, "material")
            if stock.anomalies.per.kind == MASS and not stock.material.density:
                raise BadValue("this key is required, as the anomalies are counted by mass", *key, "density")
            self._check_temperatures(stock, regions == number, key)
        assert self.schedule
        return self

    def _check_temperatures(self, stock: Stock, cells: Mask, key: tuple[str, ...]) -> None:
        known, mesh = stock.material.fatigue().temperatures, self.mesh.file.mesh
        if len(known) == 1 or not cells.any():
            return
        covers = f"{'.'.join(key)}.growth covers {TEMPERATURE.format(known[0])} to {TEMPERATURE.format(known[-1])}"
        if mesh.temperatures is None:
            raise BadValue(f"this key is required, as {covers}", "mesh", "temperature")
        own = mesh.cell_means(mesh.temperatures)[cells]
        for found in own[(own < known[0] - 1e-6) | (own > known[-1] + 1e-6)][:1]:
            cause = f"a cell is at {TEMPERATURE.format(found)}, but {covers}, and is not extrapolated"
            raise BadValue(cause, "mesh", "temperature")
