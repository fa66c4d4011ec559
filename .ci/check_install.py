"""Run with an installed pfm's Python, outside the checkout. Arguments are passed on to `pfm run`."""

import json
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent

for folder, package in {"pfm_core": "pfm_core", "flows": "pfm_flows", "catalogs": "pfm_catalogs"}.items():
    installed = Path(import_module(package).__file__).parent
    assert not installed.is_relative_to(CHECKOUT), f"{package} is imported from the checkout"
    for file in (CHECKOUT / folder).rglob("*"):
        if file.is_file() and "__pycache__" not in file.parts:
            assert (installed / file.relative_to(CHECKOUT / folder)).is_file(), f"{file} was not installed"

PFM = Path(sys.executable).with_name("pfm")
if "--direct" not in sys.argv:
    subprocess.run([PFM, "validate"], check=True)

with tempfile.TemporaryDirectory() as folder:
    command = [PFM, "run", "crdm_nozzle", "--json", *sys.argv[1:]]
    run = json.loads(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
    assert Path(run["report"]).is_file()

[row] = [row for row in run["probabilities"] if (row["scenario"], row["time"]) == ("base", 24)]
assert abs(row["probability"] - 0.4601) < 4 * row["std_error"], row
print(f"The installed pfm gives {row['probability']:.4f} at 24 months.")
