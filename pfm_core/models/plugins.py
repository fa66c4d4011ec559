"""Models from other packages. Only an installed entry point leads to an import, never the text of a case.

A package is imported only when a case names its model. If it cannot be imported, or its model breaks a rule, the error
names the package and the member, with the file and line of any exception, and the exit status is 1. In Python, the
`PfmError` has that exception as its cause.

If two packages offer one name, that model is refused with an error that names both. If a package takes the name of one
of pfm's models or examples, pfm's own keeps it, with a warning. An example's name that two packages take goes to
neither.
"""

import os
import re
import sys
import time
from collections.abc import Callable
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from pfm_core.errors import PfmError, shown
from pfm_core.models.contract import Breach, check_members
from pfm_core.models.guarded import Author, GuardedModel
from pfm_core.models.protocol import Model
from pfm_core.models.registry import MODEL_NAMES
from pfm_core.source.entry_points import GROUP, Offer, offers
from pfm_core.source.packages import Package, read_package

_NAME = re.compile(r"[a-z][a-z0-9_]{0,59}")
_PACKAGES: dict[tuple[str, str], Package] = {}


class OutsideModel(GuardedModel):
    def __init__(self, model: Model[Any, Any], author: Author, package: Package, target: str) -> None:
        super().__init__(model, author)
        self.package, self.target = package, target
        self.assumptions += (f"The model is not pfm's own: it comes from {package}. `pfm validate` does not cover it.",)

    def __reduce__(self) -> tuple[Callable[[str], "OutsideModel"], tuple[str]]:
        """A worker uses its own installation."""
        return load_outside_model, (self.name,)


def package_of(model: Model[Any, Any]) -> Package | None:
    return model.package if isinstance(model, OutsideModel) else None


def outside_names() -> list[str]:
    return list(dict.fromkeys(offer.name for offer in offers(afresh=True) if offer.name not in MODEL_NAMES))


def name_clashes(name: str) -> list[str]:
    """A built-in model keeps its name, but whoever installed the other may think that it is in use."""
    rivals = [offer for offer in offers() if offer.name == name and name in MODEL_NAMES]
    return [f"{offer.source} also offers a model called {name}. It is not used: this is pfm's own." for offer in rivals]


def load_outside_model(name: str) -> OutsideModel:
    model = _loaded(name)
    model.package.require_unchanged()
    return model


@cache
def _loaded(name: str) -> OutsideModel:
    offer = _only_offer(name)
    package = _package(offer)  # before the import, so that an edit in between shows as a change
    author = Author(f"the model {name} of {offer.source}", tuple(package.roots))
    with author.answers_for(f"its entry point {offer.target!r}"):
        if not _NAME.fullmatch(name):
            raise Breach("needs a name of lower-case letters, digits and underscores")
        if not offer.attribute:
            raise Breach('names only a module; expected "package.module:MODEL"')
        model: Any = reduce(getattr, offer.attribute.split("."), import_module(offer.module))
        if isinstance(model, type) and issubclass(model, Model):
            raise Breach(f"is a class; expected an instance, as in MODEL = {model.__name__}()")
        if not isinstance(model, Model):
            raise Breach(f"is {shown(model)}; expected an instance of pfm_core.modelling.Model")
        if offer.top_level not in package.roots:
            raise Breach("is not installed as plain files, so its code cannot be recorded")
    with author.answers_for("it"):
        check_members(model, name)
    return OutsideModel(model, author, package, f"{offer.module}:{offer.attribute}")


def _only_offer(name: str) -> Offer:
    found = [offer for offer in offers(afresh=True) if offer.name == name]
    if not found:
        raise PfmError(f"no installed package has the entry point {shown(name)} in the group {GROUP}")
    if len(found) > 1:
        sources = " and ".join(offer.source for offer in found)
        raise PfmError(f"the model {name} is offered by {sources}; uninstall all but one")
    return found[0]


def _package(offer: Offer) -> Package:
    """As it was when this process first looked, which is when its modules were imported."""
    place = offer.package, offer.top_level
    if place not in _PACKAGES:
        _require_fresh_modules(package := read_package(offer))
        _PACKAGES[place] = package
    _PACKAGES[place].require_unchanged()
    return _PACKAGES[place]


def _require_fresh_modules(package: Package) -> None:
    """A script or a notebook may have imported a file before it was edited."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] in package.roots]
    for file in (Path(file) for name in names if (file := getattr(sys.modules[name], "__file__", None))):
        if not file.exists() or _process_start() < file.stat().st_mtime <= time.time():
            raise PfmError(f"{file} may have changed since this process ({os.getpid()}) imported it; start it again")


def _process_start() -> float:
    import psutil  # type: ignore[import-untyped,unused-ignore]

    return float(psutil.Process().create_time()) + 1  # the system gives it up to a second early
