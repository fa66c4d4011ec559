"""Helpers that several test files share."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from pfm_core import InputError, assess, load_case
from pfm_core.inputs.files import InputFiles
from pfm_core.inputs.random_field import Random
from pfm_core.inputs.schema import Quantity, Reading
from pfm_core.inputs.units import TIME

PFM = [sys.executable, "-m", "pfm_flows"]
QUICK = ["scenarios={}", "analysis.samples=20000"]


def pfm(*arguments, **options):
    return subprocess.run(
        [*PFM, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )


def pfm_json(*arguments, **options):
    done = pfm(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def set_options(*settings):
    return [f"--set={setting}" for setting in settings]


def quick_run(*settings, case="crdm_nozzle", **options):
    return assess(load_case(case, [*QUICK, *settings]), **options)


def built(results):
    """The numerical stages that a run had to compute."""
    stages = results.to_dict()["stages"]
    return [s["stage"] for s in stages if not s["reused"] and s["stage"] not in ("inputs", "report")]


def refusal(*settings, case="crdm_nozzle"):
    with pytest.raises(InputError) as caught:
        load_case(case, settings)
    return str(caught.value)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def distribution(given, quantity=None):
    return Random(quantity or Quantity()).read(given, Reading(InputFiles(Path.cwd()), TIME))
