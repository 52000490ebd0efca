"""The folder loses nobody's work, whatever happens to a run."""

import errno
import json
import os
import shutil
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.settings import load_settings
from wqlib.reports.folder import writer as folders

VERSION_1 = Path(__file__).with_name("version_1")
EXTENDED = VERSION_1.with_name("version_1_extended")
needs_links = pytest.mark.skipif(os.name == "nt", reason="links need special rights on Windows")


@pytest.mark.parametrize("name", ["index.html", "results/mean.csv", "manifest.json"])
@pytest.mark.parametrize("overwrite", [False, True])
def test_a_file_that_wqlib_did_not_write_stops_the_run_before_it_starts(
    run, network, out, direct, contents, name, overwrite
):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_bytes(b"mine")
    with pytest.raises(wq.DataError, match=name.rpartition("/")[2]):
        run(network, overwrite=overwrite)
    assert contents(out) == {name: b"mine"}
    assert not direct.tasks


def test_other_files_in_the_folder_are_left_alone(run, network, out):
    note = run(network).jobs["page"][2].with_name("notes.txt")
    note.write_text("mine")
    run(network.select("A"))
    assert list(note.parent.iterdir()) == [note]


def test_an_edited_notebook_is_kept_with_its_data_and_the_new_one_goes_beside_it(run, network):
    notebook = run(network).jobs["notebook"][0]
    notebook.write_text("my edit")
    data = notebook.with_suffix(".wqdata").read_bytes()
    assert run(network).made == 0
    batch = run(network, start=2003)
    assert notebook.read_text() == "my edit"
    assert notebook.with_suffix(".wqdata").read_bytes() == data
    assert batch.jobs["notebook"][0].name == "mean (2).ipynb"
    assert "mean%20%282%29.ipynb" in batch.jobs["page"][0].read_text("utf-8")
    assert "is kept" in batch.caveats[0]


def test_an_edited_notebook_outlives_its_record(run, network):
    notebook = run(network).jobs["notebook"][0]
    notebook.write_text("my edit")
    run(network.select("B"))
    assert {file.name for file in notebook.parent.iterdir()} == {"mean.ipynb", "mean.wqdata"}


def test_edited_files_are_replaced_when_asked_and_copies_are_kept(run, network, out, contents):
    notebook = run(network).jobs["notebook"][0]
    before, path = contents(out), notebook.relative_to(out).as_posix()
    data = path.replace(".ipynb", ".wqdata")
    for n in (1, 2):
        notebook.write_text(f"notebook {n}")
        (out / "results.xlsx").write_text(f"book {n}")
        with pytest.raises(wq.DataError, match="--overwrite, which replaces every file"):
            run(network)
        assert f"You had edited {path} and results.xlsx" in run(network, overwrite=True).caveats[0]
        copies = {path: b"notebook %d" % n, "results.xlsx": b"book %d" % n, data: before[data]}
        before |= {f"retired/edited/{n}/{name}": content for name, content in copies.items()}
        assert contents(out) == before


def test_a_notebook_saved_while_its_job_runs_is_kept(run, network, direct):
    notebook = run(network).jobs["notebook"][0]
    direct.analyse = lambda *_: {"saved": notebook.write_text("my edit")}
    batch = run(network, site="A", redo=True)
    assert notebook.read_text() == "my edit"
    assert batch.failed == 1


def test_a_second_run_on_a_busy_folder_is_refused(run, network, out, direct, monkeypatch):
    monkeypatch.setattr(folders, "_LOCK_SECONDS", 0)
    with folders.open_folder(out), pytest.raises(wq.DataError, match="Another run"):
        run(network)
    assert run(network).made == 3


@pytest.mark.parametrize("step", ["_write_through", "_replace"])
def test_a_disk_that_fills_at_any_moment_leaves_whole_files_and_a_run_that_resumes(
    run, network, tmp_path, contents, monkeypatch, step
):
    data, start, real = network.select("A"), tmp_path / "start", getattr(folders, step)
    run(data, out=start)
    run(data, out=tmp_path / "end", start=2003)
    before, after = contents(start), contents(tmp_path / "end")

    def until_full(path, *more):
        if next(calls) < room:
            return real(path, *more)
        if step == "_write_through":
            real(path, more[0], more[1][: len(more[1]) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    for room in count():
        out, calls = shutil.copytree(start, tmp_path / str(room)), count()
        with monkeypatch.context() as patch:
            patch.setattr(folders, step, until_full)
            try:
                run(data, out=out, start=2003)
                break
            except wq.DataError as error:
                assert "The disk is full" in str(error)
        left = contents(out)
        json.loads(left.pop("manifest.json"))
        assert left.keys() == before.keys() - {"manifest.json"}
        assert all(content in (before[name], after[name]) for name, content in left.items())
        back = shutil.copytree(out, tmp_path / f"{room} back")
        run(data, out=back)
        assert contents(back) == before
        run(data, out=out, start=2003)
        assert contents(out) == after
    assert room >= 7


def test_a_file_where_the_folder_should_be_is_refused(run, network, out):
    out.write_text("mine")
    with pytest.raises(wq.DataError, match="a file is in the way"):
        run(network)


@needs_links
def test_nothing_is_written_through_a_link_out_of_the_folder(run, network, out, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    out.mkdir()
    (out / "sites").symlink_to(elsewhere)
    with pytest.raises(wq.DataError, match="leads out"):
        run(network)
    assert not list(elsewhere.iterdir())


def rewrite_manifest(out, **changes):
    manifest = json.loads((out / "manifest.json").read_bytes())
    (out / "manifest.json").write_text(json.dumps(manifest | changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "format version 2, which is newer"),
        ({"files": {"../samples.csv": ""}}, "damaged"),
        ({"jobs": [{"template": "mean"}]}, "damaged"),
        ({"templates": {}}, "damaged"),
    ],
)
def test_a_newer_or_damaged_manifest_is_refused(run, network, out, contents, changes, message):
    run(network)
    rewrite_manifest(out, **changes)
    before = contents(out)
    with pytest.raises(wq.DataError, match=message):
        run(network)
    assert contents(out) == before


def test_a_folder_of_format_version_1_still_opens(run, out):
    """Never remake this fixture: it stands for the folders that users already have."""
    shutil.copytree(VERSION_1 / "report", out)
    settings = load_settings(VERSION_1 / "wqlib.toml")
    data = wq.read(VERSION_1 / "samples.csv", **settings.read)
    run(data, settings=settings, templates=[VERSION_1, out.parent / "mine"])
    with folders.open_folder(out) as folder:
        new, old = folder.manifest.entries()
        assert folder.is_intact(old.files + new.files)
    assert (old.template, old.row["results"], old.row["below_limit"]) == ("recent", 3, 1)
    (stored,) = out.rglob("recent.wqdata")
    assert wq.read(stored).record().values.tolist() == [0.5, 0.1, 0.7, 0.6]
    assert settings.templates == {"recent": {"recent_years": 3}}


def test_a_folder_of_format_version_1_is_resumed_with_nothing_lost(run, out, contents):
    shutil.copytree(VERSION_1 / "report", out)
    (notebook,) = out.rglob("recent.ipynb")
    notebook.write_text("my edit")
    before, data = contents(out), wq.read(VERSION_1 / "samples.csv")
    batch = run(data, only="recent", templates=VERSION_1, parameters={"recent_years": 4})
    assert (batch.made, batch.jobs["notebook"][0].name) == (1, "recent (2).ipynb")
    after = contents(out)
    assert before.keys() <= after.keys()
    for path in (p for p in before if p.endswith(("recent.ipynb", "recent.wqdata"))):
        assert after[path] == before[path]


def test_the_optional_parts_that_version_1_has_gained_still_open(run, out):
    """Never remake this fixture either."""
    shutil.copytree(EXTENDED / "report", out)
    settings = load_settings(EXTENDED / "wqlib.toml")
    data = wq.read(EXTENDED / "samples.csv", sites=EXTENDED / "sites.csv", **settings.read)
    stored = wq.read(out / "data.wqdata")
    for one in (data, stored):
        assert one.samples["value"].tolist() == [0.5, 0.1, 0.8, 0.6, 0.9]
        assert one.samples["date"][0] == pd.Timestamp("2020-06-05")
        assert one.samples[["depth", "hour", "method"]].iloc[0].tolist() == [0.5, 9.5, "A"]
        assert {"depth", "method"} < set(one.columns["role"])
    with folders.open_folder(out) as folder:
        (old,) = folder.manifest.entries()
        assert folder.is_intact(folder.manifest.files)
    assert [row["period"] for row in old.published.rows] == ["all", "3"]
    assert old.published.series["limit"] == {"value": [1]}

    run(stored, settings=settings, templates=[EXTENDED, out.parent / "mine"])
    index = (out / "index.html").read_text("utf-8")
    assert all(words in index for words in ("Simulated rivers", "values rose", "1 changed"))
    sheet = pd.read_excel(out / "results.xlsx", "everything samples", engine="calamine")
    assert sheet["Result (mg/L)"].tolist() == stored.samples["value"].tolist()
