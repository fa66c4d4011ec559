"""Ending the command without leaving a process behind."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pfm_core import systems
from pfm_core.errors import PfmError

NEWEST_PYTHON_TRIED = (3, 13)


def treat_sigterm_as_interrupt() -> None:
    """By default SIGTERM, or Ctrl-Break on Windows, ends Python at once, skipping every clean-up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)


def stop_children() -> None:
    """Stop workers that an interrupt caught half started, then the helper that multiprocessing keeps."""
    if "multiprocessing" not in sys.modules:
        return
    import multiprocessing

    for child in multiprocessing.active_children():
        child.kill()
        child.join()
    has_a_tracker = "multiprocessing.resource_tracker" in sys.modules and not systems.WINDOWS
    if has_a_tracker and sys.version_info[:2] <= NEWEST_PYTHON_TRIED:
        _wait_for_resource_tracker()


def _wait_for_resource_tracker() -> None:
    """Python has no public way to do this. Without it, the tracker outlives this process by a moment."""
    from multiprocessing import resource_tracker, util

    util._run_finalizers()  # type: ignore[attr-defined]
    resource_tracker._resource_tracker._stop()  # type: ignore[attr-defined]


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise PfmError("interrupted. Finished stages are in the store, and the next run reuses them") from None
