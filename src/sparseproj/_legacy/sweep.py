"""A sweep from whole folders of splits and matrices, past the store."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import cast

from sparseproj._legacy.matrices import is_anchor, read_matrices
from sparseproj.experiments._design import Preparation
from sparseproj.experiments._records import (
    ScoreRow,
    SplitDesign,
    SplitsRecord,
    SweepDesign,
    SweepPart,
)
from sparseproj.experiments._split_store import draw_split
from sparseproj.experiments.prepared import read_split, write_split
from sparseproj.experiments.sweep import Score, Trial, _mean_over_draws
from sparseproj.features.shards import Features
from sparseproj.jobs.storage import read_as, write_record


def write_splits(folder: Path, features: Features, design: SplitDesign) -> None:
    """The folder that `run_sweep` takes as `splits`."""
    folder.mkdir()
    how = design["test_fraction"], design["tie_order"], design["standardize"]
    preparation = Preparation(design["seed"], features.about["name"], *how)
    for number in range(design["splits"]):
        train, test = draw_split(features, preparation, number)
        write_split(folder / str(number), features, train, test, how[-1], design["forms"])
    about = SplitsRecord(**design, train=len(train), test=len(test), features=features.about)
    write_record(folder / "about.json", about)


def run_sweep(
    learner: Callable[[Trial], list[Score]],
    splits: Path,
    matrices: Path,
    design: SweepDesign,
    threads: int,
    device: str,
) -> SweepPart:
    """Score the `points` (repeat, ratio, degree) of `design` in each of its `forms`."""
    about, settings = read_as(SplitsRecord, splits / "about.json"), design["settings"]
    load, with_nearest = lru_cache(len(design["forms"]))(read_split), design.get("with_nearest")
    rows: dict[str, list[ScoreRow]] = {"rows": []}
    for repeat, ratio, degree in design["points"]:
        count = settings.get("votes", 1) * (settings.get("draws", 1) if is_anchor(degree) else 1)
        drawn = read_matrices(matrices, repeat, ratio, degree)[:count]
        left_out = "none" if design.get("codes_only") and degree != 1 else None
        codes = [name for name in design["quantizations"] if name != left_out]
        for form in design["forms"]:
            split = load(splits / str(repeat % about["splits"]), form)
            how = repeat, codes, settings, threads, device, 0, bool(with_nearest)
            scores = _mean_over_draws(learner, Trial(split, drawn, *how))
            for code, score in zip(codes, scores, strict=True):
                at = {"repeat": repeat, "ratio": ratio, "degree": degree, "form": form}
                for key, found in (("rows", score), ("nearest_rows", score.nearest)):
                    if found:
                        row = at | {"quantization": code} | vars(found)
                        del row["nearest"]
                        rows.setdefault(key, []).append(cast(ScoreRow, row))
    used = device if device.startswith("cuda") and "metric" in settings else "cpu"
    return cast(SweepPart, {"about": {**about, "learner": settings, "device": used}, **rows})


def with_one_neighbor(parts: list[Path], design: SweepDesign) -> SweepPart:
    """The sweep for K = 1, from the `parts` of one with a larger K, whose search has found it."""
    stored, repeats = [read_as(SweepPart, path) for path in parts], {p[0] for p in design["points"]}
    rows = [row for part in stored for row in part["nearest_rows"] if row["repeat"] in repeats]
    return SweepPart(about=stored[0]["about"] | {"learner": design["settings"]}, rows=rows)
