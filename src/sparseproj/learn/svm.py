"""Linear SVMs for every pair of classes, or for each class against the rest.

Solvers for `LinearSVC`'s objective: |w|^2 / 2 + C sum(max(0, 1 - y w.x)^2).

Each x ends in a constant 1, so the intercept is penalised like any weight. For a fixed set of
samples inside the margin the objective is a ridge regression. Newton's method solves that one,
and has the exact optimum once the set stops changing.
"""

from itertools import combinations

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import over_ranges, thread_map
from sparseproj.learn.machine.jit import compiled, compiled_sums

# Pairs with up to this many samples per feature are solved on the Gram matrix.
GRAM_SAMPLES_PER_FEATURE = 2
# Whole Newton steps are quickest, but can cycle; a line search, used after these, cannot.
WHOLE_STEPS = 8
MARGIN_TOLERANCE = 1e-7
GRADIENT_TOLERANCE = 1e-3


def _with_intercept(rows: Array) -> Array:
    result = np.ones((len(rows), rows.shape[1] + 1))
    result[:, :-1] = rows
    return result


def pairwise_correct(
    train: Array,
    train_labels: Array,
    test: Array,
    test_labels: Array,
    cost: float = 1.0,
    max_steps: int = 1000,
    threads: int = 1,
) -> tuple[Array, int]:
    """[i, c]: whether the SVM of its own class and class c classifies test sample i rightly.

    Also returns how many SVMs did not converge. Pairs share the products of their classes.
    """
    rows = _with_intercept(train[np.argsort(train_labels, kind="stable")])
    sizes = np.bincount(train_labels)
    edges = np.concatenate([[0], np.cumsum(sizes)])
    members = [rows[edges[label] : edges[label + 1]] for label in range(len(sizes))]
    pairs = np.array(list(combinations(range(len(sizes)), 2)))
    # weights[a, b] is positive on class a's side.
    weights = np.zeros((len(sizes), len(sizes), rows.shape[1]))

    if 2 * sizes.mean() <= GRAM_SAMPLES_PER_FEATURE * rows.shape[1]:
        gram, coefficients = rows @ rows.T, np.zeros((len(sizes), len(rows)))

        def solve(start: int, stop: int) -> int:
            return _solve_pairs(gram, edges, pairs[start:stop], cost, max_steps, coefficients)

        unconverged = sum(over_ranges(solve, len(pairs), threads))
        for label, own in enumerate(members):
            weights[label] = coefficients[:, edges[label] : edges[label + 1]] @ own
        weights -= weights.transpose(1, 0, 2).copy()
    else:
        scatters = thread_map(lambda own: own.T @ own, members, threads)

        def solve_pair(pair: Array) -> bool:
            a, b = pair
            signs = np.repeat([1.0, -1.0], sizes[pair])
            both = np.concatenate([members[a], members[b]])
            weights[a, b], converged = newton_on_features(
                both, signs, scatters[a] + scatters[b], cost, max_steps
            )
            weights[b, a] = -weights[a, b]
            return not converged

        unconverged = sum(thread_map(solve_pair, pairs, threads))

    correct = np.zeros((len(test), len(sizes)), np.bool_)
    for label in range(len(sizes)):
        own = test_labels == label
        outputs = _with_intercept(test[own]) @ weights[label].T
        # On the boundary the lower label wins, as in scikit-learn.
        correct[own] = (outputs > 0) | ((outputs == 0) & (label < np.arange(len(sizes))))
    return correct, unconverged


@compiled
def _solve_pairs(
    gram: Array, edges: Array, pairs: Array, cost: float, max_steps: int, coefficients: Array
) -> int:
    """coefficients[c, i] becomes sample i's multiplier in the SVM of its class against class c."""
    unconverged = 0
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        first = edges[a + 1] - edges[a]
        count = first + edges[b + 1] - edges[b]
        samples, signs = np.empty(count, np.uintp), np.empty(count)
        for row in range(count):
            samples[row] = edges[a] + row if row < first else edges[b] + row - first
            signs[row] = 1.0 if row < first else -1.0
        block = np.empty((count, count))
        for row in range(count):
            for column in range(count):
                block[row, column] = gram[samples[row], samples[column]]
        solution, converged = newton_on_gram(block, signs, cost, max_steps)
        unconverged += not converged
        for row in range(count):
            coefficients[b if row < first else a, samples[row]] = signs[row] * solution[row]
    return unconverged


def one_against_rest(
    train: Array, labels: Array, test: Array, cost: float = 1.0, max_steps: int = 1000
) -> tuple[Array, int]:
    """Predicted labels, and how many of the SVMs did not converge. All share one Gram matrix."""
    gram = train @ train.T + np.float32(1)
    # The optimum is unique, so the order of visits only sets the speed: it needs no seed of ours.
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(len(train)), (32, 1)), axis=1)
    fits = [
        descend_on_gram(gram, np.where(labels == label, 1.0, -1.0), orders, cost, max_steps)
        for label in range(labels.max() + 1)
    ]
    coefficients = np.array([solution for solution, _ in fits])
    outputs = test @ (coefficients @ train).T + coefficients.sum(axis=1)
    return outputs.argmax(axis=1), sum(not converged for _, converged in fits)


@compiled_sums
def _solve_positive(matrix: Array, right: Array) -> Array:
    solution = right.copy()
    if len(right) == 0:
        return solution
    upper = np.linalg.cholesky(matrix).T
    for row in range(len(right)):
        solution[row] /= upper[row, row]
        value, tail, rest = solution[row], upper[row, row + 1 :], solution[row + 1 :]
        for column in range(len(tail)):
            rest[column] -= value * tail[column]
    for row in range(len(right) - 1, -1, -1):
        value, tail, rest = solution[row], upper[row, row + 1 :], solution[row + 1 :]
        for column in range(len(tail)):
            value -= tail[column] * rest[column]
        solution[row] = value / upper[row, row]
    return solution


@compiled
def _settled(inside: Array, signs: Array, outputs: Array) -> bool:
    """Whether exactly the samples that were assumed to lie inside the margin do."""
    for sample in range(len(signs)):
        slack = 1 - signs[sample] * outputs[sample]
        if (-slack if inside[sample] else slack) > MARGIN_TOLERANCE:
            return False
    return True


@compiled_sums
def _line_search(
    signs: Array, outputs: Array, change: Array, slope: float, curvature: float, cost: float
) -> float:
    """The best step along a direction u, given w.u (`slope`), u.u and the outputs' `change`."""
    low, high, step = 0.0, np.inf, 1.0
    for _ in range(50):
        first, second = slope + step * curvature, curvature
        for sample in range(len(signs)):
            residual = outputs[sample] + step * change[sample] - signs[sample]
            weight = 2 * cost * (signs[sample] * residual < 0) * change[sample]
            first += weight * residual
            second += weight * change[sample]
        if second <= 0 or abs(first) <= 1e-9 * second * step:
            break
        low, high = (step, high) if first < 0 else (low, step)
        step -= first / second
        if not low < step < high:
            step = (low + high) / 2
    return step


@compiled_sums
def newton_on_gram(gram: Array, signs: Array, cost: float, max_steps: int) -> tuple[Array, bool]:
    """For few samples: coefficients b with w = sum(b x), and whether they are the optimum."""
    count = len(signs)
    coefficients, outputs = np.zeros(count), np.zeros(count)
    for step in range(max_steps):
        inside = signs * outputs < 1
        members = np.flatnonzero(inside)
        system = np.empty((len(members), len(members)))
        for row in range(len(members)):
            source = gram[members[row]]
            for column in range(len(members)):
                system[row, column] = source[np.uintp(members[column])]
            system[row, row] += 0.5 / cost
        solution = _solve_positive(system, signs[members])
        target, target_outputs = np.zeros(count), np.zeros(count)
        for row in range(len(members)):
            value, source = solution[row], gram[members[row]]
            target[members[row]] = value
            for sample in range(count):
                target_outputs[sample] += value * source[sample]
        if _settled(inside, signs, target_outputs):
            return target, True
        direction, change = target - coefficients, target_outputs - outputs
        length = 1.0
        if step >= WHOLE_STEPS:
            slope, curvature = np.dot(coefficients, change), np.dot(direction, change)
            length = _line_search(signs, outputs, change, slope, curvature, cost)
        coefficients, outputs = coefficients + length * direction, outputs + length * change
    return coefficients, False


@compiled_sums
def newton_on_features(
    rows: Array, signs: Array, scatter: Array, cost: float, max_steps: int
) -> tuple[Array, bool]:
    """For many samples: the weights, and whether they are optimal. Overwrites `scatter`, X'X."""
    weights, outputs = np.zeros(rows.shape[1]), np.zeros(len(signs))
    inside, right = np.ones(len(signs), np.bool_), np.dot(signs, rows)
    for column in range(len(scatter)):
        scatter[column, column] += 0.5 / cost
    for _ in range(max_steps):
        target = _solve_positive(scatter, right)
        target_outputs = np.dot(rows, target)
        if _settled(inside, signs, target_outputs):
            return target, True
        direction, change = target - weights, target_outputs - outputs
        slope, curvature = np.dot(weights, direction), np.dot(direction, direction)
        length = _line_search(signs, outputs, change, slope, curvature, cost)
        weights, outputs = weights + length * direction, outputs + length * change
        # Update the system by the samples that crossed the margin, or rebuild it if that is less.
        now_inside = signs * outputs < 1
        if now_inside.sum() < (now_inside != inside).sum():
            inside[:], right[:], scatter[:] = False, 0, 0
            for column in range(len(scatter)):
                scatter[column, column] = 0.5 / cost
        crossed = np.flatnonzero(now_inside != inside)
        moved = np.empty((len(crossed), len(right)))
        counted = np.empty_like(moved)
        for row, sample in enumerate(crossed):
            way = 1.0 if now_inside[sample] else -1.0
            for column in range(len(right)):
                moved[row, column] = rows[sample, column]
                counted[row, column] = way * rows[sample, column]
                right[column] += signs[sample] * counted[row, column]
        update = np.dot(moved.T, counted)
        for row in range(len(right)):
            for column in range(len(right)):
                scatter[row, column] += update[row, column]
        inside = now_inside
    return weights, False


@compiled_sums
def descend_on_gram(
    gram: Array, signs: Array, orders: Array, cost: float, max_steps: int
) -> tuple[Array, bool]:
    """As `newton_on_gram`, by coordinate descent on the dual: quicker on many unit vectors.

    Sweep s visits the samples in the order orders[s % len(orders)].
    """
    coefficients, outputs = np.zeros(len(signs)), np.zeros(len(signs), gram.dtype)
    ridge = 0.5 / cost
    for sweep in range(max_steps):
        converged = True
        for sample in orders[sweep % len(orders)]:
            multiplier = signs[sample] * coefficients[sample]
            gradient = signs[sample] * outputs[sample] - 1 + ridge * multiplier
            if (abs(gradient) if multiplier > 0 else -gradient) <= GRADIENT_TOLERANCE:
                continue
            converged = False
            updated = signs[sample] * max(multiplier - gradient / (gram[sample, sample] + ridge), 0)
            change, source = gram.dtype.type(updated - coefficients[sample]), gram[sample]
            coefficients[sample] = updated
            for other in range(len(signs)):
                outputs[other] += change * source[other]
        if converged:
            return coefficients, True
    return coefficients, False
