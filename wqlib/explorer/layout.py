"""What a template says of its tab: the views in its cells' tags, and its `explorer` metadata."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wqlib.data.errors import DataError, check_choice
from wqlib.data.text import listing
from wqlib.reports.templates.discover import Template

Cell = dict[str, Any]

_VIEW = "view:"
_NOT_RUN = {"by-hand", "report-only"}
_TAB = dict.fromkeys(["tab", "question", "doing", "overview"], str)
_TAB_KEYS: dict[str, type] = {**_TAB, "views": list, "controls": list}
_CONTROL = dict.fromkeys(["name", "label", "hint", "kind", "unset", "other", "format"], str)
_CONTROL_KEYS: dict[str, type] = {**_CONTROL, "choices": list, "range": list, "value": object}
_KINDS = ("year", "month", "parameters")


@dataclass(frozen=True)
class Layout:
    """A template's tab. docs/explorer.md describes the metadata.

    Attributes
    ----------
    overview : str
        The full name of a function that gives a row for each record, or "".
    controls : dict
        What is said of each control that leads the form, by its parameter.
    """

    title: str
    question: str
    doing: str
    overview: str
    views: tuple[str, ...]
    controls: dict[str, dict[str, Any]]
    notebook: dict[str, Any]

    @classmethod
    def of(cls, template: Template) -> "Layout":
        """Read a template's metadata. Any that cannot be used are refused by name."""
        notebook = json.loads(template.notebook)
        about = _checked(template.metadata.get("explorer", {}), _TAB_KEYS)
        tagged = [view for cell in notebook["cells"] for view in _views(cell)]
        for view in about.get("views", ()):
            if view not in tagged:
                raise DataError(f"its views include {view!r}, but no cell is tagged view:{view}.")
        if about.get("overview") and template.scope != "record":
            raise DataError("only a template whose scope is record can give the overview.")
        controls = [_checked_control(each, template) for each in about.get("controls", ())]
        return cls(
            title=about.get("tab") or template.title,
            question=about.get("question", f"The template {template.name} ({template.origin})."),
            doing=about.get("doing") or "Running the template",
            overview=about.get("overview", ""),
            views=tuple(dict.fromkeys([*about.get("views", ()), *tagged])),
            controls={control["name"]: control for control in controls},
            notebook=notebook,
        )

    def cells(self, view: str | None) -> list[Cell]:
        """The code that always runs, and the view's cells. With no views, all that a page has."""
        chosen = []
        for cell in self.notebook["cells"]:
            tags, views = cell["metadata"]["tags"], _views(cell)
            if view in views and "parameters" not in tags:
                # It is shown even if a page leaves it out, and its failure spares the finding.
                chosen.append(cell | {"metadata": {"tags": ["raises-exception"], "view": view}})
            elif "parameters" in tags or (
                not (views or _NOT_RUN.intersection(tags))
                and (cell["cell_type"] == "code" or not self.views)
            ):
                chosen.append(cell)
        return chosen


def _views(cell: Cell) -> list[str]:
    tags = map(str, cell["metadata"]["tags"])
    return [tag.removeprefix(_VIEW).strip() for tag in tags if tag.startswith(_VIEW)]


def _checked(given: object, keys: Mapping[str, type]) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise DataError(f"its metadata have {given!r} in place of pairs with keys {listing(keys)}.")
    for key, value in given.items():
        check_choice("a key of its metadata", key, keys)
        if not isinstance(value, keys[key]):
            wanted = "text" if keys[key] is str else "a list"
            raise DataError(f"{key} in its metadata must be {wanted}, not {value!r}.")
    return given


def _checked_control(given: object, template: Template) -> dict[str, Any]:
    control = _checked(given, _CONTROL_KEYS)
    name = control.get("name", "")
    check_choice("the name of a control", name, template.options)
    check_choice(f"the kind of {name}", control.get("kind", _KINDS[0]), _KINDS)
    for pair in control.get("choices", ()):
        if not (isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str)):
            raise DataError(f"each choice of {name} must be [label, value], not {pair!r}.")
        template.options[name].convert(pair[1])
    if not re.fullmatch(r"\.\d[f%]", control.get("format", ".0f")):
        raise DataError(f"the format of {name} must be like .1f or .0%, not {control['format']!r}.")
    match control.get("range"):
        case None:
            pass
        case [int(low) | float(low), int(high) | float(high), int(step) | float(step)] if (
            low < high and step > 0
        ):
            template.options[name].convert(low + step)
        case other:
            raise DataError(f"the range of {name} must be [low, high, step], not {other!r}.")
    return control
