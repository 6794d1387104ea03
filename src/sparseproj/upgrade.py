"""Opening what earlier releases stored. No other module knows an old format.

The records here are plain JSON, as those releases wrote them. Release 1.0 is the first of them.
"""

import hashlib
import json
import os
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from sparseproj.base.checksums import key_of
from sparseproj.base.damage import read_arrays
from sparseproj.base.storage import Record, listing, read_record, write_record
from sparseproj.errors import InputError

Stored = Mapping[str, Any]
LOGS = Path("results/logs")
STAMPED_ENTRIES = 30_000

# ---- Features of release 1.0. It stored no recipe, and took no checksum of folders or tensors.


def recipe(folder: Path, about: Stored, dataset: str, source: str, after: int | None) -> Any:
    """A shard's, from its jobs' logs, or None. `after` counts the samples before it, if known."""
    logs, made = LOGS / folder.parents[2].name, (folder / "about.json").stat().st_mtime
    own = _logged_params(logs / "features" / f"{folder.parent.name}-{folder.name}.log", None)
    decoded = _logged_params(logs / "decode" / f"{dataset}.log", made)
    first = own["rows"][0] if own and about["rows"] else after if about["rows"] else 0
    if first is None or not (decoded or _has_its_own_split(folder)):
        return None
    selection = {key: decoded.get(key) for key in ("per_class", "test_fraction", "seed")}
    method: Record = {"selection": {"arguments": about["dataset"]["reading"], **selection}}
    method |= {"reader_revision": "", "extractor_revision": "", "settings": about["settings"]}
    found = {"method": method, "first": first, "images_sha256": None}
    order = _logged_params(LOGS / "download" / f"{source}.log", made)
    return found | {"stamp": order["stamp"]} if order.get("own") and not order["fetch"] else found


def _logged_params(log: Path, before: float | None) -> Record:
    """Empty if the log has gone, or is that of a job which ran after the time `before`."""
    with suppress(OSError, ValueError), log.open(encoding="utf-8") as lines:
        if before is None or log.stat().st_mtime <= before:
            return dict(json.loads(lines.readline().removeprefix("params: ")))
    return {}


def _has_its_own_split(folder: Path) -> bool:
    """A set's own test samples come last, and drawn ones lie among the others."""
    with suppress(InputError, KeyError):
        is_test = read_arrays(folder / "labels.npz", ["is_test"])["is_test"]
        return bool((is_test[1:] >= is_test[:-1]).all())
    return False


def is_made_from(recipe: Stored, copy: list[Path]) -> bool:
    """Whether the user's `copy` still has the names, sizes and times by which 1.0 knew it."""
    digest, waiting = hashlib.sha256(), deque(copy if "stamp" in recipe else [])
    for _ in range(STAMPED_ENTRIES):
        if waiting and (path := waiting.popleft()).exists():
            digest.update(os.fsencode(f"{path}|{path.stat().st_size}|{path.stat().st_mtime_ns}"))
            waiting.extend(listing(path) if len(waiting) < STAMPED_ENTRIES else [])
    return digest.hexdigest()[:16] == recipe.get("stamp")


def has_same_images(old: Stored, new: Stored, samples: Any) -> bool:
    """By the sizes of the files, which tell compressed images apart. Others need the same copy."""
    before, now = ([file["sha256"] for file in one["dataset"]["files"]] for one in (old, new))
    names = samples["name"].tolist() if samples.dtype.names else []
    telling = all(name.lower().endswith((b".jpg", b".jpeg", b".png")) for name in names)
    same_content = old["dataset"]["content_sha256"] == new["dataset"]["content_sha256"]
    return same_content and (telling or before == now)


def is_pretrained(weights: Stored) -> bool:
    """Release 1.0 knew only the published file."""
    return bool(weights.get("pretrained", weights["published"]))


# ---- Results


def completed(about: Stored, table: Any) -> Any:
    """A sweep's data frame, with the columns that were left to be inferred up to 2ead2b1."""
    sparse = "binary" if "threshold" in about["learner"] else "sparse"
    inferred = {
        "matrix": table["degree"].map(lambda degree: sparse if degree else "gaussian"),
        "draws": 1 + (table["degree"] <= 1) * (about["learner"].get("draws", 1) - 1),
        "device": about.get("device", "cpu"),
    }
    return table.assign(**{name: cells for name, cells in inferred.items() if name not in table})


def advice_table(table: Any) -> Any:
    """Up to 2ead2b1, every candidate in `advice.csv` was in float32, and judged by its accuracy."""
    if "bytes" in table:
        return table
    return table.assign(bits=32, bytes=4 * table["m"], protects="accuracy", unproven=False)


def name_of_features(features: Stored) -> str:
    """Under it, results from before the store wait until a job has read their features."""
    return "released-" + key_of(features["sha256"], features["dataset"].get("content_sha256"))


def parts_before_the_store(results: Path) -> Iterator[tuple[Path, Record]]:
    """The outputs of `classify` and `cluster` whose values no store has. Some hold two sweeps."""
    for path in sorted(results.glob("cl[au]*ed/*/[0-9]*.json")):
        with path.open("rb") as file:
            if b'"stored_under"' in file.read(200):
                continue
        with suppress(InputError):  # its job will write it again
            yield path, (part := read_record(path))
            if "nearest_rows" in part:
                about = part["about"] | {"learner": part["about"]["learner"] | {"neighbors": 1}}
                yield path, {"about": about, "rows": part["nearest_rows"]}


def note_as_stored(path: Path) -> None:
    part = read_record(path)
    name = name_of_features(part["about"]["features"])
    write_record(path, {"stored_under": name, **part}, indent=None)


# ---- Pickled estimators

KMEANS_STATE = {"n_init": 1}  # release 1.0 had no such parameter


def know_pickled_names(projection: ModuleType, srht: ModuleType) -> None:
    """Pickles of 2ead2b1 name two of their classes otherwise."""
    vars(projection)["_DenseMatrix"] = projection.DenseMatrix
    sys.modules["sparseproj._families.srht"] = srht
