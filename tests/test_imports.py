"""Imports run one way, and the command starts without the heavy libraries."""

import ast
import subprocess
import sys

import pytest

MAY_IMPORT = {
    "data": set(),
    "readers": {"data"},
    "stats": {"data"},
    "findings": {"data"},
    "methods": {"data"},
    "plots": {"data", "methods"},
    "reports": {"data", "methods", "plots", "readers"},
    "explorer": {"data", "methods", "plots", "readers", "reports"},
    "cli": {"data", "methods", "plots", "readers", "reports", "explorer"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_layer_is_listed(root):
    assert {path.parent.name for path in root.glob("wqlib/*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(root, layer):
    allowed = {layer, "__version__", "stats", "findings", *MAY_IMPORT[layer]}
    # The lazy top level leads everywhere, so only the layers that run users' code may use it.
    free = layer in ("reports", "explorer", "cli")
    wrong = [
        (path.name, name)
        for path in (root / "wqlib" / layer).rglob("*.py")
        for name in imported(path)
        if name.split(".")[0] == "wqlib"
        if ((parts := name.split(".")[1:]) and parts[0] not in allowed) or not (parts or free)
    ]
    assert wrong == []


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
