import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from wqlib.cli import exploring, main, notebooks
from wqlib.data.demo import FOLDER


@pytest.fixture
def explore(tmp_path, monkeypatch):
    """Run the command in an empty folder, short of starting JupyterLab; return its arguments."""
    monkeypatch.chdir(tmp_path)
    launched = []
    monkeypatch.setattr(exploring, "_run_lab", lambda p, more: launched.append([str(p), *more]))

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, ["explore", *arguments])
        assert result.exit_code == status, result.output
        return launched.pop() if status == 0 else result.output

    return run


def test_the_notebook_opens_the_files_with_the_options_given(explore):
    Path("it's {x}.csv").write_text("Date,TP\n01/02/2019,0.5\n")
    Path("wqlib.toml").write_text('[read]\nunit = "ug/L"\n[parameters]\nmethod = "lwp"')
    arguments = explore("it's {x}.csv", "--dayfirst", "--site-name", "007", "--port", "8899")
    assert arguments == ["explore.ipynb", "--port=8899"]
    code = "".join(json.loads(Path("explore.ipynb").read_text())["cells"][-1]["source"])
    exec(code.replace("wq.explore(", "explorer = wq.explore("), names := {})
    [row] = names["explorer"].data.samples.itertuples()
    assert (row.site, row.date.month, row.unit) == ("007", 2, "ug/L")
    assert names["explorer"]._headline.form.changed() == {"method": "lwp"}


def test_it_overwrites_nothing_and_uses_its_own_notebook_again(explore):
    Path("explore.ipynb").write_text("mine")
    assert explore() == explore() == ["explore-2.ipynb"]
    before = Path("explore-2.ipynb").read_bytes()
    assert explore("wqlib:demo") == ["explore-3.ipynb"]
    assert Path("explore.ipynb").read_text() == "mine"
    assert Path("explore-2.ipynb").read_bytes() == before


def test_a_notebook_with_a_cell_of_the_users_is_not_taken_for_its_own(explore):
    assert explore() == ["explore.ipynb"]
    notebook = json.loads(Path("explore.ipynb").read_text())
    notebook["cells"].append({"cell_type": "markdown", "metadata": {}, "source": "My notes"})
    Path("explore.ipynb").write_text(json.dumps(notebook))
    assert explore() == ["explore-2.ipynb"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "no such file"),
        (["--dayfirst"], "need a FILE"),
        ([str(FOLDER / "samples.csv"), "--templates", "nowhere"], "no folder of templates"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(explore, arguments, message):
    assert message in explore(*arguments, status=2)
    assert not list(Path().iterdir())


def test_the_notebook_is_found_where_a_wheel_puts_it(explore, root, tmp_path, monkeypatch):
    package = tmp_path / "site-packages" / "wqlib"
    (package / "_notebooks").mkdir(parents=True)
    shutil.copy(root / "notebooks" / "explore.ipynb", package / "_notebooks")
    monkeypatch.setattr(notebooks, "__file__", str(package / "cli" / "notebooks.py"))
    assert explore() == ["explore.ipynb"]


def test_help_loads_neither_pandas_nor_jupyter():
    code = (
        "import sys; from wqlib.cli import main\n"
        "for words in ['--help'], ['explore', '--help']: main(words, standalone_mode=False)\n"
        "sys.exit(bool({'pandas', 'ipywidgets', 'jupyterlab'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0 and "[FILE]..." in done.stdout
