"""The jobs that judge, report, publish and check. They take whatever is at hand."""

import re
from pathlib import Path

from sparseproj.audit.judging.records import AuditedFigure, AuditParams, OtherReading
from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.workflow.plan.catalogue import Figure, Sweep, is_sweep
from sparseproj.workflow.plan.data import most_specific
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.settings import config_to_share
from sparseproj.workflow.plan.staleness import Lineage

COMPUTED = ["computed_claims", "slips"]


class Auditing:
    """A method that takes a `paper` speaks of all of them without one."""

    def __init__(self, plan: Pipeline) -> None:
        self._plan, self._catalogue, self._measuring = plan, plan.catalogue, plan.measuring

    def _results(self, paper: str = "") -> list[str]:
        def names(paper: str) -> list[str]:
            own = (figure for figure in self._catalogue.audited if paper in ("", figure.paper))
            return list(dict.fromkeys(name for figure in own for name in figure.results))

        own = names(paper) + [name.replace("-knn-", "-mad-") for name in names(paper)]
        at_hand = [name for name in names("") if name in own and self._plan.can_build(name)]
        return [*self._plan.with_other_readings(at_hand, paper), *COMPUTED]

    def results(self, paper: str = "") -> list[str]:
        return self._plan.result_files(self._results(paper))

    def verdicts(self, paper: str = "") -> list[str]:
        papers = [paper] if paper else self._catalogue.papers
        return [f"{self._plan.data.folder}/verdicts/{name}.json" for name in papers]

    def figures(self, paper: str = "", with_comparisons: bool = False) -> list[str]:
        shown = self._catalogue.audited + self._catalogue.comparisons * with_comparisons
        own = (f for f in shown if paper in ("", f.paper) and not self._plan.lacking(f.sweeps))
        return [file for figure in own for file in figure.files()]

    def asked_for_too(self) -> list[str]:
        """The files of this run's other targets, for which `verify` and its like wait."""
        files = self._plan.targets() | dict.fromkeys(["all", "audit"], self.figures)
        asked = sorted(self._plan.data.demands().targets)
        return [file for target in asked for file in files.get(target, list)()]

    def _readings(self) -> list[OtherReading]:
        """With their results under the names that the claims use."""
        name = self._catalogue.papers_name
        return [
            reading | {"results": {name(a): name(b) for a, b in reading["results"].items()}}
            for reading in self._plan.readings
        ]

    def _lacks(self) -> dict[str, list[str]]:
        sweeps = (sweep for figure in self._catalogue.audited for sweep in figure.sweeps)
        return {self._catalogue.papers_name(s.name): self._plan.lacking([s]) for s in sweeps}

    def judge(self, paper: str) -> Record:
        return {"paper": paper, "lacks": self._lacks(), "readings": self._readings()}

    def contents(self, paper: str = "", with_comparisons: bool = False) -> AuditParams:
        plan, catalogue = self._plan, self._catalogue

        def describe(figure: Figure) -> AuditedFigure:
            described = AuditedFigure(
                stem=figure.stem,
                paper=figure.paper,
                number=figure.number,
                kind=figure.kind,
                quantity=figure.quantity,
                results=list(map(catalogue.papers_name, figure.results)),
                caption=figure.caption,
                lacks=plan.lacking(figure.sweeps),
                command=f"snakemake {figure.target}{config_to_share(plan.given, plan.settings)}",
            )
            return described | {"left_out": list(figure.left_out)} if figure.left_out else described

        return AuditParams(
            data=plan.settings.data,
            papers={name: title for name, title in catalogue.papers.items() if paper in ("", name)},
            figures=[describe(one) for one in catalogue.audited if paper in ("", one.paper)],
            lacks=self._lacks(),
            readings=self._readings(),
            comparisons=list(
                map(describe, catalogue.comparisons * (with_comparisons and not paper))
            ),
        )

    def _publishable(self) -> list[str]:
        if self._plan.settings.data != "full":
            raise InputError("Only results on the papers' data are published: add data=full.")
        if self._plan.settings.families or self._plan.settings.codes:
            raise InputError("Your own methods are not published: leave out families and codes.")
        compared = (name for figure in self._catalogue.comparisons for name in figure.results)
        return [*self._results(), *dict.fromkeys(compared)]

    def publish_inputs(self) -> list[str]:
        """The sweeps are none of them: it takes those from the store."""
        others = self._plan.result_files([n for n in self._publishable() if not is_sweep(n)])
        return [p for p in others if Path(p).parent.name in COMPUTED or Path(p).exists()]

    def publish(self) -> Record:
        # The store can hold measurements only of features that are at hand.
        names = filter(is_sweep, self._publishable())
        at_hand = (n for n in names if not self._plan.data.sources(Sweep.named(n).features))
        sweeps = {name: self._measuring.source(name) for name in at_hand}
        return {"contents": self.contents(with_comparisons=True), "sweeps": sweeps}

    def sensitivity_inputs(self) -> list[str]:
        """The YaleB kNN sweeps, as they are and under each other reading."""
        pairs = [pair for reading in self._plan.readings for pair in reading["results"].items()]
        wanted = [pair for pair in pairs if re.match(r"yaleb_\w+-(knn|mad)-", pair[0])]
        return self._plan.result_files(list(dict.fromkeys(n for pair in wanted for n in pair)))

    def computed_claims_if_built(self) -> list[str]:
        """An input of `verify`, so that they are brought up to date before it reads them."""
        is_asked = not self._plan.data.demands().targets.isdisjoint(["all", "audit"])
        return [p for p in self._plan.result_files(COMPUTED[:1]) if is_asked or Path(p).exists()]

    def verify(self) -> dict[str, bool]:
        """Whether each figure needs data."""
        return {f"{f.paper}/figure{f.number}": bool(f.sweeps) for f in self._catalogue.figures}

    def _to_settle(self) -> list[str]:
        at_hand, listed = filter(is_sweep, self._results()), self._plan.settings.settle_on
        if names := [name for name in at_hand if self._measuring.requests.is_listed(name, listed)]:
            return names
        raise InputError(
            "settle has no data to work on. Check settle_on, and give data_dir or allow downloads."
        )

    def settle_inputs(self) -> dict[str, list[str]]:
        """Published repeats are read as they are, so those sweeps need only their features."""
        measuring, names = self._measuring, self._to_settle()
        return {
            "shards": list(dict.fromkeys(one for name in names for one in measuring.shards(name))),
            "results": self._plan.result_files([n for n in names if not measuring.resumed(n)]),
        }

    def settle(self) -> Record:
        sweeps = {name: self._measuring.growing(name) for name in self._to_settle()}
        settings = self._plan.settings.model_dump(include={"data", "hours", "from_published"})
        return {**settings, "readings": self._readings(), "sweeps": sweeps}

    def crosscheck(self, lineage: Lineage) -> Record:
        """For all that has been built with today's settings, or will be in this run."""
        plan, measuring, coming = self._plan, self._measuring, self.asked_for_too()
        figures = [figure for figure in plan.figures.values() if figure.paper != "explore"]
        results = {one.stem: {*one.results, *plan.own_results(one)} for one in figures}
        awaited = [figure for figure in figures if figure.files()[0] in coming]
        sweeps, passed_over = {}, []
        for sweep in (s for s in self._catalogue.sweeps if not s.features.startswith("own_")):
            name, is_awaited = sweep.name, any(sweep.name in results[f.stem] for f in awaited)
            if not (is_awaited or any(Path(plan.data.folder).glob(f"cl*ed/{name}/000.json"))):
                continue
            files = map(Path, (parts := measuring.parts(name)) + measuring.shards(name))
            if is_awaited or all(file.exists() and not lineage.is_stale(file) for file in files):
                names = measuring.requests.names(name)
                points = most_specific(plan.settings.crosscheck_points, *names)
                sweeps[name] = {**measuring.source(name), "parts": parts, "points": points}
            else:
                passed_over.append(name)
        tables = [
            table
            for figure in (one for one in figures if results[one.stem] <= sweeps.keys())
            for table in figure.files("csv")
            if figure in awaited or lineage.has_these_settings(Path(table))
        ]
        seed = plan.settings.seed
        return {"seed": seed, "sweeps": sweeps, "tables": tables, "passed_over": passed_over}
