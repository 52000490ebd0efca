"""What parts a series and what does not, and what each kind of limit and flag means."""

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.dataset import note_lines

HEADINGS = {"site": "Location_Identifier", "date": "Activity_StartDate"}
HEADINGS |= {"name": "Result_Characteristic", "value": "Result_Measure"}
HEADINGS |= {"unit": "Result_MeasureUnit", "type": "Activity_TypeCode", "code": "USGSpcode"}
HEADINGS |= {"condition": "Result_ResultDetectionCondition", "base": "Result_StatisticalBase"}
HEADINGS |= {"flag": "Result_MeasureQualifierCode", "medium": "Activity_MediaSubdivision"}
HEADINGS |= {"fraction": "Result_SampleFraction", "form": "Result_MethodSpeciation"}
HEADINGS |= {f"kind{s}": f"DetectionLimit_Type{s}" for s in "AB"}
HEADINGS |= {f"limit{s}": f"DetectionLimit_Measure{s}" for s in "AB"}
HEADINGS |= {"unitA": "DetectionLimit_MeasureUnitA"}


def portal(*rows, **options):
    usual = {"site": "A", "name": "X", "value": 5, "unit": "mg/L", "type": "Sample-Routine"}
    table = [usual | {"date": f"2020-01-{10 + i}"} | row for i, row in enumerate(rows)]
    return wq.read(pd.DataFrame(table).rename(columns=HEADINGS), **options)


def visits(*depths, **options):
    rows = [(f"{2000 + i}-06-15", d, 1 + i + d) for i, each in enumerate(depths) for d in each]
    return wq.read(pd.DataFrame(rows, columns=["date", "depth", "DO"]), **options)


@pytest.mark.parametrize(
    ("depths", "layers"),
    [
        ([[0.1, 0.3]] * 4, {"DO": {0.1, 0.3}}),
        ([[0.5, 1.5]] * 4, {"DO": {0.5, 1.5}}),
        ([[0.5, 2]] * 4, {"DO": {0.5}, "DO (bottom)": {2}}),
        ([[0.5, 8], [1, 12], [0.5], [0.5, 10]], {"DO": {0.5, 1}, "DO (bottom)": {8, 10, 12}}),
        ([[0.5], [0.5], [14], [14], [14]], {"DO": {0.5}, "DO (bottom)": {14}}),
        ([[1], [2.5], [4], [3], [6]], {"DO": {1, 2.5, 3, 4, 6}}),
        ([[20], [25], [22]], {"DO": {20, 22, 25}}),
        (
            [[0, 2, 5, 7, 9, 19, 20]] * 2,
            {"DO": {0, 2}, "DO (5 m)": {5}, "DO (5 to 10 m)": {7, 9}, "DO (bottom)": {19, 20}},
        ),
    ],
)
def test_layers(depths, layers):
    assert {r.parameter: {*r.samples["depth"]} for r in visits(*depths).records()} == layers


@pytest.mark.parametrize(
    ("depths", "options", "warned"),
    [
        ([[1], [1.5], [6], [7]], {}, True),
        ([[1, 1.2], [1.5, 1.4], [6, 6.5], [7]], {}, True),  # sounded twice a day
        ([[1], [1.5], [6], [7]], {"roles": {"depth": "depth"}}, True),  # as in written settings
        ([[1], [1.5], [6], [7]], {"columns": {"depth": "depth"}}, False),
        ([[1], [1.5], [6], [7]], {"ignore": "depth"}, False),
        ([[1, 7], [1], [6], [7]], {}, True),
        ([[1, 7], [1, 6], [6], [7]], {}, False),
        ([[20], [25], [22]], {}, False),
    ],
)
def test_layers_that_may_come_from_the_depth_of_the_water_warn(depths, options, warned):
    for record in visits(*depths, **options).records():
        assert ("may be the depth of the water" in str(record.warnings)) == warned


@pytest.mark.parametrize(
    "heading",
    ["Depth (total)", "Depth [Secchi]", "DEPTHMAX", "Station depth", "Wassertiefe", "Bunddybde"],
)
def test_the_depth_of_the_water_parts_nothing(read, heading):
    data = read(f"date,{heading},DO\n2020-01-20,1,8\n2020-02-20,9,7\n")
    assert data.record(parameter="DO").values.tolist() == [8, 7]


def test_the_depth_of_the_sample_counts_before_a_plain_depth(read, said):
    data = read("date,Depth,Sample depth,DO\n2020-01-20,12,1,8\n2020-02-20,12,9,7\n")
    assert data.samples["depth"].tolist() == [1, 9]
    assert not said(data)


def test_layers_by_name_in_feet_and_pooled_on_request(read):
    assert read("date,Layer,DO\n2020-01-20,B,1\n2020-01-20,S,9\n").record(
        parameter="DO"
    ).values == [9]
    assert read("date,Depth (ft),DO\n2020-01-20,10,1\n").samples["depth"][0] == 3.048
    assert visits([0.5, 9], rename={"DO (bottom)": "DO"}).parameters == ["DO"]


def test_hour_and_method_stay_with_each_sample(read):
    samples = read(
        "date,time,Lab method,TP\n2020-01-20,2:30 PM,A1,1\n2020-01-21 08:15,,,1\n"
    ).samples
    assert samples["hour"].tolist() == [14.5, 8.25]
    assert samples["method"].fillna("").tolist() == ["A1", ""]
    assert not {"hour", "method", "depth"} & {*read("date,TP\n2020-01-20 00:00,1\n").samples}


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ([{"code": 403}, {"code": 400}, {"code": 400}, {}], ["X (00403)", "X", "X", "X"]),
        ([{}, {}, {"base": "Daily Minimum"}], ["X", "X", "X (daily minimum)"]),
        ([{}, {"base": "Minimum", "flag": "GT"}], ["X", "X"]),
        (
            [{"medium": "Finished Water"}, {"medium": "Surface Water"}, {}],
            ["X (finished water)", "X", "X"],
        ),
        ([{"medium": "Groundwater"}, {}], ["X", "X"]),
        (
            [{"fraction": f} for f in ("Dissolved", "Filtered, lab", "Filtered")],
            ["X, dissolved"] * 3,
        ),
        ([{"name": "pH", "fraction": "Total"}, {"name": "pH"}], ["pH", "pH"]),
    ],
)
def test_what_parts_a_series(rows, labels):
    assert portal(*rows).samples["parameter"].tolist() == labels


def test_what_the_user_joins_is_not_parted_by_its_codes():
    rows = [{"code": 1}, {"code": 1}, {"code": 2}, {"code": 3, "name": "Y"}]
    assert portal(*rows, rename={"X (00002)": "X", "Y": "X"}).parameters == ["X"]
    forms = [{"code": 618, "form": "as N"}, {"code": 71851, "form": "as NO3"}]
    assert portal(*forms, convert_speciation=True).parameters == ["X"]


ABOVE = {"value": None, "condition": "Present Above Quantification Limit"}
BELOW = {"value": None, "condition": "Not Detected"}
BETWEEN = {"condition": "Between Inst Detect and Quant Limit", "kindA": "Lower Reporting Limit"}
MDL = {"kindB": "Method Detection Level", "limitB": 0.02}


@pytest.mark.parametrize(
    ("row", "reading"),
    [
        (ABOVE | {"kindA": "Lower Quantitation Limit", "limitA": 10}, "censored_no_limit"),
        (ABOVE | {"kindA": "Laboratory Reporting Level", "limitA": 2420}, ">2420"),
        (ABOVE | {"kindA": "Laboratory Reporting Level", "limitA": 1}, "censored_no_limit"),
        (ABOVE | MDL | {"kindA": "Upper Quantitation Limit", "limitA": 2420}, ">2420"),
        (BELOW | {"kindA": "Upper Quantitation Limit", "limitA": 2420}, "censored_no_limit"),
        (BELOW | MDL | {"kindA": "Water Quality Standard or Criteria", "limitA": 10}, "<0.02"),
        (BELOW | MDL | {"kindA": "Laboratory Holding Time Limit", "limitA": 48}, "<0.02"),
        (BELOW | {"unit": None, "limitA": 4.4267, "unitA": "mg/L as NO3"}, "<1"),
        (BELOW | {"unit": "mg/L as N", "limitA": 100, "unitA": "umol/L"}, "<1.401"),
        (BELOW | {"unit": "mg/L as N", "limitA": 3, "unitA": "mg/kg"}, "censored_no_limit"),
        (BETWEEN | {"value": 0.01, "limitA": 0.05}, "0.01"),
        (BETWEEN | {"value": 0.05, "limitA": 0.05}, "<0.05"),
        (BETWEEN | {"value": None, "limitA": 0.05}, "<0.05"),
        *(({"flag": flag}, "<5") for flag in ("DL", "IDL", "K", "KK")),
        *(({"flag": flag}, "5") for flag in ("L", "G", "D>T")),
        *(({"flag": flag}, "rejected") for flag in ("EER", "NLBL", "KCF")),
        ({"flag": "LL"}, ">5"),
        ({"type": "Sample-Negative Control"}, "quality_control"),
        ({"medium": "Surface Water Sediment"}, "other_medium"),
    ],
)
def test_limits_and_flags_mean_what_the_portal_means(row, reading):
    data = portal({"unit": "mg/L as N"}, {"unit": "mg/L as N"} | row)
    last = data.samples.iloc[-1]
    assert [*data.set_aside["reason"], f"{last['remark']}{last['value']:.4g}"][0] == reading
    assert data.parameters == ["X"]


def test_the_user_s_meaning_of_a_flag_wins():
    assert portal({"flag": "K"}, flags={"K": ">"}).record().censoring.tolist() == [1]


def test_a_lower_limit_from_the_user_is_no_upper_one(read):
    text = "date,Coli\n2020-01-20,900\n2020-02-20,TNTC\n"
    assert len(read(text, limits={"Coli": 1}).set_aside) == 1
    assert read(text, limits={"Coli": 2000}).record().values.tolist() == [900, 2000]


def test_the_flags_of_nwis(read, results, said):
    head = "agency_cd\tsite_no\tsample_dt\tparm_cd\tremark_cd\tresult_va\n"
    data = read(f"{head}USGS\t1\t2020-01-01\t09511\tR\t0.01\nUSGS\t1\t2020-01-02\t09511\tM\t\n")
    assert (results(data), data.set_aside["reason"].tolist()) == (["09511 <0.01"], ["no_value"])
    assert "neither a number nor a limit" in said(data)


@pytest.mark.parametrize(
    ("stand_in", "limit", "warning"),
    [
        (0.7, 0.7, "exactly their limit"),
        (0.35, 0.7, "half their limit"),
        (0.7, None, "Piled at"),
        (None, 0.7, ""),
    ],
)
def test_a_pile_of_results_at_a_limit(stand_in, limit, warning):
    values = np.random.default_rng(0).lognormal(0, 0.5, 80).round(3)
    values = np.where(values < 0.7, stand_in or values, values)
    dates = pd.date_range("2010-01-01", periods=80, freq="MS")
    table = pd.DataFrame({"date": dates, "parameter": "TP", "value": values, "MDL": limit})
    said = "".join(wq.read(table).record().warnings)
    assert warning in said if warning else not said


def test_a_warning_holds_only_in_the_period_that_it_is_about(read):
    data = read("date,TP\n2001-01-20,0\n2005-01-20,1\n2009-01-20,0\n2010-01-20,<2\n2012-01-20,<1\n")
    assert data.record().between(2002, 2008).warnings == ()
    assert data.record().between(2002, 2011).warnings == (
        "Zero or negative, and kept: 1 result on 2009-01-20.",
    )
    assert data.select(start=2010).record().warnings[0].startswith("The reporting limit changes")
    assert "option" not in "".join(
        [*data.record().warnings, *note_lines(data, "warning", cures=False)]
    )
    assert "(options: censor_zeros, limits)" in note_lines(data, "warning")[0]


def test_naming_both_of_the_portals_limits_loses_neither():
    row = {"value": "", "condition": "Not Detected", "kindA": "Method Detection Level"}
    row |= {"limitA": 0.01, "kindB": "Laboratory Reporting Level", "limitB": 0.02}
    roles = {HEADINGS["limitA"]: "limit", HEADINGS["limitB"]: "limit"}
    assert portal(row, roles=roles).samples["value"].tolist() == [0.02]
    assert portal(row, columns={"limit": HEADINGS["limitA"]}).samples["value"].tolist() == [0.01]
