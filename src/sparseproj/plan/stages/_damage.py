"""Whether a job must run again because something that it stored has been damaged or lost."""

from collections.abc import Mapping
from pathlib import Path

from sparseproj.features.damage import damaged_in_shard
from sparseproj.jobs._lineage import Lineage
from sparseproj.jobs.seals import damaged_file
from sparseproj.plan.pipeline import Pipeline


def is_damaged(
    plan: Pipeline, lineage: Lineage, rule: str, wildcards: Mapping[str, str], output: str
) -> bool:
    """Splits and matrices are no outputs. The job that reads one checks it, and mends it."""
    if not Path(output).exists():
        return False
    if rule == "decode":
        return bool(damaged_file(Path(output)))
    if rule == "features":
        return bool(damaged_in_shard(Path(output)))
    if lineage.is_altered(output):
        return True
    if rule == "resume":
        return plan.measuring.has_lost_published(wildcards["sweep"])
    if rule in ("classify", "cluster"):
        return plan.measuring.has_lost(wildcards["sweep"], wildcards["part"])
    return False
