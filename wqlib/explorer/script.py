"""The lines of Python behind a tab, which are both shown and run."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

import wqlib

_WIDTH = 88
Steps = tuple[tuple[str, str], ...]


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

    >>> call("wq.trend", "record", seasons="quarter")
    'wq.trend(record, seasons="quarter")'
    """
    parts = [*arguments, *(f"{name}={literal(value)}" for name, value in options.items())]
    if len(line := f"{function}({', '.join(parts)})") <= _WIDTH - len("result = "):
        return line
    return f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


@dataclass(frozen=True)
class Shown:
    """An expression for `wq.show`, and the caption under it."""

    expression: str
    caption: str = ""


@dataclass(frozen=True)
class Script:
    """`steps` are names and their expressions. `doing` is what to say while they run."""

    steps: Steps
    shown: tuple[Shown, ...] = ()
    doing: str = "Working"

    def text(self, opening: str) -> str:
        """The whole script, after the line `opening`, which accounts for the name `data`."""
        steps = [f"{name} = {expression}" for name, expression in self.steps]
        shows = [f"wq.show({shown.expression})" for shown in self.shown]
        return "\n".join(["import wqlib as wq", "", opening, *steps, *shows])

    def run(
        self, data: Any, known: dict[Steps, Any], wanted: Callable[[], bool] = lambda: True
    ) -> dict[str, Any]:
        """Run the steps for as long as they are `wanted`, and return the names that they made.

        `known` holds the values of the last run on these data, by the steps that led to each.
        """
        names = {"wq": wqlib, "data": data}
        for steps in [steps for steps in known if steps != self.steps[: len(steps)]]:
            del known[steps]
        for i, (name, expression) in enumerate(self.steps, 1):
            if not wanted():
                break
            if self.steps[:i] not in known:
                known[self.steps[:i]] = eval(expression, names)
            names[name] = known[self.steps[:i]]
        return names
