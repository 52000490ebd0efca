"""`wqlib trends`."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from wqlib.cli.help import command
from wqlib.cli.options import filter_options, load, reading_options, set_option, templates_option
from wqlib.cli.output import save, warn
from wqlib.data.errors import DataError, options_of

_TEMPLATE = "site_trend"  # whose values in the settings file serve this command too


@command(
    "trends samples.csv --out trends.csv",
    "trends samples.csv --periods 5,10,all --parameter Nitrate",
    "trends samples.csv --flow flow.csv --set adjust=loglog",
)
@reading_options
@click.option(
    "--out",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Write this CSV file, which Excel can open.",
)
@click.option("--overwrite", is_flag=True, help="Replace that file if it is there already.")
@templates_option
@filter_options
@set_option(
    "NAME=VALUE", "An option of wq.trend, such as method=lwp, seasons=quarter or adjust=loglog."
)
def trends(assignments: tuple[str, ...], out: Path | None, overwrite: bool, **options: Any) -> None:
    """Write the trend of every record as CSV, on standard output or to a file.

    --templates is needed only if the settings file has values for templates of your own.
    """
    from wqlib.methods.trend.api import trend_table
    from wqlib.methods.trend.options import TrendOptions
    from wqlib.reports.pages.tables import csv_bytes, write_csv
    from wqlib.reports.plan import Filters, unmatched_names
    from wqlib.reports.templates.discover import find_templates
    from wqlib.reports.templates.parameters import parse_assignments

    _check_out(out, overwrite, options["files"])
    given: dict[str, Any] = parse_assignments(assignments)
    given |= {name: options[name] for name in ("start", "end", "periods") if options[name]}
    data, settings = load(options)
    template = find_templates().templates[_TEMPLATE]
    notices = find_templates(options["templates"]).check_names([template], settings, given)
    values = template.values(settings, given)
    warn([*notices, *unmatched_names(template, values, data)])
    periods = [values.pop("periods")] if "periods" in values else []
    filters = Filters.of(data, options["site"], options["parameter"], None, None)
    keys = [key for key in data.keys if filters.admit(*key)]
    table = trend_table(data, options_of(TrendOptions, values), keys, *periods)
    if out:
        save({out: csv_bytes(table)})
        return
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(table, sys.stdout)


def _check_out(out: Path | None, overwrite: bool, files: tuple[str, ...]) -> None:
    if out is None:
        if overwrite:
            raise DataError("--overwrite has no effect without --out.")
    elif any(Path(file).resolve() == out.resolve() for file in files):
        raise DataError(f"{out} is the input. Choose another name for --out.")
    elif os.path.lexists(out) and not overwrite:
        raise DataError(f"{out} is there already. Choose another name, or give --overwrite.")
