"""What `quantized` claims about accuracy and distance variation against d."""

from functools import partial
from itertools import product
from typing import Any

from sparseproj.audit.judging.claim import OUR_QUESTION, Claims, synthetic
from sparseproj.audit.judging.means import Curves, Mean, Table, mean_of
from sparseproj.audit.judging.trends import MOVE_ALIKE, move_alike
from sparseproj.audit.judging.verdicts import (
    ALIKE,
    Case,
    Finding,
    Test,
    alike,
    all_of,
    better,
    judge,
    judge_any,
    judge_most,
    judge_often,
    not_worse,
    positive,
)
from sparseproj.measure.rows import GAUSSIAN

CLAIMS = Claims()
FEATURES = {
    "yaleb": "yaleb_dwt",
    "cifar10": "cifar10_alexnet",
    "miniimagenet": "miniimagenet_vgg16",
}
RATIOS, SPARSITIES = (0.1, 0.5), (0.01, 0.05, 0.1, 0.2)
ALL_D, LARGE_D = range(1, 11), range(6, 11)
LARGER_D = {"2": range(2, 3), "3..5": range(3, 6), "6..10": LARGE_D}


def _gap(rows: Table, first: Any, second: Any, **where: Any) -> Mean:
    return mean_of(rows, degree=first, **where) - mean_of(rows, degree=second, **where)


def _panel(ratio: float, sparsity: float) -> str:
    return f"m/n = {ratio:.0%}, k/n = {100 * sparsity:g}%"


def _gaps(
    rows: Table, first: Any, second: Any, test: Test, codes: str, sparsities: tuple[float, ...]
) -> list[Case]:
    return [
        (_panel(r, s), _gap(rows, first, second, quantization=codes, ratio=r, form=s), test)
        for r, s in product(RATIOS, sparsities)
    ]


def _gains_of_quantizing(rows: Table, sparsities: tuple[float, ...]) -> list[Case]:
    def gain(**panel: float) -> Mean:
        at = partial(mean_of, rows, degree=1, **panel)
        return at(quantization="ternary") - at(quantization="none")

    return [(_panel(r, s), gain(ratio=r, form=s), better) for r, s in product(RATIOS, sparsities)]


def _on(*sweeps: str, datasets: int = 3) -> dict[str, list[str]]:
    return {
        name: [f"{f}-{sweep}" for sweep in sweeps] for name, f in list(FEATURES.items())[:datasets]
    }


def _claim(id: str, section: str, *others: Any, **named: Any) -> Any:
    return CLAIMS.declare(id, {"quantized": section}, *others, **named)


KNN, KMEANS, SVM = _on("knn-exact"), _on("kmeans-exact"), _on("svm-exact", datasets=1)


# ---- Distance variation


def variation_gap(rows: Table, codes: str, larger: Any, smaller: Any) -> Finding:
    return judge_most(_gaps(rows, larger, smaller, positive, codes, (0.0001, 0.001)))


def variation_below_gaussian(rows: Table, codes: str) -> Finding:
    return judge_often(_gaps(rows, GAUSSIAN, 1, positive, codes, (0.0001, 0.001)))


def variation_alike(rows: Table, codes: str, reference: int) -> Finding:
    logarithms = Curves.of(rows).logarithms()
    spans = LARGER_D if reference == 1 else {"1": range(1, 2)} | LARGER_D
    return judge_most(
        (f"the log of the factor at {panel}, d = {name}", gap, test)
        for name, d in spans.items()
        for panel, gap, test in _gaps(logarithms, d, reference, alike, codes, (0.1,))
    )


NEARER = " Drawing nearer without getting there does not count."
for codes, section in (
    ("ternary", "4.4, last paragraph"),
    ("binary", "4.4, last paragraph; A.4.1"),
):
    for id, statement, rule, check in (
        ("variation-grows-with-d",
         f"On very sparse vectors, the distance variation of {codes} codes tends to grow with d.",
         "In most panels with k/n below 1%, it is larger for d = 6..10 than for d = 1..2.",
         partial(variation_gap, codes=codes, larger=LARGE_D, smaller=(1, 2))),
        ("variation-below-gaussian",
         f"On very sparse vectors, a binary matrix often distorts {codes} codes less than a "
         "Gaussian one.",
         "In a third of the panels with k/n below 1% at least, it is smaller for d = 1.",
         partial(variation_below_gaussian, codes=codes)),
        ("variation-alike-across-d",
         f"As k/n grows, all d tend to distort {codes} codes alike.",
         f"At k/n = 10%, most of d = 2, 3..5 and 6..10 are within a factor of {ALIKE} of d = 1."
         + NEARER,
         partial(variation_alike, codes=codes, reference=1)),
        ("variation-alike-to-gaussian",
         f"As k/n grows, binary and Gaussian matrices tend to distort {codes} codes alike.",
         f"At k/n = 10%, most of d = 1, 2, 3..5 and 6..10 are within a factor of {ALIKE} of the "
         "Gaussian matrix." + NEARER,
         partial(variation_alike, codes=codes, reference=GAUSSIAN)),
    ):  # fmt: skip
        _claim(f"{id}-{codes}", section, statement, rule, synthetic(f"{codes}_variation"))(check)


@_claim(
    "variation-smaller-when-sparser-or-wider",
    "4.4, paragraph 2, sentence 1",
    "For a given d, ternary codes tend to be distorted less at a smaller k/n and a larger m/n.",
    "For most d, it is smaller at k/n = 0.01% than at 10%, and at m/n = 50% than at 10%.",
    synthetic("ternary_variation"),
)
def variation_by_size(rows: Table) -> Finding:
    def smaller(column: str, at: float, than: float) -> Finding:
        mean = partial(mean_of, rows, quantization="ternary")
        gaps = {d: mean(degree=d, **{column: than}) - mean(degree=d, **{column: at}) for d in ALL_D}
        return judge_most(((f"d = {d}", gap, positive) for d, gap in gaps.items()), among=2)

    return all_of({"k/n": smaller("form", 0.0001, 0.1), "m/n": smaller("ratio", 0.5, 0.1)})


# ---- d = 1 against denser matrices


def d1_best_or_level(
    rows: Table, codes: str, sparsities: tuple[float, ...], hedged: bool = True
) -> Finding:
    rule = judge_most if hedged else judge
    gaps = {name: _gaps(rows, 1, d, not_worse, codes, sparsities) for name, d in LARGER_D.items()}
    return all_of({f"d = 1 minus d = {d}": rule(g, len(gaps)) for d, g in gaps.items()})


for id, section, setting, on, codes in (
    ("knn-ternary", "5.2.1, last sentence", "kNN on ternary codes", KNN, "ternary"),
    ("knn-binary", "5.2.4, sentence 4", "kNN on binary codes", KNN, "binary"),
    ("svm", "A.4.2, sentence 2", "a linear SVM on ternary codes", SVM, "ternary"),
    ("kmeans-ternary", "5.3, point 1", "clustering ternary codes", KMEANS, "ternary"),
    ("kmeans-binary", "5.3, point 1", "clustering binary codes", KMEANS, "binary"),
):  # fmt: skip
    _claim(
        f"d1-best-or-level-{id}",
        section,
        f"For {setting}, d = 1 tends to be better than larger d, or comparable.",
        "Against each of d = 2, 3..5 and 6..10, d = 1 is not worse in most panels.",
        on,
        is_main=id == "knn-ternary",
    )(partial(d1_best_or_level, codes=codes, sparsities=SPARSITIES))
_claim(
    "d1-best-or-level-knn-dense",
    "5.2.5, sentence 2",
    "For kNN on unsparsified features, d = 1 is better than larger d, or comparable.",
    "Against each of d = 2, 3..5 and 6..10, d = 1 is not worse at either ratio.",
    _on("knn-dense"),
)(partial(d1_best_or_level, codes="ternary", sparsities=(1.0,), hedged=False))


def falls_with_d(rows: Table, test: Test = better) -> Finding:
    return judge_most(_gaps(rows, 1, LARGE_D, test, "ternary", SPARSITIES))


_claim(
    "accuracy-falls-with-d-knn",
    "5.2.1, sentences 2 and 3",
    "In kNN, accuracy basically falls as d grows.",
    "With ternary codes, d = 1 is better than d = 6..10 in most panels.",
    KNN,
)(falls_with_d)
_claim(
    "accuracy-falls-with-d-kmeans",
    "5.3, point 1",
    "In clustering, accuracy falls as d grows, or stays comparable.",
    "With ternary codes, d = 1 is not worse than d = 6..10 in most panels.",
    KMEANS,
    not_counted="a part of d1-best-or-level-kmeans-ternary",
)(partial(falls_with_d, test=not_worse))


@_claim(
    "exception-at-1-percent",
    "5.2.1, sentence 5",
    "At k/n = 1%, kNN does a little better with d = 2 than with d = 1.",
    "With ternary codes, d = 2 is better than d = 1 at both ratios.",
    _on("knn-exact", datasets=2),
)
def exception_at_one_percent(rows: Table) -> Finding:
    return judge_most(_gaps(rows, 2, 1, better, "ternary", (0.01,)))


@_claim(
    "easier-data-gain-more",
    "5.2.1, sentence 4",
    "The lead of d = 1 over larger d seems to be plainer on YaleB than on harder data.",
    "With ternary codes, its lead over d = 6..10 is larger on YaleB in most panels.",
    {name: [*KNN["yaleb"], *sweeps] for name, sweeps in KNN.items() if name != "yaleb"},
)
def easier_data_gain_more(easy: Table, hard: Table) -> Finding:
    leads = (_gaps(rows, 1, LARGE_D, better, "ternary", SPARSITIES) for rows in (easy, hard))
    return judge_most((a[0], a[1] - b[1], better) for a, b in zip(*leads, strict=True))


@_claim(
    "svm-follows-knn",
    "5.1.1, sentence 4",
    "A linear SVM and kNN tend to show similar trends in d.",
    f"With ternary codes, from d = 1 to d = 6..10 and over all panels, {MOVE_ALIKE}",
    _on("knn-exact", "svm-exact", datasets=1),
)
def svm_follows_knn(knn: Table, svm: Table) -> Finding:
    move = partial(_gap, first=LARGE_D, second=1, quantization="ternary")
    return move_alike(move(knn), move(svm), 1)


# ---- Binary against Gaussian matrices


def binary_beats_gaussian(rows: Table, test: Test = better) -> Finding:
    return judge_most(_gaps(rows, 1, GAUSSIAN, test, "ternary", (0.01,)))


def d1_matches_gaussian(
    rows: Table, codes: str = "ternary", sparsities: tuple[float, ...] = SPARSITIES
) -> Finding:
    return judge_most(_gaps(rows, 1, GAUSSIAN, not_worse, codes, sparsities))


_claim(
    "binary-beats-gaussian-knn",
    "5.2.3, sentence 1",
    "In kNN, a binary matrix tends to beat a Gaussian one at small d and k/n.",
    "With ternary codes at k/n = 1%, d = 1 is better at both ratios.",
    KNN,
)(binary_beats_gaussian)
_claim(
    "binary-beats-gaussian-kmeans",
    "5.3, point 1",
    "In clustering, a binary matrix beats a Gaussian one at small d and k/n, or is comparable.",
    "With ternary codes at k/n = 1%, d = 1 is not worse at both ratios.",
    KMEANS,
    not_counted="a part of d1-matches-gaussian-kmeans",
)(partial(binary_beats_gaussian, test=not_worse))
for id, section, task, on, codes in (
    ("knn", "6, sentence 4; the abstract", "kNN", KNN, "ternary"),
    ("knn-binary", "6, sentence 4; the abstract", "kNN", KNN, "binary"),
    ("kmeans", "5.3, points 1 and 3", "clustering", KMEANS, "ternary"),
    ("kmeans-binary", "5.3, points 1 and 3", "clustering", KMEANS, "binary"),
):
    _claim(
        f"d1-matches-gaussian-{id}",
        section,
        f"In {task} with {codes} codes, d = 1 can beat or match a Gaussian matrix.",
        "It is not worse in most panels, which go up to k/n = 20%.",
        on,
        is_main=id == "knn",
    )(partial(d1_matches_gaussian, codes=codes))
_claim(
    "d1-matches-gaussian-knn-dense",
    "6, sentence 4; 5.2.5 says it only against larger d",
    "Our wider question: in kNN on unsparsified features too, d = 1 matches a Gaussian matrix.",
    "With ternary codes, it is not worse at both ratios. The claim fails if it is worse at both.",
    _on("knn-dense"),
    not_counted=OUR_QUESTION,
)(partial(d1_matches_gaussian, sparsities=(1.0,)))


@_claim(
    "lead-over-gaussian-shrinks",
    "5.2.5, sentence 5",
    "The binary matrix's lead over the Gaussian one shrinks as k/n grows.",
    "With ternary codes and d = 1, over both ratios, the lead is larger at k/n = 1% than at 20%.",
    KNN,
)
def advantage_shrinks(rows: Table) -> Finding:
    gap = partial(_gap, rows, 1, GAUSSIAN, quantization="ternary")
    return judge(
        [("the lead at k/n = 1% minus that at 20%", gap(form=0.01) - gap(form=0.2), better)]
    )


# ---- Quantizing and sparsifying


def quantized_beats_unquantized(rows: Table) -> Finding:
    return judge_most(_gains_of_quantizing(rows, (0.01,)))


def ternary_beats_binary(rows: Table) -> Finding:
    def gap(**panel: float) -> Mean:
        at = partial(mean_of, rows, degree=ALL_D, **panel)
        return at(quantization="ternary") - at(quantization="binary")

    panels = product(RATIOS, SPARSITIES)
    return judge_often((_panel(r, s), gap(ratio=r, form=s), better) for r, s in panels)


_claim(
    "quantized-beats-unquantized-knn",
    "5.2.2, sentence 3",
    "In kNN, ternary codes tend to beat no quantization at small d and k/n.",
    "At d = 1 and k/n = 1%, they are better at both ratios.",
    KNN,
)(quantized_beats_unquantized)


@_claim(
    "quantized-beats-unquantized-kmeans",
    "5.3, point 2",
    "In clustering with d = 1, ternary codes are often better than no quantization.",
    "They are better in a third of the panels at least.",
    KMEANS,
)
def quantized_is_often_better(rows: Table) -> Finding:
    return judge_often(_gains_of_quantizing(rows, SPARSITIES))


@_claim(
    "quantized-gain-endures-kmeans",
    "5.3, point 3",
    "In clustering with d = 1, the gain of ternary codes can endure up to k/n = 20%.",
    "At k/n = 20%, they are better than no quantization at one of the ratios at least.",
    KMEANS,
)
def quantized_gain_endures(rows: Table) -> Finding:
    return judge_any(_gains_of_quantizing(rows, SPARSITIES[-1:]))


OF_NO_TASK = "The paper says this of no task in particular, and compares only in kNN."
for learner, section, task, on, ours in (
    ("knn", "5.2.4, last sentence", "kNN", KNN, None),
    ("kmeans", "4.3, last sentence", "clustering", KMEANS, OF_NO_TASK),
):
    _claim(
        f"ternary-beats-binary-{learner}",
        section,
        f"In {task}, ternary codes often beat binary codes.",
        "Over d = 1..10, they are better in a third of the panels at least.",
        on,
        our_test=ours,
    )(ternary_beats_binary)


@_claim(
    "exact-beats-approximate",
    "5.2, sentence 3; 5.2.5, last two sentences",
    "Sparsified features usually beat the approximately sparse originals.",
    "With ternary codes and d = 1, they are better in most panels.",
    _on("knn-exact", "knn-dense"),
)
def exact_beats_approximate(exact: Table, dense: Table) -> Finding:
    at = partial(mean_of, degree=1, quantization="ternary")
    return judge_most(
        (_panel(r, s), at(exact, ratio=r, form=s) - at(dense, ratio=r), better)
        for r, s in product(RATIOS, SPARSITIES)
    )
