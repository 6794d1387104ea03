"""What `ternary` and `sparsity` claim about accuracy against k."""

from functools import partial
from typing import Any

from pandas import DataFrame

from sparseproj.audit.claim import Claims
from sparseproj.audit.verdicts import LEVEL, Finding, Mean, better, judge, level, mean_of, not_worse
from sparseproj.report.results import GAUSSIAN

CLAIMS = Claims()
FEATURES = {
    "yaleb": "yaleb_dct",
    "newsgroups": "newsgroups_words",
    "amlall": "amlall_genes",
    "mnist": "mnist_pixels",
    "cifar10": "cifar10_resnet18",
    "cifar100": "cifar100_vit_b_32",
    "imagenet": "imagenet_vit_b_32",
}
RATIOS = (0.01, 0.1, 0.5)
EARLY, PLATEAU = range(1, 4), range(21, 31)


def _on(datasets: list[str], *sweeps: str) -> dict[str, list[str]]:
    return {name: [f"{FEATURES[name]}-{sweep}" for sweep in sweeps] for name in datasets}


PAIRWISE = ["yaleb", "newsgroups", "amlall", "mnist"]
TERNARY = _on(["yaleb", "cifar10", "cifar100", "imagenet"], "knn-original", "knn-ternary")
SPARSITY = _on([*PAIRWISE, "cifar100", "imagenet"], "knn-original")


def _label(rows: DataFrame, ratio: float) -> str:
    return f"{rows['form'].iloc[0]} features, m/n = {ratio:.0%}"


def _gap(rows: DataFrame, first: Any, second: Any, ratio: Any) -> Mean:
    return mean_of(rows, ratio=ratio, degree=first) - mean_of(rows, ratio=ratio, degree=second)


def _unsettled(rows: DataFrame, ratio: Any) -> Mean:
    gap = _gap(rows, EARLY, PLATEAU, ratio)
    return gap.signed(gap)


@CLAIMS.declare(
    "levels-off-by-10",
    {"ternary": "4.2"},
    "Accuracy has levelled off by k = 10.",
    "At each ratio, k = 8..10 is level with k = 21..30.",
    TERNARY,
)
def levels_off_by_10(*sweeps: DataFrame) -> Finding:
    cases = [(rows, ratio) for rows in sweeps for ratio in RATIOS]
    return judge((_label(s, r), _gap(s, range(8, 11), PLATEAU, r), level) for s, r in cases)


@CLAIMS.declare(
    "levels-off-by-30",
    {"sparsity": "4.2"},
    "From m/n = 10% up, accuracy has levelled off before k = 30.",
    "At 10% and at 50%, k = 21..25 is level with k = 26..30.",
    SPARSITY,
)
def levels_off_by_30(rows: DataFrame) -> Finding:
    gap = partial(_gap, rows, range(21, 26), range(26, 31))
    return judge((_label(rows, ratio), gap(ratio), level) for ratio in RATIOS[1:])


@CLAIMS.declare(
    "original-levels-off-first",
    {"ternary": "4.2"},
    "Original features level off at a smaller k than ternary ones.",
    "Over all ratios, the gap between k = 1..3 and k = 21..30 is larger for ternary features.",
    TERNARY,
)
def original_first(original: DataFrame, ternary: DataFrame) -> Finding:
    excess = _unsettled(ternary, RATIOS) - _unsettled(original, RATIOS)
    return judge([("ternary features' gap minus original features'", excess, better)])


def larger_ratios_sooner(*sweeps: DataFrame) -> Finding:
    return judge(
        (
            f"{rows['form'].iloc[0]} features, the gap at 1% minus that at 50%",
            _unsettled(rows, 0.01) - _unsettled(rows, 0.5),
            better,
        )
        for rows in sweeps
    )


def sparse_matches_gaussian(*sweeps: DataFrame) -> Finding:
    cases = [(rows, ratio) for rows in sweeps for ratio in RATIOS]
    return judge((_label(s, r), _gap(s, range(10, 31), GAUSSIAN, r), not_worse) for s, r in cases)


for paper, inputs in (("ternary", TERNARY), ("sparsity", SPARSITY)):
    CLAIMS.declare(
        "larger-ratios-level-off-sooner",
        {paper: "4.2"},
        "At a larger ratio m/n, accuracy levels off at a smaller k.",
        "The gap between k = 1..3 and k = 21..30 is larger at 1% than at 50%.",
        inputs,
    )(larger_ratios_sooner)
    CLAIMS.declare(
        "sparse-matches-gaussian",
        {paper: "4.2"},
        "Very sparse matrices do about as well as Gaussian ones.",
        "At each ratio, k = 10..30 is not worse than the Gaussian matrix.",
        inputs,
    )(sparse_matches_gaussian)


@CLAIMS.declare(
    "k1-beats-larger-k",
    {"ternary": "4.2"},
    "At m/n = 50%, original features do better with k = 1 than with larger k.",
    "k = 1 is better than k = 2..30.",
    {name: sweeps[:1] for name, sweeps in TERNARY.items()},
)
def k1_better(rows: DataFrame) -> Finding:
    return judge([("k = 1 minus k = 2..30", _gap(rows, 1, range(2, 31), 0.5), better)])


@CLAIMS.declare(
    "k1-best-or-near",
    {"sparsity": "4.2"},
    "At m/n = 50%, k = 1 is best or nearly so.",
    "k = 1 is not worse than any of k = 2..5, 6..10, 11..20 and 21..30.",
    SPARSITY,
)
def k1_near_best(rows: DataFrame) -> Finding:
    spans = (range(2, 6), range(6, 11), range(11, 21), PLATEAU)
    return judge(
        (f"k = 1 minus k = {s[0]}..{s[-1]}", _gap(rows, 1, s, 0.5), not_worse) for s in spans
    )


@CLAIMS.declare(
    "svm-follows-knn",
    {"sparsity": "D.2"},
    "A linear SVM shows the same trend in k as kNN.",
    "At each ratio, from k = 1..3 to k = 21..30: where kNN moves by more than the margin for "
    "level, the SVM moves the same way; elsewhere it stays level.",
    _on(PAIRWISE, "knn-original", "svm-original"),
)
def svm_follows_knn(knn: DataFrame, svm: DataFrame) -> Finding:
    comparisons = []
    for ratio in RATIOS:
        lead, follow = (_gap(rows, PLATEAU, EARLY, ratio) for rows in (knn, svm))
        label = f"the SVM's move in kNN's direction at m/n = {ratio:.0%} (kNN: {lead.value:+.4f})"
        comparisons.append(
            (label, follow.signed(lead), better if abs(lead.value) > LEVEL else level)
        )
    return judge(comparisons)
