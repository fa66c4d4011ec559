"""The commit that a copy of pfm came from, and what that commit held."""

import hashlib
import os
import re
import subprocess
from collections.abc import Callable
from fnmatch import fnmatch
from pathlib import Path
from typing import TypedDict

FOLDERS = {"pfm_core": "pfm_core", "flows": "pfm_flows", "catalogs": "pfm_catalogs"}  # and their import names
GIT_SECONDS = 20

_ARCHIVAL, _TEMPLATE = ".git_archival.txt", b"$Format:%H %T$\n"


class Origin(TypedDict):
    commit: str | None
    files: dict[str, str] | None  # git's name for the content of each, by import path; None if they are not known


def origin_of(root: Path) -> Origin:
    """Of a clone, or of what `git archive` made. A repository further up is someone else's."""
    return _of_clone(root) or _of_archive(root) or Origin(commit=None, files=None)


def git_name(content: bytes, kind: str = "blob") -> str:
    return hashlib.sha1(f"{kind} {len(content)}\0".encode() + content, usedforsecurity=False).hexdigest()


def _of_clone(root: Path) -> Origin | None:
    def git(*arguments: str) -> str:
        # In a hook, git's own variables would point it at another repository.
        settings = {name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_WORK_TREE")}
        done = subprocess.run(
            ["git", "-C", str(root), *arguments], env=settings, capture_output=True, check=True, timeout=GIT_SECONDS
        )
        return os.fsdecode(done.stdout)

    if not (root / ".git").exists() or not all((root / folder).is_dir() for folder in FOLDERS):
        return None
    try:
        commit = git("rev-parse", "--verify", "HEAD").strip()
        listed = re.findall(r"blob (\w+)\t([^\0]+)", git("ls-tree", "-r", "-z", commit, *FOLDERS))
    except (OSError, subprocess.SubprocessError):
        return None
    return Origin(commit=commit, files=_by_import_path({path: name for name, path in listed}))


def _of_archive(root: Path) -> Origin | None:
    """An archive names its commit's tree. Its files are that commit's only if they add up to that name."""
    try:
        commit, tree = (root / _ARCHIVAL).read_text(encoding="utf-8").split()
        ignored = [line.rstrip("/") for line in (root / ".gitignore").read_text(encoding="utf-8").splitlines()]
        if commit.startswith("$"):
            return None
        for is_program in (_may_be_run, _is_a_bare_script):
            names: dict[str, str] = {}
            if _tree_name(root, "", ignored, is_program, names) == tree:
                return Origin(commit=commit, files=_by_import_path(names))
    except (OSError, ValueError):
        return None
    return Origin(commit=commit, files=None)


def _tree_name(
    folder: Path, prefix: str, ignored: list[str], is_program: Callable[[Path, bytes], bool], names: dict[str, str]
) -> str | None:
    """As git works it out. Adds the name of each file to `names`."""
    entries = b""
    for path in sorted(folder.iterdir(), key=lambda path: os.fsencode(path.name) + b"/" * path.is_dir()):
        if any(fnmatch(path.name, pattern) for pattern in ignored) or (path / "pyvenv.cfg").exists():
            continue
        if path.is_dir():
            mode, name = "40000", _tree_name(path, f"{prefix}{path.name}/", ignored, is_program, names)
        else:
            content = _TEMPLATE if prefix + path.name == _ARCHIVAL else path.read_bytes()
            mode, name = "100755" if is_program(path, content) else "100644", git_name(content)
            names[prefix + path.name] = name
        entries += os.fsencode(f"{mode} {path.name}\0") + bytes.fromhex(name) if name else b""
    return git_name(entries, "tree") if entries else None


def _may_be_run(path: Path, content: bytes) -> bool:
    return bool(path.stat().st_mode & 0o100)


def _is_a_bare_script(path: Path, content: bytes) -> bool:
    """For an archive that has lost its files' modes, as a zip file may."""
    return not path.suffix and content.startswith(b"#!")


def _by_import_path(names: dict[str, str]) -> dict[str, str]:
    places = ((*path.split("/", 1), name) for path, name in names.items() if "/" in path)
    return {f"{FOLDERS[folder]}/{rest}": name for folder, rest, name in places if folder in FOLDERS}
