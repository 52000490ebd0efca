"""The explorer: every template behind controls, in a notebook.

A `tab` makes a form from a template's parameters and metadata (`form`, `controls`), runs the
template's own cells in the background (`cells`, `worker`), and draws what they show (`pane`). So
the explorer knows no analysis, and a tab cannot differ from its report.
"""

from collections.abc import Iterable
from os import PathLike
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

    Each template gets a tab, whose controls are its parameters. A tab shows the Python that it
    ran, and saves itself as a report.

    Parameters
    ----------
    data : Dataset, or anything that `wq.read` opens, optional
        Without it, the explorer starts on the tab where a file is opened or uploaded.
    templates : path or list of paths, optional
        Folders of your own templates. Each gets a tab, as do those of installed plugins.
    out : path
        Where reports are saved, each in a new folder with a zip file beside it.
    settings : path, optional
        A settings file, which gives reading options and the controls' first values.
    **options
        The options of `wq.read`, such as `flow`. They are cleared when other samples are opened.

    Returns
    -------
    Explorer
        A widget, whose `data` is the dataset that is open.

    Examples
    --------
    >>> import wqlib as wq
    >>> explorer = wq.explore("wqlib:demo")
    >>> len(explorer.data.site_names)
    8
    >>> explorer.close()
    """
    from wqlib.data.errors import check_path
    from wqlib.data.settings import Settings, load_settings
    from wqlib.explorer.app import Explorer
    from wqlib.reports.plan import as_list

    stored = Settings() if settings is None else load_settings(settings)
    folders = [check_path("templates", folder) for folder in as_list(templates)]
    return Explorer(data, options, folders, check_path("out", out), stored)
