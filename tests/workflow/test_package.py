import shutil
import sys

import pandas as pd
import pytest
import samples
import torch
from running import SMALL, copy_checkout, run
from samples import pack
from torchvision import models


@pytest.mark.long
def test_the_installed_command_in_an_empty_folder(tmp_path):
    """Installs a wheel apart from the checkout, which is then deleted."""
    source, site, empty = copy_checkout(tmp_path / "source"), tmp_path / "site", tmp_path / "é mpty"
    pip = [sys.executable, "-m", "pip"]
    alone = ["--no-deps", "--no-index", "--no-build-isolation"]
    run([*pip, "wheel", *alone, "--wheel-dir", "wheels", str(source)], tmp_path)
    run(
        [*pip, "install", *alone, "--target", str(site), *map(str, tmp_path.glob("wheels/*"))],
        tmp_path,
    )
    shutil.rmtree(source)
    pack(empty / "data/cifar-10-binary.tar.gz", samples.cifar(10, "binary"))
    torch.manual_seed(0)
    torch.save(models.resnet18().state_dict(), empty / "data/resnet18-f37072fd.pth")
    config = ["data=full", "offline=True", *(f"{key}={value}" for key, value in SMALL.items())]
    command = [
        str(site / "bin/sparseproj"),
        "figure2",
        "norm_replication",
        "verify",
        "--config",
        *config,
    ]
    output = run(command, empty, PYTHONPATH=str(site))
    assert str(site / "sparseproj/pipeline") in next(empty.glob(".snakemake/log/*")).read_text()
    assert "identical" in output
    assert (empty / "figures/full/norm/replication.pdf").read_bytes().startswith(b"%PDF")
    assert len(pd.read_csv(empty / "figures/full/ternary/figure2.csv")) == 18
