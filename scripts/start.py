"""Run the script that the first argument names. Ctrl-C ends it quietly, even while it imports."""

import os
import runpy
import signal
import sys
from pathlib import Path

if __name__ == "__main__":
    try:
        runpy.run_path(str(Path(__file__).parents[1] / sys.argv.pop(1)), run_name="__main__")
    except KeyboardInterrupt:
        os._exit(128 + signal.SIGINT)  # a normal exit would wait for the threads to finish
