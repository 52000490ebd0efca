"""The options of `wq.read`, checked once, whether they come from Python, a command or TOML."""

import codecs
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Self

from wqlib.data.errors import DataError, as_python, check_choice, options_of
from wqlib.data.units import m3_per_second
from wqlib.readers.parse.column import addresses, key

ROLES = {
    "value": "Results",
    "site": "Site",
    "date": "Date of sampling",
    "parameter": "Parameter",
    "unit": "Unit",
    "unused": "Not read, but watched",
    "ignored": "Left out",
    "remark": "Flags, such as < or J",
    "censored": "True if below the limit",
    "greater": "True if above the limit",
    "detected": "False if below the limit",
    "rejected": "True if rejected",
    "condition": "Detection condition",
    "comment": "Comments",
    "limit": "Reporting limit",
    "detection_limit": "Detection limit",
    "upper_limit": "Highest measurable value",
    "limit_type": "Kind of limit",
    "limit_unit": "Unit of the limit",
    "lower": "Lower bound of a result",
    "upper": "Upper bound of a result",
    "time": "Time of day",
    "year": "Year",
    "month": "Month",
    "day": "Day of the month",
    "day_of_year": "Day of the year",
    "julian_date": "Date as YYDDD",
    "depth": "Depth of the sample",
    "depth_unit": "Unit of the depth",
    "layer": "Layer, such as surface",
    "fraction": "Fraction, such as dissolved",
    "speciation": "Form, such as as N",
    "code": "Agency's parameter code",
    "statistic": "Statistic, such as daily mean",
    "method": "Laboratory method",
    "medium": "Medium, such as sediment",
    "sample_type": "Kind of sample, such as blank",
    "qc": "Marks quality-control samples",
    "status": "Status or quality of a result",
    "purpose": "Purpose of sampling",
    "flow": "Flow",
    "covariate": "Another number of the sample",
    "site_values": "Results of the site in the heading",
    "name": "Name of the site",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "drainage_area": "Drainage area",
    "group": "Group of sites",
}
# The options that can differ from one table to the next.
PER_TABLE = (
    *("layout", "header_line", "roles", "columns", "ignore", "groups", "decimal", "dayfirst"),
    *("site_name", "parameter_name", "unit", "units", "flags", "keep_replicates", "flow_unit"),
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
    roles: Mapping[str, str] = field(default_factory=dict)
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
    when: tuple[Mapping[str, Any], ...] = ()

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among the arguments of `wq.read`, in which None stands for the default."""
        given = {f.name: arguments.get(f.name) for f in fields(cls)} | arguments.get("options", {})
        given = {name: as_python(value) for name, value in given.items()}
        options_of(cls, given)
        options = cls(**{k: _CHECKS.get(k, _text)(k, v) for k, v in given.items() if v is not None})
        if options.censor_zeros and not options.limits:
            raise DataError(f"censor_zeros needs the limit to use: {how('limits', NAME=0.01)}.")
        return options

    def given(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [name for name, usual in vars(ReadOptions()).items() if vars(self)[name] != usual]

    def named(self, role: str) -> list[str]:
        """The headings to which the user has given `role`."""
        own = [heading for heading, given in self.roles.items() if given == role]
        also = {"ignored": self.ignore, "group": self.groups}.get(role, ())
        return [*self.columns.get(role, ()), *own, *also]

    def under(self, rows: Iterable[Sequence[str]]) -> Self:
        """The options for a sheet that starts with `rows`, with those of `when` that apply."""
        keys = [{*map(key, (*cells, *addresses(cells)))} for cells in rows]
        options = self
        for entry in self.when:
            if any({*map(key, entry["headings"])} <= row for row in keys):
                # What is set for all files, as on the command line, wins over a guess.
                changes = {
                    name: getattr(options, name) | value | getattr(self, name)
                    if isinstance(value, dict)
                    else value
                    for name, value in entry.items()
                    if name != "headings" and (isinstance(value, dict) or name not in self.given())
                }
                options = replace(options, **changes)
        return options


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
    return tuple(
        _text(name, v) for v in (value if isinstance(value, list | tuple | set) else [value])
    )


def _switch(name: str, value: Any) -> bool:
    return _expect(isinstance(value, bool), name, value, "true or false")


def _whole(name: str, value: Any) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0
    return int(_expect(whole, name, value, "a whole number, 0 or more"))


def _limit(name: str, value: Any) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    return float(_expect(number and 0 < value < math.inf, name, value, "a number above 0"))


def _separator(name: str, value: Any) -> str:
    mark = "\t" if isinstance(value, str) and value in ("tab", "\\t") else value
    single = isinstance(mark, str) and len(mark) == 1 and mark not in '"\r\n'
    return _expect(single, name, mark, 'one character, or "tab"')


def _encoding(name: str, value: Any) -> str:
    try:
        b"a,b\n\xff".decode(_text(name, value), "replace")
        return codecs.lookup(value).name
    except (LookupError, ValueError):
        return _expect(False, name, value, 'an encoding such as "utf-8" or "cp1251"')


def _flow_unit(name: str, value: Any) -> str:
    return _expect(m3_per_second(_text(name, value)), name, value, FLOW_UNITS)


def _one_of(*choices: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        check_choice(name, _text(name, value), choices)
        return value

    return check


def _mapping(check: Callable[[str, Any], Any]) -> Callable[[str, Any], dict[str, Any]]:
    def check_all(name: str, value: Any) -> dict[str, Any]:
        _expect(isinstance(value, Mapping), name, value, "a mapping of names to values")
        return {
            _text(f"A name in {name}", k): check(f"{name}[{k!r}]", as_python(value[k]))
            for k in value
        }

    return check_all


def _columns(name: str, value: Any) -> dict[str, tuple[str, ...]]:
    columns = _mapping(_texts)(name, value)
    for role in columns:
        check_choice("A role in columns", role, ROLES)
    return columns


def _role(name: str, value: Any) -> str:
    """A role, or in a wide table a role and the column that it serves: "remark of TP"."""
    check_choice(name, _text(name, value).partition(" of ")[0], ROLES)
    return _text(name, value)


def _when(name: str, value: Any) -> tuple[dict[str, Any], ...]:
    entries = []
    for entry in value if isinstance(value, list | tuple) else [value]:
        fits = isinstance(entry, Mapping) and "headings" in entry
        _expect(fits, f"Each entry of {name}", entry, "a mapping with headings and options")
        headings = _texts(f"headings in {name}", entry["headings"])
        _expect(headings, f"headings in {name}", entry["headings"], "a list of column names")
        given = {k: v for k, v in entry.items() if k != "headings" and v is not None}
        for option in given:
            check_choice(f"An option in {name}", option, PER_TABLE)
        checked = {k: _CHECKS.get(k, _text)(k, v) for k, v in given.items()}
        entries.append({"headings": headings, **checked})
    return tuple(entries)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(["sheet", "ignore", "groups", "media"], _texts),
    **dict.fromkeys(["dayfirst", "censor_zeros", "keep_replicates", "convert_speciation"], _switch),
    **dict.fromkeys(["header_line", "fill_gaps"], _whole),
    **dict.fromkeys(["units", "rename", "gauges"], _mapping(_text)),
    "encoding": _encoding,
    "separator": _separator,
    "decimal": _one_of(".", ","),
    "columns": _columns,
    "roles": _mapping(_role),
    "when": _when,
    "flags": _mapping(_one_of(*MEANINGS)),
    "limits": _mapping(_limit),
    "flow_unit": _flow_unit,
}
