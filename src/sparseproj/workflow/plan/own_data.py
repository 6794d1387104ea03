"""The user's data set, for `explore`."""

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from sparseproj.base.checksums import remembered
from sparseproj.base.storage import Arguments, read_as
from sparseproj.errors import InputError
from sparseproj.explore.records import GROUPS_IN_A_FILE, AdviceRecord, DataSurvey
from sparseproj.inputs.supply import Supply, usable_path
from sparseproj.workflow.plan.catalogue import Catalogue, DatasetEntry, Figure, Sweep
from sparseproj.workflow.plan.fingerprint import file_of, hash_with_imports
from sparseproj.workflow.plan.settings import Settings

READER = "explore.readers.load:read"
OPTIONS = ("label", "ignore", "transpose", "sheet", "encoding", "decimal")
# Named only when they are set, so that features stored without them stay up to date.
LATER_OPTIONS: Arguments = {"keep": [], "variable": None, "merge_spellings": None, "groups": None}
# The papers cluster only against d.
_LEARNERS = {
    "knn": ("kNN accuracy", "kd"),
    "svm": ("SVM accuracy", "kd"),
    "kmeans": ("Clustering accuracy", "d"),
}
_AXES = {"k": ("against_k", ["original", "ternary"]), "d": ("against_d_ternary", ["exact"])}


def folder_name(path: Path) -> str:
    """The file's name without its suffixes. Snakemake would expand {...} and <...>."""
    name = path.name if path.is_dir() else Path(re.sub(r"(?i)\.(gz|bz2|xz)$", "", path.name)).stem
    return re.sub(r"[{}<>\x00-\x1f]", "_", name).strip(". ") or "data"


class OwnData(NamedTuple):
    features: str
    advice: Figure
    figures: list[Figure]  # of the sweeps, which need labels


def add_own_data(settings: Settings, catalogue: Catalogue, supply: Supply) -> OwnData:
    """Register the data set, its features and its sweeps."""
    path = usable_path(settings.dataset or "")
    if not path.exists():
        raise InputError(f"Config: dataset = '{settings.dataset}' does not exist.")
    labels = usable_path(settings.labels) if settings.labels else None
    if labels and not labels.is_file():
        raise InputError(
            f"Config: labels = '{settings.labels}' is no file. For a column, use label=."
        )
    name = "own_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:8]
    groups = usable_path(settings.groups) if settings.groups else None
    groups = groups if groups and groups.is_file() else None  # or else it names a column
    paths = [path, *filter(None, [labels, groups])]
    supply.add_own(name, paths)
    options = {option: getattr(settings, option) for option in OPTIONS}
    options |= {
        key: new for key, old in LATER_OPTIONS.items() if (new := getattr(settings, key)) != old
    }
    if groups:  # what is stored and sent on has no path
        options["groups"] = GROUPS_IN_A_FILE

    def look() -> DataSurvey:
        from sparseproj.explore.readers import load  # loads NumPy

        return load.survey(paths, **options)

    # Read the data now: a fault is then reported before any job, and the grid can fit n.
    key = hash_with_imports(file_of(READER)), options, supply.order(name)
    survey = remembered("data", key, look)
    catalogue.datasets[name] = DatasetEntry(
        title=f"Your data: {path.name}",
        source=name,
        reader=READER,
        arguments=options,
        samples=survey["samples"],
        n=survey.get("used_columns", survey["n"]),
    )
    if survey["n"] is not None and settings.extractor != "dct":
        raise InputError(f"extractor= is for images, and {path.name} holds numbers. Leave it out.")
    extractor = settings.extractor if survey["n"] is None else "values"
    catalogue.features[name] = {
        "dataset": name,
        "extractor": extractor,
        "split": "own",
        "task": "multiclass",
        "fit_grid": True,
        "codes": ["ternary"],
        "settings": {
            "repeats": {"default": settings.explore_repeats},
            "draws": {"default": 1},
            "sparsities": list(dict.fromkeys([*settings.explore_sparsities, 1.0])),
            "standardize_originals": True,
        },
    }
    if "used_columns" in survey and survey["n"]:  # centring would fill them
        catalogue.features[name] |= {"raw": True, "sparse_columns": survey["n"]}
    catalogue.sweeps.append(Sweep(name, "knn", "original"))  # the advice takes its size from this
    figures, folder = [], f"explore/{folder_name(path)}"
    for learner in settings.explore_learners if survey["has_labels"] else ():
        quantity, axes = _LEARNERS[learner]
        for axis in axes:
            kind, forms = _AXES[axis]
            sweeps = [Sweep(name, learner, form) for form in forms]
            catalogue.sweeps += [sweep for sweep in sweeps if sweep not in catalogue.sweeps]
            prefix = "" if learner == "knn" else f"{learner}_"
            stem = f"{folder}/{prefix}{axis}_sweep"
            results = [sweep.name for sweep in sweeps]
            caption = f"{quantity} against {axis} on your own data."
            figures.append(Figure(stem, "explore", None, kind, quantity, results, caption))
    return OwnData(name, Figure(f"{folder}/advice", "explore", None, "advice", "", [], ""), figures)


def advice_text(path: Path, families: list[Path]) -> str:
    """What `advice.json` says, with the whole paths of the `families`, so that its code runs."""
    from sparseproj.explore.steps import shown_path  # loads scikit-learn
    from sparseproj.explore.wording import in_words

    advice, paths = (
        read_as(AdviceRecord, path),
        {shown_path(str(file)): str(file) for file in families},
    )
    for chosen in filter(None, (advice["recommended"], advice["nearest"])):
        chosen["matrix"] = paths.get(chosen["matrix"], chosen["matrix"])
    return f"\n{in_words(advice)}\n\nFigures: {path.parent}/\n"
