"""The commands that make reports and manage templates."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wqlib.cli.options import (
    filter_options,
    jobs_option,
    load,
    out_option,
    quiet_option,
    reading_options,
    set_option,
    templates_option,
)

if TYPE_CHECKING:
    from wqlib.data.dataset import Dataset
    from wqlib.reports.templates.discover import Template

_INTERRUPTED = 130


@click.command()
@out_option("demo")
@jobs_option
@quiet_option
def demo(**options: Any) -> None:
    """Run every template on the bundled, simulated network."""
    from wqlib.data.demo import demo_dataset

    _make_reports(demo_dataset(), **options)


@click.command()
@reading_options
@out_option("report")
@click.option("--only", metavar="TEMPLATE", multiple=True, help="Run only this template.")
@templates_option
@filter_options
@set_option(
    "[TEMPLATE.]NAME=VALUE", "Give a template parameter a value. `wqlib templates` lists them."
)
@jobs_option
@click.option("--scheduler", "executor", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--timeout", default=1800.0, metavar="SECONDS", show_default=True, help="Limit for one report."
)
@click.option(
    "--memory", type=float, metavar="GB", help="Limit for one report.  [default: half of it all]"
)
@click.option("--fresh-kernels", is_flag=True, help="Start a new kernel for every report.")
@click.option("--redo", is_flag=True, help="Make reports again even if they are up to date.")
@click.option("--overwrite", is_flag=True, help="Replace report files that you have edited.")
@quiet_option
def report(assignments: tuple[str, ...], **options: Any) -> None:
    """Turn monitoring files into a folder of reports.

    Every template that suits the data is run. Run the command again after a correction or an
    interruption, and only the reports that are missing or out of date are made.
    """
    from wqlib.reports.templates.parameters import parse_assignments

    parameters = parse_assignments(assignments)
    data, settings = load(options)
    _make_reports(data, settings=settings, parameters=parameters, **options)


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@templates_option
def templates(names: tuple[str, ...], templates: tuple[str, ...]) -> None:
    """List the templates and their parameters."""
    from wqlib.reports.templates.discover import find_templates

    catalogue = find_templates(templates)
    click.echo("\n\n".join(_described(template) for template in catalogue.choose(names)))
    if catalogue.broken and not names:
        click.echo("\n" + "\n".join(catalogue.broken.values()), err=True)


@click.command()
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
    quoted = f'"{path}"' if " " in str(path) else path
    click.echo(
        f"Change it:  jupyter lab {quoted}\n"
        f"Run it:     wqlib report wqlib:demo --templates {quoted} --only {path.stem}",
        err=True,
    )


def _make_reports(data: "Dataset", *, quiet: bool, **options: Any) -> None:
    from wqlib.reports.runner import report

    aside = f"; {len(data.set_aside):,} set aside" if len(data.set_aside) else ""
    click.echo(f"Read {len(data.samples):,} results{aside}.", err=True)
    try:
        batch = report(data, progress=not quiet, **options)
    except KeyboardInterrupt:
        click.echo("Stopped. The same command goes on from the reports already made.", err=True)
        raise SystemExit(_INTERRUPTED) from None
    click.echo("\n".join([*batch.caveats, batch.finding]), err=True)
    if batch.failed or batch.broken:
        raise SystemExit(1)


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
