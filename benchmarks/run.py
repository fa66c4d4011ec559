"""Measures speed and memory through the `pfm` command, and prints the table of docs/performance.md.

Arguments name the groups of rows to measure; the default is all of them.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import numpy as np

REPEATS = 3
ONE_SCENARIO = "--set=scenarios={}"


@dataclass
class Measured:
    seconds: float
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
    def lives_per_second(self):
        lives = sum(facts["lives"] for facts in self.document["convergence"].values())
        return lives / self.stage_seconds("monte_carlo")


def pfm(*arguments):
    began = time.perf_counter()
    command = [sys.executable, "-m", "pfm_flows", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: pfm {' '.join(arguments)}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Measured(time.perf_counter() - began, usage.ru_maxrss * bytes_per_unit / 1e6, output)


def fresh_run(case, *options):
    with tempfile.TemporaryDirectory() as store:
        return pfm("run", case, "--json", f"--store={store}", *options)


def median_seconds(measure):
    return np.median([measure().seconds for _ in range(REPEATS)])


def normal_pairs_per_second():
    random, block = np.random.default_rng(1), np.empty(2**16)
    began = time.perf_counter()
    for _ in range(2000):
        random.standard_normal(out=block)
    return 1000 * block.size / (time.perf_counter() - began)


def nozzle_rows():
    def nozzles(samples, *options):
        return fresh_run("crdm_nozzle", "--direct", ONE_SCENARIO, f"--set=analysis.samples={samples}", *options)

    small, large = nozzles("1e7"), nozzles("1e8")
    speed = large.lives_per_second
    yield "nozzle lives a second, one core, 1e8 trials", f"{speed / 1e6:.0f} million", "20 million or more"
    yield (
        "that speed over numpy's, drawing two normals a life",
        f"{speed / normal_pairs_per_second():.2f}",
        "",
    )
    binomial = nozzles("3e7", "--set=initiation.count=binomial").lives_per_second
    yield "speed with the binomial count, over that with the rounded", f"{binomial / speed:.2f}", ""
    one, two = (nozzles("3e8", f"--workers={workers}").lives_per_second for workers in (1, 2))
    yield "speed on two Dask workers over one, 3e8 trials", f"{two / one:.2f}", ""
    memory = f"{large.peak_megabytes / small.peak_megabytes:.2f} ({large.peak_megabytes:.0f} MB)"
    yield "peak memory at 1e8 trials over that at 1e7", memory, "1.2 or less"


def vessel_rows():
    run = fresh_run("vessel_beltline", "--direct")
    yield "vessel: five scenarios to 1%, table included", f"{run.seconds:.1f} s", "under 20 s"
    samples = run.document["convergence"]["attenuated"]["samples"]
    yield "vessel: samples for 1% at 7e-7, pilots included", f"{samples:,}", "153,600 or fewer"


def slot_rows():
    run = fresh_run("blade_slot_reconstruction", "--direct", ONE_SCENARIO)
    result = f"{run.seconds:.1f} s, to {run.worst_last_error:.2%}"
    yield "blade slots: both locations with gradients, table included", result, "0.5% in under 10 s"
    with tempfile.TemporaryDirectory() as store:
        plan = pfm("plan", "blade_slot_reconstruction", "--json", f"--store={store}").document
    result = f"{plan['plans_searched']:,} in {plan['search_seconds']:.1f} s"
    yield "blade slots: inspection plans searched", result, "1,000 in under 5 s"


def turbine_rows():
    run = fresh_run("turbine_unit", "--direct", ONE_SCENARIO)
    yield "turbine: a unit of 36 discs to 1%", f"{run.seconds:.1f} s", "under 10 s"


def combustor_rows():
    run = fresh_run("combustor_liner", "--direct", ONE_SCENARIO)
    yield "combustor: sampling 50,000 on one core", f"{run.stage_seconds('monte_carlo'):.1f} s", "under 10 s"
    yield (
        "combustor: the sensitivity stage with its tolerance study",
        f"{run.stage_seconds('sensitivity'):.1f} s",
        "under 10 s",
    )
    yield "combustor: the whole run, with Cantera's table", f"{run.seconds:.1f} s", ""


def command_rows():
    yield "`pfm --help`", f"{median_seconds(lambda: pfm('--help')):.2f} s", "under 0.5 s"
    empty = median_seconds(lambda: fresh_run("crdm_nozzle", "--direct"))
    yield "the nozzle example with `--direct`, empty store", f"{empty:.1f} s", "under 5 s"
    with tempfile.TemporaryDirectory() as store:
        command = ("run", "crdm_nozzle", "--direct", f"--store={store}")
        pfm(*command)
        yield "the same, everything reused", f"{median_seconds(lambda: pfm(*command)):.1f} s", "under 5 s"
    with tempfile.TemporaryDirectory() as home:
        os.environ["PREFECT_HOME"] = home
        with_prefect = median_seconds(lambda: fresh_run("crdm_nozzle"))
    yield "the same through Prefect and Dask, empty store", f"{with_prefect:.0f} s", ""


ROWS = {
    "commands": command_rows,
    "nozzle": nozzle_rows,
    "vessel": vessel_rows,
    "slot": slot_rows,
    "turbine": turbine_rows,
    "combustor": combustor_rows,
}


def main():
    os.environ.pop("PREFECT_API_URL", None)
    for case in ("crdm_nozzle", "blade_slot_reconstruction", "turbine_disc"):
        fresh_run(case, "--direct", ONE_SCENARIO)  # compiles the kernels
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| measure | result | target |\n|---|---|---|")
    for rows in [ROWS[name] for name in sys.argv[1:] or ROWS]:
        for row in rows():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
