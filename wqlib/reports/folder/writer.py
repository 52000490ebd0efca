"""A report folder, written so that it survives a crash at any moment and loses nobody's work.

A file is made in `.wqlib/` and then renamed into place, so it is whole or absent. Its hash goes
into a journal before the rename, and its job after it. So a later run can always tell which
files are wqlib's own, and which jobs were finished. The journal is folded into the manifest
when a run ends.
"""

import errno
import hashlib
import json
import os
import posixpath
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from wqlib.data.errors import DataError
from wqlib.data.text import listing
from wqlib.reports.execution.task import is_full
from wqlib.reports.folder.manifest import Entry, JobId, Manifest, check_inside
from wqlib.reports.folder.paths import MANIFEST

_WORK = ".wqlib"
_LOCK_SECONDS = 1


class OccupiedError(DataError):
    """A file that wqlib did not write, or that has been edited since, is in the way."""


class Folder:
    """A report folder that this run has to itself. Paths are relative to it, with slashes."""

    def __init__(self, root: Path, overwrite: bool) -> None:
        self.root = root
        self._real_root = root.resolve()
        self.overwrite = overwrite
        self._journal = root / _WORK / "journal"
        self.manifest = _read_manifest(root)
        for leftover in (root / _WORK).glob("*.part"):
            leftover.unlink()
        if self._journal.exists():
            self._replay()
            self.save()

    def has(self, paths: Iterable[str]) -> bool:
        """Whether all these files exist."""
        return all((self.root / path).is_file() for path in paths)

    def is_intact(self, paths: Iterable[str]) -> bool:
        """Whether all these files are as wqlib wrote them."""
        return all(path in self.manifest.files and self._is_intact(path) for path in paths)

    def is_free(self, path: str) -> bool:
        """Whether writing `path` would lose nothing of the user's."""
        file = self.root / path
        if not file.parent.resolve().is_relative_to(self._real_root):
            raise OccupiedError(f"{file.parent} is a link that leads out of the report folder.")
        if not os.path.lexists(file):
            return True
        return path in self.manifest.files and (self.overwrite or self._is_intact(path))

    def require_free(self, paths: Iterable[str]) -> None:
        """Refuse to go on if any of these files may not be written."""
        if taken := [path for path in paths if not self.is_free(path)]:
            edited = all(path in self.manifest.files for path in taken)
            raise OccupiedError(
                f"{listing(taken, most=3)} in {self.root} would be overwritten, but "
                + (
                    "changed after wqlib wrote it. Move or rename it, or give --overwrite."
                    if edited
                    else "wqlib did not write it. Move it, or choose another folder with --out."
                )
            )

    def write(self, files: dict[str, bytes], entry: Entry | None = None) -> None:
        """Put `files` in place, and then record `entry`, the job that they belong to."""
        self.require_free(files)
        hashes = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
        changed = [path for path in files if self._hash(path) != hashes[path]]
        parts = {path: self._stage(files[path], str(i)) for i, path in enumerate(changed)}
        if parts:
            self._log({"writing": hashes, "for": entry and entry.id})
        for path, part in parts.items():
            _replace(part, self.root / path)
        self.manifest.files |= hashes
        if entry:
            self._log({"finished": vars(entry)})
            self.manifest.jobs[entry.id] = entry

    def save(self) -> None:
        """Write the manifest, which makes the journal needless."""
        content = self.manifest.to_bytes()
        if self._hash(MANIFEST) != hashlib.sha256(content).hexdigest():
            _replace(self._stage(content, "manifest"), self.root / MANIFEST)
        self._journal.unlink(missing_ok=True)

    def sweep(self) -> None:
        """Delete the files that nothing refers to now, except edited ones and their data."""
        files = self.manifest.files
        wanted = {path for entry in self.manifest.jobs.values() for path in entry.files}
        unwanted = files.keys() - wanted - set(self.manifest.summary.get("files", ()))
        edited = {path for path in unwanted if self.has([path]) and not self._is_intact(path)}
        notebooks = {path.removesuffix(".ipynb") for path in edited}
        for path in unwanted - edited:
            if not (path.endswith(".wqdata") and posixpath.splitext(path)[0] in notebooks):
                self._delete(path)
                del files[path]

    def _delete(self, path: str) -> None:
        if self._is_intact(path):
            (self.root / path).unlink()
        with suppress(OSError):  # stops at the first folder that is not empty
            for parent in Path(path).parents[:-1]:
                (self.root / parent).rmdir()

    def _hash(self, path: str) -> str | None:
        file = self.root / path
        if file.is_symlink() or not file.is_file():
            return None
        return hashlib.sha256(file.read_bytes()).hexdigest()

    def _is_intact(self, path: str) -> bool:
        inside = (self.root / path).resolve().is_relative_to(self._real_root)
        return inside and self._hash(path) == self.manifest.files[path]

    def _stage(self, content: bytes, name: str) -> Path:
        part = self.root / _WORK / f"{name}.part"
        _write_through(part, "xb", content)
        return part

    def _log(self, event: dict[str, Any]) -> None:
        _write_through(self._journal, "ab", json.dumps(event).encode() + b"\n")

    def _replay(self) -> None:
        jobs, files = self.manifest.jobs, self.manifest.files
        for line in self._journal.read_bytes().splitlines():
            with suppress(ValueError, LookupError, TypeError):  # the last line may be cut short
                event = json.loads(line)
                if "finished" in event:
                    entry = Entry.from_dict(event["finished"])
                    jobs[entry.id] = entry
                    continue
                for path, digest in event["writing"].items():
                    check_inside(path)
                    # An edit since then leaves it unknown whether the rename happened.
                    if self._hash(path) != files.get(path):
                        files[path] = digest
                if event["for"]:
                    jobs.pop(JobId(*event["for"]), None)
                self.manifest.summary.pop("recipe", None)


@contextmanager
def open_folder(root: Path, *, overwrite: bool = False) -> Iterator[Folder]:
    """Take `root` for one run, and turn any trouble with the disk into a clear error."""
    try:
        _read_manifest(root)  # a folder that is refused is left untouched
        (root / _WORK).mkdir(parents=True, exist_ok=True)
        with FileLock(root / _WORK / "lock", timeout=_LOCK_SECONDS):
            try:
                yield Folder(root, overwrite)
            finally:
                for part in (root / _WORK).glob("*.part"):
                    part.unlink()
    except Timeout:
        raise DataError(
            f"Another run is writing to {root}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise DataError(_trouble(root, error)) from error


def _trouble(root: Path, error: OSError) -> str:
    if is_full(error):
        return (
            f"The disk is full: no space is left to write to {root}. The reports already there "
            "are whole. Free some space and run the same command again to go on from them."
        )
    if isinstance(error, FileExistsError | NotADirectoryError):
        return f"Cannot make the folder {error.filename}: a file is in the way. Choose another."
    advice = " If it is open in another program, close it." if error.errno == errno.EACCES else ""
    file = error.filename2 or error.filename or root
    return f"Cannot write to {file}: {error.strerror or error}.{advice}"


def _read_manifest(root: Path) -> Manifest:
    file = root / MANIFEST
    return Manifest.from_bytes(file.read_bytes(), file) if file.exists() else Manifest()


def _write_through(path: Path, mode: str, content: bytes) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _replace(part: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        part.replace(target)
    except PermissionError:  # on Windows, a virus scanner holds a new file for a moment
        time.sleep(0.5)
        part.replace(target)
