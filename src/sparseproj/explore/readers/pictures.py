"""The user's images, and the classes that their folders stand for."""

import os
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import compress, count
from pathlib import Path, PurePosixPath

import numpy as np

from sparseproj.datasets.archives import read_span, walk
from sparseproj.datasets.folders import Collection
from sparseproj.datasets.images import ImageStore, Location, is_image
from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.options import Found, Options
from sparseproj.machine.arrays import Array

SPLIT = re.compile(
    r"(?i)(.*[ _-])?(train|test|val|valid|validation|dev|eval|evaluation|holdout|pred|unlabell?ed|"
    r"fold|split)(ing)?(\d+|set|data|[ _-].*)?(\.(zip|tar|tar\.gz|tgz))?"
)
CONTAINER = re.compile(r"(?i)images?|imgs?|jpe?gs?|pngs?")
UNLABELLED = re.compile(r"(?i)(.*[ _-])?(test|submission|unlabell?ed)(ing|set)?([\d _.-]|$)")
SIGNATURES = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0{4}|P[1-6]\s+[\d#]|II\*\0|MM\0\*|RIFF....WEBP", re.S
)
DATA_FILE = re.compile(r"(?i).*\.([ct]sv|txt|jsonl?|np[yz]|mat|parquet|gz)")
Folder = tuple[str, ...]


def _all_images(
    path: Path, store: ImageStore, anywhere: bool, by_content: bool = False
) -> tuple[list[tuple[PurePosixPath, Location]], list[PurePosixPath]]:
    """The images in class folders or `anywhere`, and the names of the other files."""
    images, skipped = [], []
    for entry in walk([path]):
        is_wanted = anywhere or len(entry.name.parts) > 2
        if by_content and is_wanted and not DATA_FILE.fullmatch(entry.name.name):
            entry = replace(entry, read=cache(entry.read))  # an archive gives it only once
            start = (
                read_span(*entry.span[:2], min(entry.span[2], 16)) if entry.span else entry.read()
            )
            is_wanted = bool(SIGNATURES.match(start))
        else:
            is_wanted = is_wanted and is_image(entry.name)
        if is_wanted:
            images.append((entry.name, store.keep(entry)))
        else:
            skipped.append(entry.name)
        limits.check(path.name, samples=len(images))
    if not images and not by_content:  # some sets have no suffixes, as the Yale faces
        return _all_images(path, store, anywhere, by_content=True)
    return images, skipped


def tables_among_images(path: Path, folder: Path) -> dict[PurePosixPath, Path]:
    """Copies in `folder` of the tables that lie among images, as Kaggle hands them out, by their
    own folders. None if it is unclear which image is whose."""
    tables, has_images = dict[PurePosixPath, Path](), False
    for entry in walk([path]):
        has_images |= is_image(entry.name)
        place, is_table = entry.name.parent, entry.name.suffix.lower() in (".csv", ".tsv", ".jsonl")
        if is_table and not UNLABELLED.match(entry.name.stem):
            if any(place.is_relative_to(other) or other.is_relative_to(place) for other in tables):
                return {}
            tables[place] = folder / str(len(tables)) / entry.name.name
            tables[place].parent.mkdir()
            tables[place].write_bytes(entry.read())
    return tables if has_images else {}


def _paths(samples: Array) -> list[PurePosixPath]:
    return [PurePosixPath(os.fsdecode(name)) for name in samples["name"].tolist()]


def within(found: Found, folder: PurePosixPath) -> Found:
    """The images under one folder."""
    names = _paths(found.samples)
    if not any(kept := [name.is_relative_to(folder) for name in names]):
        raise InputError(f"{folder} has a table, but no images. Name the labels with labels=FILE.")
    return Found(found.samples[kept], None, [], _ways_to_name(list(compress(names, kept))))


def without_test_folders(found: Found) -> Found | None:
    """The images outside folders such as test/, whose labels are often withheld."""
    names = _paths(found.samples)
    kept = [not any(map(UNLABELLED.match, name.parts[1:-1])) for name in names]
    if all(kept) or not any(kept):
        return None
    remark = (
        f"Skipped {kept.count(False):,} images without labels, such as {names[kept.index(False)]}."
    )
    ways = _ways_to_name(list(compress(names, kept)))
    return Found(found.samples[kept], None, [*found.remarks, remark], ways)


def _ways_to_name(names: list[PurePosixPath]) -> list[list[str]]:
    """By the file's name, then with one folder more each time, wherever that tells them apart."""
    depths = range(1, max(len(name.parts) for name in names) + 1)
    ways = [["/".join(name.parts[-depth:]) for name in names] for depth in depths]
    return [way for way in ways if len(set(way)) == len(way)]


def read_pictures(path: Path, store: ImageStore, options: Options) -> Found | None:
    """None if there are no images in class folders, or with `labels` none at all."""
    images, skipped = _all_images(path, store, anywhere=bool(options.labels))
    skipped = [name for name in skipped if name.name != Path(options.labels or "").name]
    remark = f"Skipped what is no image in a class folder: {len(skipped)} files, such as "
    remarks = [f"{remark}{name}." for name in skipped[:1]]
    if images and options.labels:
        names, locations = zip(*sorted(images, key=lambda image: _counting(image[0])), strict=True)
        return Found(store.index(list(locations)), None, remarks, _ways_to_name(list(names)))
    if images and options.label_names == ["1"]:
        options.use("label")
    sizes = Counter(name.parts[:-1] for name, _ in images)
    classes, collection = class_names(list(sizes), options.label_names == ["1"]), Collection(store)
    for folder in (folder for folder in sizes if folder not in classes):
        remarks.append(f"Skipped {'/'.join(folder)}/, whose {sizes[folder]} images have no class.")
    for name, location in (image for image in images if image[0].parts[:-1] in classes):
        collection.add_kept(location, name.name, classes[name.parts[:-1]], is_test=False)
    if not collection.classes:
        return None
    remarks += [
        f"A class is a folder with its parents, such as {n}. label=1 takes its own name alone."
        for n in classes.values()
        if "/" in n
    ][:1]
    dataset = collection.dataset()
    labels = np.array(dataset.class_names)[dataset.labels]
    return Found(dataset.samples, labels, remarks, _ways_to_name(_paths(dataset.samples)))


def _counting(name: PurePosixPath) -> list[str]:
    """A key under which 2.png comes before 10.png."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def class_names(folders: list[Folder], by_own_name: bool = False) -> dict[Folder, str]:
    """The class of each folder that has one. Only the parts of a split share their classes."""
    paths = {folder: folder for folder in folders}
    inner = (len(f) > 2 and (CONTAINER.fullmatch(f[-1]) or SPLIT.fullmatch(f[-1])) for f in folders)
    if all(inner) and len({folder[:-1] for folder in folders}) > 1:
        paths = {folder: folder[:-1] for folder in folders}  # as in cats/images/ or cats/train/
    splits = {path[: at + 1] for path in paths.values() for at in _splits_above(path)}
    if not splits and len(paths) > 1 and all(SPLIT.fullmatch(p[-1]) for p in paths.values()):
        return {}

    def has_no_class(path: Folder) -> bool:
        if any(split[:-1] == path[:-1] for split in splits):
            return True  # it lies beside train/, and has no class folders itself
        return bool(_splits_above(path)) and path[-1] == path[-2] and path[-1] != "train"

    places = {
        folder: tuple(part for at, part in enumerate(path) if at not in _splits_above(path))
        for folder, path in paths.items()
        if not has_no_class(path)
    }
    distinct = set(places.values())
    if by_own_name or len({place[-1] for place in distinct}) == len(distinct):
        return {folder: place[-1] for folder, place in places.items()}
    shared = next(at for at in count() if len({place[: at + 1] for place in distinct}) > 1)
    shared = min(shared, min(map(len, distinct)) - 1)
    return {folder: "/".join(place[shared:]) for folder, place in places.items()}


def _splits_above(path: Folder) -> list[int]:
    return [at for at in range(1, len(path) - 1) if SPLIT.fullmatch(path[at])]
