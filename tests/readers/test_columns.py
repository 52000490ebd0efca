"""The role of every column, from headings and cells, and the watch on those left unread."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.units import parse_unit

FILES = Path(__file__).parent / "files"  # all invented, each with its planted truth
EXPECTED = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))
N = 60
DATES = pd.date_range("2010-01-01", periods=N, freq="MS") + pd.to_timedelta(
    np.arange(N) * 7 % 27, "D"
)
TP, TN = np.random.default_rng(0).lognormal(0, 0.5, (2, N)).round(3)
LOW = TP < 0.7


def wide(**more):
    return pd.DataFrame({"site": "A", "date": DATES, "TP": TP, "TN": TN} | more)


def long(**more):
    return pd.DataFrame({"site": "A", "date": DATES, "parameter": "TP", "value": TP} | more)


def roles(data):
    return dict(zip(data.columns["column"], data.columns["role"], strict=True))


@pytest.mark.parametrize("name", EXPECTED)
def test_invented_files(name):
    want = EXPECTED[name]
    data = wq.read(FILES / name, **{k: FILES / v for k, v in want.get("args", {}).items()})
    samples, flow = data.samples, data.daily_flow["flow"]
    named = [(r.parameter.rpartition("(")[2][:-1], r.unit) for r in data.records()]
    got = {
        "results": len(samples),
        "sites": len(data.site_names),
        "series": len(data.keys),
        "n_less": (samples["remark"] == "<").sum(),
        "n_greater": (samples["remark"] == ">").sum(),
        "first_date": str(samples["date"].min().date()),
        "last_date": str(samples["date"].max().date()),
        "sum": pytest.approx(samples["value"].sum()),
        "parameters": data.parameters,
        "every_result_has_unit": all(samples["unit"]),
        "label_unit_matches_unit": all(parse_unit(a) == parse_unit(b) for a, b in named),
        "flow_days": flow.count(),
        "flow_mean": pytest.approx(flow.mean()),
    }
    assert {k: v for k, v in want.items() if k in got} == {k: got[k] for k in want if k in got}


def test_every_column_has_a_role_and_a_reason(read):
    data = read("Stn,Date,,TP,Flag,TN,Flag,Crew\nA,2020-01-20,x,1,<,2,,Ann\n", ignore="Crew")
    assert roles(data) == {
        **{"Stn": "site", "Date": "date", "column 3": "unused", "TP": "value", "TN": "value"},
        **{"Flag (column 5)": "remark", "Flag (column 7)": "remark", "Crew": "ignored"},
    }
    assert all(data.columns["reason"])
    assert {*data.columns["file"]} == {"data.csv"}


def test_one_role_is_set_and_the_rest_are_guessed():
    table = wide(Cruise=np.arange(N), Mark=np.where(LOW, "y", "n"))
    data = wq.read(table, roles={"Cruise": "value", "TN": "unused", "Mark": "censored of TP"})
    assert data.parameters == ["Cruise", "TP"]
    assert list(data.record("A", "TP").censoring < 0) == list(LOW)


def test_a_refusal_asks_for_everything_at_once(read):
    with pytest.raises(wq.DataError, match=r"(?s)--decimal.*--dayfirst") as refusal:
        read('site,date,TP\nA,01/02/2020,"1,234"\n')
    assert refusal.value.needs == ("decimal", "dayfirst")
    assert refusal.value.columns["role"].tolist() == ["site", "date", "value"]


@pytest.mark.parametrize(
    ("heading", "cells", "measured"),
    [
        ("Cruise", np.arange(N) * 3 % 41 + 100, False),
        ("abc", np.arange(N) // 2 + 100, False),
        ("abc", DATES.day_of_year, False),
        ("abc", np.arange(N) * 7 % 4, False),
        ("abc", np.full(N, 12.5), False),
        ("abc", np.arange(N) * 37 % 61 + 500_000, False),
        ("TP sd", TP / 10, False),
        ("abc", TP * 3, True),
        ("abc", (TP * 100).astype(int), True),
        ("abc (m)", np.arange(N) * 7 % 4, True),
        ("Nitrat", np.arange(N), True),
        ("Chloride", np.where(TP > 1.3, TP, "NP"), True),
    ],
)
def test_a_column_of_numbers_needs_evidence_of_being_a_measurement(heading, cells, measured):
    assert len(wq.read(wide(**{heading: cells})).parameters) == 2 + measured


@pytest.mark.parametrize(
    "more",
    [
        {"RC_TP": np.where(LOW, "<", "")},
        {"TP_LD": np.where(LOW, "<", "")},
        {"TP (signo)": np.where(LOW, "<", "")},
        {"TP_qual": "", "TP_flag": np.where(LOW, "UQ", "")},
        {"TP nondetect": LOW},
        {"Left censored?": LOW},
        {"Notes": np.where(LOW, "pH meter broke, TP below detection limit", "Windy")},
    ],
)
def test_non_detects_of_a_wide_table(more):
    data = wq.read(wide(TP=np.maximum(TP, 0.7), **more))
    assert list(data.record("A", "TP").censoring < 0) == list(LOW)
    assert not data.record("A", "TN").censoring.any()


def test_a_non_detect_with_an_empty_cell_is_accounted_for():
    table = wide(
        TP=np.where(LOW, np.nan, TP), Notes=np.where(LOW, "Result below detection limit", "")
    )
    data = wq.read(table.drop(columns="TN"))
    assert data.set_aside["reason"].tolist() == ["censored_no_limit"] * LOW.sum()


def test_a_copy_with_numbers_for_non_detects_is_left_out():
    data = wq.read(wide(TP=np.where(LOW, "<0.7", TP), Score=np.where(LOW, 0.35, TP)))
    assert data.parameters == ["TN", "TP"]


def test_bounds_are_one_result_and_daily_extremes_are_two(read, results):
    rows = "date,TP_lo,TP_hi\n2020-01-20,1,1\n2020-02-20,0,2\n2020-03-20,1,3\n2020-04-20,4,\n"
    assert results(read(rows)) == ["TP 1", "TP <2", "TP <3", "TP >4"]
    assert read(rows).samples["lower"].dropna().tolist() == [1]
    assert wq.read(wide(DO_low=TP, DO_high=TP + 1)).parameters[:2] == ["DO_high", "DO_low"]


@pytest.mark.parametrize(
    "header",
    [
        "Messstelle;Probenahmedatum;Kenngröße;Vorzeichen;Messwert;Einheit",
        "Code station;Date de prélèvement;Libellé paramètre;Signe;Résultat analyse;Unité de mesure",
        "Estación;Fecha de muestreo;Variable medida;Signo;Valor numérico;Unidades",
        "Meetpunt;Monsterdatum;Omschrijving;Teken;Waarde;Eenheid",
    ],
)
def test_headings_in_other_languages(read, header):
    data = read(f"{header}\nA;20.01.2020;Nitrat;<;0,5;mg/l\nA;20.02.2020;Nitrat;;1,5;mg/l\n")
    assert data.samples.drop(columns="date").to_numpy().tolist() == [
        ["A", "Nitrat", 0.5, "<", "mg/l"],
        ["A", "Nitrat", 1.5, "", "mg/l"],
    ]


def test_a_column_for_each_site(read):
    data = read("Nitrate (mg/L)\n\nDate,Mill Creek,Fox Creek\n2020-01-20,1,<2\n")
    assert (data.keys, data.samples["unit"][0]) == (
        [("Fox Creek", "Nitrate"), ("Mill Creek", "Nitrate")],
        "mg/L",
    )
    data = read("Date,Analyte,Site 1,Site 2\n2020-01-20,TP,1,2\n2020-01-20,TN,3,\n")
    assert data.keys == [("Site 1", "TN"), ("Site 1", "TP"), ("Site 2", "TP")]


def test_a_unit_in_every_cell(read):
    record = read("date,Coli\n2020-01-20,6 UFC/100 mL\n2020-02-20,<1 UFC/100 mL\n").record()
    assert (record.values.tolist(), record.unit) == ([6, 1], "UFC/100 mL")


def test_sites_are_found_from_the_cells(said):
    both = pd.concat([wide(Spot="p"), wide(Spot="q")], ignore_index=True)
    data = wq.read(both.drop(columns="site"))
    assert (data.site_names, "Sites are taken from 'Spot'" in said(data)) == (["p", "q"], True)
    four = pd.concat([both, both.assign(site="B")]).rename(columns={"Spot": "Beach name"})
    assert wq.read(four).site_names == ["A p", "A q", "B p", "B q"]
    apart = wide(Spot=["p", "q"] * 30, Lat=[44.1, 44.3] * 30)
    assert wq.read(apart.drop(columns="site")).site_names == ["p", "q"]
    assert "over 10 km apart" in said(wq.read(apart))


def test_codes_for_duplicates_under_any_heading_of_types():
    assert len(wq.read(long(type=["N"] * 58 + ["FD"] * 2)).set_aside) == 2


@pytest.mark.parametrize(
    ("more", "finding"),
    [
        ({"abc": np.where(LOW, "x", "y"), "value": np.maximum(TP, 0.7)}, "beside extreme values"),
        ({"abc": np.where(LOW, 2, 1)}, "beside extreme values"),
        ({"abc": ["fine"] * 59 + ["Rejected by the lab"]}, "holds 'Rejected by the lab'"),
        ({"abc": ["fine"] * 59 + ["BDL"]}, "holds 'BDL'"),
        ({"Comments": [""] * 59 + ["Probably below detection"]}, "holds 'Probably below"),
        ({"status": [1] * 59 + [2]}, "flags results with '2'"),
    ],
)
def test_an_unread_column_that_could_matter_warns_the_record(more, finding):
    table = pd.concat([long(**more), long(parameter="TN", value=TN)], ignore_index=True)
    data, heading = wq.read(table), next(iter(more))
    (warning,) = [w for w in data.record("A", "TP").warnings if f"'{heading}'" in w]
    assert finding in warning
    assert "roles" not in warning
    assert not data.record("A", "TN").warnings
    assert "is not read" not in "".join(wq.read(table, ignore=heading).record("A", "TP").warnings)


@pytest.mark.parametrize(
    ("labels", "factor", "warned"),
    [(("east", "west"), 1, True), ((1, 2), 2, True), ((1, 2), 1, False)],
)
def test_an_unread_column_that_parts_the_results_of_a_day(labels, factor, warned):
    second = TP * factor * np.tile([0.99, 1.01], N // 2)
    table = pd.concat([long(abc=labels[0]), long(abc=labels[1], value=second)])
    assert ("tells apart results" in "".join(wq.read(table).record().warnings)) == warned


def test_a_clean_file_gets_no_warning(said):
    rng = np.random.default_rng(1)
    more = {"Weather": rng.choice(["dry", "rain", "snow"], N), "Sampler": rng.choice(["A", "B"], N)}
    more |= {"Sample no": np.arange(N), "Status": "Approved", "Comments": ["Left bank"] * N}
    assert said(wq.read(wide(**more))) == said(wq.read(long(**more))) == ""


def test_settings_apply_only_under_their_headings(save):
    first = save("Spot,Taken,TP\nA,04/03/2019,1\n", "a.csv")
    second = save("site,date,TP\nB,04/25/2019,1\n", "b.csv")
    entry = {"headings": ["Spot", "Taken"], "dayfirst": True, "columns": {"site": "Spot"}}
    samples = wq.read([first, second], when=[entry]).samples
    assert [*zip(samples["site"], samples["date"].dt.month, strict=True)] == [("A", 3), ("B", 4)]
    assert wq.read(first, when=[entry], dayfirst=False).samples["date"][0].month == 4


@pytest.mark.parametrize(
    "option", [{"ignore": "X"}, {"roles": {"X": "site"}}, {"media": "X"}, {"sheet": "X"}]
)
def test_a_name_that_fits_nothing_is_pointed_out(read, said, option):
    assert f"option {next(iter(option))}" in said(read("site,date,TP\nA,2020-01-20,1\n", **option))


def test_a_role_from_the_user_is_never_passed_over():
    assert "Visit" in wq.read(wide(Visit=np.arange(N)), roles={"Visit": "value"}).parameters
    with pytest.raises(wq.DataError, match="censored of NAME"):
        wq.read(wide(Old=np.arange(N) % 2), roles={"Old": "censored"})
    with pytest.raises(wq.DataError, match="another role"):
        wq.read(wide(), roles={"date": "ignored"})


def test_headings_that_only_look_like_roles(read, results):
    assert "methanogenesis" in wq.read(wide(methanogenesis=TP)).parameters
    data = read("X1,date,pond_name,pond_id,Variable,mean\n1,2020-01-20,Loon,L1,TP,0.5\n")
    assert (results(data), data.site_names) == (["TP 0.5"], ["L1"])
    assert (
        read("date,Alk,H\n,(ueq L-1),(ueq L-1)\n2020-01-20,1,2\n").samples["unit"][0] == "ueq L-1"
    )


def test_a_header_longer_than_every_row_and_a_site_of_many_names_are_doubted(read, said):
    rows = "".join(f"2020-01-2{i},1,2\n" for i in range(6))
    assert "fewer cells than the header" in said(read(f"date,Chl, ug/cm2,TN\n{rows}"))
    assert "several site names" in said(wq.read(wide(**{"Site name": ["p", "q", "r"] * 20})))


def test_repeated_headings_of_results_are_kept_apart(read):
    assert read("date,TP,TP\n2020-01-20,1,2\n").parameters == ["TP (column 2)", "TP (column 3)"]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("SP COND uS/cm", "SP COND", "uS/cm"),
        ("Lab Field_Cond_uS/cm", "Lab Field_Cond", "uS/cm"),
        ("E coli MPN/100 mL", "E coli", "MPN/100 mL"),
        ("Bromide mg Br/L", "Bromide", "mg Br/L"),
        ("P-ges. [mg/l] (2.0 m Tiefe)", "P-ges. (2.0 m Tiefe)", "mg/l"),
        ("KS 4,3 [mmol/l] (2.0 m Tiefe)", "KS 4,3 (2.0 m Tiefe)", "mmol/l"),
        ("LF (20 °C) vor Ort [µS/cm] (0.0 m Tiefe)", "LF (20 °C) vor Ort (0.0 m Tiefe)", "µS/cm"),
        ("Carbon (C) (total)", "Carbon (C) (total)", ""),
    ],
)
def test_the_unit_is_found_among_the_other_words_of_a_heading(read, heading, name, unit):
    data = read(f"date;{heading};pH\n2020-01-20;170;7\n2020-02-20;180;7\n")
    assert data.site_names == ["data"]
    record = data.record(parameter=name)
    assert (record.values.tolist(), record.unit) == ([170, 180], unit)


@pytest.mark.parametrize(
    ("heading", "cells", "measured"),
    [
        ("Mo", ("<0.01", "<0.01"), True),
        ("Mo", (0.4, 2), True),
        ("Mo", (1, 2), False),
        ("WY MON", (9, 10), False),
        ("chla_volume_ml", (250, 400), False),
        ("Volume filtered (L)", (0.25, 0.4), False),
        ("Biovolume", (0.25, 0.4), True),
    ],
)
def test_months_and_volumes_are_told_from_measurements(read, heading, cells, measured):
    data = read("date,TP,{}\n2020-01-20,1,{}\n2020-02-20,2,{}\n".format(heading, *cells))
    assert len(data.parameters) == 1 + measured


@pytest.mark.parametrize(
    ("mark", "marked", "kept", "warned"),
    [("AB", 30, 30, False), ("AB", 12, 18, True), ("AB", 3, 27, False), ("Blank", 20, 10, True)],
)
def test_a_checkers_initials_do_not_set_results_aside_unseen(
    read, said, mark, marked, kept, warned
):
    rows = [f"2020-01-{i + 1:02},{i + 1},{mark if i < marked else ''}\n" for i in range(30)]
    data = read("date,TP,QAQC\n" + "".join(rows))
    assert len(data.samples) == kept
    assert ("set aside as quality control" in said(data)) == warned


def test_a_time_written_with_full_stops(read):
    data = read("Dato,TP\n21.07.1992 12.00.00 +02:00,1\n")
    assert str(data.samples["date"][0].date()) == "1992-07-21"


@pytest.mark.parametrize(
    ("pile", "marked", "role", "sign"),
    [(9.0, True, "greater", ">"), (0.1, True, "censored", "<"), (0.1, False, "detected", "<")],
)
def test_the_role_that_a_warning_suggests_works(said, pile, marked, role, sign):
    rows = np.arange(N) % 6 == 0
    table = wide(TP=np.where(rows, pile, TP), Flag=rows == marked)
    assert f'roles={{"Flag": "{role} of TP"}}' in said(wq.read(table))
    samples = wq.read(table, roles={"Flag": f"{role} of TP"}).samples
    assert samples["value"][samples["remark"] == sign].tolist() == [pile] * 10


@pytest.mark.parametrize(("role", "cell"), [("remark", "J"), ("limit", 0.01)])
def test_a_role_that_cannot_be_applied_is_refused(role, cell):
    with pytest.raises(wq.DataError, match=f"{role} of NAME"):
        wq.read(wide(Extra=cell), roles={"Extra": role})
