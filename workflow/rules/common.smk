# The plan, the command that every rule runs, and the checks around a run.

import json
import os
import re
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from snakemake.io import is_callable
from snakemake.iocontainers import Wildcards

ROOT = Path(workflow.basedir)
# The library beside this workflow, so that a second checkout runs its own code.
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

import sparseproj
from sparseproj.acquire._refusals import OUTAGE, REFUSALS
from sparseproj.errors import InputError
from sparseproj.jobs._lineage import Lineage, RuleJob
from sparseproj.jobs._stamps import short_hash
from sparseproj.jobs.redaction import without_secrets
from sparseproj.jobs.storage import read_record, remove, write_record
from sparseproj.plan.pipeline import Pipeline
from sparseproj.plan.stages import _resources as sizes
from sparseproj.plan.stages._crosscheck import crosscheck_params
from sparseproj.plan.stages._damage import is_damaged
from sparseproj.plan.stages._reports import Slide, report_inputs, report_params
from sparseproj.plan.stages._settling import settle_inputs, settle_params
from sparseproj.plan.terminal._command_line import (
    is_started_over,
    require_profile,
    start_over,
    with_names_as_typed,
)
from sparseproj.plan.terminal._scheduler import one_job_for_each_gpu, stop_without_deadlock
from sparseproj.plan.terminal._slurm import notice_lost_jobs


@contextmanager
def one_clear_message():
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {without_secrets(str(error))}")


with one_clear_message():
    if workflow.is_main_process:
        require_profile(sys.argv, ROOT, workflow.overwrite_workdir is not None)
        if not is_started_over():
            remove(OUTAGE)
    given = workflow.config_settings
    typed = with_names_as_typed(config, given.config_args or (), given.configfiles)
    # A node of a cluster plans again, when the files that decided `auto` may have changed.
    CHOICES = Path(f".snakemake/choices-{short_hash(repr(sorted(typed.items())).encode())}.json")
    is_told = not workflow.is_main_process and CHOICES.exists()
    plan = Pipeline(ROOT, typed | (read_record(CHOICES) if is_told else {}))

settings, measuring = plan.settings, plan.measuring
# A sweep's grid is checked when a target first asks for it, which is inside an input function.
measuring.requests._request = one_clear_message()(measuring.requests._request)
MEASURING_RULES = ("classify", "cluster")
RESULTS = plan.data.folder
LOGS = f"results/logs/{settings.data}"
ENVIRONMENT = str(ROOT / "envs" / "conda.yaml")
STARTED = time.time()

# Paths travel in the environment: in a command or in params, moving the checkout would rerun it all.
in_conda = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
os.environ.update(
    SPARSEPROJ_PYTHON="python" if in_conda else sys.executable,
    SPARSEPROJ_ROOT=str(ROOT),
    SPARSEPROJ_LIBRARY=str(Path(sparseproj.__file__).parents[1]),
)


def command(script, *inputs, options=(), stamped=True):
    """The shell line for `scripts/<script>.py`, with these named inputs and resources.

    BLAS gets one thread: the jobs bring their own, so that no sum depends on the core count.
    glibc keeps freed arrays for the next grid point, which saves faulting their pages in again.
    Matplotlib gets a backend that is always there: notebooks export one that may not be.
    The params go to standard input, because with a large grid they are too long for an argument.
    With `exec`, a signal reaches the script itself.
    """
    return " ".join(
        [
            "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1",
            "MALLOC_MMAP_THRESHOLD_=268435456 MALLOC_TRIM_THRESHOLD_=536870912 MPLBACKEND=agg",
            'PYTHONPATH="$SPARSEPROJ_LIBRARY" exec "$SPARSEPROJ_PYTHON" -P',
            f'"$SPARSEPROJ_ROOT"/scripts/{script}.py',
            *(f"--input {name} {{input.{name}:q}}" for name in inputs),
            *(f"--option {name} {{resources.{name}:q}}" for name in options),
            *["--made-from {params.made_from}"] * stamped,
            "--output {output:q} --threads {threads} --log {log:q} <<< {params.job:q}",
        ]
    )


def job_behind(path):
    """What the rules say of the job that makes a path."""
    stamped = (one for one in workflow.rules if "made_from" in one.params.keys())
    if not (maker := next((one for one in stamped if one.is_producer(path)), None)):
        return None
    wildcards, inputs = Wildcards(fromdict=maker.get_wildcards(path)), []
    for name, given in maker.input.items():
        if name != "stale":
            paths = given(wildcards) if is_callable(given) else given.apply_wildcards(wildcards)
            inputs += [str(paths)] if isinstance(paths, str) else paths
    if any(path.startswith(f"{RESULTS}/kept/") for path in inputs):  # see DataPlan.dataset_input
        return None
    outputs = [str(output.apply_wildcards(wildcards)) for output in maker.output]
    return RuleJob(maker.params.job(wildcards), inputs, outputs)


lineage = Lineage(job_behind)
# Newer than every output. A job reruns if it has this as an input that is not marked `ancient`.
CHANGED = ".snakemake/settings_or_code"
if workflow.is_main_process:
    Path(CHANGED).parent.mkdir(exist_ok=True)
    Path(CHANGED).write_text(f"{STARTED}\n")


def made_from(wildcards, output):
    return lineage.settings_hash(str(output[0]))


@cache
def stamps_decide():
    """They take the place of Snakemake's own records, unless the user has switched those off."""
    triggers = {kind.name: kind for kind in workflow.dag_settings.rerun_triggers}
    if not workflow.is_main_process or "PARAMS" not in triggers:
        return False
    workflow.dag_settings.rerun_triggers = frozenset([type(triggers["PARAMS"]).MTIME])
    return True


def if_stale(rule):
    """An input that reruns a job whose output is damaged, or was made from something else."""

    @one_clear_message()
    def trigger(wildcards):
        path = str(getattr(rules, rule).output[0]).format(**wildcards)
        must_run = stamps_decide() and (
            lineage.is_stale(path) or is_damaged(plan, lineage, rule, wildcards, path)
        )
        return CHANGED if must_run else ancient(CHANGED)

    return trigger


def accept_what_was_touched():
    for job in workflow.dag.toposorted() if workflow.touch else []:
        for path in (str(each.output[0]) for each in job if each.output):
            if os.path.exists(path):
                lineage.accept(path)


def is_on_slurm():
    return bool(workflow.executor_plugin) and workflow.executor_plugin.name == "slurm"


def cpus(wanted):
    return min(wanted, (is_on_slurm() and sizes.cpus_of_a_slurm_node()) or wanted)


def megabytes(wildcards):
    return sizes.sweep_megabytes(
        plan.data, wildcards.get("features") or wildcards.sweep.split("-")[0]
    )


def gpus(can_use_one, devices=("cuda",)):
    return int(bool(can_use_one) and settings.device.startswith(devices))


def features_are_forced():
    asked = workflow.dag_settings
    return asked.forceall or bool({"download", "decode", "features"} & set(asked.forcerun))


def is_demanded(folder):
    named = (*workflow.dag_settings.targets, *workflow.dag_settings.forcerun)
    return features_are_forced() or any(Path(path).parent == Path(folder) for path in named)


def is_forced(sweep):
    asked = workflow.dag_settings
    name = "cluster" if "-kmeans-" in sweep else "classify"
    return not workflow.touch and (asked.forceall or name in asked.forcerun)


plan.data.is_demanded, measuring.is_forced = is_demanded, is_forced


def refuse_target(wildcards):
    sys.exit(f"Error: {plan.unknown_target(wildcards.name)}")


def own_data_outputs(wildcards):
    with one_clear_message():
        return plan.explore_inputs()


def built_so_far(wildcards):
    with one_clear_message():
        return plan.publish_inputs()


def what_to_settle(wildcards):
    with one_clear_message():
        return settle_inputs(plan)


def built_in_this_run(wildcards):
    """The figures that are asked for beside `verify` or `crosscheck`, which wait for them."""
    asked, files = workflow.dag_settings.targets, plan.lazy_targets()
    files["all"] = files["audit"] = lambda: plan.audit_inputs()["figures"]
    return [file for target in sorted(asked) for file in files.get(target, list)()]


def slide_of(wildcards):
    with one_clear_message():
        return Slide(plan, wildcards.origin, wildcards.name, built_in_this_run(wildcards))


def what_to_crosscheck(wildcards):
    script = ROOT / "scripts/crosscheck.py"
    return crosscheck_params(script, plan, lineage, built_in_this_run(wildcards))


def computed_claims_if_built(wildcards):
    """As an input, so that they are brought up to date before `verify` reads them."""
    is_asked = bool({"all", "audit"} & set(workflow.dag_settings.targets))
    return [
        path for path in plan.result_files(["computed_claims"]) if is_asked or os.path.exists(path)
    ]


def planned(rule):
    return [job for job in workflow.dag.needrun_jobs() if job.rule.name == rule]


def before_any_job():
    stop_without_deadlock()
    one_job_for_each_gpu(workflow, settings.device)
    if is_on_slurm():
        notice_lost_jobs(job.resources for job in workflow.dag.needrun_jobs() if not job.is_local)
    with one_clear_message():
        asked = workflow.dag_settings
        asks_again = asked.forceall or "download" in asked.forcerun
        if asks_again and REFUSALS.exists() and not workflow.touch and not is_started_over():
            remove(REFUSALS)
            start_over()
        stems = [job.wildcards.stem for job in planned("table")]
        sources = [job.wildcards.source for job in planned("download")]
        plan.check_inputs(sources, stems)
        if not workflow.touch and plan.fallback.fetch_or_give_way(sources):
            start_over()
        write_record(CHOICES, plan.fallback.choices)
        measuring.make_room({job.wildcards.sweep for r in MEASURING_RULES for job in planned(r)})
        replaced = [] if workflow.touch else planned("features")
        plan.data.protect_features({Path(job.output[0]) for job in replaced}, features_are_forced())


wildcard_constraints:
    source=r"\w+",
    dataset=r"\w+",
    features=r"\w+",
    sweep=r"[\w-]+",
    shard=r"\d+",
    part=r"\d+",
    result=r"\w+",
    stem="|".join(re.escape(stem) for stem in plan.figures if "explore/" not in stem)
    + (r"|explore/[^/]+/(?:svm_|kmeans_)?[kd]_sweep" if plan.own else ""),
