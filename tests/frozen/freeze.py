"""Store what a release leaves on a user's disk, on tiny inputs: `freeze.py COMMIT`.

Run it once for each release, with `tests/support` on PYTHONPATH. `test_upgrade.py` opens that.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import samples
import torch
from loopback import Server
from running import ROOT
from torchvision import models

CONFIG = {"data": "full", "data_dir": "inputs", "dct_size": [5, 4], "k_ratios": [0.5], "k_max": 2}
CONFIG |= {"repeats": 2, "points_per_job": 3, "shard_size": 30_000}
TARGETS = ["figure1", "mnist_pixels_features", "cifar10_resnet18_features"]
PICKLING = """
import pickle, numpy as np, sparseproj as sp
X = np.random.default_rng(0).standard_normal((40, 12))
models = [sp.SparseSignProjection(6, 2, 0), sp.SparseBinaryProjection(6, 2, 0),
          sp.TopKSparsifier(3), sp.TernaryQuantizer("mean"), sp.BinaryQuantizer(),
          sp.SphericalKMeans(3, 100, 0)]
if hasattr(sp, "FamilyProjection"):
    open("mine.py", "w").write("def draw(m, n, rng): return rng.random((m, n))")
    names = "gaussian", "binary", "signed", "sparse", "very_sparse", "srht", "mine.py"
    models += [sp.FamilyProjection(6, name, random_state=0) for name in names]
    models += [sp.CountSketchProjection(6, 2, 0), sp.HadamardProjection(6, 0)]
found = [(m.fit(X), m.predict(X) if hasattr(m, "predict") else m.transform(X)) for m in models]
[m.transform(X.astype("f4")) for m in models[6:]]  # a matrix keeps what it lays out for those
pickle.dump((X, found), open("models.pickle", "wb"))
"""
REBUILT = ["results/full/decoded", "results/full/quantized", "results/full/matrices", ".snakemake"]


def write_inputs(folder):
    samples.pack(folder, samples.mnist())
    samples.pack(folder / "cifar10", samples.cifar(10, "folders", 3, 1))
    # Each tensor repeats one value, so that the file is small.
    shapes = models.resnet18().state_dict().items()
    weights = {key: torch.full((), 0.01).to(t.dtype).expand(t.shape) for key, t in shapes}
    torch.save(weights, folder / "resnet18-f37072fd.pth")
    for path in folder.rglob("*"):
        os.utime(path, (1e9, 1e9))


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def freeze(commit, top, server):
    release, work = top / "release", top / "work"
    subprocess.run(["git", "-C", ROOT, "archive", "-o", top / "release.tar", commit], check=True)
    shutil.unpack_archive(top / "release.tar", release, filter="data")
    write_inputs(work / "inputs")
    server.files["faces"] = samples.pack(top / "faces.zip", samples.yaleb()).read_bytes()
    source = {"url": server.url("faces"), "sha256": samples.sha256(server.files["faces"])}
    (work / "config.json").write_text(json.dumps(CONFIG | {"sources": {"yaleb": source}}))
    flags = ["-s", release / "Snakefile", "--configfile", "config.json"]
    environment = os.environ | {"PYTHONPATH": str(release / "src"), "HF_HUB_OFFLINE": "1"}
    for command in (["-m", "snakemake", *TARGETS, *flags], ["-c", PICKLING]):
        subprocess.run([sys.executable, *command], cwd=work, env=environment, check=True)
    for path in REBUILT:
        shutil.rmtree(work / path)
    for suffix in ("png", "pdf"):
        (work / f"figures/full/ternary/figure1.{suffix}").unlink()
    with tarfile.open(Path(__file__).with_name(f"{commit}.tar.xz"), "w:xz") as archive:
        archive.add(work, ".", filter=anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server() as loopback:
        freeze(sys.argv[1], Path(folder), loopback)
