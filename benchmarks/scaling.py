"""The Monte Carlo stage on two workers against one, in the order one, two, two, one, so that a drift cancels.

The stage's time is its manifest's: it has the workers' first tasks and the write to the store, but not the start of
the cluster. On a machine of two cores, one worker leaves a core to the client and the scheduler, and two do not.
Efficiency is the product of two parts: how busy the workers are, and how much longer the same tasks take them.
"""

from timed_stage import JOBS, timer

WORK_SECONDS = 26  # so that a quicker spell still leaves 20


def rows():
    for job in JOBS:
        with timer(job, WORK_SECONDS) as time_stage:
            runs = [time_stage(workers) for workers in (1, 2, 2, 1)]
        if len({run.digest for run in runs}) > 1:
            raise RuntimeError(f"{job}: the results depend on the workers")
        one, two = runs[::3], runs[1:3]
        pairs = " and ".join(f"{a.seconds:.1f} s to {b.seconds:.1f} s" for a, b in zip(one, two, strict=True))
        efficiency = sum(run.seconds for run in one) / sum(2 * run.seconds for run in two)
        yield (
            f"{job}: two workers over one, as a share of perfect; {runs[0].trials:.2g} trials",
            f"{efficiency:.1%} ({pairs})",
        )
        busy = "; ".join(f"{sum(run.busy_share for run in side) / 2:.1%}" for side in (one, two))
        longer = sum(sum(run.task_seconds) for run in two) / sum(sum(run.task_seconds) for run in one)
        client = sum(run.client_cpu_seconds for run in two) / sum(2 * run.seconds for run in two)
        yield (
            "time in tasks: one worker; two. Tasks' times on two over one. Client and scheduler, of two cores",
            f"{busy}. {longer:.3f}. {client:.1%}",
        )
