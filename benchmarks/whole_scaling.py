"""A whole `pfm run` on two workers against one, with its imports, its cluster's start and its report.

Each life is integrated under a spectrum, so the pilots, the hazard and the sensitivity study take most of the time.
A short run first compiles the kernels. Another sets the spectrum's levels, so that one worker takes about a minute.
"""

import tempfile
from pathlib import Path

from measuring import fresh_run

WORK_SECONDS, FEW_LEVELS = 60, 9
CASE = """\
model = "cracked_part"
analysis = { times = ["20000 flight"], hazard_period = "1 flight", target_relative_error = 0.01 }
part = { thickness = "25 mm", width = "200 mm" }
inspections = [{ at = "10000 flight", pod = "catalog:fpi_directed" }]

[crack]
geometry = "surface"
size = { distribution = "lognormal", median = "0.5 mm", log_sd = 0.5 }
aspect_ratio = 0.6
shape = "free"

[material]
toughness = { distribution = "normal", mean = "70 MPa*m^0.5", sd = "5 MPa*m^0.5" }

[material.growth]
law = "forman"
coefficient = { distribution = "lognormal", median = 5e-10, log_sd = 0.3 }
exponent = { distribution = "normal", mean = 3, sd = 0.03 }
rate_unit = "m/cycle"
intensity_unit = "MPa*m^0.5"

[loads]
period = "1 flight"
scale = { distribution = "lognormal", median = 1.0, log_sd = 0.08 }
spectrum = "spectrum.csv"
"""
BRIEFLY = "--set=analysis={times='20000 flight', samples=100, sensitivity=false}"


def write_case(folder, levels):
    """Its lives hardly depend on the number of levels."""
    shares = [(level + 0.5) / levels for level in range(levels)]
    rows = "".join(f"{240 - 120 * share},{30 * share},{6 / levels}\n" for share in shares)
    (folder / "spectrum.csv").write_text("stress_max [MPa],stress_min [MPa],cycles\n" + rows)
    (folder / "case.toml").write_text(CASE)
    return str(folder / "case.toml")


def rows():
    with tempfile.TemporaryDirectory() as name:
        case = write_case(Path(name), FEW_LEVELS)
        fresh_run(case, "--direct", BRIEFLY)
        short = fresh_run(case, "--direct")
        levels = min(max(round(FEW_LEVELS * WORK_SECONDS / short.seconds), FEW_LEVELS), 200)
        case = write_case(Path(name), levels)
        one, two = (fresh_run(case, "--direct", f"--workers={workers}") for workers in (1, 2))
    stages = [{each["stage"]: each for each in run.document["stages"][:-1]} for run in (one, two)]
    if any(stages[0][name]["digest"] != stages[1][name]["digest"] for name in stages[0]):
        raise RuntimeError("the results depend on the workers")
    yield (
        f"a whole run under {levels} levels of load: two workers over one, as a share of perfect",
        f"{one.seconds / two.seconds / 2:.1%} ({one.seconds:.1f} s to {two.seconds:.1f} s)",
    )
    for name in list(stages[0])[1:]:
        yield f"its stage {name}", " to ".join(f"{side[name]['seconds']:.1f} s" for side in stages)
    rest = (
        run.seconds - sum(each["seconds"] for each in side.values())
        for run, side in zip((one, two), stages, strict=True)
    )
    yield "its start and its report", " to ".join(f"{seconds:.1f} s" for seconds in rest)
