"""Binder's files, taken through the steps of its build in a clean environment."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv

import pytest


def test_every_dependency_is_pinned(root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pinned = re.findall(r"^(\S+)==", (root / "binder" / "requirements.txt").read_text(), re.M)
    assert {re.match(r"[\w-]+", need)[0] for need in project["dependencies"]} <= set(pinned)


def test_the_install_and_post_build_give_a_lab_on_the_start_page(root, tmp_path):
    runtime = (root / "binder" / "runtime.txt").read_text().strip()
    if sys.platform != "linux" or runtime != "python-{}.{}".format(*sys.version_info):
        pytest.skip(f"Binder builds on Linux with {runtime}")
    copy, home = tmp_path / "repository", tmp_path / "jupyter"
    shutil.copytree(root, copy, ignore=shutil.ignore_patterns(".*", "tests", "docs"))
    venv.create(tmp_path / "env", with_pip=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = f"{tmp_path / 'env' / 'bin'}{os.pathsep}{environment['PATH']}"
    environment |= dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"], str(home))

    def run(*command):
        done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
        if "(from versions: none)" in done.stderr:
            pytest.skip("no index of packages can be reached")
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("pip", "install", "--quiet", "--no-compile", "-r", "binder/requirements.txt")
    run("bash", "binder/postBuild")
    workspace = json.loads(run("jupyter", "lab", "workspaces", "export"))["data"]
    start = workspace[workspace["layout-restorer:data"]["main"]["current"]]["data"]["path"]
    assert start == "notebooks/lessons/00_start.ipynb"
    shown = run("jupyter", "nbconvert", "--execute", "--stdout", "--to", "markdown", start)
    assert "a clear trend" in shown
