"""What each paper is mainly about, for the table that opens the audit."""

from typing import NamedTuple


class MainClaim(NamedTuple):
    """`exception` words a comparison that has gone against it, or against one of its `twins`.

    A claim without comparisons says its `size` instead.
    """

    id: str
    words: str
    exception: str = ""
    twins: tuple[tuple[str, str], ...] = ()  # the id of each, and what is other about it
    size: str = ""
    outside: tuple[tuple[str, str], ...] = ()  # as twins, but without the claim's condition


LINKS = {
    "ternary": "https://openreview.net/forum?id=D9muB8ArqS",
    "sparsity": "https://openreview.net/forum?id=kYUmrIchDC",
    "quantized": "https://openreview.net/forum?id=dNJmJ8bh1M",
    "norm": "https://arxiv.org/abs/2112.00300",
}
_OVER_K = [
    MainClaim(
        "one-or-a-few-match-gaussian",
        "With one to five nonzeros in each row, a matrix can classify as well as a dense Gaussian "
        "one, if m is a tenth of n or more.",
        "the sparse matrix is {points} percentage points behind",
    ),
    MainClaim(
        "sparse-matches-gaussian",
        "With 10 to 30 nonzeros in each row, a matrix mostly classifies as well as a Gaussian one.",
        "the sparse matrix is {points} percentage points behind",
    ),
    MainClaim(
        "larger-mad-gives-better-accuracy",
        "The larger the mean absolute deviation (MAD) of the projected data, the better they tend "
        "to classify.",
        "the matrices with the larger MAD are {points} percentage points worse",
    ),
]
MAIN_CLAIMS = {
    "ternary": _OVER_K,
    "sparsity": _OVER_K,
    "quantized": [
        MainClaim(
            "d1-best-or-level-knn-ternary",
            "If each vector is cut to its largest 1 to 20% of entries, and its projection to a "
            "code of -1, 0 and 1, a single 1 in each column of the matrix tends to classify as "
            "well as several.",
            "a single 1 is {points} percentage points behind",
            (("d1-best-or-level-knn-binary", "with codes of 0 and 1"),),
            outside=(("d1-best-or-level-knn-dense", "with uncut vectors"),),
        ),
        MainClaim(
            "d1-matches-gaussian-knn",
            "With such vectors and codes, a single 1 in each column also tends to match a Gaussian "
            "matrix.",
            "a single 1 is {points} percentage points behind the Gaussian matrix",
            (("d1-matches-gaussian-knn-binary", "with codes of 0 and 1"),),
            outside=(("d1-matches-gaussian-knn-dense", "with uncut vectors"),),
        ),
    ],
    "norm": [
        MainClaim(
            "theorem-2",
            "The squared length of a projected random vector tends to a normal distribution.",
            size="For normal entries, m = 1,000 and n = 1,000,000, its exact distribution function "
            "is within {size:.3f} of the normal one.",
        )
    ],
}


def is_main(paper: str, id: str) -> bool:
    """Whether this is one of them."""
    return any(claim.id == id for claim in MAIN_CLAIMS.get(paper, []))
