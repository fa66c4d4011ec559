"""Helpers that several test files share."""

import base64
import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from html.parser import HTMLParser
from pathlib import Path

import pytest

from pfm_core import InputError, assess, load_case
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.reading.files import InputFiles
from pfm_core.inputs.schema import Quantity, Reading
from pfm_core.inputs.units import TIME
from pfm_core.pipeline.keys import Steps
from pfm_flows.cli.commands import obey

PFM = [sys.executable, "-m", "pfm_flows"]
QUICK = ["scenarios={}", "analysis.samples=20000", "analysis.sensitivity=false"]


def pfm(*arguments, **options):
    return subprocess.run([*PFM, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options)


def pfm_here(*arguments):
    """The command in this process, which saves a second or two where the process itself is not under test."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err, pytest.raises(SystemExit) as end:
        obey(list(map(str, arguments)))
    return subprocess.CompletedProcess(arguments, end.value.code, out.getvalue(), err.getvalue())


def pfm_json(*arguments, command=pfm, **options):
    done = command(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def json_here(*arguments):
    return pfm_json(*arguments, command=pfm_here)


def set_options(*settings):
    return [f"--set={setting}" for setting in settings]


def stage_keys(case):
    """By scenario and stage."""
    steps = Steps(case)
    return {name: steps.own_keys(scenario) for name, scenario in case.scenarios.items()}


def quick_run(*settings, case="crdm_nozzle", **options):
    return assess(load_case(case, [*QUICK, *settings]), **options)


def built(results):
    """The numerical stages that a run had to compute."""
    stages = results.to_dict()["stages"]
    return [s["stage"] for s in stages if not s["reused"] and s["stage"] not in ("inputs", "report")]


def digests(results):
    return [stage["digest"] for stage in results.to_dict()["stages"] if stage["stage"] != "report"]


def refusal(*settings, case="crdm_nozzle"):
    with pytest.raises(InputError) as caught:
        load_case(case, settings)
    return str(caught.value)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def distribution(given, quantity=None):
    return Random(quantity or Quantity()).read(given, Reading(InputFiles(Path.cwd()), TIME))


class Page(HTMLParser):
    """A report: its text, that of its first page, its tables' rows, and its pictures with their titles."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.titles, self.rows = set(), [], [], []
        self.text, self.first, self._in_a_cell = "", "", False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.titles += [value for name, value in attributes if name == "alt"]
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_a_cell = True

    def handle_endtag(self, tag):
        self._in_a_cell &= tag not in ("td", "th")
        if tag == "section":
            self.first = self.first or self.text

    def handle_data(self, data):
        self.text += data
        if self._in_a_cell:
            self.rows[-1][-1] += data

    def chart(self, title):
        return self.plot(next(at for at, each in enumerate(self.titles) if each.startswith(title)))

    def plot(self, index=0):
        assert all(link.startswith("data:") for link in self.links)
        link = self.links[index]
        return base64.b64decode(link.removeprefix("data:image/svg+xml;base64,")).decode()
