"""Whether an output is still what today's settings and code would make, judged by its stamp.

Snakemake keeps such records in `.snakemake/`, which is often left behind when results are copied.
It then goes by the files' times alone, and a copy scrambles those. So this module tells it which
outputs are stale, and puts the times of the others back in order.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sparseproj.jobs._stamps import (
    content_hash,
    inputs_hash,
    outputs_hash,
    read_stamp,
    short_hash,
    write_stamp,
)


class RuleJob(NamedTuple):
    params: str
    inputs: list[str]
    outputs: list[str]


class Lineage:
    """Each method takes the path of any one output of a job.

    `job_behind` gives that job, or None for a path that no job will make.
    """

    def __init__(self, job_behind: Callable[[str], RuleJob | None]) -> None:
        self._job = cache(job_behind)
        self._content_hash = cache(content_hash)
        self.settings_hash = cache(self._settings_hash)
        self.is_stale = cache(self._is_stale)

    def accept(self, path: str) -> None:
        """Stamp an output as up to date, for `snakemake --touch`."""
        if job := self._job(path):
            hashes = (content_hash(Path(source)) for source in job.inputs)
            write_stamp(list(map(Path, job.outputs)), self.settings_hash(path), inputs_hash(hashes))

    def is_altered(self, path: str) -> bool:
        """Whether a file of its job is no longer what that wrote."""
        job = self._job(path)
        outputs = list(map(Path, job.outputs if job else []))
        stamp = job and read_stamp(outputs)
        return bool(stamp and stamp.outputs and stamp.outputs != outputs_hash(outputs))

    def has_these_settings(self, path: str) -> bool:
        """Whether it was made with today's settings and code, whatever became of its inputs."""
        job = self._job(path)
        stamp = job and read_stamp(list(map(Path, job.outputs)))
        return bool(stamp and stamp.settings == self.settings_hash(path) and os.path.exists(path))

    def _settings_hash(self, path: str) -> str:
        """Over the params of its job and of all earlier ones, back to the features."""
        if not (job := self._job(path)):
            return ""
        # A picture depends on its table alone, so that equal tables give equal files.
        is_picture = job.outputs[0].endswith(".png")
        sources = [] if is_picture else [path for path in job.inputs if not _is_shard(path)]
        earlier = map(self.settings_hash, sources)
        return short_hash(job.params.encode(), *(text.encode() for text in earlier))

    def _is_stale(self, path: str) -> bool:
        """Whether it exists, but was made with other settings or code, or from other inputs."""
        job = self._job(path)
        if not job or not any(map(os.path.exists, job.outputs)):
            return False
        stamp = read_stamp(list(map(Path, job.outputs)))
        if not stamp or stamp.settings != self.settings_hash(path):
            return True
        # This also puts the inputs' times in order, which must happen before ours.
        has_stale_inputs = any([self.is_stale(source) for source in job.inputs])  # noqa: C419
        # Intermediates may have been deleted to save space, or not have been passed on.
        present = [Path(source) for source in job.inputs if os.path.exists(source)]
        is_whole = len(present) == len(job.inputs)
        if is_whole and stamp.inputs != inputs_hash(map(self._content_hash, present)):
            return True
        if is_whole or not has_stale_inputs:
            _make_no_older(list(map(Path, job.outputs)), present)
        return False


def _is_shard(path: str) -> bool:
    return Path(path).parts[-3:-2] == ("features",) and Path(path).name.isdecimal()


def _timed(path: Path) -> Path:
    """The file whose time Snakemake reads."""
    marker = path / ".snakemake_timestamp"
    return marker if path.is_dir() and marker.exists() else path


def _make_no_older(outputs: list[Path], inputs: list[Path]) -> None:
    newest = max((_timed(path).stat().st_mtime_ns for path in inputs), default=0)
    for path in map(_timed, outputs):
        with suppress(OSError):  # it is missing, or not ours to change
            if path.stat().st_mtime_ns < newest:
                os.utime(path, ns=(newest, newest))
