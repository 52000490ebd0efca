"""Run the manual's examples, and keep the figures that its pages show.

    python scripts/refresh_figures.py [PAGE...]

An example saves NAME.png in its working folder, and its page shows figures/NAME.png.
"""

import contextlib
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from PIL import Image

from wqlib.data.demo import FOLDER

DOCS = Path(__file__).resolve().parent.parent / "docs"


def refresh(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    if not (names := re.findall(r"\]\(figures/([\w-]+\.png)\)", text)):
        return
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
        exec("\n".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)), {})
        for name in filter(lambda name: Path(name).exists(), names):
            with Image.open(name) as image:
                small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
            small.save(DOCS / "figures" / name, optimize=True)


if __name__ == "__main__":
    matplotlib.use("agg")
    for page in [Path(name).resolve() for name in sys.argv[1:]] or sorted(DOCS.glob("*.md")):
        refresh(page)
