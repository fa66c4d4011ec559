"""The code and data of a package that supplies a model.

Every file counts, since a package can import or read any of its own in ways that its source does not show.

Each computed stage's key covers the package's version and files, and the code of `pfm_core` that it uses. So an edit
rebuilds, whether or not the version changes. Comments, docstrings and the words of errors do not, unless the package
could be reading them, as with `__doc__` or a caught exception. The package's code digest covers every byte. An editable
install and a wheel of the same files have the same digest.

The digest covers every file of the package's modules and folders, but for hidden ones, editors' backups, `__pycache__`
and stores. It covers code that the package imports from an editable install or a loose folder in the same way, with all
that this imports. Of other installed packages that it imports, it covers the versions and the digests that the
installer recorded, but not their own dependencies. The libraries that every run records, such as numpy, are not
covered. Another package is seen only in an `import` statement, outside folders called `tests`.

The JSON of `run`, `check`, `fleet` and `lineage` has `model_package`, with `name`, `version` and `code_digest`. The
store and a bundle hold the covered files as a wheel, if they are within 100 MB.
"""

import ast
import csv
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

from pfm_core.errors import PfmError
from pfm_core.source.entry_points import GROUP, Offer, locations, package_name
from pfm_core.source.environment import LIBRARIES, dependencies, environment
from pfm_core.source.installed import STORE_MARKER, File, counts, json_digest
from pfm_core.source.outline import outline_of

_RECORDED_BY_PFM = {*sys.stdlib_module_names, *LIBRARIES, "pfm_core"}


@dataclass(frozen=True, eq=False)
class Package:
    name: str
    version: str
    roots: dict[str, list[Path]]  # by top-level name: its own, and what it imports that no installer has recorded
    files: dict[str, str]  # their digests, by import path
    libraries: dict[str, tuple[str, str]]  # other packages that it imports: the version, and the digest as installed
    modules: dict[str, File]  # those of its files that are Python
    entry_points: str  # those of its models, as an installer lists them

    @cached_property
    def record(self) -> dict[str, str]:
        """What a manifest holds. It is the same wherever and however the package is installed."""
        return {"name": self.name, "version": self.version, "code_digest": json_digest([self.files, self.libraries])}

    def meaning(self) -> dict[str, str]:
        """What keys cover: digests by name. Comments and wording stay out, unless the package could be reading them."""
        outlines = {}
        for name, file in self.modules.items():
            with suppress(SyntaxError, ValueError):
                outlines[name] = outline_of(name, file.content)
        safe = not any(outline["reads_wording"] for name, outline in outlines.items() if "tests" not in name.split("/"))
        trees = {name: outline["digest"] for name, outline in outlines.items() if safe}
        libraries = {f"the package {name}": json_digest(found) for name, found in self.libraries.items()}
        return self.files | trees | libraries | {f"the version of {self.name}": json_digest(self.version)}

    def contents(self, most_bytes: int) -> dict[str, bytes] | None:
        """Its files by import path, unless they are too large."""
        paths = dict(_files(self.roots))
        if sum(path.stat().st_size for path in paths.values()) > most_bytes:
            return None
        found = {name: path.read_bytes() for name, path in paths.items()}
        self.require_unchanged()
        return found

    def __str__(self) -> str:
        return package_text(self.record)

    def require_unchanged(self) -> None:
        """What a process has imported stays as it was, but what it reads later does not."""
        now = _digests(self.roots)
        if now != self.files:
            changed = min(name for name in now | self.files if now.get(name) != self.files.get(name))
            raise PfmError(
                f"{changed} has changed since this process ({os.getpid()}) loaded {self.name}; start it again"
            )


def model_package(holder: dict[str, Any]) -> dict[str, str] | None:
    """Of a manifest or an artifact's record. None for a model of pfm's own."""
    record: dict[str, str] | None = holder["environment"].get("model_package")
    return record


def package_text(record: dict[str, str]) -> str:
    return f"{record['name']} {record['version']} (code {record['code_digest'][:12]})"


def environment_with(package: Package | None) -> dict[str, Any]:
    found = environment()
    if package:
        found["libraries"] |= {name: version for name, (version, _) in package.libraries.items()}
        found["model_package"] = dict(package.record)
    others = dependencies(*((package.name, *sorted(package.libraries)) if package else ()))
    named = {*found["libraries"], package and package.name}
    return found | {"dependencies": " ".join(f"{name}=={pin}" for name, pin in others.items() if name not in named)}


def read_package(offer: Offer) -> Package:
    """Imports nothing."""
    own = {offer.top_level, *_top_levels(offer.distribution)}
    roots: dict[str, list[Path]] = {}
    libraries: dict[str, tuple[str, str]] = {}
    imported: set[str] = set()
    pending, seen = set(own), set(_RECORDED_BY_PFM)
    while pending := pending - seen:
        seen.add(top := pending.pop())
        places = locations(top)
        if top not in own and (owners := _owners(top, places)):
            libraries |= owners
        elif places:
            roots[top] = places
            imported.update(module for name, path in _files({top: places}) for module in _imports(name, path))
            pending |= {module.partition(".")[0] for module in imported}
    digests = _digests(roots)
    modules = {name: File(path, path.read_bytes()) for name, path in _files(roots) if name.endswith(".py")}
    models = (f"{each.name} = {each.value}\n" for each in offer.distribution.entry_points.select(group=GROUP))
    return Package(offer.package, offer.version, roots, digests, libraries, modules, f"[{GROUP}]\n{''.join(models)}")


def _top_levels(distribution: metadata.Distribution) -> set[str]:
    """An editable install records none of its files, but may list these."""
    listed = (distribution.read_text("top_level.txt") or "").split()
    names = {*listed, *(_top_level(path) for path, _ in _recorded_files(distribution))}
    return {name for name in names if name.isidentifier() and not name.startswith("_") and name != "bin"}


def _owners(top: str, places: list[Path]) -> dict[str, tuple[str, str]]:
    """The packages that an installer has put in these places."""
    found = {}
    for distribution in metadata.distributions(path=[str(place.parent) for place in places]):
        if top in (distribution.read_text("RECORD") or ""):
            files = _recorded_files(distribution)
            if any(_top_level(path) == top for path, _ in files):
                # Compiled files differ between systems, and a cluster may have several.
                portable = {path: digest for path, digest in files if not path.endswith((".so", ".pyd", ".dylib"))}
                inside = {path: digest for path, digest in portable.items() if _top_level(path).isidentifier()}
                found[package_name(distribution)] = distribution.version, json_digest(inside)
    return found


def _recorded_files(distribution: metadata.Distribution) -> list[tuple[str, str]]:
    rows = csv.reader((distribution.read_text("RECORD") or "").splitlines())
    return [(row[0], row[1]) for row in rows if len(row) > 1 and row[1] and not row[0].startswith("bin/")]


def _top_level(recorded_path: str) -> str:
    first, slash, _ = recorded_path.partition("/")
    return first if slash or not first.endswith((".py", ".so", ".pyd")) else first.partition(".")[0]


def _files(roots: dict[str, list[Path]]) -> Iterator[tuple[str, Path]]:
    for top, places in roots.items():
        for place in reversed(places):  # of two files with one name, the one that is imported comes last
            if place.is_file():
                yield place.name, place
            for folder, inner, names in os.walk(place, followlinks=True):
                inner[:] = [name for name in inner if counts(name) and not Path(folder, name, STORE_MARKER).exists()]
                paths = (Path(folder, name) for name in names if counts(name))
                yield from ((f"{top}/{path.relative_to(place).as_posix()}", path) for path in paths if path.is_file())


def _digests(roots: dict[str, list[Path]]) -> dict[str, str]:
    facts = ((name, path, path.stat()) for name, path in _files(roots))
    return {name: _digest(path, (stat.st_ctime_ns, stat.st_mtime_ns, stat.st_size)) for name, path, stat in facts}


@cache
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    """`stamp` tells the cache when the file has changed."""
    if path.suffix == ".py":
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _imports(name: str, path: Path) -> Iterator[str]:
    """The absolute ones; the others stay within the package. What its tests import, a worker need not have."""
    if path.suffix != ".py" or "tests" in name.split("/"):
        return
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # then it cannot be imported either
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
