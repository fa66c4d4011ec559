"""Prints the figures of docs/performance.md. Arguments name the groups to measure; the default is all of them.

A group is a function that yields rows of text: a measure and its result. Each runs in a process of its own,
so it inherits nothing from the others, and one that fails or hangs costs only its own rows.
"""

import argparse
import compileall
import multiprocessing
import os
import platform
import sys
import time
from importlib import import_module
from pathlib import Path

import pfm_core
import pfm_flows

GROUPS = {
    "commands": ("models", "command_rows"),
    "reuse": ("starting", "reuse_rows"),
    "fixed_costs": ("starting", "fixed_cost_rows"),
    "prefect": ("starting", "prefect_rows"),
    "nozzle": ("models", "nozzle_rows"),
    "vessel": ("models", "vessel_rows"),
    "slot": ("models", "slot_rows"),
    "turbine": ("models", "turbine_rows"),
    "combustor": ("models", "combustor_rows"),
    "parts": ("models", "part_rows"),
    "kernels": ("kernels", "rows"),
    "damocles": ("beside_damocles", "rows"),
    "integration": ("integration", "rows"),
    "earlier": ("earlier", "rows"),
    "random_toughness": ("earlier", "toughness_rows"),
    "rare_events": ("rare_events", "rows"),
    "scaling": ("scaling", "rows"),
    "whole_scaling": ("whole_scaling", "rows"),
    "simulation": ("simulation", "rows"),
    "memory": ("memory", "rows"),
    "histories": ("histories", "rows"),
    "fleet": ("fleet", "rows"),
    "earlier_fleet": ("fleet", "earlier_rows"),
    "large_fleet": ("fleet", "large_rows"),
}
GIVE_UP_SECONDS = 1800


def print_rows(group):
    module, function = GROUPS[group]
    for row in getattr(import_module(module), function)():
        print(f"| {' | '.join(row)} |", flush=True)


def measure(group):
    """Whether the group came to its end."""
    print(f"\n## {group.replace('_', ' ').capitalize()}\n\n| measure | result |\n|---|---|", flush=True)
    began, process = time.perf_counter(), multiprocessing.get_context("spawn").Process(target=print_rows, args=[group])
    process.start()
    try:
        process.join(GIVE_UP_SECONDS)
    finally:
        process.kill()
        process.join()
    if process.exitcode:
        print("| the rest of this group | **failed** |", flush=True)
    print(f"({group} took {time.perf_counter() - began:.0f} s)", file=sys.stderr)
    return not process.exitcode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := [group for group in groups if group not in GROUPS]:
        parser.error(f"there is no group {unknown[0]}; choose from {', '.join(GROUPS)}")
    os.environ.pop("PREFECT_API_URL", None)
    for package in (pfm_core, pfm_flows):  # as pip does, except for an editable install
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)
    machine = f"{len(os.sched_getaffinity(0))} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}; load average {os.getloadavg()[0]:.1f} at the start")
    if failed := [group for group in groups if not measure(group)]:
        sys.exit(f"failed: {' '.join(failed)}")


if __name__ == "__main__":
    main()
