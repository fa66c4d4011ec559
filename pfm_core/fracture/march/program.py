"""A list of calls on rows of numbers. A row is a slot, and holds one value for each crack of a block."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from pfm_core.arrays import Array, Indices, Values
from pfm_core.fracture.march.compiling import LANES, LENGTH, SLOTS, Results, compiled_part, make_call
from pfm_core.fracture.parts import Function

SHARED, BY_CRACK, MOVING = range(3)  # how often a slot changes: never, with the crack, or as the crack grows
_LINE = 8  # numbers in a line of the cache; a vector that lies across two is far slower to load and store


class Calls(NamedTuple):
    """A program as compiled code takes it."""

    values: Array  # by (slot, lane)
    shared: Indices
    by_crack: Indices
    moving: Indices
    drawn: Array  # by (one of `drawn_slots`, crack)
    drawn_slots: Indices
    kept_slots: Indices  # all that are BY_CRACK


class Program:
    """A call is made only as often as its arguments change. `calls` holds addresses in this object's tables."""

    def __init__(self, reserved: int) -> None:
        """The first slots are the march's."""
        self._changes, self._given = [MOVING] * reserved, [0.0] * reserved
        self._drawn: dict[int, Values] = {}
        self._calls: tuple[list[int], ...] = ([], [], [])
        self._tables: dict[int, tuple[Array, Array]] = {}
        self._known: dict[object, list[int]] = {}
        self._free: list[int] = []
        self._lent: list[int] | None = None

    def value(self, value: Values) -> int:
        """The slot of a number, or of an array with one for each crack."""
        if isinstance(value, np.ndarray) and value.size != 1:
            self._drawn[slot := self._slot(BY_CRACK)] = value
            return slot
        number = value.item() if isinstance(value, np.ndarray) else float(value)
        if number not in self._known:
            self._known[number] = [self._slot(SHARED, number)]
        return self._known[number][0]

    def one(self, function: Function, *slots: int, table: Array | None = None) -> int:
        return self.several(1, function, *slots, table=table)[0]

    def several(self, wanted: Results, function: Function, *slots: int, table: Array | None = None) -> list[int]:
        """The slots of a function's results."""
        changes, key = max(self._changes[slot] for slot in slots), (function, slots, id(table), wanted)
        if changes != MOVING and key in self._known:
            return self._known[key]
        results = self._known[key] = [
            self._slot(changes) for _ in (range(wanted) if isinstance(wanted, int) else wanted)
        ]
        self.into(results, function, *slots, table=table, wanted=wanted)
        return results

    def into(
        self, results: list[int], function: Function, *slots: int, table: Array | None = None, wanted: Results = 0
    ) -> None:
        held: tuple[int, ...] = (0, 0, 0)
        if table is not None:
            plain = self._tables.setdefault(id(table), (table, np.ascontiguousarray(table, dtype=float)))[1]
            held = (plain.ctypes.data, *plain.shape)
        head = compiled_part(function, wanted or len(results)).address, SLOTS + len(slots) + len(results)
        self._calls[self._changes[results[0]]].extend((*head, *held, *slots, *results))

    @contextmanager
    def briefly(self) -> Iterator[None]:
        """The moving slots that are made within are used again afterwards, so that few are in use."""
        lent: list[int] = []
        self._lent = lent
        yield
        self._free, self._lent = self._free + lent, None

    @property
    def moving_length(self) -> int:
        return len(self._calls[MOVING])

    def is_moving(self, slot: int) -> bool:
        return self._changes[slot] == MOVING

    def calls(self, count: int) -> Calls:
        given, drawn = np.array(self._given), np.empty((len(self._drawn), count))
        for row, values in enumerate(self._drawn.values()):
            drawn[row] = values
        if np.isnan(given).any() or np.isnan(drawn).any():
            raise ValueError("one of a crack's values is not a number")
        shared, by_crack, moving = (np.array(each, dtype=np.intp) for each in self._calls)
        slots = np.array(list(self._drawn), dtype=np.intp), np.flatnonzero(np.array(self._changes) == BY_CRACK)
        room = np.empty(given.size * LANES + _LINE)
        values = room[-room.ctypes.data // 8 % _LINE :][: given.size * LANES].reshape(-1, LANES)
        values[:] = given[:, None]
        return Calls(values, shared, by_crack, moving, drawn, *slots)

    def _slot(self, changes: int, value: float = 0.0) -> int:
        lent = self._lent if changes == MOVING else None
        if lent is not None and self._free:
            slot = self._free.pop()
        else:
            slot = len(self._changes)
            self._changes.append(changes)
            self._given.append(value)
        if lent is not None:
            lent.append(slot)
        return slot


def run(values: Array, calls: Indices, lanes: int) -> None:
    """Compiled."""
    start = 0
    while start < len(calls):
        make_call(values, calls, start, lanes)
        start += calls[start + LENGTH]


def take_up(program: Calls, first: int) -> int:
    """Compiled. Loads the block that begins with this crack, and gives its size. Blocks must come in order."""
    values, lanes = program.values, min(LANES, program.drawn.shape[1] - first)
    if not first:
        run(values, program.shared, lanes)
    for row in range(len(program.drawn_slots)):
        for lane in range(lanes):
            values[program.drawn_slots[row], lane] = program.drawn[row, first + lane]
    run(values, program.by_crack, lanes)
    return lanes
