"""The `wqlib` command. Its modules import the library only inside a command, to start quickly."""

import sys
from importlib import import_module
from typing import Any

import click

from wqlib import __version__
from wqlib.cli.help import examples
from wqlib.data.errors import DataError

_COMMANDS = {
    "demo": "reporting",
    "report": "reporting",
    "trends": "trends",
    "check": "reading",
    "fetch": "fetching",
    "render": "reporting",
    "explore": "exploring",
    "templates": "notebooks",
    "new": "notebooks",
    "lessons": "notebooks",
}


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        # A name may hold letters that the encoding of a pipe lacks, as cp1252 does on Windows.
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        # Click would expand wildcards in every argument. Only the names of files may have them.
        options["windows_expand_args"] = False
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        return getattr(import_module(f"wqlib.cli.{_COMMANDS[name]}"), name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except DataError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("demo", "check samples.csv", "report samples.csv --flow flow.csv"),
)
@click.version_option(__version__, prog_name="wqlib")
def main() -> None:
    """Water-quality trends, from the monitoring file you have to a folder of reports.

    Exit status: 0 done, 1 some report failed, 2 bad input or usage.
    """
