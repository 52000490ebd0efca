"""Controls for the options of `wq.read`, and a list of roles for each column of a file."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from wqlib.data.errors import DataError
from wqlib.data.text import as_html
from wqlib.explorer import parts
from wqlib.explorer.controls import Choice, Control, Entry, Lines, label_of
from wqlib.readers.options import FLOW_UNITS, MEANINGS, ROLES, ReadOptions
from wqlib.reports.templates.parameters import Parameter

_MORE = "More reading options"
_ROWS = 15
_FLOW_UNITS = FLOW_UNITS.replace(" or", ",").split(", ")
_LEADING: dict[str, tuple[str, dict[str, Any]]] = {
    "dayfirst": ("Order of dates", {"Day first": True, "Month first": False}),
    "decimal": ("Decimal mark", {"Point": ".", "Comma": ","}),
    "flow_unit": ("Flow unit", {unit: unit for unit in _FLOW_UNITS}),
}
_PAIRS = {
    "columns": "role = heading",
    "units": "parameter = unit",
    "flags": f"flag = meaning ({', '.join(MEANINGS)})",
    "limits": "parameter = limit",
    "rename": "old name = new name",
    "gauges": "site = gauge",
}


class ReadingForm:
    """The reading options, apart from the files. It calls `changed` when the user changes one."""

    def __init__(self, changed: Callable[[], None]) -> None:
        usual = {k: v for k, v in vars(ReadOptions()).items() if k not in ("roles", "when")}
        self._when: Any = None  # the settings file's options for each layout
        self.controls = {name: _control(name, usual[name]) for name in {**_LEADING, **usual}}
        self.roles = RoleTable(changed)
        for control in self.controls.values():
            control.on_change(changed)
        views = [control.view for control in self.controls.values()]
        self.more = parts.folded(_MORE, *views[len(_LEADING) :])
        self.fields = [*views[: len(_LEADING)], self.more]

    def put(self, options: Mapping[str, Any]) -> None:
        """Show these options, and no others."""
        for name, control in self.controls.items():
            control.put(options.get(name))
        self.roles.chosen = dict(options.get("roles") or {})
        self.roles.show(None)
        self._when = options.get("when")
        self.values()

    def values(self) -> dict[str, Any]:
        """The options that are set."""
        given = {name: control.value for name, control in self.controls.items()}
        given["roles"] = dict(self.roles.chosen) or None
        given = {k: v for k, v in given.items() if v or (k in _LEADING and v is not None)}
        hidden = len(given.keys() - {*_LEADING, "roles"})
        self.more.titles = (f"{_MORE} ({hidden} set)" if hidden else _MORE,)
        return given | {"when": self._when} if self._when else given

    def ask_for(self, needs: Iterable[str]) -> list[str]:
        """Mark the controls that a refusal asks for, and return their labels."""
        asked = [name for name in needs if name in self.controls and name != "columns"]
        for name, control in self.controls.items():
            parts.flag(control.view, "asked", name in asked)
        if set(asked) - set(_LEADING):
            self.more.selected_index = 0
        return [self.controls[name].widget.description for name in asked]


def _control(name: str, usual: Any) -> Control:
    if name in _LEADING:
        label, choices = _LEADING[name]
        return Choice(label, {"Automatic": None, **choices}, None)
    label = label_of(name)
    if isinstance(usual, bool):
        return Control(widgets.Checkbox(indent=False), label)
    if isinstance(usual, tuple):
        return Lines(label, "One on each line.")
    if isinstance(usual, Mapping):
        return _Pairs(label, name)
    if name == "header_line" or isinstance(usual, int):
        return Entry(label, Parameter(name, "int | None", None, ""), None)
    return _Text(widgets.Text(continuous_update=False), label)


class _Text(Control):
    """Text as it is typed, so that a site called 007 or none keeps its name."""

    def put(self, value: Any) -> None:
        super().put(value or "")


class _Pairs(Lines):
    """A dict, as a line of `name = value` for each entry."""

    def __init__(self, label: str, option: str) -> None:
        self._option, self._form = option, _PAIRS.get(option, "name = value")
        super().__init__(label, f"On each line: {self._form}")

    @property
    def value(self) -> Any:
        pairs: dict[str, Any] = {}
        for line in super().value:
            # A heading may hold an equals sign, and so may a flag.
            split = line.partition if self._option == "columns" else line.rpartition
            name, _, value = map(str.strip, split("="))
            try:
                if not (name and value):
                    raise ValueError
                if self._option == "columns":
                    pairs.setdefault(name, []).append(value)
                else:
                    pairs[name] = float(value) if self._option == "limits" else value
            except ValueError:
                label = self.widget.description
                raise DataError(f"{label} cannot hold {line!r}. Write {self._form}.") from None
        return pairs

    def put(self, value: Any) -> None:
        pairs = (value or {}).items()
        super().put([f"{name} = {item}" for name, given in pairs for item in parts.several(given)])


class RoleTable:
    """Each column with its role and the reason. `chosen` holds the roles that the user has set."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.chosen: dict[str, str] = {}
        self.lists: dict[str, Choice] = {}  # those in view, by heading
        self._changed, self._found = changed, pd.DataFrame()
        self._rows: list[tuple[widgets.HTML, Choice, widgets.HTML]] = []
        self.pager, self._grid = parts.Pager("column", _ROWS, self._fill), parts.box("roles")
        self.view = parts.folded("", self.pager.view, self._grid).add_class("wq-hidden")

    def show(self, columns: pd.DataFrame | None, *, unfold: bool = False) -> None:
        """Take a table like `Dataset.columns`, or none."""
        parts.flag(self.view, "hidden", columns is None or columns.empty)
        if columns is None or columns.empty:
            self.lists = {}
            return
        self._found = columns.drop_duplicates("column").set_index("column")
        self.view.titles = (f"What each column is taken for ({len(self._found):,})",)
        if unfold:
            self.view.selected_index = 0
        self._fill()

    def _fill(self) -> None:
        """Put the page in view into the grid, whose widgets are made once and used again."""
        headings = self.pager.page(self.pager.find({name: name for name in self._found.index}))
        while len(self._rows) < len(headings):
            self._rows.append(
                (parts.html("head"), role := Choice("", {}, None), parts.html("hint"))
            )
            role.on_change(partial(self._choose, role))
        self.lists, children = {}, []
        for heading, (head, role, reason) in zip(headings, self._rows, strict=False):
            found = self._found.loc[heading]
            choices: dict[str, Any] = {"Automatic": None} if heading in self.chosen else {}
            choices |= {words: name for name, words in ROLES.items()}
            role.offer(choices, self.chosen.get(heading, found["role"]))
            role.widget.tooltip = f"Role of {heading}"
            head.value, reason.value = as_html(heading), as_html(found["reason"])
            self.lists[heading] = role
            children += [head, role.view, reason]
        self._grid.children = children

    def _choose(self, role: Choice) -> None:
        [heading] = [heading for heading, each in self.lists.items() if each is role]
        if role.value is None:
            del self.chosen[heading]
        else:
            self.chosen[heading] = role.value
        self._fill()
        self._changed()
