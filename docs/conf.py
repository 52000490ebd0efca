"""Build the manual's site: sphinx-build -W docs build/manual

The pages are plain Markdown, so that they also read well in the repository. The menus follow from
their links, and the reference and the gallery are written afresh by each build.
"""

import os
import re
import shutil
import sys
from pathlib import Path

from sphinx.application import Sphinx

import wqlib

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS))

import reference  # noqa: E402

project, release = "wqlib", wqlib.__version__
extensions = ["sphinx.ext.autodoc", "numpydoc", "myst_nb"]
html_theme, html_title = "furo", "wqlib"
html_show_copyright = html_copy_source = False
default_role = "literal"
add_module_names = False
toc_object_entries_show_parents = "hide"

autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# The test suite checks the notebooks' stored outputs against a new run.
nb_execution_mode = "off"


def fill_gallery(app: Sphinx) -> None:
    gallery = DOCS / "gallery"
    shutil.rmtree(gallery, ignore_errors=True)
    unwanted = shutil.ignore_patterns(".*", "my_*", "*.py", "__pycache__")
    for folder in ("templates", "notebooks"):
        shutil.copytree(DOCS.parent / folder, gallery / folder, ignore=unwanted)
    for path in gallery.rglob("*.ipynb"):
        text = re.sub(r"\]\((\.\./)+docs/", "](/", path.read_text(encoding="utf-8"))
        # A batch leaves such a cell off its page; here it is part of the explanation.
        path.write_text(text.replace('"remove-cell"', '"off-page"'), encoding="utf-8")


def add_menus(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the index a menu for each section's links, and NAME.md one of the folder NAME."""
    if (DOCS / f"{name}.ipynb").exists():
        return
    gallery = os.path.relpath(DOCS / "gallery", (DOCS / name).parent).replace(os.sep, "/")
    text = re.sub(r"\]\((?:\.\./)+(templates|notebooks)/", rf"]({gallery}/\1/", source[0])
    if name == "index":
        for caption, section in re.findall(r"^## (.*)\n([^#]*)", text, re.M):
            text += menu(re.findall(r"\]\(([\w-]+)\.md\)", section), f":caption: {caption}")
    elif (DOCS / name).is_dir():
        linked = re.findall(rf"\]\(({name}/[\w/-]+)\.(?:md|ipynb)\)", text)
        files = sorted(p for p in (DOCS / name).rglob("*") if p.suffix in (".md", ".rst", ".ipynb"))
        pages = [path.relative_to(DOCS).with_suffix("").as_posix() for path in files]
        text += menu([*dict.fromkeys(linked + pages)])
    source[0] = text + (reference.commands() if name == "commands" else "")


def menu(pages: list[str], option: str = "") -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", option, "", *pages, "```\n"])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", fill_gallery)
    app.connect("builder-inited", lambda app: reference.write_python(DOCS / "python"))
    app.connect("source-read", add_menus)
