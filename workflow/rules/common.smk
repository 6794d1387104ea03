# The plan, and the glue between it and the rules.

import json
import os
import re
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(workflow.basedir)
# The library beside this workflow, so that a second checkout runs its own code.
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

import sparseproj
from sparseproj.base.messages import without_secrets
from sparseproj.errors import InputError
from sparseproj.workflow.internals import Engine
from sparseproj.workflow.jobs.entry import collect_garbage_seldom, command
from sparseproj.workflow.plan import resources as sizes
from sparseproj.workflow.plan.auditing import Auditing
from sparseproj.workflow.plan.recomputing import USAGE
from sparseproj.workflow.plan.staleness import Lineage
from sparseproj.workflow.start import before_any_job, plan_the_run


@contextmanager
def one_clear_message():
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {without_secrets(str(error))}")


collect_garbage_seldom()
engine, clearly = Engine(workflow), one_clear_message()
plan, recomputing = clearly(plan_the_run)(ROOT, config, engine)
settings, measuring, auditing = plan.settings, plan.measuring, Auditing(plan)
lineage = Lineage(engine, measuring.has_lost)
RESULTS, LOGS = plan.data.folder, f"results/logs/{settings.data}"
ENVIRONMENT, REFERENCE = str(ROOT / "envs/conda.yaml"), ROOT / "figures/reference"
STARTED = time.time()
# Newer than every output. A job reruns if it has this as an input that is not marked `ancient`.
CHANGED = ".snakemake/settings_or_code"
if engine.is_main:
    Path(CHANGED).parent.mkdir(exist_ok=True)
    Path(CHANGED).write_text(f"{STARTED}\n")

# Paths travel in the environment: in a command or in params, moving the checkout would rerun it all.
os.environ.update(
    SPARSEPROJ_PYTHON="python" if engine.uses_conda else sys.executable,
    SPARSEPROJ_ROOT=str(ROOT),
    SPARSEPROJ_LIBRARY=str(Path(sparseproj.__file__).parents[1]),
)


def as_json(params):
    return clearly(lambda wildcards: json.dumps(params(wildcards)))


def made_from(wildcards, output):
    return lineage.settings_hash(Path(output[0]))


def if_stale(rule):
    """A rule's first input. It plans the job, so a fault in the settings shows here, in one line."""

    @clearly
    def trigger(wildcards):
        path = Path(str(getattr(rules, rule).output[0]).format(**wildcards))
        lineage.job(path)
        must_run = engine.leaves_reruns_to_us and lineage.must_run(path)
        return CHANGED if must_run else ancient(CHANGED)

    return trigger


def accept_what_was_touched():
    for job in engine.jobs() if engine.demands().touch else []:
        for path in job.outputs[:1]:
            lineage.accept(Path(path))


def cpus(wanted):
    return min(wanted, (engine.is_on_slurm and sizes.cpus_of_a_slurm_node()) or wanted)


def megabytes(wildcards):
    features = wildcards.get("features") or wildcards.sweep.split("-")[0]
    return sizes.sweep_megabytes(plan.data, features)


def gpus(can_use_one, devices=("cuda",)):
    return int(bool(can_use_one) and settings.device.startswith(devices))


def to_recompute():
    if not recomputing:
        raise InputError(USAGE)
    return recomputing


@clearly
def slide_of(wildcards):
    return plan.slide(wildcards.origin, wildcards.name, auditing.asked_for_too())


wildcard_constraints:
    source=r"\w+",
    dataset=r"\w+",
    features=r"\w+",
    sweep=r"[\w-]+",
    shard=r"\d+",
    part=r"\d+",
    result=r"\w+",
    stem="|".join(re.escape(stem) for stem in plan.figures if "explore/" not in stem)
    + (r"|explore/[^/]+/(?:svm_|kmeans_)?[kd]_sweep" if plan.own and plan.own.figures else ""),
