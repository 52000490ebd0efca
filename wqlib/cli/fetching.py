"""`wqlib fetch`."""

import os
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wqlib.cli.help import command
from wqlib.cli.output import quoted, save_tables
from wqlib.data.errors import DataError
from wqlib.data.text import listing

if TYPE_CHECKING:
    import pandas as pd


@command("fetch 01491000 --parameter 00631 --start 1990", "fetch AGENCY-1234 --gauge 01491000")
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
    for name, path in paths.items():
        if name not in tables and path.exists():
            _move_aside(path)
    save_tables({paths[name]: table for name, table in tables.items()})
    others = [f"--{name} {quoted(paths[name])}" for name in ("flow", "sites") if name in tables]
    words = " ".join(["wqlib report", quoted(paths["samples"]), *others])
    _say(f"Saved in {out}. To make the reports:\n  {words}")


def _download(given: tuple[str, ...], **options: Any) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    from wqlib.readers.download import Services, are_codes, period_end, site_id

    if options["gauge"] and options["no_flow"]:
        raise DataError("--gauge has no effect with --no-flow. Give one or the other.")
    sites = list(dict.fromkeys(site_id(site) for site in given))
    start, end = (period_end(name, options[name]) for name in ("start", "end"))
    if start and end and start > end:
        raise DataError(f"The period starts on {start}, after it ends on {end}.")
    are_codes(options["parameter"])
    services = Services(start, end, options["retries"], options["base_url"], _say)
    usgs = [site for site in sites if site.startswith("USGS-")]
    gauges = (
        []
        if options["no_flow"]
        else [site_id(options["gauge"], "gauge")]
        if options["gauge"]
        else usgs
    )
    if not (options["no_flow"] or options["gauge"]) and usgs != sites:
        others = listing(site for site in sites if site not in usgs)
        _say(f"No flow is asked for at {others}, which USGS does not number. --gauge gives it.")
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
        _say(f"{error} Going on without names and drainage areas.")
    if gauges and options["gauge"]:
        served = pd.DataFrame({"site": sites, "gauge": gauges[0]})
        tables["sites"] = served.merge(tables.get("sites", served[["site"]]), how="left")
    return tables


def _move_aside(stale: Path) -> None:
    """A file of another download would be taken for part of this one."""
    names = (stale.with_suffix(f".old{n}.csv") for n in count(1))
    old = next(name for name in names if not os.path.lexists(name))
    try:
        stale.rename(old)
    except OSError as error:
        raise DataError(
            f"{stale} is not of this download, and cannot be moved: {error.strerror}."
        ) from None
    _say(f"{stale} is not of this download, so it is now {old.name}.")


def _say(message: str) -> None:
    click.echo(message, err=True)
