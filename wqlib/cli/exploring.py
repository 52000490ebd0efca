"""`wqlib explore`."""

import json
import os
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import click

from wqlib.cli.help import command
from wqlib.cli.notebooks import bundled
from wqlib.cli.options import load, reading_options, templates_option
from wqlib.data.errors import DataError

_NAME = "explore"
_LARGEST_UPLOAD = 500_000_000  # bytes; JupyterLab drops a widget's upload above 10 MB by default
_PATIENCE = 120  # seconds for the explorer to start
# Each way in which a user's Jupyter may be set to start in another folder.
_FOLDERS = (
    "ServerApp.root_dir",
    "FileContentsManager.root_dir",
    "FileContentsManager.preferred_dir",
)


@command("explore", "explore samples.csv --flow flow.csv", "explore wqlib:demo")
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
    click.echo(f"Opening {path}. Ctrl-C here ends it.", err=True)
    arguments = [f"--port={port}"] if port else []
    _run_lab(path, [*arguments, "--no-browser"] if no_browser else arguments)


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


def _write_notebook(code: str) -> Path:
    """Write the notebook under a free name, unless the very same cells are there already."""
    notebook = json.loads(bundled(f"{_NAME}.ipynb").read_text(encoding="utf-8"))
    [cell] = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    cell.update(source=code.splitlines(keepends=True), outputs=[], execution_count=None)
    for n in count(1):
        path = Path(f"{_NAME}.ipynb" if n == 1 else f"{_NAME}-{n}.ipynb")
        if not os.path.lexists(path):
            break
        with suppress(OSError, ValueError, LookupError, TypeError):
            if _sources(json.loads(path.read_text(encoding="utf-8"))) == _sources(notebook):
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


def _sources(notebook: dict[str, Any]) -> list[str]:
    """The text of each cell but the empty ones, which JupyterLab adds as the last is run."""
    return list(filter(None, ("".join(cell["source"]) for cell in notebook["cells"])))


def _run_lab(path: Path, arguments: list[str]) -> None:
    # The kernel must be this interpreter, which has wqlib, and not one that the user has installed.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    from jupyterlab.labapp import LabApp

    settings = {
        "ServerApp.tornado_settings": {"websocket_max_message_size": _LARGEST_UPLOAD},
        "LabApp.default_url": f"/lab/tree/{path}",
        **dict.fromkeys(_FOLDERS, Path.cwd()),
    }
    server = LabApp.initialize_server([*arguments, *(f"--{k}={v}" for k, v in settings.items())])
    try:
        server.io_loop.run_sync(lambda: _start_explorer(server, path.name), _PATIENCE)
    except Exception as error:  # JupyterLab is still of use
        click.echo(f"The explorer did not start ({error}). Choose Run, Run All Cells.", err=True)
    server.start()


async def _start_explorer(server: Any, name: str) -> None:
    """Run the notebook in the kernel that JupyterLab will find for it, and save it as it would.

    The browser then shows the live widget. Only these outputs, made here and now, are trusted.
    """
    import nbformat
    from jupyter_core.utils import ensure_async

    notebook = nbformat.read(name, as_version=4)
    cell = next(cell for cell in notebook.cells if cell.cell_type == "code" and cell.source)
    session = await server.session_manager.create_session(name, name, "notebook", "python3")
    client = server.kernel_manager.get_kernel(session["kernel"]["id"]).client()
    messages: list[Any] = []
    client.start_channels()
    try:
        await client.wait_for_ready()
        await client.execute_interactive(cell.source, output_hook=messages.append)
    finally:
        client.stop_channels()
    for each in notebook.cells:
        if each.cell_type == "code":
            each.outputs, each.metadata.trusted = [], True
    shown = [message for message in messages if message["msg_type"] in ("execute_result", "error")]
    cell.outputs, cell.execution_count = list(map(nbformat.v4.output_from_msg, shown)), 1
    model = {"type": "notebook", "content": notebook}
    await ensure_async(server.contents_manager.save(model, name))
