"""The [loads] table, and the block of cycles that it repeats."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Array
from pfm_core.errors import BadValue
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.random_field import Random
from pfm_core.inputs.schema import Quantity, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import CYCLES, STRESS, TIME
from pfm_core.physics.cycle_counting import count_cycles

MAX_LEVELS = 200
NEVER_MERGED = 20  # the largest cycles, which decide when growth starts and when it runs away
SMALL_RANGE = 0.05  # of the peak; classes of smaller ranges than this are evenly spaced, not in proportion

_STRESS = Quantity(STRESS, at_least=-1e10, at_most=1e10)
_SPECTRUM = TableOf(
    {"stress_max": _STRESS, "stress_min": _STRESS, "cycles": Quantity(at_least=0, at_most=1e15)},
    aliases={"max": "stress_max", "min": "stress_min", "count": "cycles"},
)
_HISTORY = TableOf({"time": Quantity(TIME), "stress": _STRESS}, optional=("time",))


@dataclass(frozen=True)
class Block:
    """The cycles that open the crack, largest first, with stresses as shares of the block's peak."""

    highs: tuple[float, ...]
    lows: tuple[float, ...]
    counts: tuple[float, ...]

    def merged(self, exponent: float) -> "Block":
        """With at most MAX_LEVELS. A class keeps its count and its sum of range ** exponent."""
        if len(self.counts) <= MAX_LEVELS:
            return self
        highs, lows, counts = np.array([self.highs, self.lows, self.counts])
        ranges = highs - lows
        position = np.log([ranges + SMALL_RANGE, np.sqrt(highs + SMALL_RANGE)])
        for width in np.geomspace(0.002, 10, 80):
            rows, columns = np.floor((position - position.min(axis=1, keepdims=True)) / width)
            codes = rows * (columns.max() + 1) + columns
            codes[:NEVER_MERGED] = -1 - np.arange(NEVER_MERGED)
            of_cycle = np.unique(codes, return_inverse=True)[1]
            if of_cycle.max() < MAX_LEVELS:
                break
        damage = counts * np.maximum(ranges**exponent, 1e-200)
        count, total, weighted_high = (
            np.bincount(of_cycle, each).astype(float) for each in (counts, damage, damage * highs)
        )
        high = weighted_high / total
        return _block(high, high - (total / count) ** (1 / exponent), count)


class Loads(Section):
    stress_range: Annotated[Distribution | None, Random(Quantity(STRESS, above=0))] = None
    stress_ratio: Annotated[Distribution | None, Random(Quantity(at_least=-100, below=1))] = None
    spectrum: Annotated[Table | None, _SPECTRUM] = None
    history: Annotated[Table | None, _HISTORY] = None
    period: Annotated[float | None, Quantity(CYCLES, above=0, at_most=1e15)] = None
    scale: Annotated[Distribution | None, Random(Quantity(above=0))] = None

    @cached_property
    def peak_and_block(self) -> tuple[float, Block] | None:
        """None for a constant amplitude."""
        if self.spectrum is not None:
            highs, lows, counts = (self.spectrum[name][self.spectrum["cycles"] > 0] for name in _SPECTRUM.columns)
        elif self.history is not None:
            stress = self.history["stress"]
            cycles = count_cycles(stress, repeating=True)
            highs, lows, counts = np.array([(stress[i], stress[j], count) for i, j, count in cycles]).reshape(-1, 3).T
        else:
            return None
        opens = (highs > 0) & (highs > lows)
        if not opens.any():
            raise BadValue("no cycle reaches into tension, so no crack would grow", self._given[0])
        peak = float(highs.max())
        return peak, _block(highs[opens] / peak, lows[opens] / peak, counts[opens])

    @property
    def _given(self) -> list[str]:
        return [key for key in ("stress_range", "spectrum", "history") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_kind_of_load(self) -> Self:
        if len(self._given) != 1:
            found = " and ".join(self._given) or "none"
            raise BadValue(f"give one of `stress_range`, `spectrum` and `history`; found {found}")
        if self.stress_range:
            self.check_keys("a constant amplitude", self._given, ("stress_ratio", "scale"))
            return self
        if self.period is None:
            cause = 'this key is required: the time that one pass takes, such as "1 flight" or "1000 cycle"'
            raise BadValue(cause, "period")
        self.check_keys(f"a {self._given[0]}", self._given, ("period", "scale"))
        self._check_rows()
        assert self.peak_and_block
        return self

    def _check_rows(self) -> None:
        if (table := self.spectrum) is not None:
            for row in np.flatnonzero(table["stress_max"] < table["stress_min"]):
                raise BadValue(str(table.problem(int(row), "stress_max", "it is below stress_min")), "spectrum")
        if (table := self.history) is not None:
            if len(table) < 2:
                raise BadValue("a history needs at least two rows", "history")
            for row in np.flatnonzero(np.diff(table["time"]) <= 0) if "time" in table else ():
                raise BadValue(str(table.problem(int(row) + 1, "time", "times must rise")), "history")


def _block(highs: Array, lows: Array, counts: Array) -> Block:
    """Equal cycles become one level, and the order of a spectrum's rows is lost."""
    levels, of_cycle = np.unique(np.column_stack([lows - highs, -highs, lows]), axis=0, return_inverse=True)
    columns = -levels[:, 1], levels[:, 2], np.bincount(of_cycle.ravel(), counts)
    return Block(*(tuple(column.tolist()) for column in columns))
