"""What writing any part of a crack's program needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial, reduce

from pfm_core.fracture.march import operations as do
from pfm_core.fracture.march.compiling import Results
from pfm_core.fracture.march.layout import RESERVED
from pfm_core.fracture.march.program import Program
from pfm_core.fracture.parts import Function, Part, arguments

Slots = Mapping[str, int | Callable[[], int]]  # by an argument's name; a function works one out if it is asked for


class Writer(Program):
    """Its methods take slots and give slots."""

    def __init__(self) -> None:
        super().__init__(RESERVED)
        self.zero, self.unity, self.constants = self.value(0.0), self.value(1.0), cache(self._constants_of)

    def apply(self, part: Part, function: Function, known: Slots, results: Results = 1) -> list[int]:
        slots = {**self.constants(part), **known}
        if unknown := [name for name in arguments(function) if name not in slots]:
            raise ValueError(f"{function.__name__} asks for {', '.join(unknown)}, which a part of its kind is not told")
        taken = (slot_of(slots[name]) for name in arguments(function))
        return self.several(results, function, *taken, table=part.table)

    def add(self, total: int, factor: int, value: int) -> int:
        return value if (total, factor) == (self.zero, self.unity) else self.one(do.add_product, total, factor, value)

    def times(self, first: int, second: int) -> int:
        return second if first == self.unity else first if second == self.unity else self.one(do.product, first, second)

    def largest(self, slots: Iterable[int]) -> int:
        return reduce(partial(self.one, do.larger), dict.fromkeys(slots))

    def _constants_of(self, part: Part) -> dict[str, int]:
        return {name: self.value(value) for name, value in part.values.items()}


def slot_of(known: int | Callable[[], int]) -> int:
    return known() if callable(known) else known
