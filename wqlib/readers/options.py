"""The options of `wq.read`, checked once, whether they come from Python, a command or TOML."""

import codecs
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self

from wqlib.data.errors import DataError, check_choice, options_of
from wqlib.data.units import m3_per_second

ROLES = (
    *("site", "date", "time", "year", "month", "day", "julian_date", "depth"),
    *("parameter", "fraction", "speciation", "value", "unit", "lower", "flow"),
    *("remark", "censored", "detected", "condition", "limit", "detection_limit", "limit_unit"),
    *("sample_type", "qc", "medium", "status", "purpose"),
    *("name", "latitude", "longitude", "drainage_area"),
)
MEANINGS = ("<", ">", "detected", "missing", "rejected")
FLOW_UNITS = "m3/s, cfs, L/s, ML/d, m3/d, MGD or acre-ft/d"


@dataclass(frozen=True)
class ReadOptions:
    """See `wq.read` for what each means."""

    layout: str | None = None
    sheet: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    decimal: str | None = None
    dayfirst: bool | None = None
    site_name: str | None = None
    parameter_name: str | None = None
    unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    flags: Mapping[str, str] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    censor_zeros: bool = False
    keep_replicates: bool = False
    media: tuple[str, ...] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    convert_speciation: bool = False
    flow_unit: str | None = None
    gauges: Mapping[str, str] = field(default_factory=dict)
    fill_gaps: int = 0

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among the arguments of `wq.read`, in which None stands for the default."""
        given = {f.name: arguments.get(f.name) for f in fields(cls)} | arguments.get("options", {})
        options_of(cls, given)
        options = cls(**{k: _CHECKS.get(k, _text)(k, v) for k, v in given.items() if v is not None})
        for role in options.columns:
            check_choice("A role in columns", role, ROLES)
        if options.censor_zeros and not options.limits:
            raise DataError(f"censor_zeros needs the limit to use: {how('limits', NAME=0.01)}.")
        return options

    def given(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [name for name, usual in vars(ReadOptions()).items() if vars(self)[name] != usual]


def how(option: str, value: object = None, /, **entry: object) -> str:
    """An option as it is written in Python and on the command line, for a message.

    >>> how("flow_unit", "cfs"), how("columns", date="NAME")
    ('flow_unit="cfs" (--flow-unit cfs)', 'columns={"date": "NAME"} (--columns date=NAME)')
    """

    def python(item: object) -> str:
        return f'"{item}"' if isinstance(item, str) else str(item)

    def shell(item: object) -> str:
        return python(item) if set(str(item)) & set(" <>;,|()") else str(item)

    flag = f"--{option.replace('_', '-')}"
    for name, item in entry.items():
        items = item if isinstance(item, list) else [item]
        written = f"[{', '.join(map(python, items))}]" if items is item else python(item)
        flags = " ".join(f"{flag} {shell(f'{name}={each}')}" for each in items)
        return f'{option}={{"{name}": {written}}} ({flags})'
    return f"{option}={python(value)} ({flag}{'' if value is True else ' ' + shell(value)})"


def _expect(holds: object, name: str, value: Any, what: str) -> Any:
    if not holds:
        raise DataError(f"{name} must be {what}, not {value!r}.")
    return value


def _text(name: str, value: Any) -> str:
    return _expect(isinstance(value, str) and value.strip(), name, value, "text in quotes").strip()


def _texts(name: str, value: Any) -> tuple[str, ...]:
    return tuple(_text(name, v) for v in (value if isinstance(value, list | tuple) else [value]))


def _switch(name: str, value: Any) -> bool:
    return _expect(isinstance(value, bool), name, value, "true or false")


def _whole(name: str, value: Any) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0
    return int(_expect(whole, name, value, "a whole number, 0 or more"))


def _limit(name: str, value: Any) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    return float(_expect(number and 0 < value < math.inf, name, value, "a number above 0"))


def _separator(name: str, value: Any) -> str:
    mark = "\t" if value in ("tab", "\\t") else value
    single = isinstance(mark, str) and len(mark) == 1 and mark not in '"\r\n'
    return _expect(single, name, mark, 'one character, or "tab"')


def _encoding(name: str, value: Any) -> str:
    try:
        "".encode(_text(name, value))
        return codecs.lookup(value).name
    except LookupError:
        return _expect(False, name, value, 'an encoding such as "utf-8" or "cp1251"')


def _flow_unit(name: str, value: Any) -> str:
    return _expect(m3_per_second(_text(name, value)), name, value, FLOW_UNITS)


def _one_of(*choices: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        check_choice(name, value, choices)
        return value

    return check


def _mapping(check: Callable[[str, Any], Any]) -> Callable[[str, Any], dict[str, Any]]:
    def check_all(name: str, value: Any) -> dict[str, Any]:
        _expect(isinstance(value, Mapping), name, value, "a mapping of names to values")
        return {_text(f"A name in {name}", k): check(f"{name}[{k!r}]", value[k]) for k in value}

    return check_all


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(["sheet", "ignore", "groups", "media"], _texts),
    **dict.fromkeys(["dayfirst", "censor_zeros", "keep_replicates", "convert_speciation"], _switch),
    **dict.fromkeys(["header_line", "fill_gaps"], _whole),
    **dict.fromkeys(["units", "rename", "gauges"], _mapping(_text)),
    "encoding": _encoding,
    "separator": _separator,
    "decimal": _one_of(".", ","),
    "columns": _mapping(_texts),
    "flags": _mapping(_one_of(*MEANINGS)),
    "limits": _mapping(_limit),
    "flow_unit": _flow_unit,
}
