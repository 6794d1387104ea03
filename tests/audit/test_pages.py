"""The published pages, as a reviewer meets them."""

import re
import shutil
import subprocess
from collections import Counter

import pytest
from running import ROOT

from sparseproj.audit.publish._overview import conclusion
from sparseproj.jobs.storage import read_record

REFERENCE = ROOT / "figures/reference"
VERDICTS = ["fails", "depends", "inconclusive", "holds", "not run"]


def anchors(markdown):
    headings = re.findall(r"(?m)^#+ ([\w ]+)$", markdown)
    return {
        *re.findall(r'id="([\w-]+)"', markdown),
        *(h.lower().replace(" ", "-") for h in headings),
    }


def test_the_markdown_page_is_short_and_keeps_the_released_anchors():
    page = (REFERENCE / "README.md").read_text()
    assert len(page.encode()) < 60_000
    command = ["git", "-C", ROOT, "show", "5457c29:figures/reference/README.md"]
    if not (released := subprocess.run(command, capture_output=True, text=True).stdout):
        pytest.skip("this copy lacks the git history of 5457c29")
    assert anchors(released) - anchors(page) == set()


def test_numbered_links_into_the_evidence_lead_where_they_did():
    page = (REFERENCE / "evidence.md").read_text()
    assert '<a id="ternary-sparse-matches-gaussian-yaleb"></a><a id="e83">' in page
    assert sorted(map(int, re.findall(r'id="e(\d+)"', page))) == list(range(1, 192))


def test_every_statistical_verdict_has_an_effect_that_agrees_with_it():
    claims = read_record(REFERENCE / "audit.json")["claims"]
    found = [one for claim in claims if claim["numbers"] for one in (claim, *claim["readings"])]
    for one in (one for one in found if one["verdict"] != "not run"):
        low, value, high, margin = (one["effect"][k] for k in ("low", "value", "high", "margin"))
        assert low <= value <= high
        assert {"holds": low >= margin, "fails": high <= margin}.get(one["verdict"], True)
    assert len(found) > 300


def test_every_link_of_the_markdown_pages_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *REFERENCE.glob("*.md")]:
        links = re.findall(r'(?:\]\(|src=")(?!http)([\w./-]*)(?:#([\w-]+))?[)"]', page.read_text())
        for file, place in set(links):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            is_placed = place and target.suffix == ".md"
            assert not is_placed or place in anchors(target.read_text()), (page, file, place)


def test_the_counts_are_those_of_the_grids_on_both_pages():
    markdown, html = ((REFERENCE / name).read_text() for name in ("README.md", "audit.html"))
    for paper in ("ternary", "sparsity", "quantized", "norm"):
        for page, start, row, cell in (
            (markdown, f"### Claims of {paper}", r"\| ", r"\[\**([a-z ]+)\**\]\(evidence"),
            (html, f'<h3 id="claims-of-{paper}"', "<tr>", r'<a class="badge[^>]*>([a-z ]+)<'),
        ):
            grids = re.split(r"\n##|<h[23]", page.partition(start)[2])[0]
            rows = [line for line in re.findall(f"(?m)^{row}.*", grids) if "†" not in line]
            cells = Counter(re.findall(cell, "".join(rows)))
            said = re.search(rf"#claims-of-{paper}\D+" + r"(\d+)\D+" * 5, page).groups()
            assert list(map(int, said)) == [cells[verdict] for verdict in VERDICTS]


def test_a_figure_in_part_does_not_pass_for_the_papers():
    markdown, html = ((REFERENCE / name).read_text() for name in ("README.md", "audit.html"))
    assert "(#sparsity-2) lacks the panels of ImageNet-1k." in markdown
    for page in (markdown, html):
        assert "In the paper: Multiclass kNN against k on CIFAR-100 and ImageNet-1k" in page


def test_the_worst_exception_is_the_largest_sure_loss_of_a_main_claim():
    def row(id, dataset, robust, difference, verdict="fails"):
        number = {"comparison": "m/n = 1%", "difference": difference, "verdict": verdict}
        return {"id": id, "dataset": dataset, "robust": robust, "numbers": [number]}

    main = "sparse-matches-gaussian"
    claims = [row(main, "mnist", "holds", -0.02), row(main, "yaleb", "fails", -0.05)]
    claims += [row(main, "amlall", "inconclusive", -0.1, "inconclusive")]
    claims += [row(main, "cifar100", "not run", -0.2), row("other", "yaleb", "fails", -0.3)]
    found = conclusion("sparsity", "", claims)
    said = "On YaleB, the sparse matrices are 5.0 percentage points behind (m/n = 1%)."
    assert found.exception[0] == said
    assert list(found.main[0][1]) == ["holds", "fails", "inconclusive", "not run"]


def test_the_page_in_a_browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("install Chromium to test audit.html")
    from playwright.sync_api import sync_playwright

    errors, requests = [], []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_context(offline=True).new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((REFERENCE / "audit.html").as_uri())

        figure = page.locator("figure", has=page.locator("[id='quantized/figure2-ours']"))
        picture = figure.locator("img:visible")
        assert picture.get_attribute("src") == "quantized/figure2.png"
        figure.get_by_role("button", name="dwt_levels=1").click()
        stem = "readings/quantized/figure2-other_levels"
        assert picture.get_attribute("src") == f"{stem}.png"
        assert picture.evaluate("image => image.naturalWidth") > 1000
        assert figure.get_by_role("link", name="CSV").get_attribute("href") == f"{stem}.csv"

        name = "quantized-binary-beats-gaussian-knn-yaleb"
        evidence = page.locator(f"#{name} table")
        assert not evidence.is_visible()
        page.locator(f".grid a[href='#{name}']").click()
        evidence.wait_for(state="visible")
        claims = read_record(REFERENCE / "audit.json")["claims"]
        (claim,) = (c for c in claims if "-".join([c["paper"], c["id"], c["dataset"]]) == name)
        assert f"{claim['numbers'][0]['difference']:+.4f}" in evidence.inner_text()
        page.locator(f"#{name} a[href='#quantized/figure2-per_vector']").click()
        figure.locator("img[src$='figure2-per_vector.png']").wait_for(state="visible")

        links = page.eval_on_selector_all("a", "links => links.map(a => a.getAttribute('href'))")
        places = page.eval_on_selector_all("[id]", "all => all.map(one => '#' + one.id)")
        page.set_viewport_size({"width": 390, "height": 844})
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        browser.close()
    local = {link for link in links if not link.startswith("https")} - set(places)
    assert [link for link in local if not (REFERENCE / link).is_file()] == []
    assert errors == []
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
