"""Controls, each of which gives the value of one option."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from os import PathLike, fspath
from os.path import lexists
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets

from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import as_html
from wqlib.explorer import parts
from wqlib.reports.pages.page import setting_text
from wqlib.reports.templates.parameters import Parameter, Typed

_WORDS = {
    int: "a whole number", float: "a number", bool: "yes or no", str: "some text",
    list: "a list, with commas between its items", dict: 'pairs, such as {"name": 1}',
}  # fmt: skip


def label_of(name: str) -> str:
    """A name in code as a label."""
    return name.replace("_", " ").strip().capitalize()


class Control:
    """A labelled widget. `view` is the widget with any hint under it."""

    def __init__(self, widget: widgets.ValueWidget, label: str, hint: str = "") -> None:
        widget.description = label
        self.widget = widget
        self.view = parts.box("field", widget, *[parts.html("hint", as_html(hint))] if hint else [])
        self._quiet = False

    @property
    def value(self) -> Any:
        """The option's value. It raises DataError if what was typed cannot be one."""
        return self.widget.value

    def put(self, value: Any) -> None:
        """Show a value, as the program and not the user."""
        with self._quietly():
            self.widget.value = False if value is None else value

    def on_change(self, action: Callable[[], None]) -> None:
        """Call `action` when the user changes the value."""
        self.widget.observe(lambda _: None if self._quiet else action(), "value")

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._quiet = True
        try:
            with self.widget.hold_sync():
                yield
        finally:
            self._quiet = False

    def _renew(self, options: Iterable[str], value: Any) -> None:
        options = tuple(options)
        if (options, value) != (self.widget.options, self.widget.value):
            with self._quietly():
                self.widget.options = options
                self.widget.value = value


class Choice(Control):
    """A list to choose from. `choices` holds the values by their labels."""

    def __init__(self, label: str, choices: Mapping[str, Any], value: Any, hint: str = "") -> None:
        super().__init__(widgets.Dropdown(), label, hint)
        self.offer(choices, value)

    @property
    def value(self) -> Any:
        return self._choices[self.widget.value]

    def put(self, value: Any) -> None:
        self.offer(self._choices, value)

    def offer(self, choices: Mapping[str, Any], value: Any) -> None:
        """Change the choices and select `value`, which joins them if it is not among them."""
        self._choices = dict(choices)
        label = next((key for key, each in choices.items() if each == value), None)
        if label is None:
            label = setting_text(value)
            label = repr(value) if label in choices else label
            self._choices[label] = value
        self._renew(self._choices, label)


class Year(Choice):
    """One end of a period: a year of the data in view, or `unset` for the method's own choice."""

    def __init__(self, label: str, unset: str, value: Any, hint: str = "") -> None:
        self._unset = {unset: None} if unset else {}
        super().__init__(label, self._unset, value, hint)
        self.view.add_class("wq-half")

    def takes(self, value: Any) -> bool:
        """Whether another tab's choice can be this one's too."""
        return isinstance(value, int) or (value is None and bool(self._unset))

    def span(self, years: Iterable[int]) -> None:
        """Offer these years. The one that was chosen stays."""
        self.offer(self._unset | {str(year): year for year in years}, self.value)


class OpenChoice(Choice):
    """A list that ends with "Other…", which opens a box for items with commas between them."""

    _OTHER = "Other…"

    def __init__(
        self, label: str, choices: Mapping[str, Any], value: Any, example: str, hint: str = ""
    ) -> None:
        super().__init__(label, {**choices, self._OTHER: self._OTHER}, value, hint)
        self.other = widgets.Text(continuous_update=False)
        more = Control(self.other, f"Other {label.lower()}", f"Such as: {example}").view
        self.view = parts.box("fields", self.view, more.add_class("wq-hidden"))
        self.widget.observe(lambda c: parts.flag(more, "hidden", c.new != self._OTHER), "value")

    @property
    def value(self) -> Any:
        if self.widget.value != self._OTHER:
            return super().value
        if items := [item.strip() for item in self.other.value.split(",") if item.strip()]:
            return [int(item) if item.isdecimal() else item for item in items]
        raise InsufficientDataError(f"Fill in “{self.other.description}”, and press Enter.")

    def on_change(self, action: Callable[[], None]) -> None:
        super().on_change(action)
        self.other.observe(lambda _: action(), "value")


class Variables(Control):
    """Any of a site's parameters. With none selected, the method chooses."""

    def __init__(self, label: str, value: list[str] | None, hint: str = "") -> None:
        super().__init__(widgets.SelectMultiple(rows=6), label, hint)
        self.put(value)

    @property
    def value(self) -> list[str] | None:
        return list(self.widget.value) or None

    def put(self, value: Any) -> None:
        self._renew(value or (), tuple(value or ()))

    def offer(self, names: Iterable[str]) -> None:
        """Offer these parameters. Those that were selected stay."""
        self._renew(dict.fromkeys([*names, *self.widget.value]), self.widget.value)


class Slider(Control):
    """A slider, stretched to reach `value`, whose number is in the format `form` or as its step."""

    def __init__(
        self, label: str, span: list[float], value: float, form: str, hint: str = ""
    ) -> None:
        low, high, step = span
        whole = all(isinstance(each, int) for each in (*span, value))
        kind = widgets.IntSlider if whole else widgets.FloatSlider
        form = form or f".{len(f'{step:f}'.rstrip('0').partition('.')[2])}f"
        ends = {"min": min(low, value), "max": max(high, value)}
        super().__init__(kind(value=value, step=step, readout_format=form, **ends), label, hint)

    @property
    def value(self) -> float:
        return round(self.widget.value, 10)  # a browser's steps can add up to 0.8500000000000001


class Entry(Control):
    """Text, which is read as `--set` would read it. Left empty, it is None where that may be."""

    def __init__(self, label: str, option: Parameter, value: Any, hint: str = "") -> None:
        super().__init__(widgets.Text(continuous_update=False), label, hint)
        self._option = option
        self.put(value)

    def put(self, value: Any) -> None:
        self._first, self._first_text = value, "" if value is None else setting_text(value)
        super().put(self._first_text)

    @property
    def value(self) -> Any:
        text, kinds = self.widget.value, self._option.kinds
        if text == self._first_text:
            return self._first
        if not text.strip() and (type(None) in kinds or self._option.default is None):
            return None
        try:
            return self._option.convert(Typed(text.strip()))
        except DataError:
            wanted = " or ".join(_WORDS[kind] for kind in kinds if kind in _WORDS)
            raise DataError(
                f"{self.widget.description} cannot be {text!r}. Give {wanted}."
            ) from None


class Lines(Control):
    """A list of texts, one on each line."""

    def __init__(self, label: str, hint: str) -> None:
        super().__init__(widgets.Textarea(rows=2, continuous_update=False), label, hint)

    @property
    def value(self) -> Any:
        return [line.strip() for line in self.widget.value.splitlines() if line.strip()]

    def put(self, value: Any) -> None:
        super().put("\n".join(parts.several(value)))


class FileField(Control):
    """Files, uploaded or typed as paths with a semicolon between two. Its value suits `wq.read`.

    Attributes
    ----------
    names : list of str
        The paths, or the names of the uploads.
    held : list
        What was given in Python and has no path, such as a DataFrame.
    """

    def __init__(self, label: str, example: str, hint: str = "", *, several: bool = True) -> None:
        super().__init__(widgets.Text(placeholder=example, continuous_update=False), label)
        self.upload = widgets.FileUpload(description="Upload", multiple=several)
        self.view = parts.box("file", self.view, self.upload)
        if hint:
            self.view = parts.box("field", self.view, parts.html("hint", as_html(hint)))
        self._changed: list[Callable[[], None]] = []
        super().on_change(self._typed)
        self.upload.observe(lambda change: self._arrived(change.new), "value")
        self.put(None)

    @property
    def value(self) -> Any:
        if not self.held:
            return [_stream(n, self.uploaded[n]) if n in self.uploaded else n for n in self.names]
        for stream in self.held:
            if isinstance(stream, io.IOBase) and stream.seekable():
                stream.seek(0)  # it may have been read with other options
        return self.held

    def put(self, value: Any) -> None:
        given = parts.several(value)
        named = all(isinstance(file, str | PathLike) for file in given)
        self.names = [str(fspath(file)) for file in given] if named else []
        self.held = [] if named else given
        self.uploaded: dict[str, bytes] = {}
        super().put("; ".join(self.names) if named else "(given in Python)")

    def on_change(self, action: Callable[[], None]) -> None:
        self._changed.append(action)

    def _typed(self) -> None:
        # Windows puts quotes round a path that is copied.
        names = [name.strip().strip('"') for name in self.widget.value.split(";")]
        self.names, self.held = [name for name in names if name], []
        for action in self._changed:
            action()

    def _arrived(self, files: tuple[Any, ...]) -> None:
        if files:
            uploaded = {PurePath(file["name"]).name: bytes(file["content"]) for file in files}
            self.put(list(uploaded))
            self.uploaded = uploaded
            for action in self._changed:
                action()


class FilePath(FileField):
    """The path of one file, for a template. An upload is kept in a temporary folder."""

    def __init__(self, label: str, value: Any, hint: str) -> None:
        super().__init__(label, "a file's path", hint, several=False)
        self._folder: TemporaryDirectory[str] | None = None
        self.put(value)

    @property
    def value(self) -> str | None:
        if len(self.names) > 1:
            raise DataError(f"{self.widget.description} takes one file.")
        if not self.names:
            return None
        if (name := self.names[0]) not in self.uploaded:
            # A template of the user's runs in another folder.
            return str(Path(name).absolute()) if lexists(name) else name
        # Other contents get another path, so that no result of the last is used again.
        self._folder = self._folder or TemporaryDirectory(prefix="wq")
        path = Path(self._folder.name, sha256(self.uploaded[name]).hexdigest()[:12], name)
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(self.uploaded[name])
        return str(path)


def _stream(name: str, content: bytes) -> io.BytesIO:
    stream = io.BytesIO(content)
    stream.name = name
    return stream
