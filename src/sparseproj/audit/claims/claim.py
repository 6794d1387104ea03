"""A claim of a paper, and the check that tests it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from sparseproj.audit._records import ClaimHead, ClaimRow, FindingRow, Judged
from sparseproj.audit.judge.verdicts import INCONCLUSIVE, Finding

Check = Callable[..., Finding]


def _judged(finding: Finding) -> Judged:
    row = Judged(verdict=finding.verdict, evidence=finding.evidence)
    if finding.effect:
        row["effect"] = finding.effect
    return row


@dataclass(frozen=True)
class Claim:
    """`results` names, for each data set, the results whose rows are the check's arguments."""

    paper: str
    id: str
    section: str
    statement: str
    rule: str
    results: dict[str, list[str]]
    check: Check
    not_counted: str | None = None  # the reason, if the totals leave it out

    def row(self, dataset: str) -> ClaimHead:
        """What `audit.json` says of this claim on one data set, short of the finding."""
        head = ClaimHead(
            paper=self.paper,
            id=self.id,
            dataset=dataset,
            section=self.section,
            statement=self.statement,
            rule=self.rule,
            results=self.results[dataset],
        )
        if self.not_counted:
            head["not_counted"] = self.not_counted
        return head

    def judged(self, dataset: str, finding: Finding) -> ClaimRow:
        """The whole row, as it stands if no other reading bears on the claim."""
        found = FindingRow(**_judged(finding), numbers=finding.numbers)
        alone = {"robust": finding.verdict, "decided_by": [], "readings": []}
        if finding.verdict == INCONCLUSIVE:
            alone["why"] = finding.why
        return cast(ClaimRow, {**self.row(dataset), **found, **alone})


class Claims(list[Claim]):
    """The claims of one module, in the order in which they are declared."""

    def declare(
        self,
        id: str,
        sections: dict[str, str],
        statement: str,
        rule: str,
        on: dict[str, list[str]],
        not_counted: str | None = None,
    ) -> Callable[[Check], Check]:
        """Register a check, once for each paper in `sections`. It counts for the first only."""

        def register(check: Check) -> Check:
            reason = not_counted
            for paper, section in sections.items():
                self.append(Claim(paper, id, section, statement, rule, on, check, reason))
                reason = reason or f"the same check as in `{paper}`"
            return check

        return register


def both(section: str, in_sparsity: str | None = None) -> dict[str, str]:
    """For a claim that `ternary` and `sparsity` share."""
    return {"ternary": section, "sparsity": in_sparsity or section}


def synthetic(*results: str) -> dict[str, list[str]]:
    """For a claim that needs no data set."""
    return {"synthetic": list(results)}
