"""`wqlib check`: the account of how files are read."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wqlib.cli.guesses import entries_for, settings_text
from wqlib.cli.help import command
from wqlib.cli.options import load, notes_with_flags, reading_options
from wqlib.cli.output import save, save_tables
from wqlib.data.errors import DataError
from wqlib.data.settings import DEFAULT_FILE
from wqlib.data.text import count, listing

if TYPE_CHECKING:
    from wqlib.data.dataset import Dataset

_SHOWN = 30  # lines in a section, unless all are asked for
_EXAMPLES = 5  # results set aside for each reason
_SECTIONS = {"Read": "read", "Guessed": "guess", "Converted": "conversion", "Warnings": "warning"}


@command("check samples.csv", "check samples.xlsx --sheet Results --dayfirst --all")
@reading_options
@click.option("--all", "everything", is_flag=True, help="Cut no list short.")
@click.option(
    "--set-aside",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save every result that is set aside in this new CSV file.",
)
@click.option(
    "--write-settings",
    is_flag=True,
    help="Write every guess into wqlib.toml, to be corrected there. If it exists, print the lines.",
)
def check(everything: bool, set_aside: Path | None, write_settings: bool, **options: Any) -> None:
    """Say what was read, guessed and set aside, and which analyses the data allow."""
    if set_aside and set_aside.exists():
        raise DataError(f"{set_aside} is there already. Choose another name.")
    path = options["settings"] or Path(DEFAULT_FILE)
    if write_settings and not path.exists():
        options["settings"] = None
    try:
        data, _ = load(options, warn=False)
    except DataError as error:
        if (
            write_settings
            and (columns := getattr(error, "columns", None)) is not None
            and len(columns)
        ):
            _write_settings(path, entries_for(columns, None, getattr(error, "needs", ())))
        raise
    if set_aside:
        save_tables({set_aside: data.set_aside})
    sections = {
        heading: notes_with_flags(data, kind, each=everything)
        for heading, kind in _SECTIONS.items()
    }
    sections = {
        "Read": sections.pop("Read"),
        "Columns": _column_lines(data, everything),
        **sections,
    }
    sections["Set aside"] = _set_aside_lines(data, None if everything else _EXAMPLES)
    sections["Records"], sections["Analyses"] = _record_lines(data)
    blocks = []
    for heading, lines in sections.items():
        if len(lines) > _SHOWN + 1 and not everything and heading not in ("Set aside", "Columns"):
            lines = [*lines[:_SHOWN], f"and {len(lines) - _SHOWN:,} more (--all lists them)"]
        blocks += ["\n  ".join([heading, *lines])] if lines else []
    click.echo("\n\n".join(blocks))
    if write_settings:
        _write_settings(path, entries_for(data.columns, data.notes))


def _write_settings(path: Path, entries: list[str]) -> None:
    if not entries:
        raise DataError("These data are already read, so there are no guesses to write.")
    if path.exists():
        click.echo(
            "\n".join([f"\n# {path} is there already. These are the lines to add:\n", *entries])
        )
    else:
        save({path: settings_text(entries).encode()})
        click.echo(f"\nWrote {path}. Edit a line in it to correct a guess.")


def _column_lines(data: "Dataset", everything: bool) -> list[str]:
    """For each file, a line for each role and reason, with the columns that share them."""
    lines = []
    for file, columns in data.columns.groupby("file", sort=False):
        lines += [f"{file}:"] if data.columns["file"].nunique() > 1 else []
        columns = columns.sort_values("role", key=lambda role: role == "unused", kind="stable")
        for (role, reason), names in columns.groupby(["role", "reason"], sort=False)["column"]:
            shown = listing(map(repr, names), len(names) if everything else _SHOWN)
            lines.append(f"{role:<16}{shown}: {reason}")
    return lines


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
