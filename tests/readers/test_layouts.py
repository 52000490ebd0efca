"""Small invented files in each layout, and the rules that sort results into series."""

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data import store

PORTAL = (
    "MonitoringLocationIdentifier,ActivityStartDate,ActivityTypeCode,ActivityMediaName,"
    "CharacteristicName,ResultSampleFractionText,ResultDetectionConditionText,ResultMeasureValue,"
    "ResultMeasure.MeasureUnitCode,DetectionQuantitationLimitMeasure/MeasureValue,"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode,ResultStatusIdentifier\n"
)


def portal(*rows):
    return PORTAL + "".join(f"X-1,2020-01-{10 + i},{row}\n" for i, row in enumerate(rows))


def long(*rows):
    return "site,date,parameter,value,unit\n" + "\n".join(rows)


def test_portal_rows_are_set_aside_for_the_first_reason(read, results):
    text = portal(
        "Sample-Routine,Water,Zinc,Total,,0.02,mg/l,0.05,mg/l,Final",
        '"Sample - Routine, with an associated replicate",Water,Zinc,Unfiltered,,0.03,mg/l,,,',
        "Sample-Routine,Water,Zinc,Total,Not Detected,,,9,ug/l,Final",
        "Sample-Routine,Water,Zinc,Total,Present Above Quantification Limit,,,2,mg/l,Final",
        "Quality Control Sample-Field Replicate,Water,Zinc,Total,,0.04,mg/l,,,Final",
        "Quality Control Sample-Field Blank,Sediment,Zinc,Total,,0,mg/l,,,Rejected",
        "Sample-Routine,Sediment,Zinc,Total,,7,mg/kg,,,Final",
        "Sample-Routine,Water,Zinc,Total,Not Detected,,,,,Rejected",
        "Sample-Routine,Water,Zinc,Total,Not Detected,,,0,None,Final",
        "Sample-Routine,Water,Zinc,Total,Not Reported,,,1,mg/l,Final",
        "Sample-Routine,Water,Zinc,Total,Something new,1,mg/l,,,Final",
    )
    data = read(text)
    assert results(data) == [f"Zinc, total {v}" for v in ("0.02", "0.03", "<0.009", ">2")]
    assert data.set_aside["reason"].tolist() == [
        *("quality_control", "quality_control", "other_medium", "rejected"),
        *("censored_no_limit", "no_value", "unreadable"),
    ]
    assert data.set_aside["line"].tolist() == list(range(6, 13))
    assert "missing its low values" in data.record().warnings[0]
    kept = results(read(text, keep_replicates=True, media="sediment"))
    assert kept[4:] == ["Zinc, total 0.04", "Zinc, total (sediment) 7"]


def test_fractions_and_speciations_are_pooled_only_on_request(read, results):
    rows = ["Total,,1,mg/l as P", "Dissolved,,2,mg/l as P", "Total,,10,mg/l PO4"]
    text = portal(*(f"Sample,Water,Phosphorus,{row},,," for row in rows))
    with pytest.raises(wq.DataError, match=r"dissolved.*total \(as P\).*total \(as PO4\)"):
        read(text).record(parameter="Phosphorus")
    assert results(read(text, convert_speciation=True))[2] == "Phosphorus, total 3.261"
    twice = read(text.replace("2020-01-12", "2020-01-10"), convert_speciation=True)
    assert twice.set_aside["reason"].tolist() == ["duplicate"]
    pooled = {"Phosphorus, total": "P", "Phosphorus, dissolved": "P"}
    assert read(text, rename=pooled, convert_speciation=True).parameters == ["P"]


def test_a_limit_that_omits_the_speciation_stays_with_its_series(read):
    rows = [",1,mg/l as N,,,", "Not Detected,,,0.1,mg/l,"]
    record = read(portal(*(f"Sample,Water,Nitrate,,{row}" for row in rows))).record()
    assert (record.unit, record.values.tolist()) == ("mg/l as N", [1, 0.1])


def test_wqx3_prefers_the_censoring_level_then_the_reporting_limit(read, results):
    slots = ",".join(f"DetectionLimit_Type{s},DetectionLimit_Measure{s}" for s in "AB")
    header = "Location_Identifier,Activity_StartDate,Result_Characteristic,Result_Measure"
    limits = ["Reporting Level,3,Censoring Level,2", "Method Detection Level,1,Reporting Level,3"]
    limits += ["Method Detection Level,1,Censoring Level,0"]
    rows = "".join(f"X,2020-01-01,Lead,,Not Detected,{limit}\n" for limit in limits)
    data = read(f"{header},Result_ResultDetectionCondition,{slots}\n{rows}")
    assert results(data) == ["Lead <2", "Lead <3", "Lead <1"]
    assert data.notes["message"].str.contains("blanks cannot be told").any()


@pytest.mark.parametrize(
    ("layout", "text", "expected"),
    [
        (
            "datastream",
            "MonitoringLocationID,ActivityStartDate,CharacteristicName,ResultValue,ResultUnit,"
            "ResultDetectionCondition,ResultDetectionQuantitationLimitMeasure,"
            "ResultDetectionQuantitationLimitUnit,ActivityMediaName\n"
            "A,2020-01-01,TP,,,Below Detection/Quantification Limit,0.1,mg/L,Surface Water",
            ["TP <0.1"],
        ),
        (
            "lawa",
            "LAWASiteID,SampleDateTime,Indicator,Value,Value (Agency),Units\n"
            "A,04/03/2020,TP,0.05,<0.1,g/m3\nA,05/03/2020,TP,0.2,0.2,g/m3",
            ["TP <0.1", "TP 0.2"],
        ),
        (
            "nwis",
            "#  P00665  - Phosphorus, water, milligrams per liter as phosphorus\n"
            "agency_cd\tsite_no\tsample_dt\tmedium_cd\thyd_cond_cd\tr00665\tp00665\tp00010\n"
            "5s\t15s\t10d\t3s\t1s\t1s\t12s\t12s\nUSGS\t01\t2020-01-01\tWS\t9\t<\t0.1\tE 4\n"
            "USGS\t01\t2020-01-02\tOAQ\t9\t\t0.3\t\nUSGS\t01\t2020-01-03\tSB\t9\t\t0.3\t",
            ["Phosphorus, water <0.1", "00010 4"],
        ),
        (
            "long",
            '<?xml version="1.0"?><Hilltop><Measurement SiteName="A"><DataSource Name="TP">'
            "<DataType>WQData</DataType><ItemInfo><Units>g/m3</Units></ItemInfo></DataSource><Data>"
            "<E><T>2020-01-01T10:00:00</T><Value>&lt;0.1</Value></E></Data></Measurement></Hilltop>",
            ["TP <0.1"],
        ),
        ("npstoret_power", "Location,ParamGroup,Result,JulianDate\nA,DO,9,2032", ["DO 9"]),
        ("long", "Date,Time,Depth,Result\n2020-01-01,1030,2,5", ["data 5"]),
        ("long", "date,analyte,Q,result\n2020-01-01,TP,<,5", ["TP <5"]),
        ("long", "date,value,remark,rain\n2020-01-01,5,<,2", ["data <5"]),
        ("wide", "date,Nd (ug/L),Molybdate\n2020-01-01,1,2", ["Nd 1", "Molybdate 2"]),
        ("long", "date,analyte,Value,Result\n2020-01-01,TP,0.5,<1", ["TP <1"]),
        ("long", "date,analyte,Result,ResQualCode,RL\n2020-01-01,TP,-88,ND,2", ["TP <2"]),
        ("long", "sID,npID,sdate,Value,Censored,CenType\nA,TP,2020-01-01,1,TRUE,gt", ["TP >1"]),
        ("long", "date,analyte,Filtered,Result\n2020-01-01,Cu,Y,1", ["Cu, dissolved 1"]),
        ("wide", "date,TP (mg/L),TP MDL (ug/L)\n2020-01-01,ND,10", ["TP <0.01"]),
        ("wide", "date,TP,Q,TN,Q\n2020-01-01,1,U,2,J", ["TP <1", "TN 2"]),
        ("wide", "date,TP,Flag,TN,Flag\n2020-01-01,1,R,2,", ["TN 2"]),
        ("long", "date,analyte,mg/L\n2020-01-01,TP,5", ["TP 5"]),
        ("long", "date,analyte,,result\n2020-01-01,TP,<,5", ["TP <5"]),
        (
            "wide",
            "date,Secchi depth (m),Depth (m),Lat,Notes\n2020-01-01,1,2,3,4",
            ["Secchi depth 1"],
        ),
        (
            "wide",
            "date,T,TP,C,Cd,N,P\n2020-01-01,1,2,3,4,5,6",
            ["T 1", "TP 2", "C 3", "Cd 4", "N 5", "P 6"],
        ),
        ("wide", "date,TP,TP_cen,TP_MDL\n2020-01-01,1,1,\n2020-01-02,ND,,2", ["TP <1", "TP <2"]),
        ("wide", "date,TP,TP flag,TP RL\n2020-01-01,,U,2\n2020-01-02,3,,", ["TP <2", "TP 3"]),
        (
            "wide",
            "site,date,,TP,,TN\nA,2020-01-01,,1,<,2\nA,2020-01-02,<,1,,",
            ["TP 1", "TN <2", "TP <1"],
        ),
        ("wide", "date,TP,Flag,TN,Flag\n2020-01-01,1,<,2,", ["TP <1", "TN 2"]),
        ("wide", "date,Remark,TP,Remark,TN\n2020-01-01,,1,<,2", ["TP 1", "TN <2"]),
        ("wide", ",TP,,TN,\nDate,Flag,Result,Flag,Result\n2020-01-01,<,1,,2", ["TP <1", "TN 2"]),
        ("wide", "date,TP,Remarks\n2020-01-01,1,high water", ["TP 1"]),
        ("egret", "cdate,remarkCode,NO3,remarkCode2,NO2\n1/2/2020,,1,<,0.5", ["NO3 <1.5"]),
    ],
)
def test_layouts(read, results, layout, text, expected):
    data = read(text)
    assert (data.sources[0].layout, results(data)) == (layout, expected)


@pytest.mark.parametrize(
    "header",
    ["Date,TP (mg/L),pH", "Date,TP_mg/L,pH", "Date,TP,pH\n,(mg/L),", ",TP,\nDate,mg/L,pH"],
)
def test_units_of_a_wide_table(read, header):
    samples = read(f"{header}\n2020-01-01,1,7\n").samples
    assert samples[["parameter", "unit"]].to_numpy().tolist() == [["TP", "mg/L"], ["pH", ""]]


def test_egret_sums_keep_both_bounds(read):
    rows = ["2020-01-01;;0.1;;0.2", "2020-01-02;<;1;<;2", "2020-01-03;;1;<;2", "2020-01-04;;1;;"]
    data = read("\n".join(["date;r1;v1;r2;v2", *rows]), parameter_name="N")
    assert data.samples[["value", "remark", "lower"]].fillna(0).to_numpy().tolist() == [
        [0.3, "", 0],
        [3, "<", 0],
        [3, "<", 1],
    ]
    assert data.set_aside[["line", "reason"]].to_numpy().tolist() == [[5, "no_value"]]


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        (
            "Spot,date,TP\n" + "A,2020-01-01,1\nB,2020-01-01,2\n" * 2,
            "no column of sites, but 'Spot' may be one",
            {"columns": {"site": "spot"}},
        ),
        (
            "site,date,What,value\n" + "A,2020-01-01,Abc,1\nA,2020-01-01,Def,2\n" * 2,
            "no column of parameters, but 'What' may be one",
            {"columns": {"parameter": "What"}},
        ),
        ("date,TP\n2020-01-01,1\nFox Brook\n2020-01-01,2", "line 3: text", {"site_name": "A"}),
        ("date,TP,Flag,TN\n2020-01-01,1,<,2", "which parameter column 3", {"ignore": "Flag"}),
        (
            "date,analyte,a,b\n2020-01-01,TP,1,2",
            "no column of results",
            {"columns": {"value": "a"}},
        ),
    ],
)
def test_what_cannot_be_told_apart_is_refused_until_an_option_says(read, text, message, cure):
    with pytest.raises(wq.DataError, match=f"{message}.*{next(iter(cure))}="):
        read(text)
    assert len(read(text, **cure).samples)


def test_mixed_units_are_converted_without_breaking_ties(read, said):
    units = ["0.009,mg/L", "9,µg/L", "9,ppb", "9000,ng/l", "0.009,g/m3", "0.009,MG/L"]
    data = read(long(*(f"A,2020-01-0{i},TP,{cell}" for i, cell in enumerate(units, 1))))
    assert data.record().values.tolist() == [0.009] * 6
    assert "Converted from ppb to" in said(data, "conversion")
    bare = ["A,2020-01-01,TP,<1,", "A,2020-01-02,TP,2,mg/L", "A,2020-01-03,TP,3,ug/L"]
    assert "With no unit, and taken to be in mg/L" in said(read(long(*bare[:2])))
    assert read(long(*bare)).parameters == ["TP (mg/L)", "TP (no unit)"]
    apart = read(long("A,2020-01-01,Turbidity,1,NTU", "A,2020-01-02,Turbidity,1,FNU"))
    assert apart.parameters == ["Turbidity (FNU)", "Turbidity (NTU)"]


def test_names_are_joined_only_if_they_differ_as_typed(read, said):
    rows = ["Mill,2020-01-01,Zinc", "Mill,2020-01-02,Zinc", "MILL,2020-01-03,zinc."]
    rows += ["Mill,2020-01-01,Co", "Mill,2020-01-01,CO", "Mill,2020-01-01,E.coli"]
    text = long(*(f"{row},1,mg/L" for row in [*rows, "Mill,2020-01-02,E. coli"]))
    data = read(text)
    assert data.keys == [("Mill", name) for name in ("CO", "Co", "E. coli", "E.coli", "Zinc")]
    assert "'E. coli' and 'E.coli' look alike" in said(data)
    renamed = read(text, rename={"E.coli": "E. coli", "MILL": "MILL", "Tin": "Sn"})
    assert (len(renamed.parameters), renamed.site_names) == (4, ["MILL", "Mill"])
    assert "'Tin' in the option rename matches nothing" in said(renamed)


def test_several_files_make_one_dataset(save):
    first = save(long("USGS-01491000,2020-01-01,TP,1,mg/L", "USGS-01491000,2020-01-02,TP,2,mg/L"))
    second = save("Station;Date;TP (ug/L)\n01491000;25.01.2020;<2,5\n", "more.txt")
    data = wq.read([first, second, first])
    assert data.record("USGS-01491000").values.tolist() == [1, 2, 0.0025]
    assert [source.name for source in data.sources] == ["data.csv", "more.txt"]


def test_other_numbers_in_a_long_table_can_serve_as_covariates(read):
    data = read("date,parameter,value,Rain\n2020-01-01,TP,1,12.5\n2020-01-02,TP,1,")
    assert data.record().samples["Rain"].fillna(0).tolist() == [12.5, 0]


def test_prepared_data_are_opened_as_they_are(save):
    data = wq.read("wqlib:demo").select("Fox Brook")
    path = save(store.to_bytes(data), "slice.wqdata")
    assert wq.read(data) is data
    pd.testing.assert_frame_equal(wq.read(path).samples, data.samples)
    flow = pd.DataFrame({"date": data.samples["date"].unique(), "flow": 2.0})
    assert (wq.read(path, flow=flow).samples["flow"] == 2).all()
    with pytest.raises(wq.DataError, match="already read"):
        wq.read(path, dayfirst=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"day_first": True}, "no option 'day_first'.*dayfirst"),
        ({"dayfirst": "yes"}, "true or false"),
        ({"layout": "tall"}, "Choose one of"),
        ({"encoding": "rot13"}, "an encoding such as"),
        ({"columns": {"when": "date"}}, "A role in columns"),
        ({"columns": {"site": "Lake"}}, "no column 'Lake'"),
        ({"limits": {"TP": 0}}, "above 0"),
        ({"flags": {"L": "low"}}, "Choose one of"),
        ({"censor_zeros": True}, "needs the limit"),
        ({"flow_unit": "gallons"}, "cfs"),
        ({"gauges": {"A": 1491000}}, "text in quotes"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(wq.DataError, match=message):
        read(long("A,2020-01-01,TP,1,mg/L"), **options)
