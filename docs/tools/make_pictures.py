"""Follows the guides, and saves their pictures and that of the README from the reports. It needs Chromium."""

import base64
import json
import os
import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from guide_reader import GUIDES, commands_of

# By guide and file: which of the guide's reports has the chart, and how its title starts.
CHARTS = {
    "fastener_hole": {"hole_growth": (0, "Growth of"), "hole_hazard": (-1, "The failure hazard")},
    "pipeline_flaw": {"flaw_growth": (0, "Growth of"), "flaw_risk": (2, "The failure probability")},
    "fleet": {"fleet_ranking": (0, "The failure probability")},
    "mesh": {"disc_map": (0, "Where the risk"), "disc_risk": (-1, "The failure probability")},
}
FIRST_PAGE_SIZE = "860,700"  # [px]


def reports_of(guide: str) -> list[Path]:
    reports = []
    for arguments in commands_of(guide):
        if arguments[0] in ("run", "plan", "fleet"):
            command = [sys.executable, "-m", "pfm_flows", *arguments, "--json", "--store=pfm-store"]
            reports.append(Path(json.loads(subprocess.check_output(command))["report"]))
    return reports


def chart_in(report: Path, title: str) -> bytes:
    pattern = rf'<img alt="{title}[^"]*" src="data:image/svg\+xml;base64,([^"]+)"'
    return base64.b64decode(re.findall(pattern, report.read_text(encoding="utf-8"))[0])


def save_first_page(report: Path, picture: Path) -> None:
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-background-networking"]
    flags = ["--headless", "--hide-scrollbars", "--user-data-dir=profile", *["--no-sandbox"] * (os.geteuid() == 0)]
    wanted = [f"--window-size={FIRST_PAGE_SIZE}", f"--screenshot={picture}", report.as_uri()]
    subprocess.run(["chromium", *offline, *flags, *wanted], check=True, capture_output=True)


def main() -> None:
    for guide, charts in CHARTS.items():
        with TemporaryDirectory() as folder, chdir(folder):
            reports = reports_of(guide)
            for name, (which, title) in charts.items():
                (GUIDES / "pictures" / f"{name}.svg").write_bytes(chart_in(reports[which], title))
            if guide == "fastener_hole":
                save_first_page(reports[1], GUIDES.parent / "report.png")


if __name__ == "__main__":
    main()
