"""The report in a real browser, which may reach no host."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import Page, json_here, quick_run

from pfm_core.inputs.reading.catalog import copy_example

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"),
    *["--no-sandbox"] * (os.geteuid() == 0),
]
# The report runs no script, so a frame around it takes the measurements: printed on A4 or Letter, and on a phone.
MEASURE = """<body onload="document.body.textContent = JSON.stringify([frames[0], frames[1]].map(frame => {
  const page = frame.document;
  return {
    title: page.querySelector('h1').textContent,
    scripts: page.scripts.length,
    drawn: [...page.images].map(image => image.naturalWidth > 0),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    clipped: [...page.querySelectorAll('.scroll')].filter(box => box.scrollWidth > box.clientWidth).length,
    first_page_mm: page.querySelector('.first').offsetHeight * 25.4 / 96,
    boxes: page.querySelectorAll('.lineage rect').length,
  };
}))"><iframe src="printed.html" scrolling="no" width="672"></iframe><iframe src="report.html" width="400"></iframe>"""
LETTER_HEIGHT = 279.4 - 30  # [mm], within the margins; A4 is higher, and 672 pixels wide
LONG = "a name of many words that goes on for as long as anyone could wish "

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not BROWSER, reason="needs Chromium")]


def browse(folder, *arguments):
    command = [BROWSER, *FLAGS, f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=200).stdout


def measured(folder, report):
    text = Path(shutil.copy(report, folder / "report.html")).read_text(encoding="utf-8")
    (folder / "printed.html").write_text(text.replace("@media print", "@media all"), encoding="utf-8")
    (folder / "measure.html").write_text(MEASURE)
    dom = browse(folder, "--allow-file-access-from-files", "--dump-dom", (folder / "measure.html").as_uri())
    printed, phone = json.loads(re.search(r">(\[\{.*\}\])<", dom)[1])
    assert (printed["overflow"], printed["clipped"], phone["overflow"]) == (0, 0, 0)
    assert printed["first_page_mm"] < LETTER_HEIGHT
    return printed, phone


def test_the_report_draws_fits_its_page_and_prints(tmp_path):
    settings = ["title=<script>alert(1)</script>", "analysis.sensitivity=true", "scenarios.hot.head.age=20 year"]
    for page in measured(tmp_path, quick_run(*settings).report):
        assert (page["title"], page["scripts"]) == ("&lt;script&gt;alert(1)&lt;/script&gt;", 0)
        assert (page["drawn"], page["boxes"]) == ([True] * 7, 2 + 2 + 1 + 2 + 2 + 2)
    pdf = tmp_path / "report.pdf"
    browse(tmp_path, f"--print-to-pdf={pdf}", "--no-pdf-header-footer", (tmp_path / "report.html").as_uri())
    assert 3 <= len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) <= 9


def test_a_crowded_first_page_still_fits_and_the_next_has_the_rest(tmp_path):
    scenarios = [f"scenarios.'{LONG}{at}'.head.nozzles={60 + at}" for at in range(8)]
    results = quick_run(f"title={LONG * 4}", "analysis.samples=500", "analysis.target_relative_error=1e-3", *scenarios)
    measured(tmp_path, results.report)
    page = Page(results.report)
    assert "From the first page" in page.text.removeprefix(page.first)
    assert all(warning in page.text for warning in results.warnings if "assumed values" not in warning)


def test_a_fleets_table_is_not_clipped(tmp_path):
    copy_example("cracked_part_fleet", tmp_path / "fleet")
    for name in ("cranes.csv", "records.csv"):
        file = tmp_path / "fleet" / name
        file.write_text(file.read_text().replace("Quay 2", LONG).replace("Foundry", LONG.replace(" ", "_")))
    options = ["--direct", "--as-of=2026-06-01", "--set=analysis.samples=2000"]
    measured(tmp_path, json_here("fleet", tmp_path / "fleet" / "fleet.toml", *options)["report"])
