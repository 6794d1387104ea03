import literal
import numpy as np
import pytest
from samples import blobs
from sklearn.svm import LinearSVC

from sparseproj.learn import svm
from sparseproj.learn import svm as solvers
from sparseproj.quantize import unit_rows


def exact_svc(cost=1.0):
    return LinearSVC(C=cost, dual=False, tol=1e-12, max_iter=10**5)


@pytest.mark.parametrize(("samples", "features"), [(30, 60), (60, 31), (200, 5)])
@pytest.mark.parametrize("cost", [0.05, 1.0])
def test_every_solver_finds_the_weights_of_linear_svc(samples, features, cost):
    values, labels = blobs(samples, features, 2, spread=0.4)
    model = exact_svc(cost).fit(values, labels)
    expected = np.append(model.coef_, model.intercept_)
    rows, signs = np.column_stack([values, np.ones(samples)]), 2.0 * labels - 1
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(samples), (32, 1)), axis=1)

    weights, converged = solvers.newton_on_features(rows, signs, rows.T @ rows, cost, 100)
    assert converged
    assert weights == pytest.approx(expected, abs=1e-6)
    for (coefficients, converged), tolerance in (
        (solvers.newton_on_gram(rows @ rows.T, signs, cost, 100), 1e-6),
        (solvers.descend_on_gram(np.float32(rows @ rows.T), signs, orders, cost, 10**4), 3e-3),
    ):
        assert converged
        assert coefficients @ rows == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("features", [3, 50])
@pytest.mark.parametrize("threads", [1, 3])
def test_pairwise_predictions_match_linear_svc(features, threads):
    values, labels = blobs(203, features, 5, spread=0.3)
    sides = (values[:103], labels[:103], values[103:], labels[103:])
    expected = literal.pair_by_pair(lambda x, y, test: exact_svc().fit(x, y).predict(test), *sides)
    found, unconverged = svm.pairwise_correct(*sides, threads=threads)
    assert unconverged == 0
    assert (found == expected)[literal.rivals(labels[103:])].all()
    assert 0.5 < expected[literal.rivals(labels[103:])].mean() < 1


@pytest.mark.parametrize("classes", [2, 6])
def test_one_against_the_rest_matches_linear_svc(classes):
    values, labels = blobs(400, 30, classes, spread=0.3)
    train, test = np.split(unit_rows(values), 2)
    predicted, unconverged = svm.one_against_rest(train, labels[:200], test)
    assert unconverged == 0
    assert (predicted == exact_svc().fit(train, labels[:200]).predict(test)).mean() >= 0.995


@pytest.mark.parametrize("features", [3, 50])
def test_fits_that_do_not_converge_are_counted(features):
    values, labels = blobs(90, features, 3)
    assert svm.pairwise_correct(values, labels, values, labels, max_steps=1)[1] == 3
    assert svm.one_against_rest(unit_rows(values), labels, values, max_steps=1)[1] == 3
