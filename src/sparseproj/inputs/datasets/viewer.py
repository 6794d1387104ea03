"""Users' images as a viewer shows them: upright, over a background, and with their contrast.

The papers' data sets do not come through here. Their pixels are taken as they are stored.
"""

import io
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from sparseproj.base.arrays import Array

TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
WHITE, BLACK = 255, 0
LIGHT_INK = 200  # ink that is lighter on average would vanish on white
BITS, PHOTOMETRIC, PLANAR = 258, 262, 284  # tags of TIFF


@dataclass(frozen=True)
class Picture:
    """`pixels` are (rows, columns, 1 or 3), as bytes or, if deeper, as floats."""

    pixels: Array
    opacity: Array | None  # from 0 to 1, if any pixel is transparent
    was_turned: bool

    @property
    def is_deep(self) -> bool:
        return bool(self.pixels.dtype != np.uint8)


@dataclass(frozen=True)
class View:
    """How a whole set is shown. In deep images, `low` is black and `high` is white."""

    low: float
    high: float
    background: int

    @classmethod
    def of(cls, pictures: Iterable[Picture]) -> "View":
        ends, ink, area = list[float](), 0.0, 0.0
        for picture in pictures:
            values = picture.pixels
            if picture.is_deep and (finite := values[np.isfinite(values)]).size:
                ends += [float(finite.min()), float(finite.max())]
            if picture.opacity is not None:
                shades = values.mean(axis=2, keepdims=True) / (257 if picture.is_deep else 1)
                ink += float((shades * picture.opacity).sum())
                area += float(picture.opacity.sum())
        background = BLACK if ink > LIGHT_INK * area else WHITE
        return cls(min(ends, default=0), max(ends, default=0), background)

    def show(self, picture: Picture) -> Image.Image:
        """As 8-bit grey or RGB."""
        pixels = picture.pixels
        if picture.is_deep:
            shares = (pixels - self.low) / ((self.high - self.low) or 1)
            pixels = 255 * np.nan_to_num(shares.clip(0, 1))
        if picture.opacity is not None:
            pixels = pixels * picture.opacity + self.background * (1 - picture.opacity)
        pixels = pixels if pixels.dtype == np.uint8 else np.rint(pixels).astype(np.uint8)
        return Image.fromarray(pixels[:, :, 0] if pixels.shape[2] == 1 else pixels)


def read_picture(image: Image.Image, data: bytes) -> Picture:
    """`image` has been opened from `data`, and not yet loaded."""
    deep, turn = deep_pixels(image, data), None
    image.load()
    with suppress(Exception):  # Pillow raises many kinds on broken EXIF
        turn = TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1))

    def values(source: Image.Image) -> Array:
        return np.atleast_3d(np.asarray(source if turn is None else source.transpose(turn)))

    if image.mode.startswith(("I", "F")):
        grey = values(image).astype(np.float64)
        # Pillow turns a TIFF with white as 0 over only if it has 8 bits or fewer.
        is_inverted = getattr(image, "tag_v2", {}).get(PHOTOMETRIC) == 0
        return Picture(65535 - grey if is_inverted else grey, None, turn is not None)
    pixels, opacity = values(image.convert("L" if image.mode in ("1", "L", "LA") else "RGB")), None
    alpha = values(image.convert("RGBA"))[:, :, 3:] if image.has_transparency_data else None
    if alpha is not None and alpha.min() < 255:
        opacity = alpha / 255
    if deep is not None:
        channels = (Image.fromarray(channel) for channel in np.moveaxis(deep.astype("f4"), 2, 0))
        pixels = np.dstack(list(map(values, channels))).astype(np.float64)
    return Picture(pixels, opacity, turn is not None)


def deep_pixels(image: Image.Image, data: bytes) -> Array | None:
    """(rows, columns, 1 or 3), without any alpha. None if Pillow's own pixels are complete.

    `image` has been opened from `data`, and not yet loaded.
    """
    tiles, tags = getattr(image, "tile", []), getattr(image, "tag_v2", {})
    if not tiles or not image.mode.startswith("RGB"):
        return None
    stored = str(args[0] if isinstance(args := tiles[0].args, tuple) and args else args)
    if image.format == "PPM" and tiles[0].codec_name != "raw" and tiles[0].args[-1] > 255:
        body, shape = data[tiles[0].offset :], (image.height, image.width, 3)
        if tiles[0].codec_name == "ppm_plain":
            return np.array(re.sub(rb"#.*", b"", body).split(), int).reshape(shape)
        return np.frombuffer(body, ">u2", int(np.prod(shape))).reshape(shape)
    if tags.get(PLANAR) == 2 and max(tags.get(BITS, [8])) > 8:
        import tifffile  # here, as few images need it

        return np.moveaxis(tifffile.imread(io.BytesIO(data), key=0)[:3], 0, 2)
    if stored == "LA;16B":  # read as four bytes, the first two are the grey
        return np.asarray(_decoded_as("RGBA", image, data)[:, :, :2] @ [[256], [1]])
    if re.fullmatch(r"RGBA?;16[BLN]", stored):  # in the other byte order, Pillow keeps the low byte
        swapped = stored[:-1] + ("L" if stored.endswith("B") else "B")
        high, low = (_decoded_as(layout, image, data)[:, :, :3] for layout in (stored, swapped))
        return np.asarray(256.0 * high + low)
    return None


def _decoded_as(layout: str, image: Image.Image, data: bytes) -> Array:
    other: Any = Image.open(io.BytesIO(data), formats=[image.format or ""])
    other.tile = [
        tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
        for tile in other.tile
    ]
    return np.asarray(other)
