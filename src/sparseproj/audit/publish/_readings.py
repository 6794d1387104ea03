"""Each figure under the other readings that were run: a CSV and a picture."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from sparseproj.audit._records import AuditedFigure, OtherReading
from sparseproj.plots._kinds import PLOTS
from sparseproj.plots.canvas import read_table, save, styled
from sparseproj.report.results import Result
from sparseproj.report.tables import figure_table


def reading_stem(stem: str, reading: str) -> str:
    """`ternary/figure1` becomes `readings/ternary/figure1-per_vector`."""
    *top, paper, name = stem.split("/")
    return "/".join([*top, "readings", paper, f"{name}-{reading}"])


def reading_tables(
    figure: AuditedFigure, results: dict[str, Result], readings: list[OtherReading]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The stem and the table for each reading that changes a figure and was run.

    `results` go by the names that the claims use. Data sets on which it was not run are left out.
    """
    seen = [figure["results"]]
    for reading in (r for r in readings if r["paper"] == figure["paper"] and not figure["lacks"]):
        names = {name: reading["results"].get(name, name) for name in figure["results"]}
        absent = {name.partition("-")[0] for name, other in names.items() if other not in results}
        names = {a: b for a, b in names.items() if a.partition("-")[0] not in absent}
        used = list(names.values())
        if used not in (*seen, list(names)):  # a combination may change no more than its part
            seen.append(used)
            drawn = [results[name] for name in used]
            table = figure_table(figure["kind"], drawn, figure.get("left_out", []))
            said = f"Another reading: {reading['setting']}."
            said += " Data sets on which it was not run are left out." * bool(absent)
            if _has_lone_points(table):
                said += " A lone cross is not quantized; only d = 1 was run for it."
            note = f"{said} {table['note'].iloc[0]}".strip()
            yield reading_stem(figure["stem"], reading["name"]), table.assign(note=note)


def _has_lone_points(table: pd.DataFrame) -> bool:
    """Whether a panel has a single unquantized point, which could pass for a stray one."""
    if "quantization" not in table:
        return False
    unquantized = table[table["quantization"] == "none"]
    return bool((unquantized.groupby("panel").size() == 1).any())


def draw(figure: AuditedFigure, table: Path) -> Path:
    """The PNG beside a CSV of this figure."""
    with styled():
        drawn = PLOTS[figure["kind"]](read_table(table), figure["quantity"])
        save(drawn, [picture := table.with_suffix(".png")])
    return picture
