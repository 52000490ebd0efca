"""The options that several commands have in common, apart from those for reading files."""

from collections.abc import Callable
from pathlib import Path

import click

from wqlib.cli.options import Command

templates_option = click.option(
    "--templates", metavar="DIR", multiple=True, help="A folder of your own templates, or one."
)
jobs_option = click.option(
    "--jobs", "-j", type=int, metavar="N", help="Reports to make at once.  [default: one a core]"
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress bar.")


def out_option(default: str) -> Callable[[Command], Command]:
    """Give a command the folder that it writes to."""
    folder, about = click.Path(path_type=Path), "The folder to write to."
    return click.option(
        "--out", "-o", type=folder, metavar="DIR", default=default, show_default=True, help=about
    )


def set_option(metavar: str, about: str) -> Callable[[Command], Command]:
    """Give a command `--set`, whose values arrive as `assignments`."""
    return click.option("--set", "assignments", metavar=metavar, multiple=True, help=about)


def filter_options(command: Command) -> Command:
    """Give a command the options that choose its sites, parameters and period."""
    for name, which in (("end", "last"), ("start", "first")):
        about = f"The {which} year, or date, of the period."
        command = click.option(f"--{name}", metavar="YEAR", help=about)(command)
    for name in ("parameter", "site"):
        about = f"Analyse only this {name}."
        command = click.option(f"--{name}", metavar="NAME", multiple=True, help=about)(command)
    return command
