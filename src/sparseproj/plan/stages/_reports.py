"""The jobs of the replication report, and of figures for one's own slides."""

from pathlib import Path

from sparseproj.audit._records import AuditParams
from sparseproj.errors import InputError
from sparseproj.jobs._fingerprint import encode_params
from sparseproj.plan.catalogue import Figure
from sparseproj.plan.pipeline import _COMPUTED, Pipeline
from sparseproj.plan.stages.own_data import advice_figure
from sparseproj.report._records import SlideParams

PUBLISHED = "published"  # in the place of demo or full, in the path of a slide


def _figures(plan: Pipeline, paper: str) -> list[Figure]:
    """Those that can be built. The report of one paper has none of ours."""
    catalogue = plan.catalogue
    figures = (*catalogue.figures, *catalogue.extras, *catalogue._comparisons)
    return [f for f in figures if paper in ("", f.paper) and not plan._lacking(f.sweeps)]


def report_inputs(plan: Pipeline, paper: str) -> dict[str, list[str]]:
    """Of one paper's report, or without a `paper` of the whole one."""
    names = plan._audited()
    if paper:
        own = [
            name
            for figure in plan.catalogue.figures
            if figure.paper == paper
            for name in figure.results
        ]
        own += [name.replace("-knn-", "-mad-") for name in own]
        readings = [reading["results"] for reading in plan._readings if reading["paper"] == paper]
        own += [results[name] for results in readings for name in own if name in results]
        names = [name for name in names if name in own or name in _COMPUTED]
    files = [
        file for figure in _figures(plan, paper) for file in figure.files("png", "csv", "json")
    ]
    return {"results": plan.result_files(names), "figures": files}


def report_params(plan: Pipeline, paper: str) -> str:
    """Its params."""
    params: AuditParams = plan._audit_params()
    if paper:
        params["papers"] = {paper: params["papers"][paper]}
        params["figures"] = [figure for figure in params["figures"] if figure["paper"] == paper]
        params["comparisons"] = []
    return encode_params(plan._scripts / "replication.py", params)


class Slide:
    """`origin` is demo, full, published or explore. `coming` are the files that this run builds."""

    def __init__(self, plan: Pipeline, origin: str, name: str, coming: list[str]) -> None:
        self._plan, mode = plan, origin if origin == "explore" else plan.settings.data
        figures = plan.figures | {one.stem: one for one in map(advice_figure, plan.own[:1])}
        if not (figure := figures.get(f"{mode}/{name}")):
            raise InputError(f"There is no figure {name}. Write it like ternary/figure2.")
        self._figure, self.table = figure, f"figures/{origin}/{name}.csv"
        if origin == PUBLISHED:
            self.table = str(plan.measuring.published.parent / f"{name}.csv")
        # A table that is there serves as it is, so that neither data nor settings are needed.
        self.inputs = [self.table] * (self.table in coming or not Path(self.table).exists())
        if self.inputs and origin != mode:
            remedy = "It is not published." if origin == PUBLISHED else f"Add data={origin}."
            raise InputError(f"There is no {origin} table of {name}. {remedy}")

    def params(self, panel: str) -> str:
        """For one panel, or without a letter for all."""
        figure, own = self._figure, self._plan.catalogue.plots.get(self._figure.kind)
        params = SlideParams(quantity=figure.quantity, kind=figure.kind, panel=panel)
        return encode_params(
            self._plan._scripts / "slide.py", params, {"plot": own} if own else None
        )
