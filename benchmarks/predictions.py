"""Predicts published test data that were not fitted, for docs/verification.md.

Every prediction goes through the product: a fit, its lines pasted into a case, and a run. The data are other people's
and are not shipped. FOLDER holds them as these files:

- virkler.csv (half_crack_mm, cycles_01 to cycles_68): Virkler, Hillberry and Goel (1979), as in the R package
  BaPreStoPro.
- hudson_2024t3_dadn.csv (dK_MPa_sqrt_m, dadn_m_per_cycle): Hudson, NASA TN D-5390, as a third party read them from its
  figure.
- alloy_a.csv (inches, specimen, megacycles): Hudak, Saxena, Bucci and Malcolm (1978), as in the R package SMRD.
- pod_1823a_example1_ahat.csv (a, ahat): MIL-HDBK-1823A, as in AFRL's POD 4.5.
- pod_1823a_example3_hitmiss.csv (length_in, hit): MIL-HDBK-1823A, as in JASP's quality control module.
"""

import argparse
import csv
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

from pfm_core import assess, fit_paris, fit_pod, load_case

ANALYSIS = """
model = "cracked_part"
[analysis]
times = ["300000 cycle"]
probabilities = [0.1, 0.5, 0.9]
samples = {samples}
sensitivity = false
"""
# The width is recalled, not read from the report. No panel broke before the last reading.
VIRKLER = """
[crack]
geometry = "through"
size = "9 mm"
final_size = "49.8 mm"
[part]
width = "152.4 mm"
[loads]
stress_range = "48.28 MPa"
stress_ratio = 0.2
"""
# The data have no geometry or load. With K in proportion to the root of the size, the stress cancels.
ALLOY_A = """
[crack]
geometry = "edge"
size = "0.9 in"
final_size = "{final} in"
[loads]
stress_range = "10 ksi"
"""
TOUGH = '[material]\ntoughness = "400 MPa*m^0.5"\n'
READING = """
[[inspections]]
at = "{time} cycle"
pod = 1
result = "found"
measured = "{size} in"
sizing_sd = "{sd} in"
"""
HANDBOOK = {
    "pod_1823a_example1_ahat.csv": ({"threshold": 200, "unit": "mil"}, (8.72637, 12.44347, 13.37034)),
    "pod_1823a_example3_hitmiss.csv": ({"size": "length_in"}, (0.11561, 0.17087, 0.19735)),
}


def rows_of(path):
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return header, np.array(rows, dtype=float)


def fitted(header, rows, part, **options):
    np.savetxt("fitted.csv", rows, "%.10g", ",", header=",".join(header), comments="")
    Path("specimen.toml").write_text('model = "cracked_part"\n' + part)
    return fit_paris("fitted.csv", case="specimen.toml", **options)


def predicted(part, fit, service="", samples=10_000):
    """The 10%, 50% and 90% lives."""
    text = ANALYSIS.format(samples=samples) + part + TOUGH + "\n".join(fit["case_lines"]) + "\n" + service
    Path("case.toml").write_text(text)
    return assess(load_case("case.toml"), store="store")["base"].life.values.ravel()


def judged(lives, observed):
    """The median's error, the share of lives in the 80% range, and that range over the median."""
    low, median, high = lives
    return median / np.median(observed) - 1, np.mean((low <= observed) & (observed <= high)), (high - low) / median


def handbook(folder, _):
    for name, (options, published) in HANDBOOK.items():
        fit = fit_pod(folder / name, **options)
        for key, value in zip(("a50", "a90", "a90_95"), published, strict=True):
            print(
                f"{name}, {fit['size_scale']} size: {key} {fit[key]:.6g} against {value} ({fit[key] / value - 1:+.3%})"
            )


def virkler(folder, options):
    (header, rows), random, found = rows_of(folder / "virkler.csv"), np.random.default_rng(1), []
    for _ in range(options.splits):
        seen, unseen = np.split(1 + random.permutation(68), 2)
        fit = fitted([header[at] for at in (0, *seen)], rows[:, [0, *seen]], VIRKLER)
        found.append((*judged(predicted(VIRKLER, fit), rows[-1, unseen]), fit["correlation"] is not None))
    errors, held, widths, correlated = np.transpose(found)
    print(f"Virkler, {options.splits} splits; a random exponent in {correlated.sum():.0f}")
    print(
        f"  error of the median: mean {errors.mean():+.1%}, from {errors.min():+.1%} to {errors.max():+.1%}; ", end=""
    )
    print(f"within 4% in {(np.abs(errors) <= 0.04).sum()}")
    print(f"  held by the 80% range: mean {held.mean():.1%}, from {held.min():.0%} to {held.max():.0%}")
    print(f"  its width over the median: mean {widths.mean():.1%}, from {widths.min():.1%} to {widths.max():.1%}")


def hudson(folder, _):
    observed = rows_of(folder / "virkler.csv")[1][-1, 1:]
    for law in ("paris", "tabular"):
        lives = predicted(VIRKLER, fit_paris(folder / "hudson_2024t3_dadn.csv", law=law), samples=200_000)
        error, held, width = judged(lives, observed)
        print(f"Virkler from Hudson, {law}: median {lives[1]:,.0f} against {np.median(observed):,.0f} ", end="")
        print(f"({error:+.0%}); the 80% range holds {held:.0%} and is {width:.0%} wide")


def services(times, sizes, noise, duration):
    """By description, what is known of a path: nothing, or its first readings in one of two ways."""
    found = {"no reading": ""}
    for count in (3, 6):
        age, (time, size) = f'[service]\nage = "{times[count]} cycle"\n', (times[count], sizes[count])
        readings = zip(times[1 : count + 1], sizes[1 : count + 1], strict=True)
        found[f"{count} readings, each with the reading error"] = age + "".join(
            READING.format(time=time, size=size, sd=noise["reading_sd"]) for time, size in readings
        )
        walked = noise["walk_sd"] * np.sqrt(duration * time) * (size - sizes[0]) / time
        found[f"the last of {count}, with the random walk in its error"] = age + READING.format(
            time=time, size=size, sd=np.hypot(noise["reading_sd"], walked)
        )
    return found


def alloy_a(folder, _):
    """Each path is left out of the fit in turn. Its first readings then predict when it has its last size."""
    (header, rows), found = rows_of(folder / "alloy_a.csv"), {}
    for specimen in np.unique(rows[:, 1]):
        (sizes, _, megacycles), others = rows[rows[:, 1] == specimen].T, rows[rows[:, 1] != specimen]
        part, times = ALLOY_A.format(final=sizes[-1]), (1e6 * megacycles).round().astype(int)
        fit = fitted(header, others, part)
        for known, service in services(times, sizes, fit["paths"], 1e6 * others[:, 2].max()).items():
            found.setdefault(known, []).append(judged(predicted(part, fit, service, 50_000), times[-1:]))
    for known, each in found.items():
        errors, held, widths = np.transpose(each)
        print(f"Alloy-A, {known}: error mean {errors.mean():+.1%}, rms {np.sqrt(np.mean(errors**2)):.1%}, ", end="")
        print(f"from {errors.min():+.1%} to {errors.max():+.1%}; ", end="")
        print(f"the 80% range holds {held.sum():.0f} of {held.size} and is {widths.mean():.1%} wide")


def main():
    checks = {each.__name__: each for each in (handbook, virkler, hudson, alloy_a)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=checks, default=list(checks))
    parser.add_argument("--splits", type=int, default=100, help="of Virkler's panels")
    options = parser.parse_args()
    folder = options.folder.resolve()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in options.only:
            checks[name](folder, options)


if __name__ == "__main__":
    main()
