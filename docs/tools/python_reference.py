"""The pages of public Python names, which mkdocstrings fills from their docstrings."""

from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from markdown_tables import table

from pfm_core import fracture

PARTS = {"Geometries": "GEOMETRIES", "Growth laws": "LAWS", "Criteria": "CRITERIA", "Diagrams": "DIAGRAMS"}


def python_pages() -> dict[str, str]:
    pages = {
        "python": _page("pfm_core", "[The interface](../interface.md) says what later releases keep."),
        "modelling": _page("pfm_core.modelling", "[Adding a model](../extending.md) shows these in use."),
        "engine": [
            *_page("pfm_core.fracture", "Everything is in SI. [The crack engine](../fracture.md) has examples."),
            *(block for title, name in PARTS.items() for block in _parts(title, name)),
        ],
    }
    return {name: "\n\n".join(blocks) for name, blocks in pages.items()}


def _page(module_name: str, opening: str) -> list[str]:
    module = import_module(module_name)
    defined = [getattr(module, name) for name in module.__all__ if callable(getattr(module, name))]
    return [f"# {module_name}", opening, *_constants(module), *(f"::: {_path(module, each)}" for each in defined)]


def _constants(module: ModuleType) -> Iterator[str]:
    if names := [f"`{name}`" for name in module.__all__ if not callable(getattr(module, name))]:
        yield f"Its constants are {', '.join(names)}."


def _parts(title: str, name: str) -> Iterator[str]:
    functions = {key: _functions(part) for key, part in getattr(fracture, name).items()}
    links = {key: [f"[`{each.__name__}`][{_path(fracture, each)}]" for each in used] for key, used in functions.items()}
    yield f"## {title}"
    yield table([f"key of `{name}`", "computed by"], [(f"`{key}`", ", ".join(each)) for key, each in links.items()])
    for function in dict.fromkeys(each for used in functions.values() for each in used):
        yield f"::: {_path(fracture, function)}\n    options:\n      heading_level: 3"


def _functions(part: Any) -> list[Any]:
    return [each for each in (part.function, getattr(part, "correction", None)) if each]


def _path(module: ModuleType, value: Any) -> str:
    """Where it is defined. An alias of a type does not know that, and goes by its public name."""
    if value.__module__.startswith("pfm_core."):
        return f"{value.__module__}.{value.__name__}"
    return next(f"{module.__name__}.{name}" for name in module.__all__ if getattr(module, name) is value)
