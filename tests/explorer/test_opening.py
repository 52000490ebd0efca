"""The Data tab: its reading options, and what new samples keep of the last ones."""

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data import store

SHEET = "Site,Date,Parameter,Value,Retest,Old\n" + "".join(
    f"A,0{1 + i % 9}/0{2 + i % 7}/20{10 + i},TP,0.{i + 1},{i * i + 0.5},{i % 2}\n"
    for i in range(12)
)


@pytest.fixture
def rivers(tmp_path):
    """Two simulated rivers, each with a file of samples and one of flow."""
    for name in "east", "west":
        data = wq.simulate(sites=[name], years=10, flow=True, seed=len(name) + ord(name[0]))
        data.samples.drop(columns="flow").to_csv(tmp_path / f"{name}.csv", index=False)
        flow = data.daily_flow[["site", "date", "flow"]].rename(columns={"flow": "flow (m3/s)"})
        flow.to_csv(tmp_path / f"{name}_flow.csv", index=False)


def test_new_samples_clear_the_flow_and_the_settings_of_the_last(start, rivers):
    user = start("east.csv", flow="east_flow.csv", rename={"Nitrate": "N"})
    user.tab("Trend")
    user.tab("Trend", adjust="LOESS curve", start="2008")
    user.data_tab.files["source"].widget.value = "west.csv"
    data = user.explorer.data
    assert data.keys == [("west", "Nitrate")] and data.daily_flow.empty
    assert user.text(user.data_tab.cleared) == (
        "These are new samples, so wqlib cleared the daily flow, the reading options and the "
        "settings on the other tabs."
    )
    assert user.text(user.tab("Trend").result).startswith(wq.trend(data.record()).finding)
    assert user.pane("Load").form.values()["start"] is None


@pytest.mark.parametrize("steps", [["east.csv; west.csv"], ["esat.csv", "east.csv"]])
def test_adding_a_file_or_mistyping_one_clears_nothing(start, rivers, steps):
    user = start("east.csv", flow="east_flow.csv")
    user.tab("Trend", seasons="Quarters")
    for user.data_tab.files["source"].widget.value in steps:
        assert not user.data_tab.cleared.value
    assert set(user.explorer.data.daily_flow["site"]) == {"east"}
    assert user.pane("Trend").form.changed() == {"seasons": "quarter"}


def test_a_mistyped_path_between_two_rivers_does_not_carry_the_flow_over(start, rivers):
    user = start("east.csv", flow="east_flow.csv")
    for text in "wset.csv", "", "west.csv":
        user.data_tab.files["source"].widget.value = text
    assert user.explorer.data.daily_flow.empty


def test_flow_that_is_given_before_the_first_samples_is_theirs(start, rivers):
    user = start()
    user.data_tab.files["flow"].widget.value = "west_flow.csv"
    user.data_tab.files["source"].widget.value = "west.csv"
    assert set(user.explorer.data.daily_flow["site"]) == {"west"}


def test_another_upload_under_the_same_name_is_other_samples(start, rivers, tmp_path):
    user = start()
    source = user.data_tab.files["source"]
    user.upload(source, "samples.csv", (tmp_path / "east.csv").read_bytes())
    user.data_tab.files["flow"].widget.value = "east_flow.csv"
    user.upload(source, "samples.csv", (tmp_path / "west.csv").read_bytes())
    assert user.explorer.data.site_names == ["west"] and user.explorer.data.daily_flow.empty


def test_the_settings_file_outlives_the_samples(start, rivers, tmp_path):
    settings = '[read]\nrename = {Nitrate = "N"}\n[parameters]\nmethod = "lwp"'
    (tmp_path / "team.toml").write_text(settings)
    user = start("east.csv", settings="team.toml")
    user.pane("WRTDS").form.controls["flow_window"].widget.value -= 2e-16  # as a browser does
    user.data_tab.files["source"].widget.value = "west.csv"
    assert user.explorer.data.parameters == ["N"] and not user.data_tab.cleared.value
    assert user.pane("Trend").form.changed() == {"method": "lwp"}


def test_the_period_carries_across_tabs(start, demo):
    user = start(demo).choose("Mill Creek", "Nitrate")
    record = demo.record("Mill Creek", "Nitrate")
    user.tab("Load")
    user.tab("Trend")
    user.tab("Trend", start="2010", end="2020")
    expected = wq.load_trend(record, start=2010, end=2020)
    assert user.text(user.tab("Load").result).startswith(expected.finding)
    user.tab("Load", start="2012")
    expected = wq.trend(record, start=2012, end=2020)
    assert user.tab("Overview").cells["Mill Creek", "Nitrate"].tooltip == expected.finding


def test_the_last_years_of_a_record_that_has_ended_are_those_of_the_overview(start):
    early = wq.simulate(sites=["Early"], first_year=2001, years=16).samples
    user = start(pd.concat([early, wq.simulate(sites=["Late"], years=20).samples])).choose("Early")
    shown = user.text(user.tab("Trend", last_years="10").result)
    assert "2011 to 2016" in shown.split("\n")[0]
    assert shown.startswith(user.tab("Overview").cells["Early", "Nitrate"].tooltip)


def test_a_doubt_about_the_gauge_is_a_caveat_of_each_result_that_uses_flow(start, rivers, tmp_path):
    stored = tmp_path / "west.wqdata"
    stored.write_bytes(store.to_bytes(wq.read("west.csv", flow="east_flow.csv")))
    data = wq.read(stored)
    record, doubt = data.record(), "The only gauge, east, is taken to serve this site."
    plain, fit = wq.trend(record), wq.wrtds(record)
    results = [wq.trend(record, adjust="loglog"), wq.flow_effect(plain), wq.load_trend(record)]
    results += [fit, wq.jackknife_test(fit), wq.annual_loads(record)]
    results.append(wq.step_test(record, "2005-01-01", adjust="loglog"))
    assert [type(each).__name__ for each in results if doubt not in each.caveats] == []
    assert doubt in wq.trends(data, adjust="loess")["caveats"][0]
    assert doubt not in plain.caveats
    assert doubt in (user := start(data)).text(user.tab("Load").result)
    confirmed = wq.read("west.csv", flow="east_flow.csv", gauges={"west": "east"})
    assert doubt not in wq.load_trend(confirmed.record()).caveats


def test_a_refusal_marks_the_control_that_settles_it(start, tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET)
    user = start("sheet.csv")
    order = user.data_tab.form.controls["dayfirst"]
    assert "Set this at the side: Order of dates." in user.text(user.data_tab.result)
    assert "wq-asked" in order.view._dom_classes
    order.widget.value = "Month first"
    assert user.explorer.data.samples["date"].min() == pd.Timestamp("2010-01-02")
    assert "wq-asked" not in order.view._dom_classes


def test_a_column_is_given_a_role_from_a_list(start, tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET)
    user = start("sheet.csv", dayfirst=True)
    roles, found = user.data_tab.form.roles, user.explorer.data.columns
    assert {name: each.value for name, each in roles.lists.items()} == dict(
        zip(found["column"], found["role"], strict=True)
    )
    roles.lists["Retest"].widget.value = "Left out"
    roles.lists["Old"].widget.value = "True if below the limit"
    data = user.explorer.data
    assert data.parameters == ["TP"] and data.samples["remark"].tolist() == ["", "<"] * 6
    exec(user.text(user.tab("Overview").code), names := {})
    pd.testing.assert_frame_equal(names["data"].samples, data.samples)

    roles.lists["Value"].widget.value = "Date of sampling"
    assert user.explorer.data is None
    roles.lists["Value"].widget.value = "Automatic"
    pd.testing.assert_frame_equal(user.explorer.data.samples, data.samples)


def test_a_choice_wins_over_the_settings_for_the_files_layout(start, tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET)
    roles = {"Retest": "ignored", "Old": "censored"}
    user = start("sheet.csv", when=[{"headings": ["Retest"], "dayfirst": True, "roles": roles}])
    first = user.explorer.data.samples.iloc[1]
    assert (first["date"], first["remark"]) == (pd.Timestamp("2011-03-02"), "<")
    user.data_tab.form.controls["dayfirst"].widget.value = "Month first"
    user.data_tab.form.roles.lists["Old"].widget.value = "Left out"
    first = user.explorer.data.samples.iloc[1]
    assert (first["date"], first["remark"]) == (pd.Timestamp("2011-02-03"), "")
    assert user.data_tab.form.roles.lists["Retest"].value == "ignored"


def test_reading_options_are_typed_as_plain_lines(start, rivers):
    user = start("east.csv")
    controls = user.data_tab.form.controls
    controls["rename"].widget.value = "Nitrate = open('x') # N\neast = 007"
    assert user.explorer.data.keys == [("007", "open('x') # N")]
    assert user.data_tab.form.more.titles == ("More reading options (1 set)",)
    controls["limits"].widget.value = "Nitrate = low"
    said = "Limits cannot hold 'Nitrate = low'. Write parameter = limit."
    assert (user.text(user.data_tab.result), user.explorer.data) == (said, None)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"day_first": True}, "day_first"),
        ({"dayfirst": "yes"}, "dayfirst"),
        ({"limits": 3}, "limits"),
        ({"out": 3}, "out"),
        ({"templates": 3}, "templates"),
        ({"settings": 3}, "settings"),
        ({"flow": 3}, "flow cannot be 3"),
    ],
)
def test_a_bad_argument_is_refused_by_name(start, rivers, options, named):
    with pytest.raises(wq.DataError, match=named):
        start("east.csv", **options)
