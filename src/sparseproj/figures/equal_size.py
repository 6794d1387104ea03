"""The table of the comparison at equal size."""

import pandas as pd

from sparseproj.base.sizes import share_of
from sparseproj.codes.table import CODES, METHODS
from sparseproj.figures.comparison import KEYS, paired_points
from sparseproj.figures.own_rows import OURS, named, without_keys
from sparseproj.measure.results import Result
from sparseproj.measure.rows import GAUSSIAN, SIZE

# Each paired difference, and the method from which it is taken.
RIVALS = {"lead": "simhash", "over_pca_signs": "pca_signs", "over_none": "none"}
COLUMNS = ["dataset", "source", "method", "query", "bytes", "sparsity", "matrix", "m"]
COLUMNS += ["quantization", "code_bytes", "model_bytes", "fit_seconds", "repeats"]
COLUMNS += ["lead", "lead_low", "lead_high", "lead_stderr", "over_pca_signs"]
COLUMNS += ["over_pca_signs_stderr", "over_none", "over_none_stderr", "look_repeats", "look_risk"]
COLUMNS += ["recall", "recall_stderr"]
_NAMES = {(one.matrix, one.degree or GAUSSIAN, one.code.name): one.name for one in METHODS}


def methods(results: list[Result]) -> pd.DataFrame:
    """A row for each method, size and kind of query that was reached in every repeat."""
    return pd.concat(map(_of_one_sweep, results), ignore_index=True)


def _names(rows: pd.DataFrame) -> pd.Series:
    """The user's own are named after their files."""

    def name(matrix: str, degree: int, code: str) -> str:
        parts = {"matrix": matrix, "quantization": code}
        own = dict.fromkeys(part for column, part in parts.items() if part not in OURS[column])
        return _NAMES.get((matrix, degree, code), "+".join(own))

    named_rows = without_keys(rows)[["matrix", "degree", "quantization"]].itertuples(index=False)
    return pd.Series([name(*row) for row in named_rows], rows.index)


def _of_one_sweep(result: Result) -> pd.DataFrame:
    assert result.sweep
    keys, names, n = [*KEYS, *SIZE], _names(result.rows), result.sweep["features"]["n"]
    rivals = {
        name: (names == method, ["query"] if method == "none" else SIZE)
        for name, method in RIVALS.items()
    }
    further = result.rows.groupby(keys).agg(
        recall=("recall", "mean"),
        recall_stderr=("recall", "sem"),
        model_bytes=("model_bytes", "max"),
        fit_seconds=("fit_seconds", "median"),
    )
    table = named(paired_points(result, "bytes", keys, rivals).join(further, on=keys), keys)
    table["m"] = [share_of(n, ratio) for ratio in table["ratio"]]
    sizes = table[["quantization", "m", "bytes"]].itertuples(index=False)
    used = [CODES[code].nbytes(m, size) if code in CODES else size for code, m, size in sizes]
    table = table.assign(method=_names(table), sparsity=table["form"], code_bytes=used)
    order = {name: at for at, name in enumerate(one.name for one in METHODS)}
    table["order"] = table["method"].map(order)
    return table.sort_values(["order", "method", "quantization", "sparsity", "bytes"])
