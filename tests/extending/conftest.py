import shutil
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packages import TUTORIAL, describe, restart


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The tutorial's package, as pip installs it."""
    folder = tmp_path_factory.mktemp("tutorial")
    source = shutil.copytree(TUTORIAL, folder / "source", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    if not metadata.entry_points(group="distutils.commands", name="bdist_wheel"):
        source = packed(source, folder)
    offline = ["--isolated", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    command = [sys.executable, "-m", "pip", "install", *offline, "--no-compile", "--target", folder / "site", source]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "site"


def packed(source, folder):
    """A wheel of what pyproject.toml lists, where the environment has nothing that could build one offline."""
    settings = tomllib.loads((source / "pyproject.toml").read_text())
    project, setuptools, content = settings["project"], settings["tool"]["setuptools"], folder / "wheel"
    info = describe(content, project["name"], project["entry-points"]["pfm.models"], project["version"])
    (info / "WHEEL").write_text("Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    for package in setuptools["packages"]:
        for pattern in ["*.py", *setuptools["package-data"][package]]:
            for file in (source / package).glob(pattern):
                (copy := content / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)
    return shutil.move(shutil.make_archive(content, "zip", content), folder / f"{info.stem}-py3-none-any.whl")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder on the import path."""
    (folder := tmp_path / "site").mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    restart()


@pytest.fixture
def strap(installed, site):
    """A copy of that installation, to edit."""
    shutil.copytree(installed, site, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    return site / "pfm_strap"
