"""Real agency files, against counts made by a separate reader."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import wqlib as wq

SAMPLE_FILES = [
    *(f"wqp_{name}.csv" for name in ("legacy_rivers", "legacy_lake", "legacy_small")),
    *(f"wqp_wqx3_{name}.csv" for name in ("rivers", "small", "organics")),
    *("usgs_samples.csv", "nwis_qwdata.rdb", "eccc_small.csv", "lawa_groundwater.csv"),
    *("ea_archive_old.csv", "ea_archive_new.csv", "ea_wims_export.xlsx"),
    *("maine_dep_wide.xlsx", "masswater_results.xlsx"),
    *("npstoret_synthetic.csv", "npstoret_power_synthetic.csv"),
]
FLOW_FILES = [
    *("nwis_daily.rdb", "nwis_daily_codes_synthetic.rdb", "nwis_daily_waterservices.json"),
    *("usgs_ogc_daily.json", "egret_flow.txt", "ea_wiski_flow.csv"),
]


@pytest.fixture(scope="module")
def formats(shared):
    return shared / "data" / "formats"


@pytest.fixture(scope="module")
def expected(formats):
    return json.loads((formats / "expected.json").read_text(encoding="utf-8"))


def test_every_file_with_counts_is_tested(expected):
    assert {*expected["samples"], *expected["flow"]} == {*SAMPLE_FILES, *FLOW_FILES}


@pytest.mark.parametrize("name", SAMPLE_FILES)
def test_samples(formats, expected, name):
    data, want = wq.read(formats / name), expected["samples"][name]
    if name == "wqp_legacy_lake.csv":  # counted with its depths pooled
        pooled = {label: label.partition(" (")[0] for label in data.parameters}
        data = wq.read(formats / name, rename=pooled)
    assert Counter(data.set_aside["reason"]) == want["set_aside"]
    assert len(data.samples) + len(data.set_aside) == want["results_in_file"]
    assert (len(data.site_names), len(data.parameters)) == (want["sites"], want["parameters"])
    assert (data.samples["value"] <= 0).sum() == want["n_zero_or_negative"]
    fields = ("site", "n", "n_less", "n_greater", "first", "last", "value_sum")
    theirs = sorted(tuple(series[field] for field in fields) for series in want["series"])
    ours = sorted(
        (
            *(r.site, len(r.dates), (r.censoring < 0).sum(), (r.censoring > 0).sum()),
            *(str(r.dates[0]), str(r.dates[-1]), r.values.sum()),
        )
        for r in data.records()
    )
    assert [row[:-1] for row in ours] == [row[:-1] for row in theirs]
    assert [row[-1] for row in ours] == pytest.approx([row[-1] for row in theirs], rel=1e-7)


@pytest.mark.parametrize("name", FLOW_FILES)
def test_daily_flow(formats, expected, name):
    gauges = expected["flow"][name]
    sites = [gauge["site"] or "River" for gauge in gauges]
    samples = pd.DataFrame({"site": sites, "date": "2020-01-15", "TP": 1})
    data = wq.read(samples, flow=formats / name, flow_unit="m3/s" if "egret" in name else None)
    for site, want in zip(sites, gauges, strict=True):
        flow = data.record(site).daily_flow
        assert flow.count() == want["days_with_value"]
        assert flow.isna().sum() == want["days_without_value"] + want["days_absent"]
        assert (flow <= 0).sum() == want["n_zero_or_negative"]
        assert [f"{day:%Y-%m-%d}" for day in flow.index[[0, -1]]] == [want["first"], want["last"]]
        assert flow.mean() == pytest.approx(want["mean_m3s"], rel=1e-7)


def test_egret_description_names_the_record(formats):
    data = wq.read(formats / "egret_samples_compound.csv", sites=formats / "egret_info.csv")
    record = data.record()
    assert (record.title, record.unit) == ("Nitrogen at Example Station", "mg/l")
    assert record.drainage_area == 50
    parts = pd.read_csv(formats / "egret_samples_compound.csv", sep=";")
    assert record.values == pytest.approx(parts.iloc[:, [2, 4]].sum(axis=1))
    assert list(record.censoring < 0) == list(parts.iloc[:, [1, 3]].notna().any(axis=1))


def test_wide_network_with_paired_remarks(shared):
    path = shared / "data" / "network" / "EstrendSub.csv"
    data, raw = wq.read(path), pd.read_csv(path, dtype={"STAID": str})
    assert data.site_names == sorted(raw["STAID"].unique())
    assert len(data.parameters) == 8
    assert "flow" not in data.samples
    assert data.notes["message"].str.contains("'QI' have no unit").any()
    for name, rows in data.samples.groupby("parameter"):
        values = raw.get(f"P{name}", raw.get(name))
        assert rows["value"].tolist() == values.dropna().tolist()
        assert (rows["remark"] == "<").sum() == np.sum(raw.get(f"R{name}", "") == "<")
    assert wq.read(path, flow_unit="cfs").samples["flow"].notna().any()


@pytest.mark.parametrize("folder", ["choptank", "arkansas", "lakes"])
def test_tidy_files_are_read_unchanged(shared, folder):
    path = shared / "data" / folder / "samples.csv"
    raw = pd.read_csv(path, parse_dates=["date"], keep_default_na=False)
    pd.testing.assert_frame_equal(wq.read(path).samples, raw)


@pytest.mark.parametrize(
    "name",
    [
        *("nerrs_nutrients.csv", "presumpscot.csv", "maine_dmr_shellfish.csv"),
        *("baytrends_lo_hi.csv", "usgs_sfbay_2019.csv", "ices_water.txt", "bc_ems_historic.csv"),
    ],
)
def test_files_of_no_known_layout_against_plain_pandas(shared, name):
    path = shared / "data" / "agency" / name
    data, raw = wq.read(path), pd.read_csv(path, sep="\t" if "ices" in name else ",")
    if "nerrs" in name:
        values = raw[["PO4F", "NH4F", "NO23F", "CHLA_N"]]
        less = raw.filter(regex="^F_").astype(str).stack().str.contains("SBL")
    elif "presumpscot" in name:
        values, less = raw.loc[raw["QC"] != "D", "Temp":"Ecoli"], []
        assert "'Flag'" in "".join(w for r in data.records() for w in r.warnings)
    elif "maine" in name:
        values, less = raw[["Temp", "Sal", "RawColi"]], raw["RawColi"].str[0] == "<"
    elif "baytrends" in name:
        values = raw.filter(like="_hi")
        less = raw.filter(like="_lo").fillna(0).to_numpy() < values.to_numpy()
    elif "sfbay" in name:
        values, less = raw.iloc[:, 4:], []
        assert data.record("36", "Salinity").samples["depth"].max() <= 2
    elif "ices" in name:
        values, less = raw.query("matrx == 'WT'")[["value"]], raw["qflag"].notna()
    else:
        values, less = raw[["RESULT"]], raw["RESULT_LETTER"] == "<"
    assert len(data.samples) == values.count().sum()
    assert (data.samples["remark"] == "<").sum() == np.sum(less)
