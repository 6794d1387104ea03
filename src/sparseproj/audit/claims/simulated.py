"""Claims that the tables of the formula and simulation figures test."""

import numpy as np
import pandas as pd
from pandas import DataFrame

from sparseproj.audit.judging.claim import Claims, both, synthetic
from sparseproj.audit.judging.means import NotInGridError
from sparseproj.audit.judging.verdicts import SAME_TREND, SIMULATION_ERRORS, Finding, decide

CLAIMS = Claims()
# With fewer samples, a mean's error is too skewed for a bound of so many standard errors.
LEAST_NORMS, LARGEST_STDERR = 200, 0.02
TOO_FEW = "the simulation has too few samples for a verdict"


def _beside(formula: DataFrame, walks: DataFrame) -> DataFrame:
    return walks.merge(formula[["p", "k", "value"]], on=["p", "k"], suffixes=("", "_formula"))


def formula_equals_simulation(formula: DataFrame, walks: DataFrame) -> Finding:
    rows = _beside(formula, walks)
    if not rows["stderr"].max() <= LARGEST_STDERR:
        raise NotInGridError(TOO_FEW)
    misses = (rows["value"] - rows["value_formula"]).abs() / rows["stderr"].clip(lower=1e-7)
    worst = rows.loc[misses.idxmax()]
    return decide(
        misses.max() <= SIMULATION_ERRORS,
        f"The largest of {len(rows)} misses is {misses.max():.1f} standard errors, at p = "
        f"{worst['p']:.3g} and k = {worst['k']}: "
        f"{worst['value']:.5f} for {worst['value_formula']:.5f}.",
    )


def mad_follows(formula: DataFrame, walks: DataFrame) -> Finding:
    rows = _beside(formula, walks).query("k <= 30")
    if rows["k"].max() < 30:
        raise NotInGridError("the grid has no k = 30")
    found = {p: curve["mad"].corr(curve["value_formula"]) for p, curve in rows.groupby("p")}
    for p, curve in rows.groupby("p"):  # noise alone lowers a correlation
        if not (
            found[p] >= SAME_TREND or curve["mad_stderr"].max() < curve["value_formula"].std() / 4
        ):
            raise NotInGridError(TOO_FEW)
    listed = ", ".join(f"{value:.3f} at p = {p:.3g}" for p, value in found.items())
    return decide(
        pd.Series(found).ge(SAME_TREND).all(),
        f"Correlations: {listed}. This is true by construction: z = Rx has mean 0, so its MAD is "
        "E|r'x|. The claim about the data themselves is mad-of-h-follows.",
    )


def standardized(rows: DataFrame) -> tuple[str, float]:
    values = rows["value"].to_numpy()
    misses = [abs(x.mean()) / (x.std(ddof=1) / np.sqrt(len(x))) for x in (values, values**2 - 1)]
    size = f"({rows['m'].iloc[0]}, {rows['n'].iloc[0]})"
    return f"{size}: mean {values.mean():+.3f}, variance {values.var(ddof=1):.3f}", max(misses)


for number, model in enumerate(("ternary", "mixture"), start=1):
    inputs = synthetic(f"{model}_formula", f"{model}_walks")
    CLAIMS.declare(
        f"theorem-{number}-matches-simulation",
        both(*(f"3.{number}, Theorem {number}; {appendix}.{number}.2" for appendix in "BC")),
        f"Theorem {number}'s formula, once its slips are corrected, gives E|r'x| for {model} data.",
        f"No simulated point is more than {SIMULATION_ERRORS:g} standard errors from the formula.",
        inputs,
    )(formula_equals_simulation)
    CLAIMS.declare(
        f"mad-follows-{model}",
        {"sparsity": f"C.{number}.3, sentence 2"},
        f"For z = Rx on {model} data, MAD(z) follows E|r'x| as k varies.",
        f"For each p, the two correlate by at least {SAME_TREND} over k = 1..30.",
        inputs,
        not_counted="true by construction",
    )(mad_follows)


@CLAIMS.declare(
    "mean-0-variance-1",
    {"norm": "3, (3.1)"},
    "Centred at mn and scaled by (3.1), the squared norm has mean 0 and variance 1.",
    f"In each figure, the first two moments are within {SIMULATION_ERRORS:g} standard errors.",
    synthetic("norm_1", "norm_2", "norm_3", "norm_4"),
)
def mean_and_variance(*histograms: DataFrame) -> Finding:
    if min(map(len, histograms)) < LEAST_NORMS:
        raise NotInGridError(TOO_FEW)
    texts, misses = zip(*map(standardized, histograms), strict=True)
    evidence = f"{'; '.join(texts)}. The largest miss is {max(misses):.1f} standard errors."
    return decide(max(misses) <= SIMULATION_ERRORS, evidence)
