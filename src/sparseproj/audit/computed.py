"""The job that checks the claims which need no result table."""

from dataclasses import asdict

from sparseproj.audit.claims import expectation, theorems
from sparseproj.audit.verdicts import Finding
from sparseproj.jobs.seeds import generator
from sparseproj.jobs.storage import Record


def findings(seed: int) -> list[Record]:
    """A row for each claim. One that two papers share is checked once."""
    rows, found = [], dict[str, Finding]()
    for claim in (*expectation.CLAIMS, *theorems.CLAIMS):
        if claim.id not in found:
            found[claim.id] = claim.check(generator(seed, "claim", claim.id))
        rows.append(claim.row("synthetic") | asdict(found[claim.id]))
    return rows
