import math
from fractions import Fraction
from itertools import product

import literal
import numpy as np
import pytest
from scipy import stats

from sparseproj.audit.claims.slips import k1_threshold, printed_mean_abs
from sparseproj.audit.claims.theorems import distance_from_normal, exact_distance
from sparseproj.figures.theory import expectation, norm, orthogonality, variation, walks
from sparseproj.projection import binary_matrix, sign_matrix
from sparseproj.quantize import quantize, unit_rows


@pytest.mark.parametrize(
    ("p", "sigma", "values"),
    [
        (1 / 3, 0, {1: 0.666667, 2: 0.628539, 3: 0.641500, 10: 0.647568}),
        (1 / 2, 1 / 3, {1: 0.633108, 2: 0.632098, 5: 0.627296, 30: 0.624317}),
    ],
)
def test_independently_computed_values(p, sigma, values):
    assert {k: expectation.mean_abs(k, p, sigma) for k in values} == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize(("k", "p", "sigma"), list(product([1, 2, 7, 60], [0, 0.4], [0, 0.2])))
def test_the_formula_equals_the_papers_sums(k, p, sigma):
    expected = printed_mean_abs(k, p, sigma, math.ceil, True)
    assert expectation.mean_abs(k, p, sigma) == pytest.approx(expected, abs=1e-12)


def test_the_formula_is_exact_at_k_10000():
    # At p = 1/2, a step is half the sum of two fair signs.
    k = 10_000
    exact = float(Fraction(k * math.comb(2 * k, k), 4**k)) / math.sqrt(k)
    assert expectation.mean_abs(k, 0.5) == pytest.approx(exact, rel=1e-9)
    assert expectation.mean_abs(k, 0.5, 1 / 3) == pytest.approx(expectation.limit(0.5, 1 / 3), 1e-5)


def test_bounds_and_thresholds():
    assert [math.ceil(expectation.sufficient_k(p, 0.1)) for p in (0.9, 0.5, 0.1)] == [
        5078,
        1016,
        565,
    ]
    thresholds = [k1_threshold(sigma) for sigma in (0, 0.1, 0.2, 1 / 3)]
    assert thresholds == pytest.approx([1 - 2 / math.pi, 0.4149, 0.4556, 0.5064], abs=1e-4)
    assert printed_mean_abs(1, 0.5, 1 / 3, math.ceil, False) == pytest.approx(0.1331, abs=1e-4)


@pytest.mark.parametrize(("of", "sigma"), [("x", 0), ("x", 1 / 3), ("h", 0)])
def test_the_walks_match_literal_projections(rng, of, sigma):
    count, n, k, p = 40_000, 12, 5, 2 / 3
    if of == "x":
        data = rng.choice([-1, 0, 1], (count, n), p=[1 / 6, p, 1 / 6]) + rng.normal(
            0, sigma, (count, n)
        )
    else:
        data, other = rng.random((2, count, n)) < walks.share_of_ones(p)
        assert (data == other).mean() == pytest.approx(p, abs=0.005)
    z = (sign_matrix(count, n, k, rng).entries.toarray() * data).sum(axis=1) / math.sqrt(k)
    row = walks.curves([p], sigma, k, count, 0, of)[-1]
    assert row["stderr"] == pytest.approx(stats.sem(np.abs(z)), rel=0.05)
    assert row["value"] == pytest.approx(np.abs(z).mean(), abs=5 * row["stderr"])
    assert row["mad"] == pytest.approx(np.abs(z - z.mean()).mean(), abs=5 * row["stderr"])
    if of == "x":
        assert expectation.variance_abs(k, p, sigma) == pytest.approx(np.abs(z).var(), rel=0.04)


def literal_distances(left, right, codes):
    left, right = (literal.unit(quantize(side, codes).astype(float)) for side in (left, right))
    return np.linalg.norm(left - right, axis=1)


@pytest.mark.parametrize(("n", "k"), [(10, 2), (1000, 900)])  # the latter's sums outgrow a byte
@pytest.mark.parametrize("codes", ["ternary", "binary"])
def test_distances_under_a_binary_matrix(rng, codes, n, k):
    signed, matrix = codes == "ternary", binary_matrix(3, n, 1, rng)
    sides = tuple(variation.sparse_vectors(200, n, k, signed, rng) for _ in range(2))
    (products,) = variation.binary_products(*sides, [matrix], signed)
    projected = [side.toarray() @ matrix.entries.toarray().T for side in sides]
    for index, name in enumerate(("none", codes)):
        expected = literal_distances(*projected, name)
        assert variation.unit_distances(products[:, index]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("codes", ["ternary", "binary"])
def test_the_gaussian_shortcut_has_the_literal_distribution(rng, codes):
    u, v, matrices = (
        np.array([1, 1, 1, 0]),
        np.array([0, 1, 1, 1]),
        rng.standard_normal((8000, 9, 4)),
    )
    products = variation.gaussian_products(np.full(8000, 2 / 3), 9, codes == "ternary", rng)
    for index, name in enumerate(("none", codes)):
        ours, theirs = (
            variation.unit_distances(products[:, index]),
            literal_distances(matrices @ u, matrices @ v, name),
        )
        assert stats.ks_2samp(ours.round(6), theirs.round(6)).pvalue > 0.001


@pytest.mark.parametrize(
    ("codes", "sparsity", "expected", "band"),
    [
        ("ternary", 0.001, [0.0047, 0.0128, 0.0127], 0.15),
        ("binary", 0.01, [0.049, 0.394, 0.291], 0.05),
    ],
)
def test_variation_against_independent_values(codes, sparsity, expected, band):
    grid = [(0.1, 1), (0.1, 10), (0.1, None)]
    rows = variation.curves(codes, 10_000, 10_000, [sparsity], grid, 1, "skip", 0)
    assert [row["value"] for row in rows if row["quantization"] == codes] == pytest.approx(
        expected, band
    )


def test_pairs_at_distance_zero_are_left_out_and_counted():
    skip, zero = (
        variation.curves("binary", 4, 1000, [0.25], [(0.5, 1)], 1, r, 0)[0]
        for r in ("skip", "zero")
    )
    assert skip["zero_pairs"] == pytest.approx(250, abs=50)
    assert zero["value"] == pytest.approx(skip["value"] * (1 - skip["zero_pairs"] / 1000))


def test_the_chance_of_orthogonal_columns():
    exact = math.prod(
        Fraction(math.comb(5000 - 10 * j, 10), math.comb(5000, 10)) for j in range(200)
    )
    logarithm = math.log(exact.numerator) - math.log(exact.denominator)
    assert orthogonality.log_probability(5000, 10, 200) == pytest.approx(logarithm)
    assert orthogonality.log_probability(10, 3, 4) == -math.inf


def test_theorem_2_needs_its_decay(rng):
    assert orthogonality.identity_violations("ternary", orthogonality.MIN_DECAY, 300, rng) == 0
    assert orthogonality.identity_violations("ternary", 0.2, 300, rng) > 50


def test_the_norms_variance_by_enumeration():
    chance, mean, second = {-2.5: 0.08, 0: 0.84, 2.5: 0.08}, 0, 0
    for signs, x in product(product([-1, 1], repeat=6), product(chance, repeat=3)):
        weight = math.prod(chance[value] for value in x) / 64
        square = ((np.reshape(signs, (2, 3)) @ x) ** 2).sum()
        mean, second = mean + weight * square, second + weight * square**2
    assert (mean, second - mean**2) == pytest.approx((6, norm.variance(2, 3, 1, 6.25)))


@pytest.mark.parametrize("entries", ["normal", "discrete"])
def test_sampled_norms_have_the_literal_distribution(rng, entries):
    shape = (10_000, 7, 15)
    draws = rng.choice([-2.5, 0, 2.5], shape, p=[0.08, 0.84, 0.08])
    draws = rng.standard_normal(shape) if entries == "normal" else draws
    squares = (np.einsum("smn,sn->sm", draws[:, 1:], draws[:, 0]) ** 2).sum(axis=1)
    assert stats.ks_2samp(norm.sample_norms(6, 15, entries, 10_000, rng)[1], squares).pvalue > 0.001


@pytest.mark.parametrize(
    ("case", "skewness"),
    [
        ((10, 100, "normal"), 1.04),
        ((500, 5000, "normal"), 0.14),
        ((200, 20, "discrete"), 0.51),
        ((2000, 200, "discrete"), 0.15),
    ],
)
def test_histograms_against_independent_skewness(case, skewness):
    values = [row["value"] for row in norm.histogram(*case, 20_000, 0)]
    assert (np.mean(values), np.var(values)) == pytest.approx((0, 1), abs=0.05)
    assert stats.skew(values) == pytest.approx(skewness, abs=0.1)


def test_the_exact_distance_from_normal_matches_a_simulation(rng):
    squares = norm.sample_norms(10, 10, "normal", 400_000, rng)[1]
    simulated = distance_from_normal((squares - 100) / math.sqrt(4000))
    assert exact_distance(10, 10) == pytest.approx(simulated, abs=0.003)


def test_binary_codes_of_signed_vectors_against_the_literal_route(rng):
    n, k, m, pairs = 200, 20, 100, 2000
    rows = variation.curves("binary", n, pairs, [0.1], [(0.5, 3)], 8, "skip", 0, "signs")
    rates = []
    for _ in range(8):
        sides = [variation.sparse_vectors(pairs, n, k, True, rng).toarray() for _ in range(2)]
        matrix = binary_matrix(m, n, 3, rng).entries.toarray()
        before, after = (
            np.linalg.norm(np.subtract(*(unit_rows(x @ by > 0) for x in sides)), axis=1)
            for by in (np.eye(n), matrix.T)
        )
        rates.append(np.mean(np.abs(after - before) / before))
    found = np.mean([row["value"] for row in rows if row["quantization"] == "binary"])
    assert found == pytest.approx(np.mean(rates), rel=0.03)
