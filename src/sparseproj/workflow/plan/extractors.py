"""Each feature extractor's function, its settings, and the dimension n that they give."""

from dataclasses import dataclass, replace

from sparseproj import __version__
from sparseproj.base.checksums import remembered
from sparseproj.base.storage import Arguments
from sparseproj.errors import InputError
from sparseproj.inputs.features.records import NetworkSurvey
from sparseproj.inputs.sources.records import Listed, Source
from sparseproj.inputs.supply import Supply, identifier
from sparseproj.workflow.plan.settings import Settings

OTHER_RELU = "_other_relu"  # ends the names of the features on the other side of conv5's ReLU
WITH_CONV5 = ("alexnet", "vgg16")
GOOGLES_VIT = "vit_b_32_google"
A1 = "_a1"  # ends the names of ResNet18 with timm's weights, and of the folders of its features
# The setting that chooses, and the architecture behind each value. `auto` tries them in this order.
OPEN_WEIGHTS = {
    "resnet18": ("resnet18_weights", {"torchvision": "resnet18", "a1": "resnet18" + A1}),
    "vit_b_32": ("vit_weights", {"google": GOOGLES_VIT, "torchvision": "vit_b_32"}),
}


@dataclass(frozen=True)
class Extractor:
    """`n` is None if the data decide it. `batch` is None if all samples are needed at once."""

    title: str
    function: str
    settings: Arguments
    n: int | None
    batch: int | None = 256
    gigaflops: float = 0  # for one image

    @property
    def architecture(self) -> str | None:
        """A network's name. Its `identifier` is the source of its weights."""
        return self.settings.get("architecture")


def network(title: str, name: str, layer: int | str | None, n: int, gigaflops: float) -> Extractor:
    settings = {"architecture": name, "layer": layer}
    return Extractor(title, "inputs.features.networks:Network", settings, n, 32, gigaflops)


def _wavelet_coefficients(size: list[int], levels: int) -> int:
    (rows, columns), details = size, 0
    for _ in range(levels):
        rows, columns = -(-rows // 2), -(-columns // 2)
        details += 3 * rows * columns
    return details + rows * columns


def extractors(s: Settings) -> dict[str, Extractor]:
    if s.demo_image_size["vit_b_32"] % 32 or s.demo_image_size["alexnet"] < 63:
        raise InputError("Config: demo_image_size needs a multiple of 32 for ViT, 63 for AlexNet.")

    stage = s.resnet18_stage
    dct = {"size": s.dct_size, "resampling": s.resampling, "kind": s.dct_type}
    dwt: Arguments = {"size": s.dwt_size, "resampling": s.resampling, "wavelet": s.dwt_wavelet}
    words = {"size": s.vocabulary_size, "min_length": s.min_word_length}
    words |= {"drop_stop_words": s.drop_stop_words}
    pixels = {"threshold": s.pixel_threshold}

    def wavelets(levels: int) -> Extractor:
        n = _wavelet_coefficients(s.dwt_size, levels)
        return Extractor("DWT", "inputs.features.transforms:dwt", dwt | {"levels": levels}, n)

    def conv5(name: str, usual: Extractor) -> dict[str, Extractor]:
        # A setting at its default is left out, so that features stored without it stay valid.
        before = replace(usual, settings=usual.settings | {"relu": "before"})
        ours, other = (usual, before) if s.conv5_relu == "after" else (before, usual)
        return {name: ours, name + OTHER_RELU: other}

    alexnet = network("AlexNet", "alexnet", s.alexnet_pool, 256 * s.alexnet_pool**2, 1.3)
    vgg16 = network("VGG16", "vgg16", s.vgg16_pool, 512 * s.vgg16_pool**2, 30.7)
    if size := s.vgg16_image_size:
        settings, share = vgg16.settings | {"image_size": size}, (size / 224) ** 2
        vgg16 = replace(vgg16, settings=settings, gigaflops=share * vgg16.gigaflops)
    resnet18, vit = (architectures(name, s)[0] for name in ("resnet18", "vit_b_32"))
    return {
        "dct": Extractor(
            "DCT", "inputs.features.transforms:dct", dct, s.dct_size[0] * s.dct_size[1]
        ),
        "dwt": wavelets(s.dwt_levels),
        "dwt_other_levels": wavelets(3 if s.dwt_levels == 1 else 1),
        "words": Extractor(
            "word counts", "inputs.features.transforms:bag_of_words", words, s.vocabulary_size, None
        ),
        "pixels": Extractor(
            "binarised", "inputs.features.transforms:binary_pixels", pixels, 784, 8192
        ),
        "values": Extractor("", "inputs.features.transforms:values", {}, None),
        "resnet18": network("ResNet18", resnet18, stage, 32 * 2**stage, 0.35 + 0.82 * stage),
        "vit_b_32": network("ViT-B/32", vit, s.vit_token, 768, 8.8),
        **conv5("alexnet", alexnet),
        **conv5("vgg16", vgg16),
        "efficientnet_lite0": network("EfficientNet-Lite0", "efficientnet_lite0", None, 1280, 0.8),
    }


def architectures(name: str, settings: Settings) -> list[str]:
    """A network with each of the weights that the settings allow, the preferred ones first."""
    if name not in OPEN_WEIGHTS:
        return [name]
    key, by_value = OPEN_WEIGHTS[name]
    return [found for value, found in by_value.items() if getattr(settings, key) in ("auto", value)]


def named_extractors(settings: Settings, supply: Supply) -> dict[str, Extractor]:
    """The built-in extractors and the networks that the settings name, with their sources."""
    known = extractors(settings)
    for name in {*settings.networks.values(), settings.extractor} - set(known):
        survey = _survey(name)
        known[name] = network(name, name, None, survey["n"], survey["gigaflops"])
        mirror = Listed(url=survey["url"])
        if survey["sha256"]:
            mirror["sha256"] = survey["sha256"]
        files, megabytes = {survey["file"]: [mirror]}, survey["megabytes"]
        source = Source(title=f"{name} weights", megabytes=megabytes, files=files, in_demo=True)
        supply.sources[identifier(name)] = source
    for name, extractor in known.items():
        if extractor.architecture:
            if settings.precision != "float32":
                changed = extractor.settings | {"precision": settings.precision}
                known[name] = replace(extractor, settings=changed)
            for architecture in architectures(name.removesuffix(OTHER_RELU), settings):
                supply.need_layers(architecture, extractor.settings["layer"])
    return known


def _survey(name: str) -> NetworkSurvey:
    def look() -> NetworkSurvey:
        from sparseproj.inputs.features.surveys import survey_network  # loads torch

        return survey_network(name)

    return remembered("network", [__version__, name], look)
