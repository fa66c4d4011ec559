"""`.ci/run` runs the whole of `pfm validate` on the built wheel."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pfm_core.validation import formulas, suite
from pfm_core.validation.claim import Claim, Finding
from pfm_flows.cli import app

CHECKOUT = Path(__file__).parents[2]


def test_every_claim_names_a_test_that_exists():
    assert [claim.test for claim in suite.CLAIMS if not (CHECKOUT / "tests" / claim.test).is_file()] == []


@pytest.mark.parametrize(
    ("found", "agrees"), [([1, 2.05], True), ([1, 2.2], False), ([0.8, 2], False), ([np.nan, 2], False)]
)
def test_a_claim_holds_on_both_sides_and_never_for_a_nan(found, agrees):
    assert Claim("", "", "", lambda _: Finding(found, [1, 2], 0.1)).outcome(None)["agrees"] == agrees


def test_a_wrong_formula_fails_the_command_but_a_comparison_does_not(monkeypatch):
    def run(*claims):
        monkeypatch.setattr(suite.validate, "__defaults__", (claims,))
        return CliRunner().invoke(app, ["validate"])

    assert run(formulas.CLAIMS[0]).exit_code == 0
    monkeypatch.setattr(formulas, "corner_crack", formulas.surface_crack)
    failed = run(formulas.CLAIMS[0])
    assert (failed.exit_code, "FAIL" in failed.output) == (1, True)
    compared = run(dataclasses.replace(formulas.CLAIMS[0], verifies_arithmetic=False))
    assert (compared.exit_code, "outside" in compared.output) == (0, True)
    known = run(dataclasses.replace(formulas.CLAIMS[0], verifies_arithmetic=False, known_difference=True))
    assert (known.exit_code, "known difference" in known.output, "outside" in known.output) == (0, True, False)
