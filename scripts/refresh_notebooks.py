"""Run notebooks and store their outputs, which nbval then compares against.

    python scripts/refresh_notebooks.py [NOTEBOOK...]

With no arguments it refreshes every template, lesson and validation notebook.
"""

import sys
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def refresh(path: Path) -> None:
    """Execute one notebook in this interpreter, keeping only what a reader or nbval needs."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        km=AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[])),
        resources={"metadata": {"path": str(path.parent)}},
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    client.execute(cleanup_kc=True)
    notebook.metadata.update(kernelspec=KERNEL, language_info={"name": "python"})
    nbformat.write(notebook, path)


if __name__ == "__main__":
    everything = [*ROOT.glob("templates/*.ipynb"), *ROOT.glob("notebooks/**/[!.]*.ipynb")]
    for path in [Path(name).resolve() for name in sys.argv[1:]] or sorted(everything):
        if ".ipynb_checkpoints" not in path.parts:
            print(path.name)
            refresh(path)
