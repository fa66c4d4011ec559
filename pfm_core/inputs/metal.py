"""The keys of [material] that models share: how a metal yields, creeps and corrodes, and what breaks it."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.growth_units import C_STAR_UNIT, PER_TIME, Coefficient, Law, UnitName
from pfm_core.inputs.material_tables import METAL_TEMPERATURE
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Quantity, Section
from pfm_core.inputs.units import MOLAR_ENERGY, STRAIN_RATE, STRESS, STRESS_INTENSITY, unusual

# Assumed, and wide: they are there to catch a wrong unit.
USUAL_MODULI, USUAL_STRENGTHS = (1e10, 6e11), (2e7, 4e9)  # [Pa]

_NEEDS = {  # of each choice, among the keys that only some choices read
    'criterion = "fad"': ("modulus", "yield_strength", "tensile_strength"),
    'criterion = "j_integral"': ("yield_strength", "hardening"),
    'law = "cyclic_j"': ("modulus", "yield_strength", "hardening"),
    "material.creep": ("creep_strain",),
    "loads.retardation": ("yield_strength",),
}
_CRITERIA = Choice(("toughness", "fad", "j_integral"), (("assessment_diagram", "fad"), ("j", "j_integral")))
_STRESS, _STEEPNESS = Random(Quantity(STRESS, above=0)), Random(Quantity(at_least=1, at_most=50))

Temperature = Annotated[Distribution | None, Random(METAL_TEMPERATURE)]


class Hardening(Section):
    alpha: Annotated[Distribution, Random(Quantity(at_least=0))]
    """α of Ramberg and Osgood's curve, at least 0."""
    exponent: Annotated[Distribution, _STEEPNESS]
    """n of Ramberg and Osgood's curve, from 1 to 50."""


class CreepStrain(Section):
    rate: Annotated[Distribution, Random(Quantity(STRAIN_RATE, above=0))]
    """The steady rate of creep strain at `at_stress` and the part's temperature, such as `"1e-6 / h"`."""
    at_stress: Annotated[Distribution, _STRESS]
    """The stress at which the strain rate is `rate`."""
    exponent: Annotated[Distribution, _STEEPNESS]
    """The power of the stress in Norton's law, from 1 to 50."""


class _LawInTime(Law):
    rates: ClassVar[UnitName] = PER_TIME

    coefficient: Annotated[Distribution, Coefficient(Quantity(above=0), random=True)]
    """The law's coefficient A, as a plain number in the units that `rate_unit` and `intensity_unit` state."""
    exponent: Annotated[Distribution, Random(Quantity(at_least=0, at_most=20))]
    """The law's exponent, from 0 to 20."""


class Creep(_LawInTime):
    @classmethod
    def intensities(cls, given: dict[str, Any]) -> UnitName:
        return C_STAR_UNIT


class Corrosion(_LawInTime):
    threshold: Annotated[Distribution | None, Random(Quantity(STRESS_INTENSITY, at_least=0))] = None
    """K_th, at or below which nothing grows. The default is 0."""
    reference_temperature: Temperature = None
    """The temperature at which the coefficient holds. Give it with `activation_energy`, or neither."""
    activation_energy: Annotated[Distribution | None, Random(Quantity(MOLAR_ENERGY, at_least=0, at_most=1e6))] = None
    """Q of the Arrhenius factor, such as `"130 kJ/mol"`, which needs `material.temperature`. Without it, the rate does
    not depend on temperature."""

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if bool(self.activation_energy) != bool(self.reference_temperature):
            missing = "reference_temperature" if self.activation_energy else "activation_energy"
            raise BadValue("give both `activation_energy` and `reference_temperature`, or neither", missing)
        return self


class Metal(Section):
    """A model's [material] adds its fatigue law and its toughness."""

    criterion: Annotated[str | None, _CRITERIA] = None
    """What breaks the part. With `toughness`, the default, it holds while K is below the toughness. `fad` is BS 7910's
    option 1 assessment diagram, and needs `modulus` and both strengths. `j_integral` is J < J_c, and needs
    `yield_strength` and `hardening`."""
    modulus: Annotated[Distribution | None, _STRESS] = None
    """Young's modulus. The criterion `fad` and the law `cyclic_j` need it."""
    yield_strength: Annotated[Distribution | None, _STRESS] = None
    """The yield strength σ₀. The criteria `fad` and `j_integral`, the law `cyclic_j` and retardation need it."""
    tensile_strength: Annotated[Distribution | None, _STRESS] = None
    """The tensile strength, which `fad` needs and `j_integral` may have. The section then collapses at the mean of the
    two strengths. A trial in which it falls below the yield strength takes the two as equal."""
    hardening: Hardening | None = None
    """Ramberg and Osgood's curve, ε = σ/E + α (σ₀/E)(σ/σ₀)ⁿ, as in `{ alpha = 1, exponent = 5 }`. The criterion
    `j_integral` and the law `cyclic_j` need it."""
    creep_strain: CreepStrain | None = None
    """Norton's law for the rate of creep strain, which `creep` needs."""
    creep: Creep | None = None
    """Growth by creep under `loads.sustained`, da/dt = A C*^q, which adds to any other growth. It needs
    `creep_strain`."""
    corrosion: Corrosion | None = None
    """Growth by stress corrosion under `loads.sustained`, da/dt = A (K − K_th)^n exp(−Q/R (1/T − 1/T_ref)), which adds
    to any other growth."""
    temperature: Temperature = None
    """The part's temperature. It is required where corrosion has an activation energy, a table of growth has several
    temperatures, or the toughness follows the master curve."""

    @property
    def laws_in_time(self) -> dict[str, Law]:
        return {name: law for name, law in [("creep", self.creep), ("corrosion", self.corrosion)] if law}

    @property
    def is_ductile(self) -> bool:
        """Whether the criterion counts yielding."""
        return self.criterion not in (None, "toughness")

    @property
    def is_activated(self) -> bool:
        """Whether a law reads the temperature."""
        return bool(self.corrosion and self.corrosion.activation_energy)

    def check_needs(self, law: str | None, *, retards: bool = False) -> None:
        """For the name of the fatigue law. Keys in the refusal start with `material`."""
        for choice, key in self._needs(law, retards):
            if not getattr(self, key):
                raise BadValue(f"{choice} needs this key", "material", key)
        if self.is_activated and not self.temperature:
            raise BadValue(
                "material.corrosion depends on the temperature, so it needs this key", "material", "temperature"
            )
        if self.tensile_strength and self.yield_strength and self.tensile_strength.median < self.yield_strength.median:
            raise BadValue("it is below the yield strength", "material", "tensile_strength")

    def warnings(self, law: str | None, *, retards: bool = False) -> list[str]:
        read = {key for _, key in self._needs(law, retards)} | {"tensile_strength" * (self.criterion == "j_integral")}
        optional = dict.fromkeys(key for keys in _NEEDS.values() for key in keys)
        found = []
        if idle := [f"material.{key}" for key in optional if getattr(self, key) and key not in read]:
            hint = ' Yielding counts only with material.criterion = "fad" or "j_integral".'
            found.append(f"Nothing in this case reads {', '.join(idle)}." + hint * (idle != ["material.creep_strain"]))
        for key in ("modulus", "yield_strength", "tensile_strength"):
            if given := getattr(self, key):
                usual = USUAL_MODULI if key == "modulus" else USUAL_STRENGTHS
                found += unusual(f"material.{key}", given.median, STRESS, usual)
        return found + (self.corrosion.unit_warnings("material.corrosion.coefficient") if self.corrosion else [])

    def _needs(self, law: str | None, retards: bool) -> Iterator[tuple[str, str]]:
        chosen = [f'criterion = "{self.criterion}"', f'law = "{law}"']
        chosen += ["material.creep"] * bool(self.creep) + ["loads.retardation"] * retards
        return ((choice, key) for choice in chosen for key in _NEEDS.get(choice, ()))
