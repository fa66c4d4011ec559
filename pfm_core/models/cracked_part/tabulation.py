"""What a case's life table is of. Besides the size it has one axis, and the look-up can be given limits.

- Under a power law with no threshold, a path is the same at every stress: K goes as the stress, and the time as its
  power. Such a table is at one stress, whatever the case's, and leaves the toughness to the look-up.
- A random toughness or final size is left to the look-up, if it only ends the path.
- The axis is the stress. Where that is not needed, it can be any one other random input.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array, Values
from pfm_core.fracture import Crack
from pfm_core.life_tables.layout import FINAL_SIZE, TOUGHNESS
from pfm_core.models.cracked_part.part import Inputs, Part, Scales, shapes_the_path, stress_keys
from pfm_core.models.cracked_part.schema import PartInputs

LIMIT_KEYS = {TOUGHNESS: "material.toughness", FINAL_SIZE: "crack.final_size"}
ANY_STRESS = 1e8  # [Pa]
AXIS_REACH, AXIS_FACTOR = 5.5, 20.0  # it spans so many standard deviations each way, within this factor of the median

_RATIO = "loads.stress_ratio"


class InputAxis(NamedTuple):
    key: str
    first: float  # these two are above zero. For a load ratio they are of 1 - R
    last: float
    unit: str

    @property
    def name(self) -> str:
        return "one_less_stress_ratio" if self.key == _RATIO else self.key.replace(".", "_")


@dataclass(frozen=True)
class TableInputs:
    part: Part  # without the values that the look-up is given
    tabulated: bool  # else the stage only measures the integrator's error
    limits: tuple[str, ...] = ()
    stress: float | None = None  # the nominal load, unless that is the axis [Pa]
    scales: bool = False  # whether the table serves every other stress too
    axis: InputAxis | None = None

    @classmethod
    def of(cls, inputs: PartInputs) -> "TableInputs":
        part, random = Part.of(inputs), inputs.random
        if _choices_against_a_table(inputs):
            return cls(part, tabulated=False)
        can_wait = _possible_limits(inputs, part)
        shaping = list(filter(shapes_the_path(inputs), random))
        scales = TOUGHNESS in can_wait and _is_a_power_law(inputs, part) and bool(shaping or _k_keeps_rising(inputs))
        limits = tuple(name for name in can_wait if LIMIT_KEYS[name] in random or (scales and name == TOUGHNESS))
        left = [key for key in shaping if key not in map(LIMIT_KEYS.get, limits)]
        has_one_stress = not any(key in random for key in (*stress_keys(inputs), *filter(_is_of_the_loads, left)))
        axis = _axis(left[0], inputs) if len(left) == 1 and (scales or has_one_stress) else None
        if left and not axis:
            return cls(part, tabulated=False)
        stress = ANY_STRESS if scales else None
        if not scales and has_one_stress and (limits or axis):
            stress = float(Scales.of(inputs).stress(inputs.constants))
        given = {*left, *map(LIMIT_KEYS.get, limits)}
        values = {key: value for key, value in part.values.items() if key not in given}
        return cls(replace(part, values=values), True, limits, stress, scales, axis)

    def cracks(self, size: Array, other: Values) -> Crack:
        """At a value of the table's axis."""
        drawn = {self.axis.key: _along(self.axis.key, other)} if self.axis else {}
        return self.part.cracks(size, other if self.stress is None else self.stress, drawn)

    def other(self, stress: Values, values: Inputs) -> Values:
        """Where a trial is on the table's axis."""
        return _along(self.axis.key, values[self.axis.key]) if self.axis else stress if self.stress is None else 1.0


def keys_against_a_table(inputs: PartInputs) -> list[str]:
    if TableInputs.of(inputs).tabulated:
        return []
    return _choices_against_a_table(inputs) or list(filter(shapes_the_path(inputs), inputs.random))


def _choices_against_a_table(inputs: PartInputs) -> list[str]:
    """A table holds one life for each crack, and does not know which geometry its sizes are of."""
    by_stage = inputs.loads.extreme or any(each.measure == "depth" for each in inputs.inspections)
    chosen = {
        "integration.use_table": not inputs.integration.use_table,
        "material.growth.law": inputs.material.law == "master_curve",
        "the modes leak and rupture": inputs.leaks,
        "crack.transition": inputs.crack.transition and by_stage,
    }
    return [key for key, applies in chosen.items() if applies]


def _possible_limits(inputs: PartInputs, part: Part) -> list[str]:
    """A table of factors can have a spike of K between any two points at which a path is looked at."""
    if part.goes_on:
        return []
    shapes_the_rate = part.law == "sigmoidal" or any("toughness" in law.defaults for law in part.laws(part.values))
    is_plain = part.mechanisms.criterion == "toughness" and not (shapes_the_rate or part.factors)
    return [*[TOUGHNESS] * bool(is_plain and inputs.material.toughness), FINAL_SIZE]


def _is_a_power_law(inputs: PartInputs, part: Part) -> bool:
    """And whether nothing else sets a scale of stress."""
    laws, loads = part.laws(part.values), inputs.loads
    has_a_scale = loads.residual or loads.retardation or inputs.material.master_curve
    return len(laws) == 1 and laws[0].is_smooth and not (has_a_scale or "material.growth.threshold" in inputs.random)


def _k_keeps_rising(inputs: PartInputs) -> bool:
    """Where it levels off, the time to a toughness is too steep to look up, and a table by stress serves better."""
    return not inputs.loads.given("bending_range", "bending_ratio", "profile")


def _is_of_the_loads(key: str) -> bool:
    return key.startswith("loads.") and not key.startswith(
        ("loads.residual", "loads.retardation", "loads.bending_ratio")
    )


def _axis(key: str, inputs: PartInputs) -> InputAxis | None:
    """The look-up goes by its logarithm. A trial beyond it is integrated."""
    low, median, high = np.sort(_along(key, inputs.random[key].from_normal(np.array([-AXIS_REACH, 0, AXIS_REACH]))))
    first, last = float(max(low, median / AXIS_FACTOR)), float(min(high, median * AXIS_FACTOR))
    return (
        InputAxis(key, first, last, inputs.random[key].kind.si_unit or "1")
        if median > 0 and last > 1.001 * first
        else None
    )


def _along(key: str, value: Values) -> Values:
    """It is its own inverse."""
    return 1 - value if key == _RATIO else value
