"""The manual as a site. A strict build fails on a dead link, a dead anchor or a page that the menu lacks."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from key_reference import documented_schemas, tables_in

import pfm_core
from pfm_core import fracture
from pfm_core.validation.suite import CLAIMS

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_site_builds_needs_no_other_host_and_indexes_the_reference(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", f"--site-dir={tmp_path}"]
    done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    fetched = re.compile(r"""(?:<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)=|url\(|@import )["']?(?:https?:)?//""")
    pages = [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]
    assert [page.name for page in pages if fetched.search(page.read_text(encoding="utf-8"))] == []

    index = json.loads((tmp_path / "search/search_index.json").read_text(encoding="utf-8"))["docs"]
    text = {entry["location"]: entry["text"] for entry in index}
    assert "hole_diameter a length" in text["reference/cracked_part.html#part"]
    assert "within" in text["reference/fleet.html#criterion"]
    assert "--hazard-limit H" in text["reference/commands.html#pfm-plan"]
    assert "pfm fit weibull FILE" in text["reference/commands.html#pfm-fit-weibull"]
    assert [name for name in pfm_core.__all__ if name not in text["reference/python.html"]] == []
    engine = *fracture.__all__, *fracture.GEOMETRIES, *fracture.LAWS, *fracture.CRITERIA, *fracture.DIAGRAMS, "Folias"
    assert [name for name in engine if name not in text["reference/engine.html"]] == []

    links = re.findall(r"\]\(docs/(\S+\.md\S*?)\)", (CHECKOUT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if link.replace(".md", ".html") not in text] == []
    assert [each.claim for each in CLAIMS if each.test not in text["reference/claims.html"]] == []
    assert "inspect_by_date" in text["reference/json.html#fleets"]


def test_every_key_says_what_it_takes_and_what_it_means():
    keys = {
        f"{page}: {table.dotted(key)}": schema
        for page, whole in documented_schemas().items()
        for table in tables_in(whole)
        for key, schema in table.schema["properties"].items()
    }
    assert {"cracked_part: material.growth.law", "zoned_part: regions.NAME.x", "fleet: usage.rate"} < keys.keys()
    assert [key for key, schema in keys.items() if not (schema.get("title") and schema.get("description"))] == []
