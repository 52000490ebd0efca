"""`wqlib explore`."""

import json
import os
from itertools import count
from pathlib import Path
from typing import Any

import click

from wqlib.cli.options import load, reading_options, templates_option
from wqlib.data.errors import DataError

_NAME = "explore"
_LARGEST_UPLOAD = 500_000_000  # bytes; JupyterLab drops a widget's upload above 10 MB by default


@click.command()
@reading_options
@templates_option
@click.option("--port", type=click.IntRange(1, 65535), metavar="N", help="JupyterLab's port.")
@click.option("--no-browser", is_flag=True, help="Print the address, and open no browser.")
def explore(templates: tuple[str, ...], port: int | None, no_browser: bool, **options: Any) -> None:
    """Open the explorer in JupyterLab.

    It writes the notebook explore.ipynb into this folder, under another name if that is taken.
    Without FILE, open or upload a file in the explorer.
    """
    path = _write_notebook(_cell(list(templates), options))
    click.echo(f"Opening {path}. Choose Run, Run All Cells there. Ctrl-C here ends it.", err=True)
    _run_lab([str(path), *[f"--port={port}"] * bool(port), *["--no-browser"] * no_browser])


# Here alone, the files may be left out.
_files = next(given for given in explore.params if given.name == "files")
_files.required, _files.metavar = False, "[FILE]..."


def _cell(templates: list[str], options: dict[str, Any]) -> str:
    """The code that starts the explorer. Bad input is refused now, before a browser opens."""
    from wqlib.data.settings import load_settings
    from wqlib.explorer.script import call, literal
    from wqlib.reports.templates.discover import find_templates

    find_templates(templates)
    files, reading = list(options["files"]), {}
    if files:
        settings = load(options)[1]
        reading = settings.read
    else:
        settings = load_settings(options.pop("settings"))
        if any(value not in (None, (), {}) for value in options.values()):
            raise click.UsageError("Reading options need a FILE to apply to.")
    source = [literal(files[0] if len(files) == 1 else files)] if files else []
    own = {"templates": templates, "settings": settings.path}
    given = reading | {name: value for name, value in own.items() if value}
    return f"import wqlib as wq\n\n{call('wq.explore', *source, **given)}"


def _model() -> Path:
    package = Path(__file__).resolve().parent.parent
    installed = package / "_notebooks" / f"{_NAME}.ipynb"
    return installed if installed.is_file() else package.parent / "notebooks" / installed.name


def _write_notebook(code: str) -> Path:
    """Write the notebook under a free name, unless one with the same code is there already."""
    notebook = json.loads(_model().read_text(encoding="utf-8"))
    [cell] = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    cell.update(source=code.splitlines(keepends=True), outputs=[], execution_count=None)
    for n in count(1):
        path = Path(f"{_NAME}{f'-{n}' * (n > 1)}.ipynb")
        if not os.path.lexists(path):
            break
        if _code_in(path) == code:
            return path
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(json.dumps(notebook, indent=1) + "\n")
    except OSError as error:
        raise DataError(
            f"Cannot write {path} in {Path.cwd()}: {error.strerror}. Run the command in a folder "
            "of your own."
        ) from None
    return path


def _code_in(path: Path) -> str | None:
    try:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        return "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _run_lab(arguments: list[str]) -> None:
    # The kernel must be this interpreter, which has wqlib, and not one that the user has installed.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    from jupyterlab.labapp import LabApp

    limit = f"--ServerApp.tornado_settings={{'websocket_max_message_size': {_LARGEST_UPLOAD}}}"
    LabApp.launch_instance([*arguments, limit])
