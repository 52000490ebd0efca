"""A report folder, written so that it survives a crash at any moment and loses nobody's work.

A file is made in `.wqlib/` and then renamed into place, so it is whole or absent. Its hash goes
into a journal before the rename, and its job after it. So a later run can always tell which
files are wqlib's own, and which jobs were finished. The journal is folded into the manifest
when a run ends.

Only what a run can make again is ever deleted. A report that leaves goes to `retired/`, and a file
that the user has edited is copied to `retired/edited/` before it is replaced.
"""

import errno
import hashlib
import json
import os
import posixpath
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from wqlib.data.errors import DataError
from wqlib.data.text import listing
from wqlib.reports.execution.task import is_full
from wqlib.reports.folder.manifest import Entry, JobId, Manifest, check_inside
from wqlib.reports.folder.paths import BOUNDARIES, DATA, EDITED, MANIFEST, PREVIOUS, RETIRED, beside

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
        self.copied: list[str] = []  # the user's edited files that this run has replaced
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
        return self._is_unused(path) or (self.overwrite and path in self.manifest.files)

    def require_free(self, paths: Iterable[str]) -> None:
        """Refuse to go on if any of these files may not be written."""
        if taken := [path for path in paths if not self.is_free(path)]:
            edited = all(path in self.manifest.files for path in taken)
            raise OccupiedError(
                f"{listing(taken, most=3)} in {self.root} would be overwritten, but "
                + (
                    "changed after wqlib wrote it. Move or rename it; or give --overwrite, which "
                    f"replaces every file that you have edited and keeps a copy in {EDITED}."
                    if edited
                    else "wqlib did not write it. Move it, or choose another folder with --out."
                )
            )

    def require_closed(self) -> None:
        """Refuse to go on if another program holds a summary file, as Excel does on Windows."""
        for path in self.manifest.summary.get("files", ()):
            if self._hash(path) is not None and not path.endswith(".html"):
                _replace(self.root / path, self.root / path)

    def write(self, files: dict[str, bytes], entry: Entry | None = None) -> None:
        """Put `files` in place, and then record `entry`, the job that they belong to.

        A file that another program holds raises its error only when the others are in place.
        """
        self.require_free(files)
        hashes = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
        changed = [path for path in files if self._hash(path) != hashes[path]]
        self._copy_edits(changed)
        parts = {path: self._stage(files[path], str(i)) for i, path in enumerate(changed)}
        if parts:
            self._log({"writing": hashes, "for": entry and entry.id})
        held = None
        for path, part in parts.items():
            try:
                _replace(part, self.root / path)
            except PermissionError as error:
                held = held or error
        if held:
            raise held
        self.manifest.files |= hashes
        if entry:
            self._log({"finished": vars(entry)})
            self.manifest.jobs[entry.id] = entry

    def retire(self, paths: Iterable[str], job: JobId | None = None) -> None:
        """Move files to `retired/`, in place of any earlier ones there. Edited ones stay."""
        moves = {path: f"{RETIRED}/{path}" for path in paths if self.is_intact([path])}
        if not moves:
            return
        self._copy_edits([target for target in moves.values() if not self._is_unused(target)])
        hashes = {target: self.manifest.files[path] for path, target in moves.items()}
        self._log({"writing": hashes, "for": job})
        for path, target in moves.items():
            file = self.root / path
            source = self._stage(file.read_bytes(), "copy") if self._is_needed(path) else file
            _replace(source, self.root / target)
        self.manifest.files |= hashes

    def save(self) -> None:
        """Write the manifest, which makes the journal needless."""
        content = self.manifest.to_bytes()
        if self._hash(MANIFEST) != hashlib.sha256(content).hexdigest():
            _replace(self._stage(content, "manifest"), self.root / MANIFEST)
        self._journal.unlink(missing_ok=True)

    def sweep(self) -> None:
        """Clear away the files that nothing refers to now, except edited ones and their data."""
        files = self.manifest.files
        wanted = {path for entry in self.manifest.jobs.values() for path in entry.files}
        wanted |= {DATA, PREVIOUS, BOUNDARIES, *self.manifest.summary.get("files", ())}
        unwanted = sorted(files.keys() - wanted)
        self.retire(path for path in unwanted if posixpath.dirname(path) in ("", "results"))
        for path in unwanted:
            if self.has([path]):
                retired = path.startswith(f"{RETIRED}/")
                if retired or not self._is_intact(path) or self._is_needed(path):
                    continue
                (self.root / path).unlink()
            del files[path]
            with suppress(OSError):  # stops at the first folder that is not empty
                for parent in Path(path).parents[:-1]:
                    (self.root / parent).rmdir()

    def _is_needed(self, path: str) -> bool:
        """Whether a notebook of the user's, edited or copied, lies beside this and may read it."""
        if path.endswith((".html", ".ipynb")) or "/" not in path:
            return False
        beside_it = (self.root / path).parent.glob("*.ipynb")
        return not self.is_intact(file.relative_to(self.root).as_posix() for file in beside_it)

    def _is_unused(self, path: str) -> bool:
        """Whether nothing is at `path`, or else a file that is as wqlib wrote it."""
        file = self.root / path
        if not file.parent.resolve().is_relative_to(self._real_root):
            raise OccupiedError(f"{file.parent} is a link that leads out of the report folder.")
        return not os.path.lexists(file) or self.is_intact([path])

    def _copy_edits(self, paths: list[str]) -> None:
        """Copy those of these files that hold the user's work; a notebook with what it reads."""
        edited = [path for path in paths if self.has([path]) and not self.is_intact([path])]
        stems = tuple(beside(path, ".") for path in edited if path.endswith(".ipynb"))
        read = [p for p in self.manifest.files if p.startswith(stems)] if stems else []
        for path in dict.fromkeys([*edited, *(p for p in read if not p.endswith(".html"))]):
            copy = f"{self.copies}/{path}"
            while not self._is_unused(copy):  # edited once more while this run went on
                copy += ".later"
            if self.has([path]):
                _replace(self._stage((self.root / path).read_bytes(), "copy"), self.root / copy)
        self.copied += edited

    @cached_property
    def copies(self) -> str:
        """The folder for this run's copies of edited files."""
        folders = (f"{EDITED}/{n}" for n in count(1))
        return next(folder for folder in folders if not os.path.lexists(self.root / folder))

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
            # The last line may be cut short.
            with suppress(ValueError, LookupError, TypeError, AttributeError):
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
                if event["for"] and (torn := jobs.get(JobId(*event["for"]))):
                    # Its files may be of two runs. They stay, out of the index, until it is redone.
                    torn.outdated, torn.recipe, torn.data = True, "", ""
                self.manifest.summary.pop("recipe", None)


@contextmanager
def open_folder(root: Path, *, overwrite: bool = False) -> Iterator[Folder]:
    """Take `root` for one run, and turn any trouble with the disk into a clear error."""
    made: list[Path] = []
    try:
        _read_manifest(root)  # a folder that is refused is left untouched
        made = [p for p in (root / _WORK, *(root / _WORK).parents) if not os.path.lexists(p)]
        (root / _WORK).mkdir(parents=True, exist_ok=True)
        with FileLock(root / _WORK / "lock", timeout=_LOCK_SECONDS):
            try:
                yield Folder(root, overwrite)
            finally:
                for part in (root / _WORK).glob("*.part"):
                    part.unlink()
    except Timeout:
        made = []
        raise DataError(
            f"Another run is writing to {root}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise DataError(_trouble(root, error)) from error
    finally:
        if made and not os.path.lexists(root / MANIFEST):
            with suppress(OSError):
                (root / _WORK / "lock").unlink(missing_ok=True)
                for folder in made:
                    folder.rmdir()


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
    file, cure = root / MANIFEST, "Choose another folder with --out."
    return Manifest.from_bytes(file.read_bytes(), file, cure) if file.exists() else Manifest()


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
