"""`snakemake recompute`: one published claim or figure again, from the raw data."""

import pkgutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from sparseproj.audit.checking import overlap
from sparseproj.audit.checking.subject import Subject
from sparseproj.audit.claims import computed
from sparseproj.audit.evaluate import DECLARED, evaluate
from sparseproj.audit.judging.claim import Claim
from sparseproj.audit.judging.effects import interval
from sparseproj.audit.judging.records import ClaimRow
from sparseproj.base.messages import progress
from sparseproj.errors import InputError
from sparseproj.figures.csv_files import in_panel, read_table, write_table
from sparseproj.figures.provenance import follows
from sparseproj.figures.tables import figure_table
from sparseproj.measure.compute import Computed
from sparseproj.measure.design import Cell
from sparseproj.measure.pooling import conflicts
from sparseproj.measure.records import GrowingSweep
from sparseproj.measure.results import Result
from sparseproj.measure.rows import rows_of
from sparseproj.measure.side_by_side import measure
from sparseproj.measure.workspace import Workspace

FOLDER = Path("figures/recomputed")
SHOWN = 5  # values of each result on the terminal


def measured(subject: Subject, name: str, sweep: GrowingSweep, cores: int, device: str) -> Result:
    """What an earlier run has computed on this machine is not computed again."""
    work, published = Workspace(sweep, sweep["shards"]), subject.published(name)
    if found := conflicts(about := work.about(), published.about):
        raise InputError(f"{name} cannot be recomputed from these inputs: {'; '.join(found)}.")
    cells, stored = list(published.measurements(subject.wanted[name].index)), work.stored()

    def watch(scores: Iterator[Computed], own: list[Cell]) -> Iterator[Computed]:
        yield from progress(scores, f"{name}, repeat {own[0].repeat}", total=len(own))

    missing = sorted((cell for cell in cells if cell not in stored), key=lambda cell: cell.repeat)
    measure(work, missing, cores, sweep["cores"], device, watch)
    return Result.of(about, rows_of(cells, work.stored()))


def simulated(subject: Subject, name: str, function: str) -> Result:
    """With the published arguments, cut down to the rows that are wanted."""
    arguments, rows = dict(subject.published(name).about), subject.wanted[name]
    for key, column in (("sparsities", "form"), ("p_values", "p"), ("grid", "ratio")):
        if isinstance(values := arguments.get(key), list):
            arguments[key] = [v for v in values if np.isclose(rows[column], np.ravel(v)[0]).any()]
    if "repeat" in rows:
        arguments["repeats"] = rows["repeat"].nunique()
    found = Result.of(arguments, pkgutil.resolve_name(f"sparseproj.{function}")(**arguments))
    return Result(arguments, overlap.aligned(found, Result(arguments, rows)))


def report(subject: Subject, here: dict[str, Result]) -> tuple[list[str], list[str]]:
    """The lines for the terminal, and the faults."""
    said, faults = list[str](), list(_faults_of_what_is_published(subject))
    if here:
        said, values = _side_by_side(subject, here)
        faults += [overlap.in_words(values)] * (overlap.worst_outcome(values) == overlap.DIFFERENT)
    if not subject.is_whole:
        verb = "judge the claim" if subject.claim else "draw the figure"
        said.append(f"To {verb} again, add repeats=all.")
    elif subject.claim:
        now = _judged(subject, _with_ours(subject, here))
        said += [_verdict("Published", subject.claim), _verdict("Recomputed", now)]
        keys = ["robust"] if here else ["robust", "evidence"]
        if any(dict(now)[key] != dict(subject.claim)[key] for key in keys):
            faults.append("The recomputed finding is not the published one.")
    else:
        said.append(f"Drawn from the recomputed values: {_draw(subject, here)}")
    return said, faults


def _side_by_side(subject: Subject, here: dict[str, Result]) -> tuple[list[str], pd.DataFrame]:
    said, tables = [], []
    for name, result in here.items():
        published = subject.published(name)
        table = overlap.side_by_side(result, published)
        first = overlap.farthest_first(table).head(SHOWN).astype(object).fillna("")
        first = first.map(lambda cell: f"{cell:.9g}" if isinstance(cell, float) else cell)
        text = first.drop(columns=["gap", "quantity", "draws"], errors="ignore").to_string(
            index=False
        )
        said += [f"{name}, {len(first)} of {len(table):,} values:", text, ""]
        tables.append(table.assign(result=name))
    values = pd.concat(tables, ignore_index=True)
    write_table(path := FOLDER / f"{subject.name}-values.csv", values.drop(columns="gap"))
    return [*said, f"{overlap.in_words(values)}. All are in {path}."], values


def _faults_of_what_is_published(subject: Subject) -> Iterator[str]:
    """The repeats that are not recomputed must at least give the published tables and verdict."""
    if subject.claim and subject.concerned:
        results = {name: subject.published(name) for name in subject.concerned}
        yield from overlap.disagreements([_judged(subject, results)], [subject.claim])
    for figure in [subject.figure] if subject.figure else subject.figures.values():
        if not figure["lacks"] and subject.concerned.keys() & set(figure["results"]):
            results = {name: subject.published(name) for name in figure["results"]}
            if not follows(subject.reference / f"{figure['stem']}.csv", results):
                yield f"The published {figure['stem']}.csv is not what the published repeats give."


def _with_ours(subject: Subject, here: dict[str, Result]) -> dict[str, Result]:
    """The published results with our values. A claim sees no others, which it does not read."""
    found = {}
    for name, result in here.items():
        published = subject.published(name)
        rows, ours = published.rows.copy(), overlap.aligned(result, published)
        if subject.claim:
            rows["value"] = np.nan
        rows.update(ours.drop(columns=overlap.KEYS, errors="ignore"))
        found[name] = Result(published.about, rows)
    return found


def _judged(subject: Subject, results: dict[str, Result]) -> ClaimRow:
    assert subject.claim
    if results:
        return evaluate(subject.question(results), subject.contents["lacks"])
    claim: Claim = DECLARED[subject.claim["paper"], subject.claim["id"]]
    seed = dict(subject.published("computed_claims").about)["seed"]
    assert isinstance(seed, int)
    return claim.judged("synthetic", computed.finding(claim, seed))


def _verdict(whose: str, row: ClaimRow) -> str:
    said = f"{whose + ':':12}{row['robust']}. "
    said += f"Under our reading, {row['verdict']}. " * bool(row["readings"]) + row["evidence"]
    if effect := row.get("effect"):
        said += f" The effect is {interval(effect, effect['unit'])}."
    return said


def _draw(subject: Subject, here: dict[str, Result]) -> Path:
    """Timings belong to a machine, so the published ones are drawn."""
    from sparseproj.figures.plots.kinds import draw  # loads Matplotlib

    figure = subject.figure
    assert figure
    ours = _with_ours(subject, here)
    results = [ours.get(name) or subject.published(name) for name in figure["results"]]
    table = figure_table(figure["kind"], results, figure.get("left_out", []))
    write_table(path := FOLDER / f"{subject.name}.csv", in_panel(table, subject.panel))
    pictures = [path.with_suffix(".png"), path.with_suffix(".pdf")]
    draw(read_table(path), figure["kind"], figure["quantity"], pictures, subject.panel)
    return pictures[0]
