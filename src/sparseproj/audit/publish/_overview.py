"""The audit in brief: a conclusion for each paper, its tallies, and its claims by data set."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sparseproj.audit._records import ClaimRow, Judged, OtherReading, Panel
from sparseproj.audit.claims._main import LINKS, MAIN_CLAIMS, MainClaim
from sparseproj.audit.judge.findings import CHECKS
from sparseproj.audit.judge.verdicts import (
    DEPENDS,
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    LEVEL,
    NOT_RUN,
)
from sparseproj.audit.publish import _words as words
from sparseproj.audit.publish._words import DATASETS

VERBS = {
    HOLDS: "holds",
    FAILS: "fails",
    DEPENDS: "depends on a choice that the paper leaves open",
    INCONCLUSIVE: "is inconclusive",
    NOT_RUN: "was not tested",
}
COUNTED = {  # after several, and after one
    HOLDS: ("hold", "holds"),
    FAILS: ("fail", "fails"),
    DEPENDS: ("depend on the reading", "depends on the reading"),
    INCONCLUSIVE: ("are inconclusive", "is inconclusive"),
    NOT_RUN: ("were not run", "was not run"),
}


@dataclass(frozen=True)
class Conclusion:
    """`main` has each main claim in our words, with its rows by verdict."""

    paper: str
    title: str
    link: str | None
    main: list[tuple[str, dict[str, list[ClaimRow]]]]
    exception: tuple[str, ClaimRow] | None
    tally: str
    variants: dict[str, str]  # by a main claim's words: see `_variants`

    @property
    def has_partial_verdicts(self) -> bool:
        """Whether one of them rests on only some of the readings."""
        rows = (row for _, found in self.main for group in found.values() for row in group)
        return any(words.is_partial(row) and row["robust"] != NOT_RUN for row in rows)


@dataclass(frozen=True)
class Grid:
    """Each row is a claim: its first cell stands for it, and `datasets` give the columns."""

    datasets: list[str]
    rows: list[dict[str, ClaimRow]]


def conclusion(
    paper: str, title: str, claims: list[ClaimRow], readings: Sequence[OtherReading] = ()
) -> Conclusion:
    """From the claims of one paper."""
    main = MAIN_CLAIMS.get(paper, [])
    found = [(claim.words, _by_verdict(claim, claims)) for claim in main]
    variants = {claim.words: " ".join(_variants(claim, claims)) for claim in main}
    exception = _worst_exception(main, claims) or _size_alone(main, claims)
    tally = " ".join([_tally(main, claims), *_failures_under_every_reading(claims, readings)])
    return Conclusion(paper, title, LINKS.get(paper), found, exception, tally, variants)


def _tally(main: list[MainClaim], claims: list[ClaimRow]) -> str:
    """All its checks by verdict, and the lesser claims that fail."""
    count, ids = counts(claims), {claim.id for claim in main}
    parts = [
        f"{count[word]} {said[count[word] == 1]}" for word, said in COUNTED.items() if count[word]
    ]
    failed = [
        f'"{row["statement"].removesuffix(".")}" '
        f"({'theory' if row['dataset'] == 'synthetic' else words.cell(row, '{}: {}')})"
        for row in claims
        if row["robust"] == FAILS and "not_counted" not in row and row["id"] not in ids
    ]
    said = f"Of the paper's {count.total()} checks, {words.listed(parts or ['none was run'])}."
    return said + f" Lesser claims that fail: {'; '.join(failed)}." * bool(failed)


def _failures_under_every_reading(
    claims: list[ClaimRow], readings: Sequence[OtherReading]
) -> Iterator[str]:
    """Checks that depend on the reading may each need another, so that none rescues the paper."""
    for dataset, by_reading in _counts_by_reading(claims, readings).items():
        failures = [count[FAILS] for count in by_reading.values() if count]
        always = sum(
            (row["dataset"], row["robust"]) == (dataset, FAILS) and "not_counted" not in row
            for row in claims
        )
        if min(failures) > always:
            span = " to ".join(map(str, dict.fromkeys([min(failures), max(failures)])))
            yield f"On {DATASETS[dataset]}, every single reading fails {span} of the checks."


def _variants(claim: MainClaim, claims: list[ClaimRow]) -> Iterator[str]:
    """A sentence for each other setting in which the claim has other verdicts."""
    usual = {row["dataset"]: row["robust"] for row in claims if row["id"] == claim.id}
    for id, how in (*claim.twins, *claim.outside):
        other = [row for row in claims if row["robust"] != usual.get(row["dataset"], NOT_RUN)]
        found = _by_verdict(claim._replace(id=id), other)
        parts = [f"{_where(rows, rows)} it {VERBS[v]}" for v, rows in found.items() if v != NOT_RUN]
        if parts:
            yield f"{how[0].upper()}{how[1:]}, {'; '.join(parts)}."


def findings(claims: list[ClaimRow]) -> list[tuple[str, ClaimRow]]:
    """For the front page: each main claim once with its verdicts and size, and where to look."""
    found = []
    for claim in dict.fromkeys(claim for own in MAIN_CLAIMS.values() for claim in own):
        own = [row for row in claims if claim in MAIN_CLAIMS.get(row["paper"], [])]
        if not (tested := {v: g for v, g in _by_verdict(claim, own).items() if v != NOT_RUN}):
            continue
        rows = [row for group in tested.values() for row in group]
        parts = [f"{VERBS[verdict]} {_where(group, rows)}" for verdict, group in tested.items()]
        size, row = (
            _worst_exception([claim], own, is_brief=True)
            or _size_alone([claim], own)
            or ("", rows[0])
        )
        said = [f"**{claim.words}** This {'. It '.join(parts)}.", *_variants(claim, own), size]
        found.append((" ".join(said), row))
    return found


def _by_verdict(claim: MainClaim, claims: list[ClaimRow]) -> dict[str, list[ClaimRow]]:
    rows = [r for name in DATASETS for r in claims if (r["id"], r["dataset"]) == (claim.id, name)]
    groups = {word: [row for row in rows if row["robust"] == word] for word in VERBS}
    return {word: group for word, group in groups.items() if group}


def _where(group: list[ClaimRow], everywhere: list[ClaimRow]) -> str:
    """Two papers may share a claim and a data set, and yet differ in their features."""

    def name(row: ClaimRow) -> str:
        verdicts = {other["robust"] for other in everywhere if other["dataset"] == row["dataset"]}
        return DATASETS[row["dataset"]] + f" (as `{row['paper']}` tests it)" * (len(verdicts) > 1)

    return (
        "in simulation"
        if group[0]["dataset"] == "synthetic"
        else f"on {words.listed(map(name, group))}"
    )


def _size_alone(main: list[MainClaim], claims: list[ClaimRow]) -> tuple[str, ClaimRow] | None:
    """For claims against which no comparison has gone."""
    sizes = {claim.id: claim.size for claim in main}
    rows = [r for r in claims if r["id"] in sizes and "effect" in r and r["robust"] != NOT_RUN]
    if not rows:
        return None
    row = min(rows, key=lambda row: row["effect"]["value"])
    least = row["effect"]["value"]
    usual = f"The least effect is {least:+.1f} percentage points, and no loss is sure."
    return sizes[row["id"]].format(size=abs(least)) or usual, row


def _sure_loss(found: Judged) -> Panel | None:
    """Its worst comparison, if the interval of that lies more than a point below 0."""
    worst = found["effect"].get("worst") if "effect" in found else None
    return worst if worst and worst["high"] < -100 * LEVEL else None


def _worst_exception(
    main: list[MainClaim], claims: list[ClaimRow], is_brief: bool = False
) -> tuple[str, ClaimRow] | None:
    """The comparison that goes most against one of these claims, under any reading."""
    wording = {claim.id: (claim.exception, "") for claim in main if claim.exception}
    wording |= {id: (claim.exception, how) for claim in main for id, how in claim.twins}
    losses = [
        (worst, found, row)
        for row in claims
        if row["id"] in wording and row["robust"] != NOT_RUN
        for found in (row, *row["readings"])
        if (worst := _sure_loss(found))
    ]
    if not losses:
        return None
    # Two papers may share a comparison. The one with more readings can say more about it.
    worst, found, row = min(
        losses, key=lambda loss: (round(loss[0]["value"], 1), -len(loss[2]["readings"]))
    )
    text, how = wording[row["id"]]
    names = {id(other): words.reading_name(other["setting"]) for other in row["readings"]}
    setting = [how, f"with {names[id(found)]}" if id(found) in names else ""]
    where = " ".join(filter(None, [DATASETS[row["dataset"]], " and ".join(filter(None, setting))]))
    panel = re.sub(r" \(.*\)", "", worst["comparison"]).replace(": ", ", ")
    loss = text.format(points=format(-worst["value"], ".1f"))
    said = f"In the worst single setting, on {where}, {loss}{f' ({panel})' * (not is_brief)}."
    without = [
        f"with {names[id(one)]}" if id(one) in names else "under our reading"
        for one in (row, *row["readings"])
        if "effect" in one and not _sure_loss(one)
    ]
    without = without[:1] if is_brief else without
    return said + f" No such loss is shown {' or '.join(without)}." * bool(without), row


def _counts_by_reading(
    claims: list[ClaimRow], readings: Sequence[OtherReading]
) -> dict[str, dict[str, Counter[str]]]:
    """For one paper, by data set and reading. A reading that changes nothing there is empty."""
    rows = [row for row in claims if "not_counted" not in row and row["robust"] != NOT_RUN]
    own = [reading for reading in readings if rows and reading["paper"] == rows[0]["paper"]]

    def results(row: ClaimRow, reading: OtherReading) -> list[str]:
        return [reading["results"].get(name, name) for name in row["results"]]

    def under(row: ClaimRow, reading: OtherReading) -> str:
        # A reading that changes the same results as another is judged once, under the other's name.
        same = {one["name"] for one in own if results(row, one) == results(row, reading)}
        found = (other["verdict"] for other in row["readings"] if other["reading"] in same)
        return next(found, row["verdict"])

    def by_reading(rows: list[ClaimRow]) -> dict[str, Counter[str]]:
        found = {"Ours": Counter(row["verdict"] for row in rows)}
        for one in (one for one in own if any("-" in name for name in one["results"])):
            applies = any(results(row, one) != row["results"] for row in rows)
            count = Counter(under(row, one) for row in rows if applies)
            found[f"With {words.reading_name(one['setting'])}"] = count
        return found

    datasets = (name for name in _by_dataset(rows) if name != "synthetic")
    return {name: by_reading([row for row in rows if row["dataset"] == name]) for name in datasets}


def tallies(claims: list[ClaimRow], readings: Sequence[OtherReading]) -> list[list[str]]:
    """For the claims of one paper, as a table: what each reading alone gives on each data set."""

    def cell(count: Counter[str]) -> str:
        said = f"{count[HOLDS]} / {count[FAILS]} / {count[INCONCLUSIVE]}"
        said += f", {count[NOT_RUN]} not run" * bool(count[NOT_RUN])
        return said if count else "does not apply"

    if not (found := _counts_by_reading(claims, readings)):
        return []
    names = next(iter(found.values()))
    body = [[name, *(cell(own[name]) for own in found.values())] for name in names]
    return [["Reading", *(DATASETS[name] for name in found)], *body]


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
