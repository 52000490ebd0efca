"""What a template publishes, from its calls to the pages and tables of the folder."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import wqlib as wq
from wqlib.reports.pages.page import lead_file, report_page
from wqlib.reports.publication import Publication
from wqlib.reports.templates.discover import find_templates

PEAK = """\
from dataclasses import dataclass

import pandas as pd

import wqlib as wq


@dataclass(frozen=True)
class Peak(wq.Result):
    value: float
    finding: str
    checks: tuple[wq.Check, ...]


record = wq.read(data).record(site or None, parameter)
checks = (
    wq.Check("Length", found="6 years", met=False, caveat="A detail.", rank=3),
    wq.Check("Samples", found="72", met=False, caveat="Floods may be missed."),
    wq.Check("Units", found="one", met=True, caveat="Never said."),
)
wq.show("The working.", heading="Method")
wq.show(wq.plot.sampling(record), caption="The months.")
years = pd.DataFrame({"peak": [1.5, 2.5]}, pd.Index([2001, 2002], name="year"))
wq.publish(Peak(record.values.max(), f"{site} peaked.", checks), tables={"years": years})
"""


@pytest.fixture
def saved(monkeypatch):
    """The notebook that Jupyter would save after the test's calls, with its keys sorted."""
    outputs = []

    def display(bundle, metadata, raw):
        outputs.append({"data": bundle, "metadata": metadata})

    def notebook():
        cell = {"cell_type": "code", "metadata": {}, "outputs": outputs}
        return json.loads(json.dumps({"cells": [cell]}, sort_keys=True))

    monkeypatch.setattr("IPython.display.display", display)
    return notebook


def test_a_plugins_own_result_gets_a_report_and_a_row_in_the_index(tmp_path, out, write_template):
    by_hand = {"cell_type": "code", "metadata": {"tags": ["by-hand"]}, "source": "1 / 0"}
    folder = write_template(tmp_path / "mine", "peak", PEAK, by_hand)
    data = wq.simulate(years=6, sites=["A"])
    batch = wq.report(data, out, only="peak", templates=folder, jobs=1, progress=False)
    assert batch.made == 1, batch.caveats
    page = batch.jobs["page"][0].read_text("utf-8")
    order = ["A peaked.", "Floods may be missed.", "A detail.", "The working."]
    assert re.findall("|".join([*order, "Never said"]), page) == order
    assert (
        json.loads((out / "manifest.json").read_bytes())["jobs"][0]["more"]["details"] == order[2:3]
    )
    index = (out / "index.html").read_text("utf-8")
    assert "A peaked." in index and "Floods may be missed." in index
    assert pd.read_csv(out / "results/peak.csv")["value"].tolist() == pytest.approx(
        [data.samples["value"].max()]
    )
    years = pd.read_csv(out / "results/peak.years.csv")
    assert years[["site", "year", "peak"]].to_numpy().tolist() == [
        ["A", 2001, 1.5],
        ["A", 2002, 2.5],
    ]
    (figure,) = out.rglob("lead-figure.*")
    assert figure.stat().st_size > 1000


def test_no_file_of_the_reports_names_a_template():
    names = list(find_templates().templates)
    files = [f for f in Path(wq.__file__).with_name("reports").rglob("*.*") if f.suffix != ".pyc"]
    assert len(names) > 5 and len(files) > 20
    assert [(f.name, n) for f in files for n in names if n in f.read_text("utf-8")] == []


def test_several_rows_keep_their_order_and_a_later_dict_adds_to_each(saved):
    wq.publish([{"z": 1, "a": 2, "caveats": ["One.", "Two."]}, {"z": 3, "a": 4}], measures="load")
    wq.publish(pd.DataFrame({"z": [5], "caveats": [float("nan")]}))
    wq.publish({"b": 0})
    found = Publication.of(saved())
    assert list(found.row) == ["z", "a", "caveats", "b"]
    assert [(row["z"], row["b"]) for row in found.rows] == [(1, 0), (3, 0), (5, 0)]
    assert (found.caveats, found.measures) == ([["One.", "Two."], [], []], "load")
    assert Publication.stored(found.row, json.loads(json.dumps(found.more))) == found


def test_a_row_of_version_1_has_its_caveats_as_one():
    assert Publication.stored({"caveats": "One. Two."}, {}).caveats == [["One. Two."]]


def test_a_series_is_sorted_and_thinned_and_keeps_its_ends(saved):
    days = pd.date_range("2000-01-01", "2009-12-31", name="date")
    curve = pd.DataFrame({"value": range(len(days))}, days)[::-1]
    wq.publish({"n": 1}, series={"curve": curve, "limit": 2, "absent": None})
    series = Publication.of(saved()).series
    assert series.keys() == {"curve", "limit"} and series["limit"] == {"value": [2]}
    dates, values = series["curve"]["date"], series["curve"]["value"]
    assert (dates[0], dates[-1], len(dates)) == ("2000-01-01", "2009-12-31", 100)
    assert values == [(pd.Timestamp(day) - days[0]).days for day in dates]


@pytest.mark.parametrize(
    "given",
    [
        {"series": {"curve": pd.DataFrame({"date": [2001.5], "value": [1]})}},
        {"series": {"curve": pd.DataFrame({"date": ["2001-01-01"]})}},
        {"series": {"curve": "high"}},
        {"series": [1]},
        {"tables": {"years": [1]}},
    ],
)
def test_a_malformed_series_or_table_is_refused_by_name(given):
    with pytest.raises(wq.DataError, match=next(iter(given))[:5]):
        wq.publish({"n": 1}, **given)


@pytest.mark.parametrize(("marked", "caption"), [(False, "First"), (True, "Second")])
def test_the_lead_figure_is_the_first_unless_another_is_marked(saved, marked, caption):
    wq.show(Figure(figsize=(1, 1)).subplots(), caption="First")
    wq.show(Figure(figsize=(1, 1)).subplots(), caption="Second", lead=marked)
    assert lead_file(saved())[1] == caption


def test_folded_cells_share_a_fold_under_their_first_heading(run, network, direct):
    run(network, site="A")
    sources = {"Open.": [], "## Why\n\nOne.": ["folded"], "## More\n\nTwo.": ["folded"], "End.": []}
    cells = [
        {"cell_type": "markdown", "metadata": {"tags": tags}, "source": source}
        for source, tags in sources.items()
    ]
    page = report_page({"cells": cells}, [], direct.tasks[0].page).decode()
    ((title, inside),) = re.findall(r"<summary>(.*?)</summary>(.*?)</details>", page, re.DOTALL)
    assert title.strip() == "<h2>Why</h2>"
    assert re.findall(r"Open|Why|One|More|Two|End", inside) == ["One", "More", "Two"]
