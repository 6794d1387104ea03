"""Every use of Snakemake's internals. `pyproject.toml` allows only the versions that were tried."""

import atexit
import logging
import os
import re
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.common.configfile import load_configfile
from snakemake.io import is_callable
from snakemake.iocontainers import Wildcards
from snakemake.logging import logger

from sparseproj.errors import InputError
from sparseproj.workflow.jobs.gpus import SHARED_OUT, usable_gpus
from sparseproj.workflow.plan.staleness import Demands, RuleJob

STARTED_OVER = "SPARSEPROJ_STARTED_OVER"  # is set in the environment by `start_over`
CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")  # the executor takes the first
ROUTINE_EVENTS = ("workflow_started", "job_info", "job_started", "job_finished", "resources_info")
ROUTINE_LINES = re.compile(
    r"Building DAG|Using shell|Select jobs|Conda environments: ignored|Job stats|Elapsed time|"
    r"Activating conda|"
    r"Some jobs were triggered|Rules with provenance|Complete log|\d+ jobs have \w+ provenance"
)


class PlannedJob(NamedTuple):
    rule: str
    wildcards: Mapping[str, str]
    outputs: list[str]
    logs: list[str]
    is_needed: bool
    is_finished: bool
    settings: str = ""  # those that its rule's docstring names


class Engine:
    def __init__(self, workflow: Any) -> None:
        self._workflow, given, output = workflow, workflow.config_settings, workflow.output_settings
        self.is_main, self.cores = workflow.is_main_process, workflow.resource_settings.cores or 1
        self.has_moved = workflow.overwrite_workdir is not None
        self.config_entries, self.config_files = given.config_args or (), given.configfiles
        methods = workflow.deployment_settings.deployment_method
        self.uses_conda = any(method.name == "CONDA" for method in methods)
        self.is_silent = any(kind.name in ("ALL", "PROGRESS") for kind in output.quiet or ())
        flags = output.dryrun, output.printshellcmds, output.verbose, output.debug_dag, output.quiet
        self.has_output_flags = any(flags)

    def demands(self) -> Demands:
        asked, touch = self._workflow.dag_settings, self._workflow.touch
        return Demands(frozenset(asked.targets), frozenset(asked.forcerun), asked.forceall, touch)

    @property
    def runs_jobs_here(self) -> bool:
        """On this machine, and with this Python."""
        methods = self._workflow.deployment_settings.deployment_method
        return bool(self._workflow.local_exec and not methods)

    @property
    def is_on_slurm(self) -> bool:
        return getattr(self._workflow.executor_plugin, "name", None) == "slurm"

    @cached_property
    def leaves_reruns_to_us(self) -> bool:
        """Stamps take the place of Snakemake's records, unless the user has switched those off."""
        asked = self._workflow.dag_settings
        if not self.is_main or not any(kind.name == "PARAMS" for kind in asked.rerun_triggers):
            return False
        asked.rerun_triggers = frozenset([type(next(iter(asked.rerun_triggers))).MTIME])
        return True

    def job_behind(self, path: Path) -> RuleJob | None:
        """What the rules that stamp their outputs say of the job that makes a path."""
        stamped = (one for one in self._workflow.rules if "made_from" in dict(one.params.items()))
        if not (rule := next((one for one in stamped if one.is_producer(str(path))), None)):
            return None
        named = rule.get_wildcards(str(path))
        wildcards, inputs = Wildcards(fromdict=named), list[Path]()
        for given in (given for name, given in rule.input.items() if name != "stale"):
            paths = given(wildcards) if is_callable(given) else given.apply_wildcards(wildcards)
            inputs += map(Path, [str(paths)] if isinstance(paths, str) else paths)
        outputs = [Path(str(output.apply_wildcards(wildcards))) for output in rule.output]
        script = Path(self._workflow.basedir, re.findall(r"scripts/\w+\.py", rule.shellcmd)[-1])
        return RuleJob(rule.name, named, script, rule.params.job(wildcards), inputs, outputs)

    def make_no_older(self, outputs: list[Path], inputs: list[Path]) -> None:
        def timed(path: Path) -> Path:
            return marker if (marker := path / ".snakemake_timestamp").exists() else path

        newest = max((timed(path).stat().st_mtime_ns for path in inputs), default=0)
        for path in map(timed, outputs):
            with suppress(OSError):  # it is missing, or not ours to change
                if path.stat().st_mtime_ns < newest:
                    os.utime(path, ns=(newest, newest))

    def jobs(self) -> list[PlannedJob]:
        """All that the targets rest on, in the order of the rules' chain."""
        dag, found = self._workflow.dag, []
        for job in (job for level in dag.toposorted() for job in level):
            files = list(map(str, job.output)), list(map(str, job.log))
            state = dag.needrun(job), dag.finished(job)
            settings = (job.rule.docstring or "").partition("Settings:")[2]
            wildcards = dict(job.wildcards.items())
            found.append(PlannedJob(job.rule.name, wildcards, *files, *state, settings))
        return found

    def wanted_files(self) -> list[str]:
        targets = self._workflow.dag.targetjobs
        return [str(path) for job in targets for path in (*job.input, *job.output)]

    def prepare_scheduler(self, device: str) -> None:
        """Call this once it exists, and before it starts any job."""
        workflow, needed = self._workflow, list(self._workflow.dag.needrun_jobs())
        # Its handler of SIGTERM takes a lock that the interrupted thread may be holding.
        stop = signal.getsignal(signal.SIGTERM)
        if callable(stop) and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, lambda *a: threading.Thread(target=stop, args=a).start())
        workflow.scheduler._schedule_reevalutation = partial(_wake_later, workflow.scheduler)
        if self.is_on_slurm:
            notice_lost_jobs(job.resources for job in needed if not job.is_local)
        # One job for each GPU, unless the user has set a limit. A cluster hands out its own.
        if workflow.local_exec and any(job.resources.get("gpu") for job in needed):
            os.environ[SHARED_OUT] = " ".join(gpus := usable_gpus(device))
            if gpus and "gpu" not in workflow.scheduler.global_resources:
                workflow.register_resource("gpu", len(gpus))
                workflow.scheduler.global_resources["gpu"] = len(gpus)  # or no job would use one up

    def at_early_end(self, dry_run: Callable[[], None], nothing_to_do: Callable[[], None]) -> None:
        """Such runs call no handler, so this watches for their last lines."""

        def watch(record: logging.LogRecord) -> bool:
            if str(record.msg).startswith(("Nothing to be done", "This was a dry-run")):
                (dry_run if self._workflow.output_settings.dryrun else nothing_to_do)()
            return True

        logger.addFilter(watch)


def _wake_later(scheduler: Any, seconds: float) -> None:
    """As the scheduler's own timer, for which a finished run would wait a second."""
    timer = threading.Timer(seconds, scheduler._open_jobs.release)
    timer.daemon = True
    timer.start()


def shorten_output(on_progress: Callable[[int, int], None]) -> None:
    """Keep routine lines from the terminal. Snakemake's log still has them."""
    errors: list[object] = []

    def is_shown(record: Any) -> bool:
        text, event = str(record.msg), getattr(getattr(record, "event", None), "value", None)
        errors.extend([record] * (record.levelno >= logging.ERROR))
        # A failed job's command fills a screen with its params. Both logs have them.
        if hasattr(record, "shellcmd"):
            record.shellcmd = None
        if event == "progress":
            on_progress(record.done, record.total)
        if event == "progress" or re.match(r"RuleException:\s+CalledProcessError", text):
            return False
        is_routine = event in ROUTINE_EVENTS or ROUTINE_LINES.match(text)
        return not is_routine or (bool(errors) and text.startswith("Complete log"))

    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(is_shown)


def refusal_of_config(path: str) -> Exception | None:
    try:
        load_configfile(path)
    except Exception as error:  # its loaders raise many kinds
        return error
    return None


def start_over() -> None:
    """End this run and start the same command again: Snakemake cannot change its planned jobs."""
    if "snakemake.cli" not in sys.modules:  # a program that calls Snakemake must not run twice
        raise InputError("The jobs have changed with the weights. Run the workflow again.")
    os.environ[STARTED_OVER] = "1"
    # At exit, Snakemake has released its lock and is back in the folder where it was started.
    atexit.register(os.execv, sys.executable, [sys.executable, *sys.orig_argv[1:]])
    sys.exit(0)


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
