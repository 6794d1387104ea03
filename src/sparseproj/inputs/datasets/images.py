"""Image files: keeping track of where they lie and of their classes, and decoding them."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path, PurePosixPath

import numpy as np
from PIL import Image, UnidentifiedImageError

from sparseproj.base.arrays import Array
from sparseproj.base.storage import read_record, write_record
from sparseproj.errors import InputError
from sparseproj.inputs.datasets import parquet
from sparseproj.inputs.datasets.dataset import Dataset, labelled
from sparseproj.inputs.datasets.viewer import Picture, View, read_picture
from sparseproj.inputs.sources.archives import LFS_POINTER, OPENING, Entry, read_span

SUFFIXES = {".bmp", ".gif", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
# The content decides among these. Pillow's other formats include EPS, which runs a program.
FORMATS = ("JPEG", "PNG", "PPM", "BMP", "GIF", "TIFF", "WEBP")
PACKED, VIEW = "images.bin", "view.json"
Location = tuple[bytes, bytes, int, int]
Batch = tuple[Array, Array]  # pixels and labels


def split_folder(name: PurePosixPath) -> str:
    """The name of the folder above the class folder; `train.tar` counts as `train`."""
    return name.parent.parent.name.lower().partition(".")[0]


def is_image(name: PurePosixPath) -> bool:
    return name.suffix.lower() in SUFFIXES


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings(action="ignore"):  # broken EXIF does not touch the pixels
            yield Image.open(io.BytesIO(data), formats=FORMATS)
    except Image.DecompressionBombError as error:
        limit = f"{2 * (Image.MAX_IMAGE_PIXELS or 0) // 10**6} megapixels"
        raise InputError(f"The image {name} is above the limit of {limit}. Shrink it.") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        if data.startswith(OPENING):
            raise InputError(f"The image {name} is {LFS_POINTER}.") from error
        cause = "not an image" if isinstance(error, UnidentifiedImageError) else error
        raise InputError(f"The image {name} is broken ({cause}). Replace or remove it.") from error


def open_picture(data: bytes, name: str) -> Picture:
    with _opened(data, name) as image:
        return read_picture(image, data)


def decode_as_stored(data: bytes, name: str) -> Image.Image:
    """For the papers' data sets: as torchvision reads them, without EXIF or transparency."""
    with _opened(data, name) as image:
        image.load()
        if image.mode.startswith("I"):  # Pillow would clip 16 bits, not scale them
            return Image.fromarray((np.asarray(image).clip(0, 65535) >> 8).astype(np.uint8))
        if image.mode == "F":
            raise ValueError("floating-point pixels have no fixed range")
        return image.convert("L" if image.mode in ("1", "L", "LA") else "RGB")


def parquet_pixels(entry: Entry, columns: tuple[str, str], shape: tuple[int, ...]) -> Batch:
    pixels, labels = [], []
    for row in parquet.rows(entry, *columns):
        pixels.append(np.asarray(decode_as_stored(row.data, str(row.name))))
        labels.append(row.label)
        if pixels[-1].shape != shape:
            raise InputError(
                f"The image {row.name} has the shape {pixels[-1].shape}, not {shape}. "
                "Move the file away if it is of another data set."
            )
    return np.array(pixels, np.uint8).reshape(-1, *shape), np.array(labels, np.int64)


class ImageStore:
    """Notes where each image lies. Only those in compressed archives are copied, into `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def keep(self, entry: Entry) -> Location:
        """(name, file, offset, size); an empty file means the store's own.

        In a location that names a Parquet file, the offset is the number of a row.
        """
        name = os.fsencode(entry.name)
        if entry.span:
            return name, os.fsencode(entry.span[0]), *entry.span[1:]
        data = entry.read()
        with (self.folder / PACKED).open("ab") as packed:
            offset = packed.tell()
            packed.write(data)
        return name, b"", offset, len(data)

    def index(self, locations: list[Location]) -> Array:
        """The locations as one array, which can be memory-mapped."""
        name = max((len(at[0]) for at in locations), default=0)
        file = max((len(at[1]) for at in locations), default=0)
        texts = [("name", f"S{name + 1}"), ("file", f"S{file + 1}")]
        return np.array(locations, [*texts, ("offset", "i8"), ("size", "i8")])

    def images(self, samples: Array) -> Iterator[Image.Image]:
        if samples.dtype.names is None:
            yield from (Image.fromarray(pixels) for pixels in samples)
            return
        view = self.view()
        for name, data in zip(map(os.fsdecode, samples["name"]), self.files(samples), strict=True):
            yield view.show(open_picture(data, name)) if view else decode_as_stored(data, name)

    def set_view(self, view: View) -> None:
        write_record(self.folder / VIEW, asdict(view))

    def view(self) -> View | None:
        """None if the pixels are taken as they are stored."""
        path = self.folder / VIEW
        return View(**read_record(path)) if path.exists() else None

    def files(self, samples: Array) -> Iterator[bytes]:
        for _, file, offset, size in samples.tolist():
            path = os.fsdecode(file) or str(self.folder / PACKED)
            in_parquet = path.endswith(parquet.SUFFIX)
            yield parquet.image_at(path, offset) if in_parquet else read_span(path, offset, size)

    def common_size(self, samples: Array) -> str | None:
        """As "84 x 84", if a hundred images from all over a set have one size: it was shrunk."""
        sizes = {image.size for image in self.images(samples[:: max(1, len(samples) // 100)])}
        return "{} x {}".format(*sizes.pop()) if len(sizes) == 1 else None

    def pixel_sum(self, samples: Array) -> int:
        """The sum of all 8-bit values, by which a set is known however it was packed."""
        arrays = map(np.asarray, self.images(samples)) if samples.dtype.names else [samples]
        return sum(int(pixels.sum(dtype=np.int64)) for pixels in arrays)


class Collection:
    def __init__(self, store: ImageStore) -> None:
        self._store = store
        self.locations: list[Location] = []
        self.classes: list[str] = []
        self._is_test: list[bool] = []
        self._names: list[str] = []

    def add(self, entry: Entry, label: str, is_test: bool = False) -> None:
        self.add_kept(self._store.keep(entry), entry.name.name, label, is_test)

    def add_kept(self, location: Location, name: str, label: str, is_test: bool) -> None:
        self.locations.append(location)
        self.classes.append(label)
        self._is_test.append(is_test)
        self._names.append(name)

    def add_if_in_split(self, entry: Entry, test_folders: tuple[str, ...]) -> None:
        """Keep an image at `train/<class>/`, or at the same depth in one of `test_folders`."""
        split = split_folder(entry.name)
        if is_image(entry.name) and split in ("train", *test_folders):
            self.add(entry, entry.name.parent.name, split != "train")

    def dataset(self) -> Dataset:
        """The images, sorted by split, class and file name."""
        return labelled(self._store.index(self.locations), self.classes, self._is_test, self._names)
