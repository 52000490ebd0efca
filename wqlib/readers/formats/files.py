"""Opening what the user named: a file, an upload or an archive, within limits on size."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import IO, Any

from wqlib.data.errors import DataError

MAX_BYTES = 2 * 10**9  # of a file, packed or unpacked
MAX_DOCUMENT_BYTES = 10**9  # of a workbook, JSON or XML, which are held in memory whole
MAX_PACKING = 200  # times that anything over FREELY_PACKED bytes may have been shrunk
FREELY_PACKED = 50 * 10**6
MAX_MEMBERS = 10_000
MAX_CELL = 100_000  # characters
MAX_ROWS = 20_000_000
BLOCK = 2**20  # bytes read at a time, and the longest line
_DAMAGE = (
    *(zipfile.BadZipFile, gzip.BadGzipFile, zlib.error),
    *(EOFError, NotImplementedError, UnicodeDecodeError),
)


@dataclass(frozen=True)
class File:
    """Bytes with a name, which can be opened any number of times."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]

    def start(self, size: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def blocks(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from iter(partial(stream.read, BLOCK), b"")

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for block in self.blocks():
            digest.update(block)
        return digest.hexdigest()

    @property
    def kind(self) -> str:
        """By its content, a "workbook", "zip", "gzip" or "text"."""
        start = self.start(4)
        if start in (b"PK\x03\x04", b"PK\x05\x06"):
            with self.open() as stream, zipfile.ZipFile(stream) as archive:
                marks = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
                return "workbook" if marks & set(archive.namelist()) else "zip"
        if start == b"\xd0\xcf\x11\xe0":
            return "workbook"
        return "gzip" if start.startswith(b"\x1f\x8b") else "text"


def as_file(source: Any) -> File:
    """The file that a path or an open file stands for."""
    if isinstance(source, str | PathLike):
        path = Path(source).expanduser()
        with opening(str(source)):
            if path.is_dir():
                raise DataError(f"{source} is a folder. Name the files in it that you want read.")
            if path.is_file():
                file = File(path.name, path.stat().st_size, lambda: path.open("rb"))
            elif path.exists() and not path.is_fifo():
                raise DataError(f"{source} is not a file.")
            else:
                with path.open("rb") as pipe:
                    file = _in_memory(path.name, pipe)
    elif hasattr(source, "read"):
        file = _in_memory(Path(str(getattr(source, "name", "upload"))).name, source)
    else:
        raise DataError(f"Cannot read {type(source).__name__}. Give a path or a DataFrame.")
    check_size(file.name, file.size, MAX_BYTES)
    return file


@contextmanager
def members(file: File) -> Iterator[list[File]]:
    """The files in a zip or gzip archive. Nothing is written to disk."""
    if file.kind == "gzip":
        unpacked = File(file.name.removesuffix(".gz"), 0, lambda: _gunzip(file))
        size = 0
        for block in unpacked.blocks():
            size += len(block)
            check_packing(file, size, MAX_BYTES)
        yield [File(unpacked.name, size, unpacked.open)]
        return
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        yield [
            File(f"{file.name}/{member.filename}", member.file_size, partial(archive.open, member))
            for member in checked_members(file, archive, MAX_BYTES)
            if not member.is_dir() and not re.search(r"(^|/)(\.|~\$)[^/]*$", member.filename)
        ]


def checked_members(file: File, archive: zipfile.ZipFile, most: int) -> list[zipfile.ZipInfo]:
    """The entries of an archive, unless together they pass a limit."""
    entries = archive.infolist()
    if len(entries) > MAX_MEMBERS:
        raise DataError(f"{file.name} holds more than the limit of {MAX_MEMBERS:,} files.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise DataError(f"{file.name} needs a password. Unpack it, and read what is inside.")
    if any(entry.header_offset < 0 for entry in entries):
        raise zipfile.BadZipFile("bytes are missing")
    check_packing(file, sum(entry.file_size for entry in entries), most)
    return entries


def check_packing(file: File, unpacked: int, most: int) -> None:
    check_size(f"{file.name}, unpacked,", unpacked, most)
    if unpacked > max(FREELY_PACKED, MAX_PACKING * file.size):
        raise DataError(
            f"{file.name} unpacks to more than the limit of {MAX_PACKING} times its size. "
            "If you trust it, unpack it or save it as CSV, and read that."
        )


def check_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise DataError(
            f"{name} is larger than the limit of {most / 1e9:g} GB. "
            "Split it by site or by period, and give the parts together."
        )


@contextmanager
def opening(name: str) -> Iterator[None]:
    """Turn the failures of the disk and of archives into messages."""
    try:
        yield
    except FileNotFoundError:
        raise DataError(f"{name}: there is no such file. Check its name and folder.") from None
    except _DAMAGE as e:
        raise DataError(f"{name} is damaged or cut off ({e}). Get or save it again.") from None
    except OSError as error:
        raise DataError(
            f"{name} cannot be opened: {error.strerror}. Close it if another program has it open."
        ) from None


def _in_memory(name: str, stream: IO[Any]) -> File:
    content = stream.getvalue() if hasattr(stream, "getvalue") else stream.read(MAX_BYTES + 1)
    data = content.encode() if isinstance(content, str) else bytes(content)
    return File(name, len(data), partial(io.BytesIO, data))


def _gunzip(file: File) -> Any:
    with file.open() as stream:
        return gzip.GzipFile(fileobj=io.BytesIO(stream.read()))
