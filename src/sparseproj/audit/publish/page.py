"""The audit as pages: `audit.html`, which needs no network, and Markdown for a code host."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import jinja2

from sparseproj.audit._records import Audit, AuditedFigure, ClaimRow, OtherReading
from sparseproj.audit.judge import verdicts
from sparseproj.audit.judge.findings import code_of
from sparseproj.audit.publish import _overview, _words
from sparseproj.audit.publish._figures import SHOWN_K as SHOWN_K
from sparseproj.audit.publish._figures import described, is_shown_in
from sparseproj.audit.publish._words import DATASETS as DATASETS
from sparseproj.audit.publish._words import anchor as anchor
from sparseproj.audit.publish._words import outcome as outcome

OTHER_NETWORK = "With another network"
_NUMBERED = Path(__file__).with_name("templates") / "numbered_anchors.jinja"


def page_context(
    audit: Audit,
    papers: dict[str, str],
    figures: list[AuditedFigure],
    reference: Path | None,
    readings: Sequence[OtherReading] = (),
) -> dict[str, Any]:
    """What every template is given."""
    # An audit.json of an earlier release may have no other readings.
    claims = [
        cast(ClaimRow, {"robust": c["verdict"], "readings": [], **c}) for c in audit["claims"]
    ]
    of_paper = {paper: [claim for claim in claims if claim["paper"] == paper] for paper in papers}
    shown = [described(figure, claims, list(readings), reference) for figure in figures]
    return {
        "audit": audit,
        "papers": papers,
        "claims": claims,
        "figures": shown,
        "conclusions": [_overview.conclusion(p, papers[p], own) for p, own in of_paper.items()],
        "grids": {paper: _overview.grids(own) for paper, own in of_paper.items()},
        "counts": {paper: _overview.counts(own) for paper, own in of_paper.items()},
        "checks": {code["name"]: code for code in map(code_of, claims) if code},
        "number": {name: at for at, name in enumerate(_NUMBERED.read_text().splitlines())},
        "open": _overview.open_verdicts(claims),
        "links_code": reference is not None or Path("src/sparseproj").is_dir(),
        "has_cut_network": any(", stage " in s for f in shown for s in f.get("sources", [])),
        "rules": verdicts,
        "words": _words,
        "code_of": code_of,
        "shown_in": lambda claim: [f for f in shown if is_shown_in(claim, cast(Any, f))],
    }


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
