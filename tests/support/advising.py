"""`explore`'s advice without the workflow, and made-up data of which there is always more."""

import warnings

import numpy as np
from scipy import sparse
from sklearn.metrics import accuracy_score

from sparseproj.explore.advice import DESIGN
from sparseproj.explore.candidates import Samples, as_held, measure
from sparseproj.explore.grouping import find_groups
from sparseproj.explore.steps import as_code, pipeline

INDEPENDENT = ("spread", "few directions", "words")


def samples_of(X, y, ids=None):
    """`y` may be None."""
    labels = np.zeros(X.shape[0], int) if y is None else y
    named = ids and {"source": "ids", "members": ids, "is_given": False, "doubt": None}
    names = [] if y is None else [f"c{n}" for n in range(y.max() + 1)]
    grouping = find_groups(X, labels, named) | {"class_names": names}
    dataset = {"title": "Mine", "samples": len(labels), "classes": len(names), "remarks": []}
    features = {"n": X.shape[1], "dataset": dataset, "settings": {}, "extractor": ""}
    return Samples(as_held(X), labels, features, grouping)


def measured_on(X, y, repeats, seed=0, ids=None, **design):
    return measure(samples_of(X, y, ids), DESIGN | {"seed": seed, "repeats": repeats} | design, 1)


def snippet(advice, chosen):
    exec(as_code(pipeline(advice, chosen)), names := {})
    return names["model"]


def neighbours(model, X, queries):
    with warnings.catch_warnings(action="ignore"):
        asked = model.fit(X)[:-1].transform(queries)
        return model[-1].kneighbors(asked, return_distance=False)


def recall_of(found, true):
    return np.mean([len(set(a) & set(b)) / len(b) for a, b in zip(found, true, strict=True)])


def score(model, X, y, new, truth, metric=accuracy_score):
    with warnings.catch_warnings(action="ignore"):
        return metric(truth, model.fit(X, y).predict(new))


def repeated(X, y, each, noise, rng):
    """Each sample so many times, with noise in units of its features' spread."""
    rows = np.repeat(X, each, axis=0)
    return rows + noise * X.std(axis=0) * rng.standard_normal(rows.shape), np.repeat(y, each)


def with_new_subjects(kind, subjects, new, rng):
    """Samples and labels, one sample of each of `new` other subjects with theirs, and any ids."""
    base = kind if kind in INDEPENDENT else rng.choice(INDEPENDENT[:2])
    X, y = made_up(base, (4 if kind == "rare" else 1) * (subjects + new), rng)
    if kind == "rare":
        kept = np.flatnonzero((y == 0) | (rng.random(len(y)) < rng.uniform(0.02, 0.3)))
        X, y = X[kept], y[kept]
        y[:12] = np.arange(12) % (y.max() + 1)
    own, each, ids = (X[:subjects], y[:subjects]), rng.integers(2, 9, subjects), None
    if noise := {"copies": [0], "recordings": [0.02, 0.1, 0.3], "patients": [0.1, 0.5]}.get(kind):
        own = repeated(*own, each, rng.choice(noise), rng)
        order = rng.permutation(each.sum())
        own = own[0][order], own[1][order]
        ids = np.arange(subjects).repeat(each)[order].tolist() if kind == "patients" else None
    return (*own, X[subjects:], y[subjects:]), ids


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
