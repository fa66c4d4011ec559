"""What an estimator hands to aggregation: cumulative probabilities and their variances."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.monte_carlo.doubt import Doubt
from pfm_core.monte_carlo.out_of_range import with_failure_shares
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.tally import COARSE_BINS, Tally

if TYPE_CHECKING:
    import xarray as xr

NO_SPREAD = 1e-15  # a relative variance that is only rounding
UNTRUSTED = 1 / 9  # a relative variance, just too large for an interval to rely on
UNSEEN_FAILURES = 3  # expected of a region that has a 5% chance of being missed by every trial


@dataclass(frozen=True)
class Estimate:
    """Moments have the axes (event or mode, time or edge, probability and variance).

    `doubts` are by (mode, time). Evidence against a probability gives it the variance of the heaviest weights.
    """

    problem: Problem
    tally: Tally
    weight_bound: float = 1.0
    variance_factor: float = 1.0
    plain_pilot_trials: float = 0.0
    doubts: Indices | None = None
    trusted_from: Array | None = None  # by (mode, 1); a smaller probability may lack a whole region of failure

    @property
    def plain_samples(self) -> Array:
        """By mode, the plain trials that would bound an unseen event as tightly."""
        with np.errstate(divide="ignore"):
            samples: Array = self.tally.trials / self.weight_bound / self.problem.reach
        return samples

    @property
    def unseen_probability(self) -> float:
        """The most that a failure region which no trial hit could add to any mode, with 95% confidence."""
        plain_trials = self.tally.trials / self.weight_bound + self.plain_pilot_trials
        return float(min(UNSEEN_FAILURES * self.problem.reach.max() / plain_trials, 1.0))

    @property
    def events_at_times(self) -> Array:
        return self._of_events(self.tally.by_time)

    @property
    def at_times(self) -> Array:
        return self._reported(self.events_at_times)

    @property
    def relative_error(self) -> float:
        """Standard error over estimate, of the likeliest mode at the last time."""
        probability, variance = max(self.at_times[:, -1].tolist())
        return float(np.sqrt(variance) / probability) if probability else np.inf

    def to_dataset(self, time_unit: str) -> xr.Dataset:
        """Keeps only the edges of bins that hold a failure, and time zero."""
        tally = self.tally
        kept = tally.histogram.edges_of_filled()
        events_at_times, events_at_edges = self.events_at_times, self._of_events(tally.histogram.at(kept))
        at_times, at_edges = self._reported(events_at_times), self._reported(events_at_edges)
        edges, plain = tally.bins.upper_edges[kept], {"units": "1"}
        doubts = np.zeros(at_times.shape[:2], np.intp) if self.doubts is None else self.doubts
        if doubts.any():
            self._widen(at_times, doubts)
            self._widen(at_edges, doubts[:, np.searchsorted(tally.times[:-1], edges)])
        import xarray as xr  # which a worker does without

        dataset = xr.Dataset(
            {
                "probability": (("mode", "time"), at_times[..., 0], plain),
                "variance": (("mode", "time"), at_times[..., 1], plain),
                "edge_probability": (("mode", "edge"), at_edges[..., 0], plain),
                "edge_variance": (("mode", "edge"), at_edges[..., 1], plain),
                "plain_samples": ("mode", self.plain_samples, plain),
                "doubt": (("mode", "time"), doubts, plain),
                "bin_bits": ((), tally.bins.bits, plain),
            },
            coords={
                "mode": np.array(self.problem.modes, dtype=object),
                "time": ("time", tally.times, {"units": time_unit}),
                "edge": ("edge", edges, {"units": time_unit, "long_name": "edge of a time bin"}),
            },
            attrs={
                "samples": tally.trials,
                "lives": tally.lives,
                "confirmed": not doubts.any(),
                "unseen_probability": self.unseen_probability,
                "out_of_range": {
                    what: {"samples": outside.trials, "probability": outside.weight / tally.trials}
                    for what, outside in tally.out_of_range.items()
                },
            },
        )
        if self.problem.combination:
            dataset.coords["event"] = np.array(tally.events, dtype=object)
            dataset["event_probability"] = (("event", "time"), events_at_times[..., 0], plain)
            dataset["event_edge_probability"] = (("event", "edge"), events_at_edges[..., 0], plain)
        return with_failure_shares(dataset.assign(self._out_of_range(time_unit))) if tally.out_of_range else dataset

    def _reported(self, of_events: Array) -> Array:
        moments = self._of_modes(of_events)
        if self.trusted_from is None:
            return moments
        probability, variance = np.moveaxis(moments, -1, 0)
        least = np.where(probability < self.trusted_from, UNTRUSTED * probability**2, 0)
        return np.stack([probability, np.maximum(variance, least)], axis=-1)

    def _widen(self, moments: Array, doubts: Indices) -> None:
        probability, variance = moments[..., 0], moments[..., 1]
        widest = probability * (1 - probability) / self.plain_samples[:, None]
        np.maximum(variance, widest, out=variance, where=doubts > Doubt.CUT_SHORT)

    def _out_of_range(self, time_unit: str) -> dict[str, Any]:
        """By cause, how much less each mode's probability would be had those trials survived."""
        tally, causes = self.tally, sorted(self.tally.out_of_range)
        if not causes:
            return {}

        def lost(sums: Array, outside: list[Array]) -> Array:
            whole = self._of_modes(self._of_events(sums))[..., 0]
            kept = [self._of_modes(self._of_events(np.maximum(sums - each, 0)))[..., 0] for each in outside]
            return np.asarray(np.maximum(whole - kept, 0))

        starts = np.append(0, np.searchsorted(tally.bins.upper_edges, COARSE_BINS.upper_edges[:-1]) + 1)
        at_times = lost(tally.by_time, [tally.out_of_range[each].by_time for each in causes])
        at_edges = lost(
            np.add.reduceat(tally.by_bin, starts, axis=1), [tally.out_of_range[each].by_bin for each in causes]
        )
        return {
            "cause": ("cause", np.array(causes, dtype=object)),
            "coarse_edge": ("coarse_edge", COARSE_BINS.upper_edges, {"units": time_unit}),
            "out_of_range_probability": (("cause", "mode", "time"), at_times, {"units": "1"}),
            "out_of_range_edge_probability": (("cause", "mode", "coarse_edge"), at_edges, {"units": "1"}),
        }

    def _of_events(self, sums: Array) -> Array:
        tally = self.tally
        total, squares = np.moveaxis(np.cumsum(sums, axis=1), -1, 0)
        spread = squares - total**2 / tally.replicates if tally.replicates else squares
        probability = np.minimum(total / tally.trials, 1)
        variance = self.variance_factor * np.maximum(spread, 0) / tally.trials**2
        # Designs or cells that happen to agree exactly do not prove that there is no error.
        plain_variance = probability * (1 - probability) * self.weight_bound / tally.trials
        variance = np.where(variance < NO_SPREAD * probability**2, np.maximum(plain_variance, variance), variance)
        return np.stack([probability, variance], axis=-1)

    def _of_modes(self, of_events: Array) -> Array:
        """The events' errors are taken to move together, which can only overstate a mode's."""
        if not self.problem.combination:
            return of_events
        probability, error = of_events[..., 0], np.sqrt(of_events[..., 1])
        low, middle, high = (
            self.problem.combination.formula((probability + side * error).clip(0, 1)) for side in (-1, 0, 1)
        )
        return np.stack([middle, np.maximum(high - middle, middle - low) ** 2], axis=-1)
