import sys

from running import ROOT, run

MODULE = """
import numpy as np
from sparseproj.machine.jit import compiled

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
