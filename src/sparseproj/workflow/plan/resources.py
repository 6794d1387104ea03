"""The memory and the CPUs that a job asks for."""

import math
import os
import subprocess
from functools import cache

from sparseproj.base.threads import usable_cores
from sparseproj.workflow.plan.data import DataPlan

LEAST_MEGABYTES, MOST_MEGABYTES = 800, 6000
BYTES_PER_VALUE = 20  # the features, their projection, and the learner's copies of that
NETWORK_MEGABYTES, NETWORK_THREADS = 3000, 4
MOST_CORES = 8


def sweep_megabytes(data: DataPlan, features: str) -> int:
    """For a job that reads a feature set. Larger ones are read in blocks, hence the limit."""
    values = data.samples(features) * data.dimension(features)
    return min(LEAST_MEGABYTES + BYTES_PER_VALUE * values // 10**8 * 100, MOST_MEGABYTES)


def features_megabytes(data: DataPlan, features: str) -> int:
    has_network = data.extractor(features).architecture is not None
    return NETWORK_MEGABYTES if has_network else sweep_megabytes(data, features)


def features_threads(data: DataPlan, features: str, cores: int) -> int:
    """A stand-in's job spends so long on loading its network that it leaves cores to others."""
    most = NETWORK_THREADS if data.samples(features) else min(NETWORK_THREADS, -(-cores // 2))
    return most if data.weights(features) else 1


def cores_for(megabytes: int) -> int:
    """How many cores' shares of this machine's memory a job needs."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 10**6
    return min(math.ceil(megabytes * usable_cores() / memory), MOST_CORES)


@cache
def cpus_of_a_slurm_node() -> int | None:
    """The most CPUs that every partition can give. A job that asks for more waits for ever."""
    try:
        command = ["sinfo", "--noheader", "--Node", "--format=%R %c"]
        listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
        nodes = [(name, int(cpus)) for name, cpus in map(str.split, listing.stdout.splitlines())]
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    return min(dict(sorted(nodes)).values(), default=None)
