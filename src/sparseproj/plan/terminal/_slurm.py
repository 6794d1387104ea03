"""Two cases in which Snakemake's executor for SLURM would wait for a job for ever."""

from typing import Any


class _States(dict[str, str]):
    """What `squeue` says. It lists each job from its submission until some time after its end."""

    def __contains__(self, job: object) -> bool:
        return True

    def __missing__(self, job: str) -> str:
        # The executor then goes by the job's outputs, and tries again if they are missing.
        return "UNKNOWN"


def notice_lost_jobs() -> None:
    """Count a preempted job as cancelled, since none is requeued, and a forgotten one as ended."""
    import snakemake_executor_plugin_slurm as executor

    ask = executor.query_job_status

    async def mended(command: str, logger: Any) -> Any:
        states, seconds = await ask(command, logger)
        if states is None:
            return None, seconds
        states = {job: state.replace("PREEMPTED", "CANCELLED") for job, state in states.items()}
        return _States(states) if command.startswith("squeue") else states, seconds

    executor.query_job_status = mended
