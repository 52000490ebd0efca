"""The rule shared by every file that carries a format version."""

from wqlib import __version__
from wqlib.data.errors import DataError


def check_format(file: object, version: object, newest: int) -> None:
    """Refuse a file whose format version is not one of 1 to `newest`."""
    if type(version) is not int or version < 1:
        raise DataError(f"{file}: format_version is {version!r}, but must be a number such as 1.")
    if version > newest:
        raise DataError(
            f"{file} has format version {version}, which is newer than wqlib {__version__} can "
            f"read (up to {newest}). Upgrade wqlib to use it."
        )
