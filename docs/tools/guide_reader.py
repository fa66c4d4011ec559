"""Follows a guide as its reader does: saves its files and types its commands, in order, in the current folder."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

GUIDES = Path(__file__).parents[1] / "guides"

_BLOCK = re.compile(r'^```(\w+)(?: title="([\w.]+)(, at its end)?")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def commands_of(guide: str) -> Iterator[list[str]]:
    """The arguments of each `pfm` command, given once the files that stand before it are saved."""
    for language, name, is_added, text in _BLOCK.findall(_page(guide)):
        if language != "sh":
            with Path(name).open("a" if is_added else "x", encoding="utf-8") as file:
                file.write(text)
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            if program == "pfm":
                yield arguments
            else:
                subprocess.run([{"python": sys.executable}[program], *arguments], check=True)


def claims_of(guide: str) -> list[float | str]:
    """The results that a guide quotes, which are all that it prints in bold."""
    bold = re.findall(r"\*\*(.+?)\*\*", _BLOCK.sub("", _page(guide)))
    return [float(text.replace(",", "")) if text[0].isdigit() else text for text in bold]


def _page(guide: str) -> str:
    return (GUIDES / f"{guide}.md").read_text(encoding="utf-8")
