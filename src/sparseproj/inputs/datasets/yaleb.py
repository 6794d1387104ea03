"""Extended Yale B, cropped (Georghiades et al. 2001; Lee et al. 2005)."""

import re
from dataclasses import replace
from pathlib import Path

from sparseproj.inputs.datasets.dataset import Dataset, require
from sparseproj.inputs.datasets.images import Collection, ImageStore, is_image
from sparseproj.inputs.sources.archives import walk

# Leaves out the ambient-light images, the `.pgm.bad` files and the logs.
FACE = re.compile(r"(yaleB\d\d)_P00A[+-]\d{3}E[+-]\d\d", re.IGNORECASE)
PUBLISHED_COUNTS = (2414, 0, 38)
PUBLISHED_PIXEL_SUM = 5_415_691_899


def read(paths: list[Path], store: ImageStore) -> Dataset:
    faces, seen = Collection(store), set()
    for entry in walk(paths):
        face = FACE.fullmatch(entry.name.stem)
        if face and is_image(entry.name) and entry.name.stem not in seen:
            seen.add(entry.name.stem)  # an archive may lie beside its unpacked copy
            faces.add(entry, face[1].lower())
    require(seen, paths, "faces named like yaleB01_P00A+000E+00.pgm")
    dataset = faces.dataset()
    pixel_sum = store.pixel_sum(dataset.samples)
    complete = dataset.counts() == PUBLISHED_COUNTS and pixel_sum == PUBLISHED_PIXEL_SUM
    return replace(dataset, complete=complete)
