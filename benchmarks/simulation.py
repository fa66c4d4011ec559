"""Efficiency on 8 to 512 workers. It is SIMULATED, from measured times, and checked against real clusters.

Efficiency is the time of all tasks over the workers times the time of the Monte Carlo stage, on a cluster that is
already up. The tasks are the product's own plan, fed by its own window to `simulated_cluster`. Each takes its trials
times the time of a trial in a task picked at random from a real run on two workers, so every core is taken to be as
quick as those, and to wait as long for its first task. The client's and the scheduler's costs are CPU times,
heartbeats included, on a real cluster of 512 workers whose tasks sleep, with the real table and tallies. The wide
check has 128, as one machine cannot play more at the pace of a real job. The paper is Yoshimura, Zhang and Yagawa,
table 2: another job, on another machine.
"""

import copy
import time
from statistics import mean, median

import numpy as np
from simulated_cluster import Costs, simulated_seconds
from sleeping_cluster import sleep_for, sleep_until, sleeping_cluster
from timed_stage import timer

from pfm_core.monte_carlo.cluster.tasks import DaskTasks
from pfm_core.monte_carlo.cluster.window import LARGEST_BATCH, in_order
from pfm_core.monte_carlo.estimators.base import plan

PAPER = {8: 0.998, 32: 0.996, 64: 0.996, 128: 0.990, 512: 0.937}
WIDEST, TRIALS, HIGH_EFFICIENCY = 512, 10**12, 0.94
JOB_SIZES = [int(digits * 10**power) for power in (10, 11, 12) for digits in (1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)]
WORK_SECONDS = 8
CHECKED_WORKERS, CHECKED_SECONDS = 128, 30


def rows():
    real = {}
    for job in ("nozzles", "vessel, 960 uneven cells"):
        with timer(job, WORK_SECONDS) as time_stage:
            real[job] = time_stage(2)
    nozzles = real["nozzles"]
    with sleeping_cluster(WIDEST) as cluster:
        costs = measured_costs(cluster, nozzles)
    checked_trials = int(nozzles.trials / sum(nozzles.task_seconds) * CHECKED_WORKERS * CHECKED_SECONDS)
    sleeps = planned_seconds(nozzles, checked_trials).tolist()
    with sleeping_cluster(CHECKED_WORKERS) as cluster:
        predicted = simulated_seconds(sleeps, CHECKED_WORKERS, measured_costs(cluster, nozzles))
        slept = real_seconds(cluster, nozzles, sleeps)

    yield from cost_rows(costs, nozzles)
    for job, run in real.items():
        simulated = mean(run.waits) + simulated_seconds(run.task_seconds, 2, costs)
        yield _check(f"2 workers, {job}", simulated, run.mapping_seconds)
    perfect = f"{sum(sleeps) / CHECKED_WORKERS:.1f} s if perfect"
    yield _check(f"{CHECKED_WORKERS} workers, {len(sleeps):,} sleeping tasks, {perfect}", predicted, slept)
    for workers, paper in PAPER.items():
        share, seconds = efficiency(nozzles, TRIALS, workers, costs)
        yield (
            f"**simulated**: {TRIALS:.0e} nozzle trials on {workers} workers",
            f"{share:.1%}, {seconds:,.0f} s; the paper has {paper:.1%}",
        )
    smallest = "none"
    for trials in reversed(JOB_SIZES):
        share, seconds = efficiency(nozzles, trials, WIDEST, costs)
        if share < HIGH_EFFICIENCY:
            break
        smallest = f"{trials:.2g} trials, {seconds:.0f} s"
    yield f"**simulated**: the smallest job from which {WIDEST} workers reach {HIGH_EFFICIENCY:.0%}", smallest


def planned_seconds(run, trials):
    def sizes(count):
        return np.array([last - first for first, last in plan(run.estimator, (0, count))])

    planned, a_trial = sizes(trials), np.array(run.task_seconds) / sizes(run.trials)
    # A worker's first task loads the kernels, which `efficiency` counts once; the last task is short.
    return planned * np.random.default_rng(1).choice(a_trial[run.workers : -1], planned.size)


def efficiency(run, trials, workers, costs):
    tasks = planned_seconds(run, trials)
    first_task = max(run.waits) + max(max(run.task_seconds[: run.workers]) - median(run.task_seconds), 0)
    seconds = first_task + simulated_seconds(tasks.tolist(), workers, costs) + run.seconds - run.mapping_seconds
    return tasks.sum() / workers / seconds, seconds


def measured_costs(cluster, run):
    """Tasks sleep until one moment, which parts the cost of submitting them from that of running and collecting."""
    count = 2048
    tasks, total = DaskTasks(cluster.client, sleep_until, (run.estimator, run.tally)), copy.deepcopy(run.tally)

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
    wait(tasks.submit([0] * cluster.workers))  # takes the shared data to every worker
    marks.append(cluster.cpu_seconds())
    moment = time.monotonic() + 3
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
    spreading, submitting, running, collecting = np.diff(marks, axis=0) / [[cluster.workers], [count], [count], [count]]
    return Costs(
        client_submits=submitting[0],
        scheduler_accepts=submitting[1],
        scheduler_assigns=running[1],
        scheduler_relays=collecting[1],
        client_merges=running[0] + collecting[0],
        between_tasks=median(run.gaps),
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
    yield f"the plan for {TRIALS:.0e} nozzle trials", f"{tasks.size:,} tasks of {tasks.mean():.2f} s"
    yield (
        "a task's cost to the client: submit; receive and merge",
        milliseconds(costs.client_submits, costs.client_merges),
    )
    at_scheduler = milliseconds(costs.scheduler_accepts, costs.scheduler_assigns, costs.scheduler_relays)
    yield "to the scheduler: accept; assign; relay the tally", at_scheduler
    others = milliseconds(costs.between_tasks, costs.shared_copy, costs.round_trip)
    yield "between a worker's tasks; a copy of the table; an empty task's round trip", others


def _check(what, simulated, real):
    return f"check on {what}: simulated; real", f"{simulated:.2f} s; {real:.2f} s ({simulated / real - 1:+.1%})"
