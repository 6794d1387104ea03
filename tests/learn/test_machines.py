"""Set-up, devices and clusters, on machines that are mocked."""

import platform
import runpy
import sys
import tomllib
from unittest.mock import MagicMock

import pytest
import torch
from packaging.requirements import Requirement
from running import ROOT, run

from sparseproj.cli import config_fault
from sparseproj.errors import InputError
from sparseproj.learn.machine import devices

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize(
    ("python", "system", "machine", "version", "words"),
    [
        ((3, 13), "Linux", "aarch64", "2.28", ""),
        ((3, 11), "Darwin", "arm64", "14.1", ""),
        ((3, 10), "Linux", "x86_64", "2.36", "Python 3.11 to 3.13"),
        ((3, 14), "Linux", "x86_64", "2.36", "Python 3.11 to 3.13"),
        ((3, 12), "Linux", "x86_64", "2.17", "glibc 2.28"),
        ((3, 12), "Darwin", "x86_64", "15.0", "macOS 14 or newer on ARM"),
        ((3, 12), "Darwin", "arm64", "13.6", "macOS 14"),
    ],
)
def test_a_platform_without_wheels_gets_one_line(
    monkeypatch, python, system, machine, version, words
):
    fault = runpy.run_path(ROOT / "envs/check_platform.py")["fault"]
    answers = {"system": system, "machine": machine, "platform": system}
    for name, answer in (answers | {"libc_ver": ("glibc", version), "mac_ver": [version]}).items():
        monkeypatch.setattr(platform, name, lambda answer=answer: answer)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", python)
        line = fault("default")
    assert words in line
    assert bool(line) == bool(words)


def test_the_lower_bounds_are_the_tested_versions():
    lines = (ROOT / "envs/constraints.txt").read_text().lower().splitlines()[1:]
    pins = {pin.name: str(pin.specifier) for pin in map(Requirement, lines[::-1])}  # the lowest
    for need in map(Requirement, PROJECT["dependencies"]):
        assert need.name == "pip" or pins[need.name].replace("==", ">=") in str(need.specifier)


def test_make_installs_what_the_target_needs():
    def commands(*arguments):
        return run(["make", "--dry-run", "--always-make", *arguments], ROOT, MAKEFLAGS="")

    assert commands().index("check_platform") < commands().index("pip install")
    assert ".[" not in commands()
    assert ".[dev]" in commands("lint")
    assert ("/whl/cpu torch torchvision" in commands("TORCH=cpu")) == (sys.platform == "linux")


@pytest.fixture
def old_gpu(monkeypatch):
    def to(tensor, device):
        raise RuntimeError("CUDA error: no kernel image is available\nFor debugging, ...")

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.Tensor, "to", to)
    devices._lack_of_kernels.cache_clear()
    yield
    devices._lack_of_kernels.cache_clear()


def test_a_gpu_without_kernels_gives_way_to_the_cpu(old_gpu, capsys):
    assert devices.resolve_device("auto") == "cpu"
    (line,) = capsys.readouterr().err.splitlines()
    assert "no kernel image is available). Using the CPU." in line
    with pytest.raises(InputError, match=r"no kernel image.*use device=auto or cpu"):
        devices.resolve_device("cuda")


@pytest.mark.parametrize("said", ["CUDA error: out of memory", "CUBLAS_STATUS_ALLOC_FAILED"])
def test_a_gpu_that_is_full_does_not(old_gpu, monkeypatch, said):
    monkeypatch.setattr(torch.Tensor, "to", MagicMock(side_effect=RuntimeError(said)))
    with pytest.raises(InputError, match=f"{said}.*device=cpu"):
        devices.resolve_device("auto")


def test_a_gpu_that_works_is_taken(old_gpu, monkeypatch):
    monkeypatch.setattr(torch.Tensor, "to", lambda tensor, device: tensor)
    assert devices.resolve_device("auto") == "cuda"


@pytest.mark.parametrize(
    ("flags", "device", "gpus"),
    [([], "auto", 1), ([], "cpu", 0), (["--set-resources", "features:gpu=0"], "auto", 0)],
)
def test_what_jobs_ask_of_slurm(project, flags, device, gpus):
    profile = ["--workflow-profile", str(ROOT / "profiles/slurm"), "-n", *flags]
    targets = "cifar10_resnet18_features", "yaleb_dct_features"
    jobs = project.run(*targets, *profile, device=device).split("\n\n")

    def resources(output):
        return next(job for job in jobs if f"output: results/full/{output}" in job)

    assert f"gpu={gpus}" in resources("features/cifar10")
    assert "gpu=0" in resources("features/yaleb")
    assert "runtime=120" in resources("decoded/cifar10")
    assert "mem_mb=1000" in resources("decoded/cifar10")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--config seed=1 repeats.yaleb=7", 'repeats="{yaleb: 7}"'),
        ("-C repeats[yaleb]=7 -n", 'repeats="{yaleb: 7}"'),
        ("--config=sources.ALLAML.mat.url=x", 'sources="{ALLAML.mat: {url: x}}"'),
        ("--config data=full figure2", "Put targets before --config"),
        ("--config k=5", "Unknown config key 'k'"),
        ("figure2 --config data=full --set-resources features:gpu=0 -n", None),
    ],
)
def test_config_entries_that_snakemake_cannot_parse(arguments, words):
    fault = config_fault(arguments.split())
    assert words in fault if words else fault is None
