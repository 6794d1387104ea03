"""The one model of the findings. The PDF, the web page and the Markdown only lay it out."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sparseproj import __version__
from sparseproj.audit.evaluate import DECLARED
from sparseproj.audit.judging.records import Audit, AuditedFigure, AuditParams
from sparseproj.audit.judging.verdicts import NOT_RUN, ROBUST_ORDER
from sparseproj.figures.csv_files import read_table
from sparseproj.measure.disclosure import A_SUBSET, ANOTHER_NETWORK
from sparseproj.report import matrices, prose, tallies, text
from sparseproj.report.checks import Check, Code, with_all_they_call
from sparseproj.report.facts import Facts
from sparseproj.report.forest import forest_table
from sparseproj.report.pictures import Picture, View
from sparseproj.report.words import reading_name


@dataclass(frozen=True)
class Grid:
    """A row for each claim, with its checks by data set."""

    datasets: list[str]
    rows: list[dict[str, Check]]


class Paper:
    def __init__(self, name: str, title: str, whole: "Findings") -> None:
        checks = [check for check in whole.checks if check.paper == name]
        readings = [reading for reading in whole.readings if reading["paper"] == name]
        self.name, self.title, self.link = name, title, text.LINKS.get(name)
        self.main, self.counts = tallies.main_claims(checks), tallies.counts(checks)
        self.tallies, self.grids = tallies.by_reading(checks, readings), _grids(checks)
        self.readings = [(reading_name(one["setting"]), one["setting"]) for one in readings]
        self.figures = [figure for figure in whole.figures if figure.paper == name]
        # What was found on other inputs than the paper's is no verdict. Only the demo draws it.
        cells = (check for grid in self.grids for row in grid.rows for check in row.values())
        self.forest = forest_table([c for c in cells if whole.is_demo or c.verdict != NOT_RUN])


def _grids(checks: list[Check]) -> list[Grid]:
    """The claims on data sets, then those that need none."""
    found = []
    for needs_data in (True, False):
        own = tallies.by_dataset([check for check in checks if check.needs_data == needs_data])
        rows = ({c.dataset: c for c in own if (c.paper, c.id) == claim} for claim in DECLARED)
        datasets = list(dict.fromkeys(check.dataset for check in own))
        found += [Grid(datasets, list(filter(None, rows)))] * bool(own)
    return found


class Findings:
    """Pages in the `reference` folder link to its pictures. Others embed those of `figures/`."""

    def __init__(self, audit: Audit, contents: AuditParams, reference: Path | None = None) -> None:
        self.is_demo, self.is_published = audit["data"] == "demo", bool(reference)
        self.folder = reference or Path("figures", audit["data"])
        self.readings = contents["readings"]
        self.checks, self.version = list(map(Check, audit["claims"])), __version__
        self.figures = list(map(self._picture, contents["figures"]))
        self.extras = [one for one in self.figures if not one.number and not one.lacks]
        self.comparisons = [
            self._picture(one) for one in contents["comparisons"] if not one["lacks"]
        ]
        self.papers = [Paper(name, title, self) for name, title in contents["papers"].items()]
        self.slips = [s for s in audit["slips"] if any(p.name in s["where"] for p in self.papers)]
        self.counts = tallies.counts(self.checks)
        is_whole = len(self.papers) > 1
        self.title = text.TITLE if is_whole else f"A replication of {self.papers[0].title}"
        self.introduction = text.INTRODUCTION if is_whole else text.ONE_PAPER
        # The words are about our results, so only their folder has any.
        self.prose = None
        if reference and (reference / prose.FOLDER).exists():
            facts = Facts(self.checks, reference)
            self.prose = prose.Prose(reference, facts, found=self, links=text.LINKS)

    def _picture(self, figure: AuditedFigure) -> Picture:
        stem = figure["stem"] if self.is_published else figure["stem"].partition("/")[2]
        ours = View("ours", "", self.folder, stem, not self.is_published)
        return Picture(figure, self.checks, self.readings, ours)

    def pictures_of(self, check: Check) -> list[Picture]:
        return [one for one in self.figures if check in one.checks and not one.lacks]

    @property
    def code(self) -> list[Code]:
        return with_all_they_call(check.code for check in self.checks)

    @property
    def has_partial(self) -> bool:
        """Whether the verdict on a main claim rests on only some of the readings."""
        groups = (group for p in self.papers for main in p.main for group in main.found.values())
        return any(one.is_partial and one.verdict != NOT_RUN for group in groups for one in group)

    @property
    def open(self) -> list[Check]:
        """What more repeats may decide: first what they likely will, the cheapest first."""
        own = (c for c in self.checks if "hours_needed" in c.row and not c.not_counted)
        return sorted(
            own, key=lambda c: (not c.row["repeats_needed"], round(c.row["hours_needed"], 6))
        )

    @property
    def against_gaussian(self) -> pd.DataFrame:
        """Empty for stand-ins and other networks, which give no verdict either."""
        for one in self.comparisons:
            if one.kind == "compare_cost" and not one.departs:
                return matrices.against_gaussian(read_table(one.file.with_suffix(".csv")))
        return pd.DataFrame()

    @property
    def matrices(self) -> list[list[str]]:
        return [] if (table := self.against_gaussian).empty else matrices.in_cells(table)

    @property
    def totals(self) -> list[list[str]]:
        """Each paper's checks by verdict."""
        rows = ([p.name, *(str(p.counts[word]) for word in ROBUST_ORDER)] for p in self.papers)
        return [["Paper", *map(str.capitalize, ROBUST_ORDER)], *rows]

    @property
    def limits(self) -> list[str]:
        numbered = [figure for figure in self.figures if figure.number]
        built = [figure for figure in numbered if not figure.lacks]
        limits = [*text.LIMITS, *dict.fromkeys(limit for one in built for limit in one.limits)]
        limits += [text.CUT_RESNET] * any(", stage " in s for one in built for s in one.sources)
        others = sum(ANOTHER_NETWORK in figure.note for figure in built)
        said = f" {others} have another network than the paper's, and say so." * bool(others)
        on_subsets = [figure for figure in built if A_SUBSET in figure.note]
        count = len(built) - len(on_subsets)
        limits.append(f"{count} of the {len(numbered)} figures are built.{said}")
        limits += [
            f"Figure {one.number} of {one.paper} is only drawn on a subset of its data, which "
            "gives no verdict."
            for one in on_subsets
        ]
        return limits + [
            f"Figure {one.number} of {one.paper} lacks the panels of {', '.join(one.left_out)}."
            for one in built
            if one.left_out
        ]

    @property
    def commands(self) -> list[tuple[str, str]]:
        options = self.figures[0].command.split(" ", 2)[2:]
        target = "replication" if len(self.papers) > 1 else f"{self.papers[0].name}_replication"
        rebuild = " ".join(["snakemake", target, *options])
        install = (
            "To install the project, in a checkout:",
            "make setup && source .venv/bin/activate",
        )
        if not self.is_published:
            return [install, ("To build everything again from the data:", rebuild)]
        settle = text.SETTLING, " ".join(["snakemake settle", *options, "--config hours=8"])
        example = text.RECOMPUTING, next(c.command for c in self.checks if c.dataset == "YaleB")
        verify = text.VERIFYING, "snakemake verify"
        return [install, verify, example, (text.REBUILDING, rebuild), settle]
