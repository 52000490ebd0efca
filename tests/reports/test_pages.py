"""The pages, as a browser shows them."""

import csv
import shutil
from dataclasses import replace
from urllib.parse import urlparse
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest

import wqlib as wq
from wqlib.reports.folder import paths
from wqlib.reports.pages.page import report_page
from wqlib.reports.publication import Publication

AWKWARD = [
    "<script>document.title='ran'</script>", "a/b", "a\\b", "../../up", "=1+1", "{x}", "$5 & $6",
    "$x_$", "CON", "01491000", "1491000", "A/B", '"it\'s" *so*', "Whanganui ā 河", "x" * 300,
]  # fmt: skip


@pytest.fixture
def visit(browser):
    """Open a file, and fail if the page logs an error or asks for anything else."""
    page, trouble = browser.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request))
    yield lambda file: page.goto(file.as_uri()) and page
    page.close()
    assert not trouble


@pytest.fixture
def trends(run, direct):
    """Run a template whose rows are those of wq.trend."""

    def analyse(data, parameters):
        row = wq.trend(data.record()).to_dict()
        return {name: None if pd.isna(value) else value for name, value in row.items()}

    direct.analyse = analyse
    return run


def simulated(rates):
    parts = [
        wq.simulate(years=8, sites=[site], percent_per_year=rate, sd=0.05, seed=seed).samples
        for seed, (site, rate) in enumerate(rates.items())
    ]
    return wq.Dataset(pd.concat(parts, ignore_index=True))


def test_file_names_are_safe_and_distinct_on_any_system():
    slugs = [paths.slug(name) for name in AWKWARD]
    assert len({slug.lower() for slug in slugs}) == len(AWKWARD)
    assert all(slug.replace("-", "").isalnum() and slug.isascii() for slug in slugs)
    assert max(map(len, slugs)) < 45 and "con" not in slugs


def test_awkward_names_stay_text_on_every_page(trends, out, visit, tmp_path):
    data = simulated(dict.fromkeys(AWKWARD, 5))
    data = replace(data, samples=data.samples.assign(parameter="<b>N</b> $a_$", unit="<i>"))
    batch = trends(data)
    assert {file.name for file in tmp_path.iterdir()} == {"report", "mine", "slice"}
    index = visit(out / "index.html")
    assert index.title() == "Water-quality trends"
    assert sorted(index.locator(".matrix tbody th").all_text_contents()) == sorted(AWKWARD)
    assert index.locator("main b, main i, main script").count() == 0
    for link in index.eval_on_selector_all("a", "links => links.map(a => a.href)"):
        assert (tmp_path / url2pathname(urlparse(link).path)).resolve().is_relative_to(out)
        assert (tmp_path / url2pathname(urlparse(link).path)).is_file()
    for site, page in zip(batch.jobs["site"][:6], batch.jobs["page"], strict=False):
        assert visit(page).locator("h1").text_content() == f"<b>N</b> $a_$ at {site}"
        assert visit(out / paths.site_page(site)).locator("h1").text_content() == site
    with (out / "results" / "mean.csv").open(encoding="utf-8-sig", newline="") as file:
        written = [row["site"] for row in csv.DictReader(file)]
    assert written == [f"'{site}" if site == "=1+1" else site for site in sorted(AWKWARD)]


def test_awkward_names_pass_through_a_real_kernel_and_the_notebook_reruns_where_it_lands(
    out, tmp_path, monkeypatch
):
    site = "".join(AWKWARD[:-1])
    batch = wq.report(simulated({site: 5}), out / "{x}", only="site_trend", progress=False)
    assert batch.made == 1, batch.caveats
    assert "<script" not in batch.jobs["page"][0].read_text("utf-8")
    moved = shutil.move(batch.jobs["notebook"][0].parent, tmp_path / "elsewhere")
    notebook = nbformat.read(moved / "site_trend.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert Publication.of(notebook).row["site"] == site
    outputs, variables = [], {}
    monkeypatch.chdir(moved)
    monkeypatch.setattr("IPython.display.display", lambda _, **more: outputs.append(more))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, variables)
    assert Publication.of({"cells": [{"outputs": outputs}]}).row == Publication.of(notebook).row


def test_the_matrix_gives_verdict_rate_and_years_without_colour(trends, out, visit):
    data = simulated({"Down": -10, "Short": 0, "Up": 10})
    data = replace(data, samples=data.samples.query("site != 'Short' or date < '2001-03'"))
    trends(data)
    page = visit(out / "index.html")
    down, short, up = page.locator(".matrix td").all_inner_texts()
    rates = wq.trends(data)["rate"].abs()
    assert down.split() == ["▼", f"−{rates[0]:.2g}%", "improving", "2001–2008"]
    assert up.split() == ["▲", f"+{rates[2]:.2g}%", "degrading", "2001–2008"]
    assert "not analysed" in short
    assert "1 is clearly improving and 1 is clearly degrading" in page.content()
    assert page.locator("#attention tbody a").all_text_contents() == ["Nitrate at Up"]


def test_the_index_says_when_its_trends_are_only_of_some_records(trends, out, network):
    trends(network, site="A")
    assert "cover 1 of the 3 records" in (out / "index.html").read_text("utf-8")
    trends(network)
    assert "The trends cover" not in (out / "index.html").read_text("utf-8")


def test_a_run_with_too_little_data_for_anything_says_why(trends, out, network):
    batch = trends(network.select(end="2001-03-01"))
    assert batch.skipped == 3
    assert batch.caveats == (f"There is too little data for any report. {batch.jobs['reason'][0]}",)
    assert "too little data for any report" in (out / "index.html").read_text("utf-8")


def test_a_narrow_window_shows_each_finding_without_scrolling(trends, out, visit, network):
    trends(network)
    page = visit(out / "index.html")
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#findings summary")
    for cell in page.locator(".findings td:last-child, .matrix td").all():
        box = cell.bounding_box()
        assert box["x"] + box["width"] <= 360


def test_a_sparse_matrix_keeps_each_record_in_its_own_row_and_column(trends, out, visit):
    one = simulated({"": 5}).samples
    keys = [(f"S{i % 3}", f"P{i}") for i in range(10)]
    trends(wq.Dataset(pd.concat([one.assign(site=s, parameter=p) for s, p in keys])))
    found = visit(out / "index.html").eval_on_selector_all(
        ".matrix td[data-name]",
        """cells => cells.map(cell => {
            const heads = [...cell.closest("table").tHead.rows[0].cells];
            const above = heads.find(head => head.offsetLeft === cell.offsetLeft);
            return [above.textContent, cell.parentNode.cells[0].textContent];
        })""",
    )
    assert sorted(map(tuple, found)) == sorted(keys)


def test_the_findings_are_paged_searched_filtered_and_sorted(trends, out, visit):
    trends(simulated({f"Site {i}": i - 30 for i in range(1, 61)}))
    page = visit(out / "index.html")
    section = page.locator("#findings")
    section.locator("summary").click()

    def sites():
        return section.locator("tbody tr:visible td:first-child").all_text_contents()

    assert len(sites()) == 50
    section.get_by_role("button", name="Next").click()
    assert len(sites()) == 10
    section.get_by_role("button", name="Change a year").click()
    assert sites()[:3] == ["Site 1", "Site 2", "Site 3"]
    section.get_by_role("button", name="Site").click()
    section.get_by_role("button", name="Site").click()
    assert sites()[:2] == ["Site 60", "Site 59"]
    section.get_by_label("Result").select_option("improving")
    assert "Site 5" in sites() and "Site 55" not in sites()
    section.get_by_role("searchbox").fill("no such thing")
    assert not sites() and "Nothing matches" in section.inner_text()
    assert page.locator(".matrix tbody th").all_text_contents()[:2] == ["Site 1", "Site 2"]
    page.locator("#trends input").fill("site 59")
    assert page.locator(".matrix tbody tr:visible th").all_text_contents() == ["Site 59"]


def test_a_page_shows_outputs_and_hides_code(run, network, direct):
    run(network, site="A")
    outputs = [
        {"name": "stdout", "text": "\x1b[31m<printed>"},
        {"name": "stderr", "text": "/home/someone/file.py: a warning"},
        {"data": {"text/markdown": "**marked**", "text/plain": "unused"}},
        {"data": {"image/svg+xml": "<svg/>"}, "metadata": {"image/svg+xml": {"alt": 'a "b"'}}},
    ]
    cells = [
        {"cell_type": "markdown", "metadata": {}, "source": "# Own title\n\nSome *prose*."},
        {"cell_type": "markdown", "metadata": {"tags": ["remove-cell"]}, "source": "unused"},
        {"cell_type": "code", "metadata": {}, "source": "unused", "outputs": outputs},
    ]
    page = report_page({"cells": cells}, [], direct.tasks[0].page).decode()
    for shown in ["<em>prose", "<pre>&lt;printed&gt;", "<strong>marked", "a &quot;b", "warnings"]:
        assert shown in page
    for hidden in ["unused", "Own title", "someone", "<svg"]:
        assert hidden not in page
