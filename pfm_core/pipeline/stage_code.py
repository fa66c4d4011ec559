"""The code that each stage uses, from where the stage enters it.

Each stage's key covers the syntax trees of the code that it can use. Each stage names where it enters the code, and
such a name, or an import, that does not exist is an error.

- A function, a constant or a class counts once something that counts names it.
- A method counts once something takes an attribute of its name. A model's counts once it is taken from `self` or from
  something called `model`.
- A whole module counts if it is imported and does more on import than define names. All of `pfm_core` counts if the
  code uses `eval`, or imports by a name that it works out.
- A data file, such as `units.txt`, counts if a module that counts looks for files. Text that a stage stores counts as
  any constant does.
- Comments, docstrings, layout, type hints and the words of errors, warnings and log lines never count. Nor do the
  store, the executors, the report, or the code that finds a table in a file. The code that works out a table's inputs
  does not count for the table, whose key holds their values.

A fleet's unit also covers the code that turns its stages into results and warnings, without the words. So a reused unit
keeps the wording of the run that made it.

`tests/pipeline/test_stage_code.py` traces a run of every model, and fails if a stage runs anything that its key leaves
out. Keys are the same on Python 3.11, 3.12 and 3.14. Parsing takes a second or two after a change of code, and its
outcome is kept in `__pycache__`. If that cannot be written, it goes under `NUMBA_CACHE_DIR` or the user's cache folder;
with none of these, each command parses again. A process that would load a module which has changed since it started
stops, and asks to be started again.
"""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from pfm_core.models.plugins import OutsideModel, package_of
from pfm_core.models.protocol import Model
from pfm_core.source.disk_cache import remembered
from pfm_core.source.environment import installed_code_digest
from pfm_core.source.installed import FILES
from pfm_core.source.packages import Package
from pfm_core.source.reach import Reach
from pfm_core.store.digests import digest_of

SCENARIO_READER = "pfm_core.pipeline.scenario:ScenarioReader.read"  # it makes the inputs that a stage is handed

LEFT_OUT = (
    # Results are the same in any store and on any cluster, so what only keeps, names or carries them stays out.
    "pfm_core.store",
    "pfm_core.source",
    "pfm_core.systems",
    "pfm_core.pipeline.cache",
    "pfm_core.pipeline.keys",
    "pfm_core.pipeline.stage_code",
    "pfm_core.pipeline.plugin_tasks",
    "pfm_core.pipeline.runner.Run._report",
    "pfm_core.monte_carlo.cluster",
    "pfm_core.models.plugins",
    # So does what finds a file's cells, as their values are in the key, and what only words an error.
    "pfm_core.inputs.tables.sheets",
    "pfm_core.inputs.tables.grid",
    "pfm_core.inputs.tables.header_search",
    "pfm_core.inputs.tables.totals",
    "pfm_core.inputs.hints",
    "pfm_core.errors.shown",
    "pfm_core.pipeline.scenario._PLAIN_WORDS",
    # So does what makes a case from Python's values, or shows it.
    "pfm_core.inputs.python",
    "pfm_core.pipeline.case.Case.replace",
    "pfm_core.pipeline.case.Case._repr_html_",
)
# The code that reads a case or checks its data stores no text. Its prose is errors and warnings.
_READERS = (
    "pfm_core.pipeline.case",
    "pfm_core.pipeline.scenario",
    "pfm_core.inputs.*",
    "pfm_core.fitting.*",
    "pfm_core.models.*.schema",
)


@dataclass(frozen=True)
class CodeRoot:
    """Where a stage enters pfm's code, beside the model. A name that does not exist is an error."""

    names: tuple[str, ...] = ()  # as `Reach` takes them
    model_member: str | None = None
    wordless: tuple[str, ...] = _READERS  # a stage may store any other text, and find it again by its words


@dataclass(frozen=True)
class Code:
    digest: str
    parts: dict[str, str]  # short digests, by module or file


def stage_code(model: Model[Any, Any], root: CodeRoot, handed: Iterable[type] = ()) -> Code:
    """`handed` are the classes of a table's inputs."""
    return _code(*entries(model, root, handed), package_of(model), root.wordless)


def entries(
    model: Model[Any, Any], root: CodeRoot, handed: Iterable[type] = ()
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """All the roots of a stage, and the members of the model that it starts with."""
    package, member = package_of(model), root.model_member
    own = ("pfm_core", *(package.roots if package else ()))
    classes = sorted(_root(each) for each in handed if each.__module__.partition(".")[0] in own)
    roots = [_model_root(model), *classes, *root.names]
    if package:
        roots.append("pfm_core.models.guarded:GuardedModel" + (f".{member}" if member else ""))
    return tuple(roots), (member,) if member else ()


def _model_root(model: Model[Any, Any]) -> str:
    """The statement that makes the model, as that may give it constants."""
    if isinstance(model, OutsideModel):
        return model.target
    module = type(model).__module__
    return f"{module}:MODEL" if getattr(sys.modules[module], "MODEL", None) is model else _root(type(model))


def _root(kind: type) -> str:
    """For a class within a class or a function, all of its module."""
    return kind.__module__ + ("" if "." in kind.__qualname__ else f":{kind.__qualname__}")


@cache
def _code(roots: tuple[str, ...], members: tuple[str, ...], package: Package | None, wordless: tuple[str, ...]) -> Code:
    def work_out() -> dict[str, str]:
        found = Reach(FILES | (package.modules if package else {}), roots, members, LEFT_OUT, wordless).digests()
        if not package:
            return found
        return {name: digest for name, digest in found.items() if name.startswith("pfm_core")} | package.meaning()

    basis = digest_of([installed_code_digest(), package and package.record])
    digests = remembered(" ".join([*roots, *members]), basis, work_out)
    return Code(digest_of([roots[0], digests]), {name: digest[:8] for name, digest in sorted(digests.items())})
