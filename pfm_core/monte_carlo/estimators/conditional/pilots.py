"""The pilots lay the lines out, and check against a wide scan that lines can be trusted with this problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.monte_carlo.estimators.chains import walk
from pfm_core.monte_carlo.estimators.conditional.across import Across
from pfm_core.monte_carlo.estimators.conditional.along import Along, rarity
from pfm_core.monte_carlo.estimators.conditional.direction import LEAST_CHECKED, WHOLE_LINE, checked_frame
from pfm_core.monte_carlo.estimators.conditional.lines import Fails, Frame, Lines, NoLines
from pfm_core.monte_carlo.estimators.conditional.pilot_lines import (
    MOST_RARITY,
    PilotLines,
    fitted_along,
)
from pfm_core.monte_carlo.estimators.probe import EVER, Probe, Trials
from pfm_core.monte_carlo.estimators.search import PLAIN_SHARE, scanning_mixture

SCAN = 1024
PLAIN_TRIALS = PLAIN_SHARE * SCAN
ROUND, MOST_ROUNDS = 64, 3  # lines; rounds of them after the first
PILOT_STRATUM = 3.0  # in rarity
ALIKE = 0.2  # the relative variance of what lines hold
STRAY = 4  # times the mean, that the line through a failure must hold
LEADING_CHAINS, OTHER_CHAINS, EARLIER_CHAINS = 24, 6, 16
EARLIER_SHARE = 0.3  # of a later probability, under which a time is checked in its own right
WELL_SERVED, ILL_SERVED = 3.0, 8.0  # a line's weighted probability, over the mean
EARLIER_TIMES, OTHER_MODES = 1.5, 8  # times the leading aim's, is what these may have of that


@dataclass(frozen=True)
class Layout:
    lines: Lines
    heaviest: float  # the largest weighted probability of a line that was seen, over the mean and its aim's leeway
    first_checked: Indices  # by mode, the earliest asked time by which the scan saw it fail


def lay_out(probe: Probe, target: float) -> Layout:
    """Raises `NoLines` unless failure is one-sided along the lines, and they serve every failure that was seen."""
    deadline = probe.problem.times[-1]

    def fails(points: Array) -> Mask:
        return np.asarray(probe.at(points).lives.min(axis=0) <= deadline)

    scan = Trials.joined(list(probe.sample(scanning_mixture(probe), SCAN)))
    failed = np.flatnonzero(scan.lives.min(axis=0) <= deadline)
    scan = scan.only(failed[np.argsort((scan.points[:, failed] ** 2).sum(axis=0), kind="stable")])
    aims = _aims(probe, scan)
    frame, usual = checked_frame(probe, scan.points, fails)

    wide = Across.wide(probe.axes - 1)
    lines = Lines(frame, wide, _for_pilots(scan, aims, frame, usual))
    found = _round(probe, lines, fails, aims)
    last = [row for row, aim in enumerate(aims) if probe.aims[aim][1] == deadline]
    order = np.roll(np.arange(aims.size), -max(last, key=found.means.__getitem__))
    aims, found = aims[order], replace(found, scores=found.scores[order])
    modes = np.array([probe.aims[aim][0] for aim in aims])
    leeway = np.append(1, np.where(modes[1:] == modes[0], EARLIER_TIMES, OTHER_MODES))
    across = Across.fitted(found.feet, found.weights, found.held)
    # A fit flatters the lines that it was made from, so it is judged on new ones unless they all hold alike.
    for _ in range(MOST_ROUNDS * (found.spread > ALIKE)):
        found = found.joined(new := _round(probe, replace(lines, across=across.blended(wide)), fails, aims))
        borne_out = _heaviest(across, new.feet, new.held, leeway * found.means) < WELL_SERVED
        across = Across.fitted(found.feet, found.weights, found.held)
        if borne_out:
            break
    feet, held = _lines_through_failures(probe, frame, scan, aims, found.means)
    # Those are only the least that their lines hold.
    feet, held = np.hstack([found.feet, feet]), np.hstack([found.held, 2 * held])
    heaviest = _heaviest(across, feet, held, leeway * found.means)
    if heaviest > ILL_SERVED:
        raise NoLines
    lines = Lines(frame, across, fitted_along(found, 1.5 * math.sqrt(target)))
    return Layout(lines, heaviest, _first_checked(probe, scan))


def _first_checked(probe: Probe, scan: Trials) -> Indices:
    met = scan.scores.any(axis=1).reshape(-1, len(probe.problem.modes))
    deadlines = [deadline for mode, deadline in probe.aims if mode == 0]
    return np.asarray(np.searchsorted(probe.problem.times, np.take(deadlines, met.argmax(axis=0))))


def _round(probe: Probe, lines: Lines, fails: Fails, aims: Indices) -> PilotLines:
    """The lines are a Latin hypercube, so that no far stretch of an axis is left out."""
    order, within = probe.uniforms(2, probe.axes + 1, ROUND)
    drawn = lines.draw(fails, (np.argsort(order, axis=1, kind="stable") + within) / ROUND)
    return PilotLines.of(drawn, probe.at(drawn.points).scores[aims])


def _aims(probe: Probe, scan: Trials) -> Indices:
    """Those that the scan met, each once and the latest first. Lines could not bound a mode that was never seen."""
    asked = [aim for aim, (_, deadline) in enumerate(probe.aims) if deadline < EVER][::-1]
    met = np.asarray(scan.scores.any(axis=1))
    if scan.points.shape[1] < LEAST_CHECKED or not met[asked[: len(probe.problem.modes)]].all():
        raise NoLines
    firsts = {scan.scores[aim].tobytes(): aim for aim in reversed(asked) if met[aim]}
    return np.array(sorted(firsts.values(), reverse=True))


def _for_pilots(scan: Trials, aims: Indices, frame: Frame, usual: float) -> Along:
    """Strata that reach past the nearest failure of each aim."""
    places = frame.of_points(scan.points[:, (scan.scores[aims] > 0).argmax(axis=1)])[1]
    reach = min(max(float(np.diff(rarity(np.array([usual, places.max()])))[0]), 0) + 4, MOST_RARITY)
    steps = np.arange(math.ceil(reach / PILOT_STRATUM) + 1) * PILOT_STRATUM
    return replace(WHOLE_LINE, parts=5, beyond=np.union1d(steps, [0.6, 1.5]))


def _lines_through_failures(
    probe: Probe, frame: Frame, scan: Trials, aims: Indices, means: Array
) -> tuple[Array, Array]:
    """Their feet, and by aim the least that each holds: about the probability beyond its failure.

    A failure far before the usual start may belong to another region. It is far out on axes that had no part in it,
    which hides how much its region matters, so a chain first takes it to that region's middle. A region that is
    nothing by the last time, such as a low toughness beside fatigue, can be most of an earlier probability.
    """
    feet, places = frame.of_points(scan.points)
    held = scan.scores[aims] * np.exp(-rarity(places))
    # A gentle bend of the known region explains the rest. Four times as much would be needed for a second peak.
    unexplained = held * np.exp(-(feet**2).sum(axis=0) / 8)
    starts, rows, checked = [], [], dict[int, float]()
    for row in np.argsort(-aims):
        mode = probe.aims[aims[row]][0]
        if means[row] > EARLIER_SHARE * checked.get(mode, np.inf):
            continue
        most = EARLIER_CHAINS if mode in checked else OTHER_CHAINS if row else LEADING_CHAINS
        checked[mode] = means[row]
        strays = np.flatnonzero(unexplained[row] > STRAY * means[row])
        starts += list(own := strays[:most])
        rows += [row] * own.size
    if not rows:
        return feet, held
    middles, places = frame.of_points(walk(probe, scan.only(np.array(starts)), aims[rows]))
    scores = np.equal.outer(np.arange(aims.size), rows) * scan.scores[aims[rows], starts]
    return np.hstack([feet, middles]), np.hstack([held, scores * np.exp(-rarity(places))])


def _heaviest(across: Across, feet: Array, held: Array, units: Array) -> float:
    return float(((held * across.weights(feet)).max(axis=1) / units).max())
