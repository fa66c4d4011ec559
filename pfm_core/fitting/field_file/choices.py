"""What the user has said about a file, as options of `pfm fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pfm_core.systems import shell_word


@dataclass(frozen=True)
class Choices:
    columns: Mapping[str, str] = field(default_factory=dict)  # by role: a header, or a position from 1
    ignore: Sequence[str] = ()
    where: Sequence[str] = ()  # each is COLUMN=VALUE
    unit: str = ""
    codes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by status
    others: Mapping[str, str] = field(default_factory=dict)  # those that shape the fit, by name

    def options(self) -> list[str]:
        """The choices as they would be typed on the command line."""
        lists = {**self.codes, "ignore": self.ignore, "where": self.where, "unit": [self.unit] if self.unit else []}
        pairs = [*self.columns.items(), *((name, value) for name, values in lists.items() for value in values)]
        return [option(*pair) for pair in (*pairs, *self.others.items())]


def option(name: str, value: str) -> str:
    """An option as a shell takes it, on one line and with no control character."""
    escaped = value.encode("unicode_escape").decode().replace("'", r"\'")
    quoted = shell_word(value) if value.isprintable() else f"$'{escaped}'"
    return f"--{name.replace('_', '-')}={quoted}"


def answers(options_by_case: Mapping[str, str]) -> str:
    """The lines that follow a question."""
    return "".join(f"\n  if {case}, add: {options}" for case, options in options_by_case.items())
