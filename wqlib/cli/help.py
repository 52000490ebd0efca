"""The layout of a command's --help: its options in groups, the common ones first, and examples."""

from collections.abc import Callable
from typing import Any

import click

COMMON = "Options"
CHOOSING = "Choosing what to analyse"
HANDING_OVER = "Handing over"
RUNNING = "Running"
READING = "Reading files"
_GROUPS = (COMMON, CHOOSING, HANDING_OVER, RUNNING, READING)


class Grouped(click.Option):
    """An option that --help lists under the heading `group`."""

    def __init__(self, *names: Any, group: str, **about: Any) -> None:
        super().__init__(*names, **about)
        self.group = group


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _GROUPS}
        for option in sorted(self.get_params(ctx), key=lambda option: option.name != "out"):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                groups[getattr(option, "group", COMMON)].append(row)
        for heading, rows in groups.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def command(*lines: str) -> Callable[[Callable[..., Any]], click.Command]:
    """Declare a command whose help ends with these examples."""
    return click.command(cls=_Command, epilog=examples(*lines))


def option(group: str, *names: str, **about: Any) -> Callable[[Any], Any]:
    """Declare an option that is listed in `group`."""
    return click.option(*names, cls=Grouped, group=group, **about)


def examples(*lines: str) -> str:
    """An epilog of command lines, which Click is told not to wrap."""
    return "\n".join(["\b", "Examples:", *(f"  wqlib {line}" for line in lines)])
