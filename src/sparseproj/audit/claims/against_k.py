"""What `ternary` and `sparsity` claim about accuracy against k."""

from functools import partial
from itertools import product
from typing import Any

from sparseproj.audit.judging.claim import OUR_QUESTION, Claims
from sparseproj.audit.judging.means import Curves, Mean, Table, mean_of
from sparseproj.audit.judging.trends import (
    MOVE_ALIKE,
    PLATEAU,
    Settling,
    move_alike,
    settle_no_later,
    settle_sooner,
    span_name,
)
from sparseproj.audit.judging.verdicts import (
    CONVERGED,
    INCONCLUSIVE,
    NOISE,
    UNTESTABLE,
    Case,
    Finding,
    Test,
    all_of,
    better,
    judge,
    judge_any,
    judge_most,
    level,
    not_worse,
)
from sparseproj.measure.rows import GAUSSIAN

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
# Both papers ask for m of the order of sqrt(n), and `sparsity` 4.2 says that 1% falls short.
WIDE_ENOUGH = RATIOS[1:]
WHY_NOT_1 = "At 1%, m is below the paper's condition."
EARLY = range(1, 4)
LARGER_K = (range(2, 6), range(6, 11), range(11, 21), PLATEAU)
UP_TO_5 = (range(1, 2), LARGER_K[0])
BELOW_30 = (*UP_TO_5, *LARGER_K[1:3], range(21, 30))


def _on(datasets: list[str], *sweeps: str) -> dict[str, list[str]]:
    return {name: [f"{FEATURES[name]}-{sweep}" for sweep in sweeps] for name in datasets}


PAIRWISE = ["yaleb", "newsgroups", "amlall", "mnist"]
TERNARY = _on(["yaleb", "cifar10", "cifar100", "imagenet"], "knn-original", "knn-ternary")
SPARSITY = _on([*PAIRWISE, "cifar100", "imagenet"], "knn-original")


def _form(rows: Table) -> str:
    return f"{Curves.of(rows).rows['form'].iat[0]} features"


def _ratio(ratio: float) -> str:
    return f"m/n = {ratio:.0%}"


def _gap(rows: Table, first: Any, second: Any, ratio: Any) -> Mean:
    return mean_of(rows, ratio=ratio, degree=first) - mean_of(rows, ratio=ratio, degree=second)


def _gaps(
    sweeps: tuple[Table, ...], first: Any, second: Any, ratios: tuple[float, ...] = WIDE_ENOUGH
) -> list[tuple[str, Mean]]:
    return [
        (f"{_form(rows)}, {_ratio(ratio)}", _gap(rows, first, second, ratio))
        for rows, ratio in product(sweeps, ratios)
    ]


@CLAIMS.declare(
    "levels-off-by-10",
    {"ternary": "4.2, paragraph 2"},
    "Accuracy has usually levelled off by k = 10.",
    "On most of the six curves, k = 8..10 is level with k = 21..30.",
    TERNARY,
)
def levels_off_by_10(*sweeps: Table) -> Finding:
    gaps = _gaps(sweeps, range(8, 11), PLATEAU, RATIOS)
    return judge_most((name, gap, level) for name, gap in gaps)


@CLAIMS.declare(
    "levels-off-by-30",
    {"sparsity": "4.2, paragraph 2, the first trend"},
    "From m/n = 10% up, accuracy has levelled off before k = 30.",
    "At 10% and at 50%, the curve's change for ten steps of k is within the margin for level, "
    "over k = 11..30 or over k = 21..30.",
    SPARSITY,
)
def levels_off_by_30(rows: Table) -> Finding:
    def flat_somewhere(ratio: float) -> Finding:
        wide = _gap(rows, PLATEAU, range(11, 21), ratio)
        late = _gap(rows, range(26, 31), range(21, 26), ratio) * 2
        cases = ("the change over k = 11..30", wide, level), ("that over k = 21..30", late, level)
        return judge_any(cases, among=2)

    return all_of({_ratio(ratio): flat_somewhere(ratio) for ratio in WIDE_ENOUGH})


SOONER = (
    "A curve has settled from the k at which it comes to stay level with k = 21..30. That is surely"
    " sooner {}. The claim fails if it is as often surely later, or a sure tie. Two curves that are"
    " both flat from k = 1 are left out."
)


@CLAIMS.declare(
    "original-levels-off-first",
    {"ternary": "4.2, paragraph 3"},
    "Original features tend to level off at a smaller k than ternary ones.",
    SOONER.format("for original features at most ratios"),
    TERNARY,
)
def original_first(original: Table, ternary: Table) -> Finding:
    def at(rows: Table, ratio: float) -> Settling:
        return Settling.of(f"{_form(rows)} at {ratio:.0%}", rows, ratio, len(RATIOS))

    return settle_sooner([(at(original, ratio), at(ternary, ratio)) for ratio in RATIOS])


def _largest_and_smallest_ratio(sweeps: tuple[Table, ...]) -> list[tuple[Settling, Settling]]:
    def at(rows: Table, ratio: float) -> Settling:
        return Settling.of(f"{_form(rows)} at {ratio:.0%}", rows, ratio, len(sweeps))

    return [(at(rows, RATIOS[-1]), at(rows, RATIOS[0])) for rows in sweeps]


@CLAIMS.declare(
    "larger-ratios-level-off-sooner",
    {"ternary": "4.2, paragraph 4"},
    "At a larger ratio m/n, accuracy tends to level off at a smaller k.",
    SOONER.format("at 50% than at 1% for each kind of features"),
    TERNARY,
)
def larger_ratios_sooner(*sweeps: Table) -> Finding:
    return settle_sooner(_largest_and_smallest_ratio(sweeps))


@CLAIMS.declare(
    "larger-ratios-level-off-sooner",
    {"sparsity": "4.2, paragraph 2, the first trend"},
    "As the ratio m/n grows, accuracy levels off quickly.",
    "A curve has settled from the k at which it comes to stay level with k = 21..30. At 50% that "
    "is surely before k = 21, and no later than at 1%. The claim fails if it is surely later.",
    SPARSITY,
)
def larger_ratios_no_later(*sweeps: Table) -> Finding:
    return settle_no_later(_largest_and_smallest_ratio(sweeps))


def sparse_matches_gaussian(*sweeps: Table) -> Finding:
    gaps = _gaps(sweeps, range(10, 31), GAUSSIAN)
    return judge_most((name, gap, not_worse) for name, gap in gaps)


def some_k_matches_gaussian(*sweeps: Table, spans: tuple[range, ...]) -> Finding:
    curves = list(product(sweeps, WIDE_ENOUGH))

    def one_matches(rows: Table, ratio: float) -> Finding:
        gaps = {span_name(k): _gap(rows, k, GAUSSIAN, ratio) for k in spans}
        return judge_any(((f"k = {k}", gap, not_worse) for k, gap in gaps.items()), len(curves))

    return all_of({f"{_form(rows)}, {_ratio(r)}": one_matches(rows, r) for rows, r in curves})


for paper, inputs, defined, few in (
    ("ternary", TERNARY, "4.2, last paragraph, with the abstract's k", "up to a few tens of"),
    ("sparsity", SPARSITY, "4.2, end of paragraph 2; 5, paragraphs 1 and 2", "fewer than 30"),
):
    CLAIMS.declare(
        "one-or-a-few-match-gaussian",
        {paper: defined},
        f"If m is of the order of sqrt(n) or more, {few} nonzeros in each row can do about as "
        "well as a Gaussian matrix.",
        "On every curve at m/n = 10% and 50%, one of k = 1, 2..5, 6..10, 11..20 and 21..29 is not "
        f"worse than the Gaussian matrix. {WHY_NOT_1}",
        inputs,
        is_main=True,
    )(partial(some_k_matches_gaussian, spans=BELOW_30))
    CLAIMS.declare(
        "one-to-five-match-gaussian",
        {paper: defined},
        "Our stricter question: one to five nonzeros in each row are enough for that.",
        "On every curve at m/n = 10% and 50%, k = 1 or k = 2..5 is not worse than the Gaussian "
        "matrix.",
        inputs,
        not_counted=OUR_QUESTION,
    )(partial(some_k_matches_gaussian, spans=UP_TO_5))
    CLAIMS.declare(
        "sparse-matches-gaussian",
        {paper: "4.2, last paragraph"},
        "Very sparse matrices can do about as well as Gaussian ones.",
        "On most curves at m/n = 10% and 50%, k = 10..30 is not worse than the Gaussian matrix. "
        + WHY_NOT_1,
        inputs,
        not_counted="a part of one-or-a-few-match-gaussian",
    )(sparse_matches_gaussian)


def _k1_against_larger_k(rows: Table, test: Test) -> Finding:
    return judge((f"k = 1 minus k = {span_name(s)}", _gap(rows, 1, s, 0.5), test) for s in LARGER_K)


@CLAIMS.declare(
    "k1-beats-larger-k",
    {"ternary": "4.2, paragraph 5"},
    "At m/n = 50%, original features do better with k = 1 than with larger k, as is said to be "
    "typical of data sets.",
    "k = 1 is better than each of k = 2..5, 6..10, 11..20 and 21..30.",
    {name: sweeps[:1] for name, sweeps in TERNARY.items()},
)
def k1_better(rows: Table) -> Finding:
    return _k1_against_larger_k(rows, better)


@CLAIMS.declare(
    "k1-best-or-near",
    {"sparsity": "4.2, paragraph 2, the second trend"},
    "At m/n = 50%, k = 1 is best or nearly so, as is said to be typical of data sets.",
    "k = 1 is not worse than any of k = 2..5, 6..10, 11..20 and 21..30.",
    SPARSITY,
)
def k1_near_best(rows: Table) -> Finding:
    return _k1_against_larger_k(rows, not_worse)


@CLAIMS.declare(
    "svm-follows-knn",
    {"sparsity": "D.2, sentence 2"},
    "A linear SVM shows a trend in k that is similar to kNN's.",
    f"At m/n = 10% and at 50%, from k = 1..3 to k = 21..30, {MOVE_ALIKE} {WHY_NOT_1}",
    _on(PAIRWISE, "knn-original", "svm-original"),
)
def svm_follows_knn(knn: Table, svm: Table) -> Finding:
    move = partial(_gap, first=PLATEAU, second=EARLY)
    moves = {_ratio(r): (move(knn, ratio=r), move(svm, ratio=r)) for r in WIDE_ENOUGH}
    return all_of({name: move_alike(*both, len(moves)) for name, both in moves.items()})


def accuracy_follows_mad(*sweeps: Table) -> Finding:
    """Given the sweeps of accuracy, then those of the MAD in the same order."""
    forms, are_flat = len(sweeps) // 2, True
    counted, left_out = list[Case](), list[Case]()
    for accuracy, mad in zip(sweeps[:forms], sweeps[forms:], strict=True):
        # All rows of a matrix have the same expected MAD, so the most rows measure it best.
        size = mean_of(mad, ratio=RATIOS[-1], degree=1).value
        change = _gap(mad, PLATEAU, 1, RATIOS[-1]) * (1 / size)
        low, high = change.interval()
        cases = [
            (f"{name} (the MAD changes by {change.value:+.1%})", gap.signed(change), better)
            for name, gap in _gaps((accuracy,), PLATEAU, 1)
        ]
        does_change = (low > 0 or high < 0) and abs(change.value) >= CONVERGED
        (counted if does_change else left_out).extend(cases)
        are_flat &= level(low, high, CONVERGED)[0]
    if counted:
        return judge_most(counted)
    said = f"changes by less than {CONVERGED:.0%}" if are_flat else "is not shown to change"
    why, effect = UNTESTABLE if are_flat else NOISE, judge_most(left_out).effect
    return Finding(INCONCLUSIVE, f"The MAD {said} with k.", [], why, effect)


for paper, section, inputs in (
    ("ternary", "abstract, sentence 4; 3.1, the remark on P1", TERNARY),
    ("sparsity", "2, paragraph 1; 2.3, the sentence before Property 1", SPARSITY),
):
    CLAIMS.declare(
        "larger-mad-gives-better-accuracy",
        {paper: section},
        "As k varies, a larger MAD of the projected data generally gives better accuracy.",
        "Of k = 1 and k = 21..30, the one with the larger MAD is better on most curves at m/n = "
        "10% and 50%. Features count if their MAD surely differs between the two, and by about "
        f"{CONVERGED:.0%} or more. {WHY_NOT_1}",
        {
            name: [*sweeps, *(sweep.replace("-knn-", "-mad-") for sweep in sweeps)]
            for name, sweeps in inputs.items()
        },
        is_main=True,
        our_test="The paper expects this, but does not measure the MAD on real data.",
    )(accuracy_follows_mad)
