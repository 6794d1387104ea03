"""What `quantized` claims about distance variation and accuracy against d."""

from functools import partial
from itertools import product
from typing import Any

from pandas import DataFrame

from sparseproj.audit.claim import Check, Claims, synthetic
from sparseproj.audit.verdicts import Finding, Mean, better, judge, mean_of, not_worse, positive
from sparseproj.report.results import GAUSSIAN

CLAIMS = Claims()
FEATURES = {
    "yaleb": "yaleb_dwt",
    "cifar10": "cifar10_alexnet",
    "miniimagenet": "miniimagenet_vgg16",
}
RATIOS, SPARSITIES = (0.1, 0.5), (0.01, 0.05, 0.1, 0.2)
LARGE_D = range(6, 11)
LARGER_D = {"2": range(2, 3), "3..5": range(3, 6), "6..10": LARGE_D}


def _gap(rows: DataFrame, first: Any, second: Any, **where: Any) -> Mean:
    return mean_of(rows, degree=first, **where) - mean_of(rows, degree=second, **where)


def _panel(ratio: float, sparsity: float) -> str:
    return f"m/n = {ratio:.0%}, k/n = {100 * sparsity:g}%"


def _declare(
    id: str, section: str, statement: str, rule: str, check: Check, *sweeps: str, datasets: int = 3
) -> None:
    on = {
        name: [f"{f}-{sweep}" for sweep in sweeps] for name, f in list(FEATURES.items())[:datasets]
    }
    CLAIMS.declare(id, {"quantized": section}, statement, rule, on)(check)


def variation_gap(rows: DataFrame, codes: str, larger: Any, smaller: Any) -> Finding:
    gap = partial(_gap, rows, larger, smaller, quantization=codes)
    panels = product(RATIOS, (0.0001, 0.001))
    return judge((_panel(r, s), gap(ratio=r, form=s), positive) for r, s in panels)


def d1_best_or_level(rows: DataFrame, codes: str, sparsities: tuple[float, ...]) -> Finding:
    gap = partial(_gap, rows, 1, quantization=codes)
    return judge(
        (f"{_panel(r, s)}, d = 1 minus d = {name}", gap(d, ratio=r, form=s), not_worse)
        for r, s, (name, d) in product(RATIOS, sparsities, LARGER_D.items())
    )


def falls_with_d(rows: DataFrame) -> Finding:
    gap = _gap(rows, 1, LARGE_D, quantization="ternary")
    return judge([("d = 1 minus d = 6..10, over all panels", gap, better)])


def exception_at_one_percent(rows: DataFrame) -> Finding:
    gap = _gap(rows, 2, 1, quantization="ternary", form=0.01)
    return judge([("d = 2 minus d = 1 at k/n = 1%, over both ratios", gap, better)])


def quantized_beats_unquantized(rows: DataFrame) -> Finding:
    at = partial(mean_of, rows, degree=1, form=0.01)
    return judge(
        (
            _panel(r, 0.01),
            at(ratio=r, quantization="ternary") - at(ratio=r, quantization="none"),
            better,
        )
        for r in RATIOS
    )


def binary_beats_gaussian(rows: DataFrame) -> Finding:
    gap = partial(_gap, rows, 1, GAUSSIAN, quantization="ternary", form=0.01)
    return judge((_panel(ratio, 0.01), gap(ratio=ratio), better) for ratio in RATIOS)


def d1_matches_gaussian(rows: DataFrame) -> Finding:
    gap = partial(_gap, rows, 1, GAUSSIAN, quantization="ternary")
    panels = product(RATIOS, SPARSITIES)
    return judge((_panel(r, s), gap(ratio=r, form=s), not_worse) for r, s in panels)


def advantage_shrinks(rows: DataFrame) -> Finding:
    gap = partial(_gap, rows, 1, GAUSSIAN, quantization="ternary")
    return judge(
        [("the lead at k/n = 1% minus that at 20%", gap(form=0.01) - gap(form=0.2), better)]
    )


def ternary_beats_binary(rows: DataFrame) -> Finding:
    at = partial(mean_of, rows, degree=range(1, 11))
    gap = at(quantization="ternary") - at(quantization="binary")
    return judge([("ternary minus binary codes, over all panels and d", gap, better)])


def exact_beats_approximate(exact: DataFrame, dense: DataFrame) -> Finding:
    at = partial(mean_of, degree=1, quantization="ternary")
    return judge(
        (f"m/n = {ratio:.0%}", at(exact, ratio=ratio) - at(dense, ratio=ratio), better)
        for ratio in RATIOS
    )


for codes, section in (("ternary", "4.4"), ("binary", "A.4.1")):
    CLAIMS.declare(
        f"variation-grows-with-d-{codes}",
        {"quantized": section},
        f"On very sparse vectors, the distance variation of {codes} codes grows with d.",
        "In each panel with k/n below 1%, it is larger for d = 6..10 than for d = 1..2.",
        synthetic(f"{codes}_variation"),
    )(partial(variation_gap, codes=codes, larger=LARGE_D, smaller=(1, 2)))
    CLAIMS.declare(
        f"variation-below-gaussian-{codes}",
        {"quantized": "4.4"},
        f"On very sparse vectors, a binary matrix distorts {codes} codes less than a Gaussian one.",
        "In each panel with k/n below 1%, the variation is larger for the Gaussian than for d = 1.",
        synthetic(f"{codes}_variation"),
    )(partial(variation_gap, codes=codes, larger=GAUSSIAN, smaller=1))

for id, section, setting, sweep, codes, sparsities in (
    ("knn-ternary", "5.2.1", "kNN on ternary codes (k/n above 1%)", "knn-exact",
     "ternary", SPARSITIES[1:]),
    ("knn-binary", "5.2.4", "kNN on binary codes", "knn-exact", "binary", SPARSITIES),
    ("knn-dense", "5.2.5", "kNN on unsparsified features", "knn-dense", "ternary", (1.0,)),
    ("svm", "A.4.2", "a linear SVM on ternary codes", "svm-exact", "ternary", SPARSITIES),
    ("kmeans-ternary", "5.3", "clustering ternary codes", "kmeans-exact", "ternary", SPARSITIES),
    ("kmeans-binary", "5.3", "clustering binary codes", "kmeans-exact", "binary", SPARSITIES),
):  # fmt: skip
    _declare(
        f"d1-best-or-level-{id}",
        section,
        f"For {setting}, d = 1 is best or level.",
        "In each panel, d = 1 is not worse than any of d = 2, 3..5 and 6..10.",
        partial(d1_best_or_level, codes=codes, sparsities=sparsities),
        sweep,
        datasets=1 if id == "svm" else 3,
    )

for learner, task, sections in (
    ("knn", "kNN", ("5.2.1", "5.2.2", "5.2.3", "5.2.4")),
    ("kmeans", "clustering", ("5.3", "5.3", "5.3", "4.3")),
):
    for section, (id, statement, rule, check) in zip(
        sections,
        (
            ("accuracy-falls-with-d", "accuracy falls as d grows",
             "With ternary codes, over all panels, d = 1 is better than d = 6..10.", falls_with_d),
            ("quantized-beats-unquantized", "ternary codes beat no quantization at small d and k/n",
             "At d = 1 and k/n = 1%, they are better at each ratio.", quantized_beats_unquantized),
            ("binary-beats-gaussian", "a binary matrix beats a Gaussian one at small d and k/n",
             "With ternary codes at k/n = 1%, d = 1 is better at each ratio.",
             binary_beats_gaussian),
            ("ternary-beats-binary", "ternary codes beat binary codes",
             "Over all panels and d = 1..10, they are better.", ternary_beats_binary),
        ),
        strict=True,
    ):  # fmt: skip
        _declare(
            f"{id}-{learner}", section, f"In {task}, {statement}.", rule, check, f"{learner}-exact"
        )

_declare(
    "exception-at-1-percent",
    "5.2.1",
    "At k/n = 1%, kNN does a little better with d = 2 than with d = 1.",
    "With ternary codes, over both ratios, d = 2 is better than d = 1.",
    exception_at_one_percent,
    "knn-exact",
    datasets=2,
)
_declare(
    "lead-over-gaussian-shrinks",
    "5.2.5",
    "The binary matrix's lead over the Gaussian one shrinks as k/n grows.",
    "With ternary codes and d = 1, over both ratios, the lead is larger at k/n = 1% than at 20%.",
    advantage_shrinks,
    "knn-exact",
)
_declare(
    "exact-beats-approximate",
    "5.2.5",
    "Sparsified features beat the approximately sparse originals.",
    "With ternary codes and d = 1, the mean over the sparsities is better at each ratio.",
    exact_beats_approximate,
    "knn-exact",
    "knn-dense",
)
_declare(
    "d1-matches-gaussian-kmeans",
    "5.3",
    "In clustering, d = 1 keeps up with the Gaussian matrix from k/n = 1% to 20%.",
    "With ternary codes, d = 1 is not worse in any panel.",
    d1_matches_gaussian,
    "kmeans-exact",
)
