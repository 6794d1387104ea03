"""The replication report. All words reach Typst as data, so none is read as markup."""

import hashlib
import json
import re
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typst

from sparseproj import __version__
from sparseproj.audit._records import ClaimRow
from sparseproj.audit.judge.verdicts import NOT_RUN, ROBUST_ORDER
from sparseproj.audit.publish import _forest, _text
from sparseproj.audit.publish import _words as words
from sparseproj.audit.publish._entries import entry
from sparseproj.audit.publish._overview import Conclusion
from sparseproj.jobs.storage import read_record, sha256_of, staged, write_record
from sparseproj.plots.canvas import save, styled

TEMPLATE = Path(__file__).with_name("templates") / "replication.typ"
FOREST_INCHES = 8.6  # of rows and axes on one page


class Report:
    """Of the papers in a `page_context`."""

    def __init__(self, context: dict[str, Any]) -> None:
        self._context, self._pictures = context, dict[str, Path]()
        self._forests: dict[str, Any] = {}
        papers = context["papers"]
        self.content = {
            "say": {name: text for name, text in vars(_text).items() if name.isupper()},
            "title": _text.TITLE
            if len(papers) > 1
            else f"A replication of {next(iter(papers.values()))}",
            "introduction": _text.INTRODUCTION if len(papers) > 1 else _text.ONE_PAPER,
            "version": __version__,
            "is_demo": context["audit"]["data"] == "demo",
            "has_partial": any(one.has_partial_verdicts for one in context["conclusions"]),
            "limits": context["limits"],
            "verdicts": ROBUST_ORDER,
            "papers": list(map(self._paper, context["conclusions"])),
            "slips": [s for s in context["audit"]["slips"] if any(p in s["where"] for p in papers)],
            "comparisons": [
                self._figure(one) for one in context["comparisons"] if not one["lacks"]
            ],
            "advice": " ".join(context["advice"]),
            "extras": [
                self._figure(f) for f in context["figures"] if not f["number"] and not f["lacks"]
            ],
            "commands": context["commands"],
        }

    def _fingerprint(self) -> str:
        """Of all that it shows. Its bytes also depend on the versions of Typst and Matplotlib."""
        forests = [table.round(6).to_csv() for table, _ in self._forests.values()]
        files = map(sha256_of, [TEMPLATE, *self._pictures.values()])
        return hashlib.sha256(json.dumps([self.content, forests, *files]).encode()).hexdigest()

    def write(self, path: Path) -> None:
        """The same inputs give the same bytes. The JSON beside it says what it shows."""
        with tempfile.TemporaryDirectory() as name, styled():
            folder = Path(name)
            for file, source in self._pictures.items():
                shutil.copyfile(source, folder / file)
            for file, (table, readings) in self._forests.items():
                save(_forest.plot(table, readings), [folder / file])
            (folder / "content.json").write_text(json.dumps(self.content), encoding="utf-8")
            main = shutil.copyfile(TEMPLATE, folder / TEMPLATE.name)
            pdf = typst.compile(str(main), ignore_system_fonts=True)
        assert isinstance(pdf, bytes)
        with staged(path) as draft:
            draft.write_bytes(pdf)
        write_record(path.with_suffix(".json"), self._record(path))

    def is_written_at(self, path: Path) -> bool:
        """Whether that file is this report, unchanged."""
        note = path.with_suffix(".json")
        return path.exists() and note.exists() and read_record(note) == self._record(path)

    def _record(self, path: Path) -> dict[str, str]:
        return {"content_sha256": self._fingerprint(), "pdf_sha256": sha256_of(path)}

    def _paper(self, conclusion: Conclusion) -> dict[str, Any]:
        context, paper = self._context, conclusion.paper
        table, forests = context["forests"][paper], []
        for part in [] if table.empty else _forest.in_pages(table, FOREST_INCHES):
            forests.append(file := f"forest{len(self._forests)}.svg")
            self._forests[file] = part, list(table["reading"].unique())
        own = [figure for figure in context["figures"] if figure["paper"] == paper]
        return {
            "name": paper,
            "title": conclusion.title,
            "link": conclusion.link,
            "main": [
                {
                    "words": text,
                    "found": [[v, list(map(words.cell, g))] for v, g in found.items()],
                    "variants": conclusion.variants[text],
                }
                for text, found in conclusion.main
            ],
            "exception": conclusion.exception and conclusion.exception[0],
            "tally": conclusion.tally,
            "tallies": context["tallies"][paper],
            "readings": [
                [words.reading_name(one["setting"]), one["setting"]]
                for one in context["readings"]
                if one["paper"] == paper
            ],
            "forests": forests,
            "claims": [
                _claim(list(row.values())) for g in context["grids"][paper] for row in g.rows
            ],
            "figures": list(map(self._figure, own)),
        }

    def _figure(self, figure: dict[str, Any]) -> dict[str, Any]:
        shown = {key: figure[key] for key in ("number", "kind", "caption", "lacks")}
        if figure["lacks"]:
            return shown
        self._pictures[file := f"picture{len(self._pictures)}.png"] = figure["picture"]
        settings = _settings(figure["assumptions"])
        return shown | {"file": file, "departs": figure["departs"], "settings": settings}


def _settings(assumptions: list[tuple[str, dict[str, object]]]) -> list[str]:
    """A sentence for each source. Where its curves differ in a setting, it has each value."""
    merged: dict[str, dict[str, list[str]]] = {}
    for source, settings in assumptions:
        for key, value in settings.items():
            short = re.sub(r"(\.\d{4})\d+", r"\1", str(value))
            merged.setdefault(source, {}).setdefault(key, []).append(short)
    return [
        f"{source}: {', '.join(f'{key} = {words.listed(own)}' for key, own in settings.items())}."
        for source, settings in merged.items()
    ]


def _claim(rows: list[ClaimRow]) -> dict[str, Any]:
    first = rows[0]
    untested = [row for row in rows if row["robust"] == NOT_RUN and "effect" not in row]
    return {
        "statement": first["statement"],
        "place": words.place(first),
        "rule": first["rule"],
        "not_counted": first.get("not_counted"),
        "entries": [asdict(entry(row)) for row in rows if row not in untested],
        "not_run": [entry(row).dataset for row in untested],
    }
