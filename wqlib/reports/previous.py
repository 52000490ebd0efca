"""`--previous`: what an earlier report folder said, and whether its samples have since changed."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data import store
from wqlib.data.dataset import SAMPLE_COLUMNS, Dataset
from wqlib.data.errors import DataError
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Manifest
from wqlib.reports.folder.writer import Folder
from wqlib.reports.pages.changes import Previous, claims_to_compare, settings_of
from wqlib.reports.pages.overview import Overview

_RECORD = ["site", "parameter"]
_DAY = [*_RECORD, "date"]
# All that the marks of a trend and of a state are worded from.
_KEPT = ("verdict", "direction", "confidence", "category", "method", "status", "band")


def read_previous(root: Path, out: Path, data: Dataset) -> Previous:
    """All that a comparison needs of the folder `root`, which is only read."""
    manifest = _manifest_of(root, out)
    samples, cut = _samples_of(root, manifest)
    known = {*map(tuple, manifest.records)} | {j[1:] for j in manifest.jobs if None not in j}
    known |= {*samples[_RECORD].drop_duplicates().itertuples(index=False, name=None)}
    if known.isdisjoint(data.keys):
        raise DataError(
            f"{root} has none of the records of this input, so there is nothing to compare. Give "
            "--previous an earlier report on the same sites, under the same names."
        )
    answers = Overview(manifest, Dataset(samples), root).answers if len(samples) else {}
    settings: list[dict[str, Any]] = []
    said = []
    for key, answer in answers.items():
        for about, claim in claims_to_compare(answer).items():
            if (made_with := settings_of(claim)) not in settings:
                settings.append(made_with)
            row = {name: claim.row[name] for name in _KEPT if name in claim.row}
            said.append((*key, about, row, claim.span, settings.index(made_with)))
    return Previous(
        name=root.resolve().name,
        data=store.fingerprint(data),
        last=f"{samples['date'].max():%B %Y}" if len(samples) else "",
        records=sorted(known),
        ended=[key for key, answer in answers.items() if answer.ended],
        said=said,
        settings=settings,
        samples=_differences(samples, data.samples, cut),
    )


def set_previous(folder: Folder, previous: Previous | None, *, remove: bool) -> list[str]:
    """Keep a comparison in the folder for as long as the data last. Returns any notice."""
    if previous:
        folder.write({paths.PREVIOUS: json.dumps(vars(previous)).encode()})
    elif (kept := Previous.kept(folder.manifest, folder.root)) and (
        remove or kept.data != folder.manifest.data
    ):
        folder.retire([paths.PREVIOUS])
        if not remove:
            return [f"The data have changed, so give --previous again to compare with {kept.name}."]
    return []


def _manifest_of(root: Path, out: Path) -> Manifest:
    if root.resolve() == out.resolve():
        raise DataError(
            f"--previous is {root}, which this run would change. Write the new report to another "
            "folder with --out."
        )
    file = root / paths.MANIFEST
    try:
        return Manifest.from_bytes(file.read_bytes(), file, cure="Give --previous another folder.")
    except OSError as error:
        raise DataError(
            f"{root} is not a report folder: its {paths.MANIFEST} cannot be opened "
            f"({error.strerror}). Give --previous a folder that `wqlib report` wrote."
        ) from None


def _samples_of(root: Path, manifest: Manifest) -> tuple[pd.DataFrame, set[Any]]:
    """A folder's samples, and the records of which it holds only some years.

    Version 1 stored no whole dataset, so they are gathered from the files beside its notebooks.
    """
    with suppress(DataError):
        return store.load(root / paths.DATA).samples[SAMPLE_COLUMNS], set()
    found: dict[Any, pd.DataFrame] = {}
    cut = set()
    entries = [entry for entry in manifest.jobs.values() if not entry.outdated]
    for entry in sorted(entries, key=lambda e: (bool(e.restrictions), -e.id.count(None))):
        files = [path for path in entry.files if path.endswith(store.SUFFIX)]
        if entry.id[1:] in found or entry.old_page or not files:
            continue
        with suppress(DataError):
            for key, rows in store.load(root / files[0]).samples.groupby(_RECORD):
                if found.setdefault(key, rows) is rows and entry.restrictions:
                    cut.add(key)
    samples = pd.concat(found.values()) if found else pd.DataFrame(columns=SAMPLE_COLUMNS)
    return samples[SAMPLE_COLUMNS].reset_index(drop=True), cut


def _differences(old: pd.DataFrame, new: pd.DataFrame, cut: set[Any]) -> list[Any]:
    """For each record in both: the results changed, added and removed, up to its old last day."""
    if old.empty:
        return []
    spans = old.groupby(_RECORD)["date"].agg(first="min", last="max")
    spans["first"] = spans["first"].where(spans.index.isin(list(cut)))
    new = new[SAMPLE_COLUMNS].join(spans, on=_RECORD, how="inner")
    common = new[_RECORD].drop_duplicates()
    new = new[(new["date"] <= new["last"]) & ~(new["date"] < new["first"])]
    both = pd.concat([old.merge(common).assign(n=-1), new[SAMPLE_COLUMNS].assign(n=1)])
    both["value"] = both["value"].astype(np.float32)  # a change of unit may move the last digits
    net = both.groupby(SAMPLE_COLUMNS, dropna=False)["n"].sum()
    days = pd.DataFrame({"added": net.clip(lower=0), "removed": -net.clip(upper=0)})
    days = days.groupby(_DAY).sum()
    changed = days.min(axis="columns")
    counts = days.sub(changed, axis="index").assign(changed=changed).groupby(_RECORD).sum()
    return counts[["changed", "added", "removed"]].reset_index().to_numpy().tolist()
