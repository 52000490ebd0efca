"""`wqlib check` and `wqlib fetch`: getting data in."""

import re
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wqlib.cli.options import load, notes_with_flags, reading_options
from wqlib.data.errors import DataError
from wqlib.data.text import count, listing

if TYPE_CHECKING:
    import pandas as pd

    from wqlib.data.dataset import Dataset

_SHOWN = 30  # lines in a section, unless all are asked for
_EXAMPLES = 5  # results set aside for each reason
_SECTIONS = {"Read": "read", "Guessed": "guess", "Converted": "conversion", "Warnings": "warning"}


@click.command()
@reading_options
@click.option("--all", "everything", is_flag=True, help="Cut no list short.")
@click.option(
    "--set-aside",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save every result that is set aside in this new CSV file.",
)
def check(everything: bool, set_aside: Path | None, **options: Any) -> None:
    """Say what was read, guessed and set aside, and which analyses the data allow."""
    if set_aside and set_aside.exists():
        raise DataError(f"{set_aside} is there already. Choose another name.")
    data, _ = load(options, warn=False)
    if set_aside:
        _save({set_aside: data.set_aside})
    sections = {heading: notes_with_flags(data, kind) for heading, kind in _SECTIONS.items()}
    sections["Set aside"] = _set_aside_lines(data, None if everything else _EXAMPLES)
    sections["Records"], sections["Analyses"] = _record_lines(data)
    blocks = []
    for heading, lines in sections.items():
        if len(lines) > _SHOWN + 1 and not everything and heading != "Set aside":
            lines = [*lines[:_SHOWN], f"and {len(lines) - _SHOWN:,} more (--all lists them)"]
        blocks += ["\n  ".join([heading, *lines])] if lines else []
    # A name may hold letters that the console's encoding lacks.
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n\n".join(blocks).encode(encoding, "backslashreplace").decode(encoding))


def _set_aside_lines(data: "Dataset", most: int | None) -> list[str]:
    lines = []
    for reason, rows in data.set_aside.groupby("reason"):
        lines.append(f"{reason}: {count(len(rows), 'result')}")
        for row in rows[:most].itertuples():
            about = " at ".join(filter(None, [row.parameter, row.site]))
            lines.append(f"  {row.file}, line {row.line} ({about}): {row.text[:200] or 'empty'}")
        if most and len(rows) > most:
            lines.append(f"  and {len(rows) - most:,} more (--all lists them)")
    return lines


def _record_lines(data: "Dataset") -> tuple[list[str], list[str]]:
    """A line for each record, and a line for each analysis with what it can be run on."""
    from wqlib.data.dataset import record_summary
    from wqlib.methods.trend import trends
    from wqlib.reports.plan import Filters, Recipe, make_plan
    from wqlib.reports.templates.discover import find_templates

    rows = [["site", "parameter", "unit", "results", "<", ">", "first", "last", "rank trend"]]
    table = trends(data).set_index(["site", "parameter"])
    for key, (unit, *counts, first, last) in record_summary(data).iterrows():
        trend = table.loc[key]
        verdict = "Can be tested." if trend["p_value"] >= 0 else trend["note"]
        rows.append([*key, unit, *map(str, (*counts, first.date(), last.date())), verdict])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    records = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]

    tested = int((table["p_value"] >= 0).sum())
    analyses = [f"Rank trends: {tested:,} of {count(len(table), 'record')} can be tested."]
    templates = find_templates().templates.values()
    plan = make_plan(data, [Recipe(t, {}) for t in templates], Filters(None, None, None, None))
    jobs = Counter(job.id.template for job in plan.jobs)
    for template in templates:
        unmet = listing(f"{n:,} would need {need}" for need, n in plan.unmet[template.name].items())
        possible = (
            f"up to {count(jobs[template.name], 'report')}" if jobs[template.name] else "none"
        )
        analyses.append(f"{template.name}: {possible}{f'; {unmet}' if unmet else ''}.")
    return records, analyses


@click.command()
@click.argument("sites", metavar="SITE...", nargs=-1, required=True)
@click.option(
    "--parameter",
    metavar="NAME",
    multiple=True,
    help="A characteristic, such as Nitrate, or a USGS code, such as 00665.  [default: all]",
)
@click.option("--start", metavar="YEAR", help="The first year, or date.")
@click.option("--end", metavar="YEAR", help="The last year, or date.")
@click.option("--gauge", metavar="NUMBER", help="The USGS gauge whose flow serves the sites.")
@click.option("--no-flow", is_flag=True, help="Download no daily flow.")
@click.option(
    "--out",
    "-o",
    type=click.Path(file_okay=False, path_type=Path),
    default="data",
    metavar="DIR",
    show_default=True,
    help="The folder for the files.",
)
@click.option("--overwrite", is_flag=True, help="Replace files that are there already.")
@click.option(
    "--retries",
    type=click.IntRange(0, 6),
    default=3,
    show_default=True,
    help="Further tries after a failure that may pass.",
)
@click.option("--base-url", metavar="URL", help="Use a mirror of the services.")
def fetch(sites: tuple[str, ...], out: Path, overwrite: bool, **options: Any) -> None:
    """Download samples and daily flow from USGS and the Water Quality Portal.

    A SITE is a USGS station number, or a Portal identifier. Nothing is saved unless the samples
    and the flow both arrive whole.
    """
    paths = {name: out / f"{name}.csv" for name in ("samples", "flow", "sites")}
    if not overwrite and (taken := [path for path in paths.values() if path.exists()]):
        raise DataError(f"{taken[0]} is there already. Use --overwrite, or another --out.")
    tables = _download(sites, **options)
    _save({paths[name]: table for name, table in tables.items()})
    words = ["wqlib report"]
    for name in (name for name in paths if name in tables):
        path = str(paths[name])
        words += [f"--{name}"] * (name != "samples") + [f'"{path}"' if " " in path else path]
    click.echo(f"Saved in {out}. To make the reports:\n  {' '.join(words)}", err=True)


def _download(given: tuple[str, ...], **options: Any) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    from wqlib.readers.download import Services, are_codes, period_end, site_id

    def say(message: str) -> None:
        click.echo(message, err=True)

    sites = list(dict.fromkeys(map(site_id, given)))
    start, end = period_end(options["start"], last=False), period_end(options["end"], last=True)
    if start and end and start > end:
        raise DataError(f"The period starts on {start}, after it ends on {end}.")
    are_codes(options["parameter"])
    services = Services(start, end, options["retries"], options["base_url"], say)
    usgs = [site for site in sites if site.startswith("USGS-")]
    gauges = [] if options["no_flow"] else [site_id(options["gauge"])] if options["gauge"] else usgs
    tables: dict[str, pd.DataFrame] = {}
    # Flow comes first: it is the quicker request, and the likelier to find nothing.
    try:
        tables |= {"flow": services.daily_flow(gauges)} if gauges else {}
    except DataError as error:
        raise DataError(f"{error} To go on without it, use --no-flow or another --gauge.") from None
    tables["samples"] = services.samples(sites, options["parameter"])
    try:
        tables |= {"sites": services.sites(usgs)} if usgs else {}
    except DataError as error:
        say(f"{error} Going on without names and drainage areas.")
    if gauges and options["gauge"]:
        served = pd.DataFrame({"site": sites, "gauge": gauges[0]})
        tables["sites"] = served.merge(tables.get("sites", served[["site"]]), how="left")
    return tables


def _save(tables: "dict[Path, pd.DataFrame]") -> None:
    """Write CSV files. None takes its name until all are complete."""
    from tempfile import TemporaryDirectory

    from wqlib.reports.pages.tables import write_csv

    def as_number(cell: Any) -> Any:
        """A signed number among text would otherwise be taken for a formula."""
        signed = isinstance(cell, str) and re.fullmatch(r"[+-]\d*\.?\d+([eE][+-]?\d+)?", cell)
        return float(f"{float(cell):.15g}") if signed or isinstance(cell, float) else cell

    folder = next(iter(tables)).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder) as parts:
            for path, table in tables.items():
                with Path(parts, path.name).open("w", encoding="utf-8", newline="") as file:
                    write_csv(table.map(as_number), file)
            for path in tables:
                Path(parts, path.name).replace(path)
    except OSError as error:
        raise DataError(f"Cannot write in {folder}: {error.strerror}.") from None
