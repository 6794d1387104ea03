"""The advice on arrays in memory."""

import sys

import numpy as np
import pandas as pd
import pytest
from running import ROOT, run
from samples import blobs
from scipy import sparse
from sklearn.exceptions import NotFittedError

from sparseproj import advise
from sparseproj.explore.advice import DESIGN, RECALL, TOLERANCE
from sparseproj.figures.plots.advice import against_bytes
from sparseproj.workflow.plan.pipeline import Pipeline

QUICK = {"repeats": 2, "verbose": False}
X, Y = blobs(300, 32, spread=1)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, sparse.coo_matrix])
@pytest.mark.parametrize("y", [np.array(["a", "b", "c"])[Y], None])
def test_the_printed_lines_store_that_many_bytes_and_search_them(form, y):
    limit = {"recall": 0.6} if y is None else {"tolerance": 0.1}
    advice = advise(data := form(X), y, **limit, **QUICK)
    with pytest.raises(NotFittedError):
        advice.model[-1].kneighbors(X)
    exec(str(advice).partition(":\n\n")[2], names := {"X": data, "y": y, "queries": form(X[:50])})
    assert (names["codes"].dtype, names["codes"].shape) == (np.uint8, (300, advice.bytes))
    assert advice.bytes < 32
    assert (advice.model.fit(data, y)[-1].codes_ == names["codes"]).all()
    if y is None:
        assert (names["indices"][:, 0] == np.arange(50)).mean() > 0.9
    else:
        assert (names["classes"] == y[:50]).mean() > 0.9
        assert advice.baseline.fit(data, y).score(data, y) > 0.9
    assert advice.table.query("recommended")["bytes"].item() == advice.bytes
    assert advice.plot().axes[0].get_xlabel() == "Bytes for each sample"


def test_if_nothing_is_shown_to_do_the_model_is_the_baseline():
    advice = advise(X[:30], recall=0.99, **QUICK)
    assert "Recommended: do not shrink." in str(advice)
    assert "explore_" not in str(advice)
    assert (advice.model is advice.baseline, advice.bytes) == (True, 128)
    exec(str(advice).partition(":\n\n")[2], names := {"X": X, "queries": X[:3]})
    assert names["indices"][:, 0].tolist() == [0, 1, 2]


def test_groups_are_found_given_or_ruled_out():
    def count(groups, y):
        return advise(X[:40].repeat(3, axis=0), y, groups, **QUICK).record["groups"]["count"]

    labels, pairs = Y[:40].repeat(3), pd.Series(np.arange(120) // 6).map("s{}".format)
    assert [count(None, labels), count("none", labels)] == [40, 120]
    assert [count(None, None), count(pairs, None)] == [40, 20]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"y": Y[1:]}, r"y has the shape \(299,\), but X has 300"),
        ({"y": 0 * Y}, "y has one class"),
        ({"y": X[:, 0]}, "has one sample"),
        ({"y": pd.Series(Y, dtype="Int64").mask(np.arange(300) == 7)}, "missing value at index 7"),
        ({"groups": "patient"}, "groups has the shape"),
        ({"tolerance": 0.05}, "needs y"),
        ({"y": Y, "recall": 0.5}, "leave y out"),
        ({"y": Y, "tolerance": 2}, "tolerance == 2, must be < 1"),
        ({"metric": "dot"}, "metric must be"),
        ({"X": X[:, :3]}, "minimum of 8"),
        ({"X": X[:10]}, "The recall needs 10"),
        ({"X": np.where(X > 2, np.nan, X)}, "contains NaN"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        advise(**{"X": X} | arguments, **QUICK)


def test_the_defaults_are_those_of_explore(tmp_path):
    np.savez(tmp_path / "mine.npz", X=X, y=Y)
    plan = Pipeline(ROOT, {"dataset": str(tmp_path / "mine.npz")})
    assert plan.candidates() == DESIGN
    assert (plan.settings.explore_tolerance, plan.settings.explore_recall) == (TOLERANCE, RECALL)


def test_a_table_of_the_last_release_is_still_drawn():
    rows = {"matrix": "sparse", "m": [2, 4], "degree": 4, "value": [0.85, 0.9], "paired_stderr": 0}
    rest = {"recommended": [False, True], "panel": "a", "metric": "cosine", "baseline": 0.9}
    rest |= {"tolerance": 0.02, "chance": 0.5, "source": "Mine", "note": "", "label": "Sparse"}
    (axes,) = against_bytes(pd.DataFrame(rows | rest), "").axes
    assert axes.lines[0].get_xdata().tolist() == [8, 16]


# The distributions that docs/library.md installs, and those that they need.
LIGHT = "numba llvmlite sklearn numpy scipy joblib threadpoolctl narwhals cloudpickle"
LIGHT += " pandas dateutil six tqdm"
WITHOUT_THE_REST = f"""
import sys
class OnlyThose:
    def find_spec(self, name, *_):
        known = {{*sys.stdlib_module_names, "sparseproj", *{LIGHT!r}.split()}}
        if name.partition(".")[0] not in known and not name.startswith("_"):
            raise ModuleNotFoundError(name, name=name)
sys.meta_path.insert(0, OnlyThose())
import numpy, sparseproj
rows = numpy.random.default_rng(0).normal(size=(200, 16))
for name in filter(lambda name: name[0].isupper(), sparseproj.__all__):
    getattr(sparseproj, name)().fit(rows, rows[:, 0] > 0)
print(sparseproj.advise(rows, repeats=2), sparseproj.advise(rows, rows[:, 0] > 0, repeats=2))
"""


def test_the_library_needs_none_of_the_pipelines_packages():
    assert run([sys.executable, "-c", WITHOUT_THE_REST], ROOT).count("Recommended:") == 2
