"""Efficiency on 8 to 512 workers. It is SIMULATED, from measured times, and checked against real clusters.

Efficiency is the time of all tasks over the workers times the time of the Monte Carlo stage, on a cluster that is
already up. The tasks are the product's own plan, fed by its own window to `simulated_cluster`. Each takes its trials
times the time of a trial in a task picked at random from a real run on two workers, so every core is taken to be as
quick as those. The costs of a task are CPU times on a real cluster of 512 workers whose tasks sleep, with the real
table and tallies. The paper is Yoshimura, Zhang and Yagawa, table 2: another job, on another machine.
"""

import copy
import time
from statistics import median

import numpy as np
from simulated_cluster import Costs, simulated_seconds
from sleeping_cluster import sleep_for, sleep_until, sleeping_cluster
from timed_stage import timer

from pfm_core.sampling.dask_tasks import DaskTasks
from pfm_core.sampling.window import LARGEST_BATCH, in_order

PAPER = {8: 0.998, 32: 0.996, 64: 0.996, 128: 0.990, 512: 0.937}
WIDEST, TRIALS, TARGET = 512, 10**12, 0.94
JOB_SIZES = [int(digits * 10**power) for power in (10, 11, 12) for digits in (1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)]
WORK_SECONDS = 8
CHECKED_TASKS, CHECKED_SECONDS = 10 * WIDEST, 2.5  # slow enough for one machine to play all the workers


def rows():
    real = {}
    for job in ("nozzles", "vessel, 960 uneven cells"):
        with timer(job, WORK_SECONDS) as time_stage:
            real[job] = time_stage(2)
    nozzles = real["nozzles"]
    sleeps = planned_seconds(nozzles, TRIALS)[:CHECKED_TASKS]
    sleeps *= CHECKED_SECONDS / sleeps.mean()
    with sleeping_cluster(WIDEST) as cluster:
        costs = measured_costs(cluster, nozzles)
        slept = real_seconds(cluster, nozzles, sleeps.tolist())

    yield from cost_rows(costs, nozzles)
    for job, run in real.items():
        yield _check(f"2 workers, {job}", simulated_seconds(run.task_seconds, 2, costs), run.mapping_seconds)
    what = f"{WIDEST} workers, {sleeps.size:,} sleeping tasks ({sleeps.sum() / WIDEST:.1f} s if perfect)"
    yield _check(what, simulated_seconds(sleeps.tolist(), WIDEST, costs), slept)
    for workers, paper in PAPER.items():
        share, seconds = efficiency(nozzles, TRIALS, workers, costs)
        target = f"{TARGET:.0%} or more; " * (workers == WIDEST) + f"the paper has {paper:.1%}"
        yield (
            f"**simulated**: {TRIALS:.0e} nozzle trials on {workers} workers",
            f"{share:.1%}, {seconds:,.0f} s",
            target,
        )
    smallest = "none"
    for trials in reversed(JOB_SIZES):
        share, seconds = efficiency(nozzles, trials, WIDEST, costs)
        if share < TARGET:
            break
        smallest = f"{trials:.2g} trials, {seconds:.0f} s"
    yield f"**simulated**: the smallest job from which {WIDEST} workers reach {TARGET:.0%}", smallest, ""


def planned_seconds(run, trials):
    def sizes(count):
        return np.array([last - first for first, last in run.estimator.tasks((0, count))])

    planned, a_trial = sizes(trials), np.array(run.task_seconds) / sizes(run.trials)
    # A worker's first task loads the kernels, which `efficiency` counts once; the last task is short.
    return planned * np.random.default_rng(1).choice(a_trial[run.workers : -1], planned.size)


def efficiency(run, trials, workers, costs):
    tasks = planned_seconds(run, trials)
    first_task = max(max(run.task_seconds[: run.workers]) - median(run.task_seconds), 0)
    seconds = first_task + simulated_seconds(tasks.tolist(), workers, costs) + run.seconds - run.mapping_seconds
    return tasks.sum() / workers / seconds, seconds


def measured_costs(cluster, run):
    """Tasks sleep until one moment, which parts the cost of submitting them from that of running and collecting."""
    client, count = cluster.client, 6 * WIDEST
    tasks, total = DaskTasks(client, sleep_until, (run.estimator, run.tally)), copy.deepcopy(run.tally)

    def round_trip():
        began = time.perf_counter()
        tasks.collect(tasks.submit([0]))
        return time.perf_counter() - began

    def batches(items):
        return (items[at : at + LARGEST_BATCH] for at in range(0, len(items), LARGEST_BATCH))

    def wait(futures):
        for future in futures[::-1]:
            if not future.done():
                future.exception()

    latency = median(round_trip() for _ in range(9))
    marks = [cluster.cpu_seconds()]
    wait(tasks.submit([0] * WIDEST))  # takes the shared data to every worker
    marks.append(cluster.cpu_seconds())
    moment = time.monotonic() + 4
    futures = [future for batch in batches([moment] * count) for future in tasks.submit(batch)]
    time.sleep(max(moment - time.monotonic(), 0))
    marks.append(cluster.cpu_seconds())
    wait(futures)
    marks.append(cluster.cpu_seconds())
    while futures:
        for tally in tasks.collect(futures[:LARGEST_BATCH]):
            total.merge(tally)
            del futures[0]
    marks.append(cluster.cpu_seconds())
    # Each by client, scheduler and workers.
    spreading, submitting, running, collecting = np.diff(marks, axis=0) / [[WIDEST], [count], [count], [count]]
    return Costs(
        client_submits=submitting[0],
        scheduler_accepts=submitting[1],
        scheduler_assigns=running[1],
        scheduler_relays=collecting[1],
        client_merges=running[0] + collecting[0],
        worker=submitting[2] + running[2] + collecting[2],
        shared_copy=max(spreading[2] - submitting[2] - running[2], 0) / 2,  # half is the receiver's
        round_trip=latency,
    )


def real_seconds(cluster, run, sleeps):
    total, began = copy.deepcopy(run.tally), time.perf_counter()
    for tally in in_order(DaskTasks(cluster.client, sleep_for, (run.estimator, run.tally)), sleeps):
        total.merge(tally)
    return time.perf_counter() - began


def cost_rows(costs, run):
    def milliseconds(*seconds):
        return "; ".join(f"{1000 * each:.2f}" for each in seconds) + " ms"

    tasks = planned_seconds(run, TRIALS)
    yield f"the plan for {TRIALS:.0e} nozzle trials", f"{tasks.size:,} tasks of {tasks.mean():.2f} s", ""
    yield (
        "a task's cost to the client: submit; receive and merge",
        milliseconds(costs.client_submits, costs.client_merges),
        "",
    )
    at_scheduler = milliseconds(costs.scheduler_accepts, costs.scheduler_assigns, costs.scheduler_relays)
    yield "to the scheduler: accept; assign; relay the tally", at_scheduler, ""
    others = milliseconds(costs.worker, costs.shared_copy, costs.round_trip)
    yield "to its worker; a copy of the table; an empty task's round trip", others, ""


def _check(what, simulated, real):
    return (
        f"check on {what}: simulated; real",
        f"{simulated:.2f} s; {real:.2f} s ({simulated / real - 1:+.1%})",
        "within 5%",
    )
