"""`wqlib trends`."""

import sys
from typing import Any

import click

from wqlib.cli.options import filter_options, load, reading_options, set_option


@click.command()
@reading_options
@filter_options
@set_option(
    "NAME=VALUE", "An option of wq.trend, such as method=lwp, seasons=quarter or adjust=loglog."
)
def trends(
    site: tuple[str, ...], parameter: tuple[str, ...], assignments: tuple[str, ...], **options: Any
) -> None:
    """Write the trend of every record as CSV on standard output."""
    import inspect

    from wqlib.data.errors import options_of
    from wqlib.methods.trend.api import trend_table
    from wqlib.methods.trend.options import TrendOptions
    from wqlib.reports.pages.tables import write_csv
    from wqlib.reports.templates.discover import find_templates
    from wqlib.reports.templates.parameters import Parameter, parse_assignments

    period = {name: value for name in ("start", "end") if (value := options.pop(name))}
    given = {
        name: Parameter(name, "", None, "").convert(text)
        for name, text in parse_assignments(assignments).items()
    }
    data, settings = load(options)
    known = inspect.signature(TrendOptions).parameters
    stored = find_templates().templates["site_trend"].values(settings, {})
    stored = {name: value for name, value in stored.items() if name in known}
    chosen = data.select(site or None, parameter or None) if site or parameter else data
    table = trend_table(data, options_of(TrendOptions, stored | given | period), chosen.keys)

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(table, sys.stdout)
