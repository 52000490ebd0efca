"""Which of a site's parameters are tested together, and why the others are not.

No rule here looks at the order of the values in time, so choosing cannot favour a trend.
"""

import re
from collections.abc import Sequence
from itertools import combinations

from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count, listing
from wqlib.methods.multivariate.grid import Variable

LEAST_YEARS, LEAST_VALUES = 4, 6
MOST_VARIABLES = 12
_RECENSORED = "almost all censored at its highest limit"
# Agencies list the weather, the flow and details of the visit among their results.
_NOT_WATER_QUALITY = re.compile(
    r"^(stream ?)?flow\b|^discharge\b|^stream stage|\bga(u)?ge\b.*height|height.*\bga(u)?ge\b"
    r"|barometric|\bair\b.*temperature|temperature.*\bair\b|^wind\b|^cloud\b|^precipitation\b"
    r"|^(sampl(e|er|ing)|number of sampl)|^depth(?!.*secchi)|^stream width|^elevation\b",
    re.IGNORECASE,
)


def select(
    variables: Sequence[Variable], site: str, *, named: bool
) -> tuple[list[Variable], dict[str, str]]:
    """The variables to test, and the reason for leaving out each of the others.

    Variables that the user `named` are left out only if they cannot be tested.
    """
    left_out = {v.name: reason for v in variables if (reason := _unfit(v, named))}
    kept = [variable for variable in variables if variable.name not in left_out]
    _check_together(kept)
    if not named and len(kept) > 1:
        together = _contemporaries(kept)
        left_out |= {v.name: "sampled mostly in other years" for v in kept if v not in together}
        best = sorted(together, key=lambda variable: -variable.informative)
        room = min(MOST_VARIABLES, max(best[0].freedom // 2, 2))
        left_out |= {v.name: f"not among the {room} best sampled" for v in best[room:]}
        kept = [variable for variable in kept if variable.name not in left_out]
    _check_enough(kept, left_out, site)
    return kept, left_out


def describe_left_out(left_out: dict[str, str]) -> str:
    """Say which variables were left out, grouped by reason."""
    groups: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        groups.setdefault(reason, []).append(name)
    text = "; ".join(f"{listing(names, most=4)} ({reason})" for reason, names in groups.items())
    cure = " To keep each result's own limit, use recensor=False." if _RECENSORED in groups else ""
    return f"Left out: {text}.{cure}"


def _unfit(variable: Variable, named: bool) -> str:
    if not named and _NOT_WATER_QUALITY.search(variable.record.parameter):
        return "not a measure of water quality"
    if len(variable.years) < LEAST_YEARS:
        return f"sampled in fewer than {LEAST_YEARS} years"
    if len(variable.values) < LEAST_VALUES:
        return f"fewer than {LEAST_VALUES} seasonal values"
    if variable.freedom == 0:
        return "no season sampled twice"
    if variable.informative >= (1 if named else 3):
        return ""
    if variable.censoring.any():
        return _RECENSORED if variable.lost else "almost all censored"
    if variable.informative == variable.freedom:
        return "too few seasons sampled twice"
    return "nearly constant" if variable.informative else "constant"


def _contemporaries(variables: list[Variable]) -> list[Variable]:
    """The variables that cover at least half the years of the one that brings in the most data."""

    def group(lead: Variable) -> list[Variable]:
        return [v for v in variables if 2 * len(v.years & lead.years) >= len(lead.years)]

    def worth(lead: Variable) -> tuple[bool, float]:
        members = group(lead)
        shared = (v.informative * len(v.years & lead.years) / len(v.years) for v in members)
        return len(members) > 1, sum(shared)

    return group(max(variables, key=worth))


def _check_together(variables: list[Variable]) -> None:
    sampled: dict[str, set[tuple[int, int]]] = {}
    for v in variables:
        cells = zip(v.year.tolist(), v.season.tolist(), strict=True)
        sampled.setdefault(v.record.site, set()).update(cells)
    for a, b in combinations(sampled, 2):
        if not sampled[a] & sampled[b]:
            first, second = (f"{s} ({min(sampled[s])[0]} to {max(sampled[s])[0]})" for s in (a, b))
            raise InsufficientDataError(
                f"{first} and {second} have no seasons in common: they were never sampled in the "
                "same season of the same year. Test each site alone."
            )


def _check_enough(kept: list[Variable], left_out: dict[str, str], site: str) -> None:
    if len(kept) < 2:
        usable = f"only {kept[0].name}" if kept else "none"
        why = f" {describe_left_out(left_out)}" if left_out else ""
        raise InsufficientDataError(
            f"A joint test needs at least two variables that can be tested together, and at {site} "
            f"there is {usable}.{why} The site trend tests one variable alone."
        )
    freedom = max(variable.freedom for variable in kept)
    if len(kept) >= freedom:
        years = len(frozenset().union(*(variable.years for variable in kept)))
        raise InsufficientDataError(
            f"The {count(years, 'year')} sampled at {site} cannot support a joint test of "
            f"{len(kept)} variables, only of {freedom - 1}. Name fewer parameters or sites, or use "
            "a longer period."
        )
