"""The names under which users' results are stored, and the seeds behind them, never change by
accident. `frozen/names.txt` has them as 2ead2b1 gave them. A raised revision changes some."""

from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from running import ROOT

from sparseproj.base.checksums import key_of
from sparseproj.measure.design import MatrixStream, Point, Preparation, Projection
from sparseproj.measure.matrices import draw_matrices
from sparseproj.measure.splits import draw_split
from sparseproj.workflow.plan.pipeline import Pipeline

FROZEN = Path(__file__).with_name("frozen") / "names.txt"
CONFIGS = {
    "full": {"data": "full"},
    "demo": {"data": "demo"},
    "other": {"data": "full", "networks": {"vgg16": "alexnet"}, "resnet18_weights": "a1"},
}


def keys_and_recipes():
    for label, config in CONFIGS.items():
        plan = Pipeline(ROOT, config | {"offline": True})
        by_features = {}
        for sweep in (one for one in plan.catalogue.sweeps if one.form != "bytes"):  # a later one
            request = plan.measuring.requests[sweep.name]
            one = request.experiment
            stored = [point[:3] for point in request.points]  # as that release wrote them
            assert tuple(Point(*point) for point in stored) == request.points
            names = one.key, asdict(one.preparation), asdict(one.matrices), stored
            by_features.setdefault(sweep.features, {})[sweep.name] = names
        for features, sweeps in by_features.items():
            yield f"{label} {features} recipe {key_of(plan.data.method(features))}"
            yield f"{label} {features} {len(sweeps)} sweeps {key_of(sweeps)}"


def draws():
    for axis, family, degree in (
        ("k", "sparse", 3),
        ("k", "gaussian", None),
        ("d", "binary", 2),
        ("d", "signed", 10),
        ("d", "srht", None),
    ):
        projection = Projection(family, degree, 0.1, 2)
        drawn = draw_matrices(MatrixStream(0, "yaleb_dct", axis), 200, 1, projection, 3)
        yield f"matrices {family} {key_of(drawn.tolist())}"
    labels, about = np.arange(60) % 3, {"dataset": {"title": ""}}
    features = SimpleNamespace(labels=labels, is_test=np.arange(60) >= 45, about=about)
    for fraction in (0.5, 0.1, None, 0):
        sides = draw_split(features, Preparation(0, "yaleb_dct", fraction, "shuffled", "none"), 2)
        yield f"split {fraction} {key_of([side.tolist() for side in sides])}"


def test_keys_recipes_and_seeds_are_the_released_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [*keys_and_recipes(), *draws()] == FROZEN.read_text().splitlines()
