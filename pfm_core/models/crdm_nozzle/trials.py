"""A batch of heads: the earliest failure among each one's cracked nozzles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.models.crdm_nozzle.initiation import Cracking
from pfm_core.models.crdm_nozzle.lookup import LifeLookup
from pfm_core.models.protocol import Draws, Failures, Outcome

# For each nozzle in order of cracking: the trials in which it matters (None for all), and when it starts.
Cracks = Iterator[tuple[Indices | None, Array | float]]


@dataclass(frozen=True)
class HeadTrials:
    """A crack that starts after its head has failed is left out, so cohorts need no time horizon."""

    cracking: Cracking
    binomial: bool
    growth_rate_factor: float
    lookup: LifeLookup

    def __call__(self, draws: Draws) -> Outcome:
        earliest = np.full(draws.trials, np.inf)
        cracks = self._binomial_cracks(draws, earliest) if self.binomial else self._rounded_cracks(earliest)
        lives, outside = 0, np.zeros(draws.trials, dtype=bool)
        for nozzle, (rows, start) in enumerate(cracks):
            angles = draws.values("crack_size", nozzle, rows)
            coefficients = draws.values("growth.coefficient", nozzle, rows) * self.growth_rate_factor
            life, extrapolated = self.lookup.lives(angles, coefficients)
            if rows is None:
                np.minimum(earliest, life, out=earliest)
            else:
                earliest[rows] = np.minimum(earliest[rows], start + life)
            lives += life.size
            if extrapolated.any():
                outside[slice(None) if rows is None else rows] |= extrapolated
        return Outcome({"failure": Failures(earliest)}, lives, {"a life extrapolated beyond the table": outside})

    def _rounded_cracks(self, earliest: Array) -> Cracks:
        for start in self.cracking.rounded_start_times():
            rows = np.flatnonzero(start < earliest) if start > 0 else None
            if rows is not None and not rows.size:
                return
            yield rows, start

    def _binomial_cracks(self, draws: Draws, earliest: Array) -> Cracks:
        """Independent nozzles, in order: with n still sound, the next cracks after a hazard of Exp(1) / n."""
        rows, hazard = np.arange(draws.trials), np.zeros(draws.trials)
        for nozzle in range(self.cracking.nozzles):
            hazard += draws.values("initiation", nozzle, rows) / (self.cracking.nozzles - nozzle)
            start = self.cracking.start_times(hazard)
            matters = np.flatnonzero(start < earliest[rows])
            if not matters.size:
                return
            rows, hazard = rows[matters], hazard[matters]
            yield rows, start[matters]
