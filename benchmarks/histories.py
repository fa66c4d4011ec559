"""CPU time and peak memory of a run and a replay with a logged history, of a million rows and of ten million.

The stresses are white noise, the hardest case: two rows in three are turning points, and no two cycles are alike.
"""

import tempfile
from pathlib import Path

import numpy as np
from measuring import ONE_SCENARIO, pfm, warm_up

SIZES = (10**6, 10**7)
WRITTEN_AT_ONCE = 10**5


def write_log(path, rows):
    random = np.random.default_rng(1)
    with path.open("w") as log:
        log.write("time [s],stress [MPa]\n")
        for first in range(0, rows, WRITTEN_AT_ONCE):
            stresses = random.normal(100, 30, WRITTEN_AT_ONCE).tolist()
            log.writelines(f"{row / 100:.2f},{stress:.4f}\n" for row, stress in enumerate(stresses, first))


def run_and_replay(rows):
    with tempfile.TemporaryDirectory() as folder:
        write_log(log := Path(folder, "log.csv"), rows)
        store, loads = f"--store={folder}/store", f'--set=loads={{history="{log}", period="{rows} cycle"}}'
        run = pfm("run", "cracked_part", "--direct", ONE_SCENARIO, "--set=analysis.sensitivity=false", loads, store)
        return run, pfm("replay", "latest", store)


def rows():
    warm_up("cracked_part")
    for command, short, long in zip(("run", "replay"), *map(run_and_replay, SIZES), strict=True):
        for what, unit, few, many in [
            ("CPU time", "s", short.cpu_seconds, long.cpu_seconds),
            ("peak memory", "MB", short.peak_megabytes, long.peak_megabytes),
        ]:
            result = f"{many / few:.1f} ({many:.0f} {unit} over {few:.0f} {unit})"
            yield f"{what} of a {command}, at 1e7 rows over that at 1e6", result
