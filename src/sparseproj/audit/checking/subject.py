"""A published claim or figure, and the published values that it rests on."""

from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from sparseproj.audit.evaluate import CLAIMS, DECLARED
from sparseproj.audit.judging.claim import anchor_of
from sparseproj.audit.judging.question import Question
from sparseproj.audit.judging.records import Audit, AuditedFigure, AuditParams, ClaimRow
from sparseproj.audit.judging.verdicts import NOT_RUN
from sparseproj.base.storage import read_as
from sparseproj.errors import InputError, unknown
from sparseproj.figures.csv_files import in_panel
from sparseproj.figures.tables import KINDS
from sparseproj.measure.results import Result, read_published

# What tells panels apart.
PANEL = ["form", "ratio", "quantization", "query", "p", "sigma", "method"]


def name_of(figure: AuditedFigure) -> str:
    """Such as `quantized_figure2` or `compare_accuracy`."""
    return "_".join(figure["stem"].split("/")[-2:])


class Subject:
    """Give it a `claim` or a `figure`, and how many `repeats` are wanted; None asks for all.

    `concerned` has the rows that it rests on, by result, and `wanted` those of these repeats.
    """

    def __init__(
        self, reference: Path, claim: str | None, figure: str | None, panel: str | None,
        repeats: int | None,
    ) -> None:  # fmt: skip
        self.reference, self.panel = reference, panel
        self.contents = read_as(AuditParams, reference / "contents.json")
        self.published = cache(partial(read_published, reference / "repeats"))
        shown = self.contents["figures"] + self.contents["comparisons"]
        self.figures = {name_of(one): one for one in shown}
        self.claim = self._find_claim(claim) if claim else None
        self.figure = self._find_figure(figure) if figure else None
        self.name = "_".join(filter(None, [claim, figure, panel]))
        self.concerned = self._rows_of_figure(self.figure) if self.figure else self._rows_of_claim()
        self.wanted = {
            name: rows[rows["repeat"] < repeats] if repeats and "repeat" in rows else rows
            for name, rows in self.concerned.items()
        }

    @property
    def is_whole(self) -> bool:
        return _repeats(self.wanted) == _repeats(self.concerned)

    def __str__(self) -> str:
        if not self.concerned:
            return f"{self.name}: a computation settles it"
        values, repeats = sum(map(len, self.wanted.values())), _repeats(self.wanted)
        share = "all" if self.is_whole else f"{repeats} of up to {_repeats(self.concerned)}"
        return f"{self.name}: {values:,} values, from {share} published repeats"

    def question(self, results: dict[str, Result]) -> Question:
        assert self.claim
        claim = DECLARED[self.claim["paper"], self.claim["id"]]
        return Question(claim, self.claim["dataset"], results, self.contents["readings"])

    def _find_claim(self, anchor: str) -> ClaimRow:
        rows = {anchor_of(c): c for c in read_as(Audit, self.reference / "audit.json")["claims"]}
        if anchor not in rows:
            near = [name for name in rows if anchor in name] or get_close_matches(anchor, rows, 5)
            hint = f" Did you mean {' or '.join(near[:6])}?" * bool(near)
            raise InputError(
                f"There is no claim {anchor}.{hint} Our evidence.md has each one's command."
            )
        if rows[anchor].get("stand_in_result", rows[anchor]["verdict"]) == NOT_RUN:
            raise InputError(f"We have not run {anchor}, so nothing of it is published.")
        return rows[anchor]

    def _find_figure(self, name: str) -> AuditedFigure:
        if name not in self.figures:
            raise unknown("figure", name, list(self.figures))
        if self.figures[name]["lacks"]:
            raise InputError(f"We have not published {name}. Build it with data=full.")
        return self.figures[name]

    def _rows_of_claim(self) -> dict[str, pd.DataFrame]:
        assert self.claim
        if DECLARED[self.claim["paper"], self.claim["id"]] not in CLAIMS:
            return {}
        empty = self.question({})
        used = (name for names in (empty.ours, *empty.readings) for name in names)
        stored = (n for n in used if (self.reference / f"repeats/{n}.json").exists())
        question = self.question({name: self.published(name) for name in stored})
        # A simulation has no looks, and is read whole.
        found = {n: self.published(n).rows for names in question.standings for n in names}
        for names, standing in question.standings.items():
            for name, seen in zip(names, standing.seen, strict=False):
                rows, read = seen.rows, seen.rows_read()
                if standing.ladder[0].repeats == 1:  # that look takes the noise from whole curves
                    curve = rows.groupby(["form", "ratio", "quantization"]).ngroup()
                    read = np.union1d(
                        read, rows.index[curve.isin(curve[read]) & (rows["repeat"] == 0)]
                    )
                found[name] = rows.iloc[read]
        return found

    def _rows_of_figure(self, figure: AuditedFigure) -> dict[str, pd.DataFrame]:
        results = {name: self.published(name) for name in figure["results"]}
        table, found = in_panel(KINDS[figure["kind"]](list(results.values()))[0], self.panel), {}
        for name, result in (pair for pair in results.items() if "value" in pair[1].rows):
            slot = result.sweep and result.sweep["features"]["dataset"]["slot"]
            own = table[table["dataset"] == slot] if slot else table
            keys = [key for key in PANEL if key in own and key in result.rows] or ["m"]
            places = (pd.MultiIndex.from_frame(rows[keys]) for rows in (result.rows, own))
            if (is_shown := pd.MultiIndex.isin(*places)).any():
                found[name] = result.rows[is_shown]
        return found


def _repeats(rows: dict[str, pd.DataFrame]) -> int:
    return max((own["repeat"].nunique() for own in rows.values() if "repeat" in own), default=1)
