"""The user's images, and the classes that their folders stand for."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path, PurePosixPath

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.formats.options import Found, Options
from sparseproj.inputs.datasets.images import (
    Collection,
    ImageStore,
    Location,
    is_image,
    open_picture,
)
from sparseproj.inputs.datasets.viewer import WHITE, Picture, View
from sparseproj.inputs.sources.archives import read_span, walk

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
BLANK_RANGE = 2  # of 255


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
    if not any(kept := [name.is_relative_to(folder) for name in _paths(found.samples)]):
        raise InputError(f"{folder} has a table, but no images. Name the labels with labels=FILE.")
    return _named(found.samples[kept], None, [])


def without_test_folders(found: Found) -> Found | None:
    """The images outside folders such as test/, whose labels are often withheld."""
    names = _paths(found.samples)
    kept = [not any(map(UNLABELLED.match, name.parts[1:-1])) for name in names]
    if all(kept) or not any(kept):
        return None
    skipped = f"{kept.count(False):,} images without labels, such as {names[kept.index(False)]}"
    return _named(found.samples[kept], None, [*found.remarks, f"Skipped {skipped}."])


def _named(samples: Array, classes: Array | None, remarks: list[str]) -> Found:
    """By the file's name, then with one folder more each time, wherever that tells them apart."""
    names = _paths(samples)
    depths = range(1, max(len(name.parts) for name in names) + 1)
    ways = [["/".join(name.parts[-depth:]) for name in names] for depth in depths]
    return Found(samples, classes, remarks, [way for way in ways if len(set(way)) == len(way)])


def read_pictures(path: Path, store: ImageStore, options: Options) -> Found | None:
    """None if there are no images in class folders, or with labels from elsewhere none at all."""
    images, skipped = _all_images(path, store, anywhere=not options.takes_own_labels)
    skipped = [name for name in skipped if name.name != Path(options.labels or "").name]
    remark = f"Skipped what is no image in a class folder: {len(skipped)} files, such as "
    remarks = [f"{remark}{name}." for name in skipped[:1]]
    if images and not options.takes_own_labels:
        images.sort(key=lambda image: _counting(image[0]))
        return _named(store.index([location for _, location in images]), None, remarks)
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
    return _named(dataset.samples, np.array(dataset.class_names)[dataset.labels], remarks)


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


def choose_view(samples: Array, store: ImageStore) -> list[str]:
    """Give the store a view if any image needs one. Returns remarks on what will be done."""
    names, counts = list(map(os.fsdecode, samples["name"].tolist())), Counter[str]()
    blank, undecided = list[int](), list[int]()

    def pictures() -> Iterator[Picture]:
        for number, data in enumerate(store.files(samples)):
            picture = open_picture(data, names[number])
            is_clear = picture.opacity is not None
            counts.update(turned=int(picture.was_turned), deep=int(picture.is_deep))
            counts.update(clear=int(is_clear))
            if picture.is_deep or is_clear:  # its look depends on the view
                undecided.append(number)
            elif _is_blank(picture.pixels):
                blank.append(number)
            yield picture

    view = View.of(pictures())
    if counts.total():
        store.set_view(view)
    shown = zip(undecided, store.images(samples[undecided]), strict=True)
    blank += [number for number, image in shown if _is_blank(np.asarray(image))]
    ground = "white" if view.background == WHITE else "black"
    said = {
        "turned": "were turned upright, as their EXIF tags say.",
        "clear": f"are transparent, and lie over {ground}.",
        "deep": f"have over 8 bits. In all of them, {view.low:g} is black and {view.high:g} white.",
    }
    remarks = [f"{counts[kind]:,} images {text}" for kind, text in said.items() if counts[kind]]
    if blank:
        remarks.append(
            f"Warning: {len(blank):,} of the {len(names):,} images come out blank, such as "
            f"{names[min(blank)]}. Look at them before you trust the result."
        )
    return remarks


def _is_blank(pixels: Array) -> bool:
    channels = np.atleast_3d(pixels)
    return all(np.ptp(channels[:, :, at]) <= BLANK_RANGE for at in range(channels.shape[2]))
