"""The elementary functions against the C library's, and the compiled code on disk."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pfm_core
from pfm_core.fracture.march import elementary
from pfm_core.fracture.polyline import interpolated

pytestmark = pytest.mark.slow

RANDOM = np.random.default_rng(0)
TINY = np.finfo(float).smallest_subnormal
UNUSUAL = [0.0, -0.0, 1.0, -1.0, TINY, 1e-310, 2.0**-1022, np.finfo(float).max, np.inf, -np.inf, np.nan]


def compared(own, library, *arguments, **tolerances):
    with np.errstate(all="ignore"):
        found, expected = [own(*each) for each in zip(*arguments, strict=True)], library(*arguments)
    np.testing.assert_allclose(found, expected, **tolerances)


def test_log():
    x = np.concatenate([UNUSUAL, np.exp(RANDOM.uniform(-744, 709, 5000)), 1 + RANDOM.normal(0, 1e-6, 500)])
    compared(elementary.log, np.log, x, rtol=1e-15)


def test_exp():
    x = np.concatenate([UNUSUAL, [709.78, 709.79, -745.0, -746.0], RANDOM.uniform(-750, 712, 5000)])
    compared(elementary.exp, np.exp, x, rtol=1e-15, atol=TINY)


def test_power():
    base, exponent = np.exp(RANDOM.uniform(-10, 10, 5000)), RANDOM.uniform(-8, 8, 5000)
    compared(elementary.power, np.power, base, exponent, rtol=5e-14)
    base, exponent = np.meshgrid([0.0, 1.0, np.inf, np.nan], [0.0, 0.5, -2.0, 3.0])
    compared(elementary.power, np.power, base.ravel(), exponent.ravel(), rtol=0)


@pytest.mark.parametrize(("own", "library"), [(elementary.sin, np.sin), (elementary.cos, np.cos)])
def test_sine_and_cosine(own, library):
    compared(own, library, np.append(RANDOM.uniform(-7, 7, 5000), [np.inf, np.nan]), rtol=0, atol=1e-15)
    near_zeros = np.geomspace(1e-300, 0.1, 100) if library is np.sin else np.pi / 2 - np.geomspace(1e-15, 0.1, 100)
    compared(own, library, np.append(near_zeros, 0.0), rtol=1e-15)


@pytest.mark.parametrize("count", [2, 3, 37, 441])
def test_many_values_are_interpolated_as_numpy_does(count):
    nodes, heights = np.cumsum(RANDOM.random(count)), RANDOM.normal(size=count)
    values = np.concatenate([nodes, UNUSUAL, RANDOM.uniform(-1, nodes[-1] + 1, 5000)]).reshape(1, -1)
    for ends in ({}, {"left": 0.0, "right": -700.0}):
        expected = np.interp(values, nodes, heights, **ends)
        np.testing.assert_allclose(interpolated(values, nodes, heights, **ends), expected, rtol=0, atol=1e-14)


# A kernel, and a part whose helper is in another file.
SCRIPT = """
import json, numpy as np
from pfm_core.fracture.geometry.weight_function import equivalent_tension
from pfm_core.fracture.march.compiling import compiled_part
from pfm_core.fracture.march.kernels import look
from pfm_core.fracture.march.program import Program

program, found = Program(0), np.empty((1, 1))
table = np.array([[0.0, 1.0], *[[0.0, 8.0]] * 4])
slot = program.one(equivalent_tension, *map(program.value, (0.25, 1.0, 1.0, 0.0, 0.0, 0.0)), table=table)
look(program.calls(1), np.array([slot]), found)
print(json.dumps([found.item(), compiled_part(equivalent_tension, 1).cache_hits, len(look.stats.cache_hits)]))
"""


def test_compiled_code_is_kept_on_disk_and_is_never_stale(tmp_path):
    unwanted = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(pfm_core.__file__).parent, tmp_path / "code/pfm_core", ignore=unwanted)

    def run():
        environment = os.environ | {"PYTHONPATH": str(copy.parent), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
        return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment))

    assert run() == [2, 0, 0]
    assert run() == [2, 1, 1]
    helper = copy / "fracture/interpolation.py"
    helper.write_text(helper.read_text().replace("values[first] + onward *", "values[first] + 3 * onward *"))
    assert run() == [6, 0, 0]
