"""The AML/ALL leukaemia expression data (Golub et al. 1999), as scikit-feature ships them."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from sparseproj.base.arrays import dense
from sparseproj.errors import InputError
from sparseproj.inputs.datasets.dataset import Dataset, labelled, require
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.sources.archives import walk

PUBLISHED_SHAPE = (72, 7129)
PUBLISHED_MAGNITUDE = 379_679.992  # the sum of |X|


def read(paths: list[Path], store: ImageStore) -> Dataset:
    files = [(e.name, e.read()) for e in walk(paths) if e.name.suffix.lower() == ".mat"]
    require(files, paths, "ALLAML.mat")
    name, data = files[0]
    try:
        stored = {key.upper(): value for key, value in loadmat(io.BytesIO(data)).items()}
        values = dense(stored["X"])
        classes = np.array([str(np.squeeze(y)).removesuffix(".0") for y in stored["Y"].ravel()])
        if len(classes) != len(values) or not np.isfinite(values).all():
            raise ValueError("X needs a row of finite numbers for each label")
    except Exception as error:  # loadmat raises many kinds on a damaged file
        raise InputError(f"Cannot read X and Y of {name} ({error!r}). Replace it.") from error
    complete = values.shape == PUBLISHED_SHAPE and np.bincount(classes == "1").tolist() == [25, 47]
    complete = complete and abs(float(np.abs(values).sum()) - PUBLISHED_MAGNITUDE) < 0.1
    return replace(labelled(values, classes), complete=complete)
