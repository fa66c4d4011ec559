"""Tables, pilots, studies and searches in pieces: where they run, and that no bit depends on it."""

import logging
import pickle
from collections import Counter

import numpy as np
import pytest
from distributed import LocalCluster
from plan_support import planner

from pfm_core import load_case
from pfm_core.models.cracked_part.model import CrackedPart
from pfm_core.monte_carlo.cluster import executors, spreading
from pfm_core.monte_carlo.cluster.executors import DaskExecutor, Executor
from pfm_core.monte_carlo.cluster.local import wait_until_started
from pfm_core.monte_carlo.cluster.packing import pack
from pfm_core.monte_carlo.cluster.spreading import Spreader
from pfm_core.monte_carlo.streams import BLOCK_TRIALS
from pfm_core.pieces import here, in_pieces, piece_count
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.runner import Run
from pfm_core.planning.trials import search_of

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
INTEGRATED = ["scenarios={}", "integration.use_table=false"]


@pytest.mark.parametrize("size", [0, 1, 63, 64, 1000, 4097])
def test_pieces_join_to_the_whole_along_the_last_axis(size):
    points, numbers = np.random.default_rng(size).random((3, size)), np.arange(size)

    def function(shift, points, numbers):
        return points + shift, numbers[numbers % 3 == 0]

    for found, whole in zip(in_pieces(here, function, 2, points, numbers), function(2, points, numbers), strict=True):
        assert np.array_equal(found, whole)
    assert [piece_count(each) for each in (0, 127, 128, 512, 3072, 2**15, 10**9)] == [1, 1, 2, 4, 8, 32, 64]


@pytest.mark.parametrize(
    ("seconds", "started", "sent"),
    [
        (0.001, True, [0, 0, 0]),  # too short for a round trip
        (0.1, True, [6, 8, 8]),  # the first task may only have been loading
        (0.1, False, [0, 0, 0]),
        (0.2, False, [0, 0, 8]),  # in the end it pays to start the workers
        (5.0, False, [7, 8, 8]),
    ],
)
def test_only_long_work_is_sent(seconds, started, sent, monkeypatch):
    monkeypatch.setattr(spreading, "timed", lambda work, tasks: (list(here(*work, tasks)), seconds * len(tasks)))
    spreader, counts = Spreader(), Counter()
    for call in range(3):

        def send(function, shared, tasks, call=call):
            counts[call] += sum(map(len, tasks))
            return here(function, shared, tasks)

        calls = spreader.spread(pow, 2, range(8), send, started=started or any(counts.values()))
        assert list(calls) == [2**each for each in range(8)]
    assert [counts[call] for call in range(3)] == sent


@pytest.mark.parametrize(
    ("settings", "least"),
    [([], None), (INTEGRATED, 8192), ([*INTEGRATED, "material.growth.threshold=2 MPa*m^0.5"], 512)],
)
def test_the_slower_a_parts_trials_the_smaller_its_pieces(settings, least):
    levels = ", ".join(f'{{stress_max = "{90 + at} MPa", stress_min = "0 MPa", cycles = 1}}' for at in range(20))
    base = load_case("cracked_part", [f"loads={{spectrum = [{levels}], period = '1 cycle'}}", *settings]).scenarios[
        "base"
    ]
    assert base.model.least_piece(base.inputs) == least


def test_short_work_starts_no_cluster(monkeypatch):
    monkeypatch.setattr("pfm_core.monte_carlo.cluster.local.local_cluster", None)
    with DaskExecutor(workers=2) as executor:
        assert list(executor.spread(pow, 2, range(3))) == [1, 2, 4]


@pytest.mark.slow
def test_no_clock_chooses_between_this_process_and_an_unlike_worker(monkeypatch):
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK) as cluster,
        DaskExecutor(scheduler=cluster.scheduler_address) as executor,
    ):
        done = []
        for machine, count in [(executors.machine, 16), (dict, 15), (dict, 16)]:
            monkeypatch.setattr(executors, "machine", machine)
            assert list(executor.spread(pow, 2, range(count))) == [2**each for each in range(count)]
            done.append(executor.tasks_done_by_workers)
    assert done[0] == done[1] == 1 < done[2]  # the one told of the worker


@pytest.mark.slow
def test_slow_trials_are_the_same_trials_in_smaller_tasks(monkeypatch):
    case = load_case("cracked_part", [*INTEGRATED, f"analysis.samples={BLOCK_TRIALS + 900}", "analysis.sensitivity=no"])
    found = []
    for least in (64, None):
        monkeypatch.setattr(CrackedPart, "least_piece", lambda *_, least=least: least)
        reports = []
        run = Run(case, Cache(None), Executor(), lambda *each, reports=reports: reports.append(each)).run()
        found.append((len(reports) - 1, [record.digest for record in run.records]))
    assert [tasks for tasks, _ in found] == [32, 1]
    assert found[0][1] == found[1][1]


class Sending(DaskExecutor):
    """Sends every piece, and notes what it was of."""

    def __init__(self, **where):
        super().__init__(**where)
        self.sent, self._pieces = set(), Spreader()

    def where_it_pays(self, function, shared, tasks):
        self.sent.add(next(iter(vars(function).values())).__name__)
        return self._pieces.spread(function, shared, tasks, self.map, started=True, always=True)


def everything(executor):
    """The digests of tables, pilots, evidence, a survey, a hazard and a study, and what a search finds."""
    in_service = ["analysis.samples=4000", "analysis.times=['54000 flight']", "inspections=[]"]
    cases = [
        load_case("cracked_part", ["scenarios={}", "analysis.samples=2000", "analysis.sensitivity=false"]),
        load_case("cracked_part_in_service", [*INTEGRATED, *in_service]),
    ]
    runs = [Run(case, Cache(None), executor).run() for case in cases]
    variants = planner(cases[1], pod="catalog:fpi_directed").variants
    search = search_of(variants, runs[1].table(cases[1].scenarios["base"]), executor)
    best = search.best(2)
    return [record.digest for run in runs for record in run.records], best, search.risk(best), search.plans_searched


@pytest.mark.slow
def test_every_stage_and_a_plan_search_have_the_same_bits_on_no_one_or_two_workers(monkeypatch):
    small = {"pieces.MOST_PIECES": 2, "planning.trials.TRIALS": 2048, "sensitivity.failure.TRIALS": 256}
    small |= {f"{name}.PILOT_SAMPLES": 500 for name in ("planning.trials", "aggregation.survey", "aggregation.hazards")}
    small |= {f"aggregation.hazards.{name}": 1 for name in ("MOST_AIMING_ROUNDS", "MOST_BATCHES", "CURVE_POINTS")}
    for name, value in small.items():
        monkeypatch.setattr(f"pfm_core.{name}", value)
    monkeypatch.setattr(CrackedPart, "least_piece", lambda *_: 64)
    expected = everything(Executor())
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        for workers in (2, 1):
            cluster.scale(workers)
            wait_until_started(cluster)
            with Sending(scheduler=cluster.scheduler_address) as executor:
                assert everything(executor) == expected
                assert executor.sent >= {"_scores_and_lives", "_rows", "_surveyed", "_failures", "_soft_descent"}
                assert executor.tasks_done_by_workers > 50
                assert len(cluster.workers) == workers


class Posting(Executor):
    """Packs what a cluster would be sent of the last piece."""

    def map(self, function, shared, tasks):
        *first, last = tasks
        yield from here(function, shared, first)
        yield from here(*pickle.loads(pack((function, shared, [last]))))


@pytest.mark.slow
def test_the_search_of_a_model_with_inspections_of_its_own_can_be_sent(monkeypatch):
    monkeypatch.setattr("pfm_core.planning.trials.PILOT_SAMPLES", 500)
    monkeypatch.setattr("pfm_core.planning.trials.TRIALS_AT_ONCE", 256)
    variants = planner("blade_slot").variants
    model, inputs = variants.case.model, variants.case.scenarios["base"].inputs
    table = model.build_table(model.table_inputs(inputs))
    plain, posted = (search_of(variants, table, each) for each in (Executor(), Posting()))
    assert plain.risk(plain.best(2)) == posted.risk(posted.best(2)) > 0
