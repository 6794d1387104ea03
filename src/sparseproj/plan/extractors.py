"""Each feature extractor's function, its settings, and the dimension n that they give."""

from dataclasses import dataclass

from sparseproj.errors import InputError
from sparseproj.jobs.storage import Record
from sparseproj.plan.settings import Settings


@dataclass(frozen=True)
class Extractor:
    """`n` is None if the data decide it. `batch` is None if all samples are needed at once."""

    title: str
    function: str
    settings: Record
    n: int | None
    batch: int | None = 256

    @property
    def architecture(self) -> str | None:
        """torchvision's name for it, which is also the source of its weights."""
        return self.settings.get("architecture")


def _wavelet_coefficients(size: list[int], levels: int) -> int:
    (rows, columns), details = size, 0
    for _ in range(levels):
        rows, columns = -(-rows // 2), -(-columns // 2)
        details += 3 * rows * columns
    return details + rows * columns


def extractors(s: Settings) -> dict[str, Extractor]:
    """All of them, by name."""
    if s.demo_image_size["vit_b_32"] % 32 or s.demo_image_size["alexnet"] < 63:
        raise InputError("Config: demo_image_size needs a multiple of 32 for ViT, 63 for AlexNet.")

    def network(title: str, architecture: str, layer: int | str, n: int, batch: int) -> Extractor:
        settings = {"architecture": architecture, "layer": layer}
        return Extractor(title, "features.networks:Network", settings, n, batch)

    dct = {"size": s.dct_size, "resampling": s.resampling, "kind": s.dct_type}
    dwt: Record = {"size": s.dwt_size, "resampling": s.resampling}
    dwt |= {"wavelet": s.dwt_wavelet, "levels": s.dwt_levels}
    words = {"size": s.vocabulary_size, "min_length": s.min_word_length}
    words |= {"drop_stop_words": s.drop_stop_words}
    pixels = {"threshold": s.pixel_threshold}
    dwt_n = _wavelet_coefficients(s.dwt_size, s.dwt_levels)
    return {
        "dct": Extractor("DCT", "features.transforms:dct", dct, s.dct_size[0] * s.dct_size[1]),
        "dwt": Extractor("DWT", "features.transforms:dwt", dwt, dwt_n),
        "words": Extractor(
            "word counts", "features.words:bag_of_words", words, s.vocabulary_size, None
        ),
        "pixels": Extractor("binarised", "features.transforms:binary_pixels", pixels, 784, 8192),
        "values": Extractor("", "features.transforms:values", {}, None),
        "resnet18": network("ResNet18", "resnet18", s.resnet18_stage, 32 * 2**s.resnet18_stage, 32),
        "vit_b_32": network("ViT-B/32", "vit_b_32", s.vit_token, 768, 64),
        "alexnet": network("AlexNet", "alexnet", s.alexnet_pool, 256 * s.alexnet_pool**2, 64),
        "vgg16": network("VGG16", "vgg16", s.vgg16_pool, 512 * s.vgg16_pool**2, 16),
    }
