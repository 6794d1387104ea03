"""The audit's checks, grouped and counted."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

from sparseproj.audit.evaluate import DECLARED
from sparseproj.audit.judging.claim import DATASETS
from sparseproj.audit.judging.records import OtherReading
from sparseproj.audit.judging.verdicts import DEPENDS, FAILS, HOLDS, INCONCLUSIVE, NOT_RUN
from sparseproj.report.checks import Check
from sparseproj.report.words import reading_name


@dataclass(frozen=True)
class MainClaim:
    words: str
    found: dict[str, list[Check]]  # by verdict


def main_claims(checks: list[Check]) -> list[MainClaim]:
    """Of one paper."""
    found = []
    for claim in (one for one in DECLARED.values() if one.is_main):
        if own := by_dataset([c for c in checks if (c.paper, c.id) == (claim.paper, claim.id)]):
            order = HOLDS, FAILS, DEPENDS, INCONCLUSIVE, NOT_RUN
            groups = {word: [check for check in own if check.verdict == word] for word in order}
            found.append(MainClaim(claim.statement, {v: g for v, g in groups.items() if g}))
    return found


def counts(checks: list[Check]) -> Counter[str]:
    return Counter(check.verdict for check in checks if not check.not_counted)


def by_dataset(checks: list[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: list(DATASETS.values()).index(check.dataset))


def _counts_by_reading(
    checks: list[Check], readings: list[OtherReading]
) -> dict[str, dict[str, Counter[str]]]:
    """For one paper, by data set and reading. A reading that changes nothing there is empty."""

    def results(check: Check, reading: OtherReading) -> list[str]:
        return [reading["results"].get(name, name) for name in check.row["results"]]

    def under(check: Check, reading: OtherReading) -> str:
        # A reading that changes the same results as another is judged once, under the other's name.
        same = {one["name"] for one in readings if results(check, one) == results(check, reading)}
        found = (other["verdict"] for other in check.row["readings"] if other["reading"] in same)
        return next(found, check.row["verdict"])

    def counted(own: list[Check]) -> dict[str, Counter[str]]:
        found = {"Ours": Counter(check.row["verdict"] for check in own)}
        for one in (one for one in readings if any("-" in name for name in one["results"])):
            applies = any(results(check, one) != check.row["results"] for check in own)
            count = Counter(under(check, one) for check in own if applies)
            found[f"With {reading_name(one['setting'])}"] = count
        return found

    run = [
        c for c in by_dataset(checks) if c.needs_data and not c.not_counted and c.verdict != NOT_RUN
    ]
    return {name: counted(list(own)) for name, own in groupby(run, lambda check: check.dataset)}


def by_reading(checks: list[Check], readings: list[OtherReading]) -> list[list[str]]:
    """For one paper, as a table: what each reading alone gives on each data set."""

    def cell(count: Counter[str]) -> str:
        said = f"{count[HOLDS]} / {count[FAILS]} / {count[INCONCLUSIVE]}"
        said += f", {count[NOT_RUN]} not run" * bool(count[NOT_RUN])
        return said if count else "does not apply"

    if not (found := _counts_by_reading(checks, readings)):
        return []
    names = next(iter(found.values()))
    return [["Reading", *found], *([n, *(cell(own[n]) for own in found.values())] for n in names)]
