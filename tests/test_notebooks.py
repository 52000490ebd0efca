"""What nbval does not check by itself: that it compares everything, and the lessons' other code."""

import itertools
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import nbformat
import pytest

import wqlib as wq

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = runpy.run_path(str(ROOT / "scripts" / "refresh_notebooks.py"))["notebooks"]()
COURSE = ROOT / "notebooks" / "lessons"
START, *LESSONS = sorted(COURSE.glob("[0-9]*.ipynb"))
ANSWER = re.compile(r"</summary>.*?```python\n(.*?)```.*?```text\n(.*?)```", re.DOTALL)


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def prose(path):
    return "\n\n".join(cell.source for cell in cells(path, "markdown"))


@each(NOTEBOOKS)
def test_stored_outputs_come_from_one_whole_run(path):
    # nbval passes a cell that has no execution count, whatever it prints.
    code = cells(path, "code")
    assert code
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [output for cell in code for output in cell.outputs if "traceback" in output]


@each(NOTEBOOKS)
def test_only_widgets_are_excused_from_comparison(path):
    for cell in cells(path, "code"):
        assert not re.search("NBVAL_|PYTEST_VALIDATE_", cell.source)
        if excuses := [tag for tag in cell.metadata.get("tags", []) if re.match("nbval|rais", tag)]:
            assert excuses == ["nbval-ignore-output"]
            assert cell.source.startswith("@interact(")


def test_nbval_fails_when_the_last_digit_of_a_stored_slope_changes(tmp_path):
    stored = (ROOT / "templates" / "site_trend.ipynb").read_text(encoding="utf-8")
    altered, changes = re.subn(
        r'("slope: -?\d+\.\d*)(\d)', lambda found: f"{found[1]}{(int(found[2]) + 1) % 10}", stored
    )
    assert changes == 1
    (tmp_path / "unaltered.ipynb").write_text(stored, encoding="utf-8")
    (tmp_path / "altered.ipynb").write_text(altered, encoding="utf-8")

    log = tmp_path / "log.xml"
    options = ["-c", "pyproject.toml", "--rootdir", tmp_path, "--junitxml", log, tmp_path]
    run = subprocess.run([sys.executable, "-m", "pytest", *options], cwd=ROOT, capture_output=True)

    outcomes = {"altered": [], "unaltered": []}
    for case in ElementTree.parse(log).iter("testcase"):
        name = case.get("classname").removesuffix(".ipynb")
        outcomes[name].append([(part.tag, part.text) for part in case])
    n_cells = len(cells(tmp_path / "unaltered.ipynb", "code"))
    assert outcomes["unaltered"] == [[]] * n_cells
    [[(outcome, message)]] = filter(None, outcomes["altered"])
    assert (run.returncode, outcome) == (1, "failure")
    assert "Cell outputs differ" in message


@each(LESSONS)
def test_folded_answers_print_what_they_show(path, tmp_path, monkeypatch, capsys):
    # An answer may rely on the lesson's first cell, and on nothing else.
    shutil.copytree(COURSE / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    answers = ANSWER.findall(prose(path))
    assert len(answers) == prose(path).count("<summary>Answer</summary>") >= 2
    for code, shown in answers:
        exec(f"{cells(path, 'code')[0].source}\n{code}", {})
        assert capsys.readouterr().out == shown


@each(LESSONS)
def test_widget_draws_at_both_ends_of_every_control(path, monkeypatch):
    monkeypatch.chdir(COURSE)
    # nbval cannot see into a widget. One may rely on the first cell and on functions.
    shown, runs = [], []

    def sweep(**controls):
        ends = [given[:2] if isinstance(given, tuple) else given for given in controls.values()]

        def run(function):
            for values in itertools.product(*ends):
                function(**dict(zip(controls, values, strict=True)))
                runs.append(shown.pop().figure)
                plt.close("all")

        return run

    monkeypatch.setattr("wqlib.reports.display.show", shown.append)
    monkeypatch.setattr("ipywidgets.interact", sweep)
    first, *rest = (cell.source for cell in cells(path, "code"))
    wanted = [source for source in rest if source.startswith(("def ", "@interact"))]
    exec("\n".join([first, *wanted]), {})
    assert len(runs) >= 2
    assert all(figure.axes[0].has_data() for figure in runs)


@each(LESSONS)
def test_lesson_has_the_common_frame(path):
    parts = ["**Goals**", "**Before you start:**", "**Time:**", "## Try it", "## Summary"]
    ending = ["## On your own file", "## Exercises"]
    assert re.search(".*".join(map(re.escape, [*parts, *ending])), prose(path), re.DOTALL)
    assert f"]({path.name})" in prose(START)


@each([START, *LESSONS])
def test_links_lead_somewhere_and_code_is_public(path):
    for target in re.findall(r"\]\(([^)#]+)", prose(path)):
        assert (COURSE / target).is_file()
    text = "\n".join([prose(path), *(cell.source for cell in cells(path, "code"))])
    assert set(re.findall(r"\bwq\.(\w+)", text)) <= set(wq.__all__)
    assert not re.search(r"(from|import) wqlib\.|\._\w", text)
