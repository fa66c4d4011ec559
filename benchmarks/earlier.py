"""Lives with no table, of a fixed shape and a free one, beside the earlier checkout that $PFM_EARLIER names.

Each side runs `surface_crack.py` in a process of its own, in turns, with this environment's libraries and the
allocator as a run sets it. Times are processor time. Errors are against SciPy's integration of this checkout's K.
A whole exponent needs no logarithm, so the free shape is also raced with another.

`toughness_rows` races a whole command whose toughness is random, which the earlier checkout integrates.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import REPEATS, fresh_run, with_range
from scipy.integrate import solve_ivp
from starting import NOT_MEASURED, both_sides, compared
from surface_crack import ASPECT_RATIO, RACES, THICKNESS, WIDTH

from pfm_core.fracture import GEOMETRIES
from pfm_core.monte_carlo.cluster.allocator import KEPT_BYTES

HERE = Path(__file__).parent
FOLDERS = {"pfm_core": "pfm_core", "pfm_catalogs": "catalogs"}
ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(KEPT_BYTES // 2), "MALLOC_TRIM_THRESHOLD_": str(KEPT_BYTES)}
PLATE = GEOMETRIES["surface"].given(thickness=THICKNESS, width=WIDTH)


def measured(checkout):
    with tempfile.TemporaryDirectory() as links:
        for name, folder in FOLDERS.items():
            Path(links, name).symlink_to(checkout.absolute() / folder)
        environment = os.environ | ALLOCATOR | {"PYTHONPATH": links}
        found = json.loads(subprocess.check_output([sys.executable, HERE / "surface_crack.py"], env=environment))
    if not found["source"].startswith(links):
        raise RuntimeError(f"{checkout} is not a checkout of pfm")
    return found


def true_life(shape, exponent, size, stress, toughness):
    def intensities(depth, state):
        return stress * np.array(PLATE.at(depth, state[0])[:2])

    def slopes(depth, state):
        deep, surface = 1e-11 * intensities(depth, state) ** exponent
        return surface / deep if shape == "free" else 1 / ASPECT_RATIO, 1 / deep

    def breaks(depth, state):
        return intensities(depth, state).max() - toughness

    breaks.terminal = True
    start = size / ASPECT_RATIO, 0.0
    return solve_ivp(slopes, (size, THICKNESS), start, events=breaks, rtol=1e-10, atol=(1e-14, 1e-6)).y[1, -1]


def rows():
    if not (earlier := os.environ.get("PFM_EARLIER")):
        yield NOT_MEASURED
        return
    runs = [(measured(Path(earlier)), measured(HERE.parent)) for _ in range(REPEATS)]
    for race, (shape, exponent) in RACES.items():
        speeds = np.array([[side[race]["speed"] for side in pair] for pair in runs]).T
        for name, side, speed in zip(("earlier", "now"), runs[0], speeds, strict=True):
            truth = [true_life(shape, exponent, *crack) for crack in side[race]["cracks"]]
            error = np.abs(np.divide(side[race]["lives"], truth) - 1).max()
            yield f"{race}, {name}: lives a second; worst error", f"{with_range(speed, ',.0f')}; {error:.1e}"
        yield f"{race}, now over earlier", with_range(speeds[1] / speeds[0], ".1f")


def toughness_rows(relative_error=0.001):
    if not os.environ.get("PFM_EARLIER"):
        yield NOT_MEASURED
        return
    toughness = '--set=material.toughness={distribution="lognormal", median="70 MPa*m^0.5", log_sd=0.15}'
    job = "cracked_part_inspected", "--direct", "--workers=1", toughness
    with both_sides() as programs:
        _, pair = (  # the first turn only compiles
            [fresh_run(*job, f"--set=analysis.target_relative_error={error}", program=each) for each in programs]
            for error in (0.05, relative_error)
        )
    for earlier, now in zip(*(run.document["probabilities"] for run in pair), strict=True):
        if abs(earlier["probability"] - now["probability"]) > 5 * np.hypot(earlier["std_error"], now["std_error"]):
            raise RuntimeError(f"the two sides differ: {earlier}, and now {now}")
    yield from compared(f"a random toughness, to {relative_error:.2%}", [pair])
    yield "its lives: earlier; now", "; ".join(f"{run.lives:,}" for run in pair)
