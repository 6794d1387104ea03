"""Features from image files, against the bare network on tensors that are ready."""

import io
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np
from PIL import Image

from benchmarks.inputs import Inputs
from benchmarks.timing import Row, agree, race
from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, streamed_map, usable_cores
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.sources.archives import Entry
from sparseproj.quantize import unit_rows

IMAGES_PER_CORE, BATCH = 128, 32


def _png(pixels: Array) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "PNG")
    return stream.getvalue()


def extraction(inputs: Inputs) -> Iterator[Row]:
    """ResNet18 to stage 3 on PNGs of CIFAR's size. Neither time depends on what they show."""
    import torch  # here, so that its thread pool is not there in the other parts

    from sparseproj.inputs.features.architectures import build
    from sparseproj.inputs.features.networks import Network
    from sparseproj.inputs.features.weights import load_weights

    cores, plain = usable_cores(), build("resnet18", 3)
    pixels = np.random.default_rng(0).integers(
        0, 256, (IMAGES_PER_CORE * cores, 32, 32, 3), np.uint8
    )
    with tempfile.TemporaryDirectory() as folder:
        store, weights = ImageStore(Path(folder)), inputs.data_dir / "resnet18-to-stage3.pth"
        mark = "" if weights.exists() else " (untrained)"
        if mark:
            torch.save(plain.body.state_dict(), weights := Path(folder, "untrained.pth"))
        load_weights(plain.body, weights, "resnet18")
        files = (Entry(PurePosixPath("image.png"), partial(_png, image)) for image in pixels)
        index, network = (
            store.index(list(map(store.keep, files))),
            Network("resnet18", 3, weights, "cpu"),
        )
        ready = torch.stack([plain.preprocess(image) for image in store.images(index)])
        ready = ready.contiguous(memory_format=torch.channels_last)

        def ours(count: int) -> Array:
            batches = streamed_map(
                lambda at: network(index[at], store), blocks(count, BATCH), cores
            )
            return np.vstack(list(batches))

        def bare(count: int) -> Array:
            torch.set_num_threads(cores)
            with torch.inference_mode():
                maps = [plain.pool(plain.body(ready[at])) for at in blocks(count, BATCH)]
            return torch.cat(maps).flatten(1).numpy()

        same = np.isclose(ours(BATCH), bare(BATCH), 1e-4, 1e-5).mean()
        agreement = agree(float(same), 1, "features")
        mine, peer = race(partial(ours, len(index)), partial(bare, len(index)), rounds=2)
    agreement += f"; {len(index) / mine:.0f} and {len(index) / peer:.0f} images a second"
    yield Row(f"ResNet18 features at stage 3{mark}", mine, "the bare network", peer, 0.9, agreement)


def precision(inputs: Inputs) -> Iterator[Row]:
    """ResNet18 to stage 3 in bfloat16 against float32, on noise of CIFAR's size."""
    from sparseproj.inputs.features.networks import Network

    weights, store = inputs.data_dir / "resnet18-to-stage3.pth", ImageStore(Path())
    pixels = np.random.default_rng(0).integers(0, 256, (8, 32, 32, 3), np.uint8)
    networks = [
        Network("resnet18", 3, weights if weights.exists() else None, "cpu", precision=name)
        for name in ("bfloat16", "float32")
    ]
    short, full = (unit_rows(network(pixels, store)) for network in networks)
    mine, peer = race(*(partial(network, pixels, store) for network in networks), rounds=1)
    work = f"ResNet18 at stage 3 in bfloat16{'' if weights.exists() else ' (untrained)'}"
    yield Row(work, mine, "float32", peer, 1, f"cosine {(short * full).sum(axis=1).min():.5f}")
