"""What all commands share: their help, and their conduct on Windows and in an isolated install."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main

COMMANDS = main.list_commands(None)


@pytest.fixture
def wqlib(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_that_parse(wqlib, name):
    examples = wqlib(f"{name} --help").stdout.partition("Examples:")[2].strip().splitlines()
    assert examples
    for _, command, *words in map(shlex.split, examples):
        assert command == name
        main.get_command(None, name).make_context(name, words)


def test_the_help_of_report_puts_the_common_options_first(wqlib):
    text = wqlib("report --help").stdout
    headings = re.findall(r"^(\w.*):$", text, re.M)
    assert (headings[0], headings[-1], len(headings) > 3) == ("Options", "Reading files", True)
    first = re.findall(r"^  (?:-\w, )?(--[\w-]+)", text.partition(f"{headings[1]}:")[0], re.M)
    assert first[0] == "--out" and {"--flow", "--guidelines"} < set(first) and len(first) < 12


def test_lessons_are_copied_and_a_learners_work_is_left(wqlib, root):
    lessons = sorted(file.name for file in (root / "notebooks" / "lessons").glob("*.ipynb"))
    assert wqlib("lessons course").exit_code == 0
    assert lessons and sorted(file.name for file in Path("course").glob("*.ipynb")) == lessons
    Path("course", lessons[0]).write_text("mine")
    Path("course", lessons[1]).unlink()
    assert "Copied 1 file" in wqlib("lessons course").stderr
    assert Path("course", lessons[0]).read_text() == "mine"


def test_a_pipe_in_cp1252_takes_any_name(tmp_path):
    command = [sys.executable, "-m", "wqlib", "new", "phosphore_δ", "--out", tmp_path]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert (done.returncode, b"phosphore_\\u03b4" in done.stdout) == (0, True)


def test_wildcards_are_expanded_in_the_names_of_files_alone(wqlib, monkeypatch):
    for site in "AB":
        wq.simulate(years=2, sites=[site]).samples.to_csv(f"{site}.csv", index=False)
    assert wqlib("trends '*.csv'").stdout.count("Nitrate,") == 2
    monkeypatch.setattr(click.Group, "main", lambda _, **options: options)
    assert main.main()["windows_expand_args"] is False


@pytest.mark.parametrize("name", ["con", "AUX", "com1"])
def test_a_template_cannot_have_the_name_of_a_device(wqlib, name):
    result = wqlib(f"new {name}")
    assert (result.exit_code, "for a device" in result.stderr) == (2, True)
    assert not list(Path().iterdir())


def test_no_message_names_an_extra_of_wqlib_or_a_command_that_may_be_missing(wqlib, root):
    for line in ("new mine", "lessons course"):
        assert re.search(rf'{re.escape(sys.executable)}"? -m jupyterlab', wqlib(line).stderr)
    for file in [*root.glob("wqlib/**/*.py"), *root.glob("docs/**/*.md"), root / "README.md"]:
        assert not re.search(r"install \"?wqlib\b", file.read_text("utf-8")), file
