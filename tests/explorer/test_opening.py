"""The Data tab: its reading options, and what new samples keep of the last ones."""

import pandas as pd
import pytest

import wqlib as wq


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
        ({"flow": 3}, "Cannot read int"),
    ],
)
def test_a_bad_argument_is_refused_by_name(start, rivers, options, named):
    with pytest.raises(wq.DataError, match=named):
        start("east.csv", **options)
