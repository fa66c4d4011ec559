"""Runs the `pfm` command as a user would, and measures the whole process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

REPEATS = 3
ONE_SCENARIO = "--set=scenarios={}"
PFM = (sys.executable, str(Path(sys.executable).with_name("pfm")))


@dataclass
class Measured:
    seconds: float
    cpu_seconds: float  # with those of its workers
    peak_megabytes: float
    output: str

    @property
    def document(self):
        return json.loads(self.output)

    @property
    def worst_last_error(self):
        last = max(row["time"] for row in self.document["probabilities"])
        return max(
            row["std_error"] / row["probability"] for row in self.document["probabilities"] if row["time"] == last
        )

    def stage_seconds(self, name):
        return sum(stage["seconds"] for stage in self.document["stages"] if stage["stage"] == name)

    @property
    def lives(self):
        return sum(facts["lives"] for facts in self.document["convergence"].values())

    @property
    def lives_per_second(self):
        return self.lives / self.stage_seconds("monte_carlo")


def pfm(*arguments, program=PFM):
    with tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        with subprocess.Popen([*program, *arguments], stdout=subprocess.PIPE, stderr=errors, text=True) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            errors.seek(0)
            raise RuntimeError(f"pfm {' '.join(arguments)} failed:\n{errors.read()}")
    return Measured(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, output)


def fresh_run(case, *options, program=PFM):
    with tempfile.TemporaryDirectory() as store:
        return pfm("run", case, "--json", f"--store={store}", *options, program=program)


def warm_up(case, *options):
    """Compiles the kernels that the case needs, which a user waits for once after an install."""
    fresh_run(case, "--direct", ONE_SCENARIO, *options)


def median_seconds(measure):
    return median(measure().seconds for _ in range(REPEATS))


@contextmanager
def one_core():
    """Pins this thread, and every process that it starts."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def with_range(values, form):
    """The median, then the least and the greatest."""
    return f"{median(values):{form}} ({min(values):{form}} to {max(values):{form}})"
