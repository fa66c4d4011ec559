"""Runs every claim, in a store of its own so that nothing is taken on trust.

Its JSON has `passed`, `environment` and `checks`. Those are rows of `claim`, `reference`, `test`, `kind`
(`verification` or `comparison`), `agrees`, `known_difference`, the number of `values`, and the worst one's `found`,
`expected` and `allowed`.
"""

import logging
import tempfile
from functools import cache
from typing import Any

from pfm_core.api import Results, assess
from pfm_core.pipeline.case import load_case
from pfm_core.source.environment import environment
from pfm_core.validation import comparisons, formulas, models
from pfm_core.validation.claim import Claim

CLAIMS = (*formulas.CLAIMS, *models.CLAIMS, *comparisons.CLAIMS)

log = logging.getLogger("pfm")


def validate(claims: tuple[Claim, ...] = CLAIMS) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as store:

        @cache
        def run(example: str, *settings: str) -> Results:
            return assess(load_case(example, ["analysis.sensitivity=false", *settings]), store=store)

        checks = []
        for number, claim in enumerate(claims, start=1):
            log.info("Checking %d of %d: %s", number, len(claims), claim.claim)
            checks.append(claim.outcome(run))
    passed = all(check["agrees"] for check in checks if check["kind"] == "verification")
    return {"passed": passed, "checks": checks, "environment": environment()}
