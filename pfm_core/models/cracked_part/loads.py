"""The [loads] table."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from pfm_core.arrays import Array
from pfm_core.errors import BadValue
from pfm_core.fracture.loading.block import Block
from pfm_core.fracture.loading.cycle_counting import closed_cycles
from pfm_core.fracture.loading.retardation import MAX_ORDERED_CYCLES
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.inspections import Moment, OnTheClock
from pfm_core.inputs.loads.histories import HISTORY, PRESSURE_HISTORY, History
from pfm_core.inputs.loads.profiles import PROFILE, RESIDUAL
from pfm_core.inputs.loads.spectra import Spectrum
from pfm_core.inputs.loads.unit_key import LoadUnit
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.reading.read_once import derived
from pfm_core.inputs.schema import Choice, Quantity, Reading, Section
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import STRESS, STRESS_INTENSITY, TIME

RANGES, BLOCKS = ("stress_range", "pressure_range", "bending_range"), ("spectrum", "history", "pressure_history")
SUSTAINED = ("sustained", "sustained_pressure")
_WITH_ANY = ("scale", "profile", "residual", "residual_scale", "extreme", *SUSTAINED, "hold", "bending_ratio")

Load = Annotated[Distribution | None, Random(Quantity(STRESS, above=0))]
Range = Annotated[Distribution | None, Random(Quantity(STRESS, at_least=0))]


class Retardation(Section):
    model: Annotated[str, Choice(("willenborg",))]
    """`willenborg`, the generalised Willenborg model, is the only one."""
    shut_off: Annotated[Distribution, Random(Quantity(at_least=1.01, at_most=100))]
    """The ratio of an overload to the peak of a later cycle at which that cycle grows nothing, from 1.01 to 100, such
    as 2.3."""
    threshold: Annotated[Distribution | None, Random(Quantity(STRESS_INTENSITY, at_least=0))] = None
    """The K_th in Willenborg's reduction of K. The default is the growth law's threshold."""


class Loads(Section):
    stress_range: Range = None
    """The range of a constant amplitude of tension, on the gross section. A pipe takes it as the hoop or the axial
    stress that opens its crack."""
    bending_range: Range = None
    """The range of a constant amplitude of bending through the thickness, at the cracked face. It is in phase with any
    `stress_range`."""
    pressure_range: Load = None
    """In a pipe, the range of a constant amplitude of pressure. A pressure also acts on the faces of an inner crack,
    and cannot be mixed with applied stresses."""
    stress_ratio: Annotated[Distribution | None, Random(Quantity(at_least=-100, below=1))] = None
    """R of a constant amplitude, its minimum over its maximum, from −100 to below 1. The default is 0."""
    cycles: Annotated[float | None, Quantity(above=0, at_most=1e15)] = None
    """How many cycles of a constant amplitude come in one `period`. It is required if `analysis.times` are not in
    cycles."""
    unit: LoadUnit = None
    """The unit of bare numbers in the `spectrum` or the history, such as `MPa`."""
    spectrum: Annotated[Table | None, Spectrum.of("stress", "pressure", takes_one=True)] = None
    """A repeating block, as a table of `stress_max`, `stress_min` and `cycles`, or of other measures that fix a cycle,
    such as its range and mean. A pipe may have `pressure_max` and `pressure_min`. A row with no cycles sets no peak."""
    history: Annotated[History | None, HISTORY] = None
    """A repeating block, as a file or a list of up to ten million stresses in order. It is counted by rainflow (ASTM
    E1049), and every cycle closes because it repeats."""
    pressure_history: Annotated[History | None, PRESSURE_HISTORY] = None
    """In a pipe, a `history` of pressures."""
    sustained: Load = None
    """The whole tension under which the crack creeps or corrodes. It is not added to the cycles, and it counts for the
    peak load."""
    sustained_pressure: Load = None
    """In a pipe, the pressure under which the crack creeps or corrodes."""
    hold: Annotated[float | None, Quantity(TIME, above=0, at_most=1e15)] = None
    """The time for which the sustained load acts in one `period`. The default is all of it, and it is required if
    `analysis.times` are in cycles."""
    period: Annotated[Moment | None, OnTheClock(may_be_zero=False)] = None
    """The time that one pass of a spectrum or a history takes, and that `cycles`, `hold` and `extreme` refer to; each
    of those requires it. `"1 flight"` makes the case's times count passes, the block's number of cycles makes them
    count cycles, and `"1 year"` time."""
    extreme: Annotated[Distribution | None, Random(Quantity(STRESS))] = None
    """The highest tension in each `period`, or the highest pressure if the loads are pressures, drawn afresh for each
    period. It can break the part but grows no crack. It has the bending or the profile of the cycles' peak, and a
    residual stress adds to it. It is refused where a wall can leak under a criterion that counts yielding."""
    scale: Annotated[Distribution | None, Random(Quantity(above=0))] = None
    """A factor above 0 on every applied load, `extreme` included. The default is 1."""
    bending_ratio: Annotated[Distribution | None, Random(Quantity(at_least=-100, at_most=100))] = None
    """The bending stress that comes with each unit of tension, from −100 to 100, as for a spectrum or a sustained load.
    The default is 0."""
    profile: Annotated[Table | None, PROFILE] = None
    """In place of bending: a table of `depth` and a `factor` on every applied stress. It starts at depth 0, has up to
    1,000 rows, and is linear between them; the last row holds beyond them. The geometry must have a weight function."""
    residual: Annotated[Table | None, RESIDUAL] = None
    """A residual stress, as one stress or a table of `depth` and `stress` like `profile`. It adds to K at both ends of
    each cycle, and so changes R. It never relaxes."""
    residual_scale: Annotated[Distribution | None, Random(Quantity())] = None
    """A factor on `residual`, which is how that stress can be made random. The default is 1."""
    retardation: Retardation | None = None
    """Slower growth after an overload, as in `{ model = "willenborg", shut_off = 2.3 }`. It needs
    `material.yield_strength`, and a spectrum or a history of at most 1,999 different cycles in a row, which then come
    in their order. It is refused beside creep, corrosion and `cyclic_j`."""

    @cached_property
    def peak_and_block(self) -> tuple[float, Block] | None:
        """None for a constant amplitude."""
        keeps = "order" if self.retardation else "all" if self.given("bending_ratio", "profile", "residual") else "open"
        history = self.history or self.pressure_history
        try:
            if self.spectrum is not None:
                return derived(self.spectrum, _block_of_spectrum, keeps)
            return derived(history, _block_of_history, keeps) if history else None
        except BadValue as problem:
            raise BadValue(str(problem), self.given(*BLOCKS)[0]) from None

    @property
    def has_cycles(self) -> bool:
        return bool(self.given(*RANGES, *BLOCKS))

    @property
    def pressures(self) -> list[str]:
        """The keys that give a pressure, as opposed to a stress."""
        in_spectrum = ["spectrum"] if self.spectrum is not None and "pressure_max" in self.spectrum else []
        return in_spectrum + self.given("pressure_range", "pressure_history", "sustained_pressure")

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        in_time = isinstance(info.context, Reading) and info.context.life_kind == TIME
        self._check_cycles(in_time=in_time)
        self._check_hold(in_time=in_time)
        stresses = self.given(*RANGES, *BLOCKS, *SUSTAINED, "bending_ratio", "profile")
        for key in [key for key in stresses if key not in self.pressures] if self.pressures else ():
            raise BadValue(f"loads.{self.pressures[0]} is a pressure, which sets every applied stress itself", key)
        if len(shapes := self.given("bending_range", "bending_ratio", "profile")) > 1:
            raise BadValue(f"loads.{shapes[0]} already says how the stress varies through the wall", shapes[1])
        if self.residual_scale and self.residual is None:
            raise BadValue("there is no loads.residual to scale", "residual_scale")
        return self

    def _check_cycles(self, *, in_time: bool) -> None:
        ranges, blocks = self.given(*RANGES), self.given(*BLOCKS)
        if len(found := ranges[:1] + blocks) > 1:
            raise BadValue(f"give one of `stress_range`, `spectrum` and `history`; found {' and '.join(found)}")
        if self.period is None and (meaning := self._meaning_of_period(in_time=in_time)):
            example = '"1 year"' if in_time else '"1 flight" or "1000 cycle"' if blocks else '"1 flight"'
            raise BadValue(f"this key is required: {meaning}, such as {example}", "period")
        if blocks:
            self.check_keys(f"a {blocks[0]}", blocks, (*_WITH_ANY, "period", "unit", "retardation"))
            assert self.peak_and_block
            return
        if self.retardation:
            raise BadValue("only an overload retards, so it needs a `spectrum` or a `history`", "retardation")
        if not ranges:
            self.check_keys("a load with no cycles", (), (*_WITH_ANY, "period"))
            return
        if in_time and not self.cycles:
            raise BadValue("the times are not in cycles, so give the number of cycles in one `period`", "cycles")
        counted = ("period",) if self.cycles or self.extreme or self.hold else ()
        self.check_keys("a constant amplitude", ranges, (*_WITH_ANY, "stress_ratio", "cycles", *counted))
        if not any(getattr(self, key).median for key in ranges):
            raise BadValue("found 0; expected more than 0", ranges[0])

    def _meaning_of_period(self, *, in_time: bool) -> str | None:
        meanings = {
            "the time that one pass takes": self.given(*BLOCKS),
            "the time that each extreme is the highest of": self.extreme,
            "the time in which the `cycles` come": self.cycles or (in_time and self.given(*RANGES)),
            "the time in which one `hold` comes": self.hold,
        }
        return next((meaning for meaning, is_needed in meanings.items() if is_needed), None)

    def _check_hold(self, *, in_time: bool) -> None:
        if self.hold and not self.given(*SUSTAINED):
            raise BadValue("there is no `sustained` load to hold", "hold")
        if self.given(*SUSTAINED) and not (self.hold or in_time):
            cause = "the times are in cycles, so give the time for which the sustained load acts in one `period`"
            raise BadValue(f"{cause}; or give analysis.times in hours or years", "hold")
        if in_time and self.hold and self.period and self.hold > self.period:
            raise BadValue("it is longer than the period", "hold")


def _block_of_history(history: History, keeps: str) -> tuple[float, Block]:
    return _peak_and_block(*closed_cycles(history.stress, in_order=keeps == "order"), keeps)


def _block_of_spectrum(table: Table, keeps: str) -> tuple[float, Block]:
    high, low = (name for name in table.columns if name != "cycles")
    for row in np.flatnonzero(table[high] < table[low]):
        raise table.problem(int(row), high, f"it is below {low}")
    return _peak_and_block(table[high], table[low], table["cycles"], keeps)


def _peak_and_block(highs: Array, lows: Array, counts: Array, keeps: str) -> tuple[float, Block]:
    """It `keeps` the cycles that "open" the crack; "all", as another stress may open it; or all in their "order"."""
    swings = (highs > lows) & (counts > 0)
    if not (opens := swings & (highs > 0)).any():
        cause = "no cycle reaches into tension, so no crack would grow"
        remedy = " without a residual stress. To count one, add a row or a peak with a small tension, such as 1 MPa"
        raise BadValue(cause + remedy * (keeps == "all"))
    peak, kept = float(highs[counts > 0].max()), {"open": opens, "all": swings, "order": counts > 0}[keeps]
    block = (Block.in_order if keeps == "order" else Block.of)(highs[kept] / peak, lows[kept] / peak, counts[kept])
    if keeps == "order" and len(block.counts) >= MAX_ORDERED_CYCLES:
        raise BadValue(
            f"found {len(block.counts):,} different cycles in a row; with retardation, whose cycles cannot be merged, "
            f"the limit is {MAX_ORDERED_CYCLES - 1:,}"
        )
    return peak, block
