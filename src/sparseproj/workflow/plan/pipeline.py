"""The plan of a run: its targets, and the jobs of its figures."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sparseproj.base.storage import Record
from sparseproj.errors import InputError, unknown
from sparseproj.explore.records import CandidateDesign
from sparseproj.inputs.supply import Supply
from sparseproj.measure.design import OWN
from sparseproj.workflow.plan.catalogue import BYTES, TIMING, Catalogue, Figure, Sweep, is_sweep
from sparseproj.workflow.plan.data import DataPlan
from sparseproj.workflow.plan.extractors import A1
from sparseproj.workflow.plan.fallback import Fallback
from sparseproj.workflow.plan.fingerprint import Revisions
from sparseproj.workflow.plan.measuring import Measuring
from sparseproj.workflow.plan.own_data import OwnData, add_own_data
from sparseproj.workflow.plan.readings import other_readings
from sparseproj.workflow.plan.settings import load_settings, read_yaml
from sparseproj.workflow.plan.staleness import Demands
from sparseproj.workflow.plan.theory import theory_jobs

GENERAL_TARGETS = (
    "audit verify recompute crosscheck compare settle replication sensitivity measurements"
)


class Slide(NamedTuple):
    params: Record
    table: str
    inputs: list[str]  # the table, if a job must first make it


class Pipeline:
    """`root` holds the shipped files, and `given` is the user's config."""

    def __init__(self, root: Path, given: Record, demands: Callable[[], Demands] = Demands) -> None:
        self.root, self.given = root, dict(given)
        s = load_settings(read_yaml(root / "config.yaml"), given)
        self.catalogue = catalogue = Catalogue(root / "workflow/catalogue.yaml", s.data)
        if s.paper not in catalogue.papers:
            raise unknown("paper", s.paper, list(catalogue.papers))
        sources = read_yaml(root / "workflow/sources.yaml")
        self.supply = Supply(sources, s.model_dump()["sources"], s.data_dir, s.offline)
        self.fallback = Fallback(s, self.supply)
        self.settings = s = s.model_copy(update=self.fallback.choices)
        if s.imagenet_subset:
            catalogue.use_imagenet_subset()
        catalogue.replace_networks(s.networks)
        catalogue.add_other_relu()
        self.readings = other_readings(catalogue, s)
        others = (name for reading in self.readings for name in reading["results"].values())
        catalogue.sweeps += [Sweep.named(n) for n in dict.fromkeys(others) if is_sweep(n)]
        # Before `leave_out`, so that a config may still name the sweeps that it leaves out.
        catalogue.sweeps += catalogue.compared_sweeps
        catalogue.leave_out(s.leave_out)
        self._feature_sets = catalogue.stored_names()
        self.own = add_own_data(s, catalogue, self.supply) if s.dataset else None
        if s.resnet18_weights == "a1":
            catalogue.store_apart("resnet18", A1)
        revisions = Revisions(read_yaml(root / "workflow/revisions.yaml"))
        self.data = DataPlan(s, catalogue, self.supply, revisions, demands)
        self.supply.check_overrides()
        self.measuring, self.theory = Measuring(root, s, catalogue, self.data), theory_jobs(s)
        own = self.own.figures if self.own else []
        self.figures = {f.stem: f for f in (*catalogue.audited, *catalogue.comparisons, *own)}
        added = (name for figure in self.figures.values() for name in self.own_results(figure))
        catalogue.sweeps += map(Sweep.named, dict.fromkeys(added))

    def own_results(self, figure: Figure) -> list[str]:
        """The sweeps that add the user's own families and codes to a figure against k or d."""
        has_files = bool(self.settings.families or self.settings.codes)
        takes_them = has_files and figure.kind.startswith(("against_k", "against_d"))
        return [sweep.under(OWN).name for sweep in figure.sweeps if takes_them]

    def targets(self) -> dict[str, Callable[[], list[str]]]:
        """The files behind each name that only gathers files. They are found when asked for."""
        catalogue, folder = self.catalogue, f"figures/{self.settings.data}"
        files: dict[str, list[str]] = {"replication": [f"{folder}/replication.pdf"]}
        for paper in catalogue.papers:
            files[f"{paper}_replication"] = [f"{folder}/{paper}/replication.pdf"]
        for figure in (*catalogue.figures, *catalogue.comparisons):
            short = [f"figure{figure.number}"] * (figure.paper == self.settings.paper)
            for name in dict.fromkeys([figure.paper, figure.target, *short]):
                files.setdefault(name, []).extend(figure.files() + figure.supplement)
        targets: dict[str, Callable[[], list[str]]] = {n: own.copy for n, own in files.items()}
        targets |= {f"{n}_features": partial(self.data.shards, n) for n in self._feature_sets}
        by_features: dict[str, list[str]] = {}
        for sweep in dict.fromkeys(sweep for one in catalogue.audited for sweep in one.sweeps):
            by_features.setdefault(catalogue.papers_name(sweep.features), []).append(sweep.name)
        for features, names in by_features.items():
            targets[f"{features}_sweeps"] = partial(self._files_under_all_readings, names)
        for sweep in catalogue.comparisons[0].sweeps:
            name, sized = catalogue.papers_name(sweep.features), replace(sweep, form=BYTES).name
            needed = [sweep.name, TIMING + sweep.features, sized]
            targets[f"{name}_compare"] = partial(self.result_files, needed)
            targets[f"{name}_bytes"] = partial(self.result_files, [sized])
        return targets

    def _files_under_all_readings(self, names: list[str]) -> list[str]:
        return self.result_files(self.with_other_readings(names))

    def unknown_target(self, name: str) -> InputError:
        papers = list(self.catalogue.papers)
        if not (match := re.fullmatch(rf"(({'|'.join(papers)})_)?figure\d+", name)):
            general = ["figure1", *papers, "quantized_figure11", *GENERAL_TARGETS.split()]
            return unknown("target", name, [*general, "explore", "all", "help"])
        paper, prefix = match[2] or self.settings.paper, match[1] or ""
        numbers = [f.number for f in self.catalogue.figures if f.paper == paper]
        return InputError(
            f"The paper `{paper}` has no {name.removeprefix(prefix)}. "
            f"Valid: {', '.join(f'{prefix}figure{number}' for number in numbers)}. "
            f"For another paper ({', '.join(papers)}), use PAPER_figureN."
        )

    def check_inputs(self, sources: list[str], stems: Sequence[str] = ()) -> None:
        """Stop, with all that is missing, unless these sources of these figures can be had."""
        supply = self.supply
        missing = [
            [line, *supply.passed_over(s)] for s in set(sources) if (line := supply.lacking(s))
        ]
        if missing:
            lines = "".join(f"\n  - {' '.join(sentences)}" for sentences in sorted(missing))
            lines += self._how_to_do_without(sources, [self.figures[stem] for stem in stems])
            raise InputError(f"Inputs are missing, so nothing was started:{lines}")

    def _how_to_do_without(self, sources: list[str], figures: list[Figure]) -> str:
        """A line on `leave_out`, if one of the figures has other panels that can be drawn."""
        lacking = [n for n in self.catalogue.datasets if n in sources and self.supply.lacking(n)]
        for figure in (figure for figure in figures if figure in self.catalogue.figures):
            datasets = set(self.catalogue.datasets_of(figure))
            if datasets & set(lacking) and datasets - set(lacking):
                setting = f'leave_out="[{", ".join(lacking)}]"'
                return f"\nTo draw {figure.target} without their panels, add {setting}."
        return ""

    def lacking(self, sweeps: list[Sweep]) -> list[str]:
        """A line for each of their sources that cannot be had."""
        sources = dict.fromkeys(s for sweep in sweeps for s in self.data.sources(sweep.features))
        return list(filter(None, map(self.supply.lacking, sources)))

    def can_build(self, result: str) -> bool:
        return not (is_sweep(result) and self.lacking([Sweep.named(result)]))

    def with_other_readings(self, names: list[str], paper: str = "") -> list[str]:
        """These results, and their counterparts as far as the setting `readings` asks for them."""
        own = (one["results"] for one in self.readings if paper in ("", one["paper"]))
        others = (results[name] for results in own for name in names if name in results)
        is_listed = partial(self.measuring.requests.is_listed, listed=self.settings.readings)
        asked_for = (n for n in dict.fromkeys(others) if not is_sweep(n) or is_listed(n))
        return [*names, *filter(self.can_build, asked_for)]

    def result_files(self, names: list[str]) -> list[str]:
        files = []
        for name in names:
            folder = f"{self.data.folder}/timings" if name.startswith(TIMING) else "results/theory"
            whole = [f"{folder}/{name}/000.json"]
            files += self.measuring.parts(name) if is_sweep(name) else whole
        return files

    def table_inputs(self, stem: str) -> list[str]:
        figure = self.figures[stem]
        names = figure.results + self.own_results(figure)
        if figure.kind == "mad" and self.settings.mad_input == "h":
            names = [names[0], f"{names[1]}_of_h"]
        return self.result_files(names)

    def table(self, stem: str) -> Record:
        """What the provenance says of a figure."""
        figure = self.figures[stem]
        facts = {"paper": figure.paper, "number": figure.number, "kind": figure.kind}
        left_out = {"left_out": figure.left_out} if figure.left_out else {}
        return {**facts, "data": self.settings.data, **left_out}

    def caption(self, stem: str) -> str:
        figure = self.figures[stem]
        stand_in = self.settings.data == "demo" and figure.paper != "explore" and figure.sweeps
        if stand_in:
            return f"Demo, on the stand-in that the figure names, of: {figure.caption}"
        replaced = any(self.catalogue.papers_name(name) != name for name in figure.results)
        return "With the other network that the figure names: " * replaced + figure.caption

    def slide(self, origin: str, name: str, coming: list[str]) -> Slide:
        """`origin` is demo, full, published or explore. This run builds the `coming` files."""
        mode = origin if origin == "explore" else self.settings.data
        figures = self.figures | ({self.own.advice.stem: self.own.advice} if self.own else {})
        if not (figure := figures.get(f"{mode}/{name}")):
            raise InputError(f"There is no figure {name}. Write it like ternary/figure2.")
        is_published = origin == "published"
        folder = self.measuring.published.parent if is_published else f"figures/{origin}"
        # A table that is there serves as it is, so that neither data nor settings are needed.
        is_to_come = (table := f"{folder}/{name}.csv") in coming or not Path(table).exists()
        if is_to_come and origin != mode:
            remedy = "It is not published." if is_published else f"Add data={origin}."
            raise InputError(f"There is no {origin} table of {name}. {remedy}")
        return Slide(figure.drawing, table, [table] * is_to_come)

    @property
    def own_data(self) -> OwnData:
        if not self.own:
            raise InputError("explore needs your data: snakemake explore --config dataset=PATH")
        return self.own

    def explore_inputs(self) -> list[str]:
        _, advice, figures = self.own_data
        results = self.result_files([name for figure in figures for name in figure.results])
        return [*(file for one in figures for file in one.files()), *results, *advice.files("json")]

    def candidates(self) -> CandidateDesign:
        s, sweep = self.settings, Sweep(self.own_data.features, "knn", "original").name
        samples, n, _ = self.measuring.size(sweep)
        return CandidateDesign(
            seed=s.seed,
            repeats=s.explore_repeats,
            test_fraction=s.explore_test_fraction,
            neighbors=s.k_neighbors,
            metric=s.explore_metric,
            k_max=s.k_max,
            d_max=s.d_max,
            families=self.measuring.requests.own_files.as_candidates(samples, n),
        )
