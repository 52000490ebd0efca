"""Reading monitoring files into a Dataset.

An input becomes sheets of text (`formats`), a sheet becomes tables (`parse`), and a table becomes
results by way of its layout (`layouts`, `interpret`). The results of all inputs are then sorted
into series (`harmonise`) and joined to their flow and sites. `pipeline` takes these steps.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from os.path import isfile
from typing import Any

import pandas as pd

from wqlib.data import store
from wqlib.data.dataset import Dataset
from wqlib.data.demo import DEMO, demo_dataset
from wqlib.data.errors import DataError
from wqlib.readers.options import ReadOptions

Names = str | Sequence[str]


def read(
    source: Any,
    *,
    flow: Any = None,
    sites: Any = None,
    layout: str | None = None,
    sheet: Names = (),
    encoding: str | None = None,
    separator: str | None = None,
    header_line: int | None = None,
    columns: Mapping[str, Names] | None = None,
    roles: Mapping[str, str] | None = None,
    ignore: Names = (),
    groups: Names = (),
    decimal: str | None = None,
    dayfirst: bool | None = None,
    site_name: str | None = None,
    parameter_name: str | None = None,
    unit: str | None = None,
    units: Mapping[str, str] | None = None,
    flags: Mapping[str, str] | None = None,
    limits: Mapping[str, float] | None = None,
    censor_zeros: bool = False,
    keep_replicates: bool = False,
    media: Names = (),
    rename: Mapping[str, str] | None = None,
    convert_speciation: bool = False,
    flow_unit: str | None = None,
    gauges: Mapping[str, str] | None = None,
    fill_gaps: int = 0,
    when: Sequence[Mapping[str, Any]] = (),
    **options: Any,
) -> Dataset:
    """Read water-quality results, in whatever layout they come, and account for every one.

    No option is needed unless the input is ambiguous, and then the error names the one that
    settles it. What was guessed, converted or doubted is in the dataset's `notes`, and every
    result that is not used is in `set_aside`.

    Parameters
    ----------
    source : path, open file, DataFrame, or a list of them
        CSV, TSV, RDB, Excel, OpenDocument, Hilltop XML, or a zip or gzip archive of them. Also
        "wqlib:demo", and the data files of a report folder.
    flow, sites : the same, optional
        Daily mean flow; and a table with a row for each site.
    layout : str, optional
        The layout of the samples, such as "long", "wide" or "by_site", if it is not as guessed.
    sheet : str or list of str, optional
        The sheets of a workbook that hold the samples.
    encoding, separator : str, optional
        Of a text file, such as "cp1251" and ";" or "tab".
    header_line : int, optional
        The line that holds the headings.
    columns : dict, optional
        The heading for each role, such as {"site": "Lake", "date": "Taken"}. A list of sites is
        joined into one name, and a list of values is all that a wide table gives.
    roles : dict, optional
        The role of single columns, such as {"Visit": "unused", "Mark": "remark of TP"}. The others
        are still guessed. `Dataset.columns` shows the guesses.
    ignore, groups : list of str, optional
        Columns to leave out; and columns that put sites into groups.
    dayfirst : bool, optional
        Whether 04/03/2019 is in March.
    decimal : {".", ","}, optional
        The decimal mark.
    site_name, parameter_name, unit : str, optional
        For a file that does not give them.
    units : dict, optional
        By parameter, the unit of results that have none.
    flags : dict, optional
        What a flag or a cell means: "<", ">", "detected", "missing" or "rejected".
    limits : dict, optional
        By parameter, the limit of non-detects that have none, in the unit of the series.
    censor_zeros : bool
        Read zero and negative values of the parameters in `limits` as below that limit.
    keep_replicates : bool
        Keep field replicates, which are otherwise set aside as quality control.
    media : list of str, optional
        Media to keep besides water.
    rename : dict, optional
        New names for sites and parameters. Those given one name are pooled.
    convert_speciation : bool
        Convert results as NO3, NO2, NH4, NH3 or PO4 to N or P, and pool them with those.
    flow_unit : str, optional
        The unit of flows that have none: m3/s, cfs, L/s, ML/d, m3/d, MGD or acre-ft/d.
    gauges : dict, optional
        The gauge of each site whose daily flow goes by another name.
    fill_gaps : int
        Interpolate daily flow across gaps of up to this many days.
    when : list of dict, optional
        Options for only the tables that have certain `headings`, as `wqlib check
        --write-settings` writes them: {"headings": ["Taken", "TP"], "dayfirst": True}. An option
        given outside `when` wins.
    **options
        None are accepted. A misspelt option is refused by name.

    Returns
    -------
    Dataset
        The usable results, and the account of every row and column.

    Raises
    ------
    DataError
        If an input cannot be read, or could be read in two ways. It names all that is needed.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Date": ["25/03/2019", "2/4/2019"], "TP (mg/L)": ["<0.01", "0.04"]})
    >>> read(table, site_name="Mill Creek").samples
             site       date parameter  value remark  unit
    0  Mill Creek 2019-03-25        TP   0.01      <  mg/L
    1  Mill Creek 2019-04-02        TP   0.04         mg/L
    """
    chosen = ReadOptions.among(locals())
    for name, given in ("flow", flow), ("sites", sites):
        for each in _several(given):
            if not isinstance(each, str | PathLike | pd.DataFrame | pd.Series) and not hasattr(
                each, "read"
            ):
                raise DataError(f"{name} cannot be {each!r}. Give a path or a DataFrame.")
    sources = _several(source)
    if not sources:
        raise DataError("There is nothing to read. Give a file or a DataFrame.")
    data = None
    if any(map(is_prepared, sources)):
        if len(sources) > 1:
            raise DataError("A dataset that wqlib has prepared cannot be read with other samples.")
        data = _prepared(sources[0])
        if flow is None and sites is None:
            if given := chosen.given():
                raise DataError(f"These data are already read, so {given[0]} can have no effect.")
            return data
    # Imported late, since every report comes here only to open its prepared data.
    from wqlib.readers.pipeline import assemble

    return assemble(data or sources, _several(flow), _several(sites), chosen)


def is_prepared(source: Any) -> bool:
    """Whether `source` is a Dataset or stands for one, so that there is nothing to guess."""
    if isinstance(source, str | PathLike):
        # A look at the start of a pipe would use it up.
        return str(source) == DEMO or (isfile(source) and store.is_stored(source))  # noqa: PTH113
    return isinstance(source, Dataset)


def _prepared(source: Any) -> Dataset:
    if isinstance(source, Dataset):
        return source
    return demo_dataset() if str(source) == DEMO else store.load(source)


def _several(source: Any) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [] if source is None else [source]
