import sys

from running import ROOT, run

MODULE = """
import numpy as np
from sparseproj.learn.machine.jit import compiled

@compiled
def first(values):
    return values[0]

print(first(np.int32([3])), first(np.float32([3])), sum(first.stats.cache_hits.values()))
"""


def test_a_cache_entry_for_other_types_is_not_run(tmp_path):
    (tmp_path / "kernel.py").write_text(MODULE)
    places = {"PYTHONPATH": str(ROOT / "src"), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def output():
        return run([sys.executable, "kernel.py"], tmp_path, **places).split()

    assert [output(), output()] == [["3", "3.0", "0"], ["3", "3.0", "2"]]
    for_ints, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_ints.read_bytes())  # as two jobs that compile at once can leave it
    assert output() == ["3", "3.0", "1"]


def test_kernels_compile_with_nowhere_to_cache_them(tmp_path):
    # Files in the way of each folder, as permissions would not stop root.
    (tmp_path / "kernel.py").write_text(MODULE)
    (tmp_path / "__pycache__").touch()
    blocked = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], "/dev/null/cache")
    output = run([sys.executable, "kernel.py"], tmp_path, PYTHONPATH=str(ROOT / "src"), **blocked)
    assert output.split() == ["3", "3.0", "0"]


def test_an_empty_cache_file_is_a_miss(tmp_path):
    (tmp_path / "kernel.py").write_text(MODULE)
    places = {"PYTHONPATH": str(ROOT / "src"), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    hits = []
    for emptied in ("none", "*.nbc", "*.nbi", "none"):
        for path in tmp_path.rglob(emptied):
            path.write_bytes(b"")
        hits.append(run([sys.executable, "kernel.py"], tmp_path, **places).split()[-1])
    assert hits == ["0", "0", "0", "2"]
