"""`pfm fleet --direct` on invented fleets of reactor heads."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import pfm, warm_up

FLEET = 'case = "crdm_nozzle.toml"\nunits = "heads.csv"\ncriterion = { time = "24 month", limit = 0.2 }\n'
TO_ONE_PER_CENT = ("--set=analysis.target_relative_error=0.01", "--set=analysis.samples=1e8")


def write_fleet(folder, heads):
    pfm("init", "crdm_nozzle", str(folder))
    random = np.random.default_rng(1)
    rows = (
        f"Head {number},{random.uniform(575, 605):.2f},{random.uniform(12, 22):.2f},{random.choice([65, 69, 78])}\n"
        for number in range(heads)
    )
    (folder / "heads.csv").write_text("unit,head.temperature [degF],head.age [year],head.nozzles\n" + "".join(rows))
    (folder / "fleet.toml").write_text(FLEET)
    return ("fleet", str(folder / "fleet.toml"), "--direct", "--json", f"--store={folder / 'store'}", *TO_ONE_PER_CENT)


def rows(heads=1000):
    warm_up("crdm_nozzle")
    with tempfile.TemporaryDirectory() as folder:
        command = write_fleet(Path(folder), heads)
        first, again = pfm(*command), pfm(*command)
    worst = max(row["std_error"] / row["probability"] for row in first.document["units"])
    reused = sum(row["status"] == "reused" for row in again.document["units"])
    yield (
        f"fleet: {heads:,} heads to 1%, empty store",
        f"{first.seconds:.1f} s, the worst to {worst:.2%}, in {first.peak_megabytes:.0f} MB",
        f"under {0.06 * heads:g} s",
    )
    yield "the same, unchanged", f"{again.seconds:.1f} s, {reused:,} reused", f"under {0.01 * heads:g} s"


def large_rows():
    return rows(10_000)
