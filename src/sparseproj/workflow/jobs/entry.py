"""What a script in `scripts/` is handed, and how it reports."""

import argparse
import errno
import gc
import json
import logging
import re
import resource
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from sparseproj.base.messages import log, without_secrets
from sparseproj.errors import InputError
from sparseproj.workflow.jobs.gpus import gpu_of_its_own
from sparseproj.workflow.jobs.stamps import content_hash, inputs_hash, write_stamp

Params = TypeVar("Params")
# BLAS gets one thread: the jobs bring their own, so that no sum depends on the core count.
# glibc keeps freed arrays for the next grid point, which saves faulting their pages in again.
# Matplotlib gets a backend that is always there: notebooks export one that may not be.
ENVIRONMENT = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(2**28),
    "MALLOC_TRIM_THRESHOLD_": str(2**29),
    "MPLBACKEND": "agg",
}


@dataclass(frozen=True)
class Job(Generic[Params]):
    """`params` decide the result, and `threads` and `options` do not."""

    params: Params
    inputs: dict[str, list[Path]]
    outputs: list[Path]
    threads: int
    options: dict[str, str]

    def input(self, name: str) -> Path:
        (path,) = self.inputs[name]
        return path

    @property
    def output(self) -> Path:
        (path,) = self.outputs
        return path

    @property
    def function(self) -> Any:
        """The one of the library that its params name, as `module:function`."""
        module, name = cast(Any, self.params)["function"].split(":")
        return getattr(import_module(f"sparseproj.{module}"), name)


class _Redacting(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


def collect_garbage_seldom() -> None:
    """Python's own pace takes a good part of importing, compiling and drawing."""
    gc.set_threshold(50_000)


def command(script: str, *inputs: str, options: Sequence[str] = (), stamped: bool = True) -> str:
    """A rule's shell line for `scripts/<script>.py`, with these named inputs and resources.

    The params go to standard input, because with a large grid they are too long for an argument.
    With `exec`, a signal reaches the script itself.
    """
    words = [
        *(f"{name}={value}" for name, value in ENVIRONMENT.items()),
        'PYTHONPATH="$SPARSEPROJ_LIBRARY" exec "$SPARSEPROJ_PYTHON" -P',
        f'"$SPARSEPROJ_ROOT"/scripts/start.py scripts/{script}.py',
        *(f"--input {name} {{input.{name}:q}}" for name in inputs),
        *(f"--option {name} {{resources.{name}:q}}" for name in options),
        *["--made-from {params.made_from}"] * stamped,
        "--output {output:q} --threads {threads} --log {log:q}",
        "3>&2 2>{log:q} <<< {params.job:q}",
    ]
    return " ".join(words)


def run(main: Callable[[Job[Params]], None]) -> None:
    """Call `main` with the job on the command line. Faults that a user can mend get one line."""
    collect_garbage_seldom()
    parser = argparse.ArgumentParser()
    parser.add_argument("--input", nargs="+", action="append", default=[], help="NAME PATH...")
    parser.add_argument("--output", nargs="*", type=Path, default=[])
    parser.add_argument("--option", nargs=2, action="append", default=[])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--made-from", help="the hash of the settings and code, for the stamp")
    parser.add_argument("--log", type=Path, required=True)
    args = parser.parse_args()
    params, options = json.loads(sys.stdin.read()), dict(args.option)
    inputs = {name: [Path(path) for path in paths if path] for name, *paths in args.input}
    logging.raiseExceptions = False  # a full disk must not bury its own message
    start = time.monotonic()
    try:
        handler = logging.FileHandler(args.log, "w", encoding="utf-8")
        handler.setFormatter(_Redacting())
        logging.basicConfig(handlers=[handler])
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        log.info("params: %s", json.dumps(params))
        with gpu_of_its_own() if options.get("gpu", "0") != "0" else nullcontext():
            main(Job(params, inputs, args.output, args.threads, options))
        if args.made_from:
            hashes = (content_hash(path) for paths in inputs.values() for path in paths)
            write_stamp(args.output, args.made_from, inputs_hash(hashes))
    except InputError as error:
        _fail(str(error))
    except Exception as error:
        log.exception("The job failed.")
        if isinstance(error, OSError) and _is_out_of_space(error):
            _fail(f"Cannot write: {error}. Free some disk space and run again; nothing is lost.")
        cause = f"{type(error).__name__}: {error}"
        _fail(f"The job crashed ({cause:.300}). Its traceback is in {args.log}.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    log.info("done in %.1f s, peak memory %.0f MB", time.monotonic() - start, megabytes)


def _is_out_of_space(error: OSError) -> bool:
    # NumPy reports a short write without an error number.
    is_short = error.errno is None and re.search(r"\d+ requested and \d+ written", str(error))
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or bool(is_short)


def _fail(message: str) -> None:
    log.error("Error: %s", message)
    sys.exit(f"Error: {without_secrets(message)}")
