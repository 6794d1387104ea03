import os
from itertools import islice
from pathlib import Path

# Before NumPy loads: test processes run side by side, and spinning BLAS threads would fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# timm may not reach its hub, and no test may find the weights that the developer happens to have.
os.environ.update(HF_HUB_OFFLINE="1", HF_HOME=os.devnull, TORCH_HOME=os.devnull)
os.environ.pop("HF_HUB_CACHE", None)
os.environ.pop("HUGGINGFACE_HUB_CACHE", None)
os.environ.pop("HF_TOKEN", None)

import numpy as np
import pytest
from hypothesis import Phase, settings
from loopback import Server
from running import ROOT, Project

from sparseproj import projection
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.sources.archives import walk
from sparseproj.learn.search import search
from sparseproj.workflow.plan.pipeline import Pipeline

# Shrinking a failure can take minutes, as each attempt may compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    phases=[Phase.generate],
)
settings.load_profile("seeded")
# Small inputs then reach the kernels for bytes and bits too. Whole runs keep the usual limits.
search.NARROWED_FROM_WORK = projection.BYTES_FROM_ELEMENTS = 0


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def server():
    with Server() as running:
        yield running


@pytest.fixture
def hub(server, tmp_path, monkeypatch):
    """The server as the hub of the programs that a test starts, with an empty cache."""
    monkeypatch.setenv("HF_ENDPOINT", server.url("").rstrip("/"))
    monkeypatch.setenv("HF_HOME", str(tmp_path / "hub"))
    monkeypatch.delenv("HF_HUB_OFFLINE")
    return server


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Plans a run on the papers' data with these settings, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda **config: Pipeline(ROOT, {"data": "full", "offline": True} | config)


def _folder_from(variable, content):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to a folder with {content}")
    return Path(os.environ[variable]).resolve()


@pytest.fixture
def real_data():
    return _folder_from("SPARSEPROJ_DATA", "the data and weights that docs/development.md lists")


@pytest.fixture
def real_samples():
    return _folder_from("SPARSEPROJ_SAMPLES", "the sample archives that docs/development.md lists")


@pytest.fixture
def photographs(real_samples, tmp_path):
    """Three of ImageNet's, which are not square, and the store that decodes them."""
    store = ImageStore(tmp_path)
    entries = islice(walk([real_samples / "imagenet-photos.tar.gz"]), 3)
    return store.index([store.keep(entry) for entry in entries]), store
