"""Whole commands on each model's example, on an empty store unless a row says otherwise."""

import os
import tempfile

from measuring import ONE_SCENARIO, fresh_run, median_seconds, pfm, warm_up


def nozzle_rows():
    def speed(samples, *options):
        run = fresh_run("crdm_nozzle", "--direct", ONE_SCENARIO, f"--set=analysis.samples={samples}", *options)
        return run.lives_per_second

    warm_up("crdm_nozzle", "--set=initiation.count=binomial")
    rounded = speed("1e8")
    yield "nozzle lives a second, one core, 1e8 trials", f"{rounded / 1e6:.0f} million"
    binomial = speed("3e7", "--set=initiation.count=binomial")
    yield "speed with the binomial count, over that with the rounded", f"{binomial / rounded:.2f}"


def vessel_rows():
    warm_up("vessel_beltline")
    run = fresh_run("vessel_beltline", "--direct")
    yield "vessel: five scenarios to 1%, table included", f"{run.cpu_seconds:.1f} s of CPU"
    samples = run.document["convergence"]["attenuated"]["samples"]
    yield "vessel: samples for 1% at 7e-7, pilots included", f"{samples:,}"


def slot_rows():
    warm_up("blade_slot_reconstruction")
    run = fresh_run("blade_slot_reconstruction", "--direct", ONE_SCENARIO)
    result = f"{run.cpu_seconds:.1f} s of CPU, to {run.worst_last_error:.2%}"
    yield "blade slots: both locations with gradients, table included", result
    with tempfile.TemporaryDirectory() as store:
        plan = pfm("plan", "blade_slot_reconstruction", "--json", f"--store={store}").document
    result = f"{plan['plans_searched']:,} in {plan['search_seconds']:.1f} s"
    yield "blade slots: inspection plans searched", result


def turbine_rows():
    warm_up("turbine_disc")
    run = fresh_run("turbine_unit", "--direct", ONE_SCENARIO)
    yield "turbine: a unit of 36 discs to 1%", f"{run.seconds:.1f} s"


def combustor_rows():
    warm_up("combustor_liner")
    run = fresh_run("combustor_liner", "--direct", ONE_SCENARIO)
    yield "combustor: sampling 50,000 on one core", f"{run.stage_seconds('monte_carlo'):.1f} s"
    yield "combustor: the sensitivity stage with its tolerance study", f"{run.stage_seconds('sensitivity'):.1f} s"
    yield "combustor: the whole run, with Cantera's table", f"{run.cpu_seconds:.1f} s of CPU"


def command_rows():
    warm_up("crdm_nozzle")
    yield "`pfm --help`", f"{median_seconds(lambda: pfm('--help')):.2f} s"
    empty = median_seconds(lambda: fresh_run("crdm_nozzle", "--direct"))
    yield "the nozzle example with `--direct`, empty store", f"{empty:.1f} s"
    with tempfile.TemporaryDirectory() as store:
        command = ("run", "crdm_nozzle", "--direct", f"--store={store}")
        pfm(*command)
        yield "the same, everything reused", f"{median_seconds(lambda: pfm(*command)):.1f} s"
    with tempfile.TemporaryDirectory() as home:
        os.environ["PREFECT_HOME"] = home
        with_prefect = median_seconds(lambda: fresh_run("crdm_nozzle"))
    yield "the same through Prefect and Dask, empty store", f"{with_prefect:.0f} s"


def part_rows():
    for example in ("fastener_hole", "pipe_flaw"):
        warm_up(example)
        run = fresh_run(example, "--direct")
        result = f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of processor time), to {run.worst_last_error:.1%}"
        yield f"`{example}`: the whole run", result
