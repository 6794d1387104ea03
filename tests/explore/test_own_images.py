"""Users' images are decoded as a viewer shows them, and their labels are found."""

import io
import json
import os
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from samples import encoded, pack, picture

from sparseproj.errors import InputError
from sparseproj.explore.readers import load
from sparseproj.inputs.datasets.images import ImageStore, decode_as_stored
from sparseproj.inputs.sources.copies import checksum

RAMP = np.arange(256, dtype=np.uint8).reshape(8, 32)
# The second image spans half the range, and must still do so when it is decoded.
PAIR = [RAMP, RAMP // 2]


def turned(pixels):
    stream, exif = io.BytesIO(), Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(pixels)).save(stream, "PNG", exif=exif)
    return stream.getvalue()


def deep_tiff(pixels, **options):
    tifffile.imwrite(stream := io.BytesIO(), np.asarray(pixels, np.uint16), **options)
    return stream.getvalue()


def deep_png(*channels):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in np.dstack(channels))
    header = b"IHDR" + struct.pack(">IIBBBBB", 32, 8, 16, {2: 4, 3: 2}[len(channels)], 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        map(chunk, [header, b"IDAT" + zlib.compress(rows), b"IEND"])
    )


def inked(shade, opacity):
    return encoded(np.dstack([np.full_like(opacity, shade)] * 3 + [opacity]))


@pytest.fixture
def read(tmp_path):
    def read(files, name="set", labels=None, **options):
        (tmp_path / "store").mkdir(exist_ok=True)
        store, paths = ImageStore(tmp_path / "store"), [pack(tmp_path / name, files)]
        paths += [pack(tmp_path, {"labels.csv": labels.encode()}) / "labels.csv"] if labels else []
        dataset = load.read(paths, store, **options)
        return dataset, [np.asarray(i.convert("L"), int) for i in store.images(dataset.samples)]

    return read


@pytest.mark.parametrize(
    ("encode", "remark"),
    [
        (turned, "10 images were turned upright"),
        (lambda pixels: inked(0, 255 - pixels), "lie over white"),
        (lambda pixels: inked(255, pixels), "lie over black"),
        (lambda pixels: encoded(pixels.astype(np.uint16)), "0 is black and 255 white"),
        (
            lambda pixels: encoded(4 * pixels.astype(np.int32) - 1000, "TIFF"),
            "-1000 is black and 20",
        ),
        (lambda pixels: encoded(pixels / np.float32(255), "TIFF"), "0 is black and 1 white"),
        (lambda pixels: deep_png(pixels, pixels, pixels), "0 is black and 255 white"),
        (lambda pixels: deep_png(pixels, np.full((8, 32), 65535)), "0 is black and 255 white"),
        (
            lambda pixels: b"P6 32 8 65535\n" + pixels.repeat(3).astype(">u2").tobytes(),
            "0 is black and 255 white",
        ),
        (
            lambda pixels: deep_tiff([pixels] * 3, photometric="rgb", planarconfig="separate"),
            "0 is black and 255 white",
        ),
        (lambda pixels: deep_tiff(255 - pixels, photometric="miniswhite"), "is black and"),
    ],
)
def test_what_a_viewer_shows_with_one_scale_for_the_set(read, encode, remark):
    dataset, images = read({f"{'ab'[i % 2]}/{i}.png": encode(PAIR[i % 2]) for i in range(10)})
    assert np.abs(np.array([images[0], images[-1]]) - PAIR).max() <= 1
    assert [remark in said for said in dataset.remarks] == [True]


def test_the_papers_images_are_taken_as_they_are_stored():
    assert np.array_equal(decode_as_stored(turned(RAMP), "a"), np.rot90(RAMP))
    assert np.asarray(decode_as_stored(inked(7, RAMP), "a")).tolist() == [[[7] * 3] * 32] * 8


def test_blank_images_get_a_warning(read):
    files = {f"{'ab'[i % 2]}/{i}.png": encoded(RAMP * (i != 4)) for i in range(10)}
    (remark,) = read(files)[0].remarks
    assert "1 of the 10 images come out blank, such as set/a/4.png" in remark


LABELS = "id,kind\n" + "".join(f"{i},{'xyz'[i % 3]}\n" for i in reversed(range(12)))
FLAT = {f"{i}.jpg": encoded(picture(i % 3, i)) for i in range(12)}
KAGGLE = {f"{folder}/{name}": data for name, data in FLAT.items() for folder in ("train", "test")}
KAGGLE |= {"train.csv": LABELS.encode(), "sample_submission.csv": b"id,kind\n0,x\n"}


@pytest.mark.parametrize(
    ("files", "name", "labels"),
    [
        (FLAT, "set", LABELS),
        (FLAT | {"labels.csv": LABELS.encode()}, "set", None),
        (KAGGLE, "set", None),
        (KAGGLE, "set.zip", LABELS),
        (
            {f"{i}.sad": FLAT[f"{i}.jpg"] for i in range(12)},
            "set.tgz",
            LABELS.replace(",", ".sad,"),
        ),
    ],
)
def test_a_flat_folder_with_a_table_of_labels(read, files, name, labels):
    dataset, images = read(files, name, labels)
    assert [dataset.class_names[label] for label in dataset.labels] == list("xyz" * 4)
    assert np.array_equal(images[10], Image.fromarray(picture(1, 10)).convert("L"))


def test_a_flat_folder_without_labels_names_the_remedy(read):
    with pytest.raises(InputError, match="labels=FILE"):
        read(FLAT)


def kinds_in(dataset):
    return [dataset.class_names[label] for label in dataset.labels]


def test_a_named_column_counts_before_the_folders(read):
    files = {f"{'ab'[i // 5]}/{i}.png": encoded(PAIR[i % 2]) for i in range(10)}
    rows = "".join(f"{name},{'xy'[at % 2]}\n" for at, name in enumerate(files))
    table = {"metadata.csv": f"file_name,pattern\n{rows}".encode()}
    assert kinds_in(read(files | table, label="pattern")[0]) == ["x", "y"] * 5
    with pytest.raises(InputError, match="label= has no meaning for bare"):
        read(files, "bare", label="pattern")


@pytest.mark.parametrize("table", ["metadata.csv", "metadata.jsonl"])
def test_each_split_has_its_own_table_and_the_same_names(read, table):
    files = {}
    for split, kinds in (("train", "xyxyxy"), ("valid", "yyyxxx")):
        rows = [{"file_name": f"{at}.png", "label": kind} for at, kind in enumerate(kinds)]
        lines = ["file_name,label", *(",".join(row.values()) for row in rows)]
        text = "\n".join(lines if table.endswith("csv") else map(json.dumps, rows))
        files[f"{split}/{table}"] = text.encode()
        files |= {f"{split}/{r['file_name']}": encoded(PAIR[r["label"] == "y"]) for r in rows}
    dataset, images = read(files)
    assert kinds_in(dataset) == ["xy"[int(image.max() < 200)] for image in images]
    assert len(images) == 12


def test_a_huge_image_is_not_called_broken(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10**6)
    with pytest.raises(InputError, match="above the limit of 2 megapixels"):
        decode_as_stored(encoded(np.zeros((1500, 1500), np.uint8)), "a")


def test_any_replaced_file_is_noticed_whatever_its_size_and_date(tmp_path, plan):
    folder = pack(
        tmp_path / "set", {f"{'ab'[i % 2]}/{i}.bmp": encoded(RAMP, "BMP") for i in range(10)}
    )

    def marks():
        own = plan(dataset=str(folder))
        (name,) = (name for name in own.catalogue.datasets if name.startswith("own_"))
        return own.supply.order(name)["stamp"], checksum(folder)

    before, last = marks(), folder / "b/9.bmp"
    assert marks() == before
    status = last.stat()
    last.write_bytes(encoded(RAMP // 2, "BMP"))
    os.utime(last, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert set(marks()).isdisjoint(before)


def in_splits(**labels):
    files = {}
    for split, kinds in labels.items():
        rows = [f"{at}.png" + f",{kind}" * (kind is not None) for at, kind in enumerate(kinds)]
        header = "file_name" + ",label" * (kinds[0] is not None)
        files[f"{split}/metadata.csv"] = "\n".join([header, *rows]).encode()
        files |= {f"{split}/{at}.png": encoded(PAIR[at % 2]) for at in range(len(kinds))}
    return files


def test_the_splits_tables_share_their_classes(read):
    dataset, _ = read(in_splits(train=["cat", "1"] * 5, valid=["Cat", "1.0"]))
    assert kinds_in(dataset) == ["cat", "1"] * 6


@pytest.mark.parametrize("withheld", ["", "-1", None])
def test_a_test_folder_whose_table_has_no_labels_is_skipped(read, withheld):
    dataset, _ = read(in_splits(train=["x", "y"] * 5, test=[withheld] * 6))
    assert kinds_in(dataset) == ["x", "y"] * 5
    assert "Skipped 6 images in folders without labels." in dataset.remarks
