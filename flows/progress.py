"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    console = Console(stderr=True)
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.completed:,.0f} of {task.total:,.0f} samples"),
        TimeRemainingColumn(),
        console=console,
        transient=True,
    )
    bar_of: dict[str, TaskID] = {}
    write = _now_and_then()

    def draw_bar(scenario: str, done: int, planned: int) -> None:
        if scenario not in bar_of:
            bars.start()
            bar_of[scenario] = bars.add_task(scenario, total=planned)
        bars.update(bar_of[scenario], completed=done, total=planned, visible=done < planned)

    def print_line(scenario: str, done: int, planned: int) -> None:
        write(f"Sampling {scenario}: {done:,} of {planned:,} planned", done == planned)

    try:
        yield draw_bar if console.is_terminal else print_line
    finally:
        if bar_of:
            bars.stop()


def fleet_progress() -> Callable[[int, int], None]:
    write = _now_and_then()
    return lambda done, units: write(f"Units: {done:,} of {units:,}", False)


def _now_and_then() -> Callable[[str, bool], None]:
    last_line = time.monotonic()

    def write(line: str, at_once: bool) -> None:
        nonlocal last_line
        if at_once or time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(line, file=sys.stderr)

    return write
