"""The cases in which Snakemake's executor for SLURM would misjudge a job, or wait for ever."""

import os
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")  # the executor takes the first


class _States(dict[str, str]):
    """What `squeue` says. It lists each job from its submission until some time after its end."""

    def __contains__(self, job: object) -> bool:
        return True

    def __missing__(self, job: str) -> str:
        # The executor then goes by the job's outputs, and tries again if they are missing.
        return "UNKNOWN"


def notice_lost_jobs(resources: Iterable[Mapping[str, Any]]) -> None:
    """Count a preempted job as cancelled, since none is requeued, and a forgotten one as ended.

    `resources` are those of the jobs to be submitted. A job is forgotten only if `squeue` has
    answered for all of their clusters, and for hidden partitions too.
    """
    import snakemake_executor_plugin_slurm as executor

    ask, clusters = executor.query_job_status, sorted(set(map(_cluster, resources)))
    scopes = [f" --all --clusters={shlex.quote(name)}" if name else " --all" for name in clusters]

    async def mended(command: str, logger: Any) -> Any:
        is_queue = command.startswith("squeue")
        states, spent = _States() if is_queue else {}, 0.0
        for scope in scopes if is_queue else [""]:
            found, seconds = await ask(command + scope, logger)
            if found is None:  # told so, the executor would lose track of all its jobs
                return {}, spent
            # sacct says "CANCELLED by 1000", which the executor does not know.
            words = {job: state.partition(" ")[0] for job, state in found.items()}
            states.update({j: word.replace("PREEMPTED", "CANCELLED") for j, word in words.items()})
            spent += seconds
        return states, spent

    executor.query_job_status = mended


def _cluster(resources: Mapping[str, Any]) -> str:
    """Empty for the one that `sbatch` takes by itself."""
    named = (*map(resources.get, CLUSTER_RESOURCES), os.environ.get("SBATCH_CLUSTERS"))
    return str(next(filter(None, named), ""))
