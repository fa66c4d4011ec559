"""The blade slot model's case keys."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, at_key, shown
from pfm_core.inputs import inspections, json_types
from pfm_core.inputs.detection import DetectionCurve, Pod
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.inspections import CLEAR, Service
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.reading.read_once import derived
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.schema import Choice, Count, Field, Label, Quantity, Reading, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import CYCLES, LENGTH, TEMPERATURE
from pfm_core.models.blade_slot.credits import EDGES, SURFACES, CreditTable
from pfm_core.models.blade_slot.material import Material
from pfm_core.models.blade_slot.mission import MISSION, Point, mission_pairs, mission_points

COMPONENT, WORST_SET = "component", "worst_set"
DESIGN_TARGET_RISK = 2.0e-5  # AC 33.70-5, table 3-1
MAX_LOCATIONS = 15
MAX_INSPECTIONS = 50
MAX_VISITS = 200
LIVES_WITH_VISITS = 3  # shop visits are followed for this many service lives

RARE_ANOMALIES = 1e-3
_CYCLES = Quantity(CYCLES, at_least=0, at_most=1e12)
Size = Annotated[float, Quantity(LENGTH, at_least=1e-4, at_most=10)]


class _Names(Field):
    def __init__(self, *, as_keys: bool) -> None:
        self._as_keys = as_keys

    def read(self, given: Any, reading: Reading) -> tuple[str, ...]:
        names = [Label().read(name) for name in (given if isinstance(given, list) else [given])]
        return tuple(sorted(Choice.spelling(name) if self._as_keys else name for name in names))

    def write(self, value: tuple[str, ...]) -> list[str]:
        return list(value)

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.one_or_more(Label().json_schema())


class Inspection(inspections.Inspection):
    at: Annotated[Distribution | None, Random(_CYCLES)] = None  # type: ignore[assignment]
    """The cycles at which the inspection comes, or a distribution of them for one visit at a random time. Zero is
    refused, and the first 5% of the life gets a warning, as the AC gives no credit for inspection at manufacture."""
    visit_interval: Annotated[Distribution | None, Random(_CYCLES)] = None
    """In place of `at`: the distribution of the cycles between shop visits. One inspection may have it. Cracks are then
    followed for three service lives and up to 200 visits."""
    soft_time: Annotated[float | None, _CYCLES] = None
    """With `visit_interval`: the disk is inspected at a visit when its cycles since any last inspection exceed this
    (the AC's chapter 4)."""
    share: Annotated[float | None, Quantity(at_least=0, at_most=1)] = None
    """The share of the fleet that is inspected, drawn afresh each time; the default is 1. With `soft_time` it is the
    share inspected before it is due, and the default is 0."""
    pod: Annotated[Pod, DetectionCurve("length")]
    """The probability of detection: one chance, a formula, or a table of `pod` by `length`, which is 2c on a surface.
    The catalog has `fpi_directed`, `fpi_full_field`, `eci_half_threshold` and `eci_threshold`."""
    locations: Annotated[tuple[str, ...] | None, _Names(as_keys=False)] = None
    """The names of the locations that the inspection covers. The default is all of them."""

    @property
    def fleet_share(self) -> float:
        """Under a soft time, the share that is inspected before it is due."""
        return float(self.soft_time is None) if self.share is None else self.share

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if (self.at is None) == (self.visit_interval is None):
            raise BadValue("give either `at` or `visit_interval`")
        if self.at and self.soft_time is not None:
            raise BadValue("a soft time acts at shop visits; give `visit_interval` in place of `at`", "soft_time")
        if self.at and self.at.share_under(1) > 0.5:
            raise BadValue("AC 33.70-5, 4.1.12 and F.3.2: an inspection at manufacture cannot lower the risk", "at")
        if self.result not in (None, CLEAR):
            raise BadValue("a disk with a detected crack leaves service; assess that crack as a cracked_part", "result")
        if self.result and self.fleet_share < 1:
            raise BadValue("a result is that of this one disk, which was inspected", "share")
        return self

    def visits_within(self, cycles: float) -> int:
        """Enough intervals to fill this span: their sum's mean lies six deviations beyond it."""
        assert self.visit_interval
        intervals = derived(self.visit_interval, _evenly_spaced).clip(max=cycles)
        counts = np.arange(1, MAX_VISITS + 2)
        reach = counts * intervals.mean() - 6 * np.sqrt(counts) * intervals.std()
        return int(counts[reach >= cycles].min(initial=MAX_VISITS + 1))


def _evenly_spaced(distribution: Distribution) -> Array:
    return np.array([distribution.one_quantile((at + 0.5) / 2000) for at in range(2000)])


class Disk(Section):
    slots: Annotated[int, Count(1, 10_000)]
    """The number of slots in the disk, up to 10,000."""
    service_life: Annotated[float, Quantity(CYCLES, at_least=1, at_most=1e12)]
    """The cycles at which the risk is held against `target_risk`."""
    anomalies: Annotated[
        Table,
        TableOf(
            {"depth": Quantity(LENGTH, above=0), "exceedance": Quantity(above=0, at_most=1)},
            rising="depth",
            fallbacks={"anomaly depth": "depth", "crack depth": "depth"}
            | dict.fromkeys(("exceedances", "exceedance probability", "probability of exceedance"), "exceedance"),
        ),
    ]
    """A table of `depth` and `exceedance`, the chance that a slot has a deeper anomaly. The logarithm of the exceedance
    is straight between rows and beyond the last. The AC's curve is `"catalog:ac33_70_5_blade_slot"`."""
    inspections: tuple[Inspection, ...] = ()
    """Up to 50 inspections. A past one can only be `clear`, as a cracked disk leaves service."""
    target_risk: Annotated[float, Quantity(above=0, below=1)] = DESIGN_TARGET_RISK
    """The design target risk at `service_life`. The default is the AC's 2.0e-5."""

    @property
    def visits(self) -> Inspection | None:
        return next((inspection for inspection in self.inspections if inspection.visit_interval), None)

    @model_validator(mode="after")
    def _exceedance_falls(self) -> Self:
        steps = np.diff(self.anomalies["exceedance"])
        for row in np.flatnonzero(steps > 0) if steps[-1] else [steps.size - 1]:
            problem = self.anomalies.problem(int(row) + 1, "exceedance", "values must fall, the last strictly so")
            raise BadValue(str(problem), "anomalies")
        return self

    @model_validator(mode="after")
    def _inspections_fit_together(self) -> Self:
        if len(self.inspections) > MAX_INSPECTIONS:
            raise BadValue(f"found {len(self.inspections)}; the limit is {MAX_INSPECTIONS}", "inspections")
        if not (visits := self.visits):
            return self
        others = [inspection for inspection in self.inspections if inspection is not visits]
        if any(inspection.visit_interval for inspection in others):
            raise BadValue("a disk has one history of shop visits; give `visit_interval` once", "inspections")
        if visits.soft_time is not None and any(inspection.fleet_share < 1 for inspection in others):
            raise BadValue("beside a soft time, the other inspections must cover the whole fleet", "inspections")
        if visits.visits_within(LIVES_WITH_VISITS * self.service_life) > MAX_VISITS:
            raise BadValue(f"`visit_interval` can give more than the limit of {MAX_VISITS} visits", "inspections")
        return self


class Location(Section):
    crack: Annotated[str, Choice(("surface", "corner"), (("edge", "corner"),))]
    """`surface` for a semi-elliptical crack on the slot's surface, or `corner` for a quarter-elliptical one at its
    edge."""
    thickness: Size
    """The thickness, along the crack's depth, of a plate that lies within the part."""
    width: Size
    """The whole width of that plate, along the crack's length."""
    mission: Annotated[Table, MISSION]
    """One flight, as a table of 2 to 500 values of `time`, with `temperature` and the signed, elastic `stress` normal
    to the crack. Include a point at rest. With a column `depth`, each time needs the surface and its own further
    depths; values are linear between depths and constant beyond the last. With a column `location`, one file serves
    several locations."""
    controls: Annotated[tuple[str, ...], _Names(as_keys=True)] = ()
    """The manufacturing controls whose credits add up (the AC's tables F-1 and F-2); with none, the credit is 1.
    `process_validation` (5) is needed for any other. A surface may have `machine_condition` (5), then
    `fluid_monitoring` (5), then `process_monitoring` (10), and `geometry_inspection` (2). A corner may have one of
    `manual_deburr` (5), `manual_finishing` (8) and `automated_edge` (15), and `geometry_inspection` (5). Either may
    have one of `nondestructive_inspection` (5), `cutup` (2) and `etch` (2)."""
    inspected_length: Annotated[str | None, Choice(("one_face", "chord", "both_faces"))] = None
    """What an inspection sees of a corner crack: `one_face` (c, the default), `chord`, or `both_faces` (a + c). Check
    it against the AC's figure C-1."""

    @property
    def credit_table(self) -> CreditTable:
        return EDGES if self.crack == "corner" else SURFACES

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.inspected_length and self.crack == "surface":
            raise BadValue(
                "only a corner crack takes this key; a surface crack shows its full length", "inspected_length"
            )
        with at_key("controls"):
            self.credit_table.check(self.controls)
        return self


class CrackOptions(Section):
    shape: Annotated[str, Choice(("free", "fixed"))] = "free"
    """With `free`, the default, depth and length each grow by their own K. With `fixed`, a = c throughout, and the
    deepest point's K drives growth."""
    surface_closure: Annotated[float, Quantity(at_least=0.5, at_most=1)] = 1.0
    """A factor from 0.5 to 1, the default, on the K that grows a tip at a free surface: the ends of a surface crack,
    and both tips of a corner crack. Fracture is judged on the whole K."""
    pairing: Annotated[str, Choice(("stress_and_k", "stress"))] = "stress_and_k"
    """With `stress`, the mission is counted by rainflow on the surface stress alone, as the AC prescribes (3.2.3.4).
    With `stress_and_k`, the default, it is also counted on each tip's K, and the most damaging count is used at each
    size."""


_DEFAULT_CRACK = CrackOptions()


class SlotSet(Section):
    slots: Annotated[int | None, Count(1, 10_000)] = None
    """The number of slots in this set. The default is `disk.slots`."""
    locations: Annotated[tuple[str, ...], _Names(as_keys=False)]
    """The names of the locations in this set. Every location must be in exactly one set."""


class SlotInputs(Section):
    judged_at = ("disk", "service_life")

    disk: Disk
    """The disk, its anomalies, its inspections and its target."""
    material: Material
    """The disk's alloy."""
    locations: dict[str, Location]
    """Up to 15 places in a slot at which an anomaly can lie, each as `[locations.NAME]`. Each name is also a mode of
    the results."""
    sets: dict[str, SlotSet] | None = None
    """Several sets of slots (the AC's figure E-1), each as `[sets.NAME]` with its own mode and verdict. They share the
    anomaly curve and the material. Without it, all locations are one set."""
    crack: CrackOptions | None = None
    """Options for how a crack grows."""
    service: Service | None = None
    """The age of a disk that is in service, which holds while anomalies are rare. Without it, the disk is assessed from
    new."""

    @property
    def schedule(self) -> Schedule:
        """Shop visits stand in it as one inspection at a random time."""
        return Schedule.of(self.service, self.disk.inspections, key="disk.inspections")

    @property
    def names(self) -> tuple[str, ...]:
        """Sorted, as the order of a case's keys must not matter."""
        return tuple(sorted(self.locations))

    @property
    def crack_options(self) -> CrackOptions:
        return self.crack or _DEFAULT_CRACK

    @property
    def set_locations(self) -> dict[str, tuple[str, ...]]:
        """By set, sorted. It is empty where the part is one set."""
        return {name: each.locations for name, each in sorted((self.sets or {}).items())}

    @property
    def judged_mode(self) -> str:
        """The target holds for each set."""
        return WORST_SET if self.sets else COMPONENT

    def effective_slots(self, name: str) -> int:
        own = (each.slots for each in (self.sets or {}).values() if name in each.locations)
        location = self.locations[name]
        return location.credit_table.effective_slots(location.controls, next(own, None) or self.disk.slots)

    def mission(self, name: str) -> dict[float, Point]:
        return mission_points(self.locations[name].mission, name)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 1 <= len(self.locations) <= MAX_LOCATIONS:
            raise BadValue(f"found {len(self.locations)}; expected 1 to {MAX_LOCATIONS}", "locations")
        for name in self.locations:
            if name in (COMPONENT, self.judged_mode) or not _is_plain(name):
                raise BadValue(f"a location cannot be called {shown(name)}", "locations")
            with at_key("locations", name, "mission"):
                self._check_temperatures(self.mission(name))
        for number, inspection in enumerate(self.disk.inspections, start=1):
            for name in inspection.locations or ():
                if name not in self.locations:
                    cause = f"there is no location {shown(name)}; {suggestion(name, self.locations)}"
                    raise BadValue(cause, "disk", "inspections", f"[{number}]", "locations")
        self._check_sets()
        self._check_service()
        return self

    def _check_sets(self) -> None:
        for name, members in self.set_locations.items():
            if name in (COMPONENT, WORST_SET, *self.locations) or not _is_plain(name):
                raise BadValue(f"a set cannot be called {shown(name)}; each mode needs a name of its own", "sets")
            if not members:
                raise BadValue("a set needs at least one location", "sets", name, "locations")
            for member in (member for member in members if member not in self.locations):
                cause = f"there is no location {shown(member)}; {suggestion(member, self.locations)}"
                raise BadValue(cause, "sets", name, "locations")
        listed = [member for members in self.set_locations.values() for member in members]
        for name in (name for name in self.names if self.sets and listed.count(name) != 1):
            raise BadValue(f"the location {shown(name)} is listed {listed.count(name)} times; expected once", "sets")

    def _check_service(self) -> None:
        horizon, disk = self.schedule.horizon, self.disk
        if horizon and horizon[1] < disk.service_life:
            raise BadValue(
                "repeats must be followed for the whole service life", *horizon[0].replace("[", ".[").split(".")
            )
        if self.service and self.service.age >= disk.service_life:
            raise BadValue("the verdict is at disk.service_life, which must lie ahead", "service", "age")
        # Each slot's probability would have to be divided by that of its evidence, which is then not near one.
        if self.service and disk.anomalies["exceedance"][0] > RARE_ANOMALIES:
            raise BadValue(
                f"blade_slot takes an age only if at most {RARE_ANOMALIES:g} of the slots have an anomaly", "service"
            )

    def _check_temperatures(self, mission: dict[float, Point]) -> None:
        """Growth is never extrapolated in temperature."""
        known, times, points = self.material.growth.fatigue().temperatures, list(mission), tuple(mission.values())
        for peak, valley, _ in mission_pairs(points) if len(known) > 1 else ():
            ends = points[peak], points[valley]
            depths = ends[0].depths + ends[1].depths
            hotter = np.maximum(*(np.interp(depths, end.depths, end.temperatures) for end in ends))
            for temperature in hotter[(hotter < known[0] - 1e-6) | (hotter > known[-1] + 1e-6)]:
                raise BadValue(
                    f"the cycle between {times[peak]:g} s and {times[valley]:g} s grows at "
                    f"{TEMPERATURE.format(temperature)}, but material.growth covers "
                    f"{TEMPERATURE.format(known[0])} to {TEMPERATURE.format(known[-1])}"
                )


def _is_plain(name: str) -> bool:
    return name.isprintable() and 0 < len(name.strip()) == len(name) <= 100
