"""What commands write outside a report folder."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wqlib.data.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


def warn(lines: list[str], most: int = 5) -> None:
    """Write the first few warnings to standard error."""
    for line in lines[:most]:
        click.echo(f"Warning: {line}", err=True)
    if len(lines) > most:
        click.echo(f"... and {len(lines) - most:,} more.", err=True)


def quoted(path: object) -> str:
    """A path as it is typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)


def save_tables(tables: "dict[Path, pd.DataFrame]") -> None:
    """Write tables of text that was read from elsewhere as CSV files."""
    from wqlib.reports.pages.tables import csv_bytes

    def as_number(cell: Any) -> Any:
        """A signed number among text would otherwise be taken for a formula."""
        signed = isinstance(cell, str) and re.fullmatch(r"[+-]\d*\.?\d+([eE][+-]?\d+)?", cell)
        return float(f"{float(cell):.15g}") if signed or isinstance(cell, float) else cell

    save({path: csv_bytes(table.map(as_number)) for path, table in tables.items()})


def save(files: dict[Path, bytes]) -> None:
    """Write files. None takes its name until all are complete."""
    # Not in a temporary folder: on Windows its files would stay closed to other users.
    parts = {path: path.parent / f"{path.name}.{os.getpid()}.part" for path in files}
    try:
        for path, part in parts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            part.write_bytes(files[path])
        for path, part in parts.items():
            part.replace(path)
    except OSError as error:
        held = " If it is open in another program, close it." if os.path.lexists(path) else ""
        raise DataError(f"Cannot write {path}: {error.strerror}.{held}") from None
    finally:
        for part in parts.values():
            with suppress(OSError):
                part.unlink()
