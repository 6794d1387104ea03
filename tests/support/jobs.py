"""Running the jobs of a sweep in this process, on small made-up features."""

import json
import runpy
from functools import cache
from pathlib import Path

import numpy as np
from running import ROOT

from sparseproj.inputs.features.shards import write_shard
from sparseproj.measure.results import read_results
from sparseproj.workflow.internals import PlannedJob
from sparseproj.workflow.jobs.entry import Job
from sparseproj.workflow.plan.catalogue import Sweep
from sparseproj.workflow.plan.data import stream_name
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.staleness import Demands

CONFIG = {"data": "full", "offline": True, "k_max": 2, "d_max": 2, "repeats": 2, "draws": 2}
CONFIG |= {"k_ratios": [0.25], "d_ratios": [0.25], "sparsities": [0.2], "votes": 3}


@cache
def script(name):
    return runpy.run_path(str(ROOT / f"scripts/{name}.py"))["main"]


def run_job(name, params, output, options=(), **inputs):
    paths = {key: list(map(Path, values)) for key, values in inputs.items()}
    script(name)(Job(json.loads(json.dumps(params)), paths, [Path(output)], 1, dict(options)))


def drop_in_features(name, seed=0, relabel=False, shards=1):
    """Three classes that overlap, so that a wrong step changes the accuracy."""
    rng, labels = np.random.default_rng(seed), np.arange(120) % 3
    values = 0.4 * rng.normal(size=(3, 40))[labels] + rng.normal(size=(120, 40))
    values *= np.arange(1, 41)
    values = (np.abs(values) // 20 if "words" in name else values + 9).astype(np.float32)
    if relabel:
        labels[:6] = labels[:6][::-1].copy()
    dataset = {"slot": name.partition("_")[0], "title": name, "samples": 120, "complete": True}
    dataset |= {
        "stand_in": None,
        "content_sha256": f"{seed}",
        "files": [],
        "reading": {},
        "classes": 3,
    }
    about = {"name": stream_name(name), "extractor": "", "settings": {}, "weights": None}
    (top := Path("data/features", name)).mkdir(parents=True)
    for number, own in enumerate(np.array_split(np.arange(120), shards)):
        origin = about | {"shard": number, "dataset": dataset}
        write_shard(top / f"{number:03d}", [values[own]], labels[own], own >= 90, origin)


def planned(root=ROOT, demands=Demands, **config):
    return Pipeline(root, CONFIG | config, demands)


def build(plan, name):
    """The sweep's result, after the jobs of each of its rules."""
    measuring = plan.measuring
    if not Path("data/features", Sweep.named(name).features).exists():
        drop_in_features(Sweep.named(name).features)
    shards, parts = measuring.shards(name), measuring.parts(name)
    for receipt in measuring.resumed(name):
        options = {"published": measuring.published}
        run_job("resume", measuring.resume_params(name), receipt, options, shards=shards)
    for rule in ("quantize", "project"):
        run_job(rule, measuring.params(name), f"{rule}.json", shards=shards)
    for part in parts:
        run_job("sweep", measuring.params(name, Path(part).stem), part, shards=shards)
    return read_results(list(map(Path, parts)))[name]


def needed(rule, **wildcards):
    return PlannedJob(rule, wildcards, [], [], is_needed=True, is_finished=False)
