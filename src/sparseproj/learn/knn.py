"""K-nearest-neighbour decisions, among all classes or within every pair of them."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.search.dense import start_search
from sparseproj.learn.search.exact import exact_neighbors, exact_order, in_range


def vote(neighbor_labels: Array, tie: str = "nearest") -> Array:
    """The commonest label in each row; of tied ones, the nearest member's, or the lowest."""
    if tie == "lowest":
        neighbor_labels = np.sort(neighbor_labels, axis=1)
    support = (neighbor_labels[:, :, None] == neighbor_labels[:, None, :]).sum(axis=2)
    return np.asarray(neighbor_labels[np.arange(len(support)), support.argmax(axis=1)])


def pairwise_correct(
    train: Array,
    train_labels: Array,
    test: Array,
    test_labels: Array,
    counts: list[int],
    metric: str,
    threads: int = 1,
    device: str = "cpu",
    wanted: Array | None = None,
) -> Array:
    """[j, i, c]: whether kNN with K = counts[j] gets test sample i right against class c.

    A class wins with K // 2 + 1 votes, so that many of each class's nearest members, found in one
    search, settle every pair. The protocol is that of `sparsity`, section D.1.2.
    `wanted` may mark the [i, c] that are needed. The others then hold anything.
    """
    order, askers = (np.argsort(labels, kind="stable") for labels in (train_labels, test_labels))
    if wanted is not None:  # samples that ask about the same classes go side by side
        askers = np.lexsort([*np.packbits(wanted, axis=1).T[::-1], test_labels])
        wanted = wanted[askers]
    edges = np.concatenate([[0], np.cumsum(np.bincount(train_labels))])
    train, test = in_range(train, test, metric)
    test, homes = test[askers], test_labels[askers]
    search = start_search(test, max(counts) // 2 + 1, metric, len(edges) - 1, threads, device)
    search.add(train[order], order, edges, homes=homes, wanted=wanted)
    found, results = search.result(), []
    for neighbors in counts:
        keys, places = (best[:, :, : neighbors // 2 + 1].copy() for best in found)
        own = keys[np.arange(len(homes)), homes]
        correct = _settle_pairs(keys, places, homes, neighbors)
        if (close := _too_close(keys, homes, search.errors(own), neighbors)).any():
            _rank_exactly(train, train_labels, test, metric, close, keys, places)
            correct[close] = _settle_pairs(keys, places, homes, neighbors)[close]
        results.append(correct)
    return np.array(results)[:, np.argsort(askers)]


@compiled
def _too_close(keys: Array, labels: Array, errors: Array, neighbors: int) -> Array:
    """[i, c]: whether rounding might turn a comparison in which class c meets sample i's own."""
    samples, classes, majority = keys.shape
    close = np.zeros((samples, classes), np.bool_)
    for sample in range(samples):
        own = labels[sample]
        lowest = majority - 1 if neighbors % 2 and keys[sample, own, -1] < np.inf else 0
        for rival in range(classes):
            for mine in range(lowest, majority):
                for theirs in range(lowest, majority):
                    gap = abs(keys[sample, own, mine] - keys[sample, rival, theirs])
                    if rival != own and gap < 3 * errors[sample, mine]:
                        close[sample, rival] = close[sample, own] = True
    return close


def _rank_exactly(
    train: Array, labels: Array, test: Array, metric: str, close: Array, keys: Array, places: Array
) -> None:
    """Give the `close` classes their exact nearest members, with ranks in place of keys."""
    for label in np.flatnonzero(close.any(axis=0)):
        members, askers = np.flatnonzero(labels == label), np.flatnonzero(close[:, label])
        count = min(keys.shape[2], len(members))
        nearest = exact_neighbors(train[members], test[askers], count, metric)
        places[askers, label, :count] = members[nearest]
    for asker in np.flatnonzero(close.any(axis=1)):
        involved = close[asker, :, None] & (places[asker] >= 0)
        candidates = places[asker][involved]
        (ranked,) = exact_order(train, test[asker, None], candidates[None], metric)
        ranks = np.argsort(ranked)[np.argsort(np.argsort(candidates))]
        keys[asker][involved] = ranks


@compiled
def _settle_pairs(keys: Array, places: Array, labels: Array, neighbors: int) -> Array:
    samples, classes, majority = keys.shape

    def leads(sample: int, rival: int, rank: int) -> int:
        """+1 if the own class's member of this rank is nearer than the rival's, -1 if farther."""
        own = labels[sample]
        gap = keys[sample, rival, rank] - keys[sample, own, rank]
        tie_break = places[sample, rival, rank] - places[sample, own, rank]
        return int(gap > 0) - int(gap < 0) + int(gap == 0) * int(np.sign(tie_break))

    correct = np.zeros((samples, classes), np.bool_)
    for sample in range(samples):
        own = labels[sample]
        for rival in range(classes):
            if neighbors % 2 and places[sample, own, majority - 1] >= 0:
                correct[sample, rival] = leads(sample, rival, majority - 1) > 0
                continue
            # An even K or a small class can tie the vote: count it out.
            mine = theirs = 0
            while mine + theirs < neighbors and max(mine, theirs) < majority:
                my_turn = (keys[sample, own, mine], places[sample, own, mine])
                their_turn = (keys[sample, rival, theirs], places[sample, rival, theirs])
                if my_turn[1] < 0 and their_turn[1] < 0:
                    break
                mine += my_turn < their_turn
                theirs += their_turn <= my_turn
            tied_in_favour = mine == theirs and leads(sample, rival, 0) > 0
            correct[sample, rival] = mine > theirs or tied_in_favour
    return correct
