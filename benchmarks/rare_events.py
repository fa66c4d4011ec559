"""Time to a 1% error (standard error over estimate) beside OpenTURNS' sampling methods, on one core.

Our time is that of the pilots and the rounds, and where a row says so of the life table too. Imports and the loading of
compiled kernels are left out on both sides. Times are the main thread's processor time, and medians over seven seeds,
for each of which the two sides run in turn.

OpenTURNS gets what a user could find by trial, and the trials are not charged to it. It works in standard normal space
on a smooth limit state; in the three formulas we see only whether a trial fails, and the sum is run with and without
telling the estimator that it is monotone, as a cracked part and a vessel tell it. Each method is tried with each of its
sizes, and with a symbolic and a vectorised Python function. A trial is dropped when it has taken longer than the best
so far. The fastest method counts if it reaches 1% and its root-mean-square error over the seeds, against the exact
answer, is under 2%; otherwise the next does. Two methods only correct FORM's plane, and have no variance where the
limit state is one. When one of those is faster than all the rest, it gets a further row.

The part is a surface crack of fixed shape, with lognormal size, stress range and growth coefficient. Its exact answer
is a Gauss-Hermite quadrature over size and stress, of lives from the `damocles` integrator on a fine grid. OpenTURNS
drives that integrator in one race. In another it drives our batch function, the table is charged to neither side, and
only the estimators differ.

This needs the `benchmark` extra. With the argument `survey` it prints how every method does, which takes much longer.
"""

import math
import sys
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import openturns as ot
from damocles import NewmanRajuSurfaceCrack
from damocles.fracture import ParisLaw, grow
from scipy.special import ndtr

from pfm_core import load_case
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Normal
from pfm_core.inputs.schema import Reading
from pfm_core.inputs.units import TIME
from pfm_core.models.protocol import Failures, Outcome, Variable
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.estimators.base import simulate
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.stage import ESTIMATORS, problem_of
from pfm_core.pieces import here

TARGET = 0.01
SEEDS = range(1, 8)
WORST_TRUE_ERROR = 2 * TARGET  # an honest 1% exceeds it over seven seeds once in 5,000 times
WORST_SINGLE_ERROR = 5 * TARGET

PLANE = "a sum of ten > 5√10"

# Name: variables, the margin as a formula and as a function, and the probability that it is negative.
FORMULAS = {
    "x₁x₂ > 3": (2, "3 - x0 * x1", lambda x: 3 - x[0] * x[1], 9.8193e-3),
    PLANE: (
        10,
        "5 * sqrt(10) - " + " - ".join(f"x{axis}" for axis in range(10)),
        lambda x: 5 * 10**0.5 - x.sum(axis=0),
        2.8665e-7,
    ),
    "abs(x₁x₂) > 12.5": (2, "12.5 - abs(x0 * x1)", lambda x: 12.5 - abs(x[0] * x[1]), 8.0351e-7),
}

CYCLES = 14_700
SIZE, STRESS, COEFFICIENT = (0.5e-3, 0.4), (200.0, 0.1), (1e-11, 0.3)  # median and log_sd, in m and MPa
PART = [
    "crack.geometry=surface",
    "crack.aspect_ratio=0.5",
    "crack.shape=fixed",
    "part.thickness=25 mm",
    "part.width=200 mm",
    "crack.size={{distribution='lognormal', median='{} m', log_sd={}}}".format(*SIZE),
    "loads.stress_range={{distribution='lognormal', median='{} MPa', log_sd={}}}".format(*STRESS),
    "material.growth.coefficient={{distribution='lognormal', median={}, log_sd={}}}".format(*COEFFICIENT),
    f"analysis.times=['{CYCLES} cycle']",
    f"analysis.target_relative_error={TARGET}",
]


# OpenTURNS' methods. Each takes the event, a size, and a function that runs an algorithm within the time allowed.


def to_target(algorithm, block, run):
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(10**9 // block)
    algorithm.setMaximumCoefficientOfVariation(TARGET)
    return run(algorithm)


def design_points(event, starts):
    """The distinct results of FORM, from the first so many corners of a cube."""
    axes, found = event.getAntecedent().getDimension(), {}
    for signs in [(1, 1), (-1, -1), (1, -1), (-1, 1)][:starts]:
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(np.resize(signs, axes).astype(float))
        form = ot.FORM(solver, event)
        try:
            form.run()
        except (RuntimeError, TypeError):  # no design point that way
            continue
        found[tuple(np.round(form.getResult().getStandardSpaceDesignPoint(), 1))] = form.getResult()
    if not found:
        raise RuntimeError("no design point")
    return list(found.values())


def sample_from(density, event, block, run):
    return to_target(ot.ProbabilitySimulationAlgorithm(event, ot.ImportanceSamplingExperiment(density)), block, run)


def form_importance(event, block, run, starts):
    centres = [result.getStandardSpaceDesignPoint() for result in design_points(event, starts)]
    normals = [ot.Normal(centre, [1.0] * len(centre)) for centre in centres]
    return sample_from(ot.Mixture(normals) if len(normals) > 1 else normals[0], event, block, run)


def learnt_importance(event, block, run, learner):
    """Small steps learn the density. That is faster than steps so large that the last reaches the target."""
    algorithm = learner(event, 0.25)
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(1)
    return sample_from(run(algorithm).getAuxiliaryDistribution(), event, block, run)


def plain(event, block, run):
    return to_target(ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment()), block, run)


def subset(event, count, run):
    algorithm = ot.SubsetSampling(event)
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(count // 1000)
    return run(algorithm)


def directional(event, block, run):
    return to_target(ot.DirectionalSampling(event, ot.RiskyAndFast(), ot.OrthogonalDirection()), block, run)


def adaptive_directional(event, count, run):
    algorithm = ot.AdaptiveDirectionalStratification(event, ot.RiskyAndFast(), ot.RandomDirection())
    algorithm.setMaximumOuterSampling(count)
    algorithm.setMaximumCoefficientOfVariation(TARGET)
    return run(algorithm)


def lines(event, block, run):
    direction = design_points(event, 1)[0].getStandardSpaceDesignPoint()
    algorithm = ot.LineSampling(event, direction, ot.RiskyAndFast())
    algorithm.setAdaptiveImportantDirection(False)  # which is never faster here
    return to_target(algorithm, block, run)


def controlled(event, block, run):
    return to_target(ot.PostAnalyticalControlledImportanceSampling(design_points(event, 1)[0]), block, run)


BLOCKS = (1000, 250, 4000)
METHODS = {
    "FORM and importance sampling": (partial(form_importance, starts=1), BLOCKS),
    "multi-start FORM and importance sampling": (partial(form_importance, starts=4), BLOCKS),
    "cross-entropy": (partial(learnt_importance, learner=ot.StandardSpaceCrossEntropyImportanceSampling), BLOCKS),
    "directional sampling": (directional, (10, 100)),
    "adaptive directional stratification": (adaptive_directional, (8000, 20_000, 50_000)),
    "NAIS": (partial(learnt_importance, learner=ot.NAIS), (250, 1000)),
    "subset sampling": (subset, (300_000, 2_500_000)),
    "plain Monte Carlo": (plain, (4000,)),
}
FROM_A_PLANE = {"controlled importance sampling": (controlled, BLOCKS), "line sampling": (lines, (10, 100))}


def peer_estimate(method, size, limit_state, seconds, seed):
    """`limit_state` makes a function of standard normal variables that is negative at failure."""
    deadline = time.thread_time() + seconds

    def run(algorithm):
        algorithm.setStopCallback(lambda: bool(time.thread_time() > deadline))
        algorithm.run()
        return algorithm.getResult()

    ot.RandomGenerator.SetSeed(seed)
    function = limit_state()
    margin = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(function.getInputDimension())))
    try:
        result = method(ot.ThresholdEvent(margin, ot.Less(), 0.0), size, run)
    except (RuntimeError, TypeError):  # how OpenTURNS reports a failure or an interruption
        return math.nan, math.inf
    if time.thread_time() > deadline:
        return math.nan, math.inf
    return result.getProbabilityEstimate(), result.getCoefficientOfVariation()


def vectorised(axes, margin):
    return ot.PythonFunction(axes, 1, func_sample=lambda points: margin(np.asarray(points).T)[:, None])


def symbolic(axes, formula):
    return ot.SymbolicFunction([f"x{axis}" for axis in range(axes)], [formula])


# Our side, and the part.


def our_estimate(problem, analysis, seed):
    estimator = ESTIMATORS["adaptive"](replace(problem, seed=seed), analysis, here)
    estimate = simulate(estimator, analysis, Executor(), lambda *_: None)
    return estimate.at_times[0, -1, 0], estimate.relative_error


def our_formula(axes, margin, *, monotone=False):
    variables = {f"x{axis}": Variable(Distribution(Normal(0.0, 1.0))) for axis in range(axes)}

    def batch(draws):
        failed = margin(np.array([draws.values(name) for name in variables])) < 0
        return Outcome({"failure": Failures(np.where(failed, 0.0, np.inf))}, draws.trials)

    keys = {"times": "1 s", "method": "adaptive", "target_relative_error": TARGET}
    analysis = Analysis.model_validate(keys, context=Reading(None, TIME))
    return partial(our_estimate, Problem(batch, variables, ("failure",), (1.0,), 0, monotone=monotone), analysis)


def part_problem(part):
    table = part.model.build_table(part.model.table_inputs(part.inputs))
    return problem_of(part.model, part.inputs, table, part.analysis)


def our_part(part, seed):
    return our_estimate(part_problem(part), part.analysis, seed)


def damocles_margin(scores, **options):
    size, stress, coefficient = (
        median * np.exp(log_sd * score)
        for (median, log_sd), score in zip((SIZE, STRESS, COEFFICIENT), scores, strict=True)
    )
    crack = NewmanRajuSurfaceCrack(0.025, 0.1, 0.5)
    lives = grow(size, stress, crack, ParisLaw(coefficient, 3), 60.0, chunk_size=250, **options).cycles_to_failure
    return log_margin(lives)


def log_margin(lives):
    return np.log(np.maximum(lives / CYCLES, 1e-9))


def part_probability():
    """A life is inversely proportional to the coefficient, so that variable needs no quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    size, stress = (each.ravel() for each in np.meshgrid(nodes, nodes))
    margins = damocles_margin([size, stress, np.zeros(size.size)], n_grid=4000)
    return np.outer(weights, weights).ravel() @ ndtr(-margins / COEFFICIENT[1]) / weights.sum() ** 2


# The races.


@dataclass
class Timed:
    seconds: float  # infinite if the target was not reached
    true_error: float

    @property
    def counts(self):
        return self.seconds < math.inf and self.true_error <= WORST_TRUE_ERROR


def timed(runs, truth, seeds=SEEDS):
    """Each run takes a seed, and gives an estimate and its relative error."""

    def once(run, seed):
        began = time.thread_time()
        probability, error = run(seed)
        return time.thread_time() - began if 0 <= error <= TARGET else math.inf, probability / truth - 1

    seconds, misses = np.transpose([[once(run, seed) for run in runs] for seed in seeds])
    medians = np.where(seconds.max(axis=1) < math.inf, np.median(seconds, axis=1), math.inf)
    return [Timed(*each) for each in zip(medians, np.sqrt(np.mean(misses**2, axis=1)), strict=True)]


def trials(methods, forms, truth, seconds):
    """Those that reach the target in time on one seed and are not plainly wrong, as (seconds, name, run)."""
    for name, (method, sizes) in methods.items():
        for form in forms:
            for size in sizes:
                [trial] = timed([partial(peer_estimate, method, size, form, seconds)], truth, seeds=[0])
                if trial.seconds == math.inf and size == sizes[0] == BLOCKS[0] and seconds > 1:
                    break  # where a life is this costly, the size of a block hardly matters
                if trial.seconds < math.inf and trial.true_error < WORST_SINGLE_ERROR:
                    seconds = min(seconds, trial.seconds)
                    yield trial.seconds, name, partial(peer_estimate, method, size, form, 10 * trial.seconds + 0.1)


def race(measure, ours, forms, truth, seconds):
    """`ours` are runs by what they add to the measure's name. `seconds` is the longest that a peer's trial may take."""
    for run in ours.values():
        run(0)
    for methods in (METHODS, FROM_A_PLANE):
        for _, name, peer in sorted(trials(methods, forms, truth, seconds), key=lambda trial: trial[0]):
            theirs, *mine = timed([peer, *ours.values()], truth)
            if theirs.counts:
                for variant, each in zip(ours, mine, strict=True):
                    ratio = f"{theirs.seconds / each.seconds:.2g}" if each.counts else "our answer is wrong"
                    result = f"{ratio} ({milliseconds(theirs.seconds)} over {milliseconds(each.seconds)})"
                    yield f"time to 1%, {measure}{variant}: OpenTURNS' {name} over ours", result
                seconds = theirs.seconds
                break
        else:
            if methods is METHODS:
                yield f"time to 1%, {measure}", f"no method of OpenTURNS was right within {seconds} s"


def milliseconds(seconds):
    return f"{float(f'{1000 * seconds:.3g}'):,g} ms"


def contests():
    """The arguments of `race` for each problem."""
    ot.TBB.Disable()
    ot.Log.Show(ot.Log.NONE)
    for name, (axes, formula, margin, truth) in FORMULAS.items():
        forms = [partial(symbolic, axes, formula), partial(vectorised, axes, margin)]
        ours = {"": our_formula(axes, margin)}
        if name == PLANE:
            ours[", declared monotone"] = our_formula(axes, margin, monotone=True)
        yield name, ours, forms, truth, 0.5

    part, untabulated = (
        load_case("cracked_part", [*PART, f"integration.use_table={use}"]).scenarios["base"]
        for use in ("true", "false")
    )
    truth, problem = part_probability(), part_problem(part)
    name = f"a part at {truth:.1e}".replace("e-0", "e-")
    stored = partial(our_estimate, problem, part.analysis)
    ours = {
        ", table included": partial(our_part, part),
        ", table stored": stored,
        ", no table": partial(our_part, untabulated),
    }
    yield name, ours, [partial(vectorised, 3, damocles_margin)], truth, 8

    def our_margin(scores):
        return log_margin(problem.evaluate(np.ascontiguousarray(scores)).failures["failure"].times)

    yield name, {", both on our table": stored}, [partial(vectorised, 3, our_margin)], truth, 1


def rows():
    for contest in contests():
        yield from race(*contest)


def survey():
    """Each method's first setting that reaches the target, with ten times the patience."""
    for measure, ours, forms, truth, seconds in contests():
        for name, (method, sizes) in (METHODS | FROM_A_PLANE).items():
            runs = (partial(peer_estimate, method, size, forms[0], min(10 * seconds, 15)) for size in sizes)
            run = next((run for run in runs if timed([run], truth, seeds=[0])[0].seconds < math.inf), None)
            [found] = timed([run], truth) if run else [Timed(math.inf, math.nan)]
            if found.seconds == math.inf:
                result = "broke down or did not reach 1% in time" + (", on some seeds" if run else "")
            else:
                result = f"{milliseconds(found.seconds)}, true error {found.true_error:.1%}"
            yield measure + next(iter(ours)), name, result


if __name__ == "__main__":
    for row in survey() if sys.argv[1:] == ["survey"] else rows():
        print(f"| {' | '.join(row)} |", flush=True)
