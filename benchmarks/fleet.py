"""`pfm fleet --direct` on invented fleets of reactor heads and of cracked parts."""

import os
import tempfile
from pathlib import Path

import numpy as np
from measuring import PFM, pfm, warm_up
from starting import NOT_MEASURED, both_sides, compared

FLEET = 'case = "crdm_nozzle.toml"\nunits = "heads.csv"\ncriterion = { time = "24 month", limit = 0.2 }\n'
PARTS = 'case = "part.toml"\nunits = "parts.csv"\ncriterion = { time = "1e5 cycle", limit = 0.1 }\n'
PART = """\
model = "cracked_part"
analysis = { times = ["1e5 cycle"], samples = 5000 }
crack = { geometry = "through", size = { distribution = "lognormal", median = "0.5 mm", log_sd = 0.4 } }
material = { toughness = "60 MPa*m^0.5", growth = { law = "paris", coefficient = 1e-11, exponent = 3 } }
"""
TO_ONE_PER_CENT = ("--set=analysis.target_relative_error=0.01", "--set=analysis.samples=1e8")


def write_fleet(folder, heads, program=PFM):
    pfm("init", "crdm_nozzle", str(folder), program=program)
    random = np.random.default_rng(1)
    rows = (
        f"Head {number},{random.uniform(575, 605):.2f},{random.uniform(12, 22):.2f},{random.choice([65, 69, 78])}\n"
        for number in range(heads)
    )
    (folder / "heads.csv").write_text("unit,head.temperature [degF],head.age [year],head.nozzles\n" + "".join(rows))
    (folder / "fleet.toml").write_text(FLEET)
    return ("fleet", str(folder / "fleet.toml"), "--direct", "--json", f"--store={folder / 'store'}", *TO_ONE_PER_CENT)


def rows():
    yield from _head_rows(1000)
    yield from _shared_table_rows()


def _head_rows(heads):
    warm_up("crdm_nozzle")
    with tempfile.TemporaryDirectory() as folder:
        command = write_fleet(Path(folder), heads)
        first, again = pfm(*command), pfm(*command)
    worst = max(row["std_error"] / row["probability"] for row in first.document["units"])
    reused = sum(row["status"] == "reused" for row in again.document["units"])
    yield (
        f"fleet: {heads:,} heads to 1%, empty store",
        f"{first.seconds:.1f} s, the worst to {worst:.2%}, in {first.peak_megabytes:.0f} MB",
    )
    yield "the same, unchanged", f"{again.seconds:.1f} s, {reused:,} reused"


def earlier_rows(heads=1000):
    """Beside the earlier checkout that $PFM_EARLIER names. The first turn, of two heads, only compiles."""
    if not os.environ.get("PFM_EARLIER"):
        yield NOT_MEASURED
        return

    def both_runs(program, heads):
        with tempfile.TemporaryDirectory() as folder:
            command = write_fleet(Path(folder), heads, program)
            return pfm(*command, program=program), pfm(*command, program=program)

    with both_sides() as programs:
        _, *turns = [[both_runs(each, count) for each in programs] for count in (2, heads, heads)]
    for at, job in enumerate([f"{heads:,} heads to 1%", "the same, unchanged"]):
        yield from compared(job, [[side[at] for side in turn] for turn in turns])


def large_rows():
    return _head_rows(10_000)


def _shared_table_rows(parts=100):
    warm_up("cracked_part")
    (short, _, _), (long, records, once) = (_logged_parts(parts, rows) for rows in (100, 100_000))
    yield (
        f"fleet: {parts} parts that share a history of 100,000 rows",
        f"{records / parts / 1e3:.0f} kB of records a unit, and {once / 1e6:.1f} MB once",
    )
    yield "the same, against 100 rows", f"{long.cpu_seconds / short.cpu_seconds:.2f} times the CPU time"


def _logged_parts(parts, rows):
    """The run, and the bytes of its records and of its inputs."""
    with tempfile.TemporaryDirectory() as name:
        folder, store = Path(name), Path(name) / "store"
        stresses = np.random.default_rng(1).uniform(0, 200, rows)
        np.savetxt(folder / "log.csv", stresses, "%.9g", header="stress [MPa]", comments="")
        (folder / "part.toml").write_text(PART + f'loads = {{ history = "log.csv", period = "{rows // 20} cycle" }}')
        scales = (f"Part {at},{scale}\n" for at, scale in enumerate(np.linspace(0.8, 1.2, parts)))
        (folder / "parts.csv").write_text("unit,loads.scale\n" + "".join(scales))
        (folder / "fleet.toml").write_text(PARTS)
        run = pfm("fleet", str(folder / "fleet.toml"), "--direct", "--json", f"--store={store}")
        return run, _bytes_in(store, "runs", "units", "fleets"), _bytes_in(store, "values", "files")


def _bytes_in(store, *folders):
    return sum(file.stat().st_size for folder in folders for file in (store / folder).rglob("*") if file.is_file())
