"""The sentences on which matrix to use, and on what to store."""

import numpy as np
import pandas as pd
import pytest
from running import ROOT

from sparseproj.figures.csv_files import read_table
from sparseproj.report.advice import which_matrix
from sparseproj.report.storing import what_to_store


def matrix(name, leads, seconds, d=np.nan, k=np.nan, stderr=0.1, size=8, **other):
    """Its rows at m/n = 1% and 10%. Differences are in points."""
    lead = np.array(leads) / 100
    setting = {"dataset": "yaleb", "sparsity": 1, "ratio": [0.01, 0.1], "quantization": "none"}
    found = {"lead": lead, "lead_low": lead - stderr, "over_pca": np.nan, "over_none": [-0.3, 0]}
    found |= {f"{rival}_stderr": stderr / 100 for rival in ("lead", "over_pca", "over_none")}
    costs = {"project_seconds": seconds, "search_seconds": 10, "samples": 5, "queries": 1}
    rest = {"matrix_bytes": size, "look_repeats": 100, "look_risk": 0.04}
    return pd.DataFrame({"matrix": name, "d": d, "k": k} | setting | found | costs | rest | other)


def advice(*matrices):
    gaussian = matrix("gaussian", [0, 0], [1, 10], stderr=0, size=[800, 80_000])
    return which_matrix(pd.concat([gaussian, *matrices], ignore_index=True))


def test_the_fastest_matrix_is_chosen_among_those_whose_worst_is_level_with_the_best():
    assert advice(
        matrix("sparse", [-20, 30], 0.01, k=1),
        matrix("signed", [-0.8, 2], 0.4, d=1, over_pca=[-0.13, 0.05]),
        matrix("srht", [0, 0], 0.9),
    ) == [
        "Of the cheap random matrices that we compared, we would use CountSketch, which has one "
        "random sign in each column.",
        "It is shown to be at most one point less accurate than a Gaussian matrix in 1 of 2 "
        "settings on YaleB, and to be further behind in none.",
        "At worst, on YaleB with m/n = 1% and uncut vectors, the difference is -0.8 points "
        "(-1.1 to -0.5).",
        "Against no projection, it loses at most a point in 1 of the settings, which is sure in 1. "
        "Its median loss is 30.0 and 0.0 points at m/n = 1% and 10%.",
        "At those ratios, our kernel projects with it 2.5 and 25.0 times as fast as with the "
        "Gaussian matrix. With the search, the median gain is 1.10 times. The matrix is 5,050 "
        "times smaller in the median, but the output has the same size.",
        "On uncut vectors, it is shown to match the Gaussian matrix in 1 of 2 settings and the "
        "subsampled randomised Hadamard transform (SRHT) in 2.",
        "PCA, which has to be fitted to the data, is clearly more accurate in 1 of 2 settings, by "
        "up to 13 points, and clearly less accurate in 1.",
    ]


def test_a_faster_matrix_is_passed_over_if_its_worst_is_more_than_a_point_lower():
    choice, kept, *_ = advice(
        matrix("signed", [-4, 9], 0.1, d=1), matrix("sparse", [0, -2], 0.5, k=10)
    )
    assert choice.endswith("we would use Sparse rows, k = 10.")
    assert kept.endswith("in 1 of 2 settings on YaleB, and to be further behind in 1.")


def test_a_count_is_corrected_for_its_settings_and_for_its_look():
    both = matrix("signed", [-0.755, -0.755], 0.1, d=10)
    assert "in 1 of 1 settings on YaleB (in 1 more, m is too small" in advice(both.tail(1))[1]
    assert "in 0 of 2 settings" in advice(both)[1]
    assert "in 0 of 1 settings" in advice(both.tail(1).assign(look_risk=0.005))[1]


def test_nothing_is_advised_without_a_saving_or_without_intervals():
    assert advice(matrix("srht", [1, 1], [2, 20])) == []
    assert advice(matrix("signed", [1, 1], 0.1, d=1, stderr=np.nan)) == []


@pytest.mark.parametrize(
    ("method", "column", "change", "false"),
    [
        ("none", "value", 0, []),
        ("pca_signs", "over_none", -0.03, [0]),
        ("sparse_signs", "over_none", -0.03, [1]),
        ("pca_signs", "recall", 0.08, [2]),
        ("paper", "recall", 0.05, [3]),
        ("paper", "lead_stderr", 0.01, [3]),
    ],
)
def test_each_sentence_on_what_to_store_knows_when_it_is_false(method, column, change, false):
    table = read_table(ROOT / "figures/reference/compare/bytes.csv")
    table.loc[table["method"] == method, column] += change
    assert [at for at, one in enumerate(what_to_store(table)) if not one.is_true] == false
