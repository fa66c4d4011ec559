"""A batch of trials: when each crack would rupture its disc.

All cracks share one trial's random values. Only each crack's own probability is used, and sharing leaves that alone.
"""

from dataclasses import dataclass

import numpy as np

from pfm_core.models.protocol import Draws, Failures, Outcome
from pfm_core.models.turbine_disc.cracks import Crack
from pfm_core.models.turbine_disc.schema import SITES
from pfm_core.models.turbine_disc.table import LifeLookup


@dataclass(frozen=True)
class CrackTrials:
    cracks: dict[str, Crack]
    lookup: LifeLookup

    def __call__(self, draws: Draws) -> Outcome:
        log_scatter = np.log(draws.values("growth.log_sd"))
        margin = draws.values("critical_size.toughness_factor") / draws.values("critical_size.stress_factor")
        depth_factors = {site: draws.values(f"critical_size.geometry_factor.{site}") * margin**2 for site in SITES}
        failures, outside = {}, np.zeros(draws.trials, dtype=bool)
        for event, crack in self.cracks.items():
            remaining = crack.nominal_critical_depth * depth_factors[crack.site] - crack.head_start
            lives, extrapolated = self.lookup.lives(crack.log_median_rate + log_scatter, remaining)
            failures[event] = Failures(lives)
            outside |= extrapolated
        return Outcome(failures, draws.trials * len(failures), {"a life extrapolated beyond the table": outside})
