"""A notebook from outside the project gets all that a built-in one does."""

import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import wqlib as wq
from wqlib.reports.templates.discover import find_templates

PARAMETERS = """\
data: str = "wqlib:demo"
site: str = "Mill Creek"
parameter: str = "Nitrate"
start: int | None = None
share: float = 0.9
least: int = 30  # Samples needed"""
PEAK = """\
from dataclasses import dataclass

import matplotlib.pyplot as plt

import wqlib as wq


@dataclass(frozen=True)
class Peak(wq.Result):
    value: float
    finding: str
    checks: tuple


samples = wq.read(data).record(site, parameter).between(start, None).samples
value, n = samples["value"].quantile(share), len(samples)
few = wq.Check("Samples", found=str(n), met=n >= least, caveat=f"{n} samples are too few.")
peak = Peak(value, f"The peak is {value:.4f}.", (few,))"""
CONTROLS = [{"name": "start"}, {"name": "share", "label": "Share", "range": [0.5, 0.99, 0.01]}]


def write(folder, figure='samples.plot("date", "value")', **explorer):
    def code(source, *tags):
        return new_code_cell(source, metadata={"tags": list(tags)})

    cells = [
        new_markdown_cell("# Peaks\n\nAn essay."),
        code(PARAMETERS, "parameters"),
        code(PEAK),
        code("1 / 0", "by-hand"),
        code("print('Only on the page')", "report-only"),
        new_markdown_cell("Each dot is a sample.", metadata={"tags": ["view:Figure"]}),
        code(f"{figure}\nplt.show()", "view:Figure"),
        code("wq.show(peak.table())", "view:Checks", "by-hand"),
        code("wq.show(peak.table('none'))", "view:Broken", "by-hand"),
        code("wq.publish(peak)"),
    ]
    about = {"title": "Peaks", "scope": "record", "explorer": {"controls": CONTROLS} | explorer}
    folder.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata={"wqlib": about}), folder / "peaks.ipynb")


def test_a_result_and_check_of_your_own_get_live_controls_views_and_a_report(start, demo, tmp_path):
    write(tmp_path / "mine")
    user = start(demo, templates="mine").choose("Mill Creek", "Nitrate")
    values = demo.record("Mill Creek", "Nitrate").samples.set_index("date")["value"]
    pane = user.tab("Peaks")
    shown = user.text(pane.result)
    assert shown.startswith(f"The peak is {values.quantile(0.9):.4f}.")
    assert "Each dot" in shown and "<img" in pane.result.value
    assert not re.search("essay|Only on the page|too few", shown)

    late = values["2023":]
    said = f"The peak is {late.quantile(0.5):.4f}.", f"{len(late)} samples are too few."
    user.tab("Peaks", share=0.5, start="2023")
    for view, words in ("Checks", "Take care"), ("Broken", "about"):
        pane.views.value = view
        assert user.text(pane.result).startswith("".join(said)) and words in user.text(pane.result)
        assert "<img" not in pane.result.value

    pane.save.click()
    folder = tmp_path / "saved_reports" / "peaks-1"
    [row] = pd.read_csv(folder / "results" / "peaks.csv").itertuples()
    assert (row.finding, row.caveats) == said
    assert "Only on the page" in next(folder.rglob("peaks.html")).read_text(encoding="utf-8")

    write(tmp_path / "mine", figure="print('Edited')")
    pane.views.value = "Figure"
    assert "Edited" in user.text(pane.result)


def test_a_file_that_a_template_takes_can_be_typed_or_uploaded(start, demo, tmp_path):
    given = 'data = "wqlib:demo"\nlimits: str = None'
    code = 'import wqlib as wq\nwq.publish({"finding": open(limits).read() if limits else "None."})'
    cells = [new_code_cell(given, metadata={"tags": ["parameters"]}), new_code_cell(code)]
    about = {"title": "Limits", "scope": "dataset", "inputs": {"limits": "file"}}
    (tmp_path / "mine").mkdir()
    nbformat.write(new_notebook(cells=cells, metadata={"wqlib": about}), "mine/limits.ipynb")
    (tmp_path / "ours.csv").write_text("Typed.")
    user = start(demo, templates="mine")
    pane = user.tab("Limits", limits="ours.csv")
    assert user.text(pane.result) == "Typed."
    for content in "First.", "Corrected.":
        user.upload(pane.form.controls["limits"], "ours.csv", content.encode())
        assert user.text(pane.result) == content
    assert (tmp_path / "ours.csv").read_text() == "Typed."
    pane.save.click()
    table = pd.read_csv(tmp_path / "saved_reports" / "limits-1" / "results" / "limits.csv")
    assert table["finding"].tolist() == ["Corrected."]
    assert user.text(user.tab("Limits", limits="").result) == "None."


@pytest.mark.parametrize(
    ("explorer", "named"),
    [
        ({"tabb": "Peak"}, "tabb"),
        ({"controls": {"share": {}}}, "controls"),
        ({"controls": ["share"]}, "'share'"),
        ({"controls": [{"name": "shaer"}]}, "shaer"),
        ({"controls": [{"name": "share", "range": [1, 0, 1]}]}, "range of share"),
        ({"controls": [{"name": "least", "range": [1, 9, 0.5]}]}, "least cannot be 1.5"),
        ({"controls": [{"name": "share", "format": "two"}]}, "format of share"),
        ({"controls": [{"name": "share", "choices": [0.5]}]}, "[label, value]"),
        ({"controls": [{"name": "share", "value": "much"}]}, "share cannot be 'much'"),
        ({"controls": [{"name": "share", "kind": "dial"}]}, "dial"),
        ({"views": ["Map"]}, "view:Map"),
    ],
)
def test_metadata_that_cannot_be_used_are_named(start, tmp_path, explorer, named):
    write(tmp_path / "mine", **explorer)
    user = start(templates="mine")
    problem = user.text(user.explorer.children[2])
    assert problem.startswith("The template peaks has no tab") and named in problem
    assert "Peaks" not in user.titles


def test_the_explorer_names_no_analysis_and_no_template(root):
    analyses = [name for name in wq.__all__ if "methods" in wq._HOMES.get(name, "")]
    called = rf"\b(wq|wqlib)\.({'|'.join(analyses)})\b"
    named = "|".join([called, r"wqlib\.methods", "WRTDS", *find_templates().templates])
    files = list(Path(root, "wqlib", "explorer").glob("*.py"))
    assert files and "trend" in analyses
    assert not [file.name for file in files if re.search(named, file.read_text(encoding="utf-8"))]
