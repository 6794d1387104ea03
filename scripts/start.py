"""Run the script that the first argument names. Ctrl-C ends it quietly, at any moment.

Until this begins, Ctrl-C gets a traceback from Python itself. So a job starts with its errors going
to its log, and with the terminal's stream as file 3.
"""

import json
import os
import runpy
import signal
import socket
import sys
from contextlib import suppress


def in_a_warm_process(address: str) -> None:
    """See workflow/jobs/warm.py. This returns only if that process is not there."""
    with (
        socket.socket(socket.AF_UNIX) as connection,
        suppress(ConnectionRefusedError, FileNotFoundError),
    ):
        connection.connect(address)
        socket.send_fds(connection, [b"\n"], [0, 1, 2])
        connection.sendall(json.dumps([sys.argv, dict(os.environ), os.getcwd()]).encode() + b"\n")
        if status := connection.recv(1):
            os._exit(status[0])
        sys.exit("Error: The job was killed, perhaps for lack of memory.")


if __name__ == "__main__":
    try:
        os.dup2(3, 2)
        os.close(3)
        sys.argv[:2] = [os.path.join(os.path.dirname(sys.argv[0]), "..", sys.argv[1])]
        if address := os.environ.get("SPARSEPROJ_WARM"):
            in_a_warm_process(address)
        runpy.run_path(sys.argv[0], run_name="__main__")
    except KeyboardInterrupt:
        os._exit(128 + signal.SIGINT)  # a normal exit would wait for the threads to finish
