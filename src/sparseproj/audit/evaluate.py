"""Checking the claims against result tables."""

from sparseproj.audit.claim import Claim
from sparseproj.audit.claims import against_d, against_k, simulated
from sparseproj.audit.verdicts import NOT_RUN, Finding, NotInGridError
from sparseproj.jobs.records import AnotherNetwork, ClaimRow
from sparseproj.report.disclosure import another_network, departures, other_inputs
from sparseproj.report.results import Result

CLAIMS = [*simulated.CLAIMS, *against_k.CLAIMS, *against_d.CLAIMS]
Lacks = dict[str, list[str]]


def under_papers_names(results: dict[str, Result]) -> dict[str, Result]:
    """A sweep on another network goes by the name of the one that it replaces, as in the claims."""

    def papers_name(name: str, result: Result) -> str:
        if result.sweep and "replaces" in result.sweep:
            return f"{result.sweep['replaces']['features']}-{name.partition('-')[2]}"
        return name

    return {papers_name(name, result): result for name, result in results.items()}


def evaluate(claim: Claim, dataset: str, results: dict[str, Result], lacks: Lacks) -> ClaimRow:
    """One row of `audit.json`. What was found on other inputs than the paper's is no verdict."""
    names = claim.results[dataset]
    if any(name not in results for name in names):
        missing = dict.fromkeys(line for name in names for line in lacks.get(name, []))
        return claim.judged(dataset, Finding(NOT_RUN, " ".join(["Inputs are missing.", *missing])))
    used = [results[name] for name in names]
    try:
        finding = claim.check(*(result.rows for result in used))
    except NotInGridError as error:
        return claim.judged(dataset, Finding(NOT_RUN, f"With these settings, {error}."))
    row = claim.judged(dataset, finding)
    if notes := dict.fromkeys(line for result in used for line in departures(result)):
        row["verdict"], row["stand_in_result"] = NOT_RUN, finding.verdict
        row["evidence"] = f"No verdict on the paper. {' '.join(notes)} There: {finding.evidence}"
        if (networks := another_network(used[0])) and not any(map(other_inputs, used)):
            row["with_another_network"] = AnotherNetwork(
                network=networks[0], in_place_of=networks[1], result=finding.verdict
            )
    return row


def evaluate_all(results: dict[str, Result], lacks: Lacks) -> list[ClaimRow]:
    """Every claim on every data set that it speaks of."""
    return [evaluate(claim, name, results, lacks) for claim in CLAIMS for name in claim.results]
