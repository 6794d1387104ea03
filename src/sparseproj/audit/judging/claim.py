"""A claim of a paper, and the check that tests it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from sparseproj.audit.judging.records import ClaimHead, ClaimRow, Judged
from sparseproj.audit.judging.verdicts import INCONCLUSIVE, Finding

Check = Callable[..., Finding]
# Reasons why a check is not counted.
A_SLIP, OUR_QUESTION = "it is one of the slips", "it is our question, and no claim of the paper"
DATASETS = {
    "synthetic": "computed",
    "yaleb": "YaleB",
    "newsgroups": "Newsgroups",
    "amlall": "AML/ALL",
    "mnist": "MNIST",
    "cifar10": "CIFAR-10",
    "cifar100": "CIFAR-100",
    "imagenet": "ImageNet-1k",
    "miniimagenet": "Mini-ImageNet",
}


def anchor_of(claim: ClaimHead) -> str:
    """Its name in links and commands."""
    return f"{claim['paper']}-{claim['id']}-{claim['dataset']}"


def as_judged(finding: Finding) -> Judged:
    row = Judged(verdict=finding.verdict, evidence=finding.evidence)
    if finding.effect:
        row["effect"] = finding.effect
    return row


@dataclass(frozen=True)
class Claim:
    """`statement` paraphrases the paper at `section`.

    `results` names, for each data set, the results whose rows are the check's arguments.
    """

    paper: str
    id: str
    section: str
    statement: str
    rule: str
    results: dict[str, list[str]]
    check: Check
    not_counted: str | None = None  # the reason, if the totals leave it out
    is_main: bool = False
    our_test: str | None = None  # what the paper does not do, if it has no such experiment

    def head(self, dataset: str) -> ClaimHead:
        """What `audit.json` says of this claim on one data set, short of the finding."""
        said = {name: getattr(self, name) for name in ("section", "statement", "rule")}
        head = {"paper": self.paper, "id": self.id, "dataset": dataset, **said}
        notes = {key: said for key in ("not_counted", "our_test") if (said := getattr(self, key))}
        return cast(ClaimHead, {**head, "results": self.results[dataset], **notes})

    def judged(self, dataset: str, finding: Finding) -> ClaimRow:
        """The whole row, as it stands if no other reading bears on the claim."""
        found = {**as_judged(finding), "numbers": finding.numbers}
        found |= {"robust": finding.verdict, "decided_by": [], "readings": []}
        why = {"why": finding.why} if finding.verdict == INCONCLUSIVE else {}
        return cast(ClaimRow, {**self.head(dataset), **found, **why})


class Claims(list[Claim]):
    def declare(
        self,
        id: str,
        sections: dict[str, str],
        statement: str,
        rule: str,
        on: dict[str, list[str]],
        not_counted: str | None = None,
        is_main: bool = False,
        our_test: str | None = None,
    ) -> Callable[[Check], Check]:
        """Register a check, once for each paper in `sections`. It counts for the first only."""

        def register(check: Check) -> Check:
            reason = not_counted
            for paper, section in sections.items():
                said = id, section, statement, rule
                self.append(Claim(paper, *said, on, check, reason, is_main, our_test))
                reason = reason or f"the same check as in `{paper}`"
            return check

        return register


def both(section: str, in_sparsity: str | None = None) -> dict[str, str]:
    """For a claim that `ternary` and `sparsity` share."""
    return {"ternary": section, "sparsity": in_sparsity or section}


def synthetic(*results: str) -> dict[str, list[str]]:
    return {"synthetic": list(results)}
