"""Rainflow counting by ASTM E1049."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import rainflow

from pfm_core.arrays import Array


class Cycle(NamedTuple):
    peak: int  # a position in the history, as is the valley
    valley: int
    repeats: float


def count_cycles(stress: Array, *, repeating: bool, rank: Array | None = None) -> list[Cycle]:
    """The largest first. A `repeating` history closes every cycle.

    A flat stretch counts once, by its point of the highest `rank`.
    """
    order = np.arange(stress.size)
    changes = stress != np.roll(stress, 1)
    if not changes.any():
        return []
    if repeating:
        order = np.roll(order, -np.flatnonzero(changes & (stress == stress.max()))[0])
    stretches = np.split(order, np.flatnonzero(np.diff(stress[order])) + 1)
    points = [int(stretch[0 if rank is None else rank[stretch].argmax()]) for stretch in stretches]
    points += points[:1] if repeating else []
    counts: Counter[tuple[int, int]] = Counter()
    for *_, repeats, start, end in rainflow.extract_cycles(stress[points].tolist()):
        valley, peak = sorted((points[start], points[end]), key=lambda point: stress[point])
        counts[peak, valley] += repeats
    cycles = [Cycle(peak, valley, repeats) for (peak, valley), repeats in counts.items()]
    return sorted(cycles, key=lambda cycle: stress[cycle.valley] - stress[cycle.peak])
