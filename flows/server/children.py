"""A child process that a Ctrl-C passes over, and that learns from its standard input when to end.

That pipe closes however the parent ends, even if it is killed, so the child is never left behind.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any


def start_child(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **options)


def when_told_to_end(end: Callable[[], None]) -> None:
    """In the child. `end` is called in a thread of its own."""
    pipe = os.dup(0)
    # On Windows, loading a library or starting a process looks at standard input, and would hang behind this read.
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)

    def wait() -> None:
        os.read(pipe, 1)
        end()

    threading.Thread(target=wait, daemon=True).start()
