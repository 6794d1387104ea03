"""What the pages show of a figure: its pictures, its settings, some of its numbers, its claims."""

import base64
from pathlib import Path
from typing import Any, cast

import pandas as pd

from sparseproj.audit._records import AuditedFigure, ClaimRow, OtherReading
from sparseproj.audit.publish import _text
from sparseproj.audit.publish._readings import reading_stem
from sparseproj.jobs.storage import read_as
from sparseproj.plots.canvas import read_table
from sparseproj.report._records import Provenance, ResultSummary, SweepSummary

SHOWN_K = (1, 2, 3, 5, 10, 20, 30, 100, 500)
# The code that computes a figure's values, by a word in the name of its last result.
CODE = {
    "-knn-": "experiments/knn.py",
    "-svm-": "experiments/svm.py",
    "-kmeans-": "experiments/kmeans.py",
    "-mad-": "experiments/_mad.py",
    "_variation": "theory/variation.py",
    "_walks": "theory/walks.py",
    "norm_": "theory/norm.py",
}


def _assumptions(result: ResultSummary) -> dict[str, object]:
    """The settings behind one result, flat."""
    if "features" not in result:
        hidden = ("departures", "grid", "source", "swept_forms")
        return {key: value for key, value in result.items() if key not in hidden}
    sweep = cast(SweepSummary, result)
    features = sweep["features"]
    protocol = ("standardize", "tie_order", "train", "test", "repeats", "seed")
    settings = features["dataset"]["reading"] | features["settings"] | {"n": features["n"]}
    return settings | {k: v for k, v in sweep.items() if k in protocol} | dict(sweep["learner"])


def _limits(result: ResultSummary) -> list[str]:
    if "features" not in result:
        return []
    sweep = cast(SweepSummary, result)
    features, weights = sweep["features"], sweep["features"]["weights"]
    is_alexnet = features["settings"].get("architecture") == "alexnet"
    applies = {
        _text.COPIED_DATA: not all(file["published"] for file in features["dataset"]["files"]),
        _text.COPIED_ALEXNET: is_alexnet and weights and not weights["published"],
        _text.OLD_KMEANS: "start" in sweep["learner"] and not sweep.get("revisions"),
    }
    return [limit for limit in applies if applies[limit]]


def _with_repeats(source: str, result: ResultSummary) -> str:
    count = result.get("repeats")
    more = (
        f", and up to {result['most_repeats']} at some points" if "most_repeats" in result else ""
    )
    return f"{source}, {count} repeat{'s' * (count > 1)}{more}" if count else source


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


def is_shown_in(claim: ClaimRow, figure: AuditedFigure) -> bool:
    """Whether a figure shows what a claim is about."""
    if figure["paper"] == "compare":
        return False
    if figure["kind"] == "best_k":
        return claim["id"] == "p5-region"
    if figure["kind"] == "against_mad":
        return figure["results"][-1].partition("-")[0] + "-mad-original" in claim["results"]
    if claim["paper"] != figure["paper"] or not set(claim["results"]) & set(figure["results"]):
        return False
    # Two figures share a sweep over d, one for each kind of codes.
    is_shared = figure["kind"].startswith("against_d") and claim["dataset"] != "synthetic"
    if not is_shared or claim["id"].startswith("ternary-beats-binary"):
        return True
    return claim["id"].endswith("-binary") == figure["kind"].endswith("binary")


def _code(figure: AuditedFigure) -> list[str]:
    last = figure["results"][-1]
    computes = next((file for word, file in CODE.items() if word in last), "theory/expectation.py")
    draws = "plots/sweeps.py" if figure["kind"].startswith("against") else "plots/theory.py"
    return [*["plain.py"] * ("-" in last), computes, draws]


def image_source(picture: Path, link: str | None) -> str:
    """For a page: the link, or without one the picture itself."""
    return link or f"data:image/png;base64,{base64.b64encode(picture.read_bytes()).decode()}"


def described(
    figure: AuditedFigure,
    claims: list[ClaimRow],
    readings: list[OtherReading],
    reference: Path | None,
) -> dict[str, Any]:
    """For the templates. Outside the `reference`, the pictures are embedded."""
    own = [claim for claim in claims if is_shown_in(claim, figure)]
    if figure["lacks"]:
        return {**figure, "claims": own}
    folder = reference or Path("figures")

    def view(name: str, setting: str, stem: str) -> dict[str, Any]:
        link = stem if reference else stem.partition("/")[2]
        return {
            "name": name,
            "setting": setting,
            "image": image_source(folder / f"{stem}.png", f"{link}.png" if reference else None),
            "table": f"{link}.csv",
            "numbers": lambda: _numbers(read_table(folder / f"{stem}.csv")).to_dict("split"),
        }

    stems = ((reading, reading_stem(figure["stem"], reading["name"])) for reading in readings)
    others = [
        view(reading["name"], reading["setting"], stem)
        for reading, stem in stems
        if reading["paper"] == figure["paper"] and (folder / f"{stem}.png").exists()
    ]
    results = read_as(Provenance, folder / f"{figure['stem']}.json")["results"]
    table = read_table(folder / f"{figure['stem']}.csv")
    unnamed = "Timing" if figure["paper"] == "compare" else "Formula or simulation"
    sources = [result.get("source", unnamed) for result in results.values()]
    assumptions = zip(sources, map(_assumptions, results.values()), strict=True)
    return {
        **figure,
        "claims": own,
        "views": [view("ours", "", figure["stem"]), *others],
        "code": _code(figure),
        "note": table["note"].iloc[0],
        "departs": "left_out" in figure or any(r["departures"] for r in results.values()),
        "sources": list(dict.fromkeys(map(_with_repeats, sources, results.values()))),
        "assumptions": list({repr(pair): pair for pair in assumptions}.values()),
        "picture": folder / f"{figure['stem']}.png",
        "limits": [limit for result in results.values() for limit in _limits(result)],
    }
