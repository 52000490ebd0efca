"""The explorer: every template behind controls, in a notebook.

A `tab` makes a form from a template's parameters and metadata (`form`, `controls`), runs the
template's own cells in the background (`cells`, `worker`), and draws what they show (`pane`). So
the explorer knows no analysis, and a tab cannot differ from its report.
"""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wqlib.explorer.app import Explorer

File = str | PathLike[str]


def explore(
    data: Any = None,
    *,
    templates: File | Iterable[File] | None = None,
    out: File = "saved_reports",
    settings: File | None = None,
    **options: Any,
) -> "Explorer":
    """Make the explorer, a widget that shows itself as the last line of a notebook's cell.

    Parameters
    ----------
    data : Dataset, or anything that `wq.read` opens, optional
        Without it, the explorer starts on the tab where a file is opened or uploaded.
    templates : path or list of paths, optional
        Folders of your own templates. Each gets a tab, as do those of installed plugins.
    out : path
        Where reports are saved, each in a new folder.
    settings : path, optional
        A settings file, which gives reading options and the controls' first values.
    **options
        The options of `wq.read`, such as `flow`.

    Returns
    -------
    Explorer
        A widget, whose `data` is the dataset that is open.
    """
    from wqlib.data.settings import Settings, load_settings
    from wqlib.explorer.app import Explorer
    from wqlib.reports.plan import as_list

    stored = Settings() if settings is None else load_settings(settings)
    return Explorer(data, options, as_list(templates), Path(out), stored)
