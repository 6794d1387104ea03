"""What a run will download, and roughly how long it will take on this machine.

Each job's work is counted in float32 operations that would take as long, and the machine is
measured by one matrix product.
"""

import shutil
from collections import Counter
from pathlib import Path

from sparseproj.base.messages import duration
from sparseproj.base.threads import operations_per_second, usable_cores
from sparseproj.measure.design import Cell
from sparseproj.measure.work import operations
from sparseproj.workflow.internals import PlannedJob
from sparseproj.workflow.plan.measuring import RULES
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.recomputing import Recomputing
from sparseproj.workflow.plan.settings import Settings

WORTH_SAYING_MEGABYTES = 100
WORTH_SAYING_OPERATIONS = 1e13  # about a minute on two cores
IMAGE_OPERATIONS = 0.5e9  # beside the network's own: decoding, resizing, and waiting for memory
EMULATED_BFLOAT16 = 7  # times as long as float32, on AVX2


def announce_costs(
    plan: Pipeline, planned: list[PlannedJob], cores: int, recomputing: Recomputing | None = None
) -> list[str]:
    """A line on the missing measurements, and unless the run is small, on downloads and time."""
    megabytes, work, lines, missing = 0.0, Counter[str](), [], 0
    if recomputing:
        lines, work["values"] = recomputing.needs(), int(recomputing.operations())
    asked = (job.wildcards for job in planned if job.rule in RULES)
    measurements = sum(len(plan.measuring.jobs(w["sweep"])[int(w["part"])].cells()) for w in asked)
    jobs = [(job.rule, job.wildcards) for job in planned if job.is_needed]
    remade = {wildcards["features"] for rule, wildcards in jobs if rule == "features"}
    for rule, wildcards in jobs:
        if rule == "download":
            megabytes += plan.supply.megabytes_to_fetch(wildcards["source"])
            lines += [f"Passed over: {why}" for why in plan.supply.passed_over(wildcards["source"])]
        elif rule == "features":
            work["features"] += _features_work(plan, wildcards["features"], int(wildcards["shard"]))
        elif rule in RULES:
            name = wildcards["sweep"]
            has_features = plan.catalogue.stored_name(name.partition("-")[0]) not in remade
            cells = plan.measuring.missing(name, wildcards["part"], has_features)
            work["sweeps"] += _sweep_work(plan, name, cells, has_features)
            missing += len(cells)
    if measurements:
        lines.append(f"Measurements: {measurements - missing:,} stored, {missing:,} missing.")
    if work["features"] and is_bfloat16_slow(plan.settings):
        work["features"] *= EMULATED_BFLOAT16
        lines.append(
            "This processor has no instructions for bfloat16, so the networks will run about "
            f"{EMULATED_BFLOAT16} times slower than without precision=bfloat16."
        )
    is_long = recomputing or work.total() >= WORTH_SAYING_OPERATIONS
    if megabytes >= (1 if is_long else WORTH_SAYING_MEGABYTES):
        size = f"{megabytes / 1000:,.1f} GB" if megabytes >= 1000 else f"{megabytes:.0f} MB"
        lines.append(f"Downloads: about {size}.")
    if is_long:
        cores = min(cores, usable_cores())
        rate = cores * operations_per_second()
        parts = [f"{stage} {duration(amount / rate)}" for stage, amount in work.items() if amount]
        lines.append(
            f"Time: roughly {duration(work.total() / rate)} on {cores} "
            f"core{'s' * (cores > 1)} of this machine, without a GPU ({', '.join(sorted(parts))})."
        )
    return lines


def is_bfloat16_slow(settings: Settings, cpuinfo: Path = Path("/proc/cpuinfo")) -> bool:
    """Whether the networks are to run in bfloat16 on a CPU that is known to emulate it."""
    has_gpu = settings.device != "cpu" and (settings.device != "auto" or shutil.which("nvidia-smi"))
    if settings.precision != "bfloat16" or has_gpu or not cpuinfo.exists():
        return False
    return not {"amx_bf16", "avx512_bf16", "bf16"} & set(cpuinfo.read_text().split())


def _features_work(plan: Pipeline, features: str, shard: int) -> int:
    if plan.data.first_pass(features, str(shard)):  # that job computes these features as well
        return 0
    images = len(range(plan.data.samples(features))[slice(*plan.data.rows(features, shard))])
    gigaflops = plan.data.extractor(features).gigaflops
    return int(images * (1e9 * gigaflops + IMAGE_OPERATIONS)) if gigaflops else 0


def _sweep_work(plan: Pipeline, name: str, cells: list[Cell], has_features: bool) -> int:
    measuring = plan.measuring
    if ours := measuring.requests.answered_by(name):  # what that has yet to search comes free
        cells = [cell for cell in cells if cell in measuring.stored(ours, has_features)]
    return int(operations(measuring.requests[name].experiment, measuring.size(name), cells))
