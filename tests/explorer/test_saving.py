import base64
import html
import io
import re
import zipfile

import pandas as pd

import wqlib as wq


def downloaded(link):
    name, content = re.search(r'download="(.*?)".*base64,(.*?)"', link.value).groups()
    return html.unescape(name), base64.b64decode(content)


def test_saving_makes_the_report_of_the_tab_in_a_new_folder(start, demo, tmp_path):
    taken = tmp_path / "saved_reports" / "site_trend-1"
    taken.mkdir(parents=True)
    (taken / "index.html").write_text("mine")
    taken.with_name("site_trend-2.zip").write_text("mine too")
    user = start(demo).choose("Mill Creek", "Nitrate")
    user.tab("Trend")
    pane = user.tab("Trend", start="2008", seasons="Quarters")
    pane.save.click()
    folder, saver = taken.with_name("site_trend-3"), pane.saver
    [row] = pd.read_csv(folder / "results" / "site_trend.csv").itertuples()
    record = demo.record("Mill Creek", "Nitrate")
    assert row.finding == wq.trend(record, start=2008, seasons="quarter").finding
    assert folder.name in user.text(saver.message)
    assert [file.read_text() for file in taken.iterdir()] == ["mine"]
    assert taken.with_name("site_trend-2.zip").read_text() == "mine too"

    name, page = downloaded(saver.download)
    assert name == "Nitrate at Mill Creek, site_trend.html"
    assert page.startswith(next(folder.rglob("site_trend.html")).read_bytes())
    archive = zipfile.ZipFile(io.BytesIO(downloaded(saver.zip)[1]))
    files = {f.relative_to(folder).as_posix() for f in folder.rglob("*") if f.is_file()}
    assert {name for name in archive.namelist() if name[-1] != "/"} == files

    saver.open.value = True
    assert 'sandbox="allow-scripts"' in saver.frame.value and "<main" not in saver.frame.value
    user.tab("Trend", start="2009")
    assert not (saver.message.value or saver.frame.value or saver.zip.value)


def test_the_overview_saves_every_record_and_offers_each_page(start, tmp_path):
    data = wq.simulate(sites=["A", "B"], years=8)
    user = start(data)
    user.tab("Trend", seasons="None")
    matrix = user.tab("Overview")
    matrix.save.click()
    table = pd.read_csv(tmp_path / "saved_reports" / "site_trend-1" / "results" / "site_trend.csv")
    assert table["finding"].tolist() == wq.trends(data, seasons=None)["finding"].tolist()
    pages = matrix.saver.page.widget
    assert pages.options[:3] == ("All findings", "Site: A", "Site: B") and len(pages.options) == 5
    for title in pages.options:
        pages.value = title
        assert b"<main" in downloaded(matrix.saver.download)[1]


def test_saving_all_gives_each_template_the_settings_of_its_own_tab(start, demo, monkeypatch):
    asked = []
    monkeypatch.setattr("wqlib.explorer.saving.report", lambda *_, **given: asked.append(given))
    user = start(demo)
    user.tab("Trend", seasons="Quarters")
    user.tab("Overview").save_all.click()
    [given] = asked
    assert {"site_trend", "load_trend", "regional_aggregation"} <= set(given["only"])
    assert given["parameters"]["site_trend.seasons"] == "quarter"
    assert "regional_aggregation.seasons" not in given["parameters"]


def test_a_folder_that_cannot_be_made_is_a_sentence(start, demo, tmp_path):
    (tmp_path / "out").write_text("a file")
    user = start(demo, out="out")
    pane = user.tab("Trend")
    pane.save.click()
    assert user.text(pane.saver.message).startswith("Cannot make a folder in out")
    assert not pane.save.disabled
