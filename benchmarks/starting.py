"""What a command costs before and after its numerics, beside the earlier checkout that $PFM_EARLIER names.

The sides take turns, with compiled modules and kernels at hand, as after a first run. A ratio is the median of those
of the turns. Processor time includes that of the workers and of the server.
"""

import compileall
import os
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from measuring import ONE_SCENARIO, PFM, fresh_run, pfm, with_range

FOLDERS = {"pfm_core": "pfm_core", "pfm_catalogs": "catalogs", "pfm_flows": "flows"}
NOT_MEASURED = "not measured, as PFM_EARLIER names no checkout", ""
# On Prefect's own temporary server. The first import switches its telemetry off.
EMPTY_FLOW = "import pfm_flows, prefect; prefect.flow(name='empty')(lambda: None)()"
ITS_OWN_SERVER = "PREFECT_SERVER_EPHEMERAL_ENABLED=true", "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS=300"


@contextmanager
def both_sides():
    """The programs, the earlier one first."""
    with tempfile.TemporaryDirectory() as links:
        for name, folder in FOLDERS.items():
            Path(links, name).symlink_to(Path(os.environ["PFM_EARLIER"], folder).resolve(strict=True))
            compileall.compile_dir(Path(links, name), quiet=1)
        yield ("env", f"PYTHONPATH={links}", sys.executable, "-P", "-m", "pfm_flows"), PFM


def compared(job, pairs, names=("earlier", "now")):
    for clock, attribute in [("seconds", "seconds"), ("processor seconds", "cpu_seconds")]:
        first, second = ([getattr(pair[side], attribute) for pair in pairs] for side in (0, 1))
        ratios = [one / other for one, other in zip(first, second, strict=True)]
        result = f"{with_range(first, '.2f')}; {with_range(second, '.2f')}; {with_range(ratios, '.2f')}"
        yield f"{job}, in {clock}: {names[0]}; {names[1]}; their ratio", result


def reuse_rows():
    if not os.environ.get("PFM_EARLIER"):
        yield NOT_MEASURED
        return
    with both_sides() as programs, tempfile.TemporaryDirectory() as stores:

        def turn(*command):
            return [pfm(*command, f"--store={stores}/{at}", program=each) for at, each in enumerate(programs)]

        run = "run", "crdm_nozzle", "--direct"
        turn(*run)
        yield from compared("the nozzle with everything reused", [turn(*run) for _ in range(5)])
        yield from compared("`pfm check` of it", [turn("check", "crdm_nozzle") for _ in range(3)])


def fixed_cost_rows():
    if not os.environ.get("PFM_EARLIER"):
        yield NOT_MEASURED
        return
    job = "crdm_nozzle", "--direct", ONE_SCENARIO, "--set=analysis.samples=1000", "--set=analysis.sensitivity=false"
    with both_sides() as programs:
        for where, options in {"in one process": (), "with one worker": ("--workers=1",)}.items():
            pairs = [[fresh_run(*job, *options, program=each) for each in programs] for _ in range(4)]
            yield from compared(f"1,000 samples on an empty store, {where}", pairs[1:])


def prefect_rows():
    """Every side finds Prefect's database made, as all but a user's first run do."""
    if not os.environ.get("PFM_EARLIER"):
        yield NOT_MEASURED
        return

    def empty_flow():
        return pfm(program=("env", *ITS_OWN_SERVER, sys.executable, "-c", EMPTY_FLOW))

    with both_sides() as programs, tempfile.TemporaryDirectory() as home:
        os.environ["PREFECT_HOME"] = home
        empty_flow()
        for each in programs:
            fresh_run("crdm_nozzle", "--direct", ONE_SCENARIO, program=each)
        turns = [[*(fresh_run("crdm_nozzle", program=each) for each in programs), empty_flow()] for _ in range(2)]
    yield from compared("the nozzle through Prefect and Dask", turns)
    yield from compared("the same", [turn[1:] for turn in turns], ("now", "an empty flow"))
