"""The pilots lay the lines out, and check against a wide scan that lines can be trusted with this problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.monte_carlo.estimators.chains import walk
from pfm_core.monte_carlo.estimators.conditional.across import Across
from pfm_core.monte_carlo.estimators.conditional.along import Along, rarity
from pfm_core.monte_carlo.estimators.conditional.lines import Drawn, Fails, Frame, Lines
from pfm_core.monte_carlo.estimators.probe import EVER, Probe, Trials
from pfm_core.monte_carlo.estimators.search import PLAIN_SHARE, scanning_mixture

SCAN, LEAST_FAILURES = 1024, 8
PLAIN_TRIALS = PLAIN_SHARE * SCAN
CHECKED, PUSHES = 96, np.array([0.5, 2.0])  # the scan's nearest failures, and how far each is moved along its line
WHOLE_LINE = Along(-5.0, 11.0, 9, np.zeros(1))
ROUND, MOST_ROUNDS = 80, 3  # lines; rounds of them
FLAT, ALIKE = 0.1, 0.2  # the scatter of places about a plane; the relative variance of what lines hold
STRAY, CHAINS = 20, 6
WELL_SERVED, ILL_SERVED = 3.0, 8.0  # a line's weighted probability, over the mean
LESSER_AIMS = 8  # times the leading one's, is what the others may have of that
WIDEST_STRATUM, MOST_RARITY, CELL = 2.0, 60.0, 0.125  # in rarity
FAR_STRATA = np.array([4.0, 10.0])  # past the rarest aim, for the curve's start
LEADING_STRATA, WEIGHTED_STRATA, STRATA_FOR_AN_AIM, MOST_FOR_OTHERS = 2, 12, 2, 8


class NoLines(Exception):
    """The problem is one for a full search."""


@dataclass(frozen=True)
class Layout:
    lines: Lines
    heaviest: float  # the largest weighted probability of a line that was seen, over the mean


@dataclass(frozen=True)
class _Found:
    """Pilot lines. Arrays are by (..., line)."""

    feet: Array
    weights: Array
    high: Array
    past: Array  # by stratum: each trial's rarity past the bracket
    scores: Array  # by (aim, stratum)
    probabilities: Array

    @classmethod
    def of(cls, drawn: Drawn, scores: Array) -> "_Found":
        past = rarity(drawn.places) - rarity(drawn.high)
        return cls(drawn.feet, drawn.weights, drawn.high, past, scores.reshape(-1, *past.shape), drawn.probabilities)

    def joined(self, other: "_Found") -> "_Found":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Found(*(np.concatenate(pair, axis=-1) for pair in pairs))

    @property
    def held(self) -> Array:
        """By (aim, line)."""
        return np.asarray((self.scores * self.probabilities).sum(axis=1))

    @property
    def line_weights(self) -> Array:
        """They add up to one."""
        return np.asarray((whole := self.weights.prod(axis=0)) / whole.sum())

    @property
    def means(self) -> Array:
        """Each aim's probability."""
        if not (means := np.einsum("kl,l->k", self.held, self.line_weights)).all():
            raise NoLines
        return np.asarray(means)

    @property
    def spread(self) -> float:
        """The relative variance of what a line holds, for the aim that has most."""
        return float(np.einsum("kl,l->k", (self.held / self.means[:, None] - 1) ** 2, self.line_weights).max())


def lay_out(probe: Probe, target: float) -> Layout:
    """Raises `NoLines` unless failure is one-sided along the lines, and they serve every failure that was seen."""
    deadline = probe.problem.times[-1]

    def fails(points: Array) -> Mask:
        return np.asarray(probe.at(points).lives.min(axis=0) <= deadline)

    scan = Trials.joined(list(probe.sample(scanning_mixture(probe), SCAN)))
    failed = np.flatnonzero(scan.lives.min(axis=0) <= deadline)
    scan = scan.only(failed[np.argsort((scan.points[:, failed] ** 2).sum(axis=0), kind="stable")])
    aims = _aims(probe, scan)
    nearest = scan.points[:, : min(max(failed.size // 2, LEAST_FAILURES), CHECKED)]
    frame, usual = _frame(probe, nearest, fails)
    if not fails(np.hstack([nearest + push * frame.direction[:, None] for push in PUSHES])).all():
        raise NoLines

    wide = Across.wide(probe.axes - 1)
    lines = Lines(frame, wide, _for_pilots(scan, aims, frame, usual))
    found = _round(probe, lines, fails, aims)
    last = [row for row, aim in enumerate(aims) if probe.aims[aim][1] == deadline]
    order = np.roll(np.arange(aims.size), -max(last, key=found.means.__getitem__))
    aims, found = aims[order], replace(found, scores=found.scores[order])
    across = Across.fitted(found.feet, found.weights, found.held)
    # A fit flatters the lines that it was made from, so it is judged on new ones unless they all hold alike.
    for _ in range(MOST_ROUNDS * (found.spread > ALIKE)):
        found = found.joined(new := _round(probe, replace(lines, across=across.blended(wide)), fails, aims))
        borne_out = _heaviest(across, new.feet, new.held, found.means) < WELL_SERVED
        across = Across.fitted(found.feet, found.weights, found.held)
        if borne_out:
            break
    feet, held = _lines_through_failures(probe, frame, scan, aims, found.means)
    heaviest = _heaviest(across, np.hstack([found.feet, feet]), np.hstack([found.held, held]), found.means)
    if heaviest > ILL_SERVED:
        raise NoLines
    return Layout(Lines(frame, across, _fitted_along(found, 1.5 * math.sqrt(target))), heaviest)


def _round(probe: Probe, lines: Lines, fails: Fails, aims: Indices) -> _Found:
    """The lines are a Latin hypercube, so that no far stretch of an axis is left out."""
    order, within = probe.uniforms(2, probe.axes + 1, ROUND)
    drawn = lines.draw(fails, (np.argsort(order, axis=1, kind="stable") + within) / ROUND)
    return _Found.of(drawn, probe.at(drawn.points).scores[aims])


def _aims(probe: Probe, scan: Trials) -> Indices:
    """Those that the scan met, each once and the latest first. Lines could not bound a mode that was never seen."""
    asked = [aim for aim, (_, deadline) in enumerate(probe.aims) if deadline < EVER][::-1]
    met = scan.scores.any(axis=1)
    if scan.points.shape[1] < LEAST_FAILURES or not met[asked[: len(probe.problem.modes)]].all():
        raise NoLines
    firsts = {scan.scores[aim].tobytes(): aim for aim in reversed(asked) if met[aim]}
    return np.array(sorted(firsts.values(), reverse=True))


def _frame(probe: Probe, nearest: Array, fails: Fails) -> tuple[Frame, float]:
    """Lines square to the start of failure if that is nearly a plane, or else towards its middle; and its distance."""
    mean = (nearest / (nearest**2).sum(axis=0)).mean(axis=1)
    rough, count = Frame(mean / math.hypot(*mean)), 20 + 2 * probe.axes
    at = rough.through(feet := probe.normals(count)[1:])
    low, high = WHOLE_LINE.bracket(lambda places: fails(at(places)), probe.uniforms(count))
    crossed = (low > WHOLE_LINE.lowest) & (high < WHOLE_LINE.highest)
    if crossed.mean() < 0.75:
        raise NoLines
    terms = np.vstack([np.ones(count), feet])[:, crossed]
    start, *slopes = plane = np.linalg.solve(np.einsum("an,bn->ab", terms, terms), np.einsum("an,n->a", terms, high[crossed]))
    if (high[crossed] - np.einsum("a,an->n", plane, terms)).std() > FLAT:
        middle = np.einsum("an,n->a", at(high), held := np.exp(-rarity(high))) / held.sum()
        return Frame(middle / math.hypot(*middle)), math.hypot(*middle)
    normal = rough.direction - np.einsum("ab,b->a", rough.across, slopes)
    return Frame(normal / math.hypot(*normal)), start / math.hypot(*normal)


def _for_pilots(scan: Trials, aims: Indices, frame: Frame, usual: float) -> Along:
    """Strata that reach past the nearest failure of each aim."""
    places = frame.of_points(scan.points[:, (scan.scores[aims] > 0).argmax(axis=1)])[1]
    reach = min(max(float(np.diff(rarity(np.array([usual, places.max()])))[0]), 0) + 4, MOST_RARITY)
    steps = np.arange(math.ceil(reach / WIDEST_STRATUM) + 1) * WIDEST_STRATUM
    return replace(WHOLE_LINE, halvings=7, beyond=np.union1d(steps, [0.6, 1.5]))


def _lines_through_failures(probe: Probe, frame: Frame, scan: Trials, aims: Indices, means: Array) -> tuple[Array, Array]:
    """Their feet, and by aim the least that each holds: about the probability beyond its failure.

    A failure far before the usual start may belong to another region. It is far out on axes that had no part in it,
    which hides how much its region matters, so a chain first takes it to that region's middle.
    """
    feet, places = frame.of_points(scan.points)
    held = scan.scores[aims] * np.exp(-rarity(places))
    starts, rows = [], []
    for row in np.unique([probe.aims[aim][0] for aim in aims], return_index=True)[1]:
        strays = np.flatnonzero(held[row] > STRAY * means[row])
        starts += list(own := strays[: 2 * CHAINS : 2] if row else strays[: 4 * CHAINS])
        rows += [row] * own.size
    if not rows:
        return feet, held
    middles, places = frame.of_points(walk(probe, scan.only(np.array(starts)), aims[rows]))
    own_aim = np.equal.outer(np.arange(aims.size), rows)
    return np.hstack([feet, middles]), np.hstack([held, own_aim * scan.scores[aims[rows], starts] * np.exp(-rarity(places))])


def _heaviest(across: Across, feet: Array, held: Array, means: Array) -> float:
    over_mean = (held * across.weights(feet)).max(axis=1) / means
    return float(max(over_mean[0], over_mean.max() / LESSER_AIMS))


def _fitted_along(found: _Found, bracket: float) -> Along:
    """A search over the places that matter, to a `bracket` in rarity, and strata where each aim's probability lies."""
    masses = found.scores * found.probabilities * found.line_weights
    masses /= masses.sum(axis=(1, 2), keepdims=True)
    matter = found.high[masses[0].sum(axis=0) > 0.05 / found.high.size]
    lowest, highest = matter.min() - 0.2, matter.max() + 0.1
    steepness = max(float((masses[0] * found.high).sum()), 1.0)
    halvings = max(math.ceil(math.log2((highest - lowest) * steepness / bracket)), 1)

    strata = np.full(len(masses), min(STRATA_FOR_AN_AIM, MOST_FOR_OTHERS / max(len(masses) - 1, 1)), dtype=float)
    strata[0] = LEADING_STRATA if np.isin(found.scores[0], (0, 1)).all() else WEIGHTED_STRATA
    cells = (found.past.clip(0, MOST_RARITY) / CELL).astype(np.intp).ravel()
    wanted = np.cumsum(np.bincount(cells, np.einsum("k,ksl->sl", strata, masses).ravel()))
    wanted = wanted[: np.searchsorted(wanted, wanted[-1] - 0.1) + 1]
    ends = CELL * np.arange(wanted.size + 1)
    so_far = np.append(0, wanted) + ends / WIDEST_STRATUM
    edges = np.interp(np.linspace(0, so_far[-1], math.ceil(so_far[-1]) + 1), so_far, ends)
    return Along(lowest, highest, halvings, np.append(edges, edges[-1] + FAR_STRATA))
