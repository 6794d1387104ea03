"""The job of `crosscheck`: which of the stored results it can recompute."""

import os
from pathlib import Path

from sparseproj.audit._records import CheckedSweep, CrosscheckParams
from sparseproj.jobs._fingerprint import encode_params
from sparseproj.jobs._lineage import Lineage
from sparseproj.plan.pipeline import Pipeline
from sparseproj.plan.stages.data import most_specific


def crosscheck_params(script: Path, plan: Pipeline, lineage: Lineage, coming: list[str]) -> str:
    """For all that has been built with today's settings, and for the figures' files that are
    `coming` in this run."""
    figures = [figure for figure in plan.figures.values() if figure.paper != "explore"]
    awaited = [figure for figure in figures if figure.files()[0] in coming]
    measuring, sweeps, passed_over = plan.measuring, [], []
    for sweep in plan.catalogue.sweeps:
        name = sweep.name
        if "fit_grid" in plan.catalogue.features[sweep.features]:  # the user's own data
            continue
        is_awaited = any(sweep in figure.sweeps for figure in awaited)
        if not (is_awaited or any(Path(plan.data.folder).glob(f"cl*ed/{name}/000.json"))):
            continue
        parts, shards = measuring.parts(name), measuring.shards(name)
        if is_awaited or all(os.path.exists(p) and not lineage.is_stale(p) for p in parts + shards):
            points = most_specific(plan.settings.crosscheck_points, *measuring.requests.names(name))
            source = measuring.source(name)
            sweeps.append(CheckedSweep(**source, name=name, parts=parts, points=points))
        else:
            passed_over.append(name)
    names = {sweep["name"] for sweep in sweeps}
    tables = [
        table
        for figure in figures
        for table in figure.files("csv")
        if set(figure.results) <= names and (figure in awaited or lineage.has_these_settings(table))
    ]
    params = CrosscheckParams(
        seed=plan.settings.seed, sweeps=sweeps, tables=tables, passed_over=passed_over
    )
    return encode_params(script, params)
