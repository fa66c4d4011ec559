"""A test specimen's geometry and loads, from a case that need not have a material yet."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, InputError
from pfm_core.fracture import Crack
from pfm_core.inputs.reading.toml import leaves, parse_document, parse_setting
from pfm_core.inputs.schema import Choice
from pfm_core.models.registry import MODEL_NAMES, load_model
from pfm_core.pipeline.case import BASE, Case, CaseLike, load_case, opened


def specimen_of(case: CaseLike, loads: dict[str, str]) -> Crack:
    """The base scenario's, with these keys of [loads] in place of its own."""
    settings = [f"loads.{key}={value}" for key, value in loads.items()]
    if not isinstance(case, Case):
        case = load_case(case, [*_stand_ins(case), *settings, "scenarios={}"])
    elif settings:
        case = case.variant(map(parse_setting, settings), "the file's loads")
    if (crack := case.model.specimen(case.scenarios[BASE].inputs)) is None:
        cause = "describes no test specimen; give its geometry and loads as a cracked_part"
        raise InputError(f"{case.path}: the model {case.model.name} {cause}")
    return crack


def _stand_ins(case: str | Path | Mapping[str, Any]) -> list[str]:
    path, files, _ = opened(case)
    with suppress(BadValue):  # loading the case says what is wrong with it
        document = parse_document(files.read(path.name))
        if (name := Choice.spelling(document.get("model"))) in MODEL_NAMES:
            present = {".".join(key[:2]) for key, value in leaves(document) if value != {}}
            return [f"{key}={value}" for key, value in load_model(name).stand_ins.items() if key not in present]
    return []
