"""The settings that a paper leaves open and that can move a verdict, each with its other value.

A reading changes one setting, or two. Its results lie beside ours, and are made on the same splits
and matrices. Only the other levels of the DWT have their own.
"""

from dataclasses import replace

from sparseproj.audit.judging.records import OtherReading
from sparseproj.workflow.plan.catalogue import OTHER_LEVELS, Catalogue, Sweep
from sparseproj.workflow.plan.extractors import OTHER_RELU
from sparseproj.workflow.plan.settings import Settings

# Each key, its default, and what the text also allows. `{axis}` is k or d.
OPEN_SETTINGS: dict[str, tuple[str, object, object]] = {
    "per_vector": ("standardize", "feature", "vector"),
    "other_originals": ("standardize_originals", False, True),
    "one_neighbor": ("{axis}_neighbors", 5, 1),
    "other_metric": ("{axis}_metric", "euclidean", "cosine"),
    "other_levels": ("dwt_levels", 3, 1),
    "other_entries": ("variation_entries", "ones", "signs"),
    "other_relu": ("conv5_relu", "after", "before"),
}
COMBINED = {"other_relu_per_vector": ("other_relu", "per_vector")}
# `sparsity` states its K and never standardises, and `quantized` states its metric.
LEFT_OPEN = {
    "ternary": ("per_vector", "other_originals", "one_neighbor", "other_metric"),
    "sparsity": ("other_metric",),
    "quantized": (
        "per_vector",
        "one_neighbor",
        "other_levels",
        "other_entries",
        "other_relu",
        *COMBINED,
    ),
}


def changes(reading: str, settings: Settings, axis: str) -> dict[str, object]:
    """Each key of a reading, with the value that `settings` do not have."""
    found = {}
    for key, ours, other in (OPEN_SETTINGS[part] for part in COMBINED.get(reading, [reading])):
        key = key.format(axis=axis)
        found[key] = ours if getattr(settings, key) == other else other
    return found


def _counterpart(sweep: Sweep, reading: str, catalogue: Catalogue, settings: Settings) -> Sweep:
    """The sweep with one setting changed, which may leave it as it is."""
    if suffix := {"other_levels": OTHER_LEVELS, "other_relu": OTHER_RELU}.get(reading):
        features = sweep.features + suffix
        return replace(sweep, features=features) if features in catalogue.features else sweep
    touched = {
        "per_vector": sweep.form != "original" or settings.standardize_originals,
        "other_originals": sweep.form == "original",
        "one_neighbor": sweep.learner == "knn",
        "other_metric": sweep.learner == "knn",
    }
    return sweep.under(reading) if touched.get(reading) else sweep


def other_readings(catalogue: Catalogue, settings: Settings) -> list[OtherReading]:
    found = []
    for paper, readings in LEFT_OPEN.items():
        sweeps = [s for figure in catalogue.figures if figure.paper == paper for s in figure.sweeps]
        if sweeps[0].axis == "k":
            sweeps += [replace(sweep, learner="mad") for sweep in sweeps if sweep.learner == "knn"]
        for name in readings:
            others = sweeps
            for part in COMBINED.get(name, [name]):
                others = [_counterpart(sweep, part, catalogue, settings) for sweep in others]
            results = {a.name: b.name for a, b in zip(sweeps, others, strict=True) if a != b}
            if name == "other_entries":
                results = {"binary_variation": "binary_variation_other_entries"}
            changed = changes(name, settings, sweeps[0].axis)
            setting = " ".join(f"{key}={value}" for key, value in changed.items())
            found.append(OtherReading(paper=paper, name=name, setting=setting, results=results))
    return found
