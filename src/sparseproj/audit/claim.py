"""A claim of a paper, and the check that tests it."""

from collections.abc import Callable
from dataclasses import dataclass

from sparseproj.audit.verdicts import Finding
from sparseproj.jobs.storage import Record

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

    def row(self, dataset: str) -> Record:
        """What `audit.json` says of this claim on one data set, short of the finding."""
        texts = {"section": self.section, "statement": self.statement, "rule": self.rule}
        which = {"paper": self.paper, "id": self.id, "dataset": dataset}
        return which | texts | {"results": self.results[dataset]}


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
