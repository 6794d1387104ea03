"""The content of `audit.json`, from result tables."""

import inspect
from functools import cache, partial
from pathlib import Path
from typing import Any

from sparseproj.audit._records import Audit, AuditParams, ClaimHead
from sparseproj.audit.claims import expectation, theorems
from sparseproj.audit.claims.claim import Check
from sparseproj.audit.judge.evaluate import CLAIMS, evaluate_all, under_papers_names
from sparseproj.audit.judge.verdicts import ROBUST_ORDER
from sparseproj.report.results import Result

CHECKS = {(c.paper, c.id): c.check for c in (*CLAIMS, *expectation.CLAIMS, *theorems.CLAIMS)}


def make_audit(results: dict[str, Result], params: AuditParams) -> Audit:
    """Every claim, the worst over all readings first, and the slips."""
    results, papers = under_papers_names(results), list(params["papers"])
    claims = results["computed_claims"].records()
    claims += evaluate_all(results, params["lacks"], params["readings"])
    claims = [claim for claim in claims if claim["paper"] in papers]
    claims.sort(
        key=lambda claim: (ROBUST_ORDER.index(claim["robust"]), papers.index(claim["paper"]))
    )
    return {
        "data": params["data"],
        "claims": claims,
        "slips": results["slips"].records(),
        "not_built": {
            f["stem"]: f["lacks"] for f in params["figures"] if f["lacks"] and f["number"]
        },
    }


def code_of(claim: ClaimHead) -> dict[str, Any] | None:
    """The `name`, `source`, `file` under the checkout and first `line` of a claim's check."""
    check = CHECKS.get((claim["paper"], claim["id"]))
    return _code(check.func if isinstance(check, partial) else check) if check else None


@cache
def _code(function: Check) -> dict[str, Any]:
    lines, line = inspect.getsourcelines(function)
    start = next(number for number, text in enumerate(lines) if text.startswith("def "))
    file = Path(inspect.getfile(function)).relative_to(Path(__file__).parents[3])
    return {
        "name": f"{file.stem}.{function.__name__}",
        "source": "".join(lines[start:]),
        "file": f"src/{file.as_posix()}",
        "line": line + start,
    }
