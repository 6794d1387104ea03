"""What a result must say about its origin: stand-ins, other weights, incomplete data."""

from sparseproj.jobs.storage import Record
from sparseproj.report.results import Result


def _is_untrained(features: Record) -> bool:
    return "architecture" in features["settings"] and features["weights"] is None


def source_name(result: Result) -> str:
    """What was really used, short enough for a title."""
    if "features" not in result.about:
        return "Generated sparse vectors"
    features = result.about["features"]
    dataset, extractor = features["dataset"], features["extractor"]
    if _is_untrained(features):
        extractor = f"untrained {extractor}"
    elif features["weights"] and not features["weights"]["published"]:
        extractor += ", other weights"
    name = dataset["title"]
    if dataset["stand_in"]:
        name = f"{dataset['samples']:,} {dataset['stand_in']}"
    return f"{name} ({extractor})" if extractor else str(name)


def departures(result: Result) -> list[str]:
    """How the inputs differ from the paper's. With none, the result speaks about the paper."""
    if "features" not in result.about:
        return []
    features, found = result.about["features"], []
    dataset, weights, network = features["dataset"], features["weights"], features["extractor"]
    through = f" through an untrained {network}" if _is_untrained(features) else ""
    if dataset["stand_in"]:
        made_from = f"{dataset['samples']:,} {dataset['stand_in']}{through}"
        found.append(f"Demo: {made_from}, in place of {dataset['title']}.")
    elif dataset["slot"] != "own" and not dataset["complete"]:
        size = f"{dataset['samples']:,} samples of {dataset['classes']} classes"
        found.append(f"Incomplete {dataset['title']}: {size}, not the published set.")
    if weights and not weights["published"]:
        file = f"{weights['name']}, SHA-256 {weights['sha256'][:8]}"
        found.append(
            f"{network} with weights that are not the published, pretrained ones ({file})."
        )
    return found


def face_note(results: list[Result]) -> str:
    """The text on a figure's face, or nothing."""
    sentences = list(dict.fromkeys(line for result in results for line in departures(result)))
    svms = [result.rows for result in results if "cost" in result.about.get("learner", {})]
    if failed := sum(int(rows["unconverged"].sum()) for rows in svms):
        fits = sum(int(rows["fits"].sum()) for rows in svms)
        sentences.append(f"{failed:,} of {fits:,} SVM fits did not converge.")
    return " ".join(sentences)
