"""Lets mkdocstrings read this project's short forms: `name : meaning` on one line, and a comment after a field."""

import re
from typing import Any

import griffe

_ENTRY = re.compile(r"^(\*{0,2}\w+(?:, \w+)*) : (.+)$", re.MULTILINE)
_COMMENT = re.compile(r"  # (?!noqa|type:)(.+)")


class ShortDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, agent: Any, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _ENTRY.sub(r"\1\n    \2", obj.docstring.value).replace("C*", r"C\*")
        elif obj.is_attribute and (comment := _COMMENT.search(obj.source)):
            obj.docstring = griffe.Docstring(comment[1], parent=obj, parser=agent.docstring_parser)
