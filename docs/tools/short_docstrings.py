"""Lets mkdocstrings read our short forms: `name : meaning`, a Returns of plain text, and a comment after a field."""

import re
from textwrap import indent
from typing import Any

import griffe

_ENTRY = re.compile(r"^(\*{0,2}\w+(?:, \w+)*) : (.+)$", re.MULTILINE)
_RETURNS = re.compile(r"(?<=^Returns\n-------\n)(?!\w+(?:, \w+)* : )(?:.+\n?)+", re.MULTILINE)
_COMMENT = re.compile(r"  # (?!noqa|type:)(.+)")


class ShortDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, agent: Any, **_: Any) -> None:
        if obj.docstring:
            text = _RETURNS.sub(lambda prose: ":\n" + indent(prose[0], "    "), obj.docstring.value)
            obj.docstring.value = _ENTRY.sub(r"\1\n    \2", text).replace("C*", r"C\*")
        elif obj.is_attribute and (comment := _COMMENT.search(obj.source)):
            obj.docstring = griffe.Docstring(comment[1], parent=obj, parser=agent.docstring_parser)
