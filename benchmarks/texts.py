"""1000 texts from `HashingVectorizer()`, with a million columns, against scikit-learn."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import Binarizer, normalize

import sparseproj as sp
from benchmarks.timing import Row, agree, race
from sparseproj.inputs.datasets import newsgroups
from sparseproj.inputs.datasets.images import ImageStore

COUNT = 1000


def _texts(data_dir: Path) -> tuple[list[str], str]:
    rng, archive = np.random.default_rng(0), data_dir / "20news-bydate.tar.gz"
    if not archive.exists():
        made_up = [" ".join(f"w{word}" for word in rng.zipf(1.2, 200)) for _ in range(COUNT)]
        return made_up, " (generated)"
    with tempfile.TemporaryDirectory() as folder:
        posts = newsgroups.read([archive], ImageStore(Path(folder))).samples
    return rng.choice(posts, COUNT, replace=False).tolist(), ""


def _megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def hashed(data_dir: Path) -> Iterator[Row]:
    """scikit-learn has no sparsifier, so ours is held against making the vectors at all."""
    texts, mark = _texts(data_dir)
    rows = HashingVectorizer().transform(texts)

    def row(work: str, ours: Callable[[], Any], name: str, theirs: Any, agreement: str) -> Row:
        agreement += f"; {_megabytes(ours):.0f} MB at most"
        mine, peer = race(ours, theirs, rounds=2 if name == "KMeans" else 7)
        return Row(f"Hashed texts{mark}: {work}", mine, name, peer, 1, agreement)

    def search() -> Any:
        return sp.nearest_neighbors(rows, rows, return_distance=True)[0]

    def peers_search() -> Any:
        return NearestNeighbors().fit(rows).kneighbors(rows)[0]

    same = agree(float(np.isclose(search(), peers_search(), atol=1e-6).mean()), 1, "distances")
    yield row("search", search, "NearestNeighbors", peers_search, same)

    def peers_codes() -> Any:
        return Binarizer().fit_transform(rows)

    def peers_signs() -> Any:
        return peers_codes() - Binarizer().transform(-rows)

    for model, peer in ((sp.BinaryQuantizer(), peers_codes), (sp.TernaryQuantizer(), peers_signs)):
        same = agree(1 - (model.fit_transform(rows) != peer()).nnz / rows.nnz, 1, "codes")
        yield row(type(model).__name__, partial(model.fit_transform, rows), "Binarizer", peer, same)

    sparsifier = sp.TopKSparsifier(20)
    kept = sparsifier.fit_transform(rows)[:10].toarray()
    same = agree(float((kept == sparsifier.transform(rows[:10].toarray())).mean()), 1, "to dense")
    vectorize = partial(HashingVectorizer().transform, texts)
    yield row(
        "sparsifier", partial(sparsifier.fit_transform, rows), "HashingVectorizer", vectorize, same
    )

    ours, theirs = sp.SphericalKMeans(20, random_state=0), KMeans(20, random_state=0)
    # The two minimise different sums, so each result is judged by ours.
    centres = normalize(theirs.fit(rows).cluster_centers_)
    inertias = ours.fit(rows).inertia_, (2 - 2 * (rows @ centres.T).max(axis=1)).sum()
    same = "inertia {:.0f} and {:.0f}".format(*inertias)
    yield row(
        "k-means, 20 clusters", partial(ours.fit, rows), "KMeans", partial(theirs.fit, rows), same
    )
