"""Loading libraries is most of a short command's time, so each command loads only those that it uses."""

import json
import subprocess
import sys

import pytest
from support import QUICK, set_options

from pfm_core import load_case
from pfm_core.inputs.reading.catalog import examples, fleet_examples
from pfm_core.monte_carlo.cluster.packing import pack
from pfm_core.monte_carlo.stage import problem_of

pytestmark = pytest.mark.slow

HEAVY = {"dask", "distributed", "matplotlib", "numba", "pandas", "pint", "prefect", "rich", "xarray", "zarr"}
COMMANDS = """
import json, sys
from pfm_flows.cli.commands import obey
for command in json.loads(sys.argv[1]):
    try:
        obey(command)
    except SystemExit as end:
        assert end.code == 0, command
print(json.dumps(list(sys.modules)))
"""


def loaded_by(*commands):
    done = subprocess.run([sys.executable, "-c", COMMANDS, json.dumps(commands)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(json.loads(done.stdout.splitlines()[-1]))


def test_help_loads_no_library_of_numbers():
    loaded = loaded_by(["--help"])
    assert ("typer" in loaded, loaded & {"numpy", *HEAVY}) == (True, set())


def test_a_direct_run_loads_no_cluster_and_a_repeat_or_a_look_at_it_next_to_nothing():
    run = ["run", "cracked_part", "--direct", *set_options(*QUICK)]
    check = ["check", "cracked_part", "--json", *set_options(*QUICK)]
    assert loaded_by(run, check) & {"distributed", "prefect", "xarray"} == {"xarray"}
    assert loaded_by(run, [*run, "--workers=2"], ["show", "latest"], check) & HEAVY == set()


def test_checking_any_example_loads_no_compiler():
    checks = (["check", name, "--json"] for name in examples() | fleet_examples())
    assert loaded_by(*checks) & {"distributed", "matplotlib", "numba", "prefect"} == set()


@pytest.mark.parametrize("example", ["crdm_nozzle", "cracked_part"])
def test_a_worker_samples_without_xarray(example):
    case = load_case(example, QUICK)
    model, base = case.model, case.scenarios["base"]
    problem = problem_of(model, base.inputs, model.build_table(model.table_inputs(base.inputs)), base.analysis)
    worker = """
import pickle, sys
from pfm_core.monte_carlo import warm_up
from pfm_core.monte_carlo.cluster import tasks
warm_up.dask_setup(None)
pickle.load(sys.stdin.buffer)
print(sorted(sys.modules.keys() & {"matplotlib", "numba", "pandas", "pint", "xarray"}), flush=True)
"""
    assert subprocess.check_output([sys.executable, "-c", worker], input=pack(problem)).strip() == b"['numba']"
