"""Synthetic sweeps of known truth, with the noise and the repeats of the real ones."""

from functools import cache
from itertools import cycle, product

import numpy as np
import pandas as pd
from running import ROOT

from sparseproj.audit.judging.means import Curves
from sparseproj.measure.results import read_published
from sparseproj.workflow.plan.settings import load_settings, read_yaml

SETTINGS = load_settings(read_yaml(ROOT / "config.yaml"), {"data": "full"})
# In points of accuracy: the deviation of one value at each ratio, and of what a repeat's share.
# They are rounded from the stored repeats, or from runs of one repeat. ImageNet's is a guess,
# and Mini-ImageNet's is that with AlexNet.
NOISE = {
    "yaleb_dct": ((2.7, 2.4, 1.2), 0.3),
    "yaleb_dct-knn-ternary": ((0.55, 0.15, 0.06), 0.2),
    "newsgroups_words": ((0.8, 0.55, 0.27), 1.5),
    "amlall_genes": ((5, 2.5, 1.4), 5),
    "mnist_pixels": ((0.7, 0.05, 0.02), 0.1),
    "cifar10_resnet18": ((2, 0.15, 0.08), 0.1),
    "cifar100_vit_b_32": ((1.1, 0.55, 0.3), 0),
    "imagenet_vit_b_32": ((0.4, 0.3, 0.15), 0),
    "yaleb_dwt": ((1.3, 0.6), 1.5),
    "yaleb_dwt-kmeans": ((1.25, 1.25), 0.8),
    "cifar10_alexnet": ((0.5, 0.45), 0),
    "cifar10_alexnet-kmeans": ((1.3, 1.6), 0.15),
    "miniimagenet_vgg16": ((0.3, 0.3), 0),
    "miniimagenet_vgg16-kmeans": ((0.35, 0.5), 0.05),
    "ternary_variation": ((0.03, 0.015), 0.01),
    "binary_variation": ((0.03, 0.015), 0.01),
}


OWN_SPLITS = ("cifar100", "imagenet", "cifar10_alexnet-knn", "miniimagenet_vgg16-knn")


def flat(rows):
    return np.zeros(len(rows))


def rise(points, steps):
    """Up to its plateau, where the Gaussian matrix is too, by a factor e in so many steps."""
    return lambda rows: -points * np.exp((1 - rows["degree"].replace(0, 999)) / steps)


def line(points, until=30):
    return lambda rows: points * rows["degree"].replace(0, 30).clip(upper=until) / until


def where(query, inside, outside=flat):
    def truth(rows):
        gain = inside(rows) if callable(inside) else inside
        return np.where(rows.eval(query), gain, outside(rows))

    return truth


def for_claim(claim, table):
    """The entry whose key is the longest start of the claim's id, with or without its paper."""
    names = claim.id, f"{claim.paper} {claim.id}"
    return table[max((k for k in table if any(n.startswith(k) for n in names)), key=len)]


def by_name(values, name):
    features, learner, _ = name.replace("-mad-", "-knn-").split("-")
    sets = features, features.partition("_")[0]
    names = [*(f"{one}-{learner}" for one in sets), *sets, "default"]
    return next(values[key] for key in names if key in values)


def repeats_of(name):
    is_generated = name.endswith("variation")
    return SETTINGS.variation_repeats if is_generated else by_name(SETTINGS.repeats, name)


@cache
def grid(name, repeats, tests=0):
    form = name.rpartition("-")[2]
    if form in ("original", "ternary"):
        axes = [form], SETTINGS.k_ratios, range(31), ["none"]
    else:
        forms = {"dense": [1.0], "exact": SETTINGS.sparsities}.get(form)
        codes = ["none", "ternary", "binary"]
        axes = forms or SETTINGS.variation_sparsities, SETTINGS.d_ratios, range(11), codes
    columns = ["repeat", "form", "ratio", "degree", "quantization"]
    rows = pd.DataFrame(product(range(repeats), *axes), columns=columns)
    rows = rows.assign(value=0.0, sample_stderr=0.002, name=name)
    return Curves(rows, name.startswith(OWN_SPLITS), tests)


def noisy(name, truth, rng, repeats=None):
    """Endless trials of a sweep. `truth` gives each row's expected gain over 0.5, in points."""
    curves = grid(name, repeats or repeats_of(name))
    rows, features = curves.rows, name.partition("-")[0]
    by_ratio, shared = NOISE.get(name) or NOISE.get(name.rpartition("-")[0]) or NOISE[features]
    own = np.array(by_ratio)[pd.factorize(rows["ratio"])[0]]
    draws = 1 if name.endswith("variation") else by_name(SETTINGS.draws, name)
    own = own / np.where(rows["degree"] <= 1, np.sqrt(draws), 1)
    draw = rows.groupby(["repeat", "ratio", "degree"]).ngroup().to_numpy()
    expected, repeat = 50 + np.asarray(truth(rows), float), rows["repeat"].to_numpy()
    while True:
        # The curves of a panel use the same matrices, which make some of their noise alike.
        noise = 0.5 * rng.standard_normal(len(rows))[draw] + 0.87 * rng.standard_normal(len(rows))
        points = expected + own * noise + shared * rng.standard_normal(repeat[-1] + 1)[repeat]
        yield curves.with_values(points / 100)


# Few stored repeats cannot show the shape of their noise. So the sweeps with the most skewed and
# the coarsest noise lend theirs to every data set, on that set's own ladder.
DONORS = {
    "k": [
        "yaleb_dct-knn-original",
        "yaleb_dct-knn-original-one_neighbor",
        "amlall_genes-knn-original",
    ],
    "d": ["yaleb_dwt-knn-exact", "yaleb_dwt-knn-exact-one_neighbor"],
}
DONORS_TESTS = {"k": 0, "d": 228}


def axis_of(name):
    return "k" if name.endswith(("original", "ternary")) else "d"


@cache
def residuals(donor):
    """As (repeat, form, ratio, degree, quantization), in the order of `grid`."""
    result = read_published(ROOT / "figures/reference/repeats", donor)
    rows = result.rows[result.rows["repeat"] < result.whole_repeats]
    keys = ["repeat", "form", "ratio", "degree", "code"]
    rows = rows.assign(code=rows["quantization"].map({"none": 0, "ternary": 1, "binary": 2}))
    values = rows.sort_values(keys)["value"].to_numpy().reshape(rows[keys].nunique())
    return values - values.mean(axis=0)


def resampled(name, truth, rng, repeats=None):
    """As `noisy`, but each repeat has the noise of a stored one. The donors take turns."""
    curves = grid(name, repeats or repeats_of(name), DONORS_TESTS[axis_of(name)])
    expected = 0.5 + np.asarray(truth(curves.rows), float) / 100
    count, forms = curves.rows[["repeat", "form"]].nunique()
    for noise in cycle([residuals(donor)[:, :forms] for donor in DONORS[axis_of(name)]]):
        draws = noise.shape[2:4] if name.startswith(OWN_SPLITS) else (1, 1)
        if name.startswith(OWN_SPLITS):  # no split is drawn, and each matrix goes its own way
            noise = noise - noise.mean(axis=(2, 3), keepdims=True)
        chosen = rng.integers(len(noise), size=(count, 1, *draws, 1))
        yield curves.with_values(expected + np.take_along_axis(noise, chosen, axis=0).ravel())
