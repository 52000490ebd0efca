"""Find templates in the package, in installed plugins and in the user's folders."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import metadata, resources
from importlib.resources.abc import Traversable
from os import PathLike
from pathlib import Path
from typing import Any

from wqlib.data.errors import DataError
from wqlib.data.settings import Settings
from wqlib.data.text import listing
from wqlib.reports.folder.paths import is_device
from wqlib.reports.publication import Publication
from wqlib.reports.templates.parameters import Parameter, as_stored, check_name, parse_cell

GROUP = "wqlib.templates"
BUILT_IN = "built in"
# The parameters by which the runner tells a template of each scope what to work on.
SCOPES = {
    "record": ("site", "parameter"),
    "site": ("site",),
    "parameter": ("parameter",),
    "dataset": (),
}
NEEDS = {
    "daily_flow": "daily flow",
    "several_sites": "more than one site",
    "several_parameters": "more than one parameter",
}
# What a parameter may name: another record, other sites or a file, which the report is then given;
# parameters, whose names are only checked; or a file of daily flow, for use outside the runner.
INPUTS = ("record", "sites", "file", "parameters", "flow")
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_LAST = 1000


@dataclass(frozen=True)
class Template:
    """A notebook that the runner can use.

    Attributes
    ----------
    origin : str
        "built in", a plugin's name and version, or "your folder".
    parameters : dict
        Everything that its parameters cell declares, by name.
    metadata : dict
        The entry "wqlib" of its notebook metadata.
    notebook : str
        The notebook as JSON, with its cells' tags and without outputs.
    columns : tuple of str
        The names that it published when it was last saved, if it was saved with outputs.
    """

    name: str
    title: str
    scope: str
    needs: tuple[str, ...]
    order: float
    fresh_kernel: bool
    origin: str
    parameters: dict[str, Parameter]
    metadata: dict[str, Any] = field(repr=False)
    notebook: str = field(repr=False)
    columns: tuple[str, ...] = field(repr=False)

    @property
    def options(self) -> dict[str, Parameter]:
        """The parameters that a user may set: all but those that the runner fills."""
        filled = ("data", *SCOPES[self.scope], *self.inputs("flow"))
        return {name: given for name, given in self.parameters.items() if name not in filled}

    def inputs(self, kind: str) -> list[str]:
        """The parameters whose values name a thing of this kind, which is one of `INPUTS`."""
        return [name for name, named in self.metadata.get("inputs", {}).items() if named == kind]

    def values(self, settings: Settings, given: Mapping[str, Any]) -> dict[str, Any]:
        """The values chosen for it. The caller wins over the file, and TEMPLATE.NAME over NAME."""
        prefix = f"{self.name}."
        own = {key.removeprefix(prefix): v for key, v in given.items() if key.startswith(prefix)}
        stored = settings.parameters | settings.templates.get(self.name, {})
        values = {name: as_stored(value) for name, value in stored.items()}
        files = self.inputs("file")
        values |= {n: settings.file(v) for n, v in values.items() if n in files and type(v) is str}
        values |= {**given, **own}
        tables = {n: v for n, v in values.items() if n in files and hasattr(v, "to_csv")}
        try:
            return {
                name: tables[name] if name in tables else option.convert(values[name])
                for name, option in self.options.items()
                if name in values
            }
        except DataError as error:
            raise DataError(f"In the template {self.name}, {error}") from None


@dataclass(frozen=True)
class Catalogue:
    """The usable templates in listing order, and a sentence on each broken one; both by name."""

    templates: dict[str, Template]
    broken: dict[str, str]

    def choose(self, names: Iterable[str]) -> list[Template]:
        """The templates called `names`, or all of them for no names."""
        wanted = [name.removesuffix(".ipynb") for name in names]
        for name in wanted:
            if name not in self.templates:
                known = listing(self.templates, most=20)
                unknown = f"There is no template {name!r}. The templates are: {known}."
                raise DataError(self.broken.get(name, unknown))
        return [t for t in self.templates.values() if t.name in wanted or not wanted]

    def check_names(
        self, running: list[Template], settings: Settings, given: Mapping[str, Any]
    ) -> list[str]:
        """Refuse a name that nothing takes, since a misspelt one would leave the default in force.

        Returns a notice for each table of the settings file whose template is not here.
        """

        def check(names: Iterable[str], templates: Iterable[Template], source: str = "") -> None:
            options = {template.name: template.options for template in templates}
            for name in names:
                check_name(name, options, source)

        for key in given:
            template, _, name = key.rpartition(".")
            check([name], self.choose([template]) if template else running)
        source = f"{settings.path or 'Settings'}: "
        check(settings.parameters, self.templates.values(), source)
        for name in settings.templates.keys() & self.templates.keys():
            check(settings.templates[name], [self.templates[name]], source)
        unknown = [name for name in settings.templates if name not in self.templates]
        return [f"{source}[templates.{n}] is unused: there is no such template." for n in unknown]


def find_templates(folders: Iterable[str | PathLike[str]] = ()) -> Catalogue:
    """Every template there is. One in `folders` takes the place of any other of its name."""
    found: dict[str, Template] = {}
    broken: dict[str, str] = {}
    files = [(file, BUILT_IN, False) for file in _notebooks(_built_in_folder())]
    files += [(file, origin, False) for file, origin in _plugin_files(broken)]
    files += [(file, "your folder", True) for folder in folders for file in _folder_files(folder)]
    for file, origin, replaces in files:
        name = file.name.removesuffix(".ipynb")
        if replaces:
            found.pop(name, None)
            broken.pop(name, None)
        try:
            # Names become file names, and some file systems ignore letter case.
            if taken := [t for t in found.values() if t.name.casefold() == name.casefold()]:
                raise DataError(f"its name is taken by {taken[0].name} ({taken[0].origin})")
            if is_device(name):
                raise DataError("Windows keeps its name for a device")
            found[name] = read_template(name, file, origin)
        except DataError as error:
            reason = str(error).rstrip(".")
            broken[name] = f"The template {file.name} ({origin}) cannot be used: {reason}."
    ordered = sorted(found.values(), key=lambda template: (template.order, template.name))
    return Catalogue({template.name: template for template in ordered}, broken)


def _built_in_folder() -> Path:
    package = Path(__file__).resolve().parents[2]
    installed = package / "_templates"
    return installed if installed.is_dir() else package.parent / "templates"


def _notebooks(folder: Traversable) -> list[Traversable]:
    files = folder.iterdir() if folder.is_dir() else ()
    visible = [f for f in files if f.name.endswith(".ipynb") and not f.name.startswith(".")]
    return sorted(visible, key=lambda file: file.name)


def _folder_files(folder: str | PathLike[str]) -> list[Traversable]:
    path = Path(folder)
    if path.is_file() and path.suffix == ".ipynb":
        return [path]
    if not path.is_dir():
        raise DataError(f"There is no folder of templates called {path}.")
    try:
        return _notebooks(path)
    except OSError as error:
        raise DataError(f"Cannot open the folder of templates {path}: {error.strerror}.") from None


def _plugin_files(broken: dict[str, str]) -> Iterator[tuple[Traversable, str]]:
    for entry in sorted(metadata.entry_points(group=GROUP), key=lambda entry: entry.name):
        origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.name
        try:
            files = _notebooks(resources.files(entry.module))
            problem = "" if files else f"{entry.module} holds no notebooks"
        except (Exception, SystemExit) as error:  # importing a plugin runs its code
            files, problem = [], f"{type(error).__name__}: {error}"
        if problem:
            broken[entry.name] = f"The plugin {origin} cannot be used: {problem}."
        yield from ((file, origin) for file in files)


def read_template(name: str, file: Traversable, origin: str) -> Template:
    """The template in `file`. A DataError holds a clause that says why it is none."""
    try:
        notebook = json.loads(file.read_text(encoding="utf-8-sig"))
        cells = [_bare_cell(cell, i) for i, cell in enumerate(notebook["cells"])]
        about = notebook["metadata"].get("wqlib")
        columns = tuple(Publication.of(notebook).row)
        tagged = [c for c in cells if "parameters" in c["metadata"].get("tags", ())]
    except OSError as error:
        raise DataError(f"it cannot be opened ({error.strerror})") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DataError("it is not a Jupyter notebook, or the file is damaged") from None
    about = _checked_metadata(about)
    if len(tagged) != 1 or tagged[0]["cell_type"] != "code":
        raise DataError("it needs exactly one code cell with the tag `parameters`")
    parameters = {given.name: given for given in parse_cell(tagged[0]["source"])}
    if missing := [key for key in ("data", *SCOPES[about["scope"]]) if key not in parameters]:
        raise DataError(f"its parameters cell does not declare {listing(missing)}")
    if unknown := [key for key in about.get("inputs", ()) if key not in parameters]:
        raise DataError(f"its inputs name {listing(unknown)}, which its parameters cell lacks")
    bare = {"metadata": {"kernelspec": KERNEL, "wqlib": about}, "nbformat": 4, "nbformat_minor": 5}
    return Template(
        name=name,
        title=str(about.get("title") or name),
        scope=about["scope"],
        needs=tuple(about.get("needs", ())),
        order=about.get("order", _LAST - (origin == BUILT_IN)),
        fresh_kernel=bool(about.get("fresh_kernel")),
        origin=origin,
        parameters=parameters,
        metadata=about,
        notebook=json.dumps({"cells": cells, **bare}, sort_keys=True),
        columns=columns,
    )


def _checked_metadata(about: object) -> dict[str, Any]:
    if not isinstance(about, dict):
        raise DataError(
            'its notebook metadata have no entry such as "wqlib": {"title": "...", "scope": '
            '"record"}. `wqlib new NAME` writes a notebook that has one'
        )
    if about.get("scope") not in list(SCOPES):
        raise DataError(f"its scope is {about.get('scope')!r}, not one of {', '.join(SCOPES)}")
    needs = about.get("needs", [])
    if not isinstance(needs, list) or any(need not in list(NEEDS) for need in needs):
        raise DataError(f"its needs are {needs!r}, not a list drawn from {', '.join(NEEDS)}")
    inputs = about.get("inputs", {})
    if not isinstance(inputs, dict) or any(kind not in INPUTS for kind in inputs.values()):
        raise DataError(f"its inputs are {inputs!r}, not names with one of: {', '.join(INPUTS)}")
    headings = about.get("headings", {})
    if not isinstance(headings, dict) or not all(isinstance(h, str) for h in headings.values()):
        raise DataError(f"its headings are {headings!r}, not text by the name of each column")
    if not isinstance(about.get("order", _LAST), int | float):
        raise DataError(f"its order is {about['order']!r}, not a number")
    return about


def _bare_cell(cell: dict[str, Any], position: int) -> dict[str, Any]:
    """A cell without what running or saving it changes, so that only a real edit redoes a job."""
    bare = {
        "cell_type": cell["cell_type"],
        "id": f"cell-{position}",
        "metadata": {"tags": list(cell["metadata"].get("tags", ()))},
        "source": "".join(cell["source"]),
    }
    if cell["cell_type"] == "code":
        return bare | {"execution_count": None, "outputs": []}
    return bare | ({"attachments": cell["attachments"]} if "attachments" in cell else {})
