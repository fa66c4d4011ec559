"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

SECONDS_BETWEEN_LINES = 5
COLUMNS, MOST_PROGRESS_LINES = 80, 4

Progress = Callable[[str, int, int], None]


class _Ration:
    """How many more lines of progress may be printed. Warnings are not rationed."""

    left: int | None = None  # None is no limit

    def allows(self, line: str) -> bool:
        if self.left is None:
            return True
        if (needed := len(line) // (COLUMNS + 1) + 1) < self.left:
            self.left -= needed
            return True
        if self.left:
            self.left = 0
            print("Still working; --verbose shows all the progress", file=sys.stderr)
        return False

    def filter(self, record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO or self.allows(record.getMessage())


_ration = _Ration()


@contextmanager
def little_progress() -> Iterator[None]:
    """Leaves the screen to the result."""
    _ration.left = MOST_PROGRESS_LINES
    (log := logging.getLogger("pfm")).addFilter(_ration)
    try:
        yield
    finally:
        log.removeFilter(_ration)
        _ration.left = None


def progress_bars() -> AbstractContextManager[Progress]:
    if sys.stderr.isatty():
        return _bars()
    write = _now_and_then()
    return nullcontext(
        lambda scenario, done, planned: write(f"Sampling {scenario}: {done:,} of {planned:,} planned", done == planned)
    )


@contextmanager
def _bars() -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, TaskID, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bars

    bars = Bars(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.completed:,.0f} of {task.total:,.0f} samples"),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    bar_of: dict[str, TaskID] = {}

    def draw_bar(scenario: str, done: int, planned: int) -> None:
        if scenario not in bar_of:
            bars.start()
            bar_of[scenario] = bars.add_task(scenario, total=planned)
        bars.update(bar_of[scenario], completed=done, total=planned, visible=done < planned)

    try:
        yield draw_bar
    finally:
        if bar_of:
            bars.stop()


def fleet_progress() -> Callable[[int, int], None]:
    write = _now_and_then()
    return lambda done, units: write(f"Units: {done:,} of {units:,}", False)


def _now_and_then() -> Callable[[str, bool], None]:
    last_line = time.monotonic()

    def write(line: str, is_the_end: bool) -> None:
        nonlocal last_line
        if (is_the_end and _ration.left is None) or time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            if _ration.allows(line):
                print(line, file=sys.stderr)

    return write
