"""A report's notebook in its user's hands: rerun under papermill, edited, and rendered."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pandas as pd
import papermill
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main
from wqlib.reports.templates.discover import find_templates

PARAMETERS = """\
data = "wqlib:demo"
site = "Mill Creek"
parameter = "Nitrate"
factor = 1
guidelines = None"""
WORK = """\
import pandas as pd
import wqlib as wq

total = factor * wq.read(data).record(site, parameter).values.sum()
limit = pd.read_csv(guidelines)["limit"][0] if guidelines else None
wq.publish({"total": total, "limit": limit, "finding": f"The total at {site} is {total:g}."})"""
WIDGET = """\
import ipywidgets

with ipywidgets.Output() as box:
    print("inside")
box"""
REPORT = "report samples.csv --templates total.ipynb --only total -q"


class OneKernel(ThreadPoolExecutor):
    def submit(self, function, task):
        return super().submit(function, replace(task, kernel_group="all"))


@pytest.fixture(scope="module")
def warm():
    with OneKernel(1) as pool:
        yield pool


@pytest.fixture
def wqlib(tmp_path, monkeypatch, warm):
    """Runs a command in a folder with samples and a template, on a kernel that stays warm."""
    monkeypatch.chdir(tmp_path)
    for module in ("runner", "rendering"):
        name = f"wqlib.reports.{module}.open_executor"
        monkeypatch.setattr(name, lambda *_: nullcontext((warm, 1)))
    write_samples(1, 2)
    blank = {"cell_type": "code", "execution_count": None, "outputs": [], "metadata": {}}
    cells = [blank | {"source": source} for source in (PARAMETERS, WIDGET, WORK)]
    cells[0]["metadata"] = {"tags": ["parameters"]}
    about = {"wqlib": {"scope": "record", "inputs": {"guidelines": "file"}}}
    notebook = {"cells": cells, "metadata": about, "nbformat": 4, "nbformat_minor": 4}
    Path("total.ipynb").write_text(json.dumps(notebook))
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def write_samples(*values):
    rows = "".join(f"Tarn,{2020 + i}-06-15,Nitrate,{v},mg/L\n" for i, v in enumerate(values))
    Path("samples.csv").write_text(f"site,date,parameter,value,unit\n{rows}")


def write_guideline(limit, file="limits.csv", parameter="Nitrate"):
    Path(file).write_text(f"parameter,statistic,limit,unit\n{parameter},median,{limit},mg/L\n")


def reported(name):
    return pd.read_csv("report/results/total.csv")[name].item()


def edited(old, new):
    (notebook,) = Path("report").rglob("total.ipynb")
    notebook.write_text(notebook.read_text().replace(old, new))
    return notebook


def test_plain_papermill_with_another_value_stays_on_the_reports_own_record(wqlib):
    assert wqlib(REPORT).exit_code == 0  # the template's widget is no hindrance
    (notebook,) = shutil.move("report", Path("moved")).rglob("total.ipynb")
    ran = papermill.execute_notebook(
        notebook, notebook, {"factor": 10}, cwd=notebook.parent, progress_bar=False
    )
    assert "The total at Tarn is 30." in json.dumps(ran)


@pytest.mark.parametrize("name", find_templates().templates)
def test_plain_papermill_sees_every_parameter_of_a_template(root, name):
    template = find_templates().templates[name]
    seen = papermill.inspect_notebook(root / "templates" / f"{name}.ipynb")
    assert list(seen) == list(template.parameters)
    assert template.inputs("flow") or "daily_flow" not in template.needs
    assert all(f"flow={flow}" in template.notebook for flow in template.inputs("flow"))


def test_a_rendered_notebook_is_the_page_for_as_long_as_its_inputs_last(wqlib):
    write_guideline(5)
    command = f"{REPORT} --guidelines limits.csv"
    wqlib(command)
    notebook = edited("factor = 1", "factor = 10")
    mine = notebook.read_bytes()
    assert wqlib(f"render {notebook}").exit_code == 0
    pages = [notebook.with_suffix(".html"), *Path("report").glob("sites/*.html")]
    assert all("The total at Tarn is 30." in page.read_text("utf-8") for page in pages)
    assert "Left as you rendered" in wqlib(f"{command} --redo --overwrite").stderr
    assert reported("total") == 30

    write_guideline(7)
    assert "has given way" in wqlib(command).stderr
    assert (reported("total"), reported("limit")) == (3, 7)
    assert any(
        "is 30." in page.read_text("utf-8") for page in Path("report").glob("retired/**/*.html")
    )
    write_samples(1, 2, 3)
    wqlib(command)
    wqlib(f"render {notebook}")
    assert (reported("total"), reported("limit"), notebook.read_bytes()) == (60, 7, mine)


def test_a_notebook_that_cannot_be_rendered_changes_nothing(wqlib):
    wqlib(REPORT)
    notebook = edited("total = factor", "total = misspelt")
    stray = shutil.copy(notebook, "report/stray.ipynb")
    before = {file: file.read_bytes() for file in Path("report").rglob("*.*") if file.is_file()}
    for file, status, words in [
        (notebook, 1, "NameError"),
        (stray, 2, "belongs to no report"),
        ("total.ipynb", 2, "not in a report folder"),
        ("nowhere.ipynb", 2, "no notebook"),
    ]:
        result = wqlib(f"render {file}")
        assert (result.exit_code, words in result.stderr) == (status, True)
    assert before == {file: file.read_bytes() for file in before}


def test_guidelines_are_found_beside_the_settings_and_a_change_reruns_their_reports(wqlib):
    Path("team").mkdir()
    Path("team/wqlib.toml").write_text('[parameters]\nguidelines = "limits.csv"')
    command = f"{REPORT} --settings team/wqlib.toml"
    for limit, words in [(5, "1 report made"), (5, "1 already up to date"), (6, "1 report made")]:
        write_guideline(limit, "team/limits.csv")
        assert (words in wqlib(command).stderr, reported("limit")) == (True, limit)
    write_guideline(7, parameter="Nitrite")
    said = wqlib(f"{command} --guidelines limits.csv").stderr
    assert "Warning: limits.csv, line 2: no record is of 'Nitrite'" in said
    assert reported("limit") == 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--guidelines limits.csv", "limits.csv, line 2"),
        ("--set current_state.guidelines=limits.csv", "limits.csv, line 2"),
        ("--guidelines nowhere.csv", "nowhere.csv"),
        ("--guidelines wqlib:demo --only site_trend", "'guidelines' is not a parameter"),
    ],
)
def test_guidelines_that_cannot_be_used_are_refused_before_any_work(wqlib, options, message):
    write_guideline("high")
    result = wqlib(f"report samples.csv {options}")
    assert (result.exit_code, message in result.stderr, Path("report").exists()) == (2, True, False)


def test_from_python_guidelines_may_be_a_table_and_bad_ones_are_refused(wqlib):
    data = wq.simulate(years=6, median=2, sd=0.1)
    row = {"parameter": "Nitrate", "statistic": "median", "unit": "mg/L"}
    usual = {"only": "current_state", "progress": False}
    with pytest.raises(wq.DataError, match="line 2"):
        wq.report(data, guidelines=pd.DataFrame([row | {"limit": "high"}]), **usual)
    assert not Path("report").exists()
    wq.report(data, guidelines=pd.DataFrame([row | {"limit": 1}]), **usual)
    assert pd.read_csv("report/results/current_state.csv")["status"].item() == "fails"


def test_one_reports_data_are_refused_as_the_input_of_its_folder(wqlib):
    wqlib(REPORT)
    (part,) = Path("report").rglob("total.wqdata")
    assert "just one report" in wqlib(REPORT.replace("samples.csv", str(part))).stderr
