"""Tells the user what a long and silent step is."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer

PATIENCE_SECONDS = 5.0

log = logging.getLogger("pfm")


@contextmanager
def announced_if_slow(step: str) -> Iterator[None]:
    timer = Timer(PATIENCE_SECONDS, log.info, ["%s", step])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
