"""The findings as a web page, which needs no network, and as Markdown for a code host."""

from pathlib import Path

import jinja2

from sparseproj.audit.judging import verdicts
from sparseproj.audit.judging.claim import DATASETS
from sparseproj.audit.judging.effects import interval
from sparseproj.report import text, words
from sparseproj.report.findings import Findings
from sparseproj.report.forest import for_the_web


def render(template: str, findings: Findings) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["cell"] = lambda content: content.replace("|", r"\|")
    environment.globals |= {"found": findings, "rules": verdicts, "words": words, "say": text}
    environment.globals |= {"interval": interval, "forest": for_the_web, "names": DATASETS}
    return environment.get_template(template).render()
