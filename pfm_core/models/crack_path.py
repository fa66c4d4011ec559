"""One crack's path from its first size to its end, as `pfm grow` shows it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.fracture import GEOMETRIES, Crack, Geometry, grow, sketch, state

ROWS = 61  # of one geometry, at most, besides those where K leaves or regains its range
ARREST_REMAINDER = 1e-3  # of the growth; an arrest may be approached for ever, so its path stops this short of it
_LENGTHS = ("thickness", "width", "hole_diameter", "outer_diameter")
_NEAR_AN_END = np.geomspace(1e-12, 0.05, 400)
_FRACTIONS = np.unique([*np.linspace(0, 1, 1001), *_NEAR_AN_END, *(1 - _NEAR_AN_END)])  # the rows are among these


@dataclass(frozen=True)
class CrackPath:
    """Each array has a value for each row, in SI. The first row is the first crack, and the last is its end.

    Parameters
    ----------
    ends_by : a name for what ended it. After "arrest" or "horizon", the crack has not failed
    size_is : what `size` measures of the crack, as in "its depth"
    time : on the part's clock, so that the first is the time of initiation
    half_length, k_deep, k_surface, angle : None if the crack has no such thing, or NaN in the rows where it has none.
        K is under the peak load, and that of a crack with one tip is `k_deep`
    in_range : whether the formula for K holds
    notes, warnings : sentences on how to read the path, and on what is doubtful in it
    sketch, dimensions : a drawing of the first crack in SVG, and the lengths that it names
    """

    ends_by: str
    size_is: str
    time: Array
    size: Array
    half_length: Array | None = None
    k_deep: Array | None = None
    k_surface: Array | None = None
    angle: Array | None = None
    in_range: Mask | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sketch: str = ""
    dimensions: Mapping[str, float] = field(default_factory=dict)

    @property
    def life(self) -> float:
        return math.inf if self.ends_by in ("arrest", "horizon") else float(self.time[-1])

    @property
    def columns(self) -> dict[str, Array]:
        """Those that every path shows, and the angle if it has one."""
        names = ("time", "size", "half_length", "k_deep", "k_surface", *["angle"] * (self.angle is not None))
        missing = np.full(len(self.time), np.nan)
        return {name: missing if (values := getattr(self, name)) is None else values for name in names}


def path_of(crack: Crack, *notes: str, refinement: float = 1.0) -> CrackPath:
    """Follows one crack of the engine. A change of geometry has two rows of one time, before it and after."""
    if crack.count != 1:
        raise ValueError(f"a path is of one crack; found a batch of {crack.count}")
    crack.check()
    transition, crack = crack.transition, replace(crack.take(np.array([0])), transition=None)
    ends_by, time, sizes = _course(crack, refinement)
    seen = state(replace(crack, size=sizes[0], half_length=sizes[1], start_time=time))
    rows, geometry = _even_rows(time, sizes, seen.in_range), crack.geometry
    if ends_by == "horizon":
        notes += tuple(
            f"At the horizon, the {name} ratio is {seen.ratios[name][-1]:.3g}; the life would end at 1."
            for name in crack.criteria
        )
    path = CrackPath(
        ends_by,
        _size_is(geometry),
        time[rows],
        sizes[0, rows],
        half_length=sizes[1, rows] if geometry.is_elliptical else sizes[0, rows] if geometry.lengths > 1 else None,
        k_deep=seen.intensities[0, rows],
        k_surface=seen.intensities[1, rows] if geometry.is_elliptical else None,
        in_range=seen.in_range[rows],
        notes=notes,
        sketch=next((sketch(name) for name, each in GEOMETRIES.items() if each.function is geometry.function), ""),
        dimensions={name: np.ravel(geometry.values[name])[0] for name in _LENGTHS if name in geometry.values},
    )
    if not transition or ends_by not in transition.ends:
        return path
    changed = transition.becomes(replace(crack, size=sizes[0, -1:], half_length=sizes[1, -1:], start_time=time[-1:]))
    return _joined(path, path_of(changed, refinement=refinement))


def _course(crack: Crack, refinement: float) -> tuple[str, Array, Array]:
    """What ends growth, many times on the way, and a and c at those."""
    whole = grow(crack, fractions=_FRACTIONS, refinement=refinement)
    ends_by, start, end = whole.ends[whole.end[0]], float(np.ravel(crack.start_time)[0]), whole.time.item()
    first = np.array([np.ravel(crack.size), np.ravel(crack.first_half_length)])
    if end == start or np.array_equal(whole.final_sizes, first):
        time = np.unique([start, end if end < math.inf else start])
        return ends_by, time, first.repeat(time.size, axis=1)
    if end == math.inf:
        time = start + _FRACTIONS * _time_to_settle(crack, first, whole.final_sizes, refinement)
        return ends_by, time, np.hstack([first, grow(crack, time[1:], refinement=refinement).sizes[..., 0]])
    time = np.append(start + _FRACTIONS[:-1] * (end - start), end)
    return ends_by, time, np.hstack([first, whole.sizes[:, 1:-1, 0], whole.final_sizes])


def _time_to_settle(crack: Crack, first: Array, last: Array, refinement: float) -> float:
    """In which a crack that arrests does nearly all its growing."""
    at_first_rate = (last - first).sum() / state(crack).rates.sum()
    spans = at_first_rate * np.geomspace(1e-4, 1e30, 4000)
    sizes = grow(crack, crack.start_time + spans, refinement=refinement).sizes[..., 0]
    grown = (sizes - first).sum(axis=0)
    return float(spans[np.argmax(grown >= (1 - ARREST_REMAINDER) * grown[-1])])


def _even_rows(time: Array, sizes: Array, in_range: Mask) -> Indices:
    """Evenly spread in time and in the logarithm of size together, so that neither a slow nor a quick part is lost."""
    both = np.array([time - time[0], np.log(sizes / sizes[:, :1]).sum(axis=0)])
    along = np.maximum.accumulate((both / np.where(both[:, -1:] > 0, both[:, -1:], 1)).sum(axis=0))
    within = np.searchsorted(along, np.linspace(0, along[-1], ROWS)[:-1])
    return np.unique([*within, *(np.flatnonzero(np.diff(in_range)) + 1), time.size - 1])


def _size_is(geometry: Geometry) -> str:
    length = "half its length" if geometry.lengths > 1 else "its length"
    if not geometry.is_elliptical:
        return length
    depth = "half its depth" if geometry.depths > 1 else "its depth"
    return f"{depth}, and half_length is {length}"


def _joined(before: CrackPath, after: CrackPath) -> CrackPath:
    cause = "the crack reaches a face" if before.ends_by == "largest_size" else f"the ligament fails ({before.ends_by})"
    change = f"When {cause}, the geometry changes, and the size is from then on {after.size_is}."
    return replace(
        before,
        ends_by=after.ends_by,
        in_range=np.hstack([before.in_range, after.in_range]),  # type: ignore[list-item]
        notes=(*before.notes, change, *after.notes),
        **{name: np.append(values, after.columns[name]) for name, values in before.columns.items()},  # type: ignore[arg-type]
    )
