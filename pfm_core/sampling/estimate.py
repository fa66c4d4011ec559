"""What an estimator hands to aggregation: cumulative probabilities and their variances."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.sampling.bins import UPPER_EDGES
from pfm_core.sampling.tally import Tally

NO_SPREAD = 1e-15  # a relative variance that is only rounding


@dataclass(frozen=True)
class Estimate:
    """`at_times` and `at_edges` have the axes (mode, time or edge, probability and variance)."""

    tally: Tally
    at_times: Array
    at_edges: Array
    plain_samples: float  # plain trials that would bound an unseen event as tightly

    @classmethod
    def of(cls, tally: Tally, weight_bound: float = 1.0, variance_factor: float = 1.0) -> "Estimate":
        plain_samples = tally.trials / weight_bound

        def moments(sums: Array) -> Array:
            total, squares = np.moveaxis(np.cumsum(sums, axis=1), -1, 0)
            spread = squares - total**2 / tally.replicates if tally.replicates else squares
            probability = np.minimum(total / tally.trials, 1)
            variance = variance_factor * np.maximum(spread, 0) / tally.trials**2
            # Designs or cells that happen to agree exactly do not prove that there is no error.
            no_spread = variance < NO_SPREAD * probability**2
            variance = np.where(
                no_spread, np.maximum(probability * (1 - probability) / plain_samples, variance), variance
            )
            return np.stack([probability, variance], axis=-1)

        return cls(tally, moments(tally.by_time), moments(tally.by_bin), plain_samples)

    @property
    def relative_error(self) -> float:
        """Standard error over estimate, of the likeliest mode at the last time."""
        probability, variance = max(self.at_times[:, -1].tolist())
        return float(np.sqrt(variance) / probability) if probability else np.inf

    def to_dataset(self, time_unit: str) -> xr.Dataset:
        """Keeps only the edges of bins that hold a failure, and time zero."""
        tally = self.tally
        filled = np.flatnonzero(tally.by_bin[..., 0].any(axis=0))
        kept = np.unique(np.concatenate([[0], filled, np.maximum(filled - 1, 0)]))
        plain = {"units": "1"}
        return xr.Dataset(
            {
                "probability": (("mode", "time"), self.at_times[..., 0], plain),
                "variance": (("mode", "time"), self.at_times[..., 1], plain),
                "edge_probability": (("mode", "edge"), self.at_edges[:, kept, 0], plain),
                "edge_variance": (("mode", "edge"), self.at_edges[:, kept, 1], plain),
            },
            coords={
                "mode": np.array(tally.modes, dtype=object),
                "time": ("time", tally.times, {"units": time_unit}),
                "edge": ("edge", UPPER_EDGES[kept], {"units": time_unit, "long_name": "edge of a time bin"}),
            },
            attrs={
                "samples": tally.trials,
                "lives": tally.lives,
                "plain_samples": self.plain_samples,
                "out_of_range": {
                    what: {"samples": count, "probability": tally.out_of_range_weight[what] / tally.trials}
                    for what, count in tally.out_of_range.items()
                },
            },
        )
