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

    from wqlib.methods import trend
    from wqlib.reports.pages.tables import write_csv
    from wqlib.reports.plan import named_records
    from wqlib.reports.templates.discover import find_templates
    from wqlib.reports.templates.parameters import Parameter, parse_assignments

    period = {name: value for name in ("start", "end") if (value := options.pop(name))}
    given = {
        name: Parameter(name, "", None, "").convert(text)
        for name, text in parse_assignments(assignments).items()
    }
    data, settings = load(options)
    template = find_templates().templates["site_trend"]
    known = inspect.signature(trend.trend).parameters
    stored = {name: v for name, v in template.values(settings, {}).items() if name in known}
    values = stored | given | period
    # The filters choose what is analysed. A covariate still comes from all the data.
    wanted = data.select(None, parameter).parameters if parameter else data.parameters
    others = named_records(template, values, data).values() if values.get("adjust") else ()
    if site or parameter:
        data = data.select(site or None, [*wanted, *others])
    table = trend.trends(data, **values)
    table = table[table["parameter"].isin(wanted)]

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(table, sys.stdout)
