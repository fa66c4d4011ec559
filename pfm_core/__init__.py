"""Probabilistic life assessment of cracked parts.

The public interface is the names in `__all__`, here and in the two modules among them. All else may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from pfm_core.errors import InputError, PfmError

if TYPE_CHECKING:
    from pfm_core import fracture, modelling
    from pfm_core.api import Results, assess, assess_fleet, plan
    from pfm_core.growing.document import grow
    from pfm_core.pipeline.case import Case, load_case
    from pfm_core.pipeline.fits import fit_paris, fit_pod, fit_weibull
    from pfm_core.report.result import Result

__all__ = [
    "Case",
    "InputError",
    "PfmError",
    "Result",
    "Results",
    "assess",
    "assess_fleet",
    "fit_paris",
    "fit_pod",
    "fit_weibull",
    "fracture",
    "grow",
    "load_case",
    "modelling",
    "plan",
]

# Loaded on first use, so that `pfm --help` does not wait for the numerical libraries.
_MODULE_OF = {
    **dict.fromkeys(("Case", "load_case"), "pipeline.case"),
    **dict.fromkeys(("Results", "assess", "assess_fleet", "plan"), "api"),
    **dict.fromkeys(("fit_paris", "fit_pod", "fit_weibull"), "pipeline.fits"),
    "grow": "growing.document",
    "Result": "report.result",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = _import_module(f"{__name__}.{_MODULE_OF.get(name, name)}")
    return getattr(module, name) if name in _MODULE_OF else module


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
