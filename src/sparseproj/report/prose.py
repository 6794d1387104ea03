"""Our argument, as it is written in the published folder's `prose/`, with its numbers filled in.

A sentence that rests on results stands in `{% call given(CONDITIONS) %}`. It is false if one of
those is, if it lacks a number, or if it links to a verdict that it has not declared.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from sparseproj.report.facts import Facts, Verdicts

FOLDER = "prose"
MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


class Prose:
    """`summary` and `paper` are Markdown. A link to `#ANCHOR` means that claim's evidence."""

    def __init__(self, reference: Path, facts: Facts, **known: Any) -> None:
        self.false: list[str] = []
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(reference / FOLDER),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            finalize=_written,
        )
        asked = {name: getattr(facts, name) for name in vars(Facts) if not name.startswith("_")}
        environment.globals |= {"given": self._given, **asked, **known}
        self.summary, self.paper = (
            environment.get_template(f"{name}.md.jinja").render() for name in ("summary", "paper")
        )

    def _given(self, *conditions: object, caller: Callable[[], str]) -> str:
        sentence = caller()
        declared = {a for one in conditions if isinstance(one, Verdicts) for a in one.anchors}
        linked = set(re.findall(r"\]\(#([\w-]+)\)", sentence))
        if not all(conditions) or re.search(r"\bnan\b", sentence) or linked - declared:
            words = re.sub(r"\]\(\S*\)|[\[*`]", "", sentence)
            self.false.append(f"This is no longer true: {' '.join(words.split())}")
        return sentence

    def summary_with(self, evidence: str) -> str:
        """For a page of Markdown, from which the evidence lies at that path."""
        return self.summary.replace("](#", f"]({evidence}#")

    @property
    def summary_in_html(self) -> str:
        return str(MARKDOWN.render(self.summary))


def _written(value: object) -> object:
    """A float has one decimal, unless the text formats it."""
    return f"{value:z.1f}" if isinstance(value, float) else value


def as_tree(markdown: str) -> dict[str, Any]:
    """For Typst, which reads no Markdown."""

    def of(node: SyntaxTreeNode) -> dict[str, Any]:
        own = {} if node.is_root else {"tag": node.tag, "text": node.content, **node.attrs}
        return {"type": node.type, "children": list(map(of, node.children)), **own}

    return of(SyntaxTreeNode(MARKDOWN.parse(markdown)))
