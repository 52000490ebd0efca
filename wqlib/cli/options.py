"""The options that several commands share, above all those for reading monitoring files."""

import glob
import json
import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from wqlib.cli.help import CHOOSING, COMMON, READING, RUNNING, option

if TYPE_CHECKING:
    from wqlib.data.dataset import Dataset
    from wqlib.data.settings import Settings

Command = TypeVar("Command", bound=Callable[..., Any])
_MOST_WARNINGS = 5
_MOST_ALIKE = 3  # records with one warning that are listed one by one


def _pairs(context: click.Context, which: click.Parameter, given: tuple[str, ...]) -> Any:
    """Turn NAME=VALUE, given any number of times, into a dict."""
    pairs: dict[str, Any] = {}
    for text in given:
        name, equals, value = (
            text.partition("=") if which.name == "columns" else text.rpartition("=")
        )
        if not equals:
            raise click.BadParameter(f"write {which.metavar}, not {text!r}.")
        if which.name == "columns":
            pairs.setdefault(name, []).append(value)
        else:
            pairs[name] = click.FLOAT(value, which, context) if which.name == "limits" else value
    return pairs


def _expanded(context: click.Context, which: click.Parameter, given: tuple[str, ...]) -> Any:
    """File names with their wildcards expanded, which the shells of Windows leave to a program."""
    found = ([] if os.path.lexists(name) else sorted(glob.glob(name)) for name in given)  # noqa: PTH207
    return tuple(file for name, files in zip(given, found, strict=True) for file in files or [name])


def _one(metavar: str, about: str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": about, **more}


def _many(metavar: str, about: str) -> dict[str, Any]:
    callback = _pairs if "=" in metavar else _expanded if metavar == "FILE" else None
    return _one(metavar, about, multiple=True, callback=callback)


def _switch(about: str) -> dict[str, Any]:
    return {"is_flag": True, "default": None, "help": about}


_OPTIONS = {
    "--flow": _many("FILE", "Daily mean flow."),
    "--sites": _many("FILE", "Table of sites: names, coordinates, areas and groups."),
    "--flow-unit": _one("UNIT", "Unit of flows that have none, such as cfs or m3/s."),
    "--gauges": _many("SITE=GAUGE", "The gauge whose flow serves a site."),
    "--fill-gaps": _one("DAYS", "Fill gaps in daily flow up to this length.", type=int),
    "--dayfirst/--monthfirst": _switch("The order of dates such as 04/03/2019."),
    "--decimal": _one("MARK", "The decimal mark: a point or a comma."),
    "--encoding": _one("NAME", "The encoding of text, such as cp1251."),
    "--separator": _one("MARK", "The character between cells, or 'tab'."),
    "--sheet": _many("NAME", "Read this sheet of a workbook."),
    "--header-line": _one("N", "The line that holds the column names.", type=int),
    "--layout": _one("NAME", "The layout, such as long, wide or egret."),
    "--columns": _many("ROLE=HEADING", "The column for a role, such as date or value."),
    "--roles": _many("HEADING=ROLE", "The role of one column; the rest are still guessed."),
    "--ignore": _many("HEADING", "Leave this column out."),
    "--groups": _many("HEADING", "This column puts sites into groups."),
    "--site-name": _one("NAME", "The site of a file that names none."),
    "--parameter-name": _one("NAME", "The parameter of a file that names none."),
    "--unit": _one("UNIT", "The unit of results that have none."),
    "--units": _many("PARAMETER=UNIT", "The same, for one parameter."),
    "--flags": _many("FLAG=MEANING", "A flag means <, >, detected, missing or rejected."),
    "--limits": _many("PARAMETER=LIMIT", "The limit of non-detects that have none."),
    "--censor-zeros": _switch("Read zeros as below the limits given."),
    "--keep-replicates": _switch("Keep field replicates."),
    "--media": _many("NAME", "Keep this medium as well as water."),
    "--rename": _many("OLD=NEW", "Rename, or pool, sites or parameters."),
    "--convert-speciation": _switch("Convert results as NO3, PO4 and the like to N and P."),
}
_FLAGS = {flag[2:].partition("/")[0].replace("-", "_"): flag for flag in _OPTIONS}


def reading_options(command: Command) -> Command:
    """Give a command the FILE... argument and the options of `wq.read`."""
    for flag, about in reversed(_OPTIONS.items()):
        command = option(COMMON if flag in ("--flow", "--sites") else READING, flag, **about)(
            command
        )
    settings = _one(
        "FILE", "Settings file.  [default: wqlib.toml]", type=click.Path(path_type=Path)
    )
    command = click.option("--settings", **settings)(command)
    files = click.argument("files", metavar="FILE...", nargs=-1, required=True, callback=_expanded)
    return files(command)


def load(options: dict[str, Any], *, warn: bool = True) -> "tuple[Dataset, Settings]":
    """Take the reading options out of `options`, lay them over the settings file, and read.

    The settings that come back hold the reading options that were used. If `warn`, the first
    few warnings go to standard error.
    """
    from wqlib.data.settings import load_settings
    from wqlib.readers import is_prepared, read

    settings, files = load_settings(options.pop("settings")), list(options.pop("files"))
    used = {} if all(map(is_prepared, files)) else dict(settings.read)
    for name in _FLAGS:
        value = options.pop(name)
        if isinstance(value, dict) and isinstance(used.get(name), dict):
            used[name] = used[name] | value
        elif value not in (None, (), {}):
            used[name] = list(value) if isinstance(value, tuple) else value
    data = read(files, **used)
    if warn:
        chosen = [options.get(name) or None for name in ("site", "parameter")]
        _warn(data.select(*chosen) if any(chosen) else data, any(chosen))
    return data, replace(settings, read=used)


def notes_with_flags(data: "Dataset", kind: str, *, each: bool = False) -> list[str]:
    """The notes of one kind, with the options that they end on spelt as they are typed here.

    Unless `each`, a warning that many records share is given for the first of them only.
    """
    from wqlib.data.text import count
    from wqlib.readers.notes import with_options

    notes = data.notes[data.notes["kind"] == kind].fillna("").to_dict("records")
    alike, lines = Counter(note.get("topic") for note in notes), []
    for note in notes:
        line, names = note["message"], json.loads(note.get("options") or "{}")
        if names and line == with_options(note["text"], names):
            line = with_options(note["text"], (_FLAGS[name] for name in names))
        if note["site"]:
            line = f"{' at '.join(filter(None, [note['parameter'], note['site']]))}: {line}"
        if (topic := note.get("topic")) and not each and alike[topic] > _MOST_ALIKE:
            line += f" The like holds for {count(alike[topic] - 1, 'more record')}."
            alike[topic] = 0
        elif topic and not alike[topic]:
            continue
        lines.append(line)
    return lines


def _warn(data: "Dataset", chosen: bool) -> None:
    from wqlib.data.text import count

    warnings = notes_with_flags(data, "warning")
    for line in warnings[:_MOST_WARNINGS]:
        click.echo(f"Warning: {line}", err=True)
    rest = [count(more, "more warning")] if (more := len(warnings) - _MOST_WARNINGS) > 0 else []
    if len(data.set_aside):
        where = " in the records chosen" if chosen else ""
        rest.append(f"{len(data.set_aside):,} set aside{where}")
    if rest:
        click.echo(f"`wqlib check` lists what else was found ({'; '.join(rest)}).", err=True)


templates_option = click.option(
    "--templates", metavar="DIR", multiple=True, help="A folder of your own templates, or one."
)
jobs_option = option(
    RUNNING,
    "--jobs",
    "-j",
    type=int,
    metavar="N",
    help="Reports to make at once.  [default: one a core]",
)
replace_option = option(
    RUNNING,
    "--replace",
    is_flag=True,
    help="Use a folder of reports on other data, and move those aside.",
)
quiet_option = option(RUNNING, "--quiet", "-q", is_flag=True, help="Show no progress bar.")


def out_option(default: str) -> Callable[[Command], Command]:
    """Give a command the folder that it writes to."""
    folder, about = click.Path(path_type=Path), "The folder to write to."
    return click.option(
        "--out", "-o", type=folder, metavar="DIR", default=default, show_default=True, help=about
    )


def set_option(metavar: str, about: str) -> Callable[[Command], Command]:
    """Give a command `--set`, whose values arrive as `assignments`."""
    return option(CHOOSING, "--set", "assignments", metavar=metavar, multiple=True, help=about)


def filter_options(command: Command) -> Command:
    """Give a command the options that choose its sites, parameters and periods."""
    about = "Trends over each of these numbers of years, such as 5,10,all."
    command = option(CHOOSING, "--periods", metavar="LIST", callback=_periods, help=about)(command)
    for name, which in (("end", "last"), ("start", "first")):
        about = f"The {which} year, or date, of the period."
        command = option(CHOOSING, f"--{name}", metavar="YEAR", help=about)(command)
    for name in ("parameter", "site"):
        about = f"Analyse only this {name}."
        command = option(CHOOSING, f"--{name}", metavar="NAME", multiple=True, help=about)(command)
    return command


def _periods(context: click.Context, which: click.Parameter, given: str | None) -> Any:
    if given is None:
        return None
    words = [word.strip().lower() for word in given.split(",")]
    if not all(re.fullmatch("all|[1-9][0-9]{0,2}", word) for word in words):
        raise click.BadParameter(f"write numbers of years or 'all', as in 5,10,all, not {given!r}.")
    return [word if word == "all" else int(word) for word in words]
