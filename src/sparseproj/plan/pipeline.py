"""The whole plan of a run: what the Snakefile asks."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from sparseproj.audit._records import (
    AuditedFigure,
    AuditParams,
    OtherReading,
    PublishParams,
    SensitivityParams,
    VerifyParams,
)
from sparseproj.errors import InputError
from sparseproj.explore._records import (
    AdviseParams,
    CandidateDesign,
    CandidatesParams,
)
from sparseproj.jobs._fingerprint import encode_params
from sparseproj.jobs.storage import Record
from sparseproj.moved import _retired
from sparseproj.plan.catalogue import _TIMING, READINGS, Catalogue, Figure, Sweep, is_sweep
from sparseproj.plan.inputs._fallback import Fallback
from sparseproj.plan.inputs.supply import Supply
from sparseproj.plan.readings import other_readings
from sparseproj.plan.settings import load_settings, read_yaml, unknown
from sparseproj.plan.sharing import config_to_share
from sparseproj.plan.stages._measuring import Measuring
from sparseproj.plan.stages._open_weights import A1
from sparseproj.plan.stages.data import DataPlan
from sparseproj.plan.stages.own_data import add_own_data, advice_figure
from sparseproj.plan.stages.theory import theory_jobs
from sparseproj.report._records import FigureFacts, RenderParams, TableParams
from sparseproj.theory._records import SimulateParams

_COMPUTED = ["computed_claims", "slips"]


class Pipeline:
    """`root` holds the shipped files, and `given` is the user's config."""

    def __init__(self, root: Path, given: Record) -> None:
        self._scripts, self._given = root / "scripts", dict(given)
        self.settings = s = load_settings(read_yaml(root / "config.yaml"), given)
        self.catalogue = catalogue = Catalogue(root / "workflow/catalogue.yaml", s.data)
        if s.paper not in catalogue.papers:
            raise unknown("paper", s.paper, list(catalogue.papers))
        self.supply = Supply(root / "workflow/sources.yaml", s)
        self.fallback = Fallback(s, self.supply)
        self.settings = s = s.model_copy(update=self.fallback.choices)
        catalogue.replace_networks(s.networks)
        catalogue.add_other_relu()
        self._readings = other_readings(catalogue, s)
        others = (name for reading in self._readings for name in reading["results"].values())
        catalogue.sweeps += [Sweep.named(n) for n in dict.fromkeys(others) if is_sweep(n)]
        # Before `leave_out`, so that a config may still name the sweeps that it leaves out.
        catalogue.sweeps += dict.fromkeys(
            sweep for figure in catalogue._comparisons for sweep in figure.sweeps
        )
        catalogue.leave_out(s.leave_out)
        compared = catalogue._comparisons
        self._feature_sets = catalogue.stored_names()
        self.own = add_own_data(self._scripts, s, catalogue, self.supply) if s.dataset else []
        if s.resnet18_weights == "a1":
            catalogue._store_apart("resnet18", A1)
        self.data = DataPlan(self._scripts, s, catalogue, self.supply)
        self.supply.check_overrides()
        self.measuring = Measuring(root, s, catalogue, self.data)
        self._theory = theory_jobs(s)
        self.figures = {
            f.stem: f for f in (*catalogue.figures, *catalogue.extras, *compared, *self.own)
        }

    @cached_property
    def sweeps(self) -> Any:
        """The `SweepPlan` of earlier releases."""
        adapter = _retired(__name__)("SweepPlan")
        return adapter(self._scripts, self.settings, self.catalogue, self.data)

    def targets(self) -> dict[str, list[str]]:
        """The files behind each name that only gathers files."""
        return {name: files() for name, files in self.lazy_targets().items()}

    def lazy_targets(self) -> dict[str, Callable[[], list[str]]]:
        """The same, without looking at stored features until they are asked for."""
        targets: dict[str, list[str]] = {paper: [] for paper in self.catalogue.papers}
        parts: dict[str, Callable[[], list[str]]] = {}
        for figure in self.catalogue.figures:
            targets[figure.paper] += figure.files()
            targets[figure.target] = figure.files()
            if figure.paper == self.settings.paper:
                targets[f"figure{figure.number}"] = figure.files()
        targets["replication"] = [f"figures/{self.settings.data}/replication.pdf"]
        for paper in self.catalogue.papers:
            targets[f"{paper}_replication"] = [
                f"figures/{self.settings.data}/{paper}/replication.pdf"
            ]
        compared = self.catalogue._comparisons
        targets["compare"] = [file for figure in compared for file in figure.files()]
        for sweep in compared[0].sweeps if compared else []:
            own = [sweep.name, _TIMING + sweep.features]
            parts[f"{self.catalogue.papers_name(sweep.features)}_compare"] = partial(
                self.result_files, own
            )
        features = {f"{n}_features": partial(self.data.shards, n) for n in self._feature_sets}
        sweeps = {f"{n}_sweeps": partial(self._files_of_set, n) for n in self._sweeps_by_set()}
        return {
            **{name: files.copy for name, files in targets.items()},
            **features,
            **sweeps,
            **parts,
        }

    def _sweeps_by_set(self) -> dict[str, list[str]]:
        """The sweeps of the figures and the audit's plots, by the paper's feature set."""
        sets: dict[str, list[str]] = {}
        figures = (*self.catalogue.figures, *self.catalogue.extras)
        for sweep in dict.fromkeys(sweep for figure in figures for sweep in figure.sweeps):
            sets.setdefault(self.catalogue.papers_name(sweep.features), []).append(sweep.name)
        return sets

    def _files_of_set(self, features: str) -> list[str]:
        """All that the audit needs of one feature set, under each reading that is asked for."""
        names = self._sweeps_by_set()[features]
        return self.result_files([*names, *self._under_other_readings(names)])

    def unknown_target(self, name: str) -> InputError:
        """The error for a name that is neither a rule nor a path."""
        papers = list(self.catalogue.papers)
        match = re.fullmatch(rf"(({'|'.join(papers)})_)?figure\d+", name)
        if not match:
            general = ["figure1", *papers, "quantized_figure11", "audit", "verify", "crosscheck"]
            general += [
                "compare",
                "settle",
                "replication",
                "sensitivity",
                "measurements",
                "explore",
                "all",
                "help",
            ]
            return unknown("target", name, general)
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

    def simulate(self, name: str) -> str:
        """Params of the `simulate` rule."""
        function, arguments = self._theory[name]
        return encode_params(
            self._scripts / "simulate.py", SimulateParams(arguments=arguments), {"rows": function}
        )

    def result_files(self, names: list[str]) -> list[str]:
        """The files that hold these results."""
        files = []
        for name in names:
            folder = f"{self.data.folder}/timings" if name.startswith(_TIMING) else "results/theory"
            whole = [f"{folder}/{name}/000.json"]
            files += self.measuring.parts(name) if is_sweep(name) else whole
        return files

    def table_inputs(self, stem: str) -> list[str]:
        """Inputs of the `table` rule."""
        figure = self.figures[stem]
        names = figure.results
        if figure.kind == "mad" and self.settings.mad_input == "h":
            names = [names[0], f"{names[1]}_of_h"]
        return self.result_files(names)

    def table(self, stem: str) -> str:
        """Params of the `table` rule."""
        figure = self.figures[stem]
        facts = FigureFacts(
            paper=figure.paper, number=figure.number, kind=figure.kind, data=self.settings.data
        )
        if figure.left_out:
            facts["left_out"] = list(figure.left_out)
        return encode_params(self._scripts / "table.py", TableParams(figure=facts))

    def render(self, stem: str) -> str:
        """Params of the `render` rule."""
        figure = self.figures[stem]
        own = self.catalogue.plots.get(figure.kind)
        params = RenderParams(quantity=figure.quantity, kind=figure.kind)
        return encode_params(self._scripts / "render.py", params, {"plot": own} if own else None)

    def caption(self, stem: str) -> str:
        """A figure's caption in Snakemake's report."""
        figure = self.figures[stem]
        stand_in = self.settings.data == "demo" and figure.paper != "explore" and figure.sweeps
        if stand_in:
            return f"Demo, on the stand-in that the figure names, of: {figure.caption}"
        replaced = any(self.catalogue.papers_name(name) != name for name in figure.results)
        return "With the other network that the figure names: " * replaced + figure.caption

    def _lacking(self, sweeps: list[Sweep]) -> list[str]:
        sources = dict.fromkeys(s for sweep in sweeps for s in self.data.sources(sweep.features))
        return list(filter(None, map(self.supply.lacking, sources)))

    def _under_other_readings(self, names: list[str]) -> list[str]:
        """The counterparts of these results, as far as the setting `readings` asks for them."""
        others = (r["results"][n] for r in self._readings for n in names if n in r["results"])

        def is_run(sweep: Sweep) -> bool:
            is_asked_for = self.measuring.requests.is_listed(sweep.name, self.settings.readings)
            return is_asked_for and not self._lacking([sweep])

        return [n for n in dict.fromkeys(others) if not is_sweep(n) or is_run(Sweep.named(n))]

    def _papers_readings(self) -> list[OtherReading]:
        """The readings, with their results under the names that the claims use."""
        name = self.catalogue.papers_name
        return [
            reading | {"results": {name(a): name(b) for a, b in reading["results"].items()}}
            for reading in self._readings
        ]

    def _audited(self) -> list[str]:
        """The results that can be built from what is at hand."""
        figures = [*self.catalogue.figures, *self.catalogue.extras]
        names = dict.fromkeys(name for figure in figures for name in figure.results)
        at_hand = [n for n in names if not (is_sweep(n) and self._lacking([Sweep.named(n)]))]
        return [*at_hand, *self._under_other_readings(at_hand), *_COMPUTED]

    def _publishable(self) -> list[str]:
        """Those, and the results of the comparison."""
        compared = (name for figure in self.catalogue._comparisons for name in figure.results)
        return [*self._audited(), *dict.fromkeys(compared)]

    def audit_inputs(self) -> dict[str, list[str]]:
        """Inputs of the `audit` rule: whatever can be built from what is at hand."""
        figures = [*self.catalogue.figures, *self.catalogue.extras]
        return {
            "figures": [file for f in figures if not self._lacking(f.sweeps) for file in f.files()],
            "results": self.result_files(self._audited()),
        }

    def publish_inputs(self) -> dict[str, list[str]]:
        """Inputs of the `publish` rule. It takes the sweeps from the store, and no figure."""
        if self.settings.data != "full":
            raise InputError("Only results on the papers' data are published: add data=full.")
        if self.settings.families:
            raise InputError("Your own families are not published: leave out the setting families.")
        theory = self.result_files([name for name in self._publishable() if not is_sweep(name)])
        needed = self.result_files(_COMPUTED)
        return {"figures": [], "results": [p for p in theory if p in needed or Path(p).exists()]}

    def audit(self, script: str = "audit") -> str:
        """Params of the `audit` and `publish` rules."""
        params = self._audit_params()
        if script != "publish":
            del params["comparisons"]
            return encode_params(self._scripts / f"{script}.py", params)
        # The store can hold measurements only of features that are at hand.
        names = [name for name in self._publishable() if is_sweep(name)]
        at_hand = (name for name in names if not self.data.sources(Sweep.named(name).features))
        measured = {name: self.measuring.source(name) for name in at_hand}
        return encode_params(self._scripts / "publish.py", PublishParams(**params, sweeps=measured))

    def _audit_params(self) -> AuditParams:
        config, catalogue = config_to_share(self._given, self.settings), self.catalogue

        def describe(figure: Figure) -> AuditedFigure:
            described = AuditedFigure(
                stem=figure.stem,
                paper=figure.paper,
                number=figure.number,
                kind=figure.kind,
                quantity=figure.quantity,
                results=list(map(catalogue.papers_name, figure.results)),
                caption=figure.caption,
                lacks=self._lacking(figure.sweeps),
                command=f"snakemake {figure._built_by}{config}",
            )
            if figure.left_out:
                described["left_out"] = list(figure.left_out)
            return described

        sweeps = [
            sweep for figure in (*catalogue.figures, *catalogue.extras) for sweep in figure.sweeps
        ]
        return AuditParams(
            data=self.settings.data,
            papers=catalogue.papers,
            figures=[describe(figure) for figure in (*catalogue.figures, *catalogue.extras)],
            lacks={catalogue.papers_name(s.name): self._lacking([s]) for s in sweeps},
            readings=self._papers_readings(),
            comparisons=list(map(describe, catalogue._comparisons)),
        )

    def explore_inputs(self) -> dict[str, list[str]]:
        """Inputs of the `explore` rule."""
        if not self.own:
            raise InputError("explore needs your data: snakemake explore --config dataset=PATH")
        return {
            "figures": [file for figure in self.own for file in figure.files()],
            "results": self.result_files([name for figure in self.own for name in figure.results]),
            "advice": advice_figure(self.own[0]).files("json"),
        }

    def candidates(self) -> str:
        """Params of the `candidates` rule."""
        s = self.settings
        sweep = Sweep(self.own[0].sweeps[0].features, "knn", "original")
        samples, n, _ = self.measuring.size(sweep.name)
        design = CandidateDesign(
            seed=s.seed,
            repeats=s.explore_repeats,
            neighbors=s.k_neighbors,
            k_max=s.k_max,
            d_max=s.d_max,
            families=self.measuring.requests.own_families.as_candidates(samples, n),
        )
        # The splits are the sweeps', but the advice prepares the rows by itself.
        preparation = self.measuring.requests[sweep.name].experiment.preparation
        splitting = asdict(preparation) | {"standardize": "none"}
        params = CandidatesParams(splitting=splitting, design=design)
        return encode_params(self._scripts / "candidates.py", params)

    def advice_input(self) -> str:
        """The input of the `advise` rule."""
        return f"{self.data.folder}/candidates/{self.own[0].sweeps[0].features}.json"

    def sensitivity_inputs(self) -> list[str]:
        """The YaleB kNN sweeps, as they are and under each other reading."""
        pairs = [pair for reading in self._readings for pair in reading["results"].items()]
        wanted = [pair for pair in pairs if re.match(r"yaleb_\w+-(knn|mad)-", pair[0])]
        return self.result_files(list(dict.fromkeys(name for pair in wanted for name in pair)))

    def report_params(self, script: str) -> str:
        """Params of `sensitivity`, `verify`, `advise` and `group_samples`."""
        needs_data = {f"{f.paper}/figure{f.number}": bool(f.sweeps) for f in self.catalogue.figures}
        params: dict[str, Mapping[str, object]] = {
            "sensitivity": SensitivityParams(readings=READINGS, allowed=self._readings),
            "verify": VerifyParams(needs_data=needs_data),
            "advise": AdviseParams(tolerance=self.settings.explore_tolerance),
            "groups": {},
        }
        return encode_params(self._scripts / f"{script}.py", params[script])
