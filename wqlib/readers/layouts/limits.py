"""Limits that come with a type, of which only some are limits of measurement."""

from wqlib.readers.layouts.base import Fields
from wqlib.readers.parse.column import Column

_NO_LIMIT = (
    r"standard|criteri|drinking|holding|uncertain|confidence|guideline|permit|action|benchmark"
)
_DETECTION = r"detection|\b(mdl|lod|idl|dl)\b|critical"
_OF_REPORTING = r"report|quantit|censoring"


def sort_limits(fields: Fields, slots: list[tuple[Column, Column, Column]]) -> None:
    """Fill the fields of limits from slots that each hold a type, a limit and a unit.

    Of reporting limits the censoring level comes first, then one that is so called, then any.
    """
    empty = Column.constant("", len(fields.rows))
    roles = ("limit", "upper_limit", "detection_limit")
    found = {name: empty for role in roles for name in (role, f"{role}_unit")}
    found["limit_type"] = empty
    for wanted in "", _OF_REPORTING, "censoring":
        for kind, limit, unit in reversed(slots):
            given = limit.matches("[1-9]") & kind.matches(wanted) & ~kind.matches(_NO_LIMIT)
            if not given.any():
                continue
            upper = kind.matches("upper|maximum")
            detection = kind.matches(_DETECTION) & ~kind.matches(_OF_REPORTING) & ~upper
            for role, rows in zip(roles, (~upper & ~detection, upper, detection), strict=True):
                found[role] = found[role].unless(given & rows, limit)
                found[f"{role}_unit"] = found[f"{role}_unit"].unless(given & rows, unit)
            found["limit_type"] = found["limit_type"].unless(given & ~upper & ~detection, kind)
    fields.columns |= found
