"""Which code and libraries made a result."""

import hashlib
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pfm_core.store.digests import digest_of

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^ *(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)

LIBRARIES = (
    *("numpy", "scipy", "numba", "llvmlite", "pint", "pydantic", "openpyxl", "cantera", "rainflow"),
    *("xarray", "zarr", "dask", "distributed", "prefect", "matplotlib"),
)


@cache
def code_digest(*modules: str) -> str:
    """A digest of these modules and of all that they import from this package, directly or not."""
    return _digest_of_files(set(source_files(*modules)))


def source_files(*modules: str) -> list[Path]:
    found: list[Path] = []
    pending = list(modules)
    while pending:
        package, *inner = pending.pop().split(".")
        path = _PACKAGE.joinpath(*inner)
        file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        if package == _PACKAGE.name and file not in found and file.is_file():
            found.append(file)
            pending += _imports(file)
    return found


@cache
def installed_code_digest() -> str:
    return _digest_of_files(set(_PACKAGE.rglob("*.py")))


def environment() -> dict[str, Any]:
    return {
        "pfm": _version("pfm"),
        "code_digest": installed_code_digest(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {name: _version(name) for name in LIBRARIES},
    }


def installed_dependencies() -> dict[str, str]:
    """The version of each installed package that pfm requires, directly or not."""
    found: dict[str, str] = {}
    pending = ["pfm", *LIBRARIES]
    while pending:
        name = re.sub(r"[-_.]+", "-", pending.pop()).lower()
        if name not in found and (version := _version(name)):
            found[name] = version
            required = (line for line in metadata.requires(name) or [] if not re.search(r"\bextra *==", line))
            pending += [re.split(r"[^\w.-]", line)[0] for line in required]
    return {name: version for name, version in found.items() if name != "pfm"}


@cache
def _version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")  # as text, so that line ends do not count


@cache
def _imports(file: Path) -> list[str]:
    """By pattern, as parsing every file would add a third of a second to each command."""
    names: list[str] = []
    for module, members in _IMPORT.findall(_source(file)):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return names


def _digest_of_files(files: set[Path]) -> str:
    return digest_of(
        {file.relative_to(_PACKAGE).as_posix(): hashlib.sha256(_source(file).encode()).hexdigest() for file in files}
    )
