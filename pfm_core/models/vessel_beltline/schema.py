"""The vessel model's case keys."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs import inspections
from pfm_core.inputs.detection import DetectionCurve, Pod
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant
from pfm_core.inputs.growth_units import UNIT_KEYS, Coefficient, Law, fixed_exponent
from pfm_core.inputs.inspections import Repair, Service
from pfm_core.inputs.loads.profiles import RESIDUAL
from pfm_core.inputs.loads.spectra import Spectrum
from pfm_core.inputs.loads.unit_key import LoadUnit
from pfm_core.inputs.metal import Metal
from pfm_core.inputs.random_input import NEGLIGIBLE_SHARE, Random
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.schema import Choice, Quantity, Section, distributions_in
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import FLUENCE, LENGTH, PER_LENGTH, STRESS, STRESS_INTENSITY, TIME, YEAR

MAX_TRANSIENTS = 200
DEFAULT_HORIZON = 200 * YEAR

_DEPTH = Quantity(LENGTH, at_least=0)

Period = Annotated[float, Quantity(TIME, at_least=1, at_most=1e15)]
Intensity = Annotated[float, Quantity(STRESS_INTENSITY, above=0)]
Fluence = Annotated[float, Quantity(FLUENCE, above=0)]
_COEFFICIENT, _EXPONENT = Coefficient(Quantity(above=0, at_most=1)), Quantity(above=0, at_most=12)


class Plate(Section):
    thickness: Annotated[float, Quantity(LENGTH, at_least=1e-4, at_most=10)]
    """The thickness of the vessel's wall, which is taken as a flat plate."""
    half_width: Annotated[float, Quantity(LENGTH, at_least=1e-4)]
    """Half the plate's width. A crack that spans the plate is a break."""
    leak_depth_ratio: Annotated[float, Quantity(at_least=0.05, at_most=0.9)] = 0.8
    """The share of the thickness at which a crack leaks, from 0.05 to 0.9. The default is 0.8."""


class Crack(Section):
    depth: Annotated[Distribution, Random(_DEPTH)]
    """The distribution of the crack's first depth a. A crack that starts past the leak depth leaks at time zero."""
    half_length_ratio: Annotated[Distribution, Random(Quantity(at_least=0.01))]
    """The distribution of the crack's first half length over its depth, c/a. It is at least 0.01, and below 0.5 it gets
    a warning."""


class Loads(Section):
    unit: LoadUnit = None
    """The unit of bare stresses in `transients`, such as `MPa`."""
    transients: Annotated[Table, Spectrum.of("tension", "bending")]
    """A table of up to 200 rows of `tension_max`, `tension_min`, `bending_max`, `bending_min` and `cycles`, or of other
    measures that fix a cycle. They are evenly mixed in time. A row with no cycles sets no peak."""
    period: Period
    """The time that the cycle counts cover. The transients go on at that rate."""
    horizon: Period = DEFAULT_HORIZON
    """How long cracks are followed. The default is 200 years."""
    sustained: Annotated[float | None, Quantity(STRESS, above=0, at_most=1e10)] = None
    """The tension under which the crack creeps or corrodes."""
    hold: Annotated[float | None, Quantity(TIME, above=0)] = None
    """The time for which `sustained` acts in each `period`. The default is all of it."""
    residual: Annotated[Table | None, RESIDUAL] = None
    """A residual stress, as one stress or a table of `depth` and `stress`. It adds to K for a break, for creep and for
    corrosion, and not to a range of K."""

    @model_validator(mode="after")
    def _some_transients(self) -> Self:
        if not 0 < np.count_nonzero(self.transients["cycles"]) <= MAX_TRANSIENTS:
            raise BadValue(f"expected 1 to {MAX_TRANSIENTS} rows with more than zero cycles", "transients")
        if self.hold and not (self.sustained and self.hold <= self.period):
            raise BadValue("it is longer than the period" if self.sustained else "there is no `sustained` load", "hold")
        return self


class Growth(Law):
    law: Annotated[str, Choice(("paris", "bilinear_paris", "cyclic_j"))]
    """`paris` is da/dN = C ΔK^m. `bilinear_paris` has a second branch above `transition`, and `cyclic_j` is C ΔJ^m.
    None of them reads the load ratio."""
    coefficient: Annotated[float, _COEFFICIENT]
    """C, as a plain number in the units that `rate_unit` and `intensity_unit` state."""
    exponent: Annotated[float, _EXPONENT]
    """The exponent m."""
    transition: Annotated[float | None, Quantity(STRESS_INTENSITY, above=0)] = None
    """For `bilinear_paris`, which needs it: the ΔK at which the upper branch takes over."""
    upper_coefficient: Annotated[float | None, _COEFFICIENT] = None
    """For `bilinear_paris`, which needs it: C of the upper branch."""
    upper_exponent: Annotated[float | None, _EXPONENT] = None
    """For `bilinear_paris`, which needs it: m of the upper branch."""

    @classmethod
    def intensity_powers(cls, given: dict[str, Any]) -> dict[str, float | None]:
        return {f"{branch}coefficient": fixed_exponent(given.get(f"{branch}exponent")) for branch in ("", "upper_")}

    @model_validator(mode="after")
    def _keys_fit_the_law(self) -> Self:
        upper = ("transition", "upper_coefficient", "upper_exponent") if self.law == "bilinear_paris" else ()
        self.check_keys(f"the law {self.law}", upper, ("law", "coefficient", "exponent", *UNIT_KEYS))
        return self


class Toughness(Section):
    unirradiated: Intensity
    """The toughness up to `threshold_fluence`."""
    threshold_fluence: Fluence
    """The fluence beyond which the toughness falls."""
    offset: Annotated[float, Quantity(STRESS_INTENSITY, at_least=0)]
    """The part of the irradiated toughness that does not depend on the fluence."""
    coefficient: Intensity
    """The part of the irradiated toughness that depends on the fluence, at `reference_fluence`."""
    reference_fluence: Fluence
    """The fluence at which the irradiated toughness is `offset` + `coefficient`."""
    exponent: Annotated[float, Quantity(at_least=-2, at_most=0)]
    """The power of the fluence in the irradiated toughness, from −2 to 0."""


class Material(Metal):
    growth: Growth
    """The law of fatigue growth."""
    toughness: Toughness
    """The upper-shelf toughness. It is `unirradiated` up to `threshold_fluence`, and beyond that `offset` +
    `coefficient` (fluence / `reference_fluence`)^`exponent`."""
    toughness_scatter: Annotated[float, Quantity(at_least=0, at_most=0.5)] = 0.0
    """The deviation over the mean of a normal factor on the toughness, drawn once for each crack, from 0 (the default)
    to 0.5. Uncut, it leaves some cracks with no toughness, and from 0.17 that gives a warning."""
    toughness_truncation: Annotated[float | None, Quantity(at_least=0.01)] = None
    """Cuts the toughness's scatter at this many deviations on each side. By default it is not cut."""


class Irradiation(Section):
    fluence: Annotated[float, Quantity(FLUENCE, at_least=0)]
    """The fluence at the inner surface after `period`, such as `"3e19 n/cm^2"`. It rises at a steady rate."""
    period: Period
    """The time in which `fluence` builds up."""
    attenuation: Annotated[float, Quantity(PER_LENGTH, at_least=0)] = 0.0
    """The fluence falls as exp(−attenuation × depth) through the wall, as with `"9.4 m^-1"`. The default is 0."""


class Inspection(inspections.Inspection):
    repair_key: ClassVar[str] = "repair_depth"

    pod: Annotated[Pod, DetectionCurve("depth")]
    """The probability of detection: one chance, a table of `pod` by `depth`, or a formula by `depth`. The catalog's
    `ultrasonic_depth_pod` is assumed."""
    repair_depth: Annotated[float, _DEPTH] = 0.0
    """A crack shallower than this stays, even if it is found. The default is 0."""


class VesselInputs(Section):
    plate: Plate
    """The vessel's wall."""
    crack: Crack
    """The one semi-elliptical surface crack that is taken to exist."""
    loads: Loads
    """The transients, and any sustained or residual stress."""
    material: Material
    """How the crack grows, and what breaks it. Only the toughness scatters from trial to trial, and irradiation changes
    nothing else."""
    irradiation: Irradiation
    """The fluence, which lowers the toughness."""
    inspections: tuple[Inspection, ...] = ()
    """The inspections, past and planned: up to 200 with their repeats, of which up to 50 may lie ahead if the case has
    `[repair]`."""
    service: Service | None = None
    """The age of a vessel that is in service. Without it, the vessel is assessed from new."""
    repair: Repair | None = None
    """What a repair leaves; its `size` is a depth. Without it, a crack that is found is gone for good."""

    @property
    def schedule(self) -> Schedule:
        return Schedule.of(self.service, self.inspections, self.repair)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        assert self.schedule
        material = self.material
        material.check_needs(material.growth.law)
        for name in () if self.loads.sustained else material.laws_in_time:
            raise BadValue(f"material.{name} acts under a steady load, so it needs this key", "loads", "sustained")
        if material.temperature and not material.is_activated:
            raise BadValue("only material.corrosion can vary with temperature here", "material", "temperature")
        for key, each in distributions_in(material, "material.").items():
            if not isinstance(each.family, Constant):
                cause = 'this is one number for all trials; a distribution here needs uncertainty = "epistemic"'
                raise BadValue(cause, *key.split("."))
        if self.crack.depth.share_under(self.plate.leak_depth_ratio * self.plate.thickness) < NEGLIGIBLE_SHARE:
            raise BadValue("every crack starts deeper than the leak depth; check the units", "crack", "depth")
        return self
