"""A claim of a paper, and the check that tests it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from sparseproj.audit.verdicts import Finding
from sparseproj.jobs.records import ClaimHead, ClaimRow, FindingRow

Check = Callable[..., Finding]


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

    def row(self, dataset: str) -> ClaimHead:
        """What `audit.json` says of this claim on one data set, short of the finding."""
        return ClaimHead(
            paper=self.paper,
            id=self.id,
            dataset=dataset,
            section=self.section,
            statement=self.statement,
            rule=self.rule,
            results=self.results[dataset],
        )

    def judged(self, dataset: str, finding: Finding) -> ClaimRow:
        """The whole row, as it stands if no other reading bears on the claim."""
        found = FindingRow(
            verdict=finding.verdict, evidence=finding.evidence, numbers=finding.numbers
        )
        alone = {"robust": finding.verdict, "decided_by": [], "readings": []}
        return cast(ClaimRow, {**self.row(dataset), **found, **alone})


class Claims(list[Claim]):
    """The claims of one module, in the order in which they are declared."""

    def declare(
        self, id: str, sections: dict[str, str], statement: str, rule: str, on: dict[str, list[str]]
    ) -> Callable[[Check], Check]:
        """Register a check, once for each paper in `sections`."""

        def register(check: Check) -> Check:
            for paper, section in sections.items():
                self.append(Claim(paper, id, section, statement, rule, on, check))
            return check

        return register


def both(section: str, in_sparsity: str | None = None) -> dict[str, str]:
    """For a claim that `ternary` and `sparsity` share."""
    return {"ternary": section, "sparsity": in_sparsity or section}


def synthetic(*results: str) -> dict[str, list[str]]:
    """For a claim that needs no data set."""
    return {"synthetic": list(results)}
