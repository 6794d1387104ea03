"""`explore`'s advice without the workflow, and made-up data of which there is always more."""

import warnings

import numpy as np
from scipy import sparse

from sparseproj.experiments.splits import ordered_split, stratified_test_set
from sparseproj.explore.candidates import _as_held, _measure
from sparseproj.explore.wording import pipeline_code


def split(y, seed, number):
    rng = np.random.default_rng([seed, number])
    return ordered_split(stratified_test_set(y, 0.3, rng), True, rng)


def measured_on(X, y, repeats, seed=0, **design):
    rows = _as_held(X)
    dataset = {"title": "Mine", "samples": len(y), "classes": y.max() + 1, "remarks": []}
    features = {"n": X.shape[1], "dataset": dataset, "settings": {}, "extractor": ""}
    about = {"features": features, "standardize": "none", "splits": repeats}
    design = {"seed": seed, "neighbors": 5, "k_max": 30, "d_max": 10} | design
    return _measure(about, lambda number: (rows, y, *split(y, seed, number)), design, 1)


def snippet(advice, chosen):
    exec(pipeline_code(advice, chosen), names := {})
    return names["model"]


def score(model, X, y, new, truth):
    with warnings.catch_warnings(action="ignore"):
        return model.fit(X, y).score(new, truth)


def made_up(kind, count, rng):
    """Classes that lie apart in all features, in a few directions, or in their words."""
    classes, n, gap = rng.integers(2, 5), rng.choice([24, 60, 150]), rng.uniform(0.7, 2.5)
    y = np.arange(count) % classes
    if kind == "spread":
        centres = rng.standard_normal((classes, n)) * 2 * gap / np.sqrt(n)
        return (centres[y] + rng.standard_normal((count, n))) * rng.lognormal(size=n), y
    if kind == "few directions":
        hidden = gap * rng.standard_normal((classes, 5))[y] + rng.standard_t(4, (count, 5))
        return hidden @ rng.standard_normal((5, n)) + 2 * rng.standard_normal((count, n)), y
    shares = rng.lognormal(0, gap / 2, (classes, 5 * n)) / np.arange(1, 5 * n + 1)
    counts = rng.poisson(30 * (shares / shares.sum(axis=1, keepdims=True))[y])
    return sparse.csr_array(counts.astype(float)), y
