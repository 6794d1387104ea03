"""`audit.html`: one file that needs no network."""

import base64
from collections import Counter
from pathlib import Path
from typing import cast

import jinja2
import pandas as pd

from sparseproj.audit import verdicts
from sparseproj.jobs.params import AuditedFigure
from sparseproj.jobs.records import Audit, ClaimRow, Provenance, ResultSummary, SweepSummary
from sparseproj.jobs.storage import read_as

DATASETS = {
    "synthetic": "computed",
    "yaleb": "YaleB",
    "newsgroups": "Newsgroups",
    "amlall": "AML/ALL",
    "mnist": "MNIST",
    "cifar10": "CIFAR-10",
    "cifar100": "CIFAR-100",
    "imagenet": "ImageNet-1k",
    "miniimagenet": "Mini-ImageNet",
}
SHOWN_K = (1, 2, 3, 5, 10, 20, 30, 100, 500)


def _assumptions(result: ResultSummary) -> dict[str, object]:
    """The settings behind one result, flat."""
    if "features" not in result:
        return {k: v for k, v in result.items() if k not in ("departures", "grid", "source")}
    sweep = cast(SweepSummary, result)
    features = sweep["features"]
    protocol = ("standardize", "tie_order", "train", "test", "repeats", "seed")
    settings = features["dataset"]["reading"] | features["settings"] | {"n": features["n"]}
    return settings | {k: v for k, v in sweep.items() if k in protocol} | dict(sweep["learner"])


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    """As much of a figure's table as a person would read."""
    if "sample" in table:
        values = table["value"]
        moments = {"mean": values.mean(), "variance": values.var(), "skewness": values.skew()}
        return pd.DataFrame([moments]).round(3)
    if "method" in table and table["k"].nunique() <= 3:
        table = table[(100 * table["p"]).round() % 10 == 0]
    elif "k" in table:
        table = table[table["k"].isin(SHOWN_K) | table["k"].isna()]
    cells = table["value"].map("{:.4g}".format)
    cells += (
        table["stderr"].map(" \N{PLUS-MINUS SIGN} {:.1g}".format).mask(table["stderr"].isna(), "")
    )
    axis = "d" if "d" in table else "p" if "method" in table and table["k"].nunique() <= 3 else "k"
    level = "limit" if "method" in table else "Gaussian"
    heads = table[axis].map(lambda x: level if pd.isna(x) else f"{axis} = {x:g}")
    keys = [c for c in ("panel", "features", "quantization", "sigma") if c in table]
    keys += ["k"] if axis == "p" else []
    wide = table.assign(cell=cells, head=heads).pivot(index=keys, columns="head", values="cell")
    return wide[heads.unique()].reset_index()


def _built(figure: AuditedFigure, claims: list[ClaimRow]) -> dict[str, object]:
    """What the template shows of a figure."""
    own = [
        c
        for c in claims
        if c["paper"] == figure["paper"] and set(c["results"]) & set(figure["results"])
    ]
    if figure["lacks"]:
        return {**figure, "claims": own}
    path = Path("figures", figure["stem"])
    results = read_as(Provenance, path.with_suffix(".json"))["results"]
    table = pd.read_csv(path.with_suffix(".csv"))
    sources = [result.get("source", "Formula or simulation") for result in results.values()]
    assumptions = zip(sources, map(_assumptions, results.values()), strict=True)
    return {
        **figure,
        "claims": own,
        "image": base64.b64encode(path.with_suffix(".png").read_bytes()).decode(),
        "note": table["note"].fillna("").iloc[0],
        "sources": list(dict.fromkeys(sources)),
        "assumptions": list({repr(pair): pair for pair in assumptions}.values()),
        "numbers": _numbers(table).to_dict("split"),
    }


def render_page(audit: Audit, papers: dict[str, str], figures: list[AuditedFigure]) -> str:
    """The page for the content of `audit.json`."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    claims = audit["claims"]
    return environment.get_template("page.html").render(
        audit=audit,
        papers=papers,
        figures=[_built(figure, claims) for figure in figures],
        counts={
            paper: Counter(c["verdict"] for c in claims if c["paper"] == paper) for paper in papers
        },
        rules=verdicts,
        datasets=DATASETS,
    )
