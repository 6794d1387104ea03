"""The audit in brief: a conclusion for each paper, and its tallies."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from sparseproj.audit.evaluate import DECLARED
from sparseproj.audit.judging.claim import DATASETS, Headline
from sparseproj.audit.judging.effects import LARGE_LOSS, sure_loss
from sparseproj.audit.judging.records import Effect, Judged, OtherReading
from sparseproj.audit.judging.verdicts import DEPENDS, FAILS, HOLDS, INCONCLUSIVE, NOT_RUN
from sparseproj.report.checks import Check
from sparseproj.report.words import listed, reading_name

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
class MainClaim:
    words: str
    found: dict[str, list[Check]]  # by verdict
    variants: str  # on other settings, in which it has other verdicts


@dataclass(frozen=True)
class Sentence:
    text: str
    evidence: Check


def _headlines(checks: list[Check]) -> dict[str, Headline]:
    """Of these checks' papers, by the id of the claim."""
    papers = {check.paper for check in checks}
    return {c.id: c.headline for c in DECLARED.values() if c.headline and c.paper in papers}


def main_claims(checks: list[Check]) -> list[MainClaim]:
    return [
        MainClaim(one.words, _by_verdict(id, checks), " ".join(_variants(id, one, checks)))
        for id, one in _headlines(checks).items()
    ]


def exception(checks: list[Check]) -> Sentence | None:
    return _worst_exception(_headlines(checks), checks) or _size_alone(_headlines(checks), checks)


def counts(checks: list[Check]) -> Counter[str]:
    return Counter(check.verdict for check in checks if not check.not_counted)


def tally(checks: list[Check], readings: list[OtherReading]) -> str:
    """All of a paper's checks by verdict, and the lesser claims that fail."""
    count = counts(checks)
    parts = [f"{count[v]} {said[count[v] == 1]}" for v, said in COUNTED.items() if count[v]]
    said = f"Of the paper's {count.total()} checks, {listed(parts or ['none was run'])}."
    failed = [check for check in checks if check.verdict == FAILS and not check.not_counted]
    lesser = [
        f'"{check.statement.removesuffix(".")}" '
        f"({check.in_brief('{}: {}') if check.needs_data else 'theory'})"
        for check in failed
        if check.id not in _headlines(checks)
    ]
    said += f" Lesser claims that fail: {'; '.join(lesser)}." * bool(lesser)
    # Checks that depend on the reading may each need another, so that none rescues the paper.
    for dataset, by_reading in _counts_by_reading(checks, readings).items():
        failures = [count[FAILS] for count in by_reading.values() if count]
        if min(failures) > sum(check.dataset == dataset for check in failed):
            span = " to ".join(map(str, dict.fromkeys([min(failures), max(failures)])))
            said += f" On {dataset}, every single reading fails {span} of the checks."
    return said


def _variants(id: str, headline: Headline, checks: list[Check]) -> Iterator[str]:
    if ours := next((check.our_test for check in checks if check.id == id), None):
        yield f"The test is ours. {ours}"
    usual = {check.dataset: check.verdict for check in checks if check.id == id}
    differing = [check for check in checks if check.verdict != usual.get(check.dataset, NOT_RUN)]
    for other, how in (*headline.twins, *headline.outside):
        found = _by_verdict(other, differing)
        if parts := [f"{_where(g, g)} it {VERBS[v]}" for v, g in found.items() if v != NOT_RUN]:
            yield f"{how[0].upper()}{how[1:]}, {'; '.join(parts)}."


def front_page(checks: list[Check]) -> Iterator[Sentence]:
    """Each main claim once, however many papers make it, with its verdicts and size."""
    for id, headline in _headlines(checks).items():
        papers = {c.paper for c in DECLARED.values() if c.headline == headline}
        own, main = [check for check in checks if check.paper in papers], {id: headline}
        if tested := {v: group for v, group in _by_verdict(id, own).items() if v != NOT_RUN}:
            every = [check for group in tested.values() for check in group]
            parts = ". It ".join(f"{VERBS[v]} {_where(g, every)}" for v, g in tested.items())
            size = _worst_exception(main, own, is_brief=True) or _size_alone(main, own)
            size = size or Sentence("", every[0])
            said = [f"**{headline.words}** This {parts}.", size.text, *_variants(id, headline, own)]
            yield Sentence(" ".join(said), size.evidence)


def by_dataset(checks: list[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: list(DATASETS.values()).index(check.dataset))


def _by_verdict(id: str, checks: list[Check]) -> dict[str, list[Check]]:
    own = by_dataset([check for check in checks if check.id == id])
    groups = {word: [check for check in own if check.verdict == word] for word in VERBS}
    return {word: group for word, group in groups.items() if group}


def _where(group: list[Check], everywhere: list[Check]) -> str:
    """Two papers may share a claim and a data set, and yet differ in their features."""

    def name(check: Check) -> str:
        verdicts = {other.verdict for other in everywhere if other.dataset == check.dataset}
        notes = [f"as `{check.paper}` tests it" * (len(verdicts) > 1), check.but]
        return check.dataset + f" ({', '.join(filter(None, notes))})" * any(notes)

    return f"on {listed(map(name, group))}" if group[0].needs_data else "in simulation"


def _size_alone(main: dict[str, Headline], checks: list[Check]) -> Sentence | None:
    """For a claim without comparisons."""
    for check in (check for check in checks if check.id in main and main[check.id].size):
        if check.effect:
            return Sentence(main[check.id].size.format(size=abs(check.effect["value"])), check)
    return None


def _worst_exception(
    main: dict[str, Headline], checks: list[Check], is_brief: bool = False
) -> Sentence | None:
    """The comparison that goes most against one of these claims, under any reading."""
    wording = {id: (one.exception, "") for id, one in main.items() if one.exception}
    wording |= {id: (one.exception, how) for one in main.values() for id, how in one.twins}
    losses = [
        (found["effect"], name, check)
        for check in checks
        if check.id in wording and check.verdict != NOT_RUN
        for name, found in _under_each_reading(check).items()
        if "effect" in found
    ]
    if not losses:
        return None

    def order(loss: tuple[Effect, str, Check]) -> tuple[bool, float, int]:
        # Two papers may share a comparison. The one with more readings can say more about it.
        effect, _, check = loss
        return (
            not sure_loss(effect),
            round(effect["worst"]["value"], 1),
            -len(check.row["readings"]),
        )

    effect, reading, check = min(losses, key=order)
    (text, how), worst = wording[check.id], effect["worst"]
    if worst["value"] >= -LARGE_LOSS:
        return Sentence("In no single setting is there a loss of over a point.", check)
    where = f"{check.dataset} {' and '.join(filter(None, [how, reading]))}".strip()
    panel = re.sub(r" \(.*\)", "", worst["comparison"]).replace(": ", ", ")
    loss = text.format(points=format(-worst["value"], ".1f"))
    said = f"In the worst single setting, on {where}, {loss}{f' ({panel})' * (not is_brief)}."
    said += f" Its {worst['repeats']} repeats do not make that sure." * (not sure_loss(effect))
    without = [
        name or "under our reading"
        for name, found in _under_each_reading(check).items()
        if "effect" in found and found["effect"]["worst"]["value"] >= -LARGE_LOSS
    ][: 1 if is_brief else None]
    return Sentence(said + f" There is no such loss {' or '.join(without)}." * bool(without), check)


def _under_each_reading(check: Check) -> dict[str, Judged]:
    others = {f"with {reading_name(one['setting'])}": one for one in check.row["readings"]}
    return {"": check.row, **others}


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

    def by_reading(own: list[Check]) -> dict[str, Counter[str]]:
        found = {"Ours": Counter(check.row["verdict"] for check in own)}
        for one in (one for one in readings if any("-" in name for name in one["results"])):
            applies = any(results(check, one) != check.row["results"] for check in own)
            count = Counter(under(check, one) for check in own if applies)
            found[f"With {reading_name(one['setting'])}"] = count
        return found

    run = [
        c for c in by_dataset(checks) if c.needs_data and not c.not_counted and c.verdict != NOT_RUN
    ]
    return {name: by_reading(list(own)) for name, own in groupby(run, lambda check: check.dataset)}


def tallies(checks: list[Check], readings: list[OtherReading]) -> list[list[str]]:
    """For one paper, as a table: what each reading alone gives on each data set."""

    def cell(count: Counter[str]) -> str:
        said = f"{count[HOLDS]} / {count[FAILS]} / {count[INCONCLUSIVE]}"
        said += f", {count[NOT_RUN]} not run" * bool(count[NOT_RUN])
        return said if count else "does not apply"

    if not (found := _counts_by_reading(checks, readings)):
        return []
    names = next(iter(found.values()))
    return [["Reading", *found], *([n, *(cell(own[n]) for own in found.values())] for n in names)]
