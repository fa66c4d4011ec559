"""What an inspection finds and what it misses. Each is worked out by itself, so that a rare miss keeps its digits."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from pfm_core.arrays import Array, Values
from pfm_core.fracture.polyline import interpolated


class Detection(NamedTuple):
    found: Array
    missed: Array


@dataclass(frozen=True, eq=False)
class DetectionTable:
    """The probability of detection at rising sizes [m]: linear between rows, zero before them, and level beyond."""

    sizes: Array
    probabilities: Array

    def __call__(self, size: Array) -> Detection:
        found = interpolated(size, self.sizes, self.probabilities, left=0.0)
        return Detection(found, 1 - found)


@dataclass(frozen=True)
class DetectionFormula:
    """POD = ceiling F(ln(a / a50) / scale), where F is the standard normal or the logistic distribution.

    Parameters
    ----------
    median : a50, the size at which the curve is at half its ceiling [m]
    scale : in ln(a); for the normal curve, its standard deviation
    logistic : whether F is the logistic distribution
    ceiling : the probability of finding a very large crack

    References
    ----------
    MIL-HDBK-1823A (2009).
    """

    median: float
    scale: float
    logistic: bool = False
    ceiling: float = 1.0

    def __call__(self, size: Array) -> Detection:
        with np.errstate(divide="ignore"):
            score = np.log(size / self.median) / self.scale
        rarer = (expit if self.logistic else ndtr)(-np.abs(score))
        found, missed = np.abs((score > 0) - rarer), np.abs((score <= 0) - rarer)
        return Detection(self.ceiling * found, 1 - self.ceiling + self.ceiling * missed)


@dataclass(frozen=True, eq=False)
class Inspection:
    """One inspection of a batch of cracks.

    Parameters
    ----------
    curve : the probability of detection against the size that is measured
    repair_size : a smaller crack stays, even if it is found [m]
    share : the chance that the part is inspected at all
    correlation : from 0 to 1. A crack is found if sqrt(correlation) Z + sqrt(1 - correlation) E is below the normal
        score of its POD, where E is new at each inspection and Z, how well the crack hides, is the same at all
    """

    curve: DetectionTable | DetectionFormula
    repair_size: Values = 0.0
    share: Values = 1.0
    correlation: float = 0.0

    def detection(self, measured: Array, hiding: Values = 0.0) -> Detection:
        """For cracks of the `measured` size [m] and of this Z. A size of zero is no crack."""
        found, missed = self.curve(measured)
        if self.correlation:
            score = np.where(found < missed, 1.0, -1.0) * ndtri(np.minimum(found, missed))
            score = (score - math.sqrt(self.correlation) * hiding) / max(math.sqrt(1 - self.correlation), 1e-12)
            found, missed = ndtr(score), ndtr(-score)
        share = self.share * (measured > 0)
        return Detection(share * found, 1 - share + share * missed)

    def unrepaired_probability(self, measured: Array, hiding: Values = 0.0) -> Array:
        return np.where(measured >= self.repair_size, self.detection(measured, hiding).missed, 1.0)
