"""The start of a run: making its plan, and what must happen before its first job."""

import os
import sys
from pathlib import Path

from sparseproj.base.checksums import short_hash
from sparseproj.base.storage import Record, read_record, remove, write_record
from sparseproj.inputs.sources.ledger import OUTAGE, REFUSALS
from sparseproj.workflow.command_line import require_profile, with_names_as_typed
from sparseproj.workflow.internals import STARTED_OVER, Engine, start_over
from sparseproj.workflow.plan.measuring import RULES
from sparseproj.workflow.plan.pipeline import Pipeline


def _choices(typed: Record) -> Path:
    """A node of a cluster plans again, when the files that decided `auto` may have changed."""
    return Path(f".snakemake/choices-{short_hash(repr(sorted(typed.items())).encode())}.json")


def plan_the_run(root: Path, config: Record, engine: Engine) -> Pipeline:
    typed = with_names_as_typed(config, engine.config_entries, engine.config_files)
    if engine.is_main:
        require_profile(sys.argv, root, engine.has_moved)
        if STARTED_OVER not in os.environ:
            remove(OUTAGE)
    elif _choices(typed).exists():
        typed |= read_record(_choices(typed))
    return Pipeline(root, typed, engine.demands)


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
