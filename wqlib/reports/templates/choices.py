"""The values that a run gives to its templates' parameters, from the settings and the caller."""

import difflib
import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from wqlib.data.errors import DataError
from wqlib.data.settings import Settings
from wqlib.data.text import listing
from wqlib.reports.templates.discover import Catalogue, Template


def chosen_values(
    template: Template, settings: Settings, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The values for `template`. The caller wins over the file, and TEMPLATE.NAME over NAME."""
    prefix = f"{template.name}."
    own = {key.removeprefix(prefix): v for key, v in given.items() if key.startswith(prefix)}
    values = {**settings.parameters, **settings.templates.get(template.name, {}), **given, **own}
    try:
        return {
            name: option.convert(values[name])
            for name, option in template.options.items()
            if name in values
        }
    except DataError as error:
        raise DataError(f"In the template {template.name}, {error}") from None


def check_names(
    catalogue: Catalogue, running: list[Template], settings: Settings, given: Mapping[str, Any]
) -> list[str]:
    """Refuse a name that nothing takes, since a misspelt one would leave the default in force.

    Returns a notice for each table of the settings file whose template is not in the catalogue.
    """
    for key in given:
        template, _, name = key.rpartition(".")
        _check(name, catalogue.choose([template]) if template else running)
    source = f"{settings.path or 'Settings'}: "
    everything = list(catalogue.templates.values())
    for name in settings.parameters:
        if not any(name in t.options for t in everything) and name not in _trend_options():
            _check(name, everything, source)
    notices = []
    for template, values in settings.templates.items():
        if template not in catalogue.templates:
            notices.append(f"{source}[templates.{template}] is unused: there is no such template.")
            continue
        for name in values:
            _check(name, [catalogue.templates[template]], source)
    return notices


def _check(name: str, templates: Iterable[Template], source: str = "") -> None:
    templates = list(templates)
    known = sorted({option for template in templates for option in template.options})
    if name in known:
        return
    if name in ("data", "site", "parameter"):
        raise DataError(f"{source}{name} is set by the runner. Use --site and --parameter.")
    close = difflib.get_close_matches(name, known, n=1)
    cure = f"Did you mean {close[0]!r}?" if close else "`wqlib templates` lists the parameters."
    names = listing(template.name for template in templates)
    raise DataError(f"{source}{name!r} is not a parameter of {names}. {cure}")


def _trend_options() -> list[str]:
    """The settings file also serves `wqlib trends`, whose options no template need declare."""
    import wqlib

    return list(inspect.signature(wqlib.trend).parameters)
