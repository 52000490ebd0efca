"""The commands that make reports."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wqlib.cli.help import CHOOSING, HANDING_OVER, RUNNING, command, option
from wqlib.cli.options import (
    filter_options,
    jobs_option,
    load,
    out_option,
    quiet_option,
    reading_options,
    replace_option,
    set_option,
    templates_option,
)
from wqlib.cli.output import warn
from wqlib.data.errors import DataError, check_between

if TYPE_CHECKING:
    from wqlib.data.dataset import Dataset
    from wqlib.data.settings import Settings

_INTERRUPTED = 130

_word_option = option(
    HANDING_OVER, "--word/--no-word", default=None, help="Also write report.docx, from now on."
)
_timeout_option = option(
    RUNNING,
    "--timeout",
    default=1800.0,
    metavar="SECONDS",
    show_default=True,
    help="Limit for one report.",
)


@command("demo", "demo --out example --jobs 2")
@out_option("demo")
@_word_option
@jobs_option
@replace_option
@quiet_option
def demo(**options: Any) -> None:
    """Run every template on the bundled, simulated network."""
    from wqlib.data.demo import DEMO, demo_dataset

    _make_reports(demo_dataset(), guidelines=DEMO, **options)


@command(
    "report samples.csv --flow flow.csv --sites sites.csv",
    "report samples.csv --guidelines limits.csv --periods 5,10,all",
    'report samples.csv --word --title "Our rivers" --logo logo.png',
    "report samples.csv --out report-2025 --previous report-2024",
    'report samples.csv --only site_trend --site "Mill Creek" --set method=lwp',
)
@reading_options
@out_option("report")
@click.option("--guidelines", metavar="FILE", help="Table of guidelines to judge the state by.")
@option(HANDING_OVER, "--title", metavar="TEXT", help="Title for the pages.")
@option(HANDING_OVER, "--logo", metavar="FILE", help="Image for the pages: PNG, JPEG, GIF or SVG.")
@_word_option
@option(
    HANDING_OVER,
    "--boundaries",
    metavar="FILE",
    help="GeoJSON lines and areas to go under the map.",
)
@option(
    HANDING_OVER, "--previous", metavar="DIR", help="Say what changed since this report folder."
)
@option(CHOOSING, "--only", metavar="TEMPLATE", multiple=True, help="Run only this template.")
@templates_option
@filter_options
@set_option(
    "[TEMPLATE.]NAME=VALUE", "Give a template parameter a value. `wqlib templates` lists them."
)
@jobs_option
@option(RUNNING, "--redo", is_flag=True, help="Make reports again even if they are up to date.")
@option(
    RUNNING, "--overwrite", is_flag=True, help="Replace files you have edited, and keep copies."
)
@replace_option
@quiet_option
@_timeout_option
@option(
    RUNNING,
    "--memory",
    type=float,
    metavar="GB",
    help="Limit for one report.  [default: half of it all]",
)
@option(RUNNING, "--fresh-kernels", is_flag=True, help="Start a new kernel for every report.")
@option(RUNNING, "--scheduler", "executor", metavar="ADDRESS", help="Run on this Dask cluster.")
def report(assignments: tuple[str, ...], **options: Any) -> None:
    """Turn monitoring files into a folder of reports.

    Every template that suits the data is run. Run the command again after a correction or an
    interruption, and only the reports that are missing or out of date are made.
    """
    from wqlib.reports.templates.parameters import parse_assignments

    parameters = parse_assignments(assignments)
    _check_input(options["files"], options["out"])
    data, settings = load(options)
    _check_guidelines(data, settings, parameters, options)
    _make_reports(data, settings=settings, parameters=parameters, **options)


@command("render report/sites/mill-creek-8a1c2e/nitrate-0643c9/site_trend.ipynb")
@click.argument("notebook", type=click.Path(path_type=Path))
@_timeout_option
def render(notebook: Path, timeout: float) -> None:
    """Make a report's page from its notebook, as you have edited it.

    The notebook is run but not changed. The index, the site page and the tables are renewed, and
    later runs leave the page alone until its data change.
    """
    from wqlib.reports import rendering
    from wqlib.reports.execution.task import DONE, Limits

    with _stoppable():
        outcome, page = rendering.render(notebook, Limits(check_between("timeout", timeout, 0)))
    if outcome.status != DONE:
        click.echo(f"No page is changed, as the notebook stopped: {outcome.reason}", err=True)
        raise SystemExit(1)
    click.echo(f"The page is renewed. Open {page}", err=True)


def _check_input(files: tuple[str, ...], out: Path) -> None:
    from wqlib.data.store import is_stored
    from wqlib.reports.folder.paths import MANIFEST

    for file in filter(is_stored, filter(os.path.isfile, files)):
        if out.resolve() in Path(file).resolve().parents[1:] and (out / MANIFEST).exists():
            raise DataError(
                f"{file} holds the data of just one report of {out}, so the others would leave. "
                "Give the original files, or choose another folder with --out."
            )


def _check_guidelines(
    data: "Dataset", settings: "Settings", parameters: dict[str, Any], options: dict[str, Any]
) -> None:
    """Hold the guidelines against all the data, of which each report sees just one record."""
    from wqlib.methods.state import read_guidelines
    from wqlib.reports.templates.discover import find_templates

    given = ({"guidelines": options["guidelines"]} if options["guidelines"] else {}) | parameters
    running = find_templates(options["templates"]).choose(options["only"])
    takers = [template for template in running if "guidelines" in template.inputs("file")]
    for file in dict.fromkeys(t.values(settings, given).get("guidelines") for t in takers):
        warn(read_guidelines(file, data))


@contextmanager
def _stoppable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        click.echo("Stopped. The same command goes on from the reports already made.", err=True)
        raise SystemExit(_INTERRUPTED) from None


def _make_reports(data: "Dataset", *, quiet: bool, **options: Any) -> None:
    from wqlib.reports.maps.places import locate
    from wqlib.reports.runner import report

    warn(locate(data).problems)
    aside = f"; {len(data.set_aside):,} set aside" if len(data.set_aside) else ""
    click.echo(f"Read {len(data.samples):,} results{aside}.", err=True)
    with _stoppable():
        batch = report(data, progress=not quiet, **options)
    click.echo("\n".join([*batch.caveats, batch.finding]), err=True)
    if batch.failed or batch.broken:
        raise SystemExit(1)
