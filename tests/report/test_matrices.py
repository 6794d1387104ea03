"""The table of matrices against the Gaussian one."""

import numpy as np
import pandas as pd

from sparseproj.report.matrices import against_gaussian, in_cells


def matrix(name, leads, seconds, d=np.nan, k=np.nan, stderr=0.1, size=8):
    """Its rows at m/n = 1% and 10%. Differences are in points."""
    lead = np.array(leads) / 100
    setting = {"dataset": "yaleb", "sparsity": 1, "ratio": [0.01, 0.1], "quantization": "none"}
    found = {"lead": lead, "lead_stderr": stderr / 100}
    costs = {"project_seconds": seconds, "search_seconds": 10, "samples": 5, "queries": 1}
    rest = {"matrix_bytes": size, "look_repeats": 100, "look_risk": 0.04}
    return pd.DataFrame({"matrix": name, "d": d, "k": k} | setting | found | costs | rest)


def table(*matrices):
    gaussian = matrix("gaussian", [0, 0], [1, 10], stderr=0, size=[800, 80_000])
    return against_gaussian(pd.concat([gaussian, *matrices], ignore_index=True))


def test_each_matrix_has_its_counts_its_worst_and_its_savings():
    found = table(matrix("sparse", [-20, 30], 0.5, k=1), matrix("signed", [-0.8, 2], 0.4, d=1))
    assert in_cells(found)[1:] == [
        ["Sparse rows, k = 1", "2", "1", "1", "-20.0", "11.0", "1.10", "5,050.0"],
        ["Signed, d = 1", "2", "1", "0", "-0.8", "13.8", "1.10", "5,050.0"],
    ]


def test_a_count_is_corrected_for_its_settings_and_for_its_look():
    both = matrix("signed", [-0.755, -0.755], 0.1, d=10)
    assert table(both.tail(1))["level"].item() == 1
    assert table(both)["level"].item() == 0
    assert table(both.tail(1).assign(look_risk=0.005))["level"].item() == 0
