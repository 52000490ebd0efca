"""Water-quality trends, from the monitoring file you have to a folder of reports.

`__init__.pyi` lists the whole public surface. Each name loads on first use, which keeps
`import wqlib` and the command line quick.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.2.0"

_STUB = Path(__file__).with_name("__init__.pyi").read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (wqlib\.\S+) import (\w+)", _STUB)}
_MODULES = {"plot": "wqlib.plots", "stats": "wqlib.stats"}

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(_MODULES[name])
    if name not in _HOMES:
        raise AttributeError(f"module 'wqlib' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
