"""Saving a tab as a report folder, and handing its pages over.

Jupyter serves a user's HTML in a sandbox, from which links to other files are refused. So pages are
shown in a sandboxed frame of the explorer's own, and downloads hold their own content.
"""

import base64
import shutil
from collections.abc import Callable
from html import escape
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets

from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.settings import Settings
from wqlib.data.text import as_html
from wqlib.explorer import parts
from wqlib.explorer.cells import require_done
from wqlib.explorer.controls import Choice
from wqlib.explorer.worker import Worker
from wqlib.reports.batch import Batch
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import JobId
from wqlib.reports.runner import report

_LARGEST_DOWNLOAD = 50_000_000  # bytes
# Added to a page that leaves its folder, where its links to the others would lead nowhere.
_ALONE = b"""<style>header nav { display: none; } a[href]:not([href^="#"], [href^="http"])
{ color: inherit; text-decoration: none; pointer-events: none; }</style>"""


class _Saved(NamedTuple):
    """What to say of a folder, its pages by title, and its zip file."""

    account: str
    pages: dict[str, Path]
    archive: Path


class Saver:
    """Makes reports in the background, and shows what it made. It calls `ended` after each."""

    def __init__(self, out: Path, ended: Callable[[], None]) -> None:
        self._out, self._ended, self._worker = out, ended, Worker()
        self.working = False
        self.message, self.frame = parts.html("saved"), parts.html("frame")
        self.zip, self.download = parts.html("download"), parts.html("download")
        self.page = Choice("", {}, None)
        self.open = widgets.ToggleButton(description="Open the page")
        self.page.on_change(self._show)
        self.open.observe(lambda _: self._show(), "value")
        self._tools = parts.box("tools", self.page.view, self.open, self.download, self.zip)
        self.view = parts.box("fields", self.message, self._tools, self.frame)
        self.clear()

    def start(self, data: Dataset, reading: dict[str, Any], options: dict[str, Any]) -> None:
        """Save what `wq.report` makes with `options`, of data that were read with `reading`."""
        self.clear(parts.progress("Making each report, which takes a second or more"))
        self.working = True

        def work(_: object) -> _Saved:
            only = options["only"]
            folder = _new_folder(self._out, only if isinstance(only, str) else "reports")
            batch = report(data, folder, settings=Settings(reading), progress=False, **options)
            account, pages = _account(batch), _pages(batch)
            return _Saved(account, pages, Path(shutil.make_archive(str(folder), "zip", folder)))

        self._worker.start(work, self._done)

    def clear(self, message: str = "") -> None:
        """Put away what was saved last, unless a report is still being made."""
        if not self.working:
            parts.flag(self._tools, "hidden", True)
            parts.flag(self.view, "hidden", not message)
            self.page.offer({}, None)
            self.open.value = False
            self.message.value, self.zip.value, self.download.value = message, "", ""

    def _done(self, outcome: _Saved | Exception) -> None:
        self.working = False
        if isinstance(outcome, Exception):
            self.clear(parts.trouble(outcome))
        else:
            self.message.value, self.zip.value = outcome.account, _zip_link(outcome.archive)
            self.page.offer(outcome.pages, next(iter(outcome.pages.values())))
            parts.flag(self.page.view, "hidden", len(outcome.pages) == 1)
            parts.flag(self._tools, "hidden", False)
            self._show()
        self._ended()

    def _show(self) -> None:
        self.frame.value = ""
        if (page := self.page.value) is None:
            return
        try:
            content = page.read_bytes() + _ALONE
        except OSError as error:
            self.download.value, self.frame.value = "", parts.trouble(error)
            return
        name = f"{self.page.widget.value.replace(': ', ', ')}.html"
        self.download.value = _link("Download the page", name, "text/html", content)
        if self.open.value:
            # The base keeps links within the page from leading to JupyterLab's own address.
            source = escape(f'{content.decode()}<base href="about:srcdoc">')
            self.frame.value = (
                f'<iframe title="Report" sandbox="allow-scripts" srcdoc="{source}"></iframe>'
            )


def _new_folder(out: Path, name: str) -> Path:
    """A folder of its own for each report, so that saving never replaces anything."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        folders = (out / f"{name}-{n}" for n in count(1))
        folder = next(f for f in folders if not (lexists(f) or lexists(f"{f}.zip")))
        folder.mkdir()
    except OSError as error:
        raise DataError(f"Cannot make a folder in {out}: {error.strerror}.") from None
    return folder


def _account(batch: Batch) -> str:
    if batch.jobs.empty:
        raise InsufficientDataError(" ".join(batch.caveats))
    said, more = f"Saved in {batch.index.parent}, with its notebook.", ""
    if len(batch.jobs) == 1:
        require_done(*batch.jobs.iloc[0][["status", "reason"]])
    else:
        counts = {"made": batch.made, "skipped": batch.skipped, "failed": batch.failed}
        tally = ", ".join(f"{n:,} {word}" for word, n in counts.items() if n)
        said = f"Saved in {batch.index.parent}: {tally}. Unzipped, its pages link to each other."
        more = parts.rendered(batch.caveats)
    return f'<p class="done">{as_html(said)}</p>{more}'


def _pages(batch: Batch) -> dict[str, Path]:
    jobs = batch.jobs.astype(object).where(batch.jobs.notna(), None)
    made = [job for job in jobs.itertuples() if job.page]
    ids = [JobId(job.template, job.site, job.parameter) for job in made]  # type: ignore[arg-type]
    pages = {
        f"{i.subject}: {i.template}": Path(str(j.page)) for i, j in zip(ids, made, strict=True)
    }
    if len(jobs) == 1:
        return pages
    sites = {f"Site: {i.site}": batch.index.parent / paths.site_page(i.site) for i in ids if i.site}
    return {"All findings": batch.index, **sites, **pages}


def _zip_link(archive: Path) -> str:
    if archive.stat().st_size > _LARGEST_DOWNLOAD:
        return parts.caption(f"To download {archive.name}, right-click it in the list of files.")
    return _link("Download all as a zip", archive.name, "application/zip", archive.read_bytes())


def _link(label: str, name: str, kind: str, content: bytes) -> str:
    address = f"data:{kind};base64,{base64.b64encode(content).decode()}"
    return f'<a download="{escape(name)}" href="{address}">{label}</a>'
