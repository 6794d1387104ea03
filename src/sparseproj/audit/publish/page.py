"""The audit as pages: `audit.html`, which needs no network, and Markdown for a code host."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import jinja2

from sparseproj.audit._records import Audit, AuditedFigure, ClaimRow, OtherReading
from sparseproj.audit.judge import verdicts
from sparseproj.audit.judge.findings import code_of
from sparseproj.audit.publish import _overview, _text, _words
from sparseproj.audit.publish._advice import which_matrix
from sparseproj.audit.publish._entries import entry
from sparseproj.audit.publish._figures import SHOWN_K as SHOWN_K
from sparseproj.audit.publish._figures import described, image_source, is_shown_in
from sparseproj.audit.publish._forest import forest_table
from sparseproj.audit.publish._words import DATASETS as DATASETS
from sparseproj.audit.publish._words import anchor as anchor
from sparseproj.audit.publish._words import outcome as outcome
from sparseproj.plots.canvas import read_table
from sparseproj.report.disclosure import ANOTHER_NETWORK

OTHER_NETWORK = "With another network"
_NUMBERED = Path(__file__).with_name("templates") / "numbered_anchors.jinja"


def page_context(
    audit: Audit,
    papers: dict[str, str],
    figures: list[AuditedFigure],
    reference: Path | None,
    readings: Sequence[OtherReading] = (),
    comparisons: Sequence[AuditedFigure] = (),
) -> dict[str, Any]:
    """What every template is given, and the report is made from."""
    # An audit.json of an earlier release may have no other readings.
    claims = [
        cast(ClaimRow, {"robust": c["verdict"], "readings": [], **c}) for c in audit["claims"]
    ]
    of_paper = {paper: [claim for claim in claims if claim["paper"] == paper] for paper in papers}
    shown = [described(figure, claims, list(readings), reference) for figure in figures]
    folder, is_demo = reference or Path("figures", audit["data"]), audit["data"] == "demo"

    def forest_image(paper: str) -> str | None:
        link = f"forest/{paper}.png"
        path = folder / link
        return image_source(path, link if reference else None) if path.exists() else None

    compared = [described(figure, [], [], reference) for figure in comparisons]
    return {
        "audit": audit,
        "papers": papers,
        "claims": claims,
        "readings": readings,
        "figures": shown,
        "comparisons": compared,
        "advice": _advice(compared),
        "conclusions": [
            _overview.conclusion(p, papers[p], own, readings) for p, own in of_paper.items()
        ],
        "findings": _overview.findings(claims),
        "forests": {paper: forest_table(own, is_demo) for paper, own in of_paper.items()},
        "forest_image": forest_image,
        "grids": {paper: _overview.grids(own) for paper, own in of_paper.items()},
        "counts": {paper: _overview.counts(own) for paper, own in of_paper.items()},
        "total": _overview.counts(claims),
        "tallies": {paper: _overview.tallies(own, readings) for paper, own in of_paper.items()},
        "checks": {code["name"]: code for code in map(code_of, claims) if code},
        "number": {name: at for at, name in enumerate(_NUMBERED.read_text().splitlines())},
        "open": _overview.open_verdicts(claims),
        "limits": _limits(shown),
        "commands": _commands(list(papers), figures, reference),
        "rules": verdicts,
        "words": _words,
        "say": _text,
        "entry": entry,
        "code_of": code_of,
        "shown_in": lambda claim: [f for f in shown if is_shown_in(claim, cast(Any, f))],
    }


def _advice(comparisons: list[dict[str, Any]]) -> list[str]:
    """Which matrix to use. Stand-ins and other networks give no advice, as they give no verdict."""
    for figure in comparisons:
        if figure["kind"] == "compare_cost" and not figure["lacks"] and not figure["departs"]:
            return which_matrix(read_table(figure["picture"].with_suffix(".csv")))
    return []


def _limits(figures: list[dict[str, Any]]) -> list[str]:
    """Those of the method, and those of these figures."""
    numbered = [figure for figure in figures if figure["number"]]
    built = [figure for figure in numbered if not figure["lacks"]]
    limits = [*_text.LIMITS]
    limits += dict.fromkeys(limit for figure in built for limit in figure["limits"])
    limits += [_text.CUT_RESNET] * any(", stage " in s for f in built for s in f["sources"])
    others = sum(ANOTHER_NETWORK in figure["note"] for figure in built)
    said = f" {others} have another network than the paper's, and say so." * bool(others)
    limits.append(f"{len(built)} of the {len(numbered)} figures are built.{said}")
    for figure in (figure for figure in built if "left_out" in figure):
        absent = ", ".join(figure["left_out"])
        limits.append(
            f"Figure {figure['number']} of {figure['paper']} lacks the panels of {absent}."
        )
    return limits


def _commands(
    papers: list[str], figures: list[AuditedFigure], reference: Path | None
) -> list[tuple[str, str]]:
    options = figures[0]["command"].split(" ", 2)[2:] if figures else []
    target = f"{papers[0]}_replication" if len(papers) == 1 else "replication"
    rebuild = " ".join(["snakemake", target, *options])
    install = "To install the project, in a checkout:", "make setup && source .venv/bin/activate"
    if not reference:
        return [install, ("To build everything again from the data:", rebuild)]
    return [
        install,
        (_text.VERIFYING, "snakemake verify"),
        (_text.REBUILDING, rebuild),
        (_text.SETTLING, " ".join(["snakemake settle", *options, "--config hours=8"])),
    ]


def render(template: str, context: dict[str, Any]) -> str:
    """One of the files in templates/."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["cell"] = lambda text: text.replace("|", r"\|")
    environment.globals |= context
    return environment.get_template(template).render()


def render_page(
    audit: Audit,
    papers: dict[str, str],
    figures: list[AuditedFigure],
    reference: Path | None = None,
    readings: Sequence[OtherReading] = (),
) -> str:
    """The page for the content of `audit.json`. In the `reference`, it links to its pictures."""
    return render("page.html", page_context(audit, papers, figures, reference, readings))


def render_readme(
    audit: Audit, papers: dict[str, str], figures: list[AuditedFigure], reference: Path
) -> str:
    """The same in brief, for a code host."""
    return render("readme.md.jinja", page_context(audit, papers, figures, reference))
