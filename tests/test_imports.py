"""Imports run one way, with no circles, and the command starts without the heavy libraries."""

import ast
import graphlib
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CORE = {"data", "stats", "findings"}
MAY_IMPORT = {
    "data": set(),
    "stats": {"data"},
    "findings": {"data"},
    "readers": {"data"},
    "methods": CORE,
    "plots": CORE | {"methods"},
    # The hosts reach an analysis only through its template.
    "reports": CORE | {"readers", "plots"},
    "explorer": CORE | {"readers", "plots", "reports"},
    "cli": CORE | {"readers", "methods", "plots", "reports", "explorer"},
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "wqlib").rglob("*.py")
}


def imported(source):
    """Every module that some code imports, inside functions and for type checking too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                yield name if name in MODULES or name == "wqlib.__version__" else node.module


GRAPH = {name: set(imported(path.read_text(encoding="utf-8"))) for name, path in MODULES.items()}


def against_the_direction(graph):
    for module, names in graph.items():
        layer = [*module.split("."), ""][1]
        if layer not in MAY_IMPORT:
            continue
        allowed = {layer, "__version__", *MAY_IMPORT[layer]}
        # The lazy top level leads everywhere, so only the layers that run users' code may use it.
        allowed |= {""} if layer in ("reports", "explorer", "cli") else set()
        for name in names:
            top, target = [*name.split("."), ""][:2]
            if top == "wqlib" and target not in allowed:
                yield module, name


def circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_every_layer_is_listed():
    assert {path.parent.name for path in ROOT.glob("wqlib/*/__init__.py")} == set(MAY_IMPORT)


def test_a_layer_imports_only_those_below_it():
    assert list(against_the_direction(GRAPH)) == []


def test_there_is_no_circle():
    assert circle(GRAPH) == []


def test_a_planted_import_is_caught():
    planted = set(imported("def late():\n    from wqlib.methods.summary import summary"))
    graph = GRAPH | {"wqlib.data.text": planted}
    assert ("wqlib.data.text", "wqlib.methods.summary") in against_the_direction(graph)
    assert circle(graph)


def test_the_dependencies_are_those_imported():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = set(map(plain, project["dependencies"]))
    extras = {plain(n) for x in ("fetch", "cluster") for n in project["optional-dependencies"][x]}
    tops = {name.split(".")[0] for names in GRAPH.values() for name in names}
    owners = metadata.packages_distributions()
    used = {plain(owners[top][0]) for top in tops - set(sys.stdlib_module_names) - {"wqlib"}}
    started = {"ipykernel", "jupyterlab"}  # these run as programs of their own
    assert used - extras - started == required - started


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            "from wqlib.cli import main; main(['--help'], standalone_mode=False)",
            ["pandas", "numpy"],
        ),
        (
            "import wqlib as wq; wq.trends(wq.read('wqlib:demo')); wq.wrtds, wq.power",
            ["matplotlib.pyplot", "IPython", "ipywidgets", "papermill", "nbformat", "scipy.stats"],
        ),
    ],
)
def test_what_stays_unloaded(code, unwanted):
    check = f"{code}; import sys; sys.exit(' '.join(set({unwanted}) & set(sys.modules)) or 0)"
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
