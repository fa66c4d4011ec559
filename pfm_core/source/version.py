"""pfm's version: its release, its commit, and whether its files are still that commit's. The build uses it too.

The version is worked out from the files of `pfm_core/`, `flows/` and `catalogs/` as each process loads them, so it
shows an edit made after installing, and needs no tags or history. A clone asks git, `setup.py` stamps a wheel or an
sdist with its commit, and `git archive` fills in `.git_archival.txt`. Such an archive counts as dirty if any of its
files is changed or added, and cannot say which.
"""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property

from pfm_core.source.entry_points import locations
from pfm_core.source.installed import CORE, FILES, STAMPED, counts, files_in
from pfm_core.source.origin import FOLDERS, Origin, git_name, origin_of

RELEASE = "0.1.0"


@dataclass(frozen=True)
class Source:
    files: dict[str, bytes]  # by import path
    origin: Origin

    @cached_property
    def local_changes(self) -> list[str] | None:
        """The files that were edited, added or removed since the commit. None if that cannot be told."""
        if (committed := self.origin["files"]) is None:
            return None
        removed = [path for path in committed.keys() - self.files.keys() if all(map(counts, path.split("/")))]
        return sorted(
            removed
            + [
                path
                for path, content in self.files.items()
                if committed.get(path) not in (git_name(content), git_name(_plain_line_ends(content)))
            ]
        )

    @cached_property
    def version(self) -> str:
        """It needs no tag and no history, so a shallow clone has the same."""
        commit = self.origin["commit"]
        if commit and self.local_changes == []:
            return f"{RELEASE}+g{commit[:12]}"
        names = sorted((path, git_name(_plain_line_ends(content))) for path, content in self.files.items())
        digest = "d" + hashlib.sha256(ascii(names).encode()).hexdigest()[:8]  # pip would drop a number's first zeros
        return f"{RELEASE}+g{commit[:12]}.dirty.{digest}" if commit else f"{RELEASE}+unknown.{digest}"

    @property
    def stamp(self) -> bytes:
        """What a copy that git does not know needs, to name itself."""
        return json.dumps(self.origin, indent=0, sort_keys=True).encode()


@cache
def own_source() -> Source:
    files, root = dict(FILES), CORE.parent
    for folder, name in FOLDERS.items():
        beside = root / (folder if (root / "pyproject.toml").exists() and not (root / name).exists() else name)
        for place in [] if name == CORE.name else [beside] if beside.is_dir() else locations(name)[:1]:
            files.update(files_in(place, name))
    origin: Origin = json.loads(STAMPED.content) if STAMPED else origin_of(root)
    return Source({path: file.content for path, file in files.items()}, origin)


def _plain_line_ends(content: bytes) -> bytes:
    return content.replace(b"\r\n", b"\n")
