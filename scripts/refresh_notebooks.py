"""Run notebooks and store their outputs, which nbval then compares against.

    python scripts/refresh_notebooks.py [NOTEBOOK...]

With no arguments it refreshes every notebook under templates/, notebooks/ and validation/.
"""

import base64
import io
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("templates", "notebooks", "validation")
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
WIDGET = "application/vnd.jupyter.widget-view+json"
NO_CONTROLS = "Run this cell to show its controls."


def notebooks() -> list[Path]:
    """The project's notebooks, without checkpoints or what a learner has made (`my_*`)."""
    found = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.ipynb")]
    return sorted(
        path
        for path in found
        if not any(part.startswith((".", "my_")) for part in path.relative_to(ROOT).parts)
    )


def refresh(path: Path) -> None:
    """Execute one notebook in this interpreter, keeping only what a reader or nbval needs."""
    notebook = nbformat.read(path, as_version=4)
    # Lessons write files, and read their examples, in the working folder.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if (examples := path.parent / "examples").is_dir():
            shutil.copytree(examples, Path(folder, examples.name))
        client = NotebookClient(
            notebook,
            km=AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[])),
            resources={"metadata": {"path": folder}},
            timeout=300,
            record_timing=False,
            coalesce_streams=True,
        )
        # To mimic an Output widget, nbclient writes to the socket on which it awaits the cell's
        # reply, and can then miss that reply.
        client.comm_open_handlers.clear()
        client.execute(cleanup_kc=True)
    for cell in notebook.cells:
        if cell.source.startswith("@interact("):
            cell.outputs = [nbformat.v4.new_output("display_data", {"text/plain": NO_CONTROLS})]
        for output in cell.get("outputs", []):
            _tidy(output.get("data", {}))
    notebook.metadata.pop("widgets", None)
    notebook.metadata.update(kernelspec=KERNEL, language_info={"name": "python"})
    nbformat.write(notebook, path)


def _tidy(bundle: dict[str, str]) -> None:
    # Without its kernel, a stored widget shows as an error.
    bundle.pop(WIDGET, None)
    if "image/png" in bundle:
        bundle["image/png"] = _with_palette(bundle["image/png"])


def _with_palette(png: str) -> str:
    """The same image in 256 colours, which takes about a third of the space."""
    image, smaller = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    for path in [Path(name).resolve() for name in sys.argv[1:]] or notebooks():
        print(path.name)
        refresh(path)
