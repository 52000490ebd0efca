"""The account of every column, and the watch on those that are not read."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.arrays import Floats
from wqlib.data.text import listing
from wqlib.readers.layouts.base import Layout, Roles, chosen_roles
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, addresses, fold, quoted
from wqlib.readers.parse.contents import NO, ORDINARY, YES, holds_numbers, holds_signs, share
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import is_censoring, is_empty
from wqlib.readers.parse.vocabulary import hints_of, roles_of, split_heading

_WATCHED = ("unused", "comment", "status", "covariate", "group")
_HARMLESS = {"date", "time", "year", "month", "day", "latitude", "longitude", "name", "limit"}
_HARMLESS |= {"detection_limit", "method"}
_FLAGS = {"remark", "status", "censored", "greater", "detected", "rejected"}
_MOST_LABELS = 60
_TELLING = re.compile(
    r"^[<>]=? ?[\d.,]*$"
    r"|(below|under|less than|above|<|>) ?(the )?(\w+ )?"
    r"(detect|report|quanti|m?[dr]l\b|lo[dq]\b)"
    r"|\b(non?|not|un)[- ]?detect|\b(bdl|tntc)\b|too numerous|reject|invalid|suspect|contaminated"
    r"|questionable|erroneous|unreliable|do not use|^(bad|poor|fail(ed)?)$|nachweisgr|bestimmungsgr"
    r"|seuil de|l[ií]mite d[ei] (d[eé]tec|[qc]uantif)|verworfen|rejet[eé]|douteu|rechazad"
)
_REASSURING = re.compile(r"\b(not|no|non|never)[ -](reject|invalid|suspect|contamin)|blank")


class Suspicion(NamedTuple):
    """Something to warn of in some `rows` of the results, whichever series they end in."""

    topic: str
    rows: NDArray[np.intp]
    cure: str = ""


def account(table: Table, layout: Layout, roles: Roles) -> list[tuple[str, str, str, str]]:
    """The rows of `Dataset.columns` for one table."""
    role_of = {i: role for role, at in reversed(roles.items()) for i in at}
    role_of |= dict.fromkeys(roles.get("date", ()), "date")  # "Time" may hold both
    chosen, rows = chosen_roles(table.names, table.options), []
    for position, name in enumerate(addresses(table.names)):
        role = role_of.get(position, "unused")
        if chosen.get(position) == role:
            reason = "set by an option"
        elif position in table.reasons:
            reason = table.reasons[position]
        elif layout.columns:
            reason = f"{'not needed' if role == 'unused' else 'as always'} in {layout.title}"
        elif position not in table.columns:
            reason = "it is empty"
        else:
            reason = "nothing suggests a role" if role == "unused" else "its heading"
        if table.names[position] or position in table.columns:
            rows.append((table.notes.place, name, role, reason))
    return rows


def watch(
    table: Table, roles: Roles, rows: NDArray[np.intp], results: pd.DataFrame
) -> list[Suspicion]:
    """What the columns that are not read may say of the results, which came from `rows`."""
    read = {i for role, at in roles.items() if role not in _WATCHED for i in at}
    found, seen = [], _Seen(results)
    for position, name in enumerate(addresses(table.names)):
        if position in read or position not in table.columns:
            continue
        column, heading = table.at(position), table.names[position]
        known = {*roles_of(heading), *hints_of(heading)}
        if known & _HARMLESS or table.reasons.get(position, "").startswith("it repeats"):
            continue
        if position in roles.get("comment", ()):
            tests = [_telling_words]
        else:
            flags = (
                [_unknown_codes]
                if known & _FLAGS and position not in roles.get("covariate", ())
                else []
            )
            tests = [_telling_words, _marks_extremes, *flags, _parts_visits]
        if len(column.labels) > _MOST_LABELS:
            tests = [] if holds_numbers(column) and not holds_signs(column) else tests[:1]
        for test in tests:
            finding, touched, role = test(column.take(rows), seen)
            if touched.any():
                topic = f"The column {quoted(name)} is not read, but {finding}"
                if role != "layer" and len(roles.get("value", ())) > 1:
                    role += f" of {_owner(table, results['parameter'][touched])}"
                ways = f"{how('roles', **{name: role})}; if not, {how('ignore', name)}"
                found.append(
                    Suspicion(topic, np.flatnonzero(touched), f"If it matters, use {ways}.")
                )
                break
    return found


def _owner(table: Table, parameters: pd.Series) -> str:
    """The one column of a wide table that holds these parameters, as an option would name it."""
    first, *others = parameters.unique()
    named = first in (split_heading(name)[0] for name in table.names)
    return first if named and not others else "NAME"


class _Seen:
    """The results of a table, as the tests of a column need them."""

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results
        self.measured = ((results["reason"] == "") & (results["remark"] == "")).to_numpy()
        self.nothing = "", np.zeros(len(results), dtype=bool), ""

    @cached_property
    def visits(self) -> pd.DataFrame:
        """The results that share a series, a day and a depth with another."""
        keys = [
            "site",
            "parameter",
            "fraction",
            "unit",
            "date",
            "depth",
            "layer",
            "statistic",
            "code",
        ]
        used = self.results[self.results["reason"] == ""]
        visit = used.groupby(keys, observed=True, dropna=False).ngroup()
        shared = used[["parameter", "hour", "value"]].assign(visit=visit)[
            visit.duplicated(keep=False)
        ]
        middle = shared.groupby("visit")["value"].transform("mean")
        return shared.assign(side=np.sign((shared["value"] - middle).round(12)))


_Finding = tuple[str, NDArray[np.bool_], str]  # what the column does, to which results, its role


def _telling_words(column: Column, seen: _Seen) -> _Finding:
    """Words for a non-detect or a bad result, beside results that are used as measured."""
    cells = {
        t
        for t in column.labels
        if _TELLING.search(fold(t))
        or (len(t) < 30 and t.isupper() and t.isalpha() and len(t) > 1 and is_censoring(t))
    }
    cells = {t for t in cells if not _REASSURING.search(fold(t))}
    if not cells:
        return seen.nothing
    # A comment that names some of the parameters is about those alone.
    parameter = Column.build(
        seen.results["parameter"].cat.codes.to_numpy(), [*seen.results["parameter"].cat.categories]
    )
    named = {
        t: {
            n for n in parameter.labels if re.search(rf"(?<!\w){re.escape(fold(n))}(?!\w)", fold(t))
        }
        for t in cells
    }
    about = column.beside(
        parameter, lambda t, n: t if t in cells and n in (named[t] or {n}) else ""
    )
    touched = about.filled & seen.measured
    return f"holds {quoted(about[int(touched.argmax())])}", touched, "remark"


def _unknown_codes(column: Column, seen: _Seen) -> _Finding:
    """Under a heading for flags, codes that set some results apart from the usual ones."""
    by_parameter = pd.Series(column.codes).groupby(seen.results["parameter"].cat.codes.to_numpy())
    usual = by_parameter.transform(lambda codes: np.bincount(codes).argmax()).to_numpy()
    odd = (column.codes != usual) & column.map(_is_code, bool)
    # "F" is false beside "T", and a code of its own beside nothing.
    odd |= (
        column.matches("^[fn]$")
        & (column.codes != usual)
        & np.array([*map(is_empty, column.labels)])[usual]
        & ~column.matches(YES).any()
    )
    if not (touched := odd & seen.measured).any():
        return seen.nothing
    return (
        f"flags results with {listing(map(quoted, column.take(touched).labels), 3)}",
        touched,
        "remark",
    )


def _is_code(text: str) -> bool:
    plain = re.search(NO, fold(text)) or (re.search(ORDINARY, fold(text)) and not text.isdigit())
    return not (plain or is_empty(text) or len(text) > 12)


def _marks_extremes(column: Column, seen: _Seen) -> _Finding:
    """A label that goes with a pile of equal results at one end, or with all the lowest ones."""
    if not 1 < len(column.labels) <= 8:
        return seen.nothing
    table = seen.results[["site", "parameter", "date", "value"]].assign(label=column.codes)[
        seen.measured
    ]
    table = table[
        table.groupby(["site", "parameter"], observed=True)["label"].transform("nunique") > 1
    ]
    touched, labels, high = np.zeros(len(column), dtype=bool), [], []
    for _, series in table.groupby("parameter", observed=True):
        values, codes = series["value"].to_numpy(), series["label"].to_numpy()
        for code in np.unique(codes):
            own = series[codes == code].drop_duplicates(["date", "value"])["value"].to_numpy()
            if not is_empty(column.labels[code]) and _is_extreme(
                own, values[codes != code], len({*codes}) == 2
            ):
                touched[series.index[codes == code]] = True
                labels.append(column.labels[code])
                high.append(np.median(own) > np.median(values[codes != code]))
    if not labels:
        return seen.nothing
    return (
        f"has {quoted(labels[0])} only beside extreme values, as a flag of censoring would",
        touched,
        _role_of_flag(labels[0], high[0]),
    )


def _role_of_flag(label: str, high: bool) -> str:
    """The role under which `label` would censor the values, high or low, that it marks."""
    if re.search(YES, fold(label)):
        return "greater" if high else "censored"
    return "detected" if re.search(NO, fold(label)) and not high else "remark"


def _is_extreme(own: Floats, others: Floats, binary: bool) -> bool:
    if len(own) < 5 or len(np.unique(others)) < 10:
        return False
    values, counts = np.unique(own, return_counts=True)
    piles = values[counts >= max(3, len(own) / 10)]
    usual = np.isin(others, piles).mean()
    piled = np.isin(own, piles).mean() > 0.9 and usual < 0.2 and max(usual, 0.02) ** len(own) < 1e-8
    low, high = (others < np.median(own)).mean() < 0.3, (others > np.median(own)).mean() < 0.02
    lowest = binary and 8 <= len(own) < len(others) and own.max() <= others.min()
    return bool(lowest or (piled and (low or high)))


def _parts_visits(column: Column, seen: _Seen) -> _Finding:
    """Labels that tell apart results of one day, which would be pooled."""
    if len(column.labels) < 2 or not len(seen.visits):
        return seen.nothing
    visits = seen.visits.assign(label=column.codes[seen.visits.index])
    visits = visits[visits.groupby("visit")["label"].transform("nunique") > 1]
    sides = visits.groupby(["parameter", "label"], observed=True)["side"].agg(["sum", "size"])
    # One label is nearly always the higher, which replicates never are.
    unlike = (
        sides["sum"].abs() > np.maximum(4 * np.sqrt(sides["size"]), 0.6 * sides["size"])
    ).any()
    at_once = visits.duplicated(["visit", "hour"]).sum() > len(column) / 10
    if not (unlike or (at_once and share(column, lambda t: re.search(r"[^\W\d]{3}", t)) > 0.5)):
        return seen.nothing
    touched = np.isin(np.arange(len(column)), visits.index)
    labels = listing(map(quoted, column.take(touched).labels), 3)
    return f"tells apart results of one day ({labels}), which are pooled", touched, "layer"
