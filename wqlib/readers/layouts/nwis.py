"""The tab-separated water-quality files (RDB) of the retired USGS qwdata service."""

import re

from wqlib.data.units import is_unit, parse_unit
from wqlib.readers.layouts import wide
from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.parse.table import Table

_FLAGS = {"A": "detected", "S": "detected", "M": "present", "N": "present", "V": "rejected"}
_FLAGS |= {"R": "less"}  # a radiochemical non-detect
_TYPES = {"1": "Spike", "2": "Blank", "3": "Reference", "4": "Blind", "6": "Reference material"}
_STATUS = {"Q": "Rejected", "X": "Rejected", "S": "Provisional", "I": "Provisional"}


def _legend(table: Table) -> dict[str, tuple[str, str]]:
    """The name and unit of each parameter code, from the lines above the header."""
    legend = {}
    for line in table.sheet.comments:
        if found := re.match(r'"?#\s+[Pp]?(\d{5})\s+- (.*?)["\s,;]*$', line):
            name, _, words = found[2].rpartition(", ")
            unit = parse_unit(words)
            symbol = {1: "mg/L", 1e-3: "ug/L", 1e-6: "ng/L"}.get(unit.factor, unit.symbol)
            if unit.kind == "mg/L":
                words = f"{symbol} as {unit.speciation}".removesuffix(" as ")
            known = name and (is_unit(words) or " per " in words or "units" in words)
            legend[found[1]] = (name, words) if known else (found[2], "")
    return legend


def _medium(code: str) -> str:
    return "" if code[:1] in ("", "W", "9") or code.isdigit() else f"Other ({code})"


def _extract(table: Table, roles: Roles) -> Fields:
    fields = by_row(table, roles) if "parameter" in roles else wide.melt(table, roles)
    legend = _legend(table)
    codes = fields["parameter"].relabel(
        lambda code: found[1].zfill(5) if (found := re.fullmatch(r"[Pp]?(\d+)", code)) else code
    )
    fields["parameter"] = codes.relabel(lambda code: legend.get(code, (code, ""))[0])
    fields["unit"] = codes.relabel(lambda code: legend.get(code, (code, ""))[1])
    fields["code"] = codes
    medium = fields["medium"]
    types = fields["sample_type"].relabel(
        lambda t: f"Quality Control {_TYPES[t]}" if t in _TYPES else ""
    )
    checks = medium.relabel(
        lambda m: f"Quality Control {'Field Replicate' if m[:1] == 'W' else 'Sample'} ({m})"
    )
    fields["sample_type"] = types.unless(medium.matches("q$") & ~types.filled, checks)
    fields["medium"] = medium.relabel(_medium)
    fields["status"] = fields["status"].relabel(lambda code: _STATUS.get(code, ""))
    return fields


QWDATA = Layout(
    "nwis",
    "USGS water-quality samples in RDB form",
    marks=("agency_cd", "site_no", "sample_dt"),
    columns={
        "site": "site_no",
        "date": "sample_dt",
        "time": "sample_tm",
        "parameter": "parm_cd",
        "value": "result_va",
        "remark": "remark_cd",
        "limit": "rpt_lev_va",
        "sample_type": "samp_type_cd",
        "medium": "medium_cd",
        "status": "dqi_cd",
        "method": "meth_cd",
    },
    flags=_FLAGS,
    dayfirst=False,
    extract=_extract,
)
