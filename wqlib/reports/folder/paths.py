"""Where things go in a report folder. Users' text never reaches a path as it stands."""

import hashlib
import posixpath
import re
import unicodedata
from urllib.parse import quote

INDEX = "index.html"
MANIFEST = "manifest.json"
WORKBOOK = "results.xlsx"
SET_ASIDE = "set_aside.csv"
DATA = "data.wqdata"
PREVIOUS = "previous.json"
CHANGES = "changes.csv"
WORD = "report.docx"
SITES = "sites.geojson"
BOUNDARIES = "map-background.geojson"
RETIRED = "retired"
EDITED = f"{RETIRED}/edited"
FAILED = "failed"  # the folder, beside a report, of a notebook that did not come to its end
_LONGEST = 28  # leaves room in the 260 characters that Windows allows a path


def slug(name: str) -> str:
    """A file name for `name` that is safe on any system, and the same in every run.

    The hash keeps apart names that differ only in case or punctuation, and makes a device name
    such as CON harmless. It is longer where the letters say less.

    >>> slug("Mill Creek")[:11], len(slug("Mill Creek")), slug("../..").isalnum()
    ('mill-creek-', 17, True)
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = "-".join(re.findall("[a-z0-9]+", plain.lower()))
    telling = name.isascii() and 0 < len(words) <= _LONGEST
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[: 6 if telling else 12]
    return f"{words[:_LONGEST].rstrip('-')}-{digest}".lstrip("-")


def job_stem(template: str, site: str | None, parameter: str | None) -> str:
    """The path of a job's files, without a suffix."""
    top = "sites" if site is not None else "parameters" if parameter is not None else "network"
    return "/".join([top, *(slug(n) for n in (site, parameter) if n is not None), template])


def beside(notebook: str, ending: str) -> str:
    """The path of something that belongs to a notebook, such as its data.

    >>> beside("network/mine (2).ipynb", ".wqdata")
    'network/mine (2).wqdata'
    """
    return notebook.removesuffix(".ipynb") + ending


def is_device(name: str) -> bool:
    """Whether Windows keeps a file name for a device, whatever its suffix."""
    return bool(re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name.partition(".")[0].strip(), re.I))


def site_page(site: str) -> str:
    """The path of a site's own page."""
    return f"sites/{slug(site)}.html"


def results_table(template: str, name: str = "") -> str:
    """The path of a template's table of results, or of another that it published under `name`."""
    word = name if re.fullmatch(f"[a-z0-9_]{{0,{_LONGEST}}}", name) else slug(name)
    return f"results/{template}.{word}.csv" if word else f"results/{template}.csv"


def link(target: str, page: str = INDEX) -> str:
    """The address of the file `target` as seen from `page`.

    >>> link("results/my table.csv", "sites/a.html")
    '../results/my%20table.csv'
    """
    return quote(posixpath.relpath(f"/{target}", f"/{posixpath.dirname(page)}"))
