"""Our prose: its numbers follow the results, and a sentence knows when it is false."""

import os
import re
import shutil

import pandas as pd
import pytest
from running import ROOT

from sparseproj.base.storage import read_record
from sparseproj.report.checks import Check
from sparseproj.report.facts import Facts
from sparseproj.report.findings import Findings
from sparseproj.report.prose import Prose

REFERENCE = ROOT / "figures/reference"


@pytest.fixture
def audit():
    return read_record(REFERENCE / "audit.json")


def prose_of(audit, folder=REFERENCE):
    return Findings(audit, read_record(REFERENCE / "contents.json"), folder).prose


def test_all_is_true_and_no_finding_is_over_fifty_words(audit):
    prose = prose_of(audit)
    assert prose.false == []
    findings = re.split(r"\n\n|\n- ", re.sub(r"\]\(\S*?\)", "", prose.summary))
    assert 40 < max(len(finding.split()) for finding in findings) <= 50


def test_every_main_verdict_that_was_reached_has_a_sentence_that_rests_on_it(audit):
    findings = Findings(audit, read_record(REFERENCE / "contents.json"), REFERENCE)
    groups = (group for p in findings.papers for main in p.main for group in main.found.values())
    checks = [check for group in groups for check in group if check.verdict != "not run"]
    assert len(checks) > 20
    for check in checks:
        was, check.verdict = check.verdict, "fails" if check.verdict == "holds" else "holds"
        facts = Facts(findings.checks, REFERENCE)
        links = dict.fromkeys(paper.name for paper in findings.papers)
        assert Prose(REFERENCE, facts, found=findings, links=links).false, check.anchor
        check.verdict = was


def test_a_new_failure_and_a_lost_number_are_named(audit):
    rows = {Check(row).anchor: row for row in audit["claims"]}
    rows["ternary-p1-synthetic"]["robust"] = "fails"
    del rows["ternary-larger-mad-gives-better-accuracy-yaleb"]["exception"]
    false = prose_of(audit).false
    assert [said.split()[5] for said in false] == ["ternary:", "The", "Both"]
    assert "One lesser claim fails: the trend in k does depend on the noise" in false[2]


@pytest.mark.parametrize(
    ("file", "where", "column", "change", "words"),
    [
        ("compare/bytes", "method == 'pca_signs'", "over_none", -0.03, "If you can fit"),
        ("compare/bytes", "method == 'sparse_signs'", "over_none", -0.03, "If you cannot"),
        ("compare/bytes", "method == 'pca_signs'", "recall", 0.08, "Neighbours suffer"),
        ("compare/bytes", "method == 'paper'", "recall", 0.05, "We would not use"),
        ("compare/bytes", "method == 'paper'", "lead_stderr", 0.01, "We would not use"),
        ("compare/cost", "matrix == 'signed'", "lead", -0.05, "We also compared"),
        ("compare/accuracy", "matrix == 'signed' and d == 10", "value", -0.3, "The collapse"),
        ("ternary/figure2", "k == 1", "value", 0.03, "Sparse rows clearly beat"),
    ],
)
def test_a_sentence_on_a_table_knows_when_it_is_false(
    audit, tmp_path, file, where, column, change, words
):
    folder = shutil.copytree(REFERENCE, tmp_path / "copy", copy_function=os.symlink)
    table = pd.read_csv(path := folder / f"{file}.csv")
    table.loc[table.eval(where), column] += change
    path.unlink()
    table.to_csv(path, index=False)
    assert words in prose_of(audit, folder).false[0]


def test_a_sentence_may_link_only_to_verdicts_that_it_declares(audit, tmp_path):
    (tmp_path / "prose").mkdir()
    for name, link in {"summary": "norm-theorem-2", "paper": "ternary-p1"}.items():
        said = f"{name} [holds](#{link}-synthetic)"
        call = '{% call given(are("holds", "norm-theorem-2")) %}'
        (tmp_path / f"prose/{name}.md.jinja").write_text(call + said + "{% endcall %}")
    facts = Facts(list(map(Check, audit["claims"])), tmp_path)
    assert Prose(tmp_path, facts).false == ["This is no longer true: paper holds"]
