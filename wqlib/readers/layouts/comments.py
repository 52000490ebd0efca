"""Non-detects that are told only in a comment, such as "NH4 below detection limit"."""

import re
from collections.abc import Collection

from wqlib.readers.parse.column import fold
from wqlib.readers.parse.values import CellStatus, parse_flag

_FILLERS = re.compile(r"\b(and|both|was|were|is|are|results?|values?|und|et|y)\b|[&:,]")
# A single word, such as "left", "trace" or "U", is no evidence in a comment.
_EXPLICIT = re.compile(
    r"[<>]|dete[ck]|limit|gren[sz]|nachw|seuil|\b(b?[dr]l|nd|lo[dq]|tntc)\b|numerous"
)


def told_in(comment: str, names: Collection[str]) -> dict[str, str]:
    """The flag that a comment gives to each of `names` that it mentions, or to "" for none.

    A clause counts only if it says nothing else.

    >>> told_in("High surf. NH4 and TP below detectable limit", ["NH4", "TP", "TN"])
    {'NH4': '<', 'TP': '<'}
    >>> told_in("BDL", ["TP"]), told_in("blank was below detection", ["TP"])
    ({'': '<'}, {})
    """
    told: dict[str, str] = {}
    # A comma parts two clauses, unless it stands in a list of names.
    comment = (
        re.sub(r"(\w+ [^,;]*\w),", r"\1;", comment)
        if "," in comment and not any("," in n for n in names)
        else comment
    )
    for clause in (
        re.split(r";|\.(?: |$)", fold(comment)) if _EXPLICIT.search(fold(comment)) else ()
    ):
        mentioned = []
        for name in sorted(names, key=len, reverse=True):
            clause, times = re.subn(rf"(?<!\w){re.escape(fold(name))}(?!\w)", " ", clause)
            mentioned += [name] if times and name else []
        rest = " ".join(_FILLERS.sub(" ", clause).split())
        status = (
            parse_flag(rest)[1] if _EXPLICIT.search(rest) and not re.search(r"\d", rest) else None
        )
        if status in (CellStatus.LESS, CellStatus.GREATER):
            # A number that is said to be under the reporting limit may be an estimate.
            less = "dnq" if re.search(r"report|quant|rl|loq", rest) else "<"
            told |= dict.fromkeys(mentioned or [""], less if status == CellStatus.LESS else ">")
    return told
