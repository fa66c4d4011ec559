"""The page of commands, from their help."""

import re
from collections.abc import Iterator
from typing import Any

from markdown_tables import table
from typer.main import get_command

from pfm_flows.cli.commands import app

OPENING = "# Commands\n\n`pfm COMMAND --help` prints the same. [The interface](../interface.md) has the exit statuses."


def commands_page() -> str:
    return "\n\n".join([OPENING, *_sections("pfm", get_command(app))])


def _sections(name: str, command: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for word, each in command.commands.items():
            yield from () if each.hidden else _sections(f"{name} {word}", each)
        return
    shown = [each for each in command.params if not each.hidden]
    arguments = [_spelling(each) for each in shown if each.param_type_name == "argument"]
    yield f"## {name}"
    yield f"```sh\n{' '.join([name, *arguments])}\n```"
    yield command.help
    yield table(["takes", "meaning"], [(f"`{_spelling(each)}`", _meaning(each)) for each in shown if _meaning(each)])


def _spelling(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value
    return ", ".join(parameter.opts) + ("" if parameter.is_flag else f" {value}")


def _meaning(parameter: Any) -> str:
    text = re.sub(r"(?<!\S)--[a-z-]+", r"`\g<0>`", parameter.help or "")
    has_default = parameter.default not in (None, "") and parameter.default is not False and not parameter.required
    return text + (f" Default: {parameter.default}." if has_default else "")
