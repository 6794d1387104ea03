"""The findings as a PDF. All words reach Typst as data, so none is read as markup."""

import hashlib
import json
import shutil
import tempfile
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import typst

from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import read_record, write_record, write_whole
from sparseproj.figures.plots.canvas import save, styled
from sparseproj.report import forest, text
from sparseproj.report.checks import Check
from sparseproj.report.findings import Findings, Paper
from sparseproj.report.pictures import Picture
from sparseproj.report.prose import Prose, as_tree

TEMPLATE = Path(__file__).with_name("templates") / "replication.typ"
REFERENCES = TEMPLATE.with_name("references.bib")
FOREST_INCHES = 8.6  # of rows and axes on one page
# What the template reads of each part of the model, beside all the fields of a dataclass.
SHOWN = {
    Findings: "title introduction version is_demo is_published has_partial limits papers slips "
    "comparisons matrices totals extras commands prose",
    Prose: "",
    Paper: "name title link main tallies readings grids figures",
    Check: "anchor statement place rule not_counted our_test dataset needs_data verdict remark "
    "summary lines command",
    Picture: "number kind caption lacks departs settings recompute",
}


class Report:
    def __init__(self, findings: Findings) -> None:
        self._files = {file.name: file for file in (TEMPLATE, REFERENCES)}
        self._forests: dict[str, Any] = {}
        say = {name: said for name, said in vars(text).items() if name.isupper()}
        self.content = json.dumps({"say": say, "found": findings}, default=self._as_data)

    def _as_data(self, part: Any) -> dict[str, Any]:
        names = vars(part) if is_dataclass(part) else SHOWN[type(part)].split()
        data: dict[str, Any] = {name: getattr(part, name, None) for name in names}
        if isinstance(part, Check):
            data["in_brief"] = part.in_brief()
        elif isinstance(part, Picture) and not part.lacks:
            data["file"] = f"{part.stem.replace('/', '_')}.png"
            self._files[data["file"]] = part.file
        elif isinstance(part, Prose):
            data = {"summary": as_tree(part.summary), "paper": as_tree(part.paper)}
        elif isinstance(part, Paper):
            pages = [] if part.forest.empty else forest.in_pages(part.forest, FOREST_INCHES)
            data["forests"] = [f"forest-{part.name}{at}.svg" for at in range(len(pages))]
            for file, page in zip(data["forests"], pages, strict=True):
                self._forests[file] = page, list(part.forest["reading"].unique())
        return data

    def write(self, path: Path) -> None:
        """The same inputs give the same bytes. The JSON beside it says what it shows."""
        with tempfile.TemporaryDirectory() as name, styled():
            folder = Path(name)
            for file, source in self._files.items():
                shutil.copyfile(source, folder / file)
            for file, (table, readings) in self._forests.items():
                save(forest.plot(table, readings), [folder / file])
            (folder / "content.json").write_text(self.content, encoding="utf-8")
            pdf = typst.compile(str(folder / TEMPLATE.name), ignore_system_fonts=True)
        assert isinstance(pdf, bytes)
        write_whole(path, pdf)
        write_record(path.with_suffix(".json"), self._record(path))

    def is_written_at(self, path: Path) -> bool:
        note = path.with_suffix(".json")
        return path.exists() and note.exists() and read_record(note) == self._record(path)

    def _record(self, path: Path) -> dict[str, str]:
        """Beside what it shows, its bytes depend on the versions of Typst and Matplotlib."""
        forests = [table.round(6).to_csv() for table, _ in self._forests.values()]
        files = map(sha256_of, self._files.values())
        shown = hashlib.sha256(json.dumps([self.content, forests, *files]).encode())
        return {"content_sha256": shown.hexdigest(), "pdf_sha256": sha256_of(path)}
