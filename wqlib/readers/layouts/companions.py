"""In a wide table, the columns of flags, limits, units and bounds that go with each parameter."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wqlib.data.text import listing
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, addresses, key, positions, quoted
from wqlib.readers.parse.contents import (
    as_flag,
    distinct,
    holds_numbers,
    holds_truths,
    numbers,
    share,
)
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import CENSORED, CellStatus, parse_cell, parse_column, parse_flag
from wqlib.readers.parse.vocabulary import roles_of, split_heading, unnumbered

# Words that, added to a parameter's name, head a column that belongs to it.
AFFIXES = {
    "remark": "remarks?(code|cd)?|rmk|rem|rc?"
    "|(data|lab|qa|qc)?(qualifiers?|qual|flags?|flg|code)(code)?"
    "|q|f|cd|sign|symbol|op|operator|prefix|mod(ifier)?|qa|qc|vorzeichen|signe|signo",
    "censored": "(is|left)?(censored|censor|cens?)|nd|bdl|lt|lessthan|nondetect"
    "|below(dl|lod|detection)",
    "greater": "gt|greaterthan|rightcensored",
    "detected": "detected|detect|d",
    "rejected": "rejected|invalid|excluded?",
    "limit": "(reporting|quantitation)?limit|m?rl|loq|pql|lq",
    "detection_limit": "detectionlimit|m?dl|lod|ld",
    "unit": "units?|uom",
    "method": "method(code|id)?|meth",
}
_TRUTHS = ("censored", "greater", "detected", "rejected")
_BOUNDS = re.compile(r"(?P<s>.+?)(lo|low|lower|lb|lowerbound)")
_UPPER = ("hi", "high", "upper", "ub", "upperbound")


@dataclass
class Companions:
    """For each column that serves a column of results, that column and the role."""

    table: Table
    of: dict[int, tuple[int, str]] = field(default_factory=dict)

    def pair(self, position: int, owner: int, role: str, why: str) -> None:
        self.of[position] = owner, role
        self.table.reasons[position] = f"it goes with {quoted(self.table.names[owner])}, {why}"

    def serving(self, owner: int, role: str | None = None) -> list[int]:
        return [i for i, (o, r) in self.of.items() if o == owner and role in (None, r)]

    def by_option(self) -> None:
        """Pair as the user says, with a role such as "remark of TP"."""
        names = self.table.names
        for heading, given in self.table.options.roles.items():
            role, _, name = given.partition(" of ")
            for position in positions([heading], names) if name else ():
                bare = [split_heading(each)[0] for each in names]
                if not (owners := positions([name], names) or positions([name], bare)):
                    raise self.table.notes.refusal(f"the role {quoted(given)} names no column.")
                self.pair(position, owners[0], role, "as an option says")

    def by_name(self, free: list[int], given: dict[int, str]) -> None:
        """Pair RIron with PIron, Iron_flag with Iron or Iron_value, TP_lo with TP_hi, and so on."""
        table = self.table
        keys = {i: key(split_heading(table.names[i])[0]) for i in free if i not in self.of}
        stems = {re.sub("(value|result|conc|va|val)$", "", k): i for i, k in keys.items()}
        stems = {k[1:]: i for i, k in keys.items() if k.startswith("p")} | stems
        stems |= {k: i for i, k in keys.items()} | {key(table.names[i]): i for i in keys}
        for position, name in keys.items():
            stem = found["s"] if (found := _BOUNDS.fullmatch(name)) else ""
            upper = [stems[stem + word] for word in _UPPER if stem and stem + word in stems]
            if upper and _are_bounds(table.at(position), table.at(upper[0])):
                self.pair(position, upper[0], "lower", "as its lower bound")
                stems.setdefault(stem, upper[0])
        for position, name in keys.items():
            for role, affix in AFFIXES.items():
                fits = [
                    re.fullmatch(p, name) for p in (f"(?P<s>.+?)({affix})", f"({affix})(?P<s>.+)")
                ]
                owners = [
                    stems[f["s"]] for f in fits if f and stems.get(f["s"], position) != position
                ]
                if owners and (position in given or _can_be(role, table.at(position), name)):
                    role = "remark" if only_signs(table, position) else role
                    self.pair(position, owners[0], given.get(position, role), "by its heading")
                    break
            else:  # a column of signs needs no known word, only the parameter's name
                inside = [
                    k
                    for k in stems
                    if len(k) > 1 and k != name and (name.startswith(k) or name.endswith(k))
                ]
                if inside and only_signs(table, position):
                    self.pair(position, stems[max(inside, key=len)], "remark", "by its heading")

    def in_turn(self, free: list[int]) -> None:
        """Pair a repeated heading, as in TP, Units, TN, Units, with the column it follows."""
        table, free = self.table, [i for i in free if i not in self.of]
        roles = {i: {*roles_of(unnumbered(table.names[i]))} for i in free}
        owners = [i for i in free if {*roles_of(table.names[i])} <= {"value"}]
        owners = [i for i in owners if not roles[i] & {*AFFIXES}]
        for role in (role for role in AFFIXES if role not in ("remark", "method")):
            repeated = [i for i in free if role in roles[i]]
            if len(owners) < 2 or len(repeated) < 2:
                continue
            for position in repeated:
                owner = max((i for i in owners if i < position), default=None)
                if owner is None or self.serving(owner, role):
                    return self.ask(position, role)
                self.pair(position, owner, role, "which it follows")
            heading = quoted(table.names[repeated[0]])
            table.notes.add("guess", f"Each column {heading} belongs to the values on its left.")
        return None

    def by_place(self, signs: list[int], values: list[int], empty: list[int]) -> None:
        """Give columns of signs to the values on their left or on their right, if only one fits."""
        table = self.table
        if len(values) == 1:
            for position in signs:
                self.pair(position, values[0], "remark", "the only column of results")
        if len(values) == 1 or not signs:
            return None
        # Columns of remarks that happen to be empty still show on which side remarks stand.
        stems = {re.sub(r"\d+$", "", key(table.names[i])) for i in signs} - {""}
        alike = {i for i, name in enumerate(table.names) if re.sub(r"\d+$", "", key(name)) in stems}
        owners = {*values, *empty} - alike
        sides = [side for side in (-1, 1) if all(i + side in owners for i in {*signs, *alike})]
        if len(sides) == 2:
            sides = [
                side
                for side in sides
                if all(table.at(i + side).filled[table.at(i).filled].all() for i in signs)
            ]
        if len(sides) != 1:
            for position in signs:
                if not self.by_cells(position, "remark", values):
                    self.ask(position, "remark")
            return None
        for position in sorted({*signs, *(i for i in alike if i not in self.of)}):
            self.pair(position, position + sides[0], "remark", "which stands beside it")
        side = "left" if sides[0] < 0 else "right"
        kind = "warning" if len(alike | {*signs}) == 1 else "guess"
        return table.notes.add(kind, f"Each column of remarks belongs to the values on its {side}.")

    def by_cells(self, position: int, role: str, values: list[int]) -> bool:
        """Pair flags with the one column whose extremes they mark. Say if that leaves no doubt."""
        signs = self._signs(position, role)
        side = "greater" if (signs == CellStatus.GREATER).any() else "censored"
        marked = np.isin(signs, CENSORED)
        if not marked.any():
            return role != "remark"
        owners = [i for i in values if _marks_an_end(marked, numbers(self.table.at(i)), side)]
        if len(owners) == 1:
            self.pair(position, owners[0], role, "whose extreme values it marks")
        return len(owners) == 1

    def censored(self, owner: int) -> NDArray[np.bool_]:
        """The rows in which a column of results is censored, by its own cells or by its flags."""
        flags = [
            (i, role)
            for i, (o, role) in self.of.items()
            if o == owner and role in ("remark", *_TRUTHS)
        ]
        signs = [parse_column(self.table.at(owner), ".,")[1], *(self._signs(*f) for f in flags)]
        return np.asarray(np.isin(signs, CENSORED).any(axis=0))

    def _signs(self, position: int, role: str) -> NDArray[np.int8]:
        column = self.table.at(position)
        flags = column if role == "remark" else as_flag(column, role)
        return parse_column(flags, ".,", self.table.options.flags, "remark")[1]

    def ask(self, position: int, role: str) -> None:
        name, cells = addresses(self.table.names)[position], distinct(self.table.at(position))
        cure = how("roles", **{name: f"{role} of NAME"})
        self.table.notes.ask(
            f"cannot tell which parameter column {position + 1}, "
            f"{quoted(self.table.names[position])}, belongs to. It holds "
            f"{listing(map(quoted, cells), 3) or 'nothing'}. Say which, as in {cure}, or leave it "
            f"out with {how('ignore', name)}.",
            needs=["roles"],
        )


def only_signs(table: Table, position: int) -> bool:
    """Whether a column holds flags and no numbers, with one among them that changes a result."""
    labels = distinct(table.at(position))
    name = re.sub(r"\d+$", "", key(table.names[position]))
    flags = bool({"<", ">"} & {*labels}) or name == "q" or "remark" in roles_of(name)
    telling = any(parse_flag(text)[1] >= CellStatus.AMBIGUOUS for text in labels)
    return flags and telling and not re.search(r"\d", "".join(labels))


def _can_be(role: str, column: Column, name: str) -> bool:
    """Whether the cells suit the role, since TP is no remark on T, nor Cd a code for C."""
    if role in _TRUTHS:
        return holds_truths(column) or not any(map(str.isdigit, "".join(distinct(column))))
    if role == "unit":
        return not holds_numbers(column)
    plain = not share(column, lambda text: parse_cell(text, ".,")[0] > -np.inf)
    return role != "remark" or plain or bool(re.search("remark|flag|qual|code|.{3}cd$", name))


def _are_bounds(lower: Column, upper: Column) -> bool:
    """Whether two columns bound one result, and are not a day's lowest and highest readings."""
    low, high = numbers(lower), numbers(upper)
    both = ~np.isnan(low + high)
    return not both.any() or ((low == high) | (low == 0))[both].mean() > 0.3


def _marks_an_end(marked: NDArray[np.bool_], values: NDArray[np.float64], role: str) -> bool:
    own, others = values[marked], values[~marked & ~np.isnan(values)]
    if np.isnan(own).mean() > 0.1 or len(others) < 5:
        return False
    middle, piled = np.nanmedian(own), len(np.unique(own)) <= max(1, len(own) / 3)
    beyond = others > middle if role == "greater" else others < middle
    return piled and beyond.mean() < 0.1 and (others != middle).mean() > 0.5
