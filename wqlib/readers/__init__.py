"""Reading monitoring files into a Dataset."""

import hashlib
from pathlib import Path
from typing import Any

import pandas as pd

from wqlib.data.dataset import Dataset, Source
from wqlib.data.demo import DEMO, demo_dataset
from wqlib.data.errors import DataError


def read(source: Any, *, flow: Any = None, sites: Any = None) -> Dataset:
    """Read long tables of site, date, parameter, value, remark and unit."""
    sources = _several(source)
    if len(sources) == 1 and isinstance(sources[0], Dataset):
        return sources[0]
    if len(sources) == 1 and not isinstance(sources[0], pd.DataFrame):
        if str(sources[0]) == DEMO:
            return demo_dataset()
        try:
            from wqlib.data import store
        except ImportError:
            pass
        else:
            if Path(sources[0]).is_file() and store.is_stored(Path(sources[0])):
                return store.load(Path(sources[0]))
    samples = pd.concat([_table(one) for one in sources], ignore_index=True)
    for name, default in {"site": "site", "parameter": "value", "remark": "", "unit": ""}.items():
        samples[name] = samples[name].fillna(default) if name in samples else default
    parts: dict[str, Any] = {}
    if flow is not None:
        daily = pd.concat([_table(one) for one in _several(flow)], ignore_index=True)
        if "site" not in daily:
            daily["site"] = samples["site"].iloc[0]
        parts["daily_flow"] = daily[["site", "date", "flow"]].assign(filled=False)
        that_day = samples[["site", "date"]].merge(daily, how="left")["flow"]
        samples["flow"] = samples["flow"].fillna(that_day) if "flow" in samples else that_day
    if sites is not None:
        parts["sites"] = _table(sites).set_index("site")
    files = [Path(one) for one in sources if not isinstance(one, pd.DataFrame)]
    read_from = [Source(p.name, hashlib.sha256(p.read_bytes()).hexdigest(), "long") for p in files]
    return Dataset(samples, sources=tuple(read_from), **parts)


def _several(source: Any) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [source]


def _table(source: Any) -> pd.DataFrame:
    try:
        if not isinstance(source, pd.DataFrame):
            source = pd.read_csv(source, dtype={"site": str}, float_precision="round_trip")
        if "date" in source:
            source = source.assign(date=pd.to_datetime(source["date"]))
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read the table: {error}") from None
    return source
