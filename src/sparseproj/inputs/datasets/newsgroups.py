"""20 Newsgroups, the `bydate` version."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparseproj.inputs.datasets.dataset import Dataset, labelled, require
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.sources.archives import walk

PUBLISHED_COUNTS = (11_314, 7_532, 20)
PUBLISHED_BYTES = 35_854_868


def read(paths: list[Path], store: ImageStore, drop_headers: bool = True) -> Dataset:
    posts = {}
    for entry in walk(paths):
        split = re.search(r"(train|test)$", entry.name.parent.parent.name)
        if split and entry.name.name.isdigit():
            key = (split[1] == "test", entry.name.parent.name, int(entry.name.name))
            posts[key] = entry.read().decode("latin-1")
    require(posts, paths, "posts at 20news-bydate-train/<group>/<number>")
    texts = list(posts.values())
    size = sum(map(len, texts))
    if drop_headers:
        texts = [re.split(r"\r?\n\r?\n", text, maxsplit=1)[-1] for text in texts]
    is_test, groups, numbers = zip(*posts, strict=True)
    dataset = labelled(np.array(texts, object), groups, is_test, numbers)
    return replace(
        dataset, complete=(dataset.counts(), size) == (PUBLISHED_COUNTS, PUBLISHED_BYTES)
    )
