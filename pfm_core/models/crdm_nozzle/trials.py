"""A batch of heads: the earliest failure among each one's cracked nozzles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.fitting.posterior import WeibullPosterior, parameter_at
from pfm_core.models.crdm_nozzle.initiation import Cracking
from pfm_core.models.crdm_nozzle.lookup import LifeLookup
from pfm_core.models.crdm_nozzle.update import EXPONENT, SCALE, SHAPE, SizePosterior
from pfm_core.models.protocol import Draws, Failures, Outcome

# For each nozzle in order of cracking: the trials in which it matters (None for all), and when it starts.
Cracks = Iterator[tuple[Indices | None, Array | float]]


@dataclass(frozen=True)
class HeadTrials:
    """A crack that starts after its head has failed is left out, so cohorts need no time horizon.

    With field data, each trial draws its own laws, which all its nozzles share.
    """

    cracking: Cracking
    binomial: bool
    growth_rate_factor: float
    lookup: LifeLookup
    initiation: WeibullPosterior | None = None
    sizes: SizePosterior | None = None

    def __call__(self, draws: Draws) -> Outcome:
        earliest = np.full(draws.trials, np.inf)
        varying = self.binomial or self.initiation
        cracks = self._varying_cracks(draws, earliest) if varying else self._rounded_cracks(earliest)
        angles_of = self._angles(draws)
        lives, outside = 0, np.zeros(draws.trials, dtype=bool)
        for nozzle, (rows, start) in enumerate(cracks):
            angles = angles_of(nozzle, rows)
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

    def _angles(self, draws: Draws) -> Callable[[int, Indices | None], Array]:
        if not self.sizes:
            return partial(draws.values, "crack_size")
        law, exponents = self.sizes.law, parameter_at(self.sizes.log_exponent, draws.values(EXPONENT))
        return lambda nozzle, rows: law.quantile(
            draws.values("crack_size", nozzle, rows), exponents if rows is None else exponents[rows]
        )

    def _rounded_cracks(self, earliest: Array) -> Cracks:
        for start in self.cracking.rounded_start_times():
            rows = np.flatnonzero(start < earliest) if start > 0 else None
            if rows is not None and not rows.size:
                return
            yield rows, start

    def _varying_cracks(self, draws: Draws, earliest: Array) -> Cracks:
        """Independent nozzles crack in order: with n still sound, the next does after a hazard of Exp(1) / n."""
        rows, hazard = np.arange(draws.trials), np.zeros(draws.trials)
        laws = self.initiation.parameters(draws.values(SHAPE), draws.values(SCALE)) if self.initiation else None
        for nozzle, rounded_hazard in enumerate(self.cracking.rounded_hazards()):
            if self.binomial:
                hazard += draws.values("initiation", nozzle, rows) / (self.cracking.nozzles - nozzle)
            else:
                hazard.fill(rounded_hazard)
            start = self.cracking.start_times(hazard, laws and (laws[0][rows], laws[1][rows]))
            matters = np.flatnonzero(start < earliest[rows])
            if not matters.size:
                return
            rows, hazard = rows[matters], hazard[matters]
            yield rows, start[matters]
