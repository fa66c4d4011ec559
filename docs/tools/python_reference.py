"""The pages of public Python names, which mkdocstrings fills from their docstrings."""

import json
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from markdown_tables import table

from pfm_core import fracture, modelling

PARTS = {"Geometries": "geometry", "Growth laws": "laws", "Criteria": "criteria", "Diagrams": "diagrams"}
METHODS = {"The ends": "growth", "Transitions": "transitions", "The march": "march", "Parts of your own": "parts"}
# Of the classes that users are given and never build.
PUBLIC_MEMBERS = {
    "pfm_core.Case": ["replace"],
    "pfm_core.Result": ["table", "plot", "to_dict"],
    "pfm_core.Results": ["table", "plot", "to_dict"],
}
LISTS = {"geometry": "GEOMETRIES", "laws": "LAWS", "criteria": "CRITERIA", "diagrams": "DIAGRAMS"}


def python_pages() -> dict[str, str]:
    rules = (modelling.__doc__ or "").partition("\n\n")[2]
    pages = {
        "python": _page(
            "pfm_core",
            "[Python and notebooks](../python.md) shows these in use. The modules [`fracture`](engine.md) and "
            "[`modelling`](modelling.md) have their own pages.",
        ),
        "modelling": _page("pfm_core.modelling", f"[Adding a model](../extending.md) shows these in use. {rules}"),
        "engine": [
            *_page("pfm_core.fracture", "Everything is in SI. [The crack engine](../fracture.md) has examples."),
            *(block for title, name in PARTS.items() for block in _parts(title, name)),
            *(f"## {title}\n\n{_module_text(name)}" for title, name in METHODS.items()),
        ],
    }
    return {name: "\n\n".join(blocks) for name, blocks in pages.items()}


def _page(module_name: str, opening: str) -> list[str]:
    module = import_module(module_name)
    defined = [_entry(module, name) for name in module.__all__ if callable(getattr(module, name))]
    return [f"# {module_name}", opening, *_constants(module), *defined]


def _entry(module: ModuleType, name: str) -> str:
    entry = f"::: {_path(module, getattr(module, name))}"
    if members := PUBLIC_MEMBERS.get(f"{module.__name__}.{name}"):
        options = {"members": members, "inherited_members": True, "merge_init_into_class": False}
        return f"{entry}\n    options: {json.dumps(options)}"
    return entry


def _constants(module: ModuleType) -> Iterator[str]:
    if names := [f"`{name}`" for name in module.__all__ if name.isupper()]:
        yield f"Its constants are {', '.join(names)}."


def _parts(title: str, module_name: str) -> Iterator[str]:
    parts = getattr(fracture, name := LISTS[module_name])
    paths = {key: [_path(fracture, each) for each in _functions(part)] for key, part in parts.items()}
    links = {key: ", ".join(f"[`{path.rpartition('.')[2]}`][{path}]" for path in used) for key, used in paths.items()}
    yield f"## {title}"
    yield _module_text(module_name)
    yield table([f"key of `{name}`", "computed by"], [(f"`{key}`", each) for key, each in links.items()])
    for path, key in {path: key for key, used in paths.items() for path in used}.items():
        yield f"::: {path}\n    options:\n      heading_level: 3"
        if parts is fracture.GEOMETRIES:
            yield f"![A sketch of the geometry {key}](../sketches/{key}.svg)"


def _module_text(name: str) -> str:
    return import_module(f"pfm_core.fracture.{name}").__doc__ or ""


def _functions(part: Any) -> list[Any]:
    return [each for each in (part.function, getattr(part, "correction", None)) if each]


def _path(module: ModuleType, value: Any) -> str:
    """Where it is defined. An alias of a type does not know that, and goes by its public name."""
    if value.__module__.startswith("pfm_core."):
        return f"{value.__module__}.{value.__name__}"
    return next(f"{module.__name__}.{name}" for name in module.__all__ if getattr(module, name) is value)
