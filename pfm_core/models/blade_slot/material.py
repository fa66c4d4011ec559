"""The [material] table: a growth law, and the stress-strain curve for shakedown."""

from typing import Annotated, Self

from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.fracture.laws.tables import Row
from pfm_core.inputs.fixed_growth import FixedGrowth
from pfm_core.inputs.material_tables import (
    STRESS_STRAIN,
    check_temperatures,
)
from pfm_core.inputs.schema import Section, Switch
from pfm_core.inputs.tables import Table


class Material(Section):
    growth: FixedGrowth
    """The law of fatigue growth with its toughness, such as `"catalog:ac33_70_5_nickel"`. A pair of surface stresses
    outside the law's temperatures is refused; any other loaded point there takes the nearest row, with a warning."""
    shakedown: Annotated[bool, Switch()] = False
    """Whether the first yielding leaves a residual stress, by Neuber's rule. The default is false."""
    stress_strain: Annotated[Table | None, STRESS_STRAIN] = None
    """For shakedown: a table by `temperature` of Ramberg and Osgood's `modulus`, `strength_coefficient` and
    `hardening_exponent`. The default is `growth.stress_strain`, which the catalog's alloys have."""

    @model_validator(mode="after")
    def _has_a_curve(self) -> Self:
        self.shakedown_curve()
        return self

    def shakedown_curve(self) -> tuple[Row, ...] | None:
        """Rows of temperature and of Ramberg and Osgood's three constants."""
        table = self.growth.stress_strain if self.stress_strain is None else self.stress_strain
        if not self.shakedown:
            return None
        if table is None:
            raise BadValue(
                "shakedown needs this table, with the columns " + ", ".join(STRESS_STRAIN.columns), "stress_strain"
            )
        check_temperatures(table)
        return tuple(tuple(table[name].tolist()) for name in STRESS_STRAIN.columns)
