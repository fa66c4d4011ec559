"""What an estimator hands to aggregation: cumulative probabilities and their variances."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.sampling.problem import Problem
from pfm_core.sampling.tally import Tally

NO_SPREAD = 1e-15  # a relative variance that is only rounding


@dataclass(frozen=True)
class Estimate:
    """Moments have the axes (event or mode, time or edge, probability and variance)."""

    problem: Problem
    tally: Tally
    weight_bound: float = 1.0
    variance_factor: float = 1.0

    @property
    def plain_samples(self) -> Array:
        """By mode, the plain trials that would bound an unseen event as tightly."""
        reach = self.problem.by_mode(np.ones((len(self.tally.events), 1)))[:, 0]
        with np.errstate(divide="ignore"):
            samples: Array = self.tally.trials / self.weight_bound / np.abs(reach)
        return samples

    @property
    def at_times(self) -> Array:
        return self._of_modes(self._of_events(self.tally.by_time))

    @property
    def relative_error(self) -> float:
        """Standard error over estimate, of the likeliest mode at the last time."""
        probability, variance = max(self.at_times[:, -1].tolist())
        return float(np.sqrt(variance) / probability) if probability else np.inf

    def to_dataset(self, time_unit: str) -> xr.Dataset:
        """Keeps only the edges of bins that hold a failure, and time zero."""
        tally = self.tally
        filled = tally.histogram.filled()
        kept = np.unique(np.concatenate([[0], filled, filled - 1]))
        events_at_times, events_at_edges = self._of_events(tally.by_time), self._of_events(tally.histogram.at(kept))
        at_times, at_edges = self._of_modes(events_at_times), self._of_modes(events_at_edges)
        plain = {"units": "1"}
        dataset = xr.Dataset(
            {
                "probability": (("mode", "time"), at_times[..., 0], plain),
                "variance": (("mode", "time"), at_times[..., 1], plain),
                "edge_probability": (("mode", "edge"), at_edges[..., 0], plain),
                "edge_variance": (("mode", "edge"), at_edges[..., 1], plain),
                "plain_samples": ("mode", self.plain_samples, plain),
                "bin_bits": ((), tally.bins.bits, plain),
            },
            coords={
                "mode": np.array(self.problem.modes, dtype=object),
                "time": ("time", tally.times, {"units": time_unit}),
                "edge": ("edge", tally.bins.upper_edges[kept], {"units": time_unit, "long_name": "edge of a time bin"}),
            },
            attrs={
                "samples": tally.trials,
                "lives": tally.lives,
                "out_of_range": {
                    what: {"samples": count, "probability": tally.out_of_range_weight[what] / tally.trials}
                    for what, count in tally.out_of_range.items()
                },
            },
        )
        if self.problem.combination:
            dataset.coords["event"] = np.array(tally.events, dtype=object)
            dataset["event_probability"] = (("event", "time"), events_at_times[..., 0], plain)
            dataset["event_edge_probability"] = (("event", "edge"), events_at_edges[..., 0], plain)
        return dataset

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
