"""The settings that were given, but change nothing for the targets of a run."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from sparseproj.errors import InputError
from sparseproj.measure.design import OWN
from sparseproj.workflow.internals import PlannedJob
from sparseproj.workflow.plan.catalogue import BYTES, COMPARE, Sweep
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.recomputing import FREE
from sparseproj.workflow.plan.settings import load_settings, read_yaml

# Those that say where or how the work is done, or that choose among the jobs.
ALWAYS_USED = {*FREE.split(), "data", "points_per_job", "readings", "mad_input"}
# These rules plan sweeps for themselves, from any setting.
PLANNING = {"crosscheck", "publish", "recompute", "settle"}
# What these do shows in `_work`. Any other rule uses the settings that its docstring names.
TRACED = {"quantize", "project", "classify", "cluster", "timing", "resume", "simulate", "table"}
USERS = {
    "dataset": "The target explore does.",
    "families": "The figures against k and d on a data set do, and so do compare and explore.",
}
USERS["codes"] = USERS["families"]


def unused_settings(plan: Pipeline, jobs: list[PlannedJob], typed: Iterable[str]) -> list[str]:
    """A line for each. A config file serves many targets, so of other settings than the user's
    own data and methods, only those count that were `typed` on the command line."""
    given = {key: plan.given[key] for key in USERS if getattr(plan.settings, key)}
    unused = [f"{key}={given[key]}. {USERS[key]}" for key in given if not _reaches(key, plan, jobs)]
    traced = TRACED if plan.own else TRACED | {"decode", "features"}
    named = re.findall(r"\w+", " ".join(job.settings for job in jobs if job.rule not in traced))
    if PLANNING.isdisjoint(job.rule for job in jobs):
        others = (key for key in typed if key not in {*ALWAYS_USED, *USERS, *named})
        unused += [f"{key}." for key in others if _changes_nothing(key, plan, jobs)]
    return [f"Note: this target does not use {setting}" for setting in unused]


def _reaches(key: str, plan: Pipeline, jobs: list[PlannedJob]) -> bool:
    if key == "dataset":
        return any("own_" in path or "explore/" in path for job in jobs for path in job.outputs)
    rules = {job.rule for job in jobs}
    sweeps = [Sweep.named(job.wildcards["sweep"]) for job in jobs if "sweep" in job.wildcards]
    if "crosscheck" in rules or any(one.reading == OWN or one.form == BYTES for one in sweeps):
        return True
    files = plan.measuring.requests.own_files
    takes_families = "candidates" in rules or any(one.form == COMPARE for one in sweeps)
    return takes_families and not set(files.named[key]).isdisjoint(files.families)


def _changes_nothing(key: str, plan: Pipeline, jobs: list[PlannedJob]) -> bool:
    """Whether it differs from its default, and yet the same work is planned without it."""
    given = {name: value for name, value in plan.given.items() if name != key}
    defaults = read_yaml(plan.root / "config.yaml")
    if load_settings(defaults, given) != load_settings(defaults, plan.given):
        with suppress(InputError, KeyError):  # without it, these jobs cannot be planned
            pairs = zip(_work(plan, jobs), _work(Pipeline(plan.root, given), jobs), strict=True)
            return all(ours == others for ours, others in pairs)
    return False


def _work(plan: Pipeline, jobs: list[PlannedJob]) -> Iterator[object]:
    for job in jobs:
        if job.rule == "quantize" and Sweep.named(job.wildcards["sweep"]).reading != OWN:
            yield plan.measuring.requests[job.wildcards["sweep"]]
        elif job.rule == "decode":
            yield plan.data.decode(job.wildcards["dataset"])
        elif job.rule == "features":
            yield plan.data.method(job.wildcards["features"])
        elif job.rule == "simulate":
            yield plan.theory[job.wildcards["result"]]
        elif job.rule == "table":
            yield plan.figures[job.wildcards["stem"]]
