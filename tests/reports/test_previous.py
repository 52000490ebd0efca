"""`--previous`: what has changed since an earlier folder."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.settings import load_settings

VERSION_1 = Path(__file__).with_name("version_1")
RISE = {"verdict": "clear trend", "direction": "increasing", "confidence": 0.99, "rate": 2.0}
LEVEL = {"verdict": "no clear change", "direction": "increasing", "confidence": 0.7, "rate": 0.1}


def until(data, year, site=None):
    late = data.samples["date"].dt.year > year
    return wq.Dataset(data.samples[~(late & (data.samples["site"] == site if site else True))])


@pytest.fixture
def compare(run, direct, tmp_path, out):
    """Reports two datasets, with a row for each site in turn, and gives the lines of the change."""

    def compare(old, new, before=None, now=None, **options):
        direct.analyse = lambda _, given: (before or {}).get(given["site"], LEVEL)
        run(old, out=tmp_path / "last year")
        direct.analyse = lambda _, given: (now or {}).get(given["site"], LEVEL)
        run(new, previous=tmp_path / "last year", **options)
        return lines(out)

    return compare


def lines(out):
    table = pd.read_csv(out / "changes.csv", keep_default_na=False)
    return table.drop(columns="parameter").to_numpy().tolist()


def index(out):
    return (out / "index.html").read_text("utf-8")


def test_a_verdict_or_a_direction_is_a_change_and_a_rate_is_none(compare, network, out):
    before = {"A": LEVEL, "B": RISE, "C": RISE}
    now = {"A": RISE, "B": RISE | {"rate": 3.0}, "C": RISE | {"direction": "decreasing"}}
    assert compare(until(network, 2005), network, before, now) == [
        ["A", "All years", "no clear change", "degrading", ""],
        ["C", "All years", "degrading", "improving", ""],
    ]
    assert "Of 3 trends compared, 2 read differently now." in index(out)
    assert "The earlier samples of 3 records are as they were." in index(out)
    assert "made from data up to December 2005" in index(out)


def test_a_lean_that_turns_within_no_clear_change_is_no_change(compare, network, out):
    assert compare(network, network, now={"A": LEVEL | {"direction": "decreasing"}}) == []
    assert "none reads differently" in index(out) and "No record is new" in index(out)


def test_a_band_is_compared_where_both_had_one_and_other_settings_are_named(compare, network):
    a, b = {"status": "meets", "band": "A"}, {"status": "meets", "band": "B"}
    before, now = {"A": a, "B": a, "C": {"status": "", "band": ""}}, {"A": b, "B": a, "C": b}
    ((site, about, was, is_now, note),) = compare(
        network, network, before, now, parameters={"factor": 2}
    )
    assert (site, about, note) == ("A", "State", "Also changed: the settings.")
    assert "band A" in was and "band B" in is_now


def test_new_ended_resumed_and_vanished_records_are_listed(compare):
    every = wq.simulate(years=8, sites=["Ends", "Gone", "Long ended", "New", "Resumes", "Stays"])
    every = until(every, 2002, "Long ended")
    old = until(until(every, 2006), 2003, "Resumes")
    old = wq.Dataset(old.samples.query("site != 'New'"))
    new = until(wq.Dataset(every.samples.query("site != 'Gone'")), 2006, "Ends")
    assert [(line[0], line[3]) for line in compare(old, new) if line[1] == "Record"] == [
        ("New", "new"),
        ("Ends", "ended"),
        ("Resumes", "sampled again"),
        ("Gone", "no longer in the data"),
    ]


def test_each_way_in_which_old_results_can_differ_is_counted(compare, network, out):
    samples = network.samples.copy()
    samples.loc[0, "value"] *= 1.001
    samples.loc[1, "remark"] = "<"
    samples.loc[2, "value"] *= 1 + 1e-14
    late = samples.iloc[[80]].assign(date=pd.Timestamp("2002-02-02"))
    samples = pd.concat([samples.drop([3, 4, 5]), late, samples.iloc[[81]]]).iloc[::-1]
    found = compare(until(network, 2005), wq.Dataset(samples), now={"A": RISE})
    assert found[0][-1] == "Also changed: earlier samples."
    assert [(line[0], line[3]) for line in found[1:]] == [
        ("A", "2 changed, 3 removed"),
        ("B", "2 added"),
    ]
    assert "differ in 2 records: 2 changed, 2 added and 3 removed." in index(out)


def test_the_comparison_lasts_as_long_as_the_data_and_needs_the_old_folder_no_more(
    compare, run, direct, network, tmp_path, out, contents
):
    compare(network, network)
    shutil.rmtree(tmp_path / "last year")
    direct.analyse = lambda *_: RISE
    run(network, site="B", redo=True)
    assert [line[0] for line in lines(out)] == ["B"]
    assert "give --previous again" in run(until(network, 2005)).caveats[0]
    assert "Since the last report" not in index(out) and "changes.csv" not in contents(out)


def test_a_row_from_before_verdicts_is_compared_by_its_confidence(compare, network, out):
    graded = {"direction": "increasing", "confidence": 0.99}
    swings = RISE | {"verdict": "within swings"}
    before, now = dict.fromkeys("ABC", graded), {"A": RISE, "B": swings, "C": LEVEL}
    assert compare(network, network, before, now) == [
        ["C", "All years", "highly likely increasing", "likely increasing", ""]
    ]
    assert "gave no verdicts" in index(out)


def test_a_folder_of_format_version_1_serves_and_is_only_read(run, out, contents):
    data = wq.read(VERSION_1 / "samples.csv", **load_settings(VERSION_1 / "wqlib.toml").read)
    before = contents(VERSION_1)
    revised = replace(data, samples=data.samples.assign(value=[0.5, 0.1, 0.8, 0.6]))
    run(revised, previous=VERSION_1 / "report")
    assert lines(out) == [["Simulated Creek", "Earlier samples", "", "1 changed", ""]]
    assert contents(VERSION_1) == before


def test_samples_that_a_folder_lacks_are_not_taken_for_additions(run, network, tmp_path, out):
    old = tmp_path / "old"
    jobs = run(network, out=old, start=2003).jobs
    (old / "data.wqdata").unlink()
    jobs["notebook"][0].with_suffix(".wqdata").write_bytes(b"damaged")
    run(network, previous=old)
    assert lines(out) == []
    assert "2 records are as they were. That folder does not hold the samples of 1" in index(out)


def test_what_is_no_earlier_report_on_these_data_is_refused_before_any_work(
    run, direct, network, tmp_path, out
):
    run(wq.simulate(years=2, sites=["Z"]), out=tmp_path / "other")
    (tmp_path / "damaged").mkdir()
    (tmp_path / "damaged" / "manifest.json").write_text("{}")
    direct.tasks.clear()
    for name, message in {
        "nowhere": "not a report folder",
        "mine": "not a report folder",
        "other/index.html": "not a report folder",
        "damaged": "damaged.*Give --previous another",
        "other": "none of the records",
        "report": "which this run would change",
    }.items():
        with pytest.raises(wq.DataError, match=message):
            run(network, previous=tmp_path / name)
    assert not direct.tasks and not out.exists()


def test_other_guidelines_and_another_version_are_named_and_a_files_new_name_is_not(
    run, direct, network, tmp_path, write_template, out, monkeypatch
):
    write_template(tmp_path / "mine", "mean", options="limits = None", inputs={"limits": "file"})

    def note(name, text, row, **options):
        (tmp_path / name).write_text(text)
        direct.analyse = lambda *_: row
        run(network, parameters={"limits": tmp_path / name}, **options)
        return options.get("previous") and lines(out)[0][-1]

    note("2024.csv", "1", LEVEL, out=tmp_path / "old")
    assert note("2025.csv", "1", RISE, previous=tmp_path / "old") == ""
    monkeypatch.setattr("wqlib.reports.jobs.__version__", "9")
    said = note("2025.csv", "2", RISE, previous=tmp_path / "old")
    assert said == "Also changed: the file of limits and the version of wqlib."
