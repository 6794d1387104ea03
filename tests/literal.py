"""The learners as a textbook states them: slow, in float64 or exact fractions."""

from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np


def neighbors(train, queries, count, metric):
    train, queries = np.asarray(train, float), np.asarray(queries, float)
    if metric == "euclidean":
        keys = [((train - query) ** 2).sum(axis=1) for query in queries]
    else:  # the signed square of the cosine, up to the query's length, so that ties are exact
        squares = [Fraction(square) or 1 for square in (train**2).sum(axis=1)]
        dots = [map(Fraction, train @ query) for query in queries]
        keys = [[-d * abs(d) / s for d, s in zip(row, squares, strict=True)] for row in dots]
    return np.array([sorted(range(len(train)), key=row.__getitem__)[:count] for row in keys])


def vote(labels):
    counts = Counter(labels.tolist())
    return next(label for label in labels if counts[label] == max(counts.values()))


def pair_by_pair(predict, train, labels, test, truth):
    """[i, c]: whether `predict` gets test sample i right among its own class and class c."""
    correct = np.zeros((len(test), labels.max() + 1), bool)
    for a, b in combinations(range(labels.max() + 1), 2):
        seen, asked = np.isin(labels, (a, b)), np.flatnonzero(np.isin(truth, (a, b)))
        predicted = predict(train[seen], labels[seen], test[asked])
        correct[asked, a + b - truth[asked]] = predicted == truth[asked]
    return correct


def rivals(truth):
    return truth[:, None] != np.arange(truth.max() + 1)


def unit(rows):
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


def kmeans(rows, centroids, max_steps):
    rows = unit(np.asarray(rows, float))
    labels = (rows @ centroids.T).argmax(axis=1)
    for step in range(1, max_steps + 1):
        centroids = unit(np.array([rows[labels == c].sum(axis=0) for c in range(len(centroids))]))
        before, labels = labels, (rows @ centroids.T).argmax(axis=1)
        if (before == labels).all():
            return labels, centroids, step
    return labels, centroids, max_steps
