"""What a template has published, as it travels from the notebook's outputs to the manifest."""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from wqlib.data.text import as_html
from wqlib.findings.words import caveats_html, finding_html

# Keys of an output's metadata. Version 1 wrote only the first, which holds the first row.
ROW, MORE, LEAD, HEADING = "wqlib", "wqlib_more", "wqlib_lead", "wqlib_heading"
ALL_YEARS = "all"  # the period that is the whole record
OFF_THE_PAGE = frozenset({"remove-cell", "by-hand"})
IMAGES = {"image/png": "png", "image/jpeg": "jpg", "image/gif": "gif", "image/svg+xml": "svg"}

Row = dict[str, Any]


@dataclass
class Publication:
    """All that the index and the site pages may know of a report. It is plain JSON values.

    Attributes
    ----------
    rows : list of dict
        The rows of its results table. In each, "caveats" is one text.
    caveats : list of list of str
        The caveats of each row, the weightiest first.
    doubts : list of bool
        For each row, whether one of its caveats could overturn its finding.
    details : list of str
        Those of the caveats that are of the least weight.
    lately : dict
        The trend of the last years, if any: its "row", "caveats" and whether it is "doubted".
    measures : str
        What its figures are of, such as "flow-adjusted concentration".
    series : dict
        By name, lists under "date" (ISO), "value" and perhaps "low" and "high". A level that
        holds at all times has one value and no "date".
    tables : dict
        By name, a list of rows whose first holds the headings.
    figure : dict
        The lead figure's "caption", and the "name" of its file among the report's files.
    """

    rows: list[Row] = field(default_factory=list)
    caveats: list[list[str]] = field(default_factory=list)
    doubts: list[bool] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    lately: dict[str, Any] = field(default_factory=dict)
    measures: str = ""
    series: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    tables: dict[str, list[list[Any]]] = field(default_factory=dict)
    figure: dict[str, str] = field(default_factory=dict)

    @property
    def row(self) -> Row:
        """The first row, or an empty one."""
        return self.rows[0] if self.rows else {}

    @property
    def more(self) -> dict[str, Any]:
        """All that the first row does not say, to be stored beside it."""
        rest = vars(self) | {"rows": self.rows[1:]}
        if self.caveats == [_only_caveat(row) for row in self.rows]:
            del rest["caveats"]
        if not any(self.doubts):
            del rest["doubts"]
        return {name: value for name, value in rest.items() if value}

    @classmethod
    def stored(cls, row: Row, more: Mapping[str, Any]) -> "Publication":
        """The publication whose `row` and `more` these are. Version 1 stored only the row."""
        rows = [row, *more.get("rows", ())] if row else []
        plain = {"caveats": [_only_caveat(one) for one in rows], "doubts": [False] * len(rows)}
        whole = {**plain, **more, "rows": rows}
        return cls(**{name: whole[name] for name in vars(cls()) if name in whole})

    @classmethod
    def of(cls, notebook: Mapping[str, Any]) -> "Publication":
        """What a notebook's calls of `wq.publish` left in its outputs."""
        whole = cls()
        for cell in notebook["cells"]:
            for output in cell.get("outputs", ()):
                about = output.get("metadata", {})
                if ROW in about:
                    more = about.get(MORE, {})
                    row = dict.fromkeys(more.get("order", ())) | about[ROW]
                    whole._add(cls.stored(row, more), several=more.get("several", False))
        return whole

    @property
    def html(self) -> str:
        """The findings, led by that for all years. No caveat is said twice."""
        pairs = list(zip(self.rows, self.caveats, strict=True))
        pairs.sort(key=lambda pair: pair[0].get("period") != ALL_YEARS)
        pairs += [(self.lately["row"], self.lately["caveats"])] if self.lately else []
        parts: list[str] = []
        said: set[str] = set()
        for row, caveats in (pair for pair in pairs if pair[0].get("finding")):
            if parts:
                rest = caveats_html([caveat for caveat in caveats if caveat not in said], shown=0)
                parts.append(f'<div class="also"><p>{as_html(row["finding"])}</p>{rest}</div>')
            else:
                parts.append(finding_html(row["finding"], caveats))
            said.update(caveats)
        return "".join(parts)

    def as_metadata(self, *, several: bool) -> dict[str, Any]:
        """The metadata of an output. Jupyter sorts keys when it saves, so their order is noted."""
        return {ROW: self.row, MORE: self.more | {"order": list(self.row), "several": several}}

    def _add(self, later: "Publication", *, several: bool) -> None:
        if several or not self.rows:
            self.rows += later.rows
            self.caveats += later.caveats
            self.doubts += later.doubts
        elif later.rows:
            self.rows = [row | later.row for row in self.rows]
            if "caveats" in later.row:
                self.caveats = later.caveats * len(self.rows)
                self.doubts = later.doubts * len(self.rows)
        self.details += later.details
        self.lately = later.lately or self.lately
        self.measures = later.measures or self.measures
        self.series |= later.series
        self.tables |= later.tables


def _only_caveat(row: Row) -> list[str]:
    return [str(row["caveats"])] if row.get("caveats") else []


def data_address(name: str, content: bytes) -> str:
    """An address that holds the image file `name` itself, so that a page loads nothing."""
    kind = next(kind for kind, suffix in IMAGES.items() if name.endswith(suffix))
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def tags(cell: Mapping[str, Any]) -> set[str]:
    """The tags of a notebook's cell."""
    return set(cell.get("metadata", {}).get("tags", ()))


def lead_figure(notebook: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The output with the figure marked as the lead, or else with the page's first figure."""
    figures = list(_figures(notebook))
    marked = [output for _, output in figures if output.get("metadata", {}).get(LEAD)]
    shown = [output for cell, output in figures if not tags(cell) & OFF_THE_PAGE]
    return next(iter(marked + shown), None)


def _figures(notebook: Mapping[str, Any]) -> Iterator[tuple[Mapping[str, Any], Mapping[str, Any]]]:
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if IMAGES.keys() & output.get("data", {}).keys():
                yield cell, output
