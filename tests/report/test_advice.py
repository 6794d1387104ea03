"""The sentences on which matrix to use, from made-up tables of costs."""

import numpy as np
import pandas as pd

from sparseproj.report.advice import which_matrix


def matrix(name, leads, seconds, d=np.nan, k=np.nan, half=0.4, size=8):
    """Its rows at m/n = 1% and 10%. Leads over the Gaussian matrix are in points."""
    lead = np.array(leads) / 100
    setting = {"dataset": "yaleb", "sparsity": 0.05, "ratio": [0.01, 0.1], "quantization": "none"}
    found = {"value": 0.6 + lead, "lead": lead, "project_seconds": seconds, "matrix_bytes": size}
    interval = {"lead_low": lead - half / 100, "lead_high": lead + half / 100}
    return pd.DataFrame({"matrix": name, "d": d, "k": k} | setting | found | interval)


def advice(*matrices):
    gaussian = matrix("gaussian", [0, 0], [1, 10], half=0, size=[800, 80_000])
    return which_matrix(pd.concat([gaussian, *matrices], ignore_index=True))


def test_the_fastest_matrix_is_chosen_among_those_whose_worst_is_level_with_the_best():
    assert advice(
        matrix("sparse", [-20, 30], 0.01, k=1),
        matrix("signed", [-0.8, 2], 0.4, d=1),
        matrix("srht", [0, 0], 0.9),
        matrix("pca", [12.2, 3], [1, 10]),
    ) == [
        "Of the cheap random matrices that we compared, we would use CountSketch, which has one "
        "random sign in each column.",
        "It is shown to be at most one point less accurate than a Gaussian matrix in 1 of 2 "
        "settings on YaleB; in the median, it projects 14 times as fast (range 2.5 to 25) and is "
        "5,000 times smaller (range 100 to 10,000).",
        "At worst, on YaleB with m/n = 1% and the largest 5% of each vector, the difference is "
        "-0.8 points (95%: -1.2 to -0.4); and PCA, which has to be fitted to the data, is clearly "
        "more accurate in 1 of the settings, by up to 13 points.",
    ]


def test_a_faster_matrix_is_passed_over_if_its_worst_is_more_than_a_point_lower():
    choice, kept, worst = advice(
        matrix("signed", [-4, 9], 0.1, d=1), matrix("sparse", [0, -2], 0.5, k=10)
    )
    assert choice.endswith("we would use Sparse rows, k = 10.")
    assert "in 1 of 2 settings on YaleB, and further behind in 1;" in kept
    assert worst.endswith("the difference is -2.0 points (95%: -2.4 to -1.6).")


def test_settings_without_the_chosen_matrix_are_counted():
    _, kept, _ = advice(matrix("signed", [0, 0], 0.1, d=10).tail(1))
    assert kept.endswith(
        "in 1 of 1 settings on YaleB (in 1 more, m is too small for it); in the median, it "
        "projects 100 times as fast and is 10,000 times smaller."
    )


def test_nothing_is_advised_without_a_saving_or_without_intervals():
    assert advice(matrix("srht", [1, 1], [2, 20])) == []
    assert advice(matrix("signed", [1, 1], 0.1, d=1, half=np.nan)) == []
