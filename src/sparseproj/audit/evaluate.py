"""Checking the claims against result tables, under each reading of their papers."""

from collections.abc import Sequence

from sparseproj.audit.claim import Claim
from sparseproj.audit.claims import against_d, against_k, simulated
from sparseproj.audit.verdicts import (
    NOT_RUN,
    Finding,
    NotInGridError,
    deciding_settings,
    over_readings,
)
from sparseproj.jobs.records import AnotherNetwork, ClaimRow, OtherReading, ReadingRow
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


def _find(claim: Claim, names: list[str], results: dict[str, Result], absent: str) -> Finding:
    if any(name not in results for name in names):
        return Finding(NOT_RUN, absent)
    try:
        return claim.check(*(results[name].table for name in names))
    except NotInGridError as error:
        return Finding(NOT_RUN, f"With these settings, {error}.")


def evaluate(
    claim: Claim,
    dataset: str,
    results: dict[str, Result],
    lacks: Lacks,
    readings: Sequence[OtherReading] = (),
) -> ClaimRow:
    """One row of `audit.json`. What was found on other inputs than the paper's is no verdict."""
    names = claim.results[dataset]
    missing = dict.fromkeys(line for name in names for line in lacks.get(name, []))
    ours = _find(claim, names, results, " ".join(["Inputs are missing.", *missing]))
    row = claim.judged(dataset, ours)
    if ours.verdict == NOT_RUN:
        return row
    for reading in readings:
        others = [reading["results"].get(name, name) for name in names]
        if reading["paper"] == claim.paper and others != names:
            found = _find(claim, others, results, "The setting `readings` leaves it out here.")
            judged = ReadingRow(
                reading=reading["name"],
                setting=reading["setting"],
                verdict=found.verdict,
                evidence=found.evidence,
            )
            row["readings"].append(judged)
    outcomes = {other["setting"]: other["verdict"] for other in row["readings"]}
    row["robust"] = over_readings(ours.verdict, list(outcomes.values()))
    row["decided_by"] = deciding_settings(ours.verdict, outcomes)
    _withhold_on_other_inputs(row, [results[name] for name in names])
    return row


def _withhold_on_other_inputs(row: ClaimRow, used: list[Result]) -> None:
    notes = dict.fromkeys(line for result in used for line in departures(result))
    if not notes:
        return
    networks = next(filter(None, map(another_network, used)), None)
    if networks and not any(map(other_inputs, used)):
        row["with_another_network"] = AnotherNetwork(
            network=networks[0],
            in_place_of=networks[1],
            result=row["verdict"],
            robust=row["robust"],
        )
    row["stand_in_result"], row["verdict"], row["robust"] = row["verdict"], NOT_RUN, NOT_RUN
    row["evidence"] = f"No verdict on the paper. {' '.join(notes)} There: {row['evidence']}"
    for other in (other for other in row["readings"] if other["verdict"] != NOT_RUN):
        other["stand_in_result"], other["verdict"] = other["verdict"], NOT_RUN


def evaluate_all(
    results: dict[str, Result], lacks: Lacks, readings: Sequence[OtherReading] = ()
) -> list[ClaimRow]:
    """Every claim on every data set that it speaks of."""
    return [evaluate(c, name, results, lacks, readings) for c in CLAIMS for name in c.results]
