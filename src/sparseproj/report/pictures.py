"""What the pages show of a figure: its pictures under each reading, its settings, its claims."""

import base64
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from sparseproj.audit.checking.subject import name_of
from sparseproj.audit.judging.records import AuditedFigure, ClaimRow, OtherReading
from sparseproj.base.storage import read_as, read_record
from sparseproj.figures.csv_files import read_table
from sparseproj.figures.own_rows import is_own
from sparseproj.figures.provenance import Provenance, ResultSummary, SweepSummary, describe
from sparseproj.figures.tables import figure_table
from sparseproj.measure.results import Result
from sparseproj.report import text
from sparseproj.report.checks import Check
from sparseproj.report.words import listed

SHOWN_K = (1, 2, 3, 5, 10, 20, 30, 100, 500)
# The code that computes a figure's values, by a word in the name of its last result.
CODE = {
    "-": "plain.py, measure/learners.py",
    "_variation": "figures/theory/variation.py",
    "_walks": "figures/theory/walks.py",
    "norm_": "figures/theory/norm.py",
    "": "figures/theory/expectation.py",
}


def reading_stem(stem: str, reading: str) -> str:
    """`ternary/figure1` becomes `readings/ternary/figure1-per_vector`."""
    *top, paper, name = stem.split("/")
    return "/".join([*top, "readings", paper, f"{name}-{reading}"])


def reading_tables(
    figure: AuditedFigure, results: dict[str, Result], readings: list[OtherReading]
) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    """The stem, the table and its sources for each reading that changes a figure and was run.

    `results` go by the names that the claims use. Data sets on which it was not run are left out.
    """
    seen = [figure["results"]]
    for reading in (r for r in readings if r["paper"] == figure["paper"] and not figure["lacks"]):
        names = {name: reading["results"].get(name, name) for name in figure["results"]}
        absent = {name.partition("-")[0] for name, other in names.items() if other not in results}
        names = {a: b for a, b in names.items() if a.partition("-")[0] not in absent}
        used = list(names.values())
        if used not in (*seen, list(names)):  # a combination may change no more than its part
            seen.append(used)
            drawn = [results[name] for name in used]
            table = figure_table(figure["kind"], drawn, figure.get("left_out", []))
            said = f"Another reading: {reading['setting']}."
            said += " Data sets on which it was not run are left out." * bool(absent)
            if _has_lone_points(table):
                said += " A lone cross is not quantized; only d = 1 was run for it."
            note = f"{said} {table['note'].iloc[0]}".strip()
            stem, sources = reading_stem(figure["stem"], reading["name"]), map(describe, drawn)
            yield stem, table.assign(note=note), _sources(sources)


def _has_lone_points(table: pd.DataFrame) -> bool:
    """Whether a panel has a single unquantized point, which could pass for a stray one."""
    if "quantization" not in table:
        return False
    unquantized = table[table["quantization"] == "none"]
    return bool((unquantized.groupby("panel").size() == 1).any())


def _assumptions(result: ResultSummary) -> dict[str, object]:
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
        text.COPIED_DATA: not all(file["published"] for file in features["dataset"]["files"]),
        text.COPIED_ALEXNET: is_alexnet and weights and not weights["published"],
    }
    return [limit for limit in applies if applies[limit]]


def _sources(results: Iterable[ResultSummary]) -> list[str]:
    def with_repeats(result: ResultSummary) -> str:
        if not (count := result.get("repeats")):
            return "Formula or simulation"
        said = f"{result.get('source', 'Simulation')}, {count} repeat{'s' * (count > 1)}"
        most = result.get("most_repeats")
        return f"{said}, and up to {most} at some points" if most else said

    return list(dict.fromkeys(map(with_repeats, results)))


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    """As much of a figure's table as a person would read."""
    if "sample" in table:
        values = table["value"]
        moments = {"mean": values.mean(), "variance": values.var(), "skewness": values.skew()}
        return pd.DataFrame([moments]).round(3)
    table = table[~is_own(table)]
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
    return wide[heads.unique()].reset_index().fillna("not run")


def _is_shown_in(claim: ClaimRow, figure: AuditedFigure) -> bool:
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


@dataclass(frozen=True)
class View:
    """A figure under one reading. Ours has no `setting`."""

    name: str
    setting: str
    folder: Path  # of the page
    stem: str  # under that
    is_embedded: bool
    command: str = ""  # that draws it

    @property
    def image(self) -> str:
        """A link, or the picture itself."""
        if not self.is_embedded:
            return f"{self.stem}.png"
        data = base64.b64encode((self.folder / f"{self.stem}.png").read_bytes())
        return f"data:image/png;base64,{data.decode()}"

    @property
    def sources(self) -> list[str]:
        """The data behind it, with their repeats."""
        record = read_record(self.folder / f"{self.stem}.json")
        return list(record["sources"]) if self.setting else _sources(record["results"].values())

    @property
    def numbers(self) -> Any:
        return _numbers(read_table(self.folder / f"{self.stem}.csv")).to_dict("split")


class Picture:
    def __init__(
        self, figure: AuditedFigure, checks: list[Check], readings: list[OtherReading], ours: View
    ) -> None:
        self.stem, self.paper, self.number = figure["stem"], figure["paper"], figure["number"]
        self.kind, self.caption, self.lacks = figure["kind"], figure["caption"], figure["lacks"]
        self.command, self.left_out = figure["command"], figure.get("left_out", [])
        self.recompute = f"snakemake recompute --config figure={name_of(figure)}"
        self.checks = [check for check in checks if _is_shown_in(check.row, figure)]
        if self.lacks:
            return
        own_command = self.command if ours.is_embedded else self.recompute
        self.file = ours.folder / f"{ours.stem}.png"
        self.views = [replace(ours, command=own_command)]
        with_settings = self.command + " --config" * (" --config " not in self.command)
        for one in (reading for reading in readings if reading["paper"] == self.paper):
            if (ours.folder / f"{(stem := reading_stem(ours.stem, one['name']))}.png").exists():
                other = replace(ours, name=one["name"], setting=one["setting"], stem=stem)
                self.views.append(replace(other, command=f"{with_settings} {one['setting']}"))
        computes = next(files for word, files in CODE.items() if word in figure["results"][-1])
        draws = "sweeps" if self.kind.startswith("against") else "theory"
        self.code = f"{computes}, figures/plots/{draws}.py"
        self.note = read_table(self.file.with_suffix(".csv"))["note"].iloc[0]
        results = read_as(Provenance, self.file.with_suffix(".json"))["results"].values()
        self.departs = bool(self.left_out) or any(result["departures"] for result in results)
        self.limits = [limit for result in results for limit in _limits(result)]
        unnamed = "Timing" if self.paper == "compare" else "Formula or simulation"
        self.sources = [result.get("source", unnamed) for result in results]
        assumptions = zip(self.sources, map(_assumptions, results), strict=True)
        self.assumptions = list({repr(pair): pair for pair in assumptions}.values())

    @property
    def settings(self) -> list[str]:
        """A sentence for each source. Where its curves differ in a setting, it has each value."""
        merged: dict[str, dict[str, list[str]]] = {}
        for source, settings in self.assumptions:
            for key, value in settings.items():
                short = re.sub(r"(\.\d{4})\d+", r"\1", str(value))
                merged.setdefault(source, {}).setdefault(key, []).append(short)
        return [
            f"{source}: {', '.join(f'{key} = {listed(own)}' for key, own in settings.items())}."
            for source, settings in merged.items()
        ]
