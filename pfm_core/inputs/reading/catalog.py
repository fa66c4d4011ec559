"""The shipped catalog entries, and the example cases of pfm and of the packages that add models."""

import csv
import logging
import shutil
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pfm_catalogs
from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.files import InputFile, decode, read_file
from pfm_core.inputs.reading.toml import parse_document
from pfm_core.source.entry_points import offers

PREFIX = "catalog:"
_ENTRIES = Path(pfm_catalogs.__file__).parent / "entries"
_EXAMPLES = Path(pfm_catalogs.__file__).parent / "examples"
_FLEET_FILE = "fleet.toml"

log = logging.getLogger("pfm")


@dataclass(frozen=True)
class Entry:
    """Case values, or a table. `sources` is like a case's [sources], with "*" for the whole entry."""

    name: str
    description: str
    sources: dict[str, dict[str, str]]
    values: dict[str, Any]
    file: InputFile
    table: InputFile | None

    @property
    def files(self) -> list[InputFile]:
        return [self.file, self.table] if self.table else [self.file]

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "description": self.description,
            "status": sorted({statement["status"] for statement in self.sources.values()}),
            "sources": self.sources,
            "values": self.values,
            "table": list(csv.reader(decode(self.table.content).splitlines())) if self.table else None,
        }


def entry_names() -> list[str]:
    return sorted(path.stem for path in _ENTRIES.glob("*.toml"))


@cache
def load_entry(name: str) -> Entry:
    name = name.removeprefix(PREFIX).strip()
    if name not in entry_names():
        raise BadValue(f"the catalog has no entry {shown(name)}; {suggestion(name, entry_names())}")
    file = read_file(_ENTRIES / f"{name}.toml")
    document = parse_document(file)
    table = read_file(_ENTRIES / document["table"]) if "table" in document else None
    return Entry(name, document["description"], document["sources"], document.get("values", {}), file, table)


def referenced_entry(value: object) -> Entry | None:
    """The entry that a case's value names, if it is of the form `catalog:NAME`."""
    return load_entry(value) if isinstance(value, str) and value.startswith(PREFIX) else None


def examples() -> dict[str, Path]:
    """Each example's case file, by name."""
    return {name: path for name, path in _example_files()[0].items() if path.name != _FLEET_FILE}


def fleet_examples() -> dict[str, Path]:
    """Each example fleet's file, by name."""
    return {name: path for name, path in _example_files()[0].items() if path.name == _FLEET_FILE}


def _example_files() -> tuple[dict[str, Path], list[Path]]:
    """The examples by name, and the files whose name is taken: pfm's own keep a name, and two packages both lose it."""
    own = _examples_in(_EXAMPLES)
    folders = dict.fromkeys(folder / "examples" for offer in offers() for folder in offer.folders())
    others = [each for folder in folders for each in _examples_in(folder).items()]
    uses = Counter([*own, *(name for name, _ in others)])
    usable = {name: path for name, path in others if uses[name] == 1}
    return own | usable, [path for name, path in others if name not in usable]


def _examples_in(folder: Path) -> dict[str, Path]:
    files = sorted(folder.glob("*/*.toml"))
    return {path.parent.name: path for path in files if path.name in (f"{path.parent.name}.toml", _FLEET_FILE)}


def describe_examples() -> list[dict[str, str]]:
    for path in _example_files()[1]:
        log.warning("warning: %s is left out, as another example has its name", path)
    return _described(examples(), ("model", "title"))


def describe_fleet_examples() -> list[dict[str, str]]:
    return _described(fleet_examples(), ("title",))


def _described(files: dict[str, Path], keys: tuple[str, ...]) -> list[dict[str, str]]:
    rows = []
    for name, path in files.items():
        try:
            document = parse_document(read_file(path))
        except (BadValue, InputError) as problem:
            log.warning("warning: the example %s is left out: %s", path, problem)
        else:
            rows.append({"name": name, **{key: str(document.get(key, name)) for key in keys}})
    return rows


def find_case(name: str | Path) -> Path:
    """The case file at `name`, or else the example called so."""
    if str(name) in fleet_examples() and not Path(name).exists():
        raise InputError(f"{name} is a fleet; assess it with: pfm fleet {name}")
    return _find(name, examples(), "case")


def find_fleet(name: str | Path) -> Path:
    """The fleet file at `name`, or else the example fleet called so."""
    return _find(name, fleet_examples(), "fleet")


def is_a_fleet(name: str | Path) -> bool:
    """False for a file that cannot be read, as loading it as a case says why."""
    try:
        keys = parse_document(read_file(find_fleet(name))).keys()
    except (BadValue, InputError):
        return False
    return "model" not in keys and bool(keys & {"case", "units", "criterion"})


def _find(name: str | Path, shipped: dict[str, Path], kind: str) -> Path:
    path = Path(name)
    try:
        if path.is_file():
            return path
        # Also when the folder has an example's name: the user means their copy, not the original.
        inside = sorted(path.glob("*.toml")) if path.is_dir() else []
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if inside:
        raise InputError(f"{path} is a folder; name a {kind} file in it, such as {inside[0]}")
    if str(name) not in shipped:
        raise InputError(f"{name}: no such file or example. The examples are: {', '.join(shipped)}")
    return shipped[str(name)]


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example and its tables into `folder`, overwriting nothing. The case or fleet file comes first."""
    shipped = examples() | fleet_examples()
    if name not in shipped:
        raise InputError(f"there is no example {shown(name)}; {suggestion(name, shipped)}")
    files = (path for path in shipped[name].parent.rglob("*") if path.is_file() and path.suffix != ".pyc")
    originals = sorted(files, key=lambda path: path != shipped[name])
    copies = [folder / original.relative_to(shipped[name].parent) for original in originals]
    try:
        for copy in copies:
            if copy.exists() or copy.is_symlink():
                raise InputError(f"{copy} already exists; nothing was copied")
        for original, copy in zip(originals, copies, strict=True):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, copy)
    except OSError as error:
        raise InputError(f"cannot copy into {folder}: {error.strerror}") from None
    return copies
