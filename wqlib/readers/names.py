"""The names of sites and parameters: renaming them, and joining those that differ as typed."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from wqlib.data.text import listing
from wqlib.readers.notes import Notes
from wqlib.readers.options import how
from wqlib.readers.parse.column import fold, quoted


def as_typed(name: str) -> str:
    """A name without its letter case and a final full stop, which change nothing in it."""
    return fold(name).removesuffix(".")


def settle_names(results: pd.DataFrame, rename: Mapping[str, str], notes: Notes) -> dict[str, str]:
    """Rename sites and parameters in place, and return the new names of the sites.

    Names that differ only as typed are joined, unless both have a result for one sample, as
    cobalt (Co) and carbon monoxide (CO) would. Other spellings stay apart, with a warning.
    """
    changes = {}
    for what, other in ("parameter", "site"), ("site", "parameter"):
        sizes = results[what].value_counts()
        new = {name: rename.get(name, name) for name in sizes.index}
        for same in _alike((name for name in new if name not in rename), as_typed):
            rows = results.loc[results[what].isin(same), [what, other, "date"]].drop_duplicates()
            if not rows.duplicated([other, "date"]).any():
                usual = min(same, key=lambda name: -sizes[name])
                new |= dict.fromkeys(same, usual)
                joined = f"{listing(map(quoted, same))} are read as one {what}, {usual}"
                notes.add("guess", f"{joined}.", options=["rename"])
        for name in new if what == "site" else ():
            if name not in rename and f"USGS-{name}" in new:
                new[name] = new[f"USGS-{name}"]
                notes.add("guess", f"{name} and USGS-{name} are read as one site.")
        for same in _alike(set(new.values()), _without_marks):
            notes.add(
                "warning",
                f"The {what}s {listing(map(quoted, same))} look alike, and are kept apart.",
                cure=f"If they are one, use {how('rename', **{same[1]: same[0]})}.",
            )
        if changes := {old: name for old, name in new.items() if old != name}:
            results[what] = results[what].map(new).astype(object).astype("category")
    return changes


def _without_marks(name: str) -> str:
    """A name without case, leading zeros, or punctuation that does not part two digits."""
    plain = re.sub(r"(?<!\d)[ _.,;:-]|[ _.,;:-](?!\d)", "", fold(name).replace("–", "-"))
    return plain.lstrip("0")


def _alike(names: Iterable[str], reduce: Callable[[str], str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in sorted(names):
        groups[reduce(name)].append(name)
    return [same for plain, same in groups.items() if plain and len(same) > 1]
