"""The evidence for one claim on one data set, as every page and the report quote it."""

from dataclasses import dataclass

from sparseproj.audit._records import ClaimRow, Judged
from sparseproj.audit.judge.verdicts import NOT_RUN
from sparseproj.audit.publish import _words as words


@dataclass(frozen=True)
class Line:
    """What one reading gave."""

    name: str  # of the reading, as in the names of its files
    reading: str
    verdict: str
    effect: str
    worst: str
    repeats: str


@dataclass(frozen=True)
class Entry:
    """`lines` is empty for a claim that a computation settles, or that was not run."""

    anchor: str
    dataset: str
    verdict: str
    remark: str
    summary: str
    unit: str
    lines: list[Line]


def entry(claim: ClaimRow) -> Entry:
    """From a row of `audit.json`."""
    lines = [_line(claim, "ours", "Our reading", claim)] if "effect" in claim else []
    not_run = dict[str, list[str]]()
    for other in claim["readings"]:
        name = words.reading_name(other["setting"])
        if words.found_by(other) == NOT_RUN:
            not_run.setdefault(other["evidence"], []).append(name)
        else:
            lines.append(_line(claim, other["reading"], f"With {name}", other))
    said = [words.reason(claim), claim["evidence"], words.under_readings(claim)]
    said += [f"With {'; or with '.join(names)}: {why}" for why, names in not_run.items()]
    effect = claim.get("effect")
    return Entry(
        anchor=words.anchor(claim),
        dataset=words.DATASETS[claim["dataset"]].replace("computed", "Without data"),
        verdict=claim["robust"],
        remark=words.remark(claim),
        summary=" ".join(filter(None, said)),
        unit=f"{effect['unit']}; the margin is {effect['margin']:.3g}" if effect else "",
        lines=lines,
    )


def _line(claim: ClaimRow, name: str, reading: str, found: Judged) -> Line:
    verdict, effect, worst = words.found_by(found), found.get("effect"), ""
    if why := dict(found).get("why_ours" if found is claim else "why"):
        verdict += f" ({why})"
    if effect and "worst" in effect:
        worst = words.panel(effect["worst"], effect["unit"])
    if found is claim and not words.sides((effect and effect.get("worst")) or {}):
        # The rule judges more than one difference, so quote the largest of those.
        plain = [one for one in claim["numbers"] if "sides" in one and "look" in claim]
        if plain and (one := max(plain, key=lambda one: abs(one["difference"]))):
            worst += f". Largest gap, {one['comparison']}{words.sides(one)}"
    size = words.interval(effect, effect["unit"]) if effect else ""
    return Line(name, reading, verdict, size, worst, words.repeats(found))
