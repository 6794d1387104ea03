"""Splits on disk, each under what it depends on, and written again only if they are damaged.

`quantized/<features>-<key>/<split>/<form>/` holds `split.npz`, the rows in that form, and their
checksums.
"""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from sparseproj.datasets.dataset import require_trained_classes
from sparseproj.experiments._design import Preparation, key_of
from sparseproj.experiments._records import Form
from sparseproj.experiments._workspace import Workspace
from sparseproj.experiments.prepared import write_split
from sparseproj.experiments.splits import grouped_test_set, ordered_split, stratified_test_set
from sparseproj.features.shards import Features
from sparseproj.jobs.entry import say
from sparseproj.jobs.seals import SEAL, damaged_file, seal
from sparseproj.jobs.seeds import generator
from sparseproj.jobs.storage import staged, sync, visible_files
from sparseproj.machine.arrays import Array


def draw_split(
    features: Features, preparation: Preparation, number: int, groups: Array | None = None
) -> tuple[Array, Array]:
    """The training and the test samples."""
    fraction = preparation.test_fraction
    name = 0 if fraction == 0 else fraction  # 0.0 would be another name, and give other seeds
    rng = generator(preparation.seed, "split", preparation.stream, name, number)
    if fraction is None:  # features of release 1.0, or from another machine, were not checked
        title, remedy = features.about["dataset"]["title"], "Rebuild them: --forcerun features."
        require_trained_classes(features.labels, features.is_test, title, remedy)
        is_test = features.is_test
    elif fraction and groups is not None:
        is_test = grouped_test_set(features.labels, groups, fraction, rng)
    elif fraction:
        is_test = stratified_test_set(features.labels, fraction, rng)
    else:
        is_test = np.zeros_like(features.is_test)
    return ordered_split(is_test, preparation.tie_order == "shuffled", rng)


def stored_split(work: Workspace, repeat: int, form: Form) -> Path:
    """The folder for `read_split`. It is written now, unless it is there and whole."""
    preparation = work.experiment.preparation
    name = f"{preparation.stream}-{key_of(work.content, asdict(preparation))}"
    number = preparation.split_of(repeat)
    folder = work.results / "quantized" / name / str(number) / str(form)
    if not (damaged := damaged_file(folder)):
        return folder
    if (folder / SEAL).exists():
        say(f"{damaged} is damaged, and is written again.")
    train, test = draw_split(work.features, preparation, number, work.groups)
    with staged(folder, keep_existing=True) as draft:
        write_split(draft, work.features, train, test, preparation.standardize, [form])
        seal(draft)
        if folder.exists():  # file by file, as another job may have mended it and be reading it
            sync(draft)
            for file in visible_files(draft):
                file.replace(folder / file.name)
    return folder
