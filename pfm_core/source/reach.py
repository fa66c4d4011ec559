"""The definitions that some code can come to use. Wherever the source leaves a doubt, more is counted.

A function or a constant counts once something that counts names it. So does a class, but for its members: each of those
counts once something takes an attribute of its name from any object.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

from pfm_core.errors import PfmError
from pfm_core.source.installed import File, module_name
from pfm_core.source.outline import ANY, ON_IMPORT, Definition, Outline, outline_of

Place = tuple[str, str]  # a module, and a definition in it

# A model's members serve different stages, so they count only when taken from `self` or from something called `model`.
_MODEL = "pfm_core.models.protocol.Model"
# Any other base from a library may call whichever member it likes.
_PLAIN_BASES = ("abc.ABC", "typing.Generic", "typing.Protocol")
_LONGEST_NAME = 16  # in parts; ends the chase of a name that a package imports from its module of the same name


class Reach:
    """Roots are `module`, `module:name`, or `module:Class.member` for a method with only the others that it calls.

    `left_out` are modules, packages and definitions, by their dotted names, that are never entered.
    `wordless` are patterns of the modules whose prose does not count.
    """

    def __init__(
        self,
        files: Mapping[str, File],
        roots: Iterable[str],
        model_members: Iterable[str] = (),
        left_out: Iterable[str] = (),
        wordless: tuple[str, ...] = (),
    ) -> None:
        self._files, self._wordless = files, wordless
        self._modules = {module_name(name): name for name in files if name.endswith(".py")}
        self._packages = {name.rsplit(".", up)[0] for name in self._modules for up in range(name.count(".") + 1)}
        self._left_out = tuple(f"{name}." for name in left_out)
        self.definitions: dict[Place, Definition] = {}
        self._pending: list[Place] = []
        self._followed: set[str] = set()
        self._attributes, self._model_attributes = set[str](), set(model_members)
        self._models: set[Place] = set()
        self._waiting: dict[Place, bool] = {}  # the members of classes that count, and whether each is a model's
        for root in roots:
            self._root(root)
        while self._pending:
            while self._pending:
                self._enter(self._pending.pop())
            self._admit_members()
            if not self._pending:
                self._admit_changers()

    def digests(self) -> dict[str, str]:
        """By module and by data file."""
        parts: dict[str, list[str]] = defaultdict(list)
        for (module, name), definition in sorted(self.definitions.items()):
            if definition["digest"]:
                parts[module].append(f"{name} {definition['digest']}")
        contents = {module: "\n".join(lines).encode() for module, lines in parts.items()} | self._data()
        return {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}

    def _data(self) -> dict[str, bytes]:
        """Those in and below the folder of each module that looks for files, and any others that it names."""
        finders = {module for (module, _), definition in self.definitions.items() if definition["finds_files"]}
        folders = tuple(self._modules[module].rpartition("/")[0] + "/" for module in finders)
        code = [self._files[self._modules[module]].content for module in finders]
        return {
            name: _without_comments(file.content) if name.endswith("/units.txt") else _as_saved_anywhere(file.content)
            for name, file in self._files.items()
            if not name.endswith(".py")
            if name.startswith(folders) or any(file.path.name.encode() in text for text in code)
        }

    def _outline(self, module: str) -> Outline:
        if path := self._modules.get(module):
            prose = not any(fnmatchcase(module, pattern) for pattern in self._wordless)
            try:
                return outline_of(path, self._files[path].content, prose=prose)
            except (SyntaxError, ValueError):  # another package may hold a file that nothing imports
                if module.startswith("pfm_core."):
                    raise
        return Outline(digest="", reads_wording=False, imported_names={}, definitions={})

    def _root(self, root: str) -> None:
        module, _, name = root.partition(":")
        if not module.startswith("pfm_core."):  # of another package, which has been imported
            self._follow(f"{module}.{name}".rstrip(".") if module in self._modules else ANY)
            return
        if module not in self._modules:
            raise PfmError(f"there is no module {module}, so a key cannot cover its code")
        outline = self._outline(module)
        if name and name not in outline["definitions"] and ("." in name or not self._binds(outline, name)):
            raise PfmError(f"{module} does not define {name}, so a key cannot cover its code")
        if "." not in name:
            self._follow(f"{module}.{name}".rstrip("."))
        elif (module, name) not in self.definitions:
            self._count((module, name))
            for attribute in outline["definitions"][name]["own_attributes"]:
                if (sibling := f"{name.partition('.')[0]}.{attribute}") in outline["definitions"]:
                    self._root(f"{module}:{sibling}")

    @staticmethod
    def _binds(outline: Outline, name: str) -> bool:
        return name in outline["imported_names"] or bool(outline["definitions"][ON_IMPORT]["digest"])

    def _count(self, place: Place) -> None:
        if place not in self.definitions and not f"{place[0]}.{place[1]}.".startswith(self._left_out):
            self.definitions[place] = self._outline(place[0])["definitions"][place[1]]
            self._pending.append(place)

    def _enter(self, place: Place) -> None:
        (module, name), definition = place, self.definitions[place]
        for imported in (module, *definition["imports"]):
            self._import(imported, module)
        for used in definition["uses"]:
            self._follow(used)
        if name != ON_IMPORT and "." not in name:
            self._enter_class(place)
        self._attributes.update(definition["attributes"])
        self._model_attributes.update(definition["model_attributes"])
        if not module.startswith("pfm_core."):  # another package may call a model anything
            self._model_attributes.update(definition["attributes"])
        if (module, name.partition(".")[0]) in self._models:
            self._model_attributes.update([ANY] if definition["passes_self"] else definition["own_attributes"])

    def _enter_class(self, place: Place) -> None:
        module, name = place
        ancestors = self._ancestors(f"{module}.{name}")
        is_open = any(each not in _PLAIN_BASES and not self._class(each) for each in ancestors[1:])
        if _MODEL in ancestors:
            self._models.add(place)
        for used in self.definitions[place]["field_types"] if is_open else ():
            self._follow(used)
        for member in self._outline(module)["definitions"]:
            if member.startswith(f"{name}."):
                self._waiting[module, member] = _MODEL in ancestors
                if is_open:
                    self._count((module, member))
        if is_open:  # then its bases' members can be called too
            for base_module, base in filter(None, map(self._class, ancestors[1:])):
                for member in self._outline(base_module)["definitions"]:
                    if member.partition(".")[0] == base:
                        self._count((base_module, member))

    def _class(self, full_name: str, hops: int = _LONGEST_NAME) -> Place | None:
        module, _, name = full_name.rpartition(".")
        outline = self._outline(module)
        if name in outline["definitions"]:
            return module, name
        targets = outline["imported_names"].get(name)
        return self._class(targets[0], hops - 1) if targets and hops else None

    def _ancestors(self, full_name: str) -> list[str]:
        found = [full_name]
        for each in found:
            if place := self._class(each):
                bases = self._outline(place[0])["definitions"][place[1]]["bases"]
                found += [name for name in (".".join(place), *bases) if name not in found]
        return found

    def _admit_members(self) -> None:
        for place, of_a_model in list(self._waiting.items()):
            taken = self._model_attributes if of_a_model else self._attributes
            if ANY in taken or place[1].partition(".")[2] in taken:
                del self._waiting[place]
                self._count(place)

    def _admit_changers(self) -> None:
        """If something that counts can be changed in place, as a registry is, any imported code may have done it."""
        imported = [module for module, name in self.definitions if name == ON_IMPORT]
        every = (definition for module in imported for definition in self._outline(module)["definitions"].values())
        changed = {name for definition in every for name in definition["changes"]}
        prefixes = {name.rsplit(".", up)[0] for name in changed for up in range(2)}
        if any(self._class(name) in self.definitions for name in prefixes):
            for module in imported:
                self._whole(module)

    def _import(self, name: str, importer: str) -> None:
        """What runs on import counts, in the module and in each package above it."""
        parent = name.rpartition(".")[0]
        if parent and name not in self._packages and importer.startswith("pfm_core.") and name.startswith("pfm_core."):
            outline = self._outline(parent)
            if not outline["definitions"] or not (self._class(name) or self._binds(outline, name.rpartition(".")[2])):
                raise PfmError(f"{importer} imports {name}, which does not exist")
        while name and (name, ON_IMPORT) not in self.definitions:
            if not f"{name}.".startswith(self._left_out) and self._outline(name)["definitions"]:
                self._count((name, ON_IMPORT))
            name = name.rpartition(".")[0]

    def _follow(self, full_name: str) -> None:
        if full_name in self._followed or f"{full_name}.".startswith(self._left_out):
            return
        self._followed.add(full_name)
        if full_name == ANY:
            for module in self._modules:
                self._whole(module)
        module, *rest = full_name.split(".")[:_LONGEST_NAME]
        while module in self._packages:
            if not rest:  # the module itself is handed on
                for inner in self._modules:
                    if f"{inner}.".startswith(f"{module}."):
                        self._whole(inner)
                return
            name, *rest = rest
            outline = self._outline(module)
            for each in (name, ".".join([name, *rest[:1]])):
                if each in outline["definitions"]:
                    self._count((module, each))
            for target in outline["imported_names"].get(name, []):
                self._follow(".".join([target, *rest]))
            if not (name in outline["definitions"] or name in outline["imported_names"]):
                self._import(module, "")
                if f"{module}.{name}" not in self._packages:
                    self._whole(module)
            module = f"{module}.{name}"

    def _whole(self, module: str) -> None:
        outline = self._outline(module)
        for name in outline["definitions"]:
            self._count((module, name))
        for targets in outline["imported_names"].values():
            for target in targets:
                self._follow(target)


def _as_saved_anywhere(content: bytes) -> bytes:
    """Git may give a text file the line ends of Windows."""
    return content if b"\0" in content else content.replace(b"\r\n", b"\n")


def _without_comments(content: bytes) -> bytes:
    return b"\n".join(filter(None, (re.sub(rb"#.*", b"", line).rstrip() for line in content.splitlines())))
