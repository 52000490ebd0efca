"""Pages: an executed notebook as a publication, with no code, no script and nothing to fetch."""

import base64
import json
import re
from collections.abc import Iterator, Mapping
from functools import cache
from html import escape
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

import jinja2
import mistune
from markupsafe import Markup

from wqlib import __version__
from wqlib.data.text import count, listing
from wqlib.reports.folder import paths

LAYOUTS = Path(__file__).with_name("layouts")
_IMAGES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


def render(layout: str, **content: Any) -> bytes:
    """Fill one of the layouts. Any text that is not Markup is escaped."""
    return _environment().get_template(layout).render(content).encode(errors="replace")


def report_page(
    notebook: Mapping[str, Any], attachments: list[str], frame: Mapping[str, Any]
) -> bytes:
    """The page of a notebook that has run. `frame` is what stands above and below its content."""
    cells = [c for c in notebook["cells"] if "remove-cell" not in c["metadata"].get("tags", ())]
    body = "\n".join(part for cell in cells for part in _cell_html(cell))
    # The frame gives the template's title, which a notebook usually opens with too.
    body = re.sub(r"\A\s*<h1>.*?</h1>", "", body, count=1, flags=re.DOTALL)
    warned = any(o.get("name") == "stderr" for cell in cells for o in cell.get("outputs", ()))
    return render("report.html", body=Markup(body), attachments=attachments, warned=warned, **frame)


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
    environment.filters["runs"] = lambda items, name: groupby(items, attrgetter(name))
    environment.globals |= {"version": __version__, "paths": paths}
    return environment


@cache
def _markdown() -> Any:
    return mistune.create_markdown(escape=False, plugins=["table", "strikethrough"])


def _cell_html(cell: Mapping[str, Any]) -> Iterator[str]:
    if cell["cell_type"] == "markdown":
        source = cell["source"]
        for name, bundle in cell.get("attachments", {}).items():
            source = source.replace(f"attachment:{name}", _image_address(bundle) or "")
        yield _markdown()(source)
    for output in cell.get("outputs", ()):
        if output.get("name") == "stdout":
            yield _preformatted(output["text"])
        elif "data" in output:
            yield _output_html(output["data"], output.get("metadata", {}))


def _output_html(bundle: Mapping[str, Any], metadata: Mapping[str, Any]) -> str:
    if "text/html" in bundle:
        return str(bundle["text/html"])
    if "text/markdown" in bundle:
        return str(_markdown()(bundle["text/markdown"]))
    if address := _image_address(bundle):
        about: Any = next((metadata[kind] for kind in _IMAGES if kind in metadata), {})
        return f'<figure><img src="{address}" alt="{escape(about.get("alt", "Figure"))}"></figure>'
    return _preformatted(bundle.get("text/plain", ""))


def _image_address(bundle: Mapping[str, Any]) -> str | None:
    for kind in _IMAGES:
        if kind in bundle:
            content = "".join(bundle[kind])
            if kind.endswith("xml"):  # the one kind that a notebook holds as text
                content = base64.b64encode(content.encode()).decode()
            return f"data:{kind};base64,{escape(content.replace(chr(10), ''))}"
    return None


def _preformatted(text: str) -> str:
    return f"<pre>{escape(_COLOUR_CODES.sub('', text))}</pre>" if text.strip() else ""
