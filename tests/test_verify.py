import shutil

import pandas as pd
import pytest
from running import ROOT

from sparseproj.audit.verify import compare, verify
from sparseproj.jobs.storage import read_record, sha256_of, write_record

REFERENCE = ROOT / "figures/reference"


@pytest.fixture
def rebuilt(tmp_path):
    def rebuilt(name, change):
        path = tmp_path / "figure.csv"
        change(pd.read_csv(REFERENCE / f"{name}.csv")).to_csv(path, index=False)
        write_record(path.with_suffix(".json"), {"csv_sha256": sha256_of(path)})
        return path

    return rebuilt


def shifted(row, amount):
    return lambda table: table.assign(value=table["value"] + amount * (table.index == row))


@pytest.mark.parametrize(
    ("name", "change", "status", "detail"),
    [
        ("ternary/figure1", lambda table: table[::-1], "identical", ""),
        ("ternary/figure1", shifted(4, 0.002), "within noise", "k=5"),
        ("ternary/figure1", shifted(4, 0.05), "different", "ratio=0.01, matrix=sparse, k=5"),
        ("ternary/figure1", shifted(4, float("nan")), "different", "has no number"),
        ("ternary/figure1", lambda table: table[1:], "different", "lacks the point panel=a"),
        (
            "ternary/figure1",
            lambda table: table.assign(note="Incomplete"),
            "different",
            "Incomplete",
        ),
        ("ternary/figure5", shifted(1, 1e-5), "different", "k=2, method=formula"),
        (
            "norm/figure1",
            lambda t: t.assign(value=t["value"].to_numpy()[::-1]),
            "within noise",
            "p = 1",
        ),
        ("norm/figure1", lambda t: t.assign(value=t["value"] + 0.5), "different", "Kolmogorov"),
    ],
)
def test_outcomes(rebuilt, name, change, status, detail):
    outcome = compare(rebuilt(name, change), REFERENCE / f"{name}.csv")
    assert outcome.status == status
    assert detail in outcome.detail


def test_noise_does_not_excuse_an_edit(rebuilt):
    path = rebuilt("ternary/figure1", lambda table: table)
    shifted(4, 1e-4)(pd.read_csv(path)).to_csv(path, index=False)
    outcome = compare(path, REFERENCE / "ternary/figure1.csv")
    assert outcome.status == "different"
    assert "k=5" in outcome.detail


def test_figures_on_data_are_compared_from_full_only(tmp_path):
    for mode in ("demo", "full"):
        shutil.copytree(REFERENCE, tmp_path / mode)
    outcomes = verify(
        tmp_path,
        REFERENCE,
        {"ternary/figure1": True, "ternary/figure2": True, "norm/figure1": False},
    )
    assert list(outcomes) == ["full/ternary/figure1", "demo/norm/figure1", "full/norm/figure1"]


def test_the_reference_is_what_the_pipeline_wrote():
    tables = sorted(REFERENCE.glob("*/*.csv"))
    assert len(tables) == 22
    for table in tables:
        provenance = read_record(table.with_suffix(".json"))
        assert provenance["csv_sha256"] == sha256_of(table)
        assert not any(result["departures"] for result in provenance["results"].values())
