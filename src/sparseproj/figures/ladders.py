"""The planned numbers of repeats at which a sweep is judged, and the share of the 5% of each."""

from collections.abc import Iterable
from typing import NamedTuple

FIRST_RISK, SECOND_RISK = 0.04, 0.005  # each later look has half of the one before

# By feature set and learner; the MAD goes with kNN. A ladder starts with the looks that were taken
# before any was planned. It grows about 2.5 times a step, and has at most six looks. It ends sooner
# where the matrices' noise has fallen to a tenth of the error of the data set's own samples.
LADDERS = {
    "amlall_genes": (40, 120),
    "cifar10_alexnet-kmeans": (5, 12, 30, 80, 200, 500),
    "cifar10_alexnet-knn": (3, 8, 20, 50, 100),
    "cifar10_resnet18": (4, 10, 25, 60, 150, 400),
    "cifar100_vit_b_32": (3, 8, 20, 50, 120, 300),
    "imagenet_vit_b_32": (1, 3, 8, 20, 50, 120),
    "miniimagenet_vgg16-kmeans": (3, 8, 20, 50, 120, 300),
    "miniimagenet_vgg16-knn": (3, 8, 20, 40),
    "mnist_pixels": (3, 5, 12, 30, 80, 200),
    "newsgroups_words-knn": (3, 10, 25, 60, 150, 350),
    "newsgroups_words-svm": (3, 6, 25, 60, 150, 350),
    "yaleb_dct-knn": (50, 100, 250, 600, 1400),
    "yaleb_dct-svm": (10, 25, 50, 100, 250, 600),
    "yaleb_dwt-kmeans": (10, 20, 50, 120, 300, 750),
    "yaleb_dwt-knn": (20, 40, 100, 250, 500),
    "yaleb_dwt-svm": (10, 20, 40, 100, 250, 500),
    "cifar10-compare": (10, 40, 100, 250),
    "cifar100-compare": (10, 25, 60, 150),
    "yaleb-compare": (120, 300, 750),
    # The first look is to give a paired difference to within about half a point.
    "cifar10-bytes": (8, 20, 50),
    "cifar100-bytes": (8, 20, 50),
    "yaleb-bytes": (100, 250, 600),
}
# One more look before all those, which only some of the sweeps had.
EARLIER = {"cifar10_alexnet-knn-exact": 1}
EARLIER_UNDER_OTHER_READINGS = {"amlall_genes-knn": 10, "yaleb_dct-knn": 10, "yaleb_dwt-knn": 10}


class Look(NamedTuple):
    """`risk` is the chance with which an interval may miss there."""

    number: int
    repeats: int
    risk: float


def repeats_of(sweep: str) -> tuple[int, ...]:
    """The ladder of a sweep, by its name in the claims. A simulation cannot grow, and has none."""
    name, learner, _, reading, *_ = [*sweep.split("-"), "", "", ""]
    features = name.partition("_other_")[0]
    own = f"{features}-{'knn' if learner == 'mad' else learner}"
    earlier = EARLIER.get(sweep)
    if reading or features != name:
        earlier = EARLIER_UNDER_OTHER_READINGS.get(own)
    return (*filter(None, [earlier]), *LADDERS.get(own, LADDERS.get(features, ())))


def ladder_of(sweeps: Iterable[str]) -> list[Look]:
    """For a claim that compares these sweeps repeat by repeat: the one that starts lowest."""
    counts = min(filter(None, map(repeats_of, sweeps)), default=())
    return [
        Look(number, repeats, FIRST_RISK if number == 1 else SECOND_RISK / 2 ** (number - 2))
        for number, repeats in enumerate(counts, start=1)
    ]


def last_look(ladder: list[Look], repeats: int) -> Look:
    """That so many repeats reach. Before the first, all of them count, for the time being."""
    reached = [look for look in ladder if look.repeats <= repeats]
    return reached[-1] if reached else Look(0, repeats, FIRST_RISK)
