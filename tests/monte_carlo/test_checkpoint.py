import os
import resource
import signal
import subprocess
import time

import pytest
from support import PFM, QUICK, digests, pfm, pfm_json, quick_run, set_options

from pfm_core import load_case
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.runner import Run
from pfm_core.store.opening import open_store


@pytest.mark.slow
def test_a_killed_run_resumes_and_gives_the_same_bits(store, monkeypatch):
    settings = ["analysis.samples=2e7"]
    command = ["run", "crdm_nozzle", "--direct", *set_options(*QUICK, *settings)]
    monkeypatch.setenv("PFM_CHECKPOINT_SECONDS", "0")
    with subprocess.Popen([*PFM, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as first:
        while not list(store.glob("checkpoints/*/*")) and first.poll() is None:
            time.sleep(0.01)
        first.kill()
    assert first.returncode == -signal.SIGKILL
    monkeypatch.delenv("PFM_CHECKPOINT_SECONDS")
    second = pfm(*command)
    assert "Resuming from a checkpoint" in second.stderr
    assert not list(store.glob("checkpoints/*"))
    assert digests(quick_run(*settings)) == digests(quick_run(*settings, store="uninterrupted"))


TARGET = ["analysis.samples=1e7", "analysis.target_relative_error=0.003"]
UNCERTAIN = "head.age={distribution='uniform', lower='9 year', upper='12 year', uncertainty='epistemic'}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "stop_at", "damaged"),
    [
        (["analysis.method=adaptive", *TARGET], 4, False),
        (["analysis.method=stratified", "analysis.cells.crack_size=40", *TARGET], 5, False),
        (["analysis.method=sobol", "analysis.samples=3e5"], 3, True),
        ([UNCERTAIN, "analysis.outer_samples=16"], 9, False),
    ],
)
def test_every_kind_of_sampling_resumes_where_it_stopped(settings, stop_at, damaged, store, monkeypatch):
    monkeypatch.setenv("PFM_CHECKPOINT_SECONDS", "0")

    class Counting(Executor):
        def __init__(self, limit=None):
            self.tasks, self.limit = 0, limit

        def where_it_pays(self, function, shared, tasks, send=None):
            """The pieces of tables and pilots are not counted, as no checkpoint holds them."""
            return (function(shared, task) for task in tasks)

        def map(self, function, shared, tasks):
            for task in tasks:
                if (count := self.tasks) == self.limit:
                    raise KeyboardInterrupt
                self.tasks = count + 1
                yield function(shared, task)

    def run(executor, where):
        stages = Run(load_case("crdm_nozzle", [*QUICK, *settings]), Cache(open_store(where)), executor).run()
        return [stage["digest"] for stage in stages.manifest["stages"][:-1]]

    with pytest.raises(KeyboardInterrupt):
        run(Counting(stop_at - 1), store)
    for file in store.glob("checkpoints/*/*") if damaged else ():
        file.write_text(file.read_text().replace('"tasks_done": 2', '"tasks_done": 3'))
    monkeypatch.delenv("PFM_CHECKPOINT_SECONDS")
    resumed, whole = Counting(), Counting()
    assert run(resumed, store) == run(whole, "uninterrupted")
    assert whole.tasks - resumed.tasks == (0 if damaged else stop_at - 1)


@pytest.mark.slow
def test_a_disk_that_takes_no_more_gives_a_clear_error_and_leaves_the_store_sound(store):
    """The system itself refuses the write, here through a limit on the size of a file."""
    command = ["run", "crdm_nozzle", "--direct", *set_options(*QUICK)]
    quick_run(store="elsewhere")  # so that the kernels are compiled and cached
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # Python would keep a compiled file that was cut short
    full = pfm(*command, env=env, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)))
    assert (full.returncode, "Traceback" in full.stderr) == (1, False)
    assert f"cannot write to the store {store}" in full.stderr
    assert not list(store.glob("tmp/*")) + list(store.glob("leases/*/*"))
    assert not any("damaged" in warning for warning in pfm_json(*command)["warnings"])
