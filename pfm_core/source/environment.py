"""Which code, libraries and processor made a result.

Each manifest and each artifact's record has an `environment` with these keys:

- `pfm`, `commit`, `local_changes`: the version, the full commit, and the files that differ from it; `null` if not
  known.
- `code_digest`: a digest of every file of `pfm_core`, which each Dask worker must share.
- `python`, `platform`, `processor`, `libraries`: what decides the last bits; `processor` names the instruction sets
  that numpy uses.
- `dependencies`: the pins of all that those libraries require.

Each kind of Dask worker that gave a result has its own `python`, `platform`, `processor` and `libraries` under the
manifest's `execution.worker_environments`, and under `workers` in a Monte Carlo artifact's record. A stage that resumes
from a checkpoint records only the workers that finished it. A unit's `environment` is that of the worker that assessed
it.

No kernel uses `fastmath`. Where a fused multiply-add pays, it is written out, so that it rounds alike on every
processor. numpy, OpenBLAS and the C library still choose their routines by processor.
"""

import hashlib
import os
import platform
import re
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pfm_core.source.disk_cache import remembered
from pfm_core.source.installed import FILES, json_digest
from pfm_core.source.version import own_source

LIBRARIES = (
    *("numpy", "scipy", "numba", "llvmlite", "pint", "pydantic", "openpyxl", "cantera", "rainflow"),
    *("xarray", "zarr", "dask", "distributed", "prefect", "matplotlib"),
)


@cache
def installed_code_digest() -> str:
    """Of every byte of the core, but for its line ends."""
    contents = {name: file.content.replace(b"\r\n", b"\n") for name, file in FILES.items()}
    return json_digest({name: hashlib.sha256(content).hexdigest() for name, content in contents.items()})


def environment() -> dict[str, Any]:
    source = own_source()
    return {
        "pfm": source.version,
        "commit": source.origin["commit"],
        "local_changes": source.local_changes,
        "code_digest": installed_code_digest(),
        **machine(),
    }


def machine() -> dict[str, Any]:
    """All that decides a result's last bits, other than the code."""
    return {
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "libraries": {name: library_version(name) for name in LIBRARIES},
    }


@cache
def dependencies(*others: str) -> dict[str, str]:
    """The version of each installed package that pfm or these others require, directly or not."""
    listed = []
    for folder in sys.path:
        with suppress(OSError):
            listed += [(each.name, each.stat().st_mtime_ns) for each in Path(folder).glob("*.*-info")]
    basis = json_digest([installed_code_digest(), sys.version, sorted(listed)])
    return remembered(f"dependencies {sys.prefix} {others}", basis, lambda: _required_by(["pfm", *LIBRARIES, *others]))


def declared_requirements(distribution: str) -> list[str]:
    try:
        return metadata.requires(distribution) or []
    except metadata.PackageNotFoundError:
        return []


def _required_by(names: list[str]) -> dict[str, str]:
    from packaging.requirements import InvalidRequirement, Requirement
    from packaging.utils import canonicalize_name

    needed = [(canonicalize_name(name), "") for name in names]
    for name, extra in needed:
        for line in declared_requirements(name):
            with suppress(InvalidRequirement):
                required = Requirement(line)
                if not required.marker or required.marker.evaluate({"extra": extra}):
                    needed += {(canonicalize_name(required.name), each) for each in ("", *required.extras)} - {*needed}
    versions = {str(name): library_version(name) for name, _ in sorted(needed) if name != "pfm"}
    return {name: version for name, version in versions.items() if version and not _is_editable(name)}


def _is_editable(distribution: str) -> bool:
    """Then no index has it, and whatever a model imports of it is kept as source."""
    return bool(re.search(r'"editable": *true', metadata.distribution(distribution).read_text("direct_url.json") or ""))


@cache
def _processor() -> str:
    """With the instructions that numpy uses, since it has other routines for each set."""
    import numpy as np

    name = platform.processor() if sys.platform != "linux" else ""
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as facts:
        name = next((line.partition(":")[2].strip() for line in facts if line.startswith("model name")), name)
    found = np.show_config(mode="dicts").get("SIMD Extensions", {})
    details = [" ".join(found.get("baseline", []) + found.get("found", []))]
    details += [f"{key}={os.environ[key]}" for key in ("NUMBA_CPU_NAME", "OPENBLAS_CORETYPE") if key in os.environ]
    return f"{name or platform.machine()} ({', '.join(details)})"


@cache
def library_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None
