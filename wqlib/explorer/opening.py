"""The Data tab: name or upload files, and see what was read."""

import ast
import io
from collections.abc import Callable, Mapping
from os import PathLike, fspath
from pathlib import PurePath
from typing import Any

import ipywidgets as widgets

from wqlib.data.demo import DEMO
from wqlib.data.errors import DataError
from wqlib.explorer import parts
from wqlib.explorer.account import account
from wqlib.explorer.controls import Control
from wqlib.explorer.pane import GIVEN, Opened
from wqlib.explorer.script import call, literal
from wqlib.explorer.worker import Ticket, Worker
from wqlib.readers import is_prepared, read

_WELCOME = (
    "<h2>Open your monitoring data</h2><p>Upload a file of samples, or type its path. It can be a "
    "spreadsheet or a CSV file, long or wide, or an export from an agency's database. What was "
    "read, guessed and set aside appears here.</p><p>Daily flow is needed only by some "
    "of the tabs. To look around first, try the demo: a simulated network of eight sites.</p>"
)
_EXAMPLE = 'dayfirst=True, flow_unit="cfs"'
_LARGE = "If an upload of 10 MB or more does not arrive, type the file's path instead."


class FileField:
    """The files for one role: uploaded, or typed as paths with a semicolon between two."""

    def __init__(self, label: str, hint: str, changed: Callable[[], None]) -> None:
        self.text = widgets.Text(description=label, placeholder=hint, continuous_update=False)
        self.upload = widgets.FileUpload(description="Upload", multiple=True)
        self.view = parts.box("file", parts.box("field", self.text), self.upload)
        self.uploaded: dict[str, bytes] = {}
        self._named: tuple[str, list[str]] = "", []
        self._changed = changed
        self.text.observe(lambda change: self._typed(change.new), "value")
        self.upload.observe(lambda change: self._arrived(change.new), "value")

    @property
    def names(self) -> list[str]:
        """The paths, or the names of the uploads."""
        return self._named[1]

    def name(self, files: Any, uploaded: Mapping[str, bytes] | None = None) -> None:
        """Fill the field with a path, several or none, without opening them."""
        names = [str(fspath(file)) for file in several(files)]
        self._named, self.uploaded = ("; ".join(names), names), dict(uploaded or {})
        self.text.value = self._named[0]

    def sources(self) -> list[Any]:
        """The files, for `wq.read`."""
        return [_stream(n, self.uploaded[n]) if n in self.uploaded else n for n in self.names]

    def _typed(self, text: str) -> None:
        if text == self._named[0]:
            return
        # Windows puts quotes round a path that is copied.
        names = [name.strip().strip('"') for name in text.split(";")]
        self._named = text, [name for name in names if name]
        self._changed()

    def _arrived(self, files: tuple[Any, ...]) -> None:
        if files:
            uploaded = {PurePath(file["name"]).name: bytes(file["content"]) for file in files}
            self.name(list(uploaded), uploaded)
            self._changed()


class DataTab:
    """Calls `opened` with each dataset that is read, and with None while there is none."""

    title = "Data"

    def __init__(self, opened: Callable[[Opened | None], None]) -> None:
        self._opened, self._worker = opened, Worker()
        self.files = {
            "source": FileField("Samples", "results.xlsx", self.read),
            "flow": FileField("Daily flow", "optional", self.read),
            "sites": FileField("Table of sites", "optional", self.read),
        }
        self.options = Control(
            widgets.Textarea(placeholder=_EXAMPLE, rows=3),
            "Reading options",
            "Needed only if a message asks for one. Write it as the message does, and press Open.",
        )
        self.open = parts.button("Open", self.read, primary=True)
        self.demo = parts.button("Try the demo", lambda: self.start(DEMO, {}))
        self.busy, self.result = parts.html("busy"), parts.html("result", _WELCOME)
        fields = [*(field.view for field in self.files.values()), self.options.view]
        buttons = parts.box("actions", self.open, self.demo)
        side = parts.box("side", *fields, buttons, parts.html("hint", _LARGE)).add_class("wq-wide")
        self.view = parts.box("pane", side, parts.box("main", self.busy, self.result))

    def start(self, source: Any, options: Mapping[str, Any]) -> None:
        """Fill the form from the arguments of `wq.read`, and read. Data in memory go round it."""
        files = {"source": source, "flow": options.get("flow"), "sites": options.get("sites")}
        if not all(isinstance(f, str | PathLike) for one in files.values() for f in several(one)):
            self._done(
                Opened(read(source, **options), GIVEN, _reading(options), is_prepared(source))
            )
            return
        for role, field in self.files.items():
            field.name(files[role])
        pairs = _reading(options).items()
        self.options.widget.value = ", ".join(f"{name}={literal(value)}" for name, value in pairs)
        if source is not None:
            self.read()

    def read(self) -> None:
        """Read what the form names. What was open is closed first, whether or not this works."""
        self._opened(None)
        self.result.value, self.busy.value = "", parts.progress("Reading")
        given = {role: field for role, field in self.files.items() if field.names}
        names = {role: f.names[0] if len(f.names) == 1 else f.names for role, f in given.items()}
        sources: dict[str, Any] = {role: field.sources() for role, field in given.items()}
        uploads = any(name in f.uploaded for f in given.values() for name in f.names)
        text = self.options.value

        def work(ticket: Ticket) -> Opened:
            if "source" not in given:
                raise DataError(f"No file of samples has been named or uploaded. {_LARGE}")
            options = _parsed(text)
            data, first = read(**sources, **options), literal(names.pop("source"))
            note = "# Put the files that you uploaded beside this notebook.\n" if uploads else ""
            line = f"{note}data = {call('wq.read', first, **names, **options)}"
            return Opened(data, line, options, is_prepared(sources["source"][0]))

        self._worker.start(work, self._done)

    def _done(self, outcome: Opened | Exception) -> None:
        self.busy.value = ""
        if isinstance(outcome, Exception):
            self.result.value = parts.trouble(outcome)
        else:
            self.result.value = account(outcome.data)
            self._opened(outcome)


def several(files: Any) -> list[Any]:
    """No file, one or a list of them, as a list."""
    return list(files) if isinstance(files, list | tuple) else [] if files is None else [files]


def _reading(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in ("flow", "sites")}


def _stream(name: str, content: bytes) -> io.BytesIO:
    stream = io.BytesIO(content)
    stream.name = name
    return stream


def _parsed(text: str) -> dict[str, Any]:
    """Keyword arguments with plain values, between commas or on lines of their own.

    >>> _parsed('dayfirst=True\\nunits={"TP": "mg/L"},')
    {'dayfirst': True, 'units': {'TP': 'mg/L'}}
    """
    lines = [line.strip().rstrip(",") for line in text.splitlines() if line.strip()]
    try:
        match ast.parse(f"read({', '.join(lines)})", mode="eval").body:
            case ast.Call(ast.Name(), [], keywords) if all(word.arg for word in keywords):
                options = {str(word.arg): ast.literal_eval(word.value) for word in keywords}
                if options == _reading(options):
                    return options
                raise DataError("Name the files of flow and of sites in their own fields.")
    except DataError:
        raise
    except (SyntaxError, ValueError, TypeError):
        pass
    raise DataError(f"Cannot read the options {text!r}. Write them like this: {_EXAMPLE}")
