"""The models by name. Each is imported only when a case asks for it."""

from importlib import import_module
from typing import Any

from pfm_core.models.protocol import Model

_MODULES = {
    "crdm_nozzle": "pfm_core.models.crdm_nozzle.model",
    "vessel_beltline": "pfm_core.models.vessel_beltline.model",
}

MODEL_NAMES = tuple(_MODULES)


def load_model(name: str) -> Model[Any, Any]:
    model: Model[Any, Any] = import_module(_MODULES[name]).MODEL
    return model
