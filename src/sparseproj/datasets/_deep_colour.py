"""Images with several channels of more than 8 bits, of which Pillow keeps only the high byte."""

import io
import re
from typing import Any

import numpy as np
from PIL import Image

from sparseproj.machine.arrays import Array

BITS, PLANAR = 258, 284  # tags of TIFF


def deep_pixels(image: Image.Image, data: bytes) -> Array | None:
    """(rows, columns, 1 or 3), without any alpha. None if Pillow's own pixels are complete.

    `image` has been opened from `data`, and not yet loaded.
    """
    tiles, tags = getattr(image, "tile", []), getattr(image, "tag_v2", {})
    if not tiles or not image.mode.startswith("RGB"):
        return None
    stored = _layout(tiles[0])
    if image.format == "PPM" and tiles[0].codec_name != "raw" and tiles[0].args[-1] > 255:
        body, shape = data[tiles[0].offset :], (image.height, image.width, 3)
        is_text = tiles[0].codec_name == "ppm_plain"
        values = (
            np.array(re.sub(rb"#.*", b"", body).split(), int)
            if is_text
            else np.frombuffer(body, ">u2", int(np.prod(shape)))
        )
        return values.reshape(shape)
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


def _layout(tile: Any) -> str:
    return str(tile.args[0] if isinstance(tile.args, tuple) and tile.args else tile.args)


def _decoded_as(layout: str, image: Image.Image, data: bytes) -> Array:
    other: Any = Image.open(io.BytesIO(data), formats=[image.format or ""])
    other.tile = [
        tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
        for tile in other.tile
    ]
    return np.asarray(other)
