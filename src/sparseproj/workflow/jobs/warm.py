"""One process for each run loads the libraries, and forks every job. Loading takes most jobs longer
than their work.

Snakemake still starts `scripts/start.py` for a job. That hands its files, arguments and environment
to the fork, and ends as the fork does. On a cluster, with conda, and off Linux, there is no fork.
"""

import atexit
import fcntl
import gc
import json
import multiprocessing.connection
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from sparseproj.workflow.jobs.entry import ENVIRONMENT, collect_garbage_seldom

ADDRESS = "SPARSEPROJ_WARM"  # in the environment of the jobs
# For the jobs of each rule. Neither torch nor faiss is among them, as the two must never meet.
MODULES = {
    "quantize": ["sparseproj.measure.prepared"],
    "classify": ["sparseproj.measure.compute"],
    "table": ["sparseproj.figures.tables", "sparseproj.figures.provenance"],
    "render": ["sparseproj.figures.plots.kinds"],
    "judge": ["sparseproj.audit.evaluate"],
}
FEWEST_JOBS = 3


def start_server(rules: list[str]) -> None:
    """For the jobs of these rules. It ends with this process."""
    if sys.platform != "linux" or len(rules) < FEWEST_JOBS:
        return
    folder = tempfile.mkdtemp()  # which only its owner can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as listener, suppress(OSError):  # the path may be too long
        listener.bind(address := f"{folder}/jobs")
        listener.listen()
        own = [str(listener.fileno()), *(rule for rule in MODULES if rule in rules)]
        library = {"PYTHONPATH": os.environ["SPARSEPROJ_LIBRARY"]}
        # It inherits this, so that Ctrl-C cannot interrupt its imports.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *own],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | ENVIRONMENT | library,
        )
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        atexit.register(server.communicate)  # which closes its input, and waits
        os.environ[ADDRESS] = address


def _rehearse() -> None:
    """Use the kernels that most sweeps need, which compiles them or loads them from the disk."""
    import numpy as np

    from sparseproj.learn.knn import pairwise_correct
    from sparseproj.projection import sign_matrix

    rng, labels = np.random.default_rng(0), np.arange(40) % 3
    # Features lie off the origin, and copies of them tie.
    floats = np.tile(rng.standard_normal((20, 64), np.float32) + 2, (2, 1))
    for rows in (floats, np.int8(floats)):
        projected = sign_matrix(8, 64, 2, rng).project(rows)
        pairwise_correct(projected, labels, projected, labels, [5], "euclidean")


def _warming_up(rules: list[str]) -> Iterator[float]:
    """In steps, between which jobs can start. Each gives the seconds to wait for the next."""
    rehearsal = None
    if "classify" in rules:  # compiling takes long, so it goes on beside the first jobs
        rehearsal = multiprocessing.get_context("fork").Process(target=_rehearse, daemon=True)
        rehearsal.start()
    for module in (module for rule in rules for module in MODULES[rule]):
        import_module(module)
        yield 0
    if "render" in rules:
        import_module("sparseproj.figures.plots.canvas").warm_up()
    while rehearsal and not multiprocessing.connection.wait([rehearsal.sentinel], 0):
        yield 0.2
    if rehearsal:
        _rehearse()
    gc.freeze()  # or each fork would copy the pages of all these objects


def _serve(listener: socket.socket, rules: list[str]) -> socket.socket:
    """Returns in each fork, with its connection."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    steps, wait = _warming_up(rules), 0.0
    while sys.stdin not in (ready := select.select([listener, sys.stdin], [], [], wait)[0]):
        if not ready:
            wait = next(steps, 3600)
            continue
        connection = listener.accept()[0]
        if not os.fork():
            return connection
        connection.close()
    for rehearsal in multiprocessing.active_children():
        rehearsal.terminate()
    os._exit(0)  # the run waits for this, and unloading the libraries takes a second


def _take_over(connection: socket.socket) -> NoReturn:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for number, file in enumerate(socket.recv_fds(connection, 1, 3)[1]):
        os.dup2(file, number)
    with connection.makefile("rb") as stream:
        request = stream.readline()
    # When the other side ends, as by Snakemake's signal, SIGIO ends this job.
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([connection], [], [], 0)[0]:  # it has ended already
        os._exit(1)
    sys.argv, environment, folder = json.loads(request)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    # The job's faults show as they would in a process of its own.
    status = 1
    try:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        runpy.run_path(sys.argv[0], run_name="__main__")
        status = 0
    except KeyboardInterrupt:
        os._exit(128 + signal.SIGINT)
    except SystemExit as end:
        print(end.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    with suppress(BrokenPipeError):
        sys.stdout.flush()
        connection.send(bytes([status]))
    os._exit(status)


if __name__ == "__main__":
    collect_garbage_seldom()
    with socket.socket(fileno=int(sys.argv[1])) as own_listener:
        own_connection = _serve(own_listener, sys.argv[2:])
    _take_over(own_connection)
