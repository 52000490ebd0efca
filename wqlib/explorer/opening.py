"""The Data tab: name or upload files, and see what was read."""

from collections.abc import Callable, Mapping
from os.path import lexists
from typing import Any

from wqlib.data.demo import DEMO
from wqlib.data.errors import DataError
from wqlib.data.text import listing
from wqlib.explorer import parts
from wqlib.explorer.account import account
from wqlib.explorer.controls import FileField
from wqlib.explorer.pane import GIVEN, Opened
from wqlib.explorer.reading import ReadingForm
from wqlib.explorer.script import call, literal
from wqlib.explorer.worker import Worker
from wqlib.readers import is_prepared, read
from wqlib.readers.options import ReadOptions

_WELCOME = (
    "<h2>Open your monitoring data</h2><p>Upload a file of samples, or type its path. It can be a "
    "spreadsheet or a CSV file, long or wide, or an export from an agency's database. What was "
    "read, guessed and set aside appears here.</p><p>Daily flow is needed only by some of the "
    "tabs. To look around first, try the demo: a simulated network of eight sites.</p>"
)
_LARGE = "If an upload of 10 MB or more does not arrive, type the file's path instead."


class DataTab:
    """Calls `opened` with each dataset that is read, and with None while there is none.

    When other samples take the place of the last, it clears all that was chosen for those. That
    includes the other tabs' settings: `renew` resets them, and says whether any had been changed.
    `usual` holds the reading options of the settings file.
    """

    title = "Data"

    def __init__(
        self,
        opened: Callable[[Opened | None], None],
        renew: Callable[[], bool],
        usual: Mapping[str, Any],
    ) -> None:
        self._opened, self._renew, self._worker = opened, renew, Worker()
        self.files = {
            "source": FileField("Samples", "results.xlsx"),
            "flow": FileField("Daily flow", "optional"),
            "sites": FileField("Table of sites", "optional"),
        }
        for role, field in self.files.items():
            field.on_change(self._take_samples if role == "source" else self.read)
        self._usual, self.form = usual, ReadingForm(self._read_again)
        self._samples: set[object] = set()
        self.open = parts.button("Open", self.read, primary=True)
        self.demo = parts.button("Try the demo", self._take_demo)
        self.busy, self.cleared = parts.html("busy"), parts.html("result")
        self.result, self.rest = parts.html("result", _WELCOME), parts.html("result")
        buttons = parts.box("actions", self.open, self.demo)
        fields = [*(field.view for field in self.files.values()), buttons, *self.form.fields]
        side = parts.box("side", *fields, parts.html("hint", _LARGE)).add_class("wq-wide")
        main = self.busy, self.cleared, self.result, self.form.roles.view, self.rest
        self.view = parts.box("pane", side, parts.box("main", *main))

    def start(self, source: Any, options: Mapping[str, Any]) -> None:
        """Fill the form from the arguments of `wq.read`, and read."""
        if not any(map(is_prepared, parts.several(source))):
            options = {**self._usual, **options}
        files = {"source": source, "flow": options.get("flow"), "sites": options.get("sites")}
        ReadOptions.among({"options": self._reading(options)})
        for role, field in self.files.items():
            field.put(files[role])
        self.form.put(options)
        self._samples = self._named_samples()
        if any(field.held for field in self.files.values()) and source is not None:
            self._done(self._work()())  # so that an object of the wrong kind is refused at once
        elif source is not None:
            self.read()

    def read(self) -> None:
        """Read what the form names. What was open is closed first, whether or not this works."""
        self._opened(None)
        self._worker.cancel()
        self.result.value, self.rest.value, self.busy.value = "", "", parts.progress("Reading")
        try:
            work = self._work()
        except DataError as error:
            self._done(error)
        else:
            self._worker.start(lambda _: work(), self._done)

    def _read_again(self) -> None:
        if self.files["source"].value:
            self.read()

    def _take_demo(self) -> None:
        self.files["source"].put(DEMO)
        self._take_samples(afresh=True)

    def _take_samples(self, *, afresh: bool = False) -> None:
        self.cleared.value = ""
        if samples := self._named_samples():
            last, self._samples = self._samples, samples
            if afresh or not last <= samples:
                self._clear()
            elif not last and any(map(is_prepared, self.files["source"].value)):
                self.form.put({})
        self.read()

    def _named_samples(self) -> set[object]:
        """What tells the files of samples from others, or nothing while a path is mistyped."""
        field = self.files["source"]
        if not all(n in field.uploaded or n == DEMO or lexists(n) for n in field.names):
            return set()
        return {(n, field.uploaded.get(n)) for n in field.names} | set(map(id, field.held))

    def _clear(self) -> None:
        prepared = any(map(is_prepared, self.files["source"].value))
        usual = {} if prepared else self._reading(self._usual)
        try:
            before = self.form.values()
        except DataError:
            before = {}
        self.form.put(usual)
        gone = {
            "the daily flow": self.files["flow"].value,
            "the table of sites": self.files["sites"].value,
            "the reading options": before and before != self.form.values(),
            "the settings on the other tabs": self._renew(),
        }
        self.files["flow"].put(None)
        self.files["sites"].put(None)
        if said := listing(name for name, was_set in gone.items() if was_set):
            self.cleared.value = parts.notice(f"These are new samples, so wqlib cleared {said}.")

    def _reading(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in options.items() if name not in ("flow", "sites")}

    def _work(self) -> Callable[[], Opened]:
        """What reads the files that the form now names."""
        given = {role: field for role, field in self.files.items() if field.value}
        if "source" not in given:
            raise DataError(f"No file of samples has been named or uploaded. {_LARGE}")
        sources: dict[str, Any] = {role: field.value for role, field in given.items()}
        options, line = self.form.values(), GIVEN
        if not any(field.held for field in given.values()):
            names = {
                role: f.names[0] if len(f.names) == 1 else f.names for role, f in given.items()
            }
            line = f"data = {call('wq.read', literal(names.pop('source')), **names, **options)}"
            if any(name in f.uploaded for f in given.values() for name in f.names):
                line = f"# Put the files that you uploaded beside this notebook.\n{line}"
        prepared = len(sources) == 1 and is_prepared(sources["source"][0])
        return lambda: Opened(read(**sources, **options), line, options, prepared)

    def _done(self, outcome: Opened | Exception) -> None:
        self.busy.value = ""
        asked = self.form.ask_for(getattr(outcome, "needs", ()))
        if isinstance(outcome, Exception):
            where = parts.caption(f"Set this at the side: {listing(asked)}." if asked else "")
            self.result.value = parts.trouble(outcome) + where
            # After a role that the reader refuses, the lists stay, so that it can be taken back.
            if (columns := getattr(outcome, "columns", None)) is not None and len(columns):
                self.form.roles.show(columns, unfold=True)
        else:
            self.result.value, self.rest.value = account(outcome.data)
            columns = outcome.data.columns
            self.form.roles.show(None if outcome.prepared else columns)
            self._opened(outcome)
