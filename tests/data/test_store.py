import json
import random
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.data import store
from wqlib.data.dataset import Source
from wqlib.data.demo import demo_dataset

TABLES = ["samples", "set_aside", "daily_flow", "sites", "notes"]


def reloaded(data, folder):
    path = folder / "slice.wqdata"
    path.write_bytes(store.to_bytes(data))
    return store.load(path)


def awkward():
    names = ["01491000", "NA", "", "1e5", "=1+1", "a\nb", "Ōtākaro"]
    samples = pd.DataFrame(
        {
            "site": names,
            "date": pd.date_range("1899-12-30", periods=7),
            "parameter": "00665",
            "value": [0.1 + 0.2, 5e-324, 1e308, -0.0, np.pi, 1 / 3, np.nan],
            "remark": "",
            "unit": "µg/L",
        }
    )
    set_aside = pd.DataFrame(
        {"file": "a.csv", "line": pd.array([2, None], "Int64"), "reason": "blank"}
    ).assign(text=["007", None], site="NA", parameter="00665")
    sites = pd.DataFrame({"latitude": [1.5, np.nan], "region": ["01", None]}, index=names[:2])
    return wq.Dataset(samples, set_aside, sites=sites.rename_axis("site"))


@pytest.mark.parametrize("make", [demo_dataset, awkward, wq.simulate])
def test_a_dataset_comes_back_exactly(make, tmp_path):
    data = make()
    again = reloaded(data, tmp_path)
    for name in TABLES:
        expected = getattr(data, name)
        pd.testing.assert_frame_equal(
            getattr(again, name), expected, check_exact=True, check_column_type=expected.size > 0
        )
    assert again.sources == data.sources
    assert store.to_bytes(again) == store.to_bytes(data)


def test_the_format_is_told_by_content(tmp_path):
    (tmp_path / "stored.csv").write_bytes(store.to_bytes(awkward()))
    (tmp_path / "text.csv").write_text("site,date\n")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    assert [path.name for path in tmp_path.iterdir() if store.is_stored(path)] == ["stored.csv"]
    assert not store.is_stored(tmp_path / "missing")


def test_a_file_cut_short_is_refused(tmp_path):
    (tmp_path / "cut.wqdata").write_bytes(store.to_bytes(awkward())[:200])
    with pytest.raises(wq.DataError, match=r"cut\.wqdata: cannot read"):
        store.load(tmp_path / "cut.wqdata")


def test_a_newer_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.wqdata", "w") as archive:
        archive.writestr("wqlib-dataset.json", json.dumps({"format_version": 2}))
        archive.writestr("columns.bin", "")
    with pytest.raises(wq.DataError, match=r"format version 2.*Upgrade"):
        store.load(tmp_path / "new.wqdata")


def test_the_fingerprint_follows_the_values_and_not_their_place_in_a_file():
    data = awkward()
    note = {"kind": "read", "file": "b.csv", "site": "", "parameter": "", "message": "9 rows"}
    moved = replace(
        data,
        samples=data.samples.assign(flow=np.nan),
        set_aside=data.set_aside.assign(file="b.csv", line=[7, 8]),
        notes=pd.DataFrame([note]),
        sources=(Source("b.csv", "ff", "long"),),
    )
    assert store.fingerprint(moved) == store.fingerprint(data)
    changes = [
        {"samples": data.samples.assign(value=np.nextafter(data.samples["value"], 1))},
        {"samples": data.samples.assign(remark="<")},
        {"samples": data.samples.assign(unit="mg/L")},
        {"sites": data.sites.assign(latitude=2.0)},
        {"notes": pd.DataFrame([note | {"kind": "warning", "site": "NA"}])},
    ]
    prints = {store.fingerprint(replace(data, **change)) for change in [{}, *changes]}
    assert len(prints) == 1 + len(changes)


def test_the_fingerprint_does_not_depend_on_the_resolution_of_dates():
    data = wq.simulate(years=1)
    prints = {
        store.fingerprint(wq.Dataset(data.samples.astype({"date": f"datetime64[{unit}]"})))
        for unit in ("s", "us", "ns")
    }
    assert len(prints) == 1


def test_the_account_of_columns_and_dated_warnings_are_stored(tmp_path):
    table = {"date": ["2001-01-20", "2009-01-20"], "time": "8:30", "depth": 1, "TP": [0, 1]}
    data = wq.read(pd.DataFrame(table).assign(method=["A", None]))
    (tmp_path / "a.wqdata").write_bytes(store.to_bytes(data))
    again = wq.read(tmp_path / "a.wqdata")
    for name in "samples", "columns", "notes":
        pd.testing.assert_frame_equal(getattr(again, name), getattr(data, name))
    assert [len(again.record().between(year).warnings) for year in (2001, 2002)] == [1, 0]


def test_a_file_without_the_newer_tables_and_columns_opens_whole(tmp_path):
    note = {"kind": "warning", "file": "", "site": "A", "parameter": "TP", "message": "Odd."}
    samples = wq.read(pd.DataFrame({"site": "A", "date": ["2001-01-20"], "TP": 1})).samples
    (tmp_path / "a.wqdata").write_bytes(
        store.to_bytes(wq.Dataset(samples, notes=pd.DataFrame([note])))
    )
    assert "columns" not in members(tmp_path / "a.wqdata")[0]["tables"]
    data = wq.read(tmp_path / "a.wqdata")
    assert (data.select(start=2000).record().between(2000).warnings, len(data.columns)) == (
        ("Odd.",),
        0,
    )


def members(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("wqlib-dataset.json")), archive.read("columns.bin")


def places(node):
    """Every container in some JSON, with each of its keys."""
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def test_any_damage_is_refused_by_name_or_leaves_a_dataset_that_works(tmp_path):
    rng, path = random.Random(0), tmp_path / "a.wqdata"
    table = pd.DataFrame({"site": "A", "date": ["2001-01-20", "2009-01-20"], "TP": [0, 1]})
    whole = store.to_bytes(wq.read(table, flow=table[["date"]][:1].assign(flow=1)))
    refused = 0
    for trial in range(400):
        path.write_bytes(whole)
        if trial % 4:
            header, values = members(path)
            node, key = rng.choice([*places(header)])
            node[key] = rng.choice([None, -1, 10**12, 1.5, "x", "<f8", "<i4", "|O", [], {}, [None]])
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("wqlib-dataset.json", json.dumps(header))
                archive.writestr("columns.bin", values)
        else:
            at = rng.randrange(len(whole))
            path.write_bytes(whole[:at] + rng.choice([b"", b"\xff" + whole[at + 1 :]]))
        try:
            data = wq.read(path)
        except wq.DataError as error:
            refused += str(error).startswith("a.wqdata")
            assert "a.wqdata" in str(error)
        else:
            assert [r.values.tolist() for r in data.select(start=2000).records()] == [[0, 1]]
            assert data._repr_html_()
    assert refused > 200
