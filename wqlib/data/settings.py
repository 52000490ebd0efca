"""The settings file, `wqlib.toml`: what a team would otherwise type again every year."""

import tomllib
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from wqlib.data.errors import DataError, check_path
from wqlib.data.versions import check_format

FORMAT_VERSION = 1
DEFAULT_FILE = "wqlib.toml"
BUNDLED = "wqlib:"  # how the name of a file that comes with wqlib starts
_SECTIONS = ("read", "parameters", "templates")
FILE_OPTIONS = ("flow", "sites")


@dataclass(frozen=True)
class Settings:
    """The three tables of a settings file.

    Attributes
    ----------
    read : dict
        Keyword arguments of `wq.read`. Files are given relative to the settings file, and held
        here as paths that open from anywhere.
    parameters : dict
        Values for every template that declares the name, and for `wqlib trends`.
    templates : dict of dict
        Values for one template, by its name. They win over `parameters`.
    path : Path or None
        The file, if there was one.
    """

    read: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    templates: dict[str, dict[str, Any]] = field(default_factory=dict)
    path: Path | None = None

    def file(self, name: str) -> str:
        """The path of a file that the settings name, which is relative to their own."""
        if self.path is None or name.startswith(BUNDLED):
            return name
        return str(self.path.absolute().parent / name)


def load_settings(path: str | PathLike[str] | None = None) -> Settings:
    """Read a settings file. With no `path`, read ./wqlib.toml if there is one."""
    if path is None and not Path(DEFAULT_FILE).is_file():
        return Settings()
    path = check_path("settings", DEFAULT_FILE if path is None else path)
    content = _parse(path)
    check_format(path, content.pop("format_version", 1), FORMAT_VERSION)
    for name, table in content.items():
        if name not in _SECTIONS or not isinstance(table, dict):
            raise DataError(
                f"{path}: {name!r} has no meaning here. Put each setting under one of the "
                "headings [read], [parameters] or [templates.NAME]."
            )
    read, parameters, templates = (content.get(name, {}) for name in _SECTIONS)
    for name, table in templates.items():
        if not isinstance(table, dict):
            raise DataError(
                f"{path}: {name!r} stands directly under [templates]. Put it under "
                "[templates.NAME] for one template, or under [parameters] for all."
            )
    if "source" in read:
        raise DataError(f"{path}: [read] source has no meaning. Give the samples to the command.")
    for option in FILE_OPTIONS:
        if option in read:
            read[option] = _beside(path, option, read[option])
    return Settings(read, parameters, templates, path)


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise DataError(f"Cannot open the settings file {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise DataError(f"{path} is not UTF-8 text. Save it again with that encoding.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and a Windows path needs "
            "single quotes or forward slashes."
        ) from None


def _beside(settings: Path, option: str, given: object) -> Path | list[Path]:
    folder = settings.absolute().parent
    if isinstance(given, str):
        return folder / given
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        return [folder / name for name in given]
    raise DataError(
        f"{settings}: [read] {option} must be a file name in quotes, or a list of them."
    )
