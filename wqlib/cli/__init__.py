"""The `wqlib` command. Its modules import the library only inside a command, to start quickly."""

from importlib import import_module
from typing import Any

import click

from wqlib import __version__
from wqlib.data.errors import DataError

_COMMANDS = {
    "demo": "reporting",
    "report": "reporting",
    "trends": "trends",
    "check": "reading",
    "fetch": "reading",
    "templates": "reporting",
    "new": "reporting",
    "explore": "exploring",
}


class _Commands(click.Group):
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


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="wqlib")
def main() -> None:
    """Water-quality trends, from the monitoring file you have to a folder of reports.

    Exit status: 0 done, 1 some report failed, 2 bad input or usage.
    """
