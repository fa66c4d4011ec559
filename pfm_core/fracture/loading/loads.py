"""The loads of one period: states of stress, and the cycles and holds among them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pfm_core.arrays import Array, Indices, Values, of_rows
from pfm_core.fracture.geometry.weight_function import moment_tables
from pfm_core.fracture.loading.retardation import MAX_ORDERED_CYCLES, Willenborg
from pfm_core.fracture.parts import keep_as_arrays, rises

TENSION, BENDING, FIRST_PROFILE = range(3)  # the components of a stress
_WALLS = np.geomspace(1e-4, 1, 1000)  # of the last depth; the tables of `linearised` are curved between its own


@dataclass(frozen=True, eq=False)
class Profiles:
    """What varies with depth below the cracked face. Each is linear between `depths` [m], the first of which is zero.

    Beyond the last depth, its value holds.

    Parameters
    ----------
    stresses : by (profile, depth). Each is a further component of stress, which acts through a weight function
    temperatures : by (state, depth) [K]. A tip has that at its own depth, and a cycle the hotter of its two states'
    reach : the depth [m] beyond which the profiles are not known, so that a deeper crack is out of range
    """

    depths: Array
    stresses: Array | None = None
    temperatures: Array | None = None
    reach: float = np.inf

    def __post_init__(self) -> None:
        keep_as_arrays(self, "depths", "stresses", "temperatures")
        if self.depths.ndim != 1 or len(self.depths) < 2 or self.depths[0] or not rises(self.depths):
            raise ValueError("a profile needs two depths or more, which rise from zero")
        for rows in (rows for rows in (self.stresses, self.temperatures) if rows is not None):
            if rows.shape[1:] != self.depths.shape or not np.isfinite(rows).all():
                raise ValueError("the stresses and temperatures of profiles are rows, with a number for each depth")

    @cached_property
    def moments(self) -> list[tuple[Array, Array]]:
        """Of each profile of stress, at each tip."""
        return [] if self.stresses is None else [moment_tables(self.depths, each) for each in self.stresses]

    @cached_property
    def turns(self) -> Array:
        """The depths [m] at which a stress starts or stops rising or falling. K can have a crest between two."""
        stresses = np.empty((0, self.depths.size)) if self.stresses is None else self.stresses
        changes = np.diff(np.sign(np.diff(stresses, append=stresses[:, -1:]))) != 0
        return np.asarray(self.depths[1:][changes[changes.sum(axis=1) > 1].any(axis=0)])

    @cached_property
    def linearised(self) -> list[tuple[Array, Array]]:
        """Of each profile of stress, two tables by a wall's thickness: the tension and the bending of equal effect.

        They have the profile's force and moment. A wall that is thicker than the last depth counts as that thick.
        """
        return self._linearised(_WALLS)

    @cached_property
    def across_a_wall(self) -> list[tuple[Array, Array]]:
        """As `linearised`, but the last stress holds through the rest of a thicker wall."""
        return self._linearised(np.append(_WALLS, 1 / _WALLS))

    def _linearised(self, shares: Array) -> list[tuple[Array, Array]]:
        depths = np.union1d(self.depths, self.depths[-1] * shares)
        walls, steps, found = depths[1:], np.diff(depths), []
        for given in () if self.stresses is None else self.stresses:
            stress = np.interp(depths, self.depths, given)
            means = (stress[1:] + stress[:-1]) / 2
            force = np.cumsum(steps * means)
            moment = np.cumsum(steps * (means * (walls - steps / 2) + np.diff(stress) * steps / 12))
            found.append(
                (np.array([walls, force / walls]), np.array([walls, (3 * force - 6 * moment / walls) / walls]))
            )
        return found


@dataclass(frozen=True, eq=False)
class Residual:
    """A stress that is always there. It adds to K in every state, and so changes R, but it is no reference stress.

    Parameters
    ----------
    stress : uniform [Pa], or else the factor on the profile. The loading's `scale` leaves it alone
    profile : with one row of `stresses`
    """

    stress: Values
    profile: Profiles | None = None

    def __post_init__(self) -> None:
        keep_as_arrays(self, "stress")
        if self.profile and (self.profile.stresses is None or len(self.profile.stresses) != 1):
            raise ValueError("a residual stress has one profile")


@dataclass(frozen=True, eq=False)
class Loading:
    """The loads of one period, evenly mixed. Any state can come at any moment, so the highest K is the peak.

    Parameters
    ----------
    stresses : by (state, component) [Pa], perhaps with a last axis for the crack. The components are tension, then
        bending, then a factor on each of `profiles.stresses`
    cycles : by (cycle, 2), the two states that each cycle swings between. Either may give the higher K
    counts : how often each cycle comes in a period. With several rows of them, the most damaging counts at each tip
    holds : the time spent in each state in a period, for laws that grow a crack in time
    period : in the unit in which times are wanted
    scale : a factor on every stress
    temperature : of every state [K], unless `profiles` gives them
    residual : a secondary stress
    retardation : with it, the cycles come in their order, and each lies in the plastic zone of those before it
    is_pressure : whether the one component is the pressure in a pipe. It also acts on the faces that it can reach
    """

    stresses: Array
    cycles: Indices = field(default_factory=lambda: np.empty((0, 2), dtype=np.intp))
    counts: Array = field(default_factory=lambda: np.empty(0))
    holds: Array | None = None
    period: float = 1.0
    scale: Values = 1.0
    temperature: Values = 0.0
    profiles: Profiles | None = None
    residual: Residual | None = None
    retardation: Willenborg | None = None
    is_pressure: bool = False

    def __post_init__(self) -> None:
        keep_as_arrays(self, "stresses", "cycles", "counts", "holds", "scale", "temperature")

    @classmethod
    def of_cycles(cls, highs: ArrayLike, lows: ArrayLike, counts: ArrayLike = 1.0, **others: Values) -> Self:
        """Cycles of tension between `highs` and `lows` [Pa], each by cycle or by (cycle, crack)."""
        ends = [each.T for each in np.broadcast_arrays(np.atleast_1d(highs).T, np.atleast_1d(lows).T)]
        cycles = np.arange(2 * len(ends[0])).reshape(2, -1).T
        made = cls(np.concatenate(ends, dtype=float)[:, None], cycles, np.full(len(cycles), counts, dtype=float))
        return replace(made, **others)  # type: ignore[arg-type]

    @classmethod
    def sustained(cls, stress: Values, **others: Values) -> Self:
        """A steady tension [Pa]."""
        return replace(cls(np.array([[stress]], dtype=float), holds=np.ones(1)), **others)  # type: ignore[arg-type]

    @property
    def is_proportional(self) -> bool:
        """Whether each cycle has one load ratio, whatever the crack's size."""
        return not (self.residual or self.retardation or self.stresses[:, BENDING:].any())

    @property
    def at_the_face(self) -> Array:
        """By state, the stress at the cracked face, before `scale` and as a mean over the batch [Pa]."""
        stresses = self.stresses.reshape(*self.stresses.shape[:2], -1).mean(axis=2)
        own = self.profiles.stresses[:, 0] if self.profiles and self.profiles.stresses is not None else ()
        found: Array = stresses @ np.array([1.0, 1.0, *own])[: stresses.shape[1]]
        return found

    @property
    def outermost_states(self) -> list[int]:
        """Those that can have the highest reference stress. If all are multiples of one, they are the two extremes."""
        flat = self.stresses.reshape(len(self.stresses), -1)
        along = flat @ flat[np.abs(flat).max(axis=1).argmax()]
        is_one_shape = len(flat) > 2 and np.linalg.matrix_rank(flat) == 1
        return sorted({int(along.argmin()), int(along.argmax())} if is_one_shape else range(len(flat)))

    @property
    def every_profile(self) -> list[Profiles]:
        return [each for each in (self.profiles, self.residual and self.residual.profile) if each]

    def check(self) -> None:
        """Refuses what compiled code would misread."""
        if self.stresses.ndim not in (2, 3) or not all(self.stresses.shape[:2]):
            raise ValueError(f"stresses are by (state, component); found the shape {self.stresses.shape}")
        (states, components), profiles, cycles = self.stresses.shape[:2], self.profiles, self.cycles
        holds = np.zeros(states) if self.holds is None else self.holds
        shapes = 0 if not profiles or profiles.stresses is None else len(profiles.stresses)
        temperatures = states if not profiles or profiles.temperatures is None else len(profiles.temperatures)
        faults = {
            "the scale of the stresses may not be below zero": np.less(self.scale, 0).any(),
            "the period must be above zero": not self.period > 0,
            "a component of stress has no profile": components > FIRST_PROFILE + shapes,
            "each cycle is a pair of whole numbers": cycles.shape[1:] != (2,) or cycles.dtype.kind not in "iu",
            "a cycle names a state that is not there": ((cycles < 0) | (cycles >= states)).any(),
            "each cycle needs one count": np.shape(self.counts)[-1:] != cycles.shape[:1] or np.ndim(self.counts) > 2,
            "a pressure is the only component": self.is_pressure and self.stresses[:, BENDING:].any(),
            "each state needs one hold": np.shape(holds) != (states,),
            "a count or a hold may not be below zero": np.less(self.counts, 0).any() or np.less(holds, 0).any(),
            "each state needs a temperature at each depth": temperatures != states,
            f"retardation needs up to {MAX_ORDERED_CYCLES} cycles with one count each": self.retardation
            and (np.ndim(self.counts) > 1 or len(cycles) > MAX_ORDERED_CYCLES),
        }
        for fault in (fault for fault, found in faults.items() if found):
            raise ValueError(fault)

    def take(self, rows: Indices) -> Self:
        """For some cracks of the batch."""
        stresses = np.asarray(of_rows(self.stresses, rows)) if self.stresses.ndim == 3 else self.stresses
        scale, temperature = of_rows(self.scale, rows), of_rows(self.temperature, rows)
        residual = self.residual and replace(self.residual, stress=of_rows(self.residual.stress, rows))
        some = replace(self, residual=residual, retardation=self.retardation and self.retardation.take(rows))
        return replace(some, stresses=stresses, scale=scale, temperature=temperature)
