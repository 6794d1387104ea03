"""What to store, from the comparison at equal size. The words are ours, and so only our published
results have them. The numbers are generated, and each sentence says when it is true."""

from typing import NamedTuple

import pandas as pd

from sparseproj.audit.judging.claim import DATASETS
from sparseproj.codes.code import EXACT
from sparseproj.figures.comparison import interval


class Sentence(NamedTuple):
    text: str
    is_true: bool


def what_to_store(table: pd.DataFrame) -> list[Sentence]:
    """With exact queries. Each bound is under Bonferroni's correction for the rows that it is
    picked from, but not for the choice of a method and size."""
    rows = table[table["query"] == EXACT]
    whole = rows.loc[rows["method"] == "none", "bytes"]

    def at(method: str, size: int) -> pd.DataFrame:
        return rows[(rows["method"] == method) & (rows["bytes"] == size)]

    def most_lost(own: pd.DataFrame) -> float:
        return float(-100 * interval(own, "over_none", len(own))[0].min())

    def recalls(own: pd.DataFrame) -> str:
        return f"{100 * own['recall'].min():.0f} to {own['recall'].max():.0%}"

    fitted, random, small = at("pca_signs", 64), at("sparse_signs", 128), at("sparse_signs", 64)
    worst = small.loc[small["over_none"].idxmin()]
    papers = rows[rows["method"] == "paper"]
    low, high = interval(papers, "lead", len(papers))
    by_place = papers.assign(low=low, high=high).groupby(["dataset", "bytes"])
    best = by_place[["lead", "low", "high", "recall"]].max()
    simhash = rows[rows["method"] == "simhash"].set_index(["dataset", "bytes"])["recall"]
    behind, ahead = best["lead"].idxmin(), best["lead"].idxmax()
    return [
        Sentence(
            "If you can fit a model, store the signs after PCA and a random rotation, and do not "
            f"encode the query: 64 bytes then lose at most {most_lost(fitted):.1f} points of "
            f"accuracy against the whole vector of {whole.min():,} to {whole.max():,} bytes.",
            most_lost(fitted) < min(2, most_lost(small)),
        ),
        Sentence(
            "If you cannot, store the signs after a sparse signed matrix: 128 bytes lose at most "
            f"{most_lost(random):.1f} points, but 64 bytes lose about "
            f"{-100 * worst['over_none']:.0f} on {DATASETS[worst['dataset']]}.",
            most_lost(random) < min(2, most_lost(at("simhash", 128))),
        ),
        Sentence(
            "Neighbours suffer more than classes do: those two choices find only "
            f"{recalls(fitted)} and {recalls(random)} of a sample's ten nearest.",
            max([*fitted["recall"], *random["recall"]]) < 0.95,
        ),
        Sentence(
            "Against plain signs after a Gaussian matrix, the papers' recipe at its best k/n "
            f"ranges from {-100 * best.at[behind, 'lead']:.0f} points behind ({_place(behind)}) to "
            f"{100 * best.at[ahead, 'lead']:.1f} ahead ({_place(ahead)}), and its mean recall is "
            "lower at every size.",
            bool(best.at[behind, "high"] < 0 < best.at[ahead, "low"])
            and all(best["recall"] < simhash.reindex(best.index)),
        ),
    ]


def _place(place: tuple[str, int]) -> str:
    return f"{DATASETS[place[0]]}, {place[1]} bytes"
