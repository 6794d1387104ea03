"""Checking the claims against result tables."""

from dataclasses import asdict

from sparseproj.audit.claim import Claim
from sparseproj.audit.claims import against_d, against_k, simulated
from sparseproj.audit.verdicts import NOT_RUN, Finding, NotInGridError
from sparseproj.jobs.storage import Record
from sparseproj.report.disclosure import departures
from sparseproj.report.results import Result

CLAIMS = [*simulated.CLAIMS, *against_k.CLAIMS, *against_d.CLAIMS]


def evaluate(claim: Claim, dataset: str, results: dict[str, Result], lacks: Record) -> Record:
    """One row of `audit.json`. What was found on other inputs than the paper's is no verdict."""
    names, row = claim.results[dataset], claim.row(dataset)
    if any(name not in results for name in names):
        missing = dict.fromkeys(line for name in names for line in lacks.get(name, []))
        return row | asdict(Finding(NOT_RUN, " ".join(["Inputs are missing.", *missing])))
    try:
        finding = claim.check(*(results[name].rows for name in names))
    except NotInGridError as error:
        return row | asdict(Finding(NOT_RUN, f"With these settings, {error}."))
    if notes := dict.fromkeys(line for name in names for line in departures(results[name])):
        evidence = f"No verdict on the paper. {' '.join(notes)} There: {finding.evidence}"
        other = {"verdict": NOT_RUN, "evidence": evidence, "stand_in_result": finding.verdict}
        return row | asdict(finding) | other
    return row | asdict(finding)


def evaluate_all(results: dict[str, Result], lacks: Record) -> list[Record]:
    """Every claim on every data set that it speaks of."""
    return [evaluate(claim, name, results, lacks) for claim in CLAIMS for name in claim.results]
