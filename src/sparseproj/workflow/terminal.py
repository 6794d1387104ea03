"""What the terminal says of a run: the targets on offer, its progress, and what it made."""

import csv
import os
import re
import textwrap
import time
from collections.abc import Iterable
from pathlib import Path

from sparseproj.workflow.plan.catalogue import Figure
from sparseproj.workflow.plan.pipeline import Pipeline

COMMAND = os.environ.get("SPARSEPROJ_COMMAND", "snakemake")
WIDTH = 100
OTHER_TARGETS = {
    "all": "All 35 figures and the audit. This is the default.",
    "figureN": "Figure N of the paper that `--config paper=` names, now `{paper}`.",
    "PAPER": "All figures of one paper: {papers}.",
    "audit": "The verdicts on the papers' claims, from the inputs at hand.",
    "replication": "The replication report as a PDF. PAPER_replication is that of one paper.",
    "compare": "Our comparisons: of the papers' matrices with others, and of codes of equal size.",
    "settle": "Add repeats where they are likely to decide open verdicts: --config hours=2.",
    "verify": "Recompute our verdicts, and compare the figures that you have built with ours.",
    "recompute": "One published claim or figure again, from the raw data: --config claim=ANCHOR.",
    "crosscheck": "Recompute a sample of the points that you have built, with plain.py.",
    "sensitivity": "How the verdicts on YaleB's kNN change with the reading of the papers.",
    "measurements": "Export every stored measurement as one table, for pandas.read_parquet.",
    "explore": "In how few bytes your data can be stored: --config dataset=PATH.",
    "NAME_features": "Only one feature set, such as cifar10_resnet18_features.",
    "NAME_sweeps": "All that the audit needs of one feature set, under its other readings too.",
    "NAME_compare": "All that `compare` needs of one feature set, such as yaleb_dwt_compare.",
    "NAME_bytes": "Of that, only the codes of equal size.",
}
STEPS, SECONDS_BETWEEN_STEPS = 10, 3.0


def target_list(plan: Pipeline) -> str:
    names = {"paper": plan.settings.paper, "papers": ", ".join(plan.catalogue.papers)}
    entries = {name: text.format(**names) for name, text in OTHER_TARGETS.items()}
    entries |= {figure.target: figure.caption for figure in plan.catalogue.figures}
    lines = [f"{COMMAND} TARGET [--config data=full key=value ...]", ""]
    for name, text in entries.items():
        lines += [""] * name.endswith("_figure1")
        lines += textwrap.wrap(text, WIDTH, initial_indent=f"{name:20}", subsequent_indent=" " * 20)
    return "\n".join([*lines, "", "Without data=full, stand-ins replace the data sets."])


class Progress:
    """A line for each tenth of the jobs, unless they follow each other within seconds."""

    def __init__(self) -> None:
        self._start = self._last = time.monotonic()
        self._step = 0

    def line(self, done: int, total: int) -> str | None:
        now, step = time.monotonic(), STEPS * done // total
        if done < total and (step == self._step or now < self._last + SECONDS_BETWEEN_STEPS):
            return None
        self._last, self._step = now, step
        minutes, seconds = divmod(round(now - self._start), 60)
        return f"{done} of {total} jobs done, after {f'{minutes} min ' * bool(minutes)}{seconds} s."


def _braced(words: Iterable[str]) -> str:
    listed = list(dict.fromkeys(words))
    return f"{{{','.join(listed)}}}" if len(listed) > 1 else listed[0]


def file_list(paths: Iterable[str]) -> list[str]:
    """The figures and reports among `paths`, or else the feature sets, as a shell would expand."""
    wanted = [Path(path) for path in sorted(set(paths), key=lambda path: (len(path), path))]
    suffixes: dict[Path, list[str]] = {}
    for path in (path for path in wanted if path.parts[0] == "figures"):
        suffixes.setdefault(path.with_suffix(""), []).append(path.suffix[1:])
    stems: dict[tuple[Path, str, str], list[str]] = {}
    for stem, ends in suffixes.items():
        start = "figure" * stem.name.startswith("figure")
        key = stem.parent, start, _braced(sorted(ends))
        stems.setdefault(key, []).append(stem.name.removeprefix(start))
    lines = [f"{at}/{start}{_braced(names)}.{ends}" for (at, start, ends), names in stems.items()]
    return sorted(lines or {f"{path.parent}/" for path in wanted if "features" in path.parts})


def _near(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _note(figure: Figure) -> str:
    """The sentence under a figure. A table that is gone or empty has none."""
    try:
        with open(figure.files("csv")[0], encoding="utf-8", newline="") as table:
            return next(csv.DictReader(table), {}).get("note") or ""
    except (OSError, ValueError, csv.Error):
        return ""


def demo_notice(plan: Pipeline, paths: Iterable[str], reference: Path) -> list[str]:
    """What the demo replaced in these figures, where our real ones are, and how to make them."""
    made = set(paths)
    shown = [f for f in plan.catalogue.figures if f.sweeps and made & set(f.files())]
    if plan.settings.data != "demo" or not shown:
        return []
    if len(shown) > 1:
        papers = dict.fromkeys(figure.paper for figure in shown)
        untrained = dict.fromkeys(re.findall(r"untrained ([^,]+),", " ".join(map(_note, shown))))
        return [
            f"Demo: {len(shown)} of these figures are of stand-ins, and each says which.",
            *[f"Untrained, for want of their weights: {', '.join(untrained)}."] * bool(untrained),
            f"Our figures of the real data: {_near(reference / 'README.md')}",
            f"For the papers' data: {COMMAND} {' '.join(papers)} --config data=full",
        ]
    (figure,) = shown
    ours = reference / figure.paper / f"figure{figure.number}.png"
    return [
        _note(figure),
        f"Our figure of the real data: {_near(ours)}"
        if ours.exists()
        else f"We have published no real one: see {_near(reference / 'README.md')}",
        f"For the paper's data: {COMMAND} {figure.target} --config data=full",
    ]
