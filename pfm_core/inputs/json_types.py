"""Pieces of JSON Schema, from which each field says what it takes.

A keyword holds only for values of its own type, so one schema can list several types with no `anyOf`.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

JsonSchema = dict[str, Any]

CATALOG = "^catalog:"
DISTRIBUTION = {"$ref": "#/definitions/distribution"}
NUMERAL = rf"{CATALOG}|^\s*[-+−]?\.?[0-9]"
WITH_A_UNIT = rf"{CATALOG}|^\s*[-+−]?\.?[0-9].*[^0-9.eE+\s-]"


def keys(properties: Mapping[str, JsonSchema], required: Iterable[str] = ()) -> JsonSchema:
    """A table has these keys and no others."""
    needed = list(required)
    return {"properties": dict(properties), "additionalProperties": False} | ({"required": needed} if needed else {})


def text(title: str) -> JsonSchema:
    return {"title": title, "type": "string"}


def one_or_more(each: JsonSchema) -> JsonSchema:
    return {"title": f"{each['title']}, or a list of them", "anyOf": [each, {"type": "array", "items": each}]}


def either(*forms: JsonSchema) -> JsonSchema:
    return {"title": "; or ".join(form["title"] for form in forms), "anyOf": list(forms)}


def words(offered: Iterable[str], tolerated: Iterable[str] = ()) -> JsonSchema:
    """Editors offer the first kind. Both pass in any letter case, and with spaces or hyphens for underscores."""
    offered = list(offered)
    spellings = "|".join(re.sub(".", _any_spelling, word) for word in [*offered, *tolerated])
    forms = [{"enum": offered}, {"type": "string", "pattern": rf"^\s*({spellings})\s*$"}]
    return {"title": f"one of: {', '.join(offered)}", "anyOf": forms}


def _any_spelling(match: re.Match[str]) -> str:
    if (letter := match[0]).isalpha():
        return f"[{letter.lower()}{letter.upper()}]"
    return "[_ -]" if letter == "_" else re.escape(letter)
