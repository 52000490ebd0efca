"""A column of text that holds each distinct cell once, so that each is parsed once."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, chain, count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u2060\ufeff]")
_SPACE = re.compile(r"\s*[^\S ]\s*")
_JUDGED = 100  # the commonest cells of a column, and as many of the others


def clean(cell: str) -> str:
    """The text that a person sees in `cell`: trimmed, on one line, with nothing invisible."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _SPACE.sub(" ", _INVISIBLE.sub("", cell)))
    cell = cell.strip()
    # Exports write ="0123" to stop a spreadsheet from dropping the zero.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def fold(text: str) -> str:
    """`text` without letter case, and with full-width and other variant characters made plain."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFKC", text).casefold()


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation.

    >>> key("ResultMeasure/MeasureUnitCode") == key("resultmeasure.measureunitcode")
    True
    """
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """The words of a name, without case or accents, and with one space between them.

    >>> words("LCFlag"), words("Prélèvement_ID"), words("lab pH"), words("NO3N_qualCode")
    ('lc flag', 'prelevement id', 'lab ph', 'no3n qual code')
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z]{2})", " ", plain)
    return re.sub(r"\bp h\b", "ph", " ".join(re.findall(r"[^\W_]+", parted.casefold())))


def addresses(names: Sequence[str]) -> list[str]:
    """A name for each column by which an option can pick it out.

    >>> addresses(["TP", "Flag", "", "Flag"])
    ['TP', 'Flag (column 2)', 'column 3', 'Flag (column 4)']
    """
    repeats = Counter(names)
    return [
        f"column {n}" if not name else f"{name} (column {n})" if repeats[name] > 1 else name
        for n, name in enumerate(names, 1)
    ]


def positions(headings: Iterable[str], names: list[str]) -> list[int]:
    """The columns that `headings` pick out: as written, or else without case and punctuation."""
    own, keys, found = addresses(names), [key(name) for name in names], []
    for heading in headings:
        if heading in own:
            found.append(own.index(heading))
        elif key(heading):
            found += [i for i, name in enumerate(keys) if name == key(heading)]
    return list(dict.fromkeys(found))


def quoted(text: str) -> str:
    """`text` in quotes for a message, cut short if it is long."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


@dataclass(frozen=True)
class Column:
    """Row `i` holds `labels[codes[i]]`. Every label is distinct, and stands in some row."""

    codes: NDArray[np.int32]
    labels: list[str]

    @classmethod
    def build(cls, codes: NDArray[Any], labels: Sequence[str]) -> "Column":
        """A column from labels that may repeat or be unused."""
        used = pd.unique(codes)
        index: dict[str, int] = {}
        merged = np.zeros(len(labels), dtype=np.int32)
        merged[used] = [index.setdefault(labels[i], len(index)) for i in used.tolist()]
        return cls(merged[codes], list(index))

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        """A column from the text of each row."""
        index: defaultdict[str, int] = defaultdict(count().__next__)
        return cls(np.fromiter(map(index.__getitem__, cells), np.int32), list(index))

    @classmethod
    def constant(cls, text: str, length: int) -> "Column":
        return cls(np.zeros(length, dtype=np.int32), [text] if length else [])

    @classmethod
    def join(cls, columns: Iterable["Column"]) -> "Column":
        """The columns end to end."""
        parts = list(columns)
        labels = cls.of(chain.from_iterable(part.labels for part in parts))
        starts = accumulate((len(part.labels) for part in parts), initial=0)
        codes = [labels.codes[start:][p.codes] for p, start in zip(parts, starts, strict=False)]
        return cls(np.concatenate(codes), labels.labels)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.labels[self.codes[row]]

    @property
    def filled(self) -> NDArray[np.bool_]:
        """Which rows are not empty."""
        return self.map(bool, bool)

    @cached_property
    def sample(self) -> list[tuple[str, float]]:
        """Enough distinct cells to judge the column by, each with the rows that it stands for."""
        counts = np.bincount(self.codes, minlength=len(self.labels))
        order = np.argsort(-counts, kind="stable")
        common, rare = order[:_JUDGED], np.sort(order[_JUDGED:])
        picked = rare[:: len(rare) // _JUDGED + 1]
        each = float(counts[rare].sum()) / max(len(picked), 1)
        return [(self.labels[i], float(counts[i])) for i in common] + [
            (self.labels[i], each) for i in picked
        ]

    @property
    def texts(self) -> NDArray[np.object_]:
        return np.array(self.labels, dtype=object)[self.codes]

    @property
    def categorical(self) -> pd.Categorical:
        """The column as pandas holds repeated text, which it compares and groups by code."""
        return pd.Categorical(np.array(self.labels, dtype=object))[self.codes]

    def map(self, function: Callable[[str], Any], dtype: Any) -> NDArray[Any]:
        """`function` of every row."""
        values = np.array([function(label) for label in self.labels], dtype=dtype)
        return values.repeat(len(self.codes)) if len(values) == 1 else values[self.codes]

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        """Which rows have `pattern` in them, in any letter case."""
        search = re.compile(pattern).search
        return self.map(lambda label: bool(search(fold(label))), bool)

    def relabel(self, change: Callable[[str], str]) -> "Column":
        changed = Column.of(map(change, self.labels))
        return Column(changed.codes[self.codes], changed.labels)

    def take(self, rows: NDArray[Any]) -> "Column":
        return Column.build(self.codes[rows], self.labels)

    def unless(self, rows: NDArray[np.bool_], other: "Column") -> "Column":
        """This column, with the cells of `other` in `rows`."""
        if not rows.any():
            return self
        codes = np.where(rows, other.codes + len(self.labels), self.codes)
        return Column.build(codes, self.labels + other.labels)

    def beside(self, other: "Column", join: Callable[[str, str], str]) -> "Column":
        """`join` of the two cells in each row, worked out once for each distinct pair."""
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * len(other.labels) + other.codes)
        both = (divmod(int(pair), len(other.labels)) for pair in pairs)
        joined = Column.of(join(self.labels[i], other.labels[j]) for i, j in both)
        return Column(joined.codes[codes], joined.labels)

    def first(self, label: str) -> int:
        """The first row that holds `label`."""
        return int(np.argmax(self.codes == self.labels.index(label)))
