"""The keys of a fatigue law that is the same in every trial."""

from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from pfm_core.inputs.fatigue import Fatigue
from pfm_core.inputs.growth_curves import measured_curves
from pfm_core.inputs.growth_units import UNIT_KEYS, Coefficient, in_own_units
from pfm_core.inputs.material_tables import CURVES, INTENSITY, SIGMOID, STRESS_STRAIN, WALKER, FatigueLaw, sigmoidal_law
from pfm_core.inputs.schema import Choice, Quantity
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import STRESS_INTENSITY

_OPTIONAL_WALKER = ("walker_positive", "walker_negative")
_KEYS = {  # those that each law needs, and those that it may have
    "sigmoidal": (("table", "rate_unit"), ()),
    "paris": (("coefficient", "exponent", "toughness"), ("threshold", *_OPTIONAL_WALKER)),
    "tabular": (("curves", "toughness"), _OPTIONAL_WALKER),
}


class FixedGrowth(FatigueLaw):
    needs_toughness: ClassVar[bool] = True  # else its model has another place for that

    law: Annotated[str, Choice(tuple(_KEYS))]
    """`paris` is da/dN = C K^m in Walker's K = K_max (1 − R)^γ, at all temperatures. `tabular` reads measured `curves`.
    `sigmoidal` reads a `table` of the constants of AC 33.70-5's equation A-1, and needs `rate_unit`."""
    table: Annotated[Table | None, SIGMOID] = None
    """For `sigmoidal`: a table by `temperature` of `threshold`, `toughness`, `B`, `P`, `Q`, `D`, `walker_positive` and
    `walker_negative`. The constants are linear in temperature between rows."""
    curves: Annotated[Table | None, CURVES] = None
    """For `tabular`: a table of `intensity` (ΔK) and `rate` (da/dN), optionally by `stress_ratio` and `temperature`.
    Nothing grows below a curve's first row, and a crack fails beyond its last."""
    coefficient: Annotated[float | None, Coefficient(Quantity(above=0, at_most=1))] = None
    """For `paris`: C, as a plain number in the units that `rate_unit` and `intensity_unit` state."""
    exponent: Annotated[float | None, Quantity(above=0, at_most=12)] = None
    """For `paris`: m, above 0 and up to 12."""
    threshold: Annotated[float | None, Quantity(STRESS_INTENSITY, at_least=0, at_most=1e10)] = None
    """For `paris`: nothing grows while Walker's K is at or below this. The default is 0."""
    toughness: Annotated[float | None, INTENSITY] = None
    """For `paris` and `tabular`: the K at which the crack breaks. A `zoned_part` may give it as `material.toughness`
    instead."""
    walker_positive: Annotated[float | None, WALKER] = None
    """Walker's exponent γ for R from 0 up, between 0 and 1. The default is 1, with which only the range of K counts."""
    walker_negative: Annotated[float | None, WALKER] = None
    """Walker's exponent γ for R below 0, between 0 and 1. The default is 0, with which compression does nothing."""
    stress_strain: Annotated[Table | None, STRESS_STRAIN] = None
    """An alloy's stress-strain curves, which let a catalog entry bring its own. A blade slot's shakedown uses them
    unless `material.stress_strain` is given."""

    @model_validator(mode="after")
    def _keys_fit_the_law(self) -> Self:
        needed, allowed = _KEYS[self.law]
        if "toughness" in needed and not self.needs_toughness:
            needed, allowed = needed[:-1], (*allowed, "toughness")
        self.check_keys(f"the law {self.law}", needed, ("law", "stress_strain", *UNIT_KEYS, *allowed))
        self.fatigue()
        return self

    def fatigue(self) -> Fatigue:
        """Unless the case says otherwise, the compressive part of a cycle is left out."""
        if self.table is not None:
            return Fatigue(sigmoidal_law(self.table, str(self.rate_unit)), {})
        constants = {"walker_negative": 0.0} | {name: value for name, value in self if isinstance(value, float)}
        if self.curves is not None:
            return Fatigue(measured_curves(self.curves), constants)
        coefficient = in_own_units(constants["coefficient"], constants["exponent"], self.intensity_size)
        return Fatigue("walker", constants | {"coefficient": coefficient})
