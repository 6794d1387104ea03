"""Compute one shard of a feature set."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.damage import damaged_file
from sparseproj.base.messages import log, progress
from sparseproj.base.storage import read_as, remove, staged, write_record
from sparseproj.base.threads import blocks, streamed_map
from sparseproj.errors import InputError
from sparseproj.inputs.datasets.dataset import load_dataset
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.features.records import (
    FeaturesParams,
    Recipe,
    ShardOrigin,
    ShardRecord,
    WeightsRecord,
)
from sparseproj.inputs.features.shards import find_shard, images_sha256, write_shard
from sparseproj.inputs.sources.receipts import open_receipt
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[FeaturesParams]) -> None:
    params, store = job.params, ImageStore(job.input("dataset"))
    if damaged := damaged_file(store.folder):
        raise InputError(f"{damaged} is damaged or missing. Run the same command again.")
    dataset, origin = load_dataset(store.folder)
    own, settings = slice(*params["rows"]), params["method"]["settings"]
    samples, earlier = dataset.samples[own], None
    paths, files = open_receipt(job.input("weights")) if job.inputs["weights"] else ([], [])
    recipe = Recipe(method=params["method"], first=own.start, images_sha256=None)
    about = ShardOrigin(
        name=params["name"],
        extractor=params["extractor"],
        settings=settings,
        shard=params["shard"],
        dataset=origin,
        weights=cast(WeightsRecord, files[0]) if files else None,
    )
    batches: Iterable[Array] = []
    spare_batches: list[Array] = []

    def store_shard(folder: Path, batches: Iterable[Array], settings: dict[str, Any]) -> None:
        with staged(folder) as draft:
            labels, is_test = dataset.labels[own], dataset.is_test[own]
            write_shard(draft, batches, labels, is_test, about | {"settings": settings})
            method = recipe["method"] | {"settings": settings}
            write_record(draft / "recipe.json", recipe | {"method": method})

    if count := samples.shape[0]:
        extract, has_spare = partial(job.function, **settings), False
        if "architecture" in settings:
            network = extract(weights=paths[0] if paths else None, device=job.options["device"])
            extract, about["device"] = partial(network), network.device
            if weights := about["weights"]:
                known = network.tensors_sha256 in params["pretrained_tensors"]
                weights["tensors_sha256"] = network.tensors_sha256
                weights["pretrained"] = weights["published"] or known
                recipe["images_sha256"] = images_sha256(samples, store)
                earlier = find_shard(params["look_in"], samples, about, recipe)
                if has_spare := "spare" in params:
                    extract = partial(network.both_sides_of_relu)
        pieces = blocks(count, params["batch"] or count)
        if earlier:
            log.info("The vectors are those of %s.", earlier)
            batches = vectors_of(earlier)
            about["device"] = read_as(ShardRecord, earlier / "about.json").get("device", "unknown")
        else:
            computed = streamed_map(lambda at: extract(samples[at], store), pieces, job.threads)
            batches = progress(computed, params["title"], total=len(pieces), unit=" batches")
            batches = firsts(cast(Any, batches), spare_batches) if has_spare else batches
    store_shard(job.output, batches, settings)
    if spare_batches:
        name = f"{job.output.name}-{(recipe['images_sha256'] or '')[:12]}"
        spare = params["spare"]
        store_shard(Path(spare["folder"], name), spare_batches, spare["settings"])
    if earlier and "superseded" in earlier.parts:
        remove(earlier)


def vectors_of(shard: Path) -> Iterator[Array]:
    """As one batch. Its file is closed once that is used, so that NFS can delete it."""
    yield np.load(shard / "vectors.npy", mmap_mode="r")


def firsts(pairs: Iterable[tuple[Array, Array]], seconds: list[Array]) -> Iterator[Array]:
    """The first of each pair. The others are collected in `seconds`."""
    for first, second in pairs:
        seconds.append(second)
        yield first


if __name__ == "__main__":
    run(main)
