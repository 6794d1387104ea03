"""Checking the claims against result tables, under each reading of their papers."""

from collections.abc import Sequence
from typing import cast

from sparseproj.audit._records import AnotherNetwork, ClaimRow, OtherReading, ReadingRow
from sparseproj.audit.claims import against_d, against_k, simulated
from sparseproj.audit.claims.claim import Claim, _judged
from sparseproj.audit.judge._question import Question, work_for
from sparseproj.audit.judge.verdicts import (
    INCONCLUSIVE,
    NOISE,
    NOT_RUN,
    READINGS_NOT_RUN,
    deciding_settings,
    over_readings,
)
from sparseproj.experiments._work import OPERATIONS_PER_HOUR
from sparseproj.moved import _retired
from sparseproj.report.disclosure import another_network, departures, other_inputs
from sparseproj.report.results import Result

__getattr__ = _retired(__name__)
CLAIMS = [*simulated.CLAIMS, *against_k.CLAIMS, *against_d.CLAIMS]
Lacks = dict[str, list[str]]


def papers_name(name: str, result: Result) -> str:
    """A sweep on another network goes by the name of the one that it replaces, as in the claims."""
    if result.sweep and "replaces" in result.sweep:
        return f"{result.sweep['replaces']['features']}-{name.partition('-')[2]}"
    return name


def under_papers_names(results: dict[str, Result]) -> dict[str, Result]:
    """The results by their `papers_name`."""
    return {papers_name(name, result): result for name, result in results.items()}


def evaluate(
    claim: Claim,
    dataset: str,
    results: dict[str, Result],
    lacks: Lacks,
    readings: Sequence[OtherReading] = (),
) -> ClaimRow:
    """One row of `audit.json`. What was found on other inputs than the paper's is no verdict."""
    return _row(Question(claim, dataset, results, readings), lacks)


def _row(question: Question, lacks: Lacks) -> ClaimRow:
    missing = dict.fromkeys(line for name in question.ours for line in lacks.get(name, []))
    absent = " ".join(["Inputs are missing.", *missing]) if missing else "Its sweep was not run."
    ours = question.finding(question.ours, absent)
    row = question.claim.judged(question.dataset, ours)
    if ours.verdict == NOT_RUN:
        return row
    if look := question.standings[question.ours].look_row():
        row["look"] = look
    for names, reading in question.readings.items():
        found = question.finding(
            names, "It was not run: the setting `readings` leaves out this data set."
        )
        named = {"reading": reading["name"], "setting": reading["setting"]}
        other = cast(ReadingRow, {**named, **_judged(found)})
        if found.verdict == INCONCLUSIVE:
            other["why"] = found.why
        if names in question.standings and (look := question.standings[names].look_row()):
            other["look"] = look
        row["readings"].append(other)
    outcomes = {other["setting"]: other["verdict"] for other in row["readings"]}
    row["robust"] = over_readings(ours.verdict, list(outcomes.values()))
    row["decided_by"] = deciding_settings(ours.verdict, outcomes)
    if why := row.pop("why", None):
        row["why_ours"] = why
    if not_run := [setting for setting, verdict in outcomes.items() if verdict == NOT_RUN]:
        row["readings_not_run"], row["why"] = not_run, READINGS_NOT_RUN
    if row["robust"] == INCONCLUSIVE:
        row["why"] = question.outcome
    _withhold_on_other_inputs(row, [question.results[name] for name in question.ours])
    if question.outcome == NOISE and question.is_open and row["robust"] != NOT_RUN:
        row["repeats_needed"] = question.forecast.repeats_needed()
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
    rows = []
    for question in (Question(c, name, results, readings) for c in CLAIMS for name in c.results):
        rows.append(row := _row(question, lacks))
        if "repeats_needed" in row:
            cells = question.missing(row["repeats_needed"] or question.forecast.repeats[-1])
            row["hours_needed"] = sum(work_for(cells, results).values()) / OPERATIONS_PER_HOUR
    return rows
