"""What each key of a case means, from the docstring under its field.

pydantic can read these too, but only as it builds each class, which every command would pay for.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise
from pathlib import Path

from pfm_core.inputs.schema import Section


def descriptions(section: type[Section]) -> dict[str, str]:
    """One line of Markdown for each key that has a docstring. A key that is declared again may have a new one."""
    found: dict[str, str] = {}
    for owner in reversed(section.__mro__):
        if issubclass(owner, Section):
            found |= _of_classes(inspect.getfile(owner)).get(owner.__name__, {})
    return {key: found[key] for key in section.model_fields if key in found}


@cache
def _of_classes(file: str) -> dict[str, dict[str, str]]:
    classes = (node for node in ast.parse(Path(file).read_bytes()).body if isinstance(node, ast.ClassDef))
    return {each.name: _of_fields(each) for each in classes}


def _of_fields(definition: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                found[key] = " ".join(text.split())
    return found
