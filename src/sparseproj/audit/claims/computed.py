"""The job that checks the claims which need no result table."""

from sparseproj.audit.claims import expectation, theorems
from sparseproj.audit.judging.claim import Check, Claim
from sparseproj.audit.judging.records import ClaimRow
from sparseproj.audit.judging.verdicts import Finding
from sparseproj.base.seeds import generator


def finding(claim: Claim, seed: int) -> Finding:
    return claim.check(generator(seed, "claim", claim.id))


def findings(seed: int) -> list[ClaimRow]:
    """A row for each claim. One that two papers share is checked once."""
    rows, found = [], dict[Check, Finding]()
    for claim in (*expectation.CLAIMS, *theorems.CLAIMS):
        if claim.check not in found:
            found[claim.check] = finding(claim, seed)
        rows.append(claim.judged("synthetic", found[claim.check]))
    return rows
