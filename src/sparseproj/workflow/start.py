"""The start of a run: making its plan, and what must happen before its first job."""

import os
import sys
from pathlib import Path

from sparseproj.base.checksums import short_hash
from sparseproj.base.storage import Record, read_record, remove, write_record
from sparseproj.inputs.sources.ledger import OUTAGE, REFUSALS
from sparseproj.workflow.command_line import require_profile, with_names_as_typed
from sparseproj.workflow.internals import STARTED_OVER, Engine, start_over
from sparseproj.workflow.jobs.warm import start_server
from sparseproj.workflow.plan.measuring import RULES
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.recomputing import SUBJECT, Recomputing, published_settings


def _choices(typed: Record) -> Path:
    """A node of a cluster plans again, when the files that decided `auto` may have changed."""
    return Path(f".snakemake/choices-{short_hash(repr(sorted(typed.items())).encode())}.json")


def plan_the_run(root: Path, config: Record, engine: Engine) -> tuple[Pipeline, Recomputing | None]:
    typed = with_names_as_typed(config, engine.config_entries, engine.config_files)
    if engine.is_main:
        require_profile(sys.argv, root, engine.has_moved)
        if STARTED_OVER not in os.environ:
            remove(OUTAGE)
    # The targets are not known yet, and a node of a cluster has others.
    recomputes = any(typed.get(key) for key in SUBJECT)
    typed, repeats = published_settings(root, typed) if recomputes else (typed, None)
    if not engine.is_main and _choices(typed).exists():
        typed |= read_record(_choices(typed))
    plan = Pipeline(root, typed, engine.demands)
    return plan, Recomputing(plan, repeats) if recomputes else None


def before_any_job(plan: Pipeline, engine: Engine) -> None:
    asked, needed = engine.demands(), [job for job in engine.jobs() if job.is_needed]
    engine.prepare_scheduler(plan.settings.device)
    asks_again = asked.forces("download") and not asked.touch and STARTED_OVER not in os.environ
    if asks_again and REFUSALS.exists():
        remove(REFUSALS)
        start_over()
    sources = [job.wildcards["source"] for job in needed if job.rule == "download"]
    plan.check_inputs(sources, [job.wildcards["stem"] for job in needed if job.rule == "table"])
    if not asked.touch and plan.fallback.fetch_or_give_way(sources):
        start_over()
    write_record(_choices(plan.given), plan.fallback.choices)
    plan.measuring.make_room({job.wildcards["sweep"] for job in needed if job.rule in RULES})
    replaced = {Path(job.outputs[0]) for job in needed if job.rule == "features"}
    plan.data.protect_features(set() if asked.touch else replaced)
    if engine.runs_jobs_here and not asked.touch:
        start_server([job.rule for job in needed if job.logs])
