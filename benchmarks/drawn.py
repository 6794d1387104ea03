"""Every public call against its best peer, on shapes that are drawn from a seed."""

import math
import statistics
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import faiss
import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import Binarizer, normalize
from sklearn.random_projection import GaussianRandomProjection, SparseRandomProjection

import sparseproj as sp
from benchmarks.timing import agree, race

MOST_VALUES, MOST_PRODUCTS = 8e7, 4e10  # of a drawn case, so that a run takes minutes
FREE_SECONDS = 1e-3  # a call that a peer does sooner may take this long
LARGE_FROM_SECONDS = 0.1  # of the best peer
HEADER = (
    "| Call | Cases | Median gain | On large cases | Worst | The worst case |\n" + "|---" * 6 + "|"
)
Run = Callable[[], Any]


@dataclass(frozen=True)
class Case:
    call: str
    shape: str
    ours: Run
    peers: Mapping[str, Run]


@dataclass(frozen=True)
class Timed:
    call: str
    shape: str
    peer: str
    ours: float
    theirs: float

    @property
    def gain(self) -> float:
        gain = self.theirs / self.ours
        return max(gain, FREE_SECONDS / self.ours) if self.theirs < FREE_SECONDS else gain

    def __str__(self) -> str:
        return f"{self.shape}: {1e3 * self.ours:.3g} ms, {self.peer} {1e3 * self.theirs:.3g} ms"


def _between(rng: np.random.Generator, least: int, most: float) -> int:
    """Evenly on a logarithmic scale."""
    return int(math.exp(rng.uniform(math.log(least), math.log(max(least, most) + 1))))


def floats(rng: np.random.Generator, count: int, n: int) -> Any:
    """Overlapping clusters whose features differ in their spread, as embeddings do."""
    rows = rng.standard_normal((count, n), np.float32)
    rows += rng.standard_normal((50, n), np.float32)[rng.integers(0, 50, count)] / 2
    return rows * rng.uniform(0.3, 1, n).astype(np.float32)


def texts(rng: np.random.Generator, count: int, n: int) -> Any:
    """Words by Zipf's law, weighted and at unit length. Under a tenth of the columns are filled."""
    words = min(_between(rng, 10, 200), n // 20)
    columns = rng.permutation(n)[(n ** rng.random(count * words)).astype(int) - 1]
    starts = np.arange(0, len(columns) + 1, words, dtype=np.int32)
    parts = np.ones(len(columns), np.float32), columns.astype(np.int32), starts
    rows = sparse.csr_array(parts, (count, n))
    rows.sum_duplicates()
    rows.data *= rng.uniform(0.5, 2, rows.nnz).astype(np.float32)
    return normalize(rows)


def _search_shape(rng: np.random.Generator, n: int) -> tuple[int, int, int]:
    rows = _between(rng, 500, min(200_000, MOST_VALUES / n))
    queries = _between(rng, 1, min(10_000, MOST_PRODUCTS / (rows * max(n, 64))))
    return rows, queries, _between(rng, 1, 500)


def search_cases(kind: str, train: Any, queries: Any, count: int, metric: str) -> Iterator[Case]:
    """In one call, and with the training rows prepared. All sides return their distances."""
    (rows, n), once, prepared = train.shape, dict[str, Run](), dict[str, Run]()
    if kind != "sparse":
        index: Any = faiss.IndexBinaryFlat(8 * n) if kind == "bits" else faiss.IndexFlatL2(n)
        given = [normalize(side) if metric == "cosine" else side for side in (train, queries)]
        index.add(given[0])  # faiss is spared even that, and the unit lengths
        once["faiss"] = prepared["faiss"] = partial(index.search, given[1], count)
    if kind == "sparse" or (metric == "euclidean" and n <= 15):  # then it builds a tree
        model = NearestNeighbors(n_neighbors=count, metric=metric)
        once["scikit-learn"] = lambda: model.fit(train).kneighbors(queries)
        prepared["scikit-learn"] = partial(model.fit(train).kneighbors, queries)
    name, theirs = list(prepared.items())[-1]
    ours = partial(sp.nearest_neighbors, train, queries, count, metric, return_distance=True)
    distances = ours()[0]
    if name == "faiss" and kind != "bits":
        distances = 2 * distances if metric == "cosine" else distances**2
    agree(float(np.isclose(distances, theirs()[0], 1e-3, 1e-3).mean()), 0.999, "distances")
    width = f"{8 * n:,} bits" if kind == "bits" else f"{n:,}, {metric}"
    shape = f"{queries.shape[0]:,} queries in {rows:,} x {width}, K = {count}"
    yield Case(f"`nearest_neighbors`, {kind}", shape, ours, once)
    kept = sp.ExactNeighbors(count, metric).fit(train)
    yield Case(f"`ExactNeighbors`, {kind}", shape, partial(kept.kneighbors, queries), prepared)


def searches(rng: np.random.Generator) -> Iterator[Case]:
    for kind, make, n in (
        ("floats", floats, _between(rng, 2, 8000)),
        ("bits", lambda *how: np.packbits(floats(*how) > 0, axis=1), 8 * _between(rng, 1, 1000)),
        ("sparse", texts, _between(rng, 1000, 2**20)),
    ):
        rows, queries, count = _search_shape(rng, 1000 if kind == "sparse" else n)
        both = make(rng, rows + queries, n)
        metric = "hamming" if kind == "bits" else str(rng.choice(["euclidean", "cosine"]))
        yield from search_cases(kind, both[:rows], both[rows:], count, metric)


def _largest_kept(rows: Any, count: int) -> Any:
    """The one line that a user would write."""
    sizes = np.abs(rows)
    return np.where(sizes >= np.partition(sizes, -count, axis=1)[:, -count, None], rows, 0)


def transform_cases(rows: Any, m: int, degree: int, kept: int) -> Iterator[Case]:
    (count, n), is_sparse = rows.shape, sparse.issparse(rows)
    kind, shape = "sparse" if is_sparse else "floats", f"{count:,} x {n:,}"
    peers = {"scikit-learn's very sparse": SparseRandomProjection(m, dense_output=True)}
    peers |= {"scikit-learn's Gaussian": GaussianRandomProjection(m)} if m * n < MOST_VALUES else {}
    projecting = {name: partial(peer.fit(rows[:1]).transform, rows) for name, peer in peers.items()}
    for model in (
        sp.SparseSignProjection(m, min(degree, n)),
        sp.SparseBinaryProjection(m, min(degree, m)),
        sp.CountSketchProjection(m, min(degree, m)),
        sp.HadamardProjection(m),
    ):
        ours, said = partial(model.fit(rows[:1]).transform, rows), f"{shape} to {m:,}"
        said += f", k or d = {degree}" * (not isinstance(model, sp.HadamardProjection))
        yield Case(f"`{type(model).__name__}`, {kind}", said, ours, projecting)
    signs = {"Binarizer": partial(Binarizer().transform, rows)}
    for model in (sp.BinaryQuantizer(), sp.TernaryQuantizer()):
        yield Case(
            f"`{type(model).__name__}`, {kind}", shape, partial(model.transform, rows), signs
        )
    if is_sparse:
        return
    ours, line = (
        partial(sp.TopKSparsifier(kept).transform, rows),
        partial(_largest_kept, rows, kept),
    )
    yield Case("`TopKSparsifier`, floats", f"{shape}, k = {kept}", ours, {"np.partition": line})
    for bits in (4, 8):
        theirs = faiss.ScalarQuantizer(n, getattr(faiss.ScalarQuantizer, f"QT_{bits}bit"))
        theirs.train(rows)
        ours = partial(sp.ScalarQuantizer(bits).fit(rows).transform, rows)
        peer = {"faiss": partial(theirs.compute_codes, rows)}
        yield Case("`ScalarQuantizer`, floats", f"{shape}, {bits} bits", ours, peer)


def transforms(rng: np.random.Generator) -> Iterator[Case]:
    for make, n in ((floats, _between(rng, 2, 8000)), (texts, _between(rng, 1000, 2**20))):
        m = _between(rng, 1, min(n, 2000))
        rows = make(rng, _between(rng, 1, min(100_000, MOST_VALUES / 2 / max(m, min(n, 8000)))), n)
        yield from transform_cases(rows, m, _between(rng, 1, 10), _between(rng, 1, n))


def kmeans_cases(rows: Any, clusters: int) -> Iterator[Case]:
    """Ours always starts with greedy k-means++. The peers take at most as many steps."""
    ours = sp.SphericalKMeans(clusters, random_state=0)
    steps, unit, (count, n) = ours.fit(rows).n_iter_, normalize(rows), rows.shape
    kind, shape = "sparse" if sparse.issparse(rows) else "floats", f"{count:,} x {n:,}"
    for start, name in (("k-means++", "KMEANS_PLUS_PLUS"), ("random", "RANDOM")):
        theirs = KMeans(clusters, init=start, n_init=1, max_iter=steps, tol=0, random_state=0)
        peers = {"scikit-learn": partial(theirs.fit, unit)}
        if kind == "floats":
            how = {"min_points_per_centroid": 1, "max_points_per_centroid": count}
            how["init_method"] = getattr(faiss, f"ClusteringInitMethod_{name}")
            model = faiss.Kmeans(n, clusters, niter=steps, spherical=True, **how)
            peers["faiss"] = partial(model.train, unit)
        call = f"`SphericalKMeans`, {kind}, against a {start} start"
        yield Case(call, f"{shape}, {clusters} clusters", partial(ours.fit, rows), peers)


def clusterings(rng: np.random.Generator) -> Iterator[Case]:
    for make, n in ((floats, _between(rng, 2, 8000)), (texts, _between(rng, 1000, 2**17))):
        count = _between(
            rng, 500, min(100_000, MOST_VALUES / 8 / min(n, 500 if make is texts else n))
        )
        yield from kmeans_cases(make(rng, count, n), _between(rng, 2, 100))


def timed(case: Case) -> Timed:
    runs = [case.ours, *case.peers.values()]
    first = race(*runs, rounds=1)
    # A peer that is far behind another needs no second try.
    names = [
        name for name, own in zip(case.peers, first[1:], strict=True) if own < 3 * min(first[1:])
    ]
    ours, *theirs = race(case.ours, *(case.peers[name] for name in names), rounds=2)
    return Timed(case.call, case.shape, names[int(np.argmin(theirs))], ours, min(theirs))


def summary(times: list[Timed]) -> Iterator[str]:
    yield HEADER
    for call in dict.fromkeys(one.call for one in times):
        own = [one for one in times if one.call == call]
        worst = min(own, key=lambda one: one.gain)
        large = [one.gain for one in own if one.theirs >= LARGE_FROM_SECONDS]
        spread = f"{min(large):.1f} to {max(large):.1f}" if large else ""
        median = statistics.median(one.theirs / one.ours for one in own)
        yield f"| {call} | {len(own)} | {median:.1f} | {spread} | {worst.gain:.2f} | {worst} |"


FAMILIES = {"search": searches, "transform": transforms, "cluster": clusterings}


def drawn(family: str, seed: int, draws: int, each: bool) -> Iterator[str]:
    """With `each`, every case is printed too."""
    times = []
    with warnings.catch_warnings(action="ignore"):
        for draw in range(draws):
            for case in FAMILIES[family](np.random.default_rng([seed, draw])):
                times.append(one := timed(case))
                yield from [f"{one.gain:6.2f} {one.call}, {one}"] * each
    yield from summary(times)


def _fixed_cases(rng: np.random.Generator) -> Iterator[Case]:
    for rows, n, asked in (
        (30_000, 384, [(3000, 10), (3000, 200)]),
        (200_000, 384, [(1, 10), (30, 10)]),
        (500, 64, [(100, 10)]),
        (95_000, 3, [(5000, 10)]),
    ):
        values = floats(rng, rows + 5000, n)
        for queries, count in asked:
            sides = values[:rows], values[rows:][:queries]
            yield from search_cases("floats", *sides, count, "euclidean")
            if n > 8:
                packed = [np.packbits(side > 0, axis=1) for side in sides]
                yield from search_cases("bits", packed[0], packed[1], count, "hamming")
    yield from kmeans_cases(floats(rng, 30_000, 256), 50)
    yield from transform_cases(floats(rng, 30_000, 768), 128, 4, 77)


def fixed() -> Iterator[str]:
    """Some shapes that are typical, or that were once slow."""
    yield "| Call | Case | Gain |\n|---|---|---|"
    for one in map(timed, _fixed_cases(np.random.default_rng(0))):
        yield f"| {one.call} | {one} | {one.theirs / one.ours:.2f} |"
