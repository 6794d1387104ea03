"""Features made ready for a sweep: split, standardised, and made ternary or sparse.

`quantized/<features>-<key>/<split>/<form>/` holds `split.npz`, the rows in that form, and their
checksums. It is written again only if it is damaged.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from scipy import sparse

from sparseproj import quantize
from sparseproj.base.arrays import SPARSE_UP_TO, Array, Rows, canonical
from sparseproj.base.checksums import key_of
from sparseproj.base.damage import SEAL, damaged_file, seal
from sparseproj.base.messages import say
from sparseproj.base.sizes import share_of
from sparseproj.base.storage import staged, sync, visible_files
from sparseproj.base.threads import blocks
from sparseproj.inputs.features.shards import Features, stream_rows
from sparseproj.measure.records import Form
from sparseproj.measure.splits import draw_split
from sparseproj.measure.workspace import Workspace

MAPPED_FROM_BYTES = 2**28


@dataclass(frozen=True)
class Split:
    """One form of the features under one split. The first `train` rows are for training."""

    rows: Rows
    labels: Array
    train: int


def _standardizer(features: Features, train: Array, mode: str) -> Callable[[Array], Array]:
    if mode == "feature":
        mean, deviation = quantize.feature_moments(features, train)
        return lambda rows: quantize.standardize(rows, mean, deviation)
    if mode == "vector":
        return quantize.standardize_vectors
    return lambda rows: rows if rows.dtype == np.int8 else rows.astype(np.float32)


def _in_form(rows: Array, form: Form) -> Array:
    if isinstance(form, float):
        return quantize.keep_largest(rows, share_of(rows.shape[1], form))
    return quantize.ternary(rows, quantize.mean_magnitude(rows)) if form == "ternary" else rows


def _in_sparse_form(rows: Rows, form: Form) -> Rows:
    if isinstance(form, float):
        rows.data = quantize.keep_largest_stored(rows, share_of(rows.shape[1], form))
    elif form == "ternary":
        signs = quantize.ternary(rows.data, quantize.mean_magnitude_stored(rows))
        rows.data = signs.astype(np.float32)
    rows.eliminate_zeros()
    return rows


def write_split(
    folder: Path, features: Features, train: Array, test: Array, mode: str, form: Form
) -> None:
    """Block by block, standardised by the training samples."""
    folder.mkdir()
    order, standardize = np.concatenate([train, test]), _standardizer(features, train, mode)
    np.savez(folder / "split.npz", order=order, labels=features.labels[order], train=len(train))
    if features.is_sparse:
        rows = _in_sparse_form(canonical(features[order]), form)
    else:
        pieces = blocks(len(order), quantize.BLOCK_ELEMENTS // features.shape[1])
        rest = (_in_form(standardize(features[order[piece]]), form) for piece in pieces)
        batches = chain([first := next(rest)], rest)
        if np.count_nonzero(first) > SPARSE_UP_TO * first.size:
            stream_rows(folder / f"{form}.npy", len(order), batches)
            return
        rows = sparse.vstack(list(map(sparse.csr_array, batches))).astype(np.float32)
    sparse.save_npz(folder / f"{form}.npz", rows, compressed=False)


def read_split(folder: Path, form: Form) -> Split:
    path = folder / f"{form}.npy"
    if path.exists():
        rows = np.load(path, mmap_mode="r" if path.stat().st_size > MAPPED_FROM_BYTES else None)
    else:
        rows = sparse.load_npz(folder / f"{form}.npz")
    with np.load(folder / "split.npz") as stored:
        return Split(rows, stored["labels"], int(stored["train"]))


def stored_split(work: Workspace, repeat: int, form: Form) -> Path:
    """The folder for `read_split`. It is written now, unless it is there and whole."""
    preparation = work.experiment.preparation
    name = f"{preparation.stream}-{key_of(work.store.folder.name, asdict(preparation))}"
    number = preparation.split_of(repeat)
    folder = work.results / "quantized" / name / str(number) / str(form)
    if not (damaged := damaged_file(folder)):
        return folder
    if (folder / SEAL).exists():
        say(f"{damaged} is damaged, and is written again.")
    train, test = draw_split(work.features, preparation, number, work.groups)
    with staged(folder, keep_existing=True) as draft:
        write_split(draft, work.features, train, test, preparation.standardize, form)
        seal(draft)
        if folder.exists():  # file by file, as another job may have mended it and be reading it
            sync(draft)
            for file in visible_files(draft):
                file.replace(folder / file.name)
    return folder
