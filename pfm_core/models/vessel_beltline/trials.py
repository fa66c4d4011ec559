"""A batch of cracks, each followed along its path to a break, a leak or the horizon."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.models.protocol import Draws, Failures, Outcome
from pfm_core.models.vessel_beltline.growth import GrowthInputs
from pfm_core.models.vessel_beltline.paths import Paths, PathTable, crossing
from pfm_core.models.vessel_beltline.schema import Inspection
from pfm_core.physics.detection import chance_of_staying
from pfm_core.physics.fatigue import peak_intensity
from pfm_core.physics.irradiation import IrradiatedToughness, attenuated_fluence
from pfm_core.physics.surface_crack import newman_raju, outside_newman_raju

SCAN_STRIDE = 2  # the limits are tried at every second node of the table, then their crossing is solved for
_TINY_DEPTH = 1e-30  # [m]; stands for a crack of no depth


@dataclass(frozen=True)
class CrackTrials:
    growth: GrowthInputs
    table: PathTable
    load_states: Array  # rows of (tension, bending) [Pa]
    toughness: IrradiatedToughness
    flux: float  # [1/(m^2 s)] at the inner surface
    attenuation: float  # [1/m]
    inspections: tuple[Inspection, ...]

    def __call__(self, draws: Draws) -> Outcome:
        growth = self.growth
        depth = np.maximum(draws.values("crack.depth"), _TINY_DEPTH)
        # One that starts past the leak depth has leaked already, wherever the table ends.
        paths = self.table.paths(np.minimum(depth, growth.leak_depth), draws.values("crack.half_length_ratio"))
        toughness_factor = draws.values("material.toughness_scatter")

        def margins(progress: Array, rows: Indices) -> Array:
            """Rows for leak and break, each negative until its limit is reached."""
            time, (a, c) = paths.at(progress, rows)
            peak = peak_intensity(
                newman_raju(np.minimum(a, growth.thickness), c, growth.thickness, growth.half_width),
                self.load_states,
            )
            fluence = attenuated_fluence(self.flux * time, np.array([a, np.zeros_like(a)]), self.attenuation)
            excess = (peak - toughness_factor[rows] * self.toughness.at(fluence)).max(axis=0)
            breaking = np.maximum(excess / self.toughness.unirradiated, c / growth.half_width - 1)
            return np.array([a / growth.leak_depth - 1, breaking])

        everyone = np.arange(draws.trials)
        last = paths.progress_at(growth.horizon, everyone, excess=0.5)
        bracket = np.full((2, draws.trials), np.inf)
        rows, before = everyone, np.zeros(draws.trials)
        for node in self.table.progress[::SCAN_STRIDE]:
            here = np.minimum(node, last[rows])
            reached = ~(margins(here, rows).max(axis=0) < 0)  # written so, a NaN goes on to stop the run
            bracket[:, rows[reached]] = before[reached], here[reached]
            going_on = ~reached & (here < last[rows])
            rows, before = rows[going_on], here[going_on]
            if not rows.size:
                break

        failed = np.flatnonzero(bracket[1] < np.inf)
        later = np.flatnonzero((bracket[1] > 0) & (bracket[1] < np.inf))
        progress = bracket[1]
        progress[later] = crossing(
            lambda at, some: margins(at, some).max(axis=0),
            (bracket[0, later], progress[later]),
            later,
            xrtol=1e-7,
        )
        times, leaks = np.full(draws.trials, np.inf), np.zeros(draws.trials, dtype=bool)
        times[failed], sizes = paths.at(progress[failed], failed)
        leaks[failed] = margins(progress[failed], failed)[0] >= 0
        times[times > growth.horizon] = np.inf

        off_formula = np.zeros(draws.trials, dtype=bool)
        off_formula[failed] = outside_newman_raju(sizes[0], sizes[1], growth.thickness, growth.half_width)
        ends_early = (last == self.table.progress[-1]) & (bracket[1] == np.inf)
        ends_early[ends_early] = paths.at(last[ends_early], np.flatnonzero(ends_early))[0] < growth.horizon
        weights = self._chance_of_no_repair(paths, times) if self.inspections else None
        return Outcome(
            {
                "break": Failures(np.where(leaks, np.inf, times), weights),
                "leak": Failures(np.where(leaks, times, np.inf), weights),
            },
            draws.trials,
            {
                "a crack off the table": paths.off_table | (ends_early),
                "a failure outside Newman and Raju's range": off_formula
                & (depth < growth.leak_depth)
                & (times < np.inf),
            },
        )

    def _chance_of_no_repair(self, paths: Paths, failure_times: Array) -> Array:
        """A repaired crack never fails, so a failure counts by the chance that every inspection left its crack."""
        weights = np.ones(failure_times.size)
        for inspection in self.inspections:
            rows = np.flatnonzero((failure_times >= inspection.at) & (failure_times < np.inf))
            depth = paths.at(paths.progress_at(inspection.at, rows), rows)[1][0]
            curve = inspection.pod
            weights[rows] *= chance_of_staying(depth, curve["depth"], curve["pod"], inspection.repair_depth)
        return weights
