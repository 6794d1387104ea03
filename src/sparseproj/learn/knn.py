"""K-nearest-neighbour decisions, among all classes or within every pair of them."""

import numpy as np

from sparseproj.learn.neighbors import start_search
from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled


def vote(neighbor_labels: Array, tie: str = "nearest") -> Array:
    """The commonest label in each row; of tied ones, the nearest member's, or the lowest."""
    if tie == "lowest":
        neighbor_labels = np.sort(neighbor_labels, axis=1)
    support = (neighbor_labels[:, :, None] == neighbor_labels[:, None, :]).sum(axis=2)
    winners: Array = neighbor_labels[np.arange(len(support)), support.argmax(axis=1)]
    return winners


def pairwise_correct(
    train: Array,
    train_labels: Array,
    test: Array,
    test_labels: Array,
    neighbors: int,
    metric: str,
    threads: int = 1,
    device: str = "cpu",
) -> Array:
    """[i, c]: whether test sample i is classified rightly by kNN on its own class and class c.

    A class wins with K // 2 + 1 votes, so that many of each class's nearest members, found in one
    search, settle every pair.
    """
    order = np.argsort(train_labels, kind="stable")
    edges = np.concatenate([[0], np.cumsum(np.bincount(train_labels))])
    search = start_search(test, neighbors // 2 + 1, metric, len(edges) - 1, threads, device)
    search.add(train[order], order, edges)
    return _settle_pairs(*search.result(), test_labels, neighbors)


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
