"""Pages: an executed notebook as a publication, with no code, no script and nothing to fetch."""

import base64
import json
import re
from collections.abc import Iterator, Mapping
from functools import cache
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import mistune
from markupsafe import Markup

from wqlib import __version__
from wqlib.data.text import count, listing
from wqlib.findings.words import capitalised
from wqlib.reports.folder import paths
from wqlib.reports.pages.marks import COLOURS
from wqlib.reports.publication import (
    HEADING,
    IMAGES,
    OFF_THE_PAGE,
    ROW,
    Publication,
    data_address,
    lead_figure,
    tags,
)

LAYOUTS = Path(__file__).with_name("layouts")
_NOT_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


def render(layout: str, **content: Any) -> bytes:
    """Fill one of the layouts. Any text that is not Markup is escaped."""
    return _environment().get_template(layout).render(content).encode(errors="replace")


def report_page(
    notebook: Mapping[str, Any], attachments: list[str], frame: Mapping[str, Any]
) -> bytes:
    """The page of a notebook that has run. `frame` is what stands above and below its content."""
    cells = [cell for cell in notebook["cells"] if not tags(cell) & OFF_THE_PAGE]
    body = cells_html(cells)
    warned = any(o.get("name") == "stderr" for cell in cells for o in cell.get("outputs", ()))
    content = {"finding": Markup(Publication.of(notebook).html), "body": Markup(body)}
    return render("report.html", **content, attachments=attachments, warned=warned, **frame)


def cells_html(cells: list[Any]) -> str:
    """What cells that have run put on a page, apart from their findings."""
    return "\n".join(_sections([cell for cell in cells if not tags(cell) & OFF_THE_PAGE]))


def lead_file(notebook: Mapping[str, Any]) -> tuple[str, str, bytes] | None:
    """The file name, the caption and the content of a notebook's lead figure, if it has one."""
    output = lead_figure(notebook)
    if output is None:
        return None
    kind, content = _image(output["data"])
    caption = str(_about_image(output.get("metadata", {}))["alt"])
    return f"lead-figure.{IMAGES[kind]}", caption, content


def setting_text(value: object) -> str:
    """A setting as it would be typed after `--set NAME=`."""
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(LAYOUTS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"setting": setting_text, "listing": listing, "of": count}
    environment.filters |= {"capital": capitalised, "svg_address": _svg_address}
    environment.globals |= {"version": __version__, "paths": paths, "colours": COLOURS}
    return environment


def _svg_address(svg: str) -> str:
    return data_address("svg", _NOT_XML.sub(" ", svg).strip().encode(errors="replace"))


@cache
def _markdown() -> Any:
    return mistune.create_markdown(escape=False, plugins=["table", "strikethrough"])


def _sections(cells: list[Mapping[str, Any]]) -> Iterator[str]:
    """The cells in order, with each run of folded ones behind its first heading."""
    titled = False
    for folded, run in groupby(cells, key=lambda cell: "folded" in tags(cell)):
        parts = [part for cell in run for part in _cell_parts(cell) if part.html]
        # The frame gives the template's title, which a notebook usually opens with too.
        if parts and not titled:
            titled, parts = True, parts[1:] if parts[0].level == 1 else parts
        if folded and parts:
            first = next((part for part in parts if part.level), _Part("Details"))
            inside = "\n".join(part.html for part in parts if part is not first)
            yield f'<details class="fold"><summary>{first.html}</summary>{inside}</details>'
        else:
            yield from (part.html for part in parts)


class _Part(NamedTuple):
    """A piece of a page, with its level if it is a heading."""

    html: str
    level: int = 0


def _cell_parts(cell: Mapping[str, Any]) -> Iterator[_Part]:
    if cell["cell_type"] == "markdown":
        source = "".join(cell["source"])
        for name, bundle in cell.get("attachments", {}).items():
            source = source.replace(f"attachment:{name}", _image_address(bundle) or "")
        _, state = _markdown().parse(source)
        for block in state.tokens:
            level = block["attrs"]["level"] if block["type"] == "heading" else 0
            yield _Part(_markdown().renderer([block], state), level)
    for output in cell.get("outputs", ()):
        about = output.get("metadata", {})
        if output.get("name") == "stdout":
            yield _Part(_preformatted("".join(output["text"])))
        elif "data" in output and ROW not in about:
            yield _Part(_output_html(output["data"], about), 2 if HEADING in about else 0)


def _output_html(bundle: Mapping[str, Any], metadata: Mapping[str, Any]) -> str:
    if "text/html" in bundle:
        return "".join(bundle["text/html"])
    if "text/markdown" in bundle:
        return str(_markdown()("".join(bundle["text/markdown"])))
    if address := _image_address(bundle):
        return _figure_html(address, _about_image(metadata))
    return _preformatted("".join(bundle.get("text/plain", "")))


def _figure_html(address: str, about: Mapping[str, Any]) -> str:
    """A figure and a link that saves it. Both hold the image, so the page can be mailed alone."""
    width = f' width="{escape(str(about["width"]))}"' if "width" in about else ""
    return (
        f'<figure><div tabindex="0"><img src="{address}" alt="{escape(str(about["alt"]))}"{width}>'
        f'</div><a download="figure" href="{address}">Save for print</a></figure>'
    )


def _about_image(metadata: Mapping[str, Any]) -> dict[str, Any]:
    return {"alt": "Figure"} | next((metadata[kind] for kind in IMAGES if kind in metadata), {})


def _image(bundle: Mapping[str, Any]) -> tuple[str, bytes]:
    kind = next(kind for kind in IMAGES if kind in bundle)
    content = "".join(bundle[kind])
    # SVG is the one kind that a notebook holds as text.
    return kind, content.encode() if kind.endswith("xml") else base64.b64decode(content)


def _image_address(bundle: Mapping[str, Any]) -> str | None:
    if not IMAGES.keys() & bundle.keys():
        return None
    kind, content = _image(bundle)
    return data_address(IMAGES[kind], content)


def _preformatted(text: str) -> str:
    return f"<pre>{escape(_COLOUR_CODES.sub('', text))}</pre>" if text.strip() else ""
