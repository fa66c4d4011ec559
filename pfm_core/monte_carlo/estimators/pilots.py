"""The pilots: searches for failure regions, each with random numbers of its own, until one finds nothing new.

They fit one component for each region, for each mode by the first, middle and last time, and wider ones for the times
between. A search has these parts.

- A scan draws from normal densities up to 4.5 times as wide as the inputs', and moves whole groups of inputs
  together. The second scan is long enough to visit each combination of high and low values of up to 16 inputs.
- A climb follows the shortest lives towards failure, away from the regions that are known, as in the cross-entropy
  method. It can find a region that is too narrow to be hit by chance.
- With more than six inputs, Markov chains that stay among the failures show which inputs matter in each region.
- A region that belongs to one of several like parts, such as one nozzle of a head, is copied to each of the others.

There are at least two searches. They go on, up to ten, until one finds less than 0.4% of the probability in places that
the others had missed. 15% of the final trials keep to the inputs' own density and wider ones, so no weight exceeds 20.
With no failure at all, the upper bound is therefore about 60 over the number of final trials.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pfm_core.arrays import Array
from pfm_core.monte_carlo.estimators import chains
from pfm_core.monte_carlo.estimators.mixture import Mixture
from pfm_core.monte_carlo.estimators.probe import EVER, Probe, Trials
from pfm_core.monte_carlo.estimators.regions import MAX_REGIONS, Regions
from pfm_core.monte_carlo.estimators.search import CLIMB_ROUNDS, PLAIN_SHARE, climb, scanning_mixture, strays
from pfm_core.monte_carlo.problem import Problem
from pfm_core.pieces import Spread, here

FEW_AXES = 6  # with no more, a scan's nearest failures are near their regions' centres
MAX_SEARCHES = 10
USUAL_SHARE, MAX_SHARE = 0.25, 0.5  # of the sample count: for two searches, and for all

# Trials of a search at full size.
SCAN, CLIMB_ROUND, FIT_ROUND, FIT_ROUND_FOR_A_REGION = 3072, 512, 1536, 64
FIT_ROUNDS, MAX_FIT_ROUNDS = 2, 8
WELL_MEASURED, SETTLED = 0.15, 0.3  # a round's relative error; its centres' squared move
CHAINS_FOR_AN_AXIS, LEAST_CHAINS, MAX_CHAINS = 4, 64, 256
COMMON, MOST_SETS_OF_CHAINS = 0.01, 3  # an aim with less than this probability has a set of chains of its own
MAX_FIT_ROUND = 2**15
POLISH_SHARE = 32  # after a long search, each last round of the fit gets one in so many of its trials
IMAGED_REGIONS = 4
# The second search also visits each combination of high and low inputs, as far as these allow.
VISITS_TO_A_CORNER, LEAST_LONG_SCAN, MAX_LONG_SCAN, MAX_LONG_SCAN_VALUES = 8, 2**15, 2**19, 2**24
RESOLVED = 100  # failures among a scan's plain trials, at which a longer one can add nothing that matters

# Kept in the final mixture, in case every search missed a region. The first also bounds every weight.
DEFENSIVE = {1.0: 0.05, 2.0: 0.05, 3.0: 0.05}
LEADING_SHARE = 0.5  # of the fitted part, for the likeliest mode at the last time
# Beside that part, for a stretch of time between two aims that neither serves. Several get less each.
BRIDGE_SHARE = 0.1

NEWLY_SERVED = 30  # times the earlier density, at a failure
NOTHING_NEW = 0.004  # of an aim's probability


@dataclass(frozen=True)
class Findings:
    mixture: Mixture
    trials: int
    plain_trials: float  # among them, from the inputs' own density
    cut_short: bool  # by the sample count, with so many inputs that it matters
    aims: list[tuple[int, float]]  # each one's mode and time
    newly_found: Array  # by aim: the share of its probability that only the last search found
    moments: Array  # by (aim, probability and variance), from the last round
    trials_for_a_failure: float  # in that round, to match one plain failure of the hardest aim


def run_pilots(problem: Problem, sample_limit: int, spread: Spread = here) -> Findings:
    return _Pilots(Probe(problem, spread), sample_limit).run()


class _Pilots:
    def __init__(self, probe: Probe, sample_limit: int) -> None:
        self._probe, self._most = probe, int(MAX_SHARE * sample_limit)
        self._scanning, self._scanned = scanning_mixture(probe), 0
        self._regions = [Regions.none(probe.axes)] * len(probe.aims)
        self._active = list(range(len(probe.aims)))  # less those that are another over again
        self._asked = np.array([deadline < EVER for _, deadline in probe.aims])
        self._moments, self._last_round = np.zeros((len(probe.aims), 2)), 0
        many = probe.axes > FEW_AXES
        self._chains = many * min(max(CHAINS_FOR_AN_AXIS * probe.axes, LEAST_CHAINS), MAX_CHAINS)
        one_search = SCAN + CLIMB_ROUNDS * CLIMB_ROUND / 2 + FIT_ROUNDS * FIT_ROUND
        one_search += self._chains * chains.TRIALS_FOR_A_CHAIN
        self._scale = min(USUAL_SHARE * sample_limit / 2 / one_search, 1)
        self._one_search, self._cut_short = self._scale * one_search, self._scale < 1

    def run(self) -> Findings:
        searches, newly_found = 0, np.ones(len(self._regions))
        while searches < 2 or (newly_found[self._asked].max() > NOTHING_NEW and searches < MAX_SEARCHES):
            if searches and self._left < self._one_search:
                break
            newly_found = self._search(second=searches == 1)
            searches += 1
        if self._known() and (polish := min(self._probe.spent // POLISH_SHARE, self._left // 4)) > 2 * FIT_ROUND:
            for _ in range(FIT_ROUNDS):
                self._fit_round(min(polish, MAX_FIT_ROUND))
        probability, variance = self._moments[self._asked].T
        return Findings(
            mixture=self._mixture(bridged=True),
            trials=self._probe.spent,
            plain_trials=PLAIN_SHARE * self._scanned,
            cut_short=bool(self._chains and self._cut_short),
            aims=self._probe.aims,
            newly_found=newly_found,
            moments=self._moments * self._probe.reach[:, None] ** [1, 2],
            trials_for_a_failure=self._last_round * float((variance / np.maximum(probability**2, 1e-300)).max()),
        )

    @property
    def _left(self) -> int:
        return self._most - self._probe.spent

    def _sized(self, trials: float) -> int:
        return max(int(self._scale * trials), 1)

    def _search(self, *, second: bool) -> Array:
        """By aim, the share of the probability that lies where the earlier searches had found nothing."""
        before, earlier_mixture = list(self._regions), self._mixture()
        found = self._scan(self._sized(SCAN) + (self._long_scan() if second else 0), climbing=second)
        if self._chains:
            self._add_settled(found)
            self._add_like_parts(before)
        else:
            self._add(found, np.full(found.points.shape[1], np.inf))
        full = np.array([len(regions) >= MAX_REGIONS for regions in self._regions], dtype=float)
        if all(new is old for new, old in zip(self._regions, before, strict=True)):
            return full
        failures, weights = self._fit()
        gain = earlier_mixture.log_weights(failures.points) - self._mixture().log_weights(failures.points)
        total = weights.sum(axis=1)
        newly_found: Array = (weights * (gain > math.log(NEWLY_SERVED))).sum(axis=1) / np.where(total > 0, total, 1)
        return np.asarray(np.maximum(newly_found, full))

    def _long_scan(self) -> int:
        axes, rarest = self._probe.axes, min(self._regions[aim].probability for aim in np.flatnonzero(self._asked))
        enough = RESOLVED / PLAIN_SHARE / rarest if rarest else math.inf
        spare = self._left - 4 * self._one_search
        corners = min(VISITS_TO_A_CORNER * 2**axes, MAX_LONG_SCAN, MAX_LONG_SCAN_VALUES / axes)
        self._cut_short |= SCAN + max(spare, 0) < min(corners, enough) / 2
        return int(max(min(max(corners, LEAST_LONG_SCAN), enough, spare), 0))

    def _scan(self, trials: int, *, climbing: bool) -> Trials:
        """Failures. Of many inputs, only the strays are kept."""
        found: list[Trials] = []
        for batch in self._probe.sample(self._scanning, trials):
            found = [self._strays_of(Trials.joined([*found, batch.failures()]))]
        self._scanned += trials
        for aim in self._worth_a_climb(found[0]) if climbing else ():
            if self._left > self._one_search + CLIMB_ROUNDS * self._sized(CLIMB_ROUND):
                found += climb(self._probe, aim, self._regions[aim], self._sized(CLIMB_ROUND))
        failures = Trials.joined(found)
        firsts = {scores.tobytes(): aim for aim, scores in reversed(list(enumerate(failures.scores)))}
        self._active = sorted({*firsts.values(), *(aim for aim, known in enumerate(self._regions) if len(known))})
        return failures

    def _strays_of(self, found: Trials) -> Trials:
        if not self._chains:
            return found
        kept = [strays(found, aim, self._regions[aim], self._chains) for aim in self._active]
        return found.only(np.unique(np.concatenate(kept)))

    def _worth_a_climb(self, found: Trials) -> list[int]:
        """The leading aim, and each mode's latest that no trial has met."""
        unmet = {self._probe.aims[aim][0]: aim for aim in np.flatnonzero(self._asked & ~found.scores.any(axis=1))}
        return list(
            dict.fromkeys([self._leading(), *(int(aim) for aim in unmet.values() if self._probe.reach[aim] > 0)])
        )

    def _add_settled(self, found: Trials) -> None:
        """The best strays get several chains, as the mean of one is rough."""
        starts, aims = [], []
        met = [aim for aim in self._active if found.scores[aim].any()]
        needs = np.array([1 if self._asked[aim] and self._regions[aim].probability < COMMON else 0.1 for aim in met])
        wanted = self._sized(self._chains * min(needs.sum(), MOST_SETS_OF_CHAINS))
        count = min(wanted, self._left // 2 // chains.TRIALS_FOR_A_CHAIN)
        for aim, share in zip(met, needs / (needs.sum() or 1), strict=True):
            own = math.ceil(share * count)
            best = strays(found, aim, self._regions[aim], math.ceil(0.75 * own))
            starts.append(best[(best.size * (np.arange(own) / max(own, 1)) ** 1.5).astype(np.intp)])
            aims.append(np.full(own, aim))
        if met and count:
            of_chain = np.concatenate(aims)
            means = chains.walk(self._probe, found.only(np.concatenate(starts)), of_chain)
            centres, points = chains.likely_centres(self._probe, means, of_chain)
            self._add(self._probe.at(centres), points)

    def _add_like_parts(self, before: list[Regions]) -> None:
        pairs = zip(self._regions, before, strict=True)
        nearest = np.vstack([new.shapes.centres[len(old) :][:IMAGED_REGIONS] for new, old in pairs])
        if (images := chains.like_parts(self._probe, nearest.T)[:, : max(self._left // 2, 0)]).size:
            self._add(self._probe.at(images), np.full(images.shape[1], chains.POINTS_IN_A_CHAIN))

    def _add(self, centres: Trials, points: Array) -> None:
        for aim in self._active:
            failed = np.flatnonzero(centres.scores[aim])
            new = centres.points[:, failed], centres.scores[aim, failed], points[failed]
            self._regions[aim] = self._regions[aim].with_new(*new)

    def _fit(self) -> tuple[Trials, Array]:
        """Rounds until the regions stay put and are measured, growing while they are not. Gives the last."""
        trials = self._sized(max(FIT_ROUND, FIT_ROUND_FOR_A_REGION * sum(map(len, self._regions))))
        for done in range(1, MAX_FIT_ROUNDS + 1):
            last = self._fit_round(max(min(trials, MAX_FIT_ROUND, self._left // 3), 1))
            asked = [aim for aim in self._known() if self._asked[aim]]
            rough = any(
                self._moments[aim, 1] + self._regions[aim].unmeasured ** 2
                > (WELL_MEASURED * self._moments[aim, 0]) ** 2
                for aim in asked
            )
            moving = any(self._regions[aim].last_move > SETTLED for aim in asked)
            if done >= FIT_ROUNDS and (not (rough or moving) or self._left < 3 * trials):
                break
            trials *= 2 if rough and done >= FIT_ROUNDS else 1
        return last

    def _fit_round(self, trials: int) -> tuple[Trials, Array]:
        """Refits the regions to a round. Returns its failures, and what each adds to each aim's probability."""
        known = self._known()
        parts = {aim: self._regions[aim].mixture for aim in known}
        mixture = Mixture.blend([(1, part) for part in parts.values()])
        failures = Trials.joined([batch.failures() for batch in self._probe.sample(mixture, trials)])
        weights = failures.scores * np.exp(mixture.log_weights(failures.points)) / trials
        for aim, part in parts.items():
            failed, regions = np.flatnonzero(weights[aim]), self._regions[aim]
            draws = trials / len(known) * part.share[: len(regions)]
            self._regions[aim] = regions.refitted(
                failures.points.take(failed, axis=1), failures.scores[aim, failed], weights[aim, failed], draws
            )
        self._moments = np.column_stack([weights.sum(axis=1), (weights**2).sum(axis=1)])
        self._last_round = trials
        return failures, weights

    def _known(self) -> list[int]:
        return [aim for aim, regions in enumerate(self._regions) if len(regions)]

    def _leading(self) -> int:
        last = np.flatnonzero(self._asked)[-len(self._probe.problem.modes) :]
        return int(max(last, key=lambda aim: self._moments[aim, 0] * self._probe.reach[aim]))

    def _shares(self, aims: list[int]) -> Array:
        shares = (1 - LEADING_SHARE) / max(len(aims), 1) + LEADING_SHARE * (np.array(aims) == self._leading())
        return np.asarray(shares / (shares.sum() or 1))

    def _bridges(self) -> list[Mixture]:
        modes = range(len(self._probe.problem.modes))
        by_mode = ([self._regions[aim] for aim in self._known() if self._probe.aims[aim][0] == mode] for mode in modes)
        bridges = (earlier.bridge_to(later) for in_time in by_mode for earlier, later in pairwise(in_time))
        return [bridge for bridge in bridges if bridge]

    def _mixture(self, *, bridged: bool = False) -> Mixture:
        known, defensive = self._known(), sum(DEFENSIVE.values())
        fitted = [(share, self._regions[aim].mixture) for aim, share in zip(known, self._shares(known), strict=True)]
        if bridged and (bridges := self._bridges()):
            fitted += [(BRIDGE_SHARE / math.sqrt(len(bridges)), bridge) for bridge in bridges]
        aimed = Mixture.blend(fitted) if fitted else self._scanning
        return Mixture.blend([(1 - defensive, aimed), (defensive, Mixture.centred(self._probe.axes, DEFENSIVE))])
