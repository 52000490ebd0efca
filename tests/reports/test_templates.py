"""Finding templates, starting one, and installing a package of them."""

import importlib.util
import json
import os
import subprocess
import sys
import zipfile

import nbformat
import pandas as pd
import pytest

import wqlib as wq
from wqlib.reports.publication import Publication
from wqlib.reports.templates.discover import SCOPES, find_templates
from wqlib.reports.templates.starter import write_starter


def test_every_built_in_template_is_usable(root):
    catalogue = find_templates()
    assert not catalogue.broken
    assert set(catalogue.templates) >= {file.stem for file in root.glob("templates/*.ipynb")}


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda nb: nb["metadata"].pop("wqlib"), "no entry such as"),
        (lambda nb: nb["metadata"]["wqlib"].update(scope="river"), "its scope is 'river'"),
        (lambda nb: nb["metadata"]["wqlib"].update(needs="rain"), "its needs are 'rain'"),
        (lambda nb: nb["metadata"]["wqlib"].update(inputs={"site": "rain"}), "its inputs are"),
        (lambda nb: nb["metadata"]["wqlib"].update(inputs={"by": "record"}), "inputs name by"),
        (lambda nb: nb["cells"][0]["metadata"].clear(), "tag `parameters`"),
        (lambda nb: nb["cells"][0].update(source="data = ''"), "not declare site and parameter"),
        (lambda nb: nb["cells"][0].update(source="print(1)"), "line 1 of its parameters cell"),
        (lambda nb: nb.pop("cells"), "not a Jupyter notebook"),
    ],
)
def test_a_broken_template_is_named_with_the_reason(tmp_path, write_template, spoil, reason):
    write_template(write_template(tmp_path, "good"), "bad")
    notebook = json.loads((tmp_path / "bad.ipynb").read_text())
    spoil(notebook)
    (tmp_path / "bad.ipynb").write_text(json.dumps(notebook))
    catalogue = find_templates([tmp_path])
    assert "good" in catalogue.templates
    assert "bad.ipynb" in catalogue.broken["bad"]
    with pytest.raises(wq.DataError, match=reason):
        catalogue.choose(["bad"])


def test_running_and_saving_a_template_does_not_change_it(tmp_path, write_template):
    before = find_templates([write_template(tmp_path, "mine", "1")]).templates["mine"]
    notebook = json.loads((tmp_path / "mine.ipynb").read_text())
    output = {"output_type": "stream", "name": "stdout", "text": "1"}
    notebook["cells"][1].update(execution_count=5, outputs=[output], id="abc")
    notebook["metadata"]["kernelspec"] = {"name": "conda-env-mine"}
    (tmp_path / "mine.ipynb").write_text(json.dumps(notebook, indent=1))
    assert find_templates([tmp_path]).templates["mine"] == before


def test_a_copy_under_the_same_name_takes_the_place_of_the_original(tmp_path):
    original = next(iter(find_templates().templates.values()))
    write_starter(original.name, tmp_path, "record", original)
    copy = find_templates([tmp_path]).templates[original.name]
    assert (copy.origin, copy.notebook) == ("your folder", original.notebook)


@pytest.mark.parametrize("scope", SCOPES)
def test_the_starter_of_each_scope_runs_as_it_stands(tmp_path, monkeypatch, scope):
    notebook = nbformat.read(write_starter("mine", tmp_path, scope), as_version=4)
    nbformat.validate(notebook)
    outputs, names = [], {}
    monkeypatch.setattr("IPython.display.display", lambda _, **more: outputs.append(more))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    recent = wq.read("wqlib:demo").samples.query("date >= '2020'")
    for name in SCOPES[scope]:
        recent = recent[recent[name] == names[name]]
    assert Publication.of({"cells": [{"outputs": outputs}]}).row["results"] == len(recent)


def test_the_starter_overwrites_nothing_and_stays_in_its_folder(tmp_path):
    (tmp_path / "mine.ipynb").write_text("my work")
    with pytest.raises(wq.DataError, match="exists already"):
        write_starter("mine", tmp_path, "record")
    with pytest.raises(wq.DataError, match="cannot be called"):
        write_starter("../mine", tmp_path, "record")
    assert (tmp_path / "mine.ipynb").read_text() == "my work"


def install(target, name, files):
    """Build the wheel of a package that declares the entry point, and install it in `target`."""
    info, wheel = f"{name}-1.0.dist-info", target.parent / f"{name}-1.0-py3-none-any.whl"
    files = {f"{name}/{path}": text for path, text in files.items()} | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[wqlib.templates]\n{name} = {name}\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(wheel, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    if importlib.util.find_spec("pip"):
        options = ["--quiet", "--no-index", "--disable-pip-version-check", "--target", target]
        subprocess.run([sys.executable, "-m", "pip", "install", *options, wheel], check=True)
    else:  # an environment made by uv has no pip, and such a wheel only needs unpacking
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(target)


def test_an_installed_plugin_is_listed_and_gets_its_report(tmp_path):
    starter = write_starter("recent", tmp_path / "source", "record").read_text("utf-8")
    packages = tmp_path / "packages"
    install(packages, "lakeside", {"__init__.py": "", "recent.ipynb": starter})
    install(packages, "faulty", {"__init__.py": "raise RuntimeError('no licence')"})

    def wqlib(*arguments):
        path = os.pathsep.join(filter(None, [str(packages), os.environ.get("PYTHONPATH")]))
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}, "text": True}
        return subprocess.run(
            [sys.executable, "-m", "wqlib", *arguments], capture_output=True, **options
        )

    listed = wqlib("templates")
    assert "(lakeside 1.0)\n    recent_years=5" in listed.stdout
    assert "faulty 1.0 cannot be used: RuntimeError: no licence" in listed.stderr

    options = ["--only", "recent", "--site", "Fox Brook", "--set", "recent_years=2", "-j", "1"]
    made = wqlib("report", "wqlib:demo", *options)
    assert made.returncode == 0, made.stderr
    recent = wq.read("wqlib:demo").samples.query("site == 'Fox Brook' and date >= '2023'")
    table = pd.read_csv(tmp_path / "report" / "results" / "recent.csv", index_col="parameter")
    assert table["results"].to_dict() == recent["parameter"].value_counts().to_dict()
    assert table["finding"].iloc[0] in (tmp_path / "report" / "index.html").read_text("utf-8")
