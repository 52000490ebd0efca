import asyncio
import re
import threading

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.demo import FOLDER
from wqlib.explorer.script import literal
from wqlib.reports.display import collected
from wqlib.reports.templates.starter import write_starter

AMBIGUOUS = "Site,Date,TP (mg/L)\nA,01/02/2019,0.5\nA,03/04/2019,<0.1\nA,05/06/2019,lost\n"


def is_stale(pane):
    return "wq-stale" in pane.body._dom_classes


def test_without_data_it_waits_on_the_data_tab_and_offers_the_demo(start):
    user = start()
    assert (user.title, user.explorer.data) == ("Data", None)
    user.data_tab.open.click()
    assert "No file of samples" in user.text(user.data_tab.result)
    user.data_tab.demo.click()
    assert len(user.explorer.data.keys) == len(wq.demo_truth())
    assert user.title == "Overview"
    assert "Simulated" in user.explorer._banner.value


def test_an_upload_that_needs_an_option_says_so_and_then_gives_its_account(start, tmp_path):
    user = start()
    user.upload(user.data_tab.files["source"], "river.csv", AMBIGUOUS.encode())
    assert "dayfirst=True" in user.text(user.data_tab.result)
    user.data_tab.form.controls["dayfirst"].widget.value = "Day first"
    data = user.explorer.data
    account = user.text(user.data_tab.result) + user.text(user.data_tab.rest)
    assert data.samples["date"].dt.month.tolist() == [2, 4]
    assert "lost" in account and all(message in account for message in data.notes["message"])

    (tmp_path / "river.csv").write_text(AMBIGUOUS)
    exec(user.text(user.tab("Overview").code), names := {})
    pd.testing.assert_frame_equal(names["data"].samples, data.samples)


def test_a_file_that_fails_leaves_nothing_of_the_one_before(start):
    user = start(FOLDER / "samples.csv")
    pane = user.tab("Trend")
    user.data_tab.files["source"].widget.value = '"nowhere.csv"'
    assert "nowhere.csv: there is no such file" in user.text(user.data_tab.result)
    assert (user.title, user.explorer.data) == ("Data", None)
    assert is_stale(pane) and pane.save.disabled and not pane.code.value


def test_new_data_with_the_same_names_give_new_results(start, tmp_path):
    for name, percent in ("up.csv", 5), ("down.csv", -5):
        wq.simulate(percent_per_year=percent).samples.to_csv(tmp_path / name, index=False)
    user = start("up.csv")
    assert user.text(user.tab("Trend").result).startswith("Nitrate at Simulated 1 rose")
    user.data_tab.files["source"].widget.value = "down.csv"
    assert user.text(user.tab("Trend").result).startswith("Nitrate at Simulated 1 fell")


def test_data_of_the_wrong_kind_are_refused(start, demo):
    with pytest.raises(wq.DataError, match="Cannot read Record"):
        start(demo.record("Mill Creek", "Nitrate"))


def test_the_matrix_shows_the_trends_and_a_click_opens_one(start, demo):
    user = start(demo)
    matrix = user.tab("Overview")
    for row in wq.trends(demo).itertuples():
        assert matrix.cells[row.site, row.parameter].tooltip == row.finding
    heron = wq.trend(demo.record("Heron River", "Nitrate"))
    assert (heron.verdict, heron.direction) == ("clear trend", "decreasing")
    label = f"▼ −{-heron.rate:.1f}%\n{heron.first_year}–{heron.last_year}"
    assert matrix.cells["Heron River", "Nitrate"].description == label
    assert matrix.cells["Clear Lake", "Nitrate"].disabled
    matrix.cells["Heron River", "Total phosphorus"].click()
    assert user.title == "Trend"
    assert user.text(user.pane("Trend").result).startswith("Total phosphorus at Heron River")

    user.tab("Trend", start="2015")
    assert is_stale(matrix)
    cell = user.tab("Overview").cells["Heron River", "Nitrate"]
    assert cell.tooltip == wq.trend(demo.record("Heron River", "Nitrate"), start=2015).finding


def test_the_matrix_marks_a_finding_in_doubt_and_has_each_period(start):
    samples = wq.simulate(sites=["Even", "Turned"], percent_per_year=5, sd=0.1).samples
    late = (samples["date"].dt.year - 2013).clip(lower=0) * (samples["site"] == "Turned")
    user = start(samples.assign(value=samples["value"] * 0.88**late))
    cells = user.tab("Overview").cells
    assert ["*" in cell.description for cell in cells.values()] == [False, True]
    user.tab("Trend", periods="5, all")
    matrix = user.tab("Overview")
    assert matrix.cells["Turned", "Nitrate"].description.endswith("2001–2020")
    matrix.period.widget.value = "Last 5 years"
    assert re.fullmatch(r"[▼▽] −\S+\n2016–2020", matrix.cells["Turned", "Nitrate"].description)


def test_a_large_matrix_has_pages_and_a_search(start):
    names = [f"S{i:02}" for i in range(30)]
    user = start(wq.simulate(sites=names, years=5))
    matrix, seen = user.tab("Overview"), []
    for _ in range(3):
        seen += [site for site, _ in matrix.cells]
        assert matrix.sites.on.disabled == (len(seen) == 30)
        matrix.sites.on.click()
    assert seen == names
    matrix.sites.search.value = "s17"
    [cell] = matrix.cells.values()
    cell.click()
    assert user.text(user.pane("Trend").result).startswith("Nitrate at S17")
    matrix.sites.search.value = "nowhere"
    assert not matrix.cells


def test_a_tab_out_of_view_hides_its_result_only_if_its_subject_changes(start, demo):
    user = start(demo).choose("Mill Creek", "Nitrate")
    region, trend = user.tab("Region"), user.tab("Trend")
    user.tab("Data")
    user.choose("Fox Brook")
    assert is_stale(trend) and not is_stale(region)
    user.choose("Clear Lake")
    assert is_stale(region)
    assert user.text(user.tab("Trend").result).startswith("Alkalinity at Clear Lake")


def test_users_text_is_neither_markup_nor_code(start):
    site, parameter = '<b>"A"); 1/0 # \\', "P $x_$ <i>'"
    data = wq.simulate(sites=[site, "B"], parameter=parameter)
    user = start(data)
    pane = user.tab("Trend")
    assert user.text(pane.result).startswith(wq.trend(data.record(site)).finding)
    heads = user.tab("Overview")._grid.children
    for widget in [pane.result, pane.heading, pane.code, user.data_tab.result, *heads]:
        assert not any(tag in getattr(widget, "value", "") for tag in ("<b>", "<i>"))
    for text in (site, "a\nb\u2028\x00", "é\U0001f30a", "\ud800"):
        assert eval(literal(text)) == text


def test_slow_work_shows_progress_and_a_superseded_result_is_never_drawn(start, demo, monkeypatch):
    user = start(demo).choose("Mill Creek", "Nitrate")
    pane, drawn, asked = user.tab("Trend"), [], []
    pane.result.observe(lambda change: drawn.append(user.text(pane.result)), "value")
    real, started, release = wq.trend, threading.Event(), threading.Event()

    def slow(record, **options):
        asked.append(options["start"])
        started.set()
        release.wait(60)
        return real(record, **options)

    async def in_a_kernel():
        finished = asyncio.Event()
        pane.busy.observe(lambda change: drawn and finished.set(), "value")
        user.tab("Trend", start="2008")
        await asyncio.to_thread(started.wait, 60)
        user.tab("Trend", start="2010")
        user.tab("Trend", start="2012")
        assert is_stale(pane) and "Testing" in pane.busy.value and pane.save.disabled
        release.set()
        await asyncio.wait_for(finished.wait(), 60)

    monkeypatch.setattr("wqlib.methods.trend.trend", slow)
    asyncio.run(in_a_kernel())
    [page] = drawn
    assert page.startswith(real(demo.record("Mill Creek", "Nitrate"), start=2012).finding)
    assert asked == [2008, 2012]
    assert not is_stale(pane) and not pane.save.disabled


def test_a_template_of_your_own_gets_a_tab_with_a_form(start, demo, tmp_path):
    path = write_starter("recent", tmp_path / "mine", "record")
    more = (
        '"from typing import Literal\\n", "kind: Literal[1, \'b\', None] = None\\n", '
        '"loud = False\\n", "recent_years: int'
    )
    path.write_text(path.read_text().replace('"recent_years: int', more))
    (tmp_path / "mine" / "torn.ipynb").write_text("{")
    user = start(demo, templates="mine").choose("Mill Creek", "Nitrate")
    assert user.titles[-1] == "Recent"
    assert "torn.ipynb" in user.text(user.explorer.children[2])

    pane = user.tab("Recent", recent_years="3", loud=True)
    assert pane.form.controls["kind"].widget.options == ("1", "b", "none")
    years = demo.record("Mill Creek", "Nitrate").samples["date"].dt.year
    sentence = f"In the 3 years to 2024 there were {(years > 2021).sum()} results"
    assert sentence in user.text(pane.result) and "<img" in pane.result.value
    assert sorted(file.name for file in tmp_path.iterdir()) == ["mine"]

    with collected() as outputs:
        exec(user.text(pane.code), {"data": demo})
    assert sentence in outputs[0]["data"]["text/html"]

    user.tab("Recent", recent_years="0")
    assert user.text(pane.result) == "There are fewer than 3 recent results."
    user.tab("Recent", recent_years="2.5")
    assert user.text(pane.result) == "Recent years cannot be '2.5'. Give a whole number."
