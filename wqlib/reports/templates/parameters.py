"""A template's parameters: what its cell declares, and the values that may be given for them."""

import ast
import datetime as dt
import difflib
import io
import json
import math
import re
import tokenize
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from wqlib.data.errors import DataError
from wqlib.data.text import listing

_KINDS = {
    "str": str, "int": int, "float": float, "bool": bool, "list": list, "tuple": list,
    "Sequence": list, "dict": dict, "Mapping": dict,
}  # fmt: skip
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None, "null": None}


class Typed(str):
    """Text typed on a command line, which each template reads as the type that it declares."""


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell, `name: annotation = default  # comment`.

    Papermill overlooks a line whose annotation holds | or quotes. Such a type may stand, without
    spaces, at the start of the comment: `name = default  # type: int|None  comment`.

    Examples
    --------
    >>> (years,) = parse_cell("years: list[int] | None = None  # Lengths of the plan")
    >>> years.comment, years.convert(Typed("5,10")), years.convert(range(2))
    ('Lengths of the plan', [5, 10], [0, 1])
    """

    name: str
    annotation: str
    default: Any
    comment: str

    @property
    def kinds(self) -> tuple[type, ...]:
        """The plain types that the annotation allows; none where it does not say."""
        kinds = [_kind(part) for part in _alternatives(self.annotation)]
        return () if object in kinds else tuple(dict.fromkeys(kinds))

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values allowed by an annotation such as `Literal["exact", "lwp"]`, if it is one."""
        parts = _alternatives(self.annotation)
        return tuple(parts) if not any(isinstance(part, ast.AST) for part in parts) else ()

    def convert(self, given: object) -> Any:
        """`given` as a plain value that papermill passes intact, if this parameter can take it."""
        value = self._read(str(given)) if isinstance(given, Typed) else _plain(self.name, given)
        if not self._allows(value):
            raise DataError(f"{self.name} cannot be {given!r}: it is declared {self.annotation}.")
        return value

    def _allows(self, value: object) -> bool:
        if self.choices:
            return value in self.choices
        kinds = self.kinds
        return not kinds or type(value) in kinds or (type(value) is int and float in kinds)

    def _read(self, text: str) -> Any:
        if not self.annotation and isinstance(self.default, str):
            return text
        value = _literal(text)
        items = [item.strip() for item in text.split(",")]
        if not isinstance(value, list) and list in self.kinds and str not in self.kinds:
            if value is None and self._allows(None):
                return None
            return items if "[str" in self.annotation else [_literal(item) for item in items]
        return value if self._allows(value) else text


def as_stored(given: object) -> object:
    """A value of a settings file. TOML cannot write None, so "none" means what it does typed."""
    return Typed(given) if isinstance(given, str) and given.lower() == "none" else given


def parse_assignments(texts: Iterable[str]) -> dict[str, Typed]:
    """The values given on a command line, each as NAME=VALUE."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise DataError(f"Cannot read --set {text!r}. Write NAME=VALUE, such as seed=1.")
        values[name.strip()] = Typed(value.strip())
    return values


def check_name(name: str, options: Mapping[str, Iterable[str]], source: str = "") -> None:
    """Refuse a name that is none of the `options` of some templates. `source` opens the message."""
    known = sorted({option for declared in options.values() for option in declared})
    if name in known:
        return
    if name in ("data", "site", "parameter"):
        raise DataError(f"{source}{name} is set by the runner. Use --site and --parameter.")
    if name == "flow":
        raise DataError(f"{source}flow is read with the samples. Use --flow, or flow under [read].")
    close = difflib.get_close_matches(name, known, n=1)
    cure = f"Did you mean {close[0]!r}?" if close else "`wqlib templates` lists the parameters."
    raise DataError(f"{source}{name!r} is not a parameter of {listing(options)}. {cure}")


def parse_cell(source: str) -> tuple[Parameter, ...]:
    """The parameters that a cell declares. It may hold only imports and plain values."""
    try:
        statements = ast.parse(source).body
        tokens = list(tokenize.generate_tokens(io.StringIO(source).readline))
    except (SyntaxError, ValueError, tokenize.TokenError) as error:
        raise DataError(f"its parameters cell is not valid Python: {error}") from None
    comments = {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}
    lines = [line for line in statements if not isinstance(line, ast.Import | ast.ImportFrom)]
    return tuple(_declared(line, comments) for line in lines)


def with_values(source: str, values: Mapping[str, Any]) -> str:
    """A parameters cell with `values` in place of its defaults.

    >>> with_values('site: str = "Ōtaki"; years = 5  # How many', {"site": "It's", "years": [1]})
    'site: str = "It\\'s"; years = [1]  # How many'
    """
    lines = source.encode().splitlines(keepends=True)  # columns are counted in bytes
    for statement in reversed(ast.parse(source).body):
        match statement:
            case ast.AnnAssign(ast.Name(name), _, old) | ast.Assign([ast.Name(name)], old):
                if old is not None and name in values:
                    first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
                    before, after = (
                        lines[first][: old.col_offset],
                        lines[last][old.end_col_offset :],
                    )
                    lines[first : last + 1] = [before + repr(values[name]).encode() + after]
    return b"".join(lines).decode()


def _declared(statement: ast.stmt, comments: dict[int, str]) -> Parameter:
    lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
    comment = " ".join(comments[line] for line in lines if line in comments)
    with suppress(ValueError, TypeError, SyntaxError):
        match statement:
            case ast.AnnAssign(ast.Name(name), annotation, value) if value:
                default = _plain(name, ast.literal_eval(value))
                return Parameter(name, ast.unparse(annotation), default, comment)
            case ast.Assign([ast.Name(name)], value):
                typed = re.fullmatch(r"type:\s*(\S+)\s*(.*)", comment)
                kind = ast.unparse(ast.parse(typed[1], mode="eval")) if typed else ""
                comment = typed[2] if typed else comment
                return Parameter(name, kind, _plain(name, ast.literal_eval(value)), comment)
    raise DataError(
        f"line {statement.lineno} of its parameters cell is not a name with a plain value, such "
        "as `years: int = 10`. Move calculations to a later cell"
    )


def _alternatives(annotation: str) -> list[Any]:
    """The members of a union, as syntax; but None and the members of a Literal as values."""

    def members(node: ast.expr) -> list[Any]:
        match node:
            case ast.BinOp(left, ast.BitOr(), right):
                return members(left) + members(right)
            case ast.Constant(None):
                return [None]
            case ast.Subscript(base, inner) if ast.unparse(base).endswith("Literal"):
                with suppress(ValueError):
                    values = ast.literal_eval(inner)
                    return list(values) if isinstance(values, tuple) else [values]
        return [node]

    return members(ast.parse(annotation, mode="eval").body) if annotation else []


def _kind(member: object) -> type:
    if not isinstance(member, ast.AST):
        return type(member)
    return _KINDS.get(ast.unparse(member).partition("[")[0], object)


def _literal(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text.isdigit() and text != "0" and text.startswith("0"):
        return text  # a code, not a number
    for read in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return _plain("", read(text))
    return text


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    if hasattr(value, "columns"):  # iterating over a table would give only its headings
        raise DataError(
            f"{name} cannot be a table. Give text, a number, or a list or dict of them."
        )
    if hasattr(value, "tolist"):
        return _plain(name, value.tolist())
    if value is None or type(value) in (bool, int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, str | PathLike):
        return str(fspath(value))
    if isinstance(value, Mapping):
        return {str(key): _plain(name, item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [_plain(name, item) for item in value]
    raise DataError(f"{name} cannot be {value!r}. Give text, a number, or a list or dict of them.")
