"""What a growth law is."""

import math
from dataclasses import dataclass
from functools import cache
from typing import get_type_hints

import numpy as np

from pfm_core.fracture.parts import STATE, Function, Part, arguments


@dataclass(frozen=True, eq=False)
class Law(Part):
    """A function that gives the growth [m] in one cycle or, if the law is `in_time`, in one unit of time.

    A `correction` works out what depends only on the load ratio and the temperature, and gives it as a named tuple.
    Its fields are then passed to the law by name. One called `range_share` sets `intensity_range` to that share of
    `k_max`. A law with a correction grows nothing in a cycle that stays closed. The law ends the crack's life where
    `intensity_range` reaches a constant or a field called `instability`.
    """

    correction: Function | None = None
    in_time: bool = False
    power_law: bool = False  # with no `threshold`, the rate goes as K to its `exponent`, and reads no size or time
    needs_tension: bool = False  # even with no correction, a cycle that stays closed grows nothing

    @property
    def defaults(self) -> dict[str, float | None]:
        taken = arguments(self.function) | (arguments(self.correction) if self.correction else {})
        return {name: default for name, default in taken.items() if name not in (*STATE, *self.corrected)}

    @property
    def corrected(self) -> tuple[str, ...]:
        """The fields of the correction."""
        return _fields(self.correction) if self.correction else ()

    @property
    def can_end(self) -> bool:
        """Whether it has an instability."""
        return "instability" in (*self.defaults, *self.corrected)

    @property
    def reads_only_the_range(self) -> bool:
        told = {*arguments(self.function)} & {*STATE, "instability"}
        return told == {"intensity_range"} and not (self.correction or self.needs_tension or self.in_time)

    @property
    def is_smooth(self) -> bool:
        """Whether the rate has no step, corner or pole."""
        return self.power_law and not np.any(self.values.get("threshold", 0.0))

    def at(self, ratio: float = 0.0, temperature: float = 0.0) -> dict[str, float]:
        """For one crack: the constants, with what the correction gives at this R and temperature [K]."""
        known = {"range_share": 1 - ratio, "threshold": 0.0, "instability": math.inf, **self.values}
        known |= {"ratio": ratio, "temperature": temperature}
        known |= self.call(self.correction, known)._asdict() if self.correction else {}
        return {name: np.asarray(value).item() for name, value in known.items()}

    def rate(
        self, k_max: float, ratio: float = 0.0, temperature: float = 0.0, size: float = 1.0, stress: float = 0.0
    ) -> float:
        """For one crack of this `size` [m]: the growth [m] in a cycle up to `k_max` [Pa m^0.5], or in unit time.

        `stress` is the reference stress [Pa] under the load that gives `k_max`.
        """
        if (self.correction or self.needs_tension) and (k_max <= 0 or (ratio >= 1 and not self.in_time)):
            return 0.0
        known = self.at(ratio, temperature) | {"k_max": k_max, "time": 0.0}
        known |= dict.fromkeys(("size", "half_length", "tip_size", "tip_depth"), size)
        known |= {"reference_stress": stress, "reference_range": stress * (1 - ratio)}
        return float(self.call(self.function, known | {"intensity_range": k_max * known["range_share"]}))


@cache
def _fields(correction: Function) -> tuple[str, ...]:
    return tuple(get_type_hints(correction)["return"]._fields)
