"""A check of whether a result can be trusted, and what follows from a list of them."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from wqlib.data.errors import check_choice
from wqlib.data.text import count

Text = str | Callable[[], str]

DECISIVE, WEIGHTY, MINOR = 1, 2, 3


class Check:
    """One thing that was looked at before a result is trusted.

    Parameters
    ----------
    name : str
        A few words for the table of checks.
    found : str
        What was found, whether or not it is a problem.
    met : bool
        Whether all is well.
    caveat : str
        The sentence that qualifies the finding if the check is not met; `found` by default.
    guide : str
        What would meet the check, such as "5 or more".
    rank : {1, 2, 3}
        The caveat's weight: 1 could overturn the finding, 2 qualifies it and 3 is a detail.
    clause : str
        For rank 1, words that join the finding's own sentence after "but".

    Notes
    -----
    `found` and `caveat` may also be functions that give the text, which is then written only if
    it is read. That saves time over thousands of records.

    Examples
    --------
    >>> check = Check("Samples", found="8", met=False, caveat="Eight samples are few.")
    >>> check.met, check.caveat
    (False, 'Eight samples are few.')
    """

    __slots__ = ("_caveat", "_found", "clause", "guide", "met", "name", "rank")

    def __init__(
        self,
        name: str,
        found: Text = "",
        met: Any = True,
        caveat: Text = "",
        guide: str = "",
        rank: int = WEIGHTY,
        clause: str = "",
    ) -> None:
        if rank not in (DECISIVE, WEIGHTY, MINOR):
            check_choice("rank", rank, (DECISIVE, WEIGHTY, MINOR))
        self.name, self._found, self.met, self._caveat = name, found, bool(met), caveat
        self.guide, self.rank, self.clause = guide, rank, clause

    @property
    def found(self) -> str:
        """What was found."""
        return str(self._found() if callable(self._found) else self._found)

    @property
    def caveat(self) -> str:
        """The sentence for a check that is not met. It is never empty."""
        text = self._caveat() if callable(self._caveat) else self._caveat
        return text or f"{self.name}: {self.found.rstrip('.') or 'not met'}."

    def _values(self) -> tuple[Any, ...]:
        caveat = "" if self.met and callable(self._caveat) else self.caveat
        return self.name, self.found, self.met, caveat, self.guide, self.rank, self.clause

    def __reduce__(self) -> tuple[Any, ...]:
        return Check, self._values()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Check) and self._values()[:3] == other._values()[:3]

    def __hash__(self) -> int:
        return hash(self._values()[:3])

    def __repr__(self) -> str:
        return f"Check({self.name!r}, found={self.found!r}, met={self.met})"


def unmet(checks: Iterable[Check]) -> list[Check]:
    """The checks that are not met, the weightiest first and otherwise in their own order."""
    return sorted((check for check in checks if not check.met), key=lambda check: check.rank)


def caveats_of(checks: Iterable[Check]) -> tuple[str, ...]:
    """The caveat of every check that is not met, the weightiest first and each said once."""
    return tuple(dict.fromkeys(check.caveat for check in unmet(checks)))


def qualified(sentence: str, checks: Iterable[Check]) -> str:
    """A finding with the clauses of the checks that could overturn it.

    >>> doubt = Check("Method", met=False, rank=1, clause="the method changed in 2012")
    >>> qualified("Nitrate rose.", [doubt])
    'Nitrate rose, but the method changed in 2012.'
    >>> qualified("Nitrate rose, but only a little.", [doubt])
    'Nitrate rose, but only a little; also, the method changed in 2012.'
    """
    clauses = [c.clause for c in checks if not c.met and c.rank == DECISIVE and c.clause]
    clauses = [clause for clause in dict.fromkeys(clauses) if clause not in sentence]
    if not clauses:
        return sentence
    joint = "; also, " if ", but " in sentence else ", but "
    return f"{sentence.removesuffix('.')}{joint}{', and '.join(clauses)}."


def checks_table(checks: Iterable[Check]) -> pd.DataFrame:
    """A row for each check, with a column of guides if any has one."""
    rows = [(c.name, c.found, c.guide, "Fine" if c.met else "Take care") for c in checks]
    table = pd.DataFrame(rows, columns=["Check", "Found", "Guide", "Verdict"])
    return table if any(row[2] for row in rows) else table.drop(columns="Guide")


def record_length(years: int, least: int = 5) -> Check:
    """Whether a record spans enough years to outlast the weather."""
    span = count(years, "year")
    caveat = f"With samples from only {span}, a wet or dry spell can pass for a lasting trend."
    return Check("Length", span, years >= least, caveat, guide=f"{least} years or more")


def remark(name: str, sentence: str, rank: int = WEIGHTY) -> Check:
    """A check that is listed only because it is not met, and whose caveat says it all."""
    return Check(name, sentence, False, sentence, rank=rank)


def reading_checks(warnings: Iterable[str]) -> list[Check]:
    """What the reader doubted in a record. Every result that uses the record lists these."""
    return [remark("Reading", warning) for warning in warnings]
