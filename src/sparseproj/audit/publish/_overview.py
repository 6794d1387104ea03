"""The audit in brief: a conclusion for each paper, and a grid of its claims by data set."""

import re
from collections import Counter
from dataclasses import dataclass

from sparseproj.audit._records import ClaimRow, Comparison
from sparseproj.audit.claims._main import LINKS, MAIN_CLAIMS
from sparseproj.audit.judge.findings import CHECKS
from sparseproj.audit.judge.verdicts import FAILS, HOLDS, LEVEL, NOT_RUN, ROBUST_ORDER
from sparseproj.audit.publish._words import DATASETS, is_partial


@dataclass(frozen=True)
class Conclusion:
    """`main` has each main claim in our words, with its rows by verdict."""

    paper: str
    title: str
    link: str | None
    main: list[tuple[str, dict[str, list[ClaimRow]]]]
    exception: tuple[str, ClaimRow] | None

    @property
    def has_partial_verdicts(self) -> bool:
        """Whether one of them rests on only some of the readings."""
        rows = (row for _, found in self.main for group in found.values() for row in group)
        return any(is_partial(row) and row["robust"] != NOT_RUN for row in rows)


@dataclass(frozen=True)
class Grid:
    """Each row is a claim: its first cell stands for it, and `datasets` give the columns."""

    datasets: list[str]
    rows: list[dict[str, ClaimRow]]


def conclusion(paper: str, title: str, claims: list[ClaimRow]) -> Conclusion:
    """From the claims of one paper."""
    main, order = [], (HOLDS, *(word for word in ROBUST_ORDER if word != HOLDS))
    for claim in MAIN_CLAIMS.get(paper, []):
        rows = _by_dataset([row for row in claims if row["id"] == claim.id]).values()
        groups = {word: [row for row in rows if row["robust"] == word] for word in order}
        main.append((claim.words, {word: group for word, group in groups.items() if group}))
    return Conclusion(paper, title, LINKS.get(paper), main, _worst_exception(paper, claims))


def _is_a_sure_loss(number: Comparison) -> bool:
    """By its own interval. Deciding a claim can take a wider one, corrected for the others."""
    return number["verdict"] == FAILS or number.get("high", 0) < -LEVEL


def _worst_exception(paper: str, claims: list[ClaimRow]) -> tuple[str, ClaimRow] | None:
    """The comparison that goes most against a main claim, or else the first claim that fails."""
    wording = {claim.id: claim.exception for claim in MAIN_CLAIMS.get(paper, [])}
    against = [
        (number, row)
        for row in claims
        for number in row["numbers"]
        if wording.get(row["id"]) and row["robust"] != NOT_RUN and _is_a_sure_loss(number)
    ]
    if against:
        number, row = min(against, key=lambda pair: pair[0]["difference"])
        loss = wording[row["id"]].format(points=f"{-100 * number['difference']:.1f}")
        where = re.sub(r" \(.*\)", "", number["comparison"])
        yet = " Most comparisons there still support the claim." * (row["robust"] == HOLDS)
        return f"On {DATASETS[row['dataset']]}, {loss} ({where}).{yet}", row
    for row in (row for row in claims if row["robust"] == FAILS and "not_counted" not in row):
        said = f"This fails: {row['statement']}"
        return f"{said} {row['evidence'].partition('. ')[0].removesuffix('.')}.", row
    return None


def _by_dataset(rows: list[ClaimRow]) -> dict[str, ClaimRow]:
    return {row["dataset"]: row for name in DATASETS for row in rows if row["dataset"] == name}


def grids(claims: list[ClaimRow]) -> list[Grid]:
    """For the claims of one paper: those on data sets, then those that need none."""
    places, found = {key: at for at, key in enumerate(CHECKS)}, []
    in_order = sorted(claims, key=lambda row: places.get((row["paper"], row["id"]), len(places)))
    for is_computed in (False, True):
        own = [row for row in in_order if (row["dataset"] == "synthetic") == is_computed]
        ids = dict.fromkeys(row["id"] for row in own)
        rows = [_by_dataset([row for row in own if row["id"] == id]) for id in ids]
        found += [Grid(list(_by_dataset(own)), rows)] * bool(own)
    return found


def open_verdicts(claims: list[ClaimRow]) -> list[ClaimRow]:
    """Those that more repeats may decide: first those that they likely will, the cheapest first."""
    rows = (row for row in claims if "hours_needed" in row and "not_counted" not in row)
    return sorted(rows, key=lambda row: (not row["repeats_needed"], round(row["hours_needed"], 6)))


def counts(claims: list[ClaimRow]) -> Counter[str]:
    """The cells of the grids by verdict, without those that are marked as not counted."""
    return Counter(claim["robust"] for claim in claims if "not_counted" not in claim)
