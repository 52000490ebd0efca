import threading

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.demo import FOLDER
from wqlib.data.settings import Settings
from wqlib.explorer.worker import Ticket
from wqlib.reports.display import collected
from wqlib.reports.publication import ROW
from wqlib.reports.templates.discover import find_templates


def nitrate(data):
    return data.record("Mill Creek", "Nitrate")


# For each tab: what is put into its controls, and the call that a programmer would write for that.
CASES = {
    "Trend": (
        {"start": "2008", "end": "2022", "seasons": "Quarters", "adjust": "Log-log line"},
        lambda d: wq.trend(nitrate(d), start=2008, end=2022, seasons="quarter", adjust="loglog"),
    ),
    "WRTDS": (
        {"start": "2007", "time_window": 4, "season_window": 0.35000000000000003, "goal": "-15"}
        | {"flow_window": 1.5, "level": "0.8", "replicates": "40", "band_replicates": "20"},
        lambda d: wq.jackknife_test(
            wq.wrtds(nitrate(d), time_window=4, flow_window=1.5, season_window=0.35),
            2007,
            goal=-15,
            level=0.8,
        ),
    ),
    "Load": (
        {"end": "2020", "steps": "2012-06-01", "first_month": "Jan"},
        lambda d: wq.load_trend(nitrate(d), end=2020, steps=["2012-06-01"], first_month=1),
    ),
    "Sampling plan": (
        {"samples_per_year": "Quarterly and two-monthly", "percent_per_year": "3", "target": 0.9}
        | {"trials": "200", "cost_per_sample": "50"},
        lambda d: wq.power_study(
            nitrate(d),
            samples_per_year=[4, 6],
            percent_per_year=3,
            target=0.9,
            trials=200,
            cost_per_sample=50,
        ),
    ),
    "Variables": (
        {"parameters": ("Sulfate", "Calcium"), "test": "MANOVA", "log": True},
        lambda d: wq.multivariate_trend(
            d, "Clear Lake", parameters=["Sulfate", "Calcium"], test="manova", log=True
        ),
    ),
    "Region": (
        {"start": "2010", "method": "As LWPTrends"},
        lambda d: wq.regional_trend(d, "Nitrate", start=2010, method="lwp"),
    ),
}


def set_up(user, title):
    user.choose(*["Clear Lake"] if title == "Variables" else ["Mill Creek", "Nitrate"]).tab(title)
    return user.tab(title, **CASES[title][0])


@pytest.mark.parametrize("title", CASES)
def test_controls_give_the_result_of_the_library(start, demo, title):
    user = start(demo)
    pane = set_up(user, title)
    shown, expected = user.text(pane.result), CASES[title][1](demo)
    assert shown.startswith(expected.finding)
    assert all(caveat in shown for caveat in expected.caveats)
    for_report = pane.template.values(Settings(), pane.report_options()["parameters"])
    assert for_report.keys() >= CASES[title][0].keys()


@pytest.mark.parametrize("name", find_templates().templates)
def test_the_python_of_every_view_draws_the_same_page(start, name, monkeypatch):
    """It is run afresh, so this also shows that no view spoils what the next one reuses."""
    user = start(FOLDER / "samples.csv", flow=FOLDER / "flow.csv", sites=FOLDER / "sites.csv")
    [pane] = [pane for pane in user.explorer._panes[1:] if pane.template.name == name]
    own = {key: pane.template.parameters.get(key) for key in ("site", "parameter")}
    user.choose(**{key: given.default for key, given in own.items() if given})
    for key, few in {"replicates": "40", "band_replicates": "20", "trials": "200"}.items():
        if key in pane.form.controls:
            pane.form.controls[key].widget.value = few
    in_front, figure = threading.Lock(), plt.figure

    def front(ticket, action):
        with in_front:
            return action()

    def safe_figure(*arguments, **options):
        assert in_front.locked(), "pyplot is not safe in the background"
        return figure(*arguments, **options)

    monkeypatch.setattr(Ticket, "in_front", front)
    monkeypatch.setattr(plt, "figure", safe_figure)
    user.tab(pane.title)
    for view in pane.views.options:
        pane.views.value = view
        with in_front, collected() as outputs:
            exec(user.text(pane.code), {})
        page = pane.result.value
        assert 'class="notice' not in page
        assert any(ROW not in output["metadata"] for output in outputs), view
        assert sum("image/png" in output["data"] for output in outputs) == page.count("<img")
        for output in outputs:
            assert output["data"].get("image/png", output["data"].get("text/html")) in page


def test_a_step_is_redone_only_if_a_parameter_that_it_names_changes(start, demo, monkeypatch):
    fits, real = [], wq.wrtds
    user = start(demo).choose("Mill Creek", "Nitrate")
    monkeypatch.setattr("wqlib.methods.wrtds.wrtds", lambda r, **k: fits.append(k) or real(r, **k))
    user.tab("WRTDS")
    pane = user.tab("WRTDS", start="2008")
    assert user.text(pane.result).startswith(wq.jackknife_test(real(nitrate(demo)), 2008).finding)
    user.tab("WRTDS", time_window=5)
    user.choose("Alder River")
    assert [options["time_window"] for options in fits] == [7, 5, 5]


def test_the_bootstrap_is_the_librarys_and_is_not_redone_for_another_view(start, demo, monkeypatch):
    expected = wq.wbt(wq.wrtds(nitrate(demo)), replicates=40, seed=3, progress=False)
    user = start(demo).choose("Mill Creek", "Nitrate")
    pane = user.tab("WRTDS", change_test="Bootstrap (slower)", replicates="40", seed="3")
    assert user.text(pane.result).startswith(expected.finding)
    monkeypatch.setattr("wqlib.methods.wrtds.wbt", None)
    pane.views.value = "Years"
    assert user.text(pane.result).startswith(expected.finding)


def test_a_stated_scatter_takes_the_place_of_the_pilot(start, demo):
    user = start(demo)
    pane = user.tab("Sampling plan", sd="0.3", trials="200")
    assert user.text(pane.result).startswith(wq.power_study(sd=0.3, trials=200).finding)
    pane.views.value = "The pilot"
    assert "nothing to show" in user.text(pane.result) and not pane.save.disabled


def test_errors_are_sentences_in_place_and_go_when_mended(start, demo):
    user = start(demo).choose("Fox Brook")
    pane = user.tab("WRTDS")
    assert "Fox Brook has none" in user.text(pane.result)
    assert "Mill Creek" in user.text(pane.result)
    user.choose("Mill Creek")
    for controls, sentence in [
        ({"seed": "much"}, "Seed cannot be 'much'. Give a whole number."),
        (
            {"seed": "0", "start": "2020", "end": "2010"},
            "start (2020) must come before end (2010).",
        ),
    ]:
        user.tab("WRTDS", **controls)
        assert user.text(pane.result) == sentence
        assert "<img" not in pane.result.value and pane.save.disabled and not pane.busy.value
    user.tab("WRTDS", end="Automatic")
    assert "<img" in pane.result.value and not pane.save.disabled


def test_an_unexpected_error_is_a_sentence_too(start, demo, monkeypatch):
    monkeypatch.setattr("wqlib.methods.load.load_trend", lambda *_, **__: 1 / 0)
    user = start(demo)
    assert "ZeroDivisionError" in user.text(user.tab("Load").result)


def test_a_chosen_year_stays_chosen_at_a_site_that_lacks_it(start):
    late = wq.simulate(sites=["Late"], first_year=2015, years=10).samples
    user = start(pd.concat([wq.simulate(sites=["Early"], years=24).samples, late]))
    user.tab("Trend")
    pane = user.tab("Trend", start="2003")
    user.choose("Late")
    assert pane.form.controls["start"].widget.options[1] == "2015"
    assert pane.form.controls["start"].widget.value == "2003"
    assert "start = 2003" in pane.code.value


def test_the_settings_file_gives_the_first_values(start, demo, tmp_path):
    (tmp_path / "team.toml").write_text(
        '[parameters]\nseasons = "YELL"\n[templates.site_trend]\nstart = "2009-03-01"\nlevel = 0.8'
    )
    user = start(demo, settings="team.toml").choose("Mill Creek", "Nitrate")
    expected = wq.trend(nitrate(demo), seasons="YELL", start="2009-03-01", level=0.8)
    assert user.text(user.tab("Trend").result).startswith(expected.finding)
    assert user.pane("Trend").form.more.titles == ("More options (1 changed)",)


def test_seasons_and_plans_that_are_not_listed_can_be_typed(start, demo):
    user = start(demo).choose("Mill Creek", "Nitrate")
    pane = user.tab("Trend", seasons="Other…")
    assert "Other seasons" in user.text(pane.result)
    pane.form.controls["seasons"].other.value = "1 Nov to 30 Apr, 1 May to 31 Oct"
    expected = wq.trend(nitrate(demo), seasons=["1 Nov to 30 Apr", "1 May to 31 Oct"])
    assert user.text(pane.result).startswith(expected.finding)
    pane = user.tab("Sampling plan", samples_per_year="Other…", trials="100")
    pane.form.controls["samples_per_year"].other.value = "3, 8"
    expected = wq.power_study(nitrate(demo), samples_per_year=[3, 8], trials=100)
    assert user.text(pane.result).startswith(expected.finding)
