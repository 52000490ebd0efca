"""The title and logo of a folder, which can be put on a page that is already made."""

import io
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from xml.etree import ElementTree

from markupsafe import Markup

from wqlib.data.errors import DataError
from wqlib.reports.publication import data_address

DEFAULT_TITLE = "Water-quality trends"
_LARGEST_FILE, _LARGEST_SVG = 20_000_000, 200_000
_LARGEST_PIXELS = 720, 200  # the logo is in every page
# Styled in place, since a page of an earlier release has no rule for them.
_LOGO = Markup(
    '<img src="{}" alt="Logo" style="float:right;max-height:3.6rem;max-width:38%;'
    'margin:0 0 .5rem 1rem;padding:.35rem .5rem;border-radius:3px;background:#fff">'
)
_TITLE = Markup('<p style="margin:0 0 .5rem;font-weight:600">{}</p>')
_SLOT = re.compile(rb"<header>(<!--masthead-->.*?<!--/masthead-->)?", re.DOTALL)


def masthead(title: object, logo: object) -> dict[str, str]:
    """The title, and the logo as a data address, as far as they are given. "" removes one."""
    if not (title is None or isinstance(title, str)):
        raise DataError(f"title cannot be {title!r}. Give it as text.")
    given = {} if title is None else {"title": title.strip()}
    if logo is None:
        return given
    if not isinstance(logo, str | PathLike):
        raise DataError(f"logo cannot be {logo!r}. Give the path of a PNG, JPEG, GIF or SVG file.")
    return given | {"logo": _logo_address(Path(logo)) if logo else ""}


def with_masthead(page: bytes, chosen: Mapping[str, str]) -> bytes:
    """A page with this title and logo, in place of any that it had.

    The logo is an image element, in which even an SVG file runs no script and fetches nothing.
    """
    parts = {"logo": _LOGO, "title": _TITLE}
    html = "".join(part.format(chosen[name]) for name, part in parts.items() if chosen.get(name))
    filled = f"<header><!--masthead-->{html}<!--/masthead-->" if html else "<header>"
    return _SLOT.sub(lambda _: filled.encode(errors="replace"), page, count=1)


def _logo_address(file: Path) -> str:
    is_svg = file.suffix.lower() == ".svg"
    largest = _LARGEST_SVG if is_svg else _LARGEST_FILE
    try:
        with file.open("rb") as opened:
            content = opened.read(largest + 1)
    except OSError as error:
        raise DataError(f"Cannot open the logo {file}: {error.strerror}.") from None
    if len(content) > largest:
        raise DataError(f"The logo {file} is over {largest // 1000:,} kB. Give a smaller file.")
    image = _checked_svg(content) if is_svg else _small_png(content)
    if not image:
        raise DataError(f"The logo {file} is not an image. Give a PNG, JPEG, GIF or SVG file.")
    return data_address("svg" if is_svg else "png", image)


def _checked_svg(content: bytes) -> bytes:
    try:
        is_svg = ElementTree.fromstring(content).tag == "{http://www.w3.org/2000/svg}svg"
    except (ElementTree.ParseError, ValueError, LookupError):
        return b""
    return content if is_svg else b""


def _small_png(content: bytes) -> bytes:
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "GIF"]) as opened:
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return b""
    image.thumbnail(_LARGEST_PIXELS)
    image.save(small := io.BytesIO(), "png", optimize=True)
    return small.getvalue()
