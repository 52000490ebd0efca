"""Values and calls written as Python, for a user to read and to run."""

import json
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

_WIDTH = 88


def literal(value: Any) -> str:
    """A plain value as Python. Users' text enters a script in no other way.

    >>> print(literal({"site": 'St "A"', "years": (1, None)}))
    {"site": "St \\"A\\"", "years": [1, None]}
    """
    if isinstance(value, str | PathLike):
        text = str(fspath(value))
        return json.dumps(text, ensure_ascii=False) if text.isprintable() else repr(text)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    return repr(value)


def call(function: str, /, *arguments: str, **options: Any) -> str:
    """A call with `arguments`, which are Python already, and `options`, which are values.

    >>> call("wq.read", "path", unit="mg/L")
    'wq.read(path, unit="mg/L")'
    """
    parts = [*arguments, *(f"{name}={literal(value)}" for name, value in options.items())]
    if len(line := f"{function}({', '.join(parts)})") <= _WIDTH - len("result = "):
        return line
    return f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"
