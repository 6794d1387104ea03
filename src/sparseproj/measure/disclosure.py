"""What a result must say about its origin: stand-ins, other networks or weights, missing data."""

from collections.abc import Sequence

from sparseproj import upgrade
from sparseproj.inputs.datasets.records import DatasetRecord
from sparseproj.inputs.features.records import FeaturesRecord, WeightsRecord
from sparseproj.measure.results import Result

USUAL_RESNET18_STAGE = 4
ANOTHER_NETWORK, A_SUBSET = "Another network:", "A subset:"
WEIGHTS = {"vit_b_32_google": "Google's weights", "resnet18_a1": "timm's a1 weights"}
WEIGHTS |= dict.fromkeys(["vit_b_32", "resnet18"], "torchvision's weights")
SEEN_IN_TRAINING = "Google's weights were trained on ImageNet-21k, which contains ImageNet-1k."


def _is_untrained(features: FeaturesRecord) -> bool:
    return "architecture" in features["settings"] and features["weights"] is None


def _is_other(weights: WeightsRecord | None) -> bool:
    return weights is not None and not upgrade.is_pretrained(weights)


def _extractor_name(features: FeaturesRecord) -> str:
    name, settings = features["extractor"], features["settings"]
    architecture = settings.get("architecture", "")
    if architecture in ("resnet18", "resnet18_a1") and settings["layer"] != USUAL_RESNET18_STAGE:
        name += f", stage {settings['layer']}"
    if settings.get("relu") == "before":
        name += " before its ReLU"
    if settings.get("image_size") and not features["dataset"]["stand_in"]:
        name += f", {settings['image_size']} pixels"
    if "precision" in settings:
        name += f", {settings['precision']}"
    if _is_untrained(features):
        return f"untrained {name}"
    if _is_other(features["weights"]):
        return f"{name}, other weights"
    return ", ".join(filter(None, [name, WEIGHTS.get(architecture)]))


def _title(dataset: DatasetRecord) -> str:
    title = dataset.get("subset", dataset["title"])
    return f"{title} at {dataset['edition']}" if "edition" in dataset else title


def source_name(result: Result) -> str:
    """What was really used, short enough for a title."""
    if not result.sweep:
        return "Generated sparse vectors"
    features = result.sweep["features"]
    dataset, extractor = features["dataset"], _extractor_name(features)
    name = _title(dataset)
    if dataset["stand_in"]:
        name = f"{dataset['samples']:,} {dataset['stand_in']}"
    return f"{name} ({extractor})" if extractor else name


def another_network(result: Result) -> tuple[str, str] | None:
    """The network that the setting `networks` has put in, and the paper's that it replaces."""
    if result.sweep and "replaces" in result.sweep:
        return result.sweep["features"]["extractor"], result.sweep["replaces"]["network"]
    return None


def other_inputs(result: Result) -> list[str]:
    """How the data are stand-ins or incomplete, or the weights not pretrained."""
    if not result.sweep:
        return []
    features, found = result.sweep["features"], []
    dataset, weights, network = features["dataset"], features["weights"], features["extractor"]
    through = f" through an untrained {network}" if _is_untrained(features) else ""
    if dataset["stand_in"]:
        made_from = f"{dataset['samples']:,} {dataset['stand_in']}{through}"
        found.append(f"Demo: {made_from}, in place of {dataset['title']}.")
    elif dataset["slot"] != "own" and not (dataset["complete"] or "subset" in dataset):
        size = f"{dataset['samples']:,} samples of {dataset['classes']} classes"
        found.append(f"Incomplete {dataset['title']}: {size}, not the published set.")
    if weights and _is_other(weights):
        file = f"{weights['name']}, SHA-256 {(weights['sha256'] or '')[:8]}"
        found.append(
            f"{network} with weights that are not the published, pretrained ones ({file})."
        )
    return found


def departures(result: Result) -> list[str]:
    """How the inputs differ from the paper's. With none, the result speaks about the paper."""
    found = other_inputs(result)
    if result.sweep and "subset" in (dataset := result.sweep["features"]["dataset"]):
        size = f"{dataset['samples']:,} images of {dataset['classes']} of its classes"
        found.append(f"{A_SUBSET} {_title(dataset)} in place of {dataset['title']}, {size}.")
    if networks := another_network(result):
        found.append(f"{ANOTHER_NETWORK} {networks[0]} in place of the paper's {networks[1]}.")
    return found


def _unconverged(results: list[Result], setting: str, sentence: str) -> list[str]:
    """A sentence on the fits of the learner that has this setting, if any was cut short."""
    own = [r.rows for r in results if r.sweep and setting in r.sweep.get("learner", {})]
    failed, fits = (sum(int(rows[name].sum()) for rows in own) for name in ("unconverged", "fits"))
    return [f"{failed:,} of {fits:,} {sentence}."] if failed else []


def _has_seen_its_data(result: Result) -> bool:
    if not result.sweep or result.sweep["features"]["dataset"]["stand_in"]:
        return False
    features = result.sweep["features"]
    is_googles = features["settings"].get("architecture") == "vit_b_32_google"
    is_imagenet = features["dataset"]["slot"] in ("imagenet", "miniimagenet")
    return is_googles and is_imagenet and not _is_other(features["weights"])


def face_note(results: list[Result], left_out: Sequence[str] = ()) -> str:
    sentences = list(dict.fromkeys(line for result in results for line in departures(result)))
    sentences += [f"The panels of {', '.join(left_out)} are missing."] * bool(left_out)
    sentences += [SEEN_IN_TRAINING] * any(map(_has_seen_its_data, results))
    sentences += _unconverged(results, "cost", "SVM fits did not converge")
    sentences += _unconverged(results, "start", "k-means runs stopped at the step limit")
    return " ".join(sentences)
