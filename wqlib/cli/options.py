"""The arguments and options of every command that reads monitoring files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from wqlib.data.dataset import Dataset
    from wqlib.data.settings import Settings

Command = TypeVar("Command", bound=Callable[..., Any])


def reading_options(command: Command) -> Command:
    """Give a command the FILE... argument and the options of `wq.read`."""
    for option in (
        click.option("--settings", type=click.Path(path_type=Path), help="Settings file."),
        click.option("--sites", metavar="FILE", help="Table of sites."),
        click.option("--flow", metavar="FILE", multiple=True, help="Daily flow."),
        click.argument("files", metavar="FILE...", nargs=-1, required=True),
    ):
        command = option(command)
    return command


def load(options: dict[str, Any]) -> "tuple[Dataset, Settings]":
    """Take the reading options out of `options`, lay them over the settings file, and read."""
    from wqlib.data.settings import load_settings
    from wqlib.readers import read

    settings = load_settings(options.pop("settings"))
    given = {name: value for name in ("flow", "sites") if (value := options.pop(name))}
    return read(list(options.pop("files")), **{**settings.read, **given}), settings
