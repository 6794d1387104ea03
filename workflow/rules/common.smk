# The plan, the command that every rule runs, and the checks around a run.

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
from sparseproj.errors import InputError
from sparseproj.plan.pipeline import Pipeline


@contextmanager
def one_clear_message():
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


with one_clear_message():
    plan = Pipeline(ROOT, config)

settings = plan.settings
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


def command(script, *inputs, options=()):
    """The shell line for `scripts/<script>.py`, with these named inputs and resources.

    BLAS gets one thread: the jobs bring their own, so that no sum depends on the core count.
    glibc keeps freed arrays for the next grid point, which saves faulting their pages in again.
    """
    return " ".join(
        [
            "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1",
            "MALLOC_MMAP_THRESHOLD_=268435456 MALLOC_TRIM_THRESHOLD_=536870912",
            'PYTHONPATH="$SPARSEPROJ_LIBRARY" "$SPARSEPROJ_PYTHON" -P',
            f'"$SPARSEPROJ_ROOT"/scripts/{script}.py',
            *(f"--input {name} {{input.{name}:q}}" for name in inputs),
            *(f"--option {name} {{resources.{name}:q}}" for name in options),
            "--output {output:q} --threads {threads} --log {log:q} --params {params.job:q}",
        ]
    )


def gpus(can_use_one, devices=("cuda",)):
    return int(bool(can_use_one) and settings.device.startswith(devices))


def features_are_forced():
    asked = workflow.dag_settings
    return asked.forceall or bool({"download", "decode", "features"} & set(asked.forcerun))


def is_demanded(folder):
    named = (*workflow.dag_settings.targets, *workflow.dag_settings.forcerun)
    return features_are_forced() or any(Path(path).parent == Path(folder) for path in named)


plan.data.is_demanded = is_demanded


def refuse_target(wildcards):
    sys.exit(f"Error: {plan.unknown_target(wildcards.name)}")


def own_data_outputs(wildcards):
    with one_clear_message():
        return plan.explore_inputs()


def built_so_far(wildcards):
    with one_clear_message():
        return plan.publish_inputs()


def built_in_this_run(wildcards):
    """The figures that are asked for beside `verify`, so that it waits for them."""
    asked, files = workflow.dag_settings.targets, plan.lazy_targets()
    files["all"] = files["audit"] = lambda: plan.audit_inputs()["figures"]
    return [file for target in sorted(asked) for file in files.get(target, list)()]


def computed_claims_if_built(wildcards):
    """As an input, so that they are brought up to date before `verify` reads them."""
    is_asked = bool({"all", "audit"} & set(workflow.dag_settings.targets))
    return [
        path for path in plan.result_files(["computed_claims"]) if is_asked or os.path.exists(path)
    ]


def planned(rule):
    return [job for job in workflow.dag.needrun_jobs() if job.rule.name == rule]


def before_any_job():
    with one_clear_message():
        plan.check_inputs([job.wildcards.source for job in planned("download")])
        replaced = [] if workflow.touch else planned("features")
        plan.data.protect_features({Path(job.output[0]) for job in replaced}, features_are_forced())


wildcard_constraints:
    source=r"\w+",
    dataset=r"\w+",
    features=r"\w+",
    axis="[kd]",
    variant=r"\w+",
    sweep=r"[\w-]+",
    shard=r"\d+",
    part=r"\d+",
    result=r"\w+",
    stem="|".join(re.escape(stem) for stem in plan.figures if "explore/" not in stem)
    + (r"|explore/[^/]+/[kd]_sweep" if plan.own else ""),
