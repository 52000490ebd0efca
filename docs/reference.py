"""Write the reference for Python and for the commands, from the docstrings and the --help."""

import inspect
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import wqlib as wq
from wqlib.cli import main


def public() -> Iterator[tuple[str, Any]]:
    """Every public function and class, by the name under which a program finds it."""
    for name in wq.__all__:
        value = getattr(wq, name)
        if inspect.ismodule(value):
            yield from ((f"wqlib.{name}.{x}", getattr(value, x)) for x in value.__all__)
        else:
            yield f"wqlib.{name}", value


def results() -> list[type]:
    """The classes of wqlib that public functions return, and those that these hold or return."""
    named = [value for _, value in public()]
    found = list(named)
    for value in found:
        for owner, hint in _hints(value):
            for word in re.findall(r"[\w.]+", hint if isinstance(hint, str) else repr(hint)):
                module, _, name = word.rpartition(".")
                kind = getattr(sys.modules.get(module or owner.__module__), name, None)
                if inspect.isclass(kind) and kind.__module__.startswith("wqlib."):
                    found += [] if kind in found else [kind]
    return found[len(named) :]


def members(kind: type) -> dict[str, Any]:
    """The public methods and properties that wqlib gives a class."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("wqlib.")]
    found = {name: value for base in own for name, value in vars(base).items() if name[0] != "_"}
    getters = {n: getattr(v, "fget", None) or getattr(v, "func", v) for n, v in found.items()}
    return {name: value for name, value in getters.items() if inspect.isfunction(value)}


def write_python(folder: Path) -> None:
    """A page for each of the functions, the classes, the figures and the statistics."""
    pages = {
        "Functions": ["Each is used as `wq.NAME`.\n"],
        "Classes": ["The first are used as `wq.NAME`. The rest are what the analyses return.\n"],
        "Figures": ["Each is used as `wq.plot.NAME`.\n"],
        "Statistics": ["Each is used as `wq.stats.NAME`.\n"],
    }
    for name, value in sorted(public(), key=lambda pair: pair[0].lower()):
        page = {"plot": "Figures", "stats": "Statistics"}.get(name.split(".")[-2], "Functions")
        pages["Classes" if inspect.isclass(value) else page].append(_entry(name, value))
    for kind in sorted(results(), key=lambda kind: kind.__name__):
        pages["Classes"].append(_entry(f"{kind.__module__}.{kind.__name__}", kind, made=True))
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for number, (title, entries) in enumerate(pages.items(), start=1):
        text = "\n".join([title, "=" * len(title), "", *entries])
        (folder / f"{number}-{title.lower()}.rst").write_text(text, encoding="utf-8")


def commands() -> str:
    """The --help of each command, as Markdown."""
    top, sections = click.Context(main, info_name="wqlib", terminal_width=90), []
    for name in main.list_commands(top):
        command = main.get_command(top, name)
        text = click.Context(command, top, name).get_help()
        sections.append(f"\n## wqlib {name}\n\n```text\n{text}\n```\n")
    return "".join(sections)


def _hints(value: Any) -> Iterator[tuple[Any, Any]]:
    if inspect.isclass(value):
        fields = inspect.get_annotations(value)
        yield from ((value, hint) for name, hint in fields.items() if name[0] != "_")
    for function in members(value).values() if inspect.isclass(value) else [value]:
        yield function, function.__annotations__.get("return")


def _entry(name: str, value: Any, made: bool = False) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    lines = [f".. autoclass:: {name}{'()' if made else ''}"]
    if names := ", ".join(members(value)):
        lines += [f"   :members: {names}", "   :inherited-members:"]
    return "\n".join([*lines, ""])
