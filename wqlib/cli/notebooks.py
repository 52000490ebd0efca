"""The commands that list and hand out notebooks: templates and lessons."""

import os
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wqlib.cli.help import command
from wqlib.cli.options import out_option, templates_option
from wqlib.cli.output import quoted
from wqlib.data.errors import DataError
from wqlib.data.text import count

if TYPE_CHECKING:
    from wqlib.reports.templates.discover import Template


@command("templates", "templates site_trend")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@templates_option
def templates(names: tuple[str, ...], templates: tuple[str, ...]) -> None:
    """List the templates and their parameters."""
    from wqlib.reports.templates.discover import find_templates

    catalogue = find_templates(templates)
    click.echo("\n\n".join(_described(template) for template in catalogue.choose(names)))
    if catalogue.broken and not names:
        click.echo("\n" + "\n".join(catalogue.broken.values()), err=True)


@command("new recent --scope site", "new my_trend --from site_trend")
@click.argument("name")
@out_option(".")
@click.option(
    "--scope",
    type=click.Choice(["record", "site", "parameter", "dataset"]),
    help="What one report is about.  [default: record]",
)
@click.option("--from", "model", metavar="TEMPLATE", help="Start from a copy of this template.")
def new(name: str, out: Path, scope: str | None, model: str | None) -> None:
    """Start a template of your own, as NAME.ipynb."""
    from wqlib.reports.templates.discover import find_templates
    from wqlib.reports.templates.starter import write_starter

    if scope and model:
        raise click.UsageError("A copy keeps its scope. Give either --from or --scope.")
    original = find_templates().choose([model])[0] if model else None
    path = write_starter(name, out, scope or "record", original)
    click.echo(path)
    click.echo(
        f"Change it:  {_lab(path)}\n"
        f"Run it:     wqlib report wqlib:demo --templates {quoted(path)} --only {path.stem}",
        err=True,
    )


@command("lessons course")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def lessons(folder: Path) -> None:
    """Copy the course of notebooks into a folder.

    A file that is there already is left as it is.
    """
    course = bundled("lessons")
    names = sorted(file.relative_to(course) for file in course.rglob("*") if file.is_file())
    # A checkout may also hold checkpoints, and what a learner has made.
    names = [name for name in names if not any(p.startswith((".", "my_")) for p in name.parts)]
    new = [name for name in names if not os.path.lexists(folder / name)]
    try:
        for name in new:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                file.write((course / name).read_bytes())
    except OSError as error:
        raise DataError(f"Cannot write {error.filename or folder}: {error.strerror}.") from None
    kept = f"; {len(names) - len(new):,} there already, and left" if new != names else ""
    click.echo(f"Copied {count(len(new), 'file')} to {folder}{kept}.", err=True)
    click.echo(f"Open them:  {_lab(folder)}", err=True)


def bundled(name: str) -> Path:
    """A file or folder of the notebooks that come with wqlib, installed or in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "_notebooks" / name
    return installed if installed.exists() else package.parent / "notebooks" / name


def _lab(path: Path) -> str:
    """The command that opens `path`. An isolated install puts no `jupyter` on the path."""
    return f"{quoted(sys.executable)} -m jupyterlab {quoted(path)}"


def _described(template: "Template") -> str:
    from wqlib.reports.pages.page import setting_text
    from wqlib.reports.templates.discover import NEEDS

    needs = "".join(f"; needs {NEEDS[need]}" for need in template.needs)
    lines = [
        f"{click.style(template.name, bold=True)}: {template.title}",
        f"  One report for each {template.scope}{needs} ({template.origin})",
    ]
    for name, option in template.options.items():
        choices = " | ".join(map(setting_text, option.choices))
        about = f"{option.comment} [{choices}]".strip() if choices else option.comment
        first = f"    {name}={setting_text(option.default)}".ljust(32) + "  "
        wrapped = textwrap.fill(about, 100, initial_indent=first, subsequent_indent=" " * 34)
        lines.append(wrapped or first.rstrip())
    return "\n".join(lines)
