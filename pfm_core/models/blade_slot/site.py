"""All that the life table depends on."""

from dataclasses import dataclass

from pfm_core.models.blade_slot.mission import Point
from pfm_core.physics.growth_laws import GrowthLaw, Row

NEVER = 1e15  # [cycle]; the table ends here


@dataclass(frozen=True)
class Site:
    corner: bool
    thickness: float  # [m]
    width: float  # [m]
    mission: tuple[Point, ...]

    @property
    def longest(self) -> float:
        """The c at which the crack spans the plate."""
        return self.width if self.corner else self.width / 2


@dataclass(frozen=True)
class TableInputs:
    sites: tuple[Site, ...]
    law: GrowthLaw
    stress_strain: tuple[Row, ...] | None
