"""What Windows does differently with files and command lines."""

import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

WINDOWS = sys.platform == "win32"
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0, 5.0)  # [s]


def patiently(action: Callable[[], Result]) -> Result:
    """Windows refuses a file that a virus scanner, an indexer or another run has open, until that lets go of it."""
    for pause in PAUSES if WINDOWS else ():
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def without_length_limit(absolute: Path) -> Path:
    """Paths below the result may be longer than Windows' 260 characters."""
    return Path(extended_form(str(absolute.resolve()))) if WINDOWS else absolute


def extended_form(resolved: str) -> str:
    if resolved.startswith(("\\\\?\\", "\\\\.\\")):
        return resolved
    return f"\\\\?\\UNC{resolved[1:]}" if resolved.startswith("\\\\") else f"\\\\?\\{resolved}"


def shell_word(text: str) -> str:
    """As one argument: for a POSIX shell or, on Windows, for both cmd and PowerShell."""
    if not WINDOWS:
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\-]+", text):
        return text
    quoted = subprocess.list2cmdline([f" {text}"])  # with the space, it quotes whatever the text is
    return quoted[0] + quoted[2:]


def shell_setting(setting: str) -> str:
    """For `--set`. The shells of Windows agree on no way to escape a double quote, but TOML also has single ones."""
    if WINDOWS and not re.search(r"['\\]", setting):
        setting = setting.replace('"', "'")
    return shell_word(setting)
