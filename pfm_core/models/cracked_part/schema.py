"""The cracked part's case keys."""

from typing import Annotated, Self

from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs import inspections
from pfm_core.inputs.correlations import Copula, Correlation
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant
from pfm_core.inputs.inspections import Repair, Service
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.schema import Quantity, Section, Switch, distributions_in
from pfm_core.inputs.units import LENGTH
from pfm_core.models.cracked_part.combinations import check_combination
from pfm_core.models.cracked_part.crack import Crack, Dimensions
from pfm_core.models.cracked_part.loads import Loads
from pfm_core.models.cracked_part.material import Material


class Inspection(inspections.Inspection):
    repair_size: Annotated[Distribution | None, Random(Quantity(LENGTH, at_least=0))] = None
    """A crack smaller than this stays, even if it is found; the default is 0. It is the dimension that `pod` goes by,
    and a length if `pod` is one chance."""


class Integration(Section):
    use_table: Annotated[bool, Switch()] = True
    """Whether lives are read from a life table where the random inputs allow it, which is the default. With false,
    every crack is integrated, which is slower and checks the table."""


class PartInputs(Section):
    crack: Crack
    """The crack that the part starts with."""
    part: Dimensions = Dimensions()
    """The part's dimensions. In a plate, one that is left out is infinite."""
    loads: Loads = Loads()
    """What loads the crack. Give cycles as a constant amplitude, a spectrum or a history, or a sustained load, or
    both."""
    material: Material
    """How the crack grows, and what breaks it."""
    inspections: tuple[Inspection, ...] = ()
    """The inspections, past and planned: up to 200 with their repeats, of which up to 50 may lie ahead if the case has
    `[repair]`."""
    service: Service | None = None
    """The age of a part that is in service. Without it, the part is assessed from new."""
    repair: Repair | None = None
    """What a repair leaves. Without it, a crack that is found is gone for good."""
    correlations: tuple[Correlation, ...] = ()
    """Pairs of random inputs that are correlated. Any other pair is independent."""
    integration: Integration = Integration()
    """How each trial's life is worked out."""

    @property
    def constants(self) -> dict[str, float]:
        """By case key, the inputs that could be random and are not."""
        families = ((key, each.family) for key, each in self._drawn_once.items())
        return {key: family.value for key, family in families if isinstance(family, Constant)}

    @property
    def random(self) -> dict[str, Distribution]:
        return {key: each for key, each in self._drawn_once.items() if not isinstance(each.family, Constant)}

    @property
    def schedule(self) -> Schedule:
        return Schedule.of(self.service, self.inspections, self.repair)

    @property
    def copula(self) -> Copula:
        return Copula.of(self.correlations, self.random)

    @property
    def leaks(self) -> bool:
        """Whether a leak and a rupture are told apart."""
        crack, kind = self.crack, self.crack.kind
        if not (kind.is_elliptical and kind.lengths > 1 and self.part.thickness) or self.material.law == "master_curve":
            return False
        at_a_face = bool(self.part.outer_diameter) or (kind.depths == 1 and self.material.is_ductile)
        return bool(crack.transition) or at_a_face

    @property
    def _drawn_once(self) -> dict[str, Distribution]:
        every = distributions_in(self).items()
        return {key: each for key, each in every if not key.startswith(("repair.", "loads.extreme"))}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        try:
            self.part.check(self.crack, has_master_curve=bool(self.material.master_curve))
        except BadValue as problem:
            raise BadValue(str(problem), "part", *problem.key) from None
        ligament, wall = self.crack.ligament, self.part.thickness
        if ligament and wall and ligament.median + 2 * self.crack.size.median > wall.median:
            cause = "with the crack's whole depth, which is twice crack.size, it is more than part.thickness"
            raise BadValue(cause, "crack", "ligament")
        assert self.schedule
        check_combination(self.crack, self.loads, self.material, leaks=self.leaks)
        for number, inspection in enumerate(self.inspections, start=1):
            if self.crack.kind.lengths > 1 and not self.crack.kind.is_elliptical and inspection.measure == "depth":
                cause = "a through crack has no depth; give a curve by 'length'"
                raise BadValue(cause, "inspections", f"[{number}]", "pod")
        assert self.copula
        return self
