"""The config, checked. The defaults are in `config.yaml` alone."""

import shlex
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from sparseproj.base.storage import Record
from sparseproj.errors import InputError, unknown

# They choose a target, or serve `explore` alone.
_IRRELEVANT = ("paper", "dataset", "labels", "groups")


def _number(value: Any) -> Any:
    """Numbers may be written 1/3 or 10%, and arrive as text when they are inside a list."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if not isinstance(value, str):
        return value
    text = value.replace(" ", "")
    try:
        exact = Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        return exact.numerator if exact.denominator == 1 else float(exact)  # a seed may be long
    except (ValueError, ZeroDivisionError):
        raise ValueError("should be a number, such as 5, 0.1, 1/3 or 10%") from None


def _text(value: Any) -> str | None:
    """`--config label=3` arrives as a number, and `label=null` as text."""
    if isinstance(value, dict | list):
        raise ValueError("should be text")
    return None if value is None or str(value).strip() in ("", "null") else str(value)


def _text_or_texts(value: Any) -> str | list[str] | None:
    return [str(item) for item in value] or None if isinstance(value, list) else _text(value)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [] if value is None else [value]


def _distinct(values: list[Any]) -> list[Any]:
    if not values or len(set(values)) < len(values):
        raise ValueError("should list at least one value, and none twice")
    return values


def _odd(value: int) -> int:
    if value % 2 == 0:
        raise ValueError("should be odd, so that votes cannot tie")
    return value


def _networks(names: dict[str, str]) -> dict[str, str]:
    if {"dct", "dwt", "dwt_other_levels", "words", "pixels", "values"} & set(names.values()):
        raise ValueError("should name networks, such as {vit_b_32: efficientnet_lite0}")
    return {old: new for old, new in names.items() if old != new}


def _by_name(value: Any) -> Any:
    return value if isinstance(value, dict) else {"default": value}


Numeric = BeforeValidator(_number)
Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Listed = BeforeValidator(_listed)
Count = Annotated[int, Numeric, Field(ge=1, lt=2**63)]
Samples = Annotated[int, Numeric, Field(ge=2)]
Positive = Annotated[float, Numeric, Field(gt=0)]
Share = Annotated[float, Numeric, Field(gt=0, le=1)]
Part = Annotated[float, Numeric, Field(gt=0, lt=1)]
Shares = Annotated[list[Share], Listed, AfterValidator(_distinct)]
Probabilities = Annotated[
    list[Annotated[float, Numeric, Field(ge=0, lt=1)]], Listed, AfterValidator(_distinct)
]
Size = Annotated[list[Count], Field(min_length=2, max_length=2)]
Flag = Annotated[bool, Word]
Text = Annotated[str | None, BeforeValidator(_text)]
Names = Annotated[list[Annotated[str, BeforeValidator(str)]], Listed]
Counts = Annotated[list[Count], Listed, AfterValidator(_distinct)]
Words = Annotated[list[Annotated[str, Word]], Listed]
Metric = Annotated[Literal["euclidean", "cosine"], Word]
ByName = Annotated[dict[str, Count], BeforeValidator(_by_name)]
PapersNetwork = Literal["resnet18", "vit_b_32", "alexnet", "vgg16"]
NetworkName = Annotated[str, Field(pattern=r"^(timm/)?[a-z0-9][a-z0-9_.-]*$"), Word]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SourceOverride(_Strict):
    """Addresses to use in place of the registry's. Without `sha256`, the published one holds."""

    url: Annotated[list[Annotated[str, Field(pattern=r"^(https?://|pip:).")]], Listed] = []
    sha256: Annotated[Annotated[str, Field(pattern=r"^[0-9a-f]{8,64}$")] | None, Word] = None


class Settings(_Strict):
    """Every key of `config.yaml`, which explains them."""

    data: Annotated[Literal["demo", "full"], Word]
    paper: Annotated[str, Word]
    data_dir: Text
    leave_out: Words
    imagenet_subset: Flag
    offline: Flag
    device: Annotated[str, Field(pattern=r"^(auto|cpu|mps|cuda(:\d+)?)$"), Word]
    precision: Annotated[Literal["float32", "bfloat16"], Word]
    from_published: Flag
    claim: Text
    figure: Text
    panel: Text
    seed: Annotated[int, Numeric, Field(ge=0)]
    sources: dict[str, SourceOverride]
    download_attempts: Count
    download_timeout: Positive

    resampling: Annotated[Literal["bicubic", "bilinear", "lanczos"], Word]
    dct_size: Size
    dct_type: Annotated[Count, Field(le=4)]
    dwt_size: Size
    dwt_wavelet: Annotated[str, Field(pattern=r"^(haar|db[1-9]|sym[2-9]|coif[1-9])$"), Word]
    dwt_levels: Count
    posts_per_group: Samples
    drop_headers: Flag
    min_word_length: Count
    drop_stop_words: Flag
    vocabulary_size: Count
    digits_per_class: Samples
    pool_mnist: Flag
    pixel_threshold: Annotated[int, Numeric, Field(ge=0, le=254)]
    networks: Annotated[
        dict[Annotated[PapersNetwork, Word], NetworkName], AfterValidator(_networks)
    ]
    resnet18_stage: Annotated[Count, Field(le=4)]
    resnet18_weights: Annotated[Literal["auto", "torchvision", "a1"], Word]
    vit_token: Annotated[Literal["class", "mean"], Word]
    vit_weights: Annotated[Literal["auto", "google", "torchvision"], Word]
    alexnet_pool: Count
    vgg16_pool: Count
    conv5_relu: Annotated[Literal["after", "before"], Word]
    vgg16_image_size: Annotated[Annotated[Count, Field(ge=16)] | None, BeforeValidator(_text)]
    miniimagenet_split: Annotated[Literal["standard", "random"], Word]
    standardize: Annotated[Literal["feature", "vector", "none"], Word]
    standardize_originals: Flag

    k_max: Count
    k_ratios: Shares
    k_neighbors: Count
    k_metric: Metric
    votes: Annotated[Count, AfterValidator(_odd)]
    pair_test_fraction: Part
    svm_scaled: Flag

    d_max: Count
    d_ratios: Shares
    sparsities: Shares
    d_neighbors: Count
    d_metric: Metric
    code_threshold: Annotated[float, Numeric, Field(ge=0)]
    yaleb_test_fraction: Part
    svm_unit_length: Flag
    kmeans_start: Annotated[Literal["greedy", "plain"], Word]
    kmeans_max_steps: Count

    compare_ratios: Shares
    compare_sparsities: Shares
    compare_bytes: Counts
    families: Names
    codes: Names

    svm_c: Positive
    svm_max_steps: Count
    tie_order: Annotated[Literal["shuffled", "stored"], Word]
    vote_tie: Annotated[Literal["nearest", "lowest"], Word]
    repeats: ByName
    draws: ByName
    reading_repeats: Count
    crosscheck_points: ByName
    readings: Words
    thinned_readings: Words
    hours: Positive
    settle_on: Words
    thinned_k: Counts
    thinned_d: Counts

    ternary_p: Probabilities
    mixture_p: Probabilities
    mixture_sigma: Positive
    formula_k_max: Count
    simulation_k_max: Count
    simulation_samples: Samples
    mad_input: Annotated[Literal["x", "h"], Word]
    convergence_k: Counts
    convergence_sigma: Positive
    convergence_p_step: Annotated[Part, Field(le=0.5)]
    variation_pairs: Samples
    variation_n: Samples
    variation_sparsities: Annotated[list[Part], Listed, AfterValidator(_distinct)]
    variation_repeats: Count
    variation_entries: Annotated[Literal["ones", "signs"], Word]
    zero_distance_pairs: Annotated[Literal["skip", "zero"], Word]
    norm_samples: Samples

    dataset: Text
    labels: Text
    label: Annotated[str | list[str] | None, BeforeValidator(_text_or_texts)]
    ignore: Names
    keep: Names
    variable: Text
    groups: Text
    merge_spellings: Annotated[Flag | None, BeforeValidator(_text)]
    transpose: Flag
    sheet: Text
    encoding: Text
    decimal: Annotated[Literal["point", "comma"] | None, Word]
    extractor: NetworkName
    explore_tolerance: Part
    explore_recall: Part
    explore_metric: Annotated[Literal["euclidean", "cosine"] | None, Word, BeforeValidator(_text)]
    explore_repeats: Samples
    explore_test_fraction: Part
    explore_sparsities: Shares
    explore_learners: Annotated[
        list[Annotated[Literal["knn", "svm", "kmeans"], Word]], Listed, AfterValidator(_distinct)
    ]

    shard_size: ByName
    points_per_job: ByName
    demo_digits: dict[Literal["cifar10", "cifar100", "imagenet", "miniimagenet"], Samples]
    demo_image_size: dict[PapersNetwork, Annotated[Count, Field(ge=32)]]


def read_yaml(path: Path) -> Record:
    """A YAML mapping. Bytes, so that the parser sees any byte-order mark."""
    try:
        content = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines.")
    return content


def load_settings(defaults: Record, given: Record) -> Settings:
    """`defaults`, then in the demo their overlay, then what the user has `given`."""
    shipped = {key: value for key, value in defaults.items() if key != "demo"}
    given = dict(given)
    own_overlay = given.pop("demo", None) or {}
    if not isinstance(own_overlay, dict):
        raise InputError("Config: demo should be a mapping of settings. Did you mean data=demo?")
    if own_overlay:  # an edited copy of config.yaml: what it leaves as shipped is not an override
        given = {key: value for key, value in given.items() if (key, value) not in shipped.items()}
    layers = [given]
    if str(given.get("data", shipped.get("data"))).strip().lower() == "demo":
        layers.insert(0, (defaults.get("demo") or {}) | own_overlay)
    merged = dict(shipped)
    for index, layer in enumerate(layers, start=1):
        for key, value in layer.items():
            # The user's mappings add to those below; the demo's replace them.
            if index == len(layers) and isinstance(value, dict) and key in merged:
                below = _by_name(merged[key]) if merged[key] else {}
                if key in ("repeats", "draws", "points_per_job", "shard_size", "crosscheck_points"):
                    below = {n: v for n, v in below.items() if not _is_covered(n, value)}
                value = below | value
            merged[key] = value
    for key in merged:
        if key not in Settings.model_fields:
            raise unknown("config key", key, list(Settings.model_fields))
    try:
        return Settings(**merged)
    except ValidationError as error:
        raise InputError(_one_line(error)) from None


def _is_covered(name: str, given: dict[Any, Any]) -> bool:
    """Whether a wider name is among those `given`: `yaleb` covers `yaleb_dct-knn`."""
    features, dash, learner = name.partition("-")
    sets = (features, features.partition("_")[0])
    return any(wider + end in given for wider in sets for end in ("", dash + learner))


def _one_line(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(
        str(part) for part in first["loc"] if not isinstance(part, int) and part != "[key]"
    )
    message = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if first["type"] == "missing":
        return f"Config: {key} is missing from config.yaml. Restore it."
    if first["type"] == "string_pattern_mismatch":
        message = f"should match {first['ctx']['pattern']}"
    return f"Config: {key} = {first['input']!r}: {message}. See config.yaml."


def config_to_share(given: Record, settings: Settings) -> str:
    """What follows the target in the command that rebuilds a figure."""
    words = [f"{key}={value}" for key, value in _shareable(given, settings).items()]
    return f" --config {shlex.join(words)}" if words else ""


def _shareable(given: Record, settings: Settings) -> Record:
    # Any address gives the published bytes. Only one that is to give others matters to a reader.
    others = {name: one.sha256 for name, one in settings.sources.items() if one.sha256}
    in_their_place = {
        "data_dir": "FOLDER" if settings.data_dir else None,
        "families": [Path(file).name for file in settings.families],
        "codes": [Path(file).name for file in settings.codes],
        "sources": {name: {"url": "ADDRESS", "sha256": others[name]} for name in others},
        **dict.fromkeys(_IRRELEVANT),
    }
    if isinstance(given.get("demo"), dict):
        in_their_place["demo"] = _shareable(given["demo"], settings)
    return {
        key: in_their_place.get(key, value)
        for key, value in given.items()
        if in_their_place.get(key, True)
    }
