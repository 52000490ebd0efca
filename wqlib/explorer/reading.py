"""Controls for the options of `wq.read`."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from wqlib.data.errors import DataError
from wqlib.explorer import parts
from wqlib.explorer.controls import Choice, Control, Entry, Lines, label_of
from wqlib.readers.options import FLOW_UNITS, MEANINGS, ReadOptions
from wqlib.reports.templates.parameters import Parameter

_MORE = "More reading options"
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
        usual = vars(ReadOptions())
        self.controls = {name: _control(name, usual[name]) for name in {**_LEADING, **usual}}
        for control in self.controls.values():
            control.on_change(changed)
        views = [control.view for control in self.controls.values()]
        self.more = parts.folded(_MORE, *views[len(_LEADING) :])
        self.fields = [*views[: len(_LEADING)], self.more]

    def put(self, options: Mapping[str, Any]) -> None:
        """Show these options, and no others."""
        for name, control in self.controls.items():
            control.put(options.get(name))
        self.values()

    def values(self) -> dict[str, Any]:
        """The options that are set."""
        given = {name: control.value for name, control in self.controls.items()}
        given = {k: v for k, v in given.items() if v or (k in _LEADING and v is not None)}
        hidden = len(given.keys() - _LEADING.keys())
        self.more.titles = (f"{_MORE} ({hidden} set)" if hidden else _MORE,)
        return given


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
