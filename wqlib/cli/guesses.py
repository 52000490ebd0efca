"""The settings that `wqlib check --write-settings` writes: each guess about a file, on one line."""

import json
from collections import Counter
from typing import TYPE_CHECKING, Any

from wqlib.data.settings import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd

_OPENING = f"""\
# What wqlib made of the files, written by `wqlib check --write-settings`. Every command that is run
# in this folder reads it. Edit a line to correct a guess, and run `wqlib check` again.
format_version = {FORMAT_VERSION}
"""
_ONE_COLUMN = ("site", "date", "parameter")  # so that naming another column is one edit
_ASKED = {
    "dayfirst": "true  # if 04/03/2019 is in March; false if it is in April",
    "decimal": '"."  # or ","',
    "flow_unit": '"m3/s"  # or cfs, L/s, ML/d, m3/d, MGD, acre-ft/d',
    "site_name": '"NAME"  # if the file has only one site',
    "parameter_name": '"NAME"  # if the file has only one parameter',
    "flags": '{ "FLAG" = "<" }  # or ">", "detected", "missing", "rejected"',
}


def settings_text(entries: list[str]) -> str:
    """A whole settings file."""
    from wqlib.readers.options import ROLES

    legend = [f"#   {role:<16}{words}" for role, words in ROLES.items()]
    ending = ['# The roles. In a wide table, say whose a column is: "remark of TP".', *legend]
    return "\n".join([_OPENING, *entries, *ending, ""])


def entries_for(
    columns: "pd.DataFrame", notes: "pd.DataFrame | None", needs: Any = ()
) -> list[str]:
    """An entry of `read.when` for each set of headings, with the options guessed or needed."""
    entries: dict[tuple[str, ...], str] = {}
    firsts = columns.drop_duplicates(["file", "column"])
    columns = firsts.assign(varies=firsts.groupby("column")["role"].transform("nunique") > 1)
    for file, rows in columns.groupby("file", sort=False):
        guessed: dict[str, tuple[Any, str]] = {}
        for note in () if notes is None else notes[notes["file"] == file].itertuples():
            named = json.loads(note.options or "{}")
            why = note.text.removeprefix(f"{file}: ")
            guessed |= {name: (value, why) for name, value in named.items() if value is not None}
        entries.setdefault(tuple(rows["column"]), _entry(str(file), rows, guessed, needs))
    return [*entries.values()]


def _entry(file: str, rows: "pd.DataFrame", guessed: dict[str, tuple[Any, str]], needs: Any) -> str:
    lines = [
        _remark(f"For {file}, and every file with these headings.").strip(),
        "[[read.when]]",
        f"headings = {_toml(rows['column'].tolist())}",
        *(f"{name} = {_toml(value)}{_remark(why)}" for name, (value, why) in guessed.items()),
        *(
            f"# {name} = {_ASKED[name]}"
            for name in _ASKED
            if name in (*needs, "flags") and name not in guessed
        ),
        "[read.when.columns]",
    ]
    roles = Counter(rows["role"])
    for role in _ONE_COLUMN:
        own = rows[rows["role"] == role]
        if len(own):
            names, why = own["column"].tolist(), own["reason"].iloc[0]
            lines.append(f"{role} = {_toml(names if names[1:] else names[0])}{_remark(why)}")
        elif role == "site" or ("columns" in needs and not roles["year"]):
            lines.append(f'# {role} = "HEADING"')
    lines.append("[read.when.roles]")
    for row in rows[~rows["role"].isin(_ONE_COLUMN)].itertuples():
        # A column with no role stays free, for a later file in which it has something to say.
        # So does one whose role was guessed differently from one table to the next.
        varies = row.varies and row.reason != "set by an option"
        mark = "# " if row.role == "unused" or row.reason == "it is empty" or varies else ""
        lines.append(f"{mark}{_toml(row.column)} = {_toml(row.role)}{_remark(row.reason)}")
    return "\n".join([*lines, ""])


def _toml(value: Any) -> str:
    """JSON writes text, lists and truth values as TOML does."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _remark(text: str) -> str:
    return "  # " + "".join(c if c.isprintable() else " " for c in text)
