"""Everyday mistakes are refused before the folder is touched, or cost nothing."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.settings import load_settings
from wqlib.reports.display import collected
from wqlib.reports.folder import writer
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.publication import Publication

OLD = "This page is old."


def fail(*_):
    raise RuntimeError("It broke.")


def corrected(data):
    return replace(data, samples=data.samples.assign(value=data.samples["value"] + 1))


@pytest.fixture
def lakes(tmp_path):
    wq.simulate(years=3, sites=["Tarn"]).samples.to_csv(tmp_path / "lakes.csv", index=False)
    return wq.read(tmp_path / "lakes.csv")


def test_an_unrelated_input_is_refused_with_the_ways_on(run, network, lakes, out, contents):
    page = run(network).jobs["page"][0].relative_to(out).as_posix()
    before = contents(out)
    with pytest.raises(wq.DataError, match=r"none of their records.*--out.*--replace"):
        run(lakes)
    assert contents(out) == before
    said = run(lakes, replace=True).caveats[0]
    assert said.startswith("3 reports moved") and "not in this input" in said
    assert contents(out)[f"retired/{page}"] == before[page] and page not in contents(out)


def test_forgetting_the_flow_moves_its_reports_and_table_aside_and_says_why(
    run, tmp_path, write_template, out, contents
):
    write_template(tmp_path / "mine", "load", needs=["daily_flow"])
    gauged = wq.simulate(years=3, flow=True)
    run(gauged, only="load")
    before = {p: c for p, c in contents(out).items() if "load" in p}
    said = run(wq.Dataset(gauged.samples), only="load").caveats
    assert f"1 report moved to {out / 'retired'}, because load needs daily flow." in said
    assert {p: contents(out)[f"retired/{p}"] for p in before} == before


def test_what_is_retired_is_one_copy_of_each_report_and_may_be_deleted(run, network, out, contents):
    kept = []
    for factor in (1, 2, 3):
        run(network, parameters={"factor": factor})
        run(network.select("A"), parameters={"factor": factor})
        kept.append(sorted(contents(out / "retired")))
    assert kept[0] == kept[2] and len(kept[0]) == 6
    for path in kept[0]:
        (out / "retired" / path).unlink()
    assert run(network.select("A"), parameters={"factor": 3}).unchanged == 1
    assert "retired" not in (out / "manifest.json").read_text()


def test_a_copy_of_a_notebook_keeps_the_data_that_it_reads(run, network):
    notebook = run(network).jobs["notebook"][0]
    notebook.with_stem("mean-Copy1").write_bytes(notebook.read_bytes())
    run(network.select("B"))
    assert {file.name for file in notebook.parent.iterdir()} == {"mean-Copy1.ipynb", "mean.wqdata"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"factor": -1}}, "In the template mean: factor cannot be -1"),
        ({"start": 2051}, "no samples from 2051.*: they run from 2001-01-16"),
        ({"end": "1990-05-01"}, "no samples up to 1990-05-01"),
    ],
)
def test_what_no_record_can_take_leaves_the_folder_as_it_was(
    run, network, out, contents, options, message
):
    with pytest.raises(wq.DataError, match=message):
        run(network, **options)
    assert not out.exists()
    run(network)
    before = contents(out)
    with pytest.raises(wq.DataError, match=message):
        run(network, **options)
    assert contents(out) == before


def test_a_value_that_only_the_first_records_refuse_sinks_no_others(run, network, direct):
    def analyse(data, parameters):
        if parameters["site"] != "C":
            raise wq.DataError("No flow.")
        return {"finding": "Fine."}

    direct.analyse = analyse
    batch = run(network, parameters={"factor": 2}, jobs=1)
    assert (batch.made, batch.failed) == (1, 2)


def test_a_failure_leaves_the_last_good_page_marked_as_old(run, network, out, direct, monkeypatch):
    first = run(network).jobs.iloc[0]
    page, notebook = first["page"].read_bytes(), first["notebook"].read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(direct, "analyse", fail)
        for _ in range(2):
            batch = run(corrected(network))
    assert (batch.failed, batch.jobs["page"].notna().any()) == (3, False)
    assert first["page"].read_text("utf-8").count(OLD) == 1
    assert first["notebook"].read_bytes() == notebook
    assert first["page"].relative_to(out).as_posix() in (out / "index.html").read_text("utf-8")
    assert pd.read_csv(out / "results" / "mean.csv").empty
    run(network)
    assert first["page"].read_bytes() == page and not list(out.rglob("failed"))


def test_a_record_that_now_has_too_little_data_has_its_report_moved_aside(run, network, out):
    short = replace(network, samples=network.samples.query("site != 'A' or date < '2002'"))
    page = run(short).jobs["page"][0].relative_to(out)
    assert "there is now too little data" in run(short, start=2004).caveats[0]
    assert (out / "retired" / page).is_file() and not (out / page).exists()


@pytest.fixture
def hold(monkeypatch):
    """Makes a file one that cannot be replaced, as on Windows while Excel has it open."""
    real, held = Path.replace, set()

    def replace(source, target):
        if Path(target).name in held:
            raise PermissionError(13, "Access is denied", str(source), None, str(target))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(writer.time, "sleep", lambda _: None)
    return held


def test_an_open_workbook_stops_the_run_before_it_starts(run, network, out, direct, contents, hold):
    run(network)
    before, tasks = contents(out), len(direct.tasks)
    hold.add("results.xlsx")
    with pytest.raises(wq.DataError, match=r"results\.xlsx.*open in another program"):
        run(network, parameters={"factor": 2})
    assert (contents(out), len(direct.tasks)) == (before, tasks)


def test_a_workbook_opened_in_mid_run_holds_up_no_other_file(run, network, out, direct, hold):
    run(network)
    direct.analyse = lambda *_: hold.add("results.xlsx") or {"finding": "Quite new."}
    with pytest.raises(wq.DataError, match=r"results\.xlsx"):
        run(network, redo=True)
    assert "Quite new." in (out / "index.html").read_text("utf-8")
    hold.clear()
    assert run(network).unchanged == 3
    book = pd.read_excel(out / "results.xlsx", None, engine="calamine")
    assert any("Quite new." in sheet.to_numpy() for sheet in book.values())


def test_a_name_in_a_value_that_matches_no_parameter_gets_a_notice(
    run, network, tmp_path, write_template
):
    write_template(tmp_path / "mine", "way", options="better = {}", inputs={"better": "parameters"})
    better = {"nitrate": "lower", "Nitrite": "lower"}
    (notice,) = run(network, only="way", parameters={"better": better}).caveats
    assert notice.startswith("'Nitrite' in better matches nothing")


JUNK = [None, True, -1, 0.5, "", "../x", [], [1], [[]], ["x"], {}, {"x": 1}, {"x": None}]


def places(value, path=()):
    """The path of everything inside some JSON."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from places(item, (*path, key))


def spoilt(text, place, junk):
    holder = whole = json.loads(text)
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = junk
    return json.dumps(whole)


def test_a_manifest_with_junk_in_any_place_is_used_or_refused_by_name(run, network, out):
    data, file, rng = network.select("A"), out / "manifest.json", random.Random(0)
    run(data)
    text, refused = file.read_text(), 0
    for place in places(json.loads(text)):
        file.write_text(spoilt(text, place, rng.choice(JUNK)))
        try:
            run(data)
        except wq.DataError as error:
            refused += 1
            assert str(out) in str(error)
    assert refused > 30


def test_all_that_can_be_published_is_taken_back_and_junk_in_it_is_refused():
    days = pd.DataFrame({"date": pd.date_range("2020", periods=2), "value": [1, None], "low": 0})
    with collected() as outputs:
        wq.publish(
            [{"finding": "One.", "big": float("inf")}, {"finding": "Two."}],
            lately={"finding": "Of late."},
            series={"curve": days.assign(high=2), "empty": days[:0], "limit": 3},
            tables={"days": days, "none": pd.DataFrame()},
        )
    published = Publication.of({"cells": [{"outputs": outputs}]})
    entry = Entry("t", "A", "N", "done", row=published.row, more=published.more)
    text = json.dumps(vars(entry))
    assert Entry.from_dict(json.loads(text)) == entry
    for place, junk in [
        (("tables", "days", 1), [1]),
        (("tables", "days", 0, 0), []),
        (("series", "curve", "date", 0), "x"),
        (("series", "curve", "high"), []),
        (("series", "limit", "value", 0), "x"),
        (("lately", "row"), 1),
        (("rows", 0, "finding"), []),
    ]:
        with pytest.raises((ValueError, TypeError)):
            Entry.from_dict(json.loads(spoilt(text, ("more", *place), junk)))


def test_a_damaged_settings_file_is_used_or_refused_by_name(tmp_path):
    text = (
        b'format_version = 1\n[read]\nflow = ["f.csv"]\n[parameters]\na = {b = 1}\n[templates.t]\n'
    )
    file, rng, refused = tmp_path / "wqlib.toml", random.Random(0), 0
    for _ in range(400):
        at = rng.randrange(len(text))
        junk = rng.choice([b"", b"\0", b"\xff", b"[", b"]", b'"', b"=", b".", b"9", b"\n", b"\\"])
        file.write_bytes(text[:at] + junk + text[at + rng.randrange(4) :])
        try:
            load_settings(file)
        except wq.DataError as error:
            refused += 1
            assert "wqlib.toml" in str(error)
    assert 200 < refused < 400
