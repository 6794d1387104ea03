"""The job that checks the claims which need no result table."""

from dataclasses import asdict

from sparseproj.audit import claims_expectation, claims_theorems
from sparseproj.audit.verdicts import Finding
from sparseproj.seeds import generator
from sparseproj.storage import Record


def findings(seed: int) -> list[Record]:
    """A row for each claim. One that two papers share is checked once."""
    rows, found = [], dict[str, Finding]()
    for claim in (*claims_expectation.CLAIMS, *claims_theorems.CLAIMS):
        if claim.id not in found:
            found[claim.id] = claim.check(generator(seed, "claim", claim.id))
        rows.append(claim.row("synthetic") | asdict(found[claim.id]))
    return rows
