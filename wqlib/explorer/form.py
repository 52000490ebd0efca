"""A form with a control for each of a template's options."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from wqlib.data.calendar import MONTHS, calendar
from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError
from wqlib.explorer import parts
from wqlib.explorer.controls import (
    Choice,
    Control,
    Entry,
    FilePath,
    OpenChoice,
    Slider,
    Variables,
    Year,
    label_of,
)
from wqlib.reports.pages.page import setting_text
from wqlib.reports.templates.discover import Template
from wqlib.reports.templates.parameters import Parameter

_MORE = "More options"
# The parameters that mean the same in every template, and their controls unless it says otherwise.
_USUAL = {
    "start": {"kind": "year", "label": "From", "unset": "First", "hint": ""},
    "end": {"kind": "year", "label": "To", "unset": "Last", "hint": ""},
    "first_month": {"kind": "month", "label": "Year starts in", "hint": ""},
}


class Form:
    """Controls by the name of their option. Those in `leading` come first, and fold the others.

    `first` holds the values from the settings, which win over the template's.
    """

    def __init__(
        self, template: Template, leading: Mapping[str, dict[str, Any]], first: Mapping[str, Any]
    ) -> None:
        options, files = template.options, template.inputs("file")
        self._defaults = {name: option.default for name, option in options.items()}
        self._first: dict[str, Any] = {}
        self.controls: dict[str, Control] = {}
        for name in dict.fromkeys([*leading, *options]):
            option, about = options[name], leading.get(name, {})
            value = option.convert(about["value"]) if "value" in about else option.default
            value = first.get(name, value)
            if name in files:
                about = about | {"kind": "file"}
            else:
                self._first[name] = value
            self.controls[name] = _control(option, about, value)
        self._folded = [name for name in options if name not in leading] if leading else []
        self.more = parts.folded(_MORE, *(self.controls[name].view for name in self._folded))
        self.fields = [c.view for name, c in self.controls.items() if name not in self._folded]
        if self._folded:
            self.fields.append(self.more)

    def values(self) -> dict[str, Any]:
        """The value of every option, in the order of the parameters cell."""
        values = {name: self.controls[name].value for name in self._defaults}
        # An option that is folded away must not act unseen.
        hidden = sum(values[name] != self._defaults[name] for name in self._folded)
        self.more.titles = (f"{_MORE} ({hidden} changed)" if hidden else _MORE,)
        return values

    def changed(self) -> dict[str, Any]:
        """The values that are not the template's defaults."""
        return {k: value for k, value in self.values().items() if value != self._defaults[k]}

    def reset(self) -> bool:
        """Go back to the first values, and say whether any had changed. Files stay."""
        try:
            before = self.values()
        except DataError:
            before = {}
        for name, value in self._first.items():
            self.controls[name].put(value)
        return any(
            name not in before or before[name] != self.controls[name].value for name in self._first
        )

    def offer(self, data: Dataset) -> None:
        """Fill the lists of years and of variables from the data in view."""
        dates, month = data.samples["date"], self.controls.get("first_month")
        first = month.value if isinstance(month, Choice) and month.value in range(1, 13) else 1
        years = calendar("year", first).label([dates.min(), dates.max()])[0]
        for control in self.controls.values():
            if isinstance(control, Year):
                control.span(range(years[0], years[1] + 1))
            elif isinstance(control, Variables):
                control.offer(data.parameters)


def _control(option: Parameter, about: dict[str, Any], value: Any) -> Control:
    """The control that the metadata ask for, or else the one that suits the declaration."""
    if int in option.kinds and not about.keys() & {"kind", "choices", "range"}:
        about = _USUAL.get(option.name, {}) | about
    label = about.get("label") or label_of(option.name)
    hint = about.get("hint", "" if "label" in about else option.comment)
    choices = dict(about.get("choices", ())) or {setting_text(c): c for c in option.choices}
    match about:
        case {"kind": "year"}:
            optional = type(None) in option.kinds or option.default is None
            return Year(label, about.get("unset", "Automatic") if optional else "", value, hint)
        case {"kind": "month"}:
            return Choice(label, {month: i for i, month in enumerate(MONTHS, 1)}, value, hint)
        case {"kind": "file"}:
            return FilePath(label, value, hint)
        case {"kind": "parameters"}:
            return Variables(label, value, hint)
        case {"range": span} if isinstance(value, int | float):
            return Slider(label, span, value, about.get("format", ""), hint)
        case {"other": example}:
            return OpenChoice(label, choices, value, example, hint)
    if choices:
        return Choice(label, choices, value, hint)
    if isinstance(value, bool) and option.kinds in ((), (bool,)):
        return Control(widgets.Checkbox(value, indent=False), label, hint)
    return Entry(label, option, value, hint)
