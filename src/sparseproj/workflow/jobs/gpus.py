"""Sharing this machine's GPUs among the jobs of a run, without loading torch."""

import os
import platform
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

VISIBLE = "CUDA_VISIBLE_DEVICES"
SHARED_OUT = "SPARSEPROJ_GPUS"  # what a run tells its jobs: the GPUs from which each takes one
LOCKS = Path(".snakemake/gpus")


def usable_gpus(device: str) -> list[str]:
    """Those that the setting `device` lets jobs choose from, as `CUDA_VISIBLE_DEVICES` names them.

    If it leaves no choice, the list has the setting itself. It is empty if there is no GPU.
    """
    is_apples = (platform.system(), platform.machine()) == ("Darwin", "arm64")
    if device == "cpu":
        return []
    if device not in ("auto", "cuda") or is_apples:
        return [device]
    try:
        command = ["nvidia-smi", "--query-gpu=index", "--format=csv,noheader"]
        listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return []
    allowed = os.environ.get(VISIBLE, listing.stdout).replace(",", " ").split()
    return [name for name in allowed if name != "-1"]


@contextmanager
def gpu_of_its_own() -> Iterator[None]:
    """Let this process see only a GPU that no other job has. torch must not have used one yet.

    If the user allows more jobs than there are GPUs, they are spread evenly.
    """
    gpus = os.environ.get(SHARED_OUT, "").split()
    with ExitStack() as held:
        if len(gpus) > 1:
            os.environ[VISIBLE] = gpus[_first_free_place(held) % len(gpus)]
        yield


def _first_free_place(held: ExitStack) -> int:
    from filelock import FileLock, Timeout  # here, as every job loads this module

    LOCKS.mkdir(parents=True, exist_ok=True)
    place = 0
    while True:
        with suppress(Timeout):
            held.enter_context(FileLock(LOCKS / f"{place}.lock", blocking=False))
            return place
        place += 1
