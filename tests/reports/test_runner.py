"""Which jobs a run makes, redoes and forgets."""

import hashlib
import json
from concurrent.futures import Future
from dataclasses import replace

import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.settings import Settings
from wqlib.reports import plan
from wqlib.reports.execution import executors, processes
from wqlib.reports.execution.task import DONE, Outcome


def corrected(data, site):
    samples = data.samples.copy()
    samples.loc[samples.index[samples["site"] == site][0], "value"] += 1
    return replace(data, samples=samples)


def redone(batch):
    return batch.jobs.loc[batch.jobs["redone"], "site"].tolist()


def table(out, name="mean"):
    return pd.read_csv(out / "results" / f"{name}.csv")


def test_each_job_gets_only_its_own_record(run, network, out):
    batch = run(network)
    expected = [record.samples["value"].mean() for record in network.records()]
    assert list(table(out)) == ["site", "parameter", "n", "mean", "finding"]
    assert table(out)["mean"].tolist() == pytest.approx(expected, rel=1e-14)
    assert (batch.made, batch.unchanged, batch.failed) == (3, 0, 0)
    assert all(page.is_file() for page in batch.jobs["page"])


def test_a_rerun_with_nothing_changed_touches_no_file(run, network, out):
    def times():
        return {p: p.stat().st_mtime_ns for p in out.rglob("*.*") if p.is_file()}

    run(network)
    before = times()
    batch = run(network)
    assert (batch.made, batch.unchanged) == (0, 3)
    assert times() == before


def test_correcting_one_site_in_the_file_redoes_that_site_alone(run, network, out, tmp_path):
    file = tmp_path / "samples.csv"
    network.samples.to_csv(file, index=False)
    run(wq.read(file))
    network.samples.drop(index=network.samples.index[network.samples["site"] == "A"][3]).to_csv(
        file, index=False
    )
    assert redone(run(wq.read(file))) == ["A"]
    assert table(out)["n"].tolist() == [71, 72, 72]
    assert "2 reports come from an earlier version" in (out / "index.html").read_text("utf-8")


def test_a_change_of_daily_flow_redoes_the_site(run):
    data = wq.simulate(years=2, sites=["A", "B"], flow=True)
    run(data)
    flow = data.daily_flow.copy()
    flow.loc[flow.index[-1], "flow"] += 1
    assert redone(run(replace(data, daily_flow=flow))) == ["B"]


def test_new_settings_template_or_version_redo_every_job(
    run, network, tmp_path, write_template, monkeypatch
):
    run(network)
    assert run(network, parameters={"factor": 1}).made == 0  # the default, spelt out
    assert run(network, parameters={"factor": 2}).made == 3
    assert run(network).made == 3
    write_template(tmp_path / "mine", "mean", "pass", options="factor: float = 1\nseed: int = 7")
    assert run(network).made == 3
    monkeypatch.setattr(plan, "__version__", "99")
    assert run(network).made == 3
    assert run(network).made == 0
    assert run(network, redo=True).made == 3


def test_a_deleted_file_is_made_again(run, network, out, contents):
    page = run(network).jobs["page"][1]
    before = contents(out)
    page.unlink()
    (out / "index.html").unlink()
    assert redone(run(network)) == ["B"]
    assert contents(out) == before


def test_a_filtered_run_keeps_the_other_reports(run, network, out):
    run(network)
    assert run(corrected(network, "B"), site="B").made == 1
    assert table(out)["site"].tolist() == ["A", "B", "C"]


def test_a_report_on_changed_data_is_hidden_until_it_is_redone(run, network, out):
    run(network)
    run(corrected(network, "C"), site="A")
    assert table(out)["site"].tolist() == ["A", "B"]
    assert "1 earlier report is left out" in (out / "index.html").read_text("utf-8")
    assert run(network).made == 0
    assert table(out)["site"].tolist() == ["A", "B", "C"]


def test_the_index_says_when_reports_were_made_with_different_settings(run, network, out):
    run(network)
    assert "made alike" not in (out / "index.html").read_text("utf-8")
    run(network, site="A", parameters={"factor": 2})
    assert "they differ in factor" in (out / "index.html").read_text("utf-8")


def test_the_period_cuts_the_samples_at_the_turn_of_the_templates_year(
    run, network, out, tmp_path, write_template, direct
):
    write_template(tmp_path / "mine", "water", options="first_month: int = 10")
    write_template(tmp_path / "mine", "own", options="start: int | None = None")
    batch = run(network, only=["mean", "water", "own"], start=2003, site="A")
    assert [table(out, name)["n"][0] for name in ("mean", "water", "own")] == [48, 51, 72]
    given = {task.parameters["data"]: task.parameters.get("start") for task in direct.tasks}
    assert given == {"mean.wqdata": None, "own.wqdata": 2003, "water.wqdata": None}
    assert "Only samples from 2003-01-01" in batch.jobs["page"][0].read_text("utf-8")


def test_a_record_without_samples_in_the_period_is_skipped(run, network):
    early = network.samples[(network.samples["site"] != "B") | (network.samples["date"] < "2003")]
    batch = run(replace(network, samples=early), start=2005)
    assert batch.jobs["status"].tolist() == ["done", "skipped", "done"]


def test_a_record_that_a_value_names_comes_with_the_data_and_counts_as_part_of_them(
    run, tmp_path, write_template, direct
):
    write_template(tmp_path / "mine", "pair", options='by: str = "flow"', inputs={"by": "record"})
    demo = wq.read("wqlib:demo").select("Fox Brook")
    direct.analyse = lambda data, given: {"held": "+".join(data.parameters), "by": given["by"]}
    options = {"only": "pair", "parameter": "Nitrate", "parameters": {"by": "total PHOSPHORUS"}}
    run(demo, **options)
    assert table(tmp_path / "report", "pair").loc[0, ["held", "by"]].tolist() == [
        "Nitrate+Total phosphorus",
        "Total phosphorus",
    ]
    for name, made in ("Chloride", 0), ("Total phosphorus", 1):
        values = demo.samples["value"] + (demo.samples["parameter"] == name)
        assert run(replace(demo, samples=demo.samples.assign(value=values)), **options).made == made
    with pytest.raises(wq.DataError, match="no parameter 'Salt' to serve as by"):
        run(demo, only="pair", parameters={"by": "Salt"})


def test_scopes_and_needs_decide_the_jobs(run, tmp_path, write_template):
    folder = tmp_path / "mine"
    write_template(folder, "gauged", needs=["daily_flow"])
    write_template(folder, "lake", scope="site", needs=["several_parameters"])
    write_template(folder, "region", scope="parameter", needs=["several_sites"])
    write_template(folder, "whole", scope="dataset")
    names = ["gauged", "lake", "region", "whole"]
    demo = wq.read("wqlib:demo")
    assert run(demo, only=names).jobs["template"].value_counts().to_dict() == {
        "gauged": 4, "lake": 8, "region": 5, "whole": 1,
    }  # fmt: skip
    batch = run(demo.select("Fox Brook", "Nitrate"), only=names)
    assert batch.jobs["template"].tolist() == ["whole"]
    assert "gauged was not run: it needs daily flow (--flow FILE)." in batch.caveats


def test_a_site_filter_does_not_shrink_the_report_on_all_sites(
    run, network, out, tmp_path, write_template
):
    write_template(tmp_path / "mine", "whole", scope="dataset")
    run(network, only=None, site="A", parameters={})
    assert table(out, "whole")["n"][0] == 72
    run(network, only=None)
    run(network, only=None, site="A")
    assert table(out, "whole")["n"][0] == 216


def test_a_template_that_is_not_found_keeps_its_reports_while_they_are_true(run, network, out):
    run(network)
    run(network, only=None, templates=None)
    assert len(table(out)) == 3
    run(corrected(network, "A"), only=None, templates=None)
    assert table(out)["site"].tolist() == ["B", "C"]
    assert "left out" not in (out / "index.html").read_text("utf-8")


def test_the_caller_wins_over_the_file_and_one_template_over_all(run, network, direct):
    def factor(**options):
        run(network, site="A", **options)
        return direct.tasks[-1].parameters["factor"]

    settings = Settings(parameters={"factor": 2}, templates={"mean": {"factor": 3}})
    assert factor(settings=replace(settings, templates={})) == 2
    assert factor(settings=settings) == 3
    assert factor(settings=settings, parameters={"factor": 4}) == 4
    assert factor(settings=settings, parameters={"mean.factor": 5, "factor": 4}) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"facter": 2}}, "Did you mean 'factor'"),
        ({"parameters": {"factor": "high"}}, "declared float"),
        ({"parameters": {"site": "A"}}, "set by the runner"),
        ({"settings": Settings(parameters={"facter": 2})}, "Did you mean 'factor'"),
        ({"only": "nope"}, "no template 'nope'"),
        ({"templates": "nowhere"}, "no folder of templates"),
        ({"site": "Z"}, "no site 'Z'"),
        ({"site": 1491000}, "as text"),
        ({"start": 2005, "end": 2002}, "starts"),
        ({"start": 2051}, "no samples from 2051-01-01: they run from 2001"),
        ({"guidelines": "limits.csv"}, "'guidelines' is not a parameter of mean"),
        ({"jobs": 0}, "jobs cannot be 0"),
        ({"timeout": -1}, "timeout cannot be"),
        ({"memory": float("nan")}, "memory cannot be"),
        ({"executor": 3}, "executor must be"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(run, network, out, options, message):
    with pytest.raises(wq.DataError, match=message):
        run(network, **options)
    assert not out.exists()


def test_a_broken_template_is_named_and_the_others_run(run, network, out, tmp_path):
    (tmp_path / "mine" / "torn.ipynb").write_text("{")
    batch = run(network, only=None)
    assert batch.broken == 1
    assert len(table(out)) == 3
    assert "torn.ipynb (your folder) cannot be used" in (out / "index.html").read_text("utf-8")


def test_a_report_states_where_it_came_from(run, network, out, tmp_path):
    network.samples.to_csv(tmp_path / "samples.csv", index=False)
    digest = hashlib.sha256((tmp_path / "samples.csv").read_bytes()).hexdigest()
    settings = Settings(read={"flow": [str(tmp_path / "flow.csv")], "sites": tmp_path / "s.csv"})
    batch = run(wq.read(tmp_path / "samples.csv"), parameters={"factor": 2.5}, settings=settings)
    page = batch.jobs["page"][0].read_text("utf-8")
    for fact in (
        f"wqlib {wq.__version__}",
        "samples.csv",
        digest,
        "factor = 2.5",
        "Seed</dt><dd>7",
    ):
        assert fact in page
    assert "flow = flow.csv" in page
    manifest = (out / "manifest.json").read_text("utf-8")
    assert json.loads(manifest)["inputs"][0]["sha256"] == digest
    assert tmp_path.name not in manifest + page


def test_only_a_few_jobs_are_in_flight_at_once():
    made = []

    class Instant:
        def submit(self, function, task):
            future = Future()
            future.set_result(Outcome(DONE))
            return future

    tasks = ((made.append(i), i) for i in range(100))
    ahead = [len(made) - n for n, _ in enumerate(executors.run_tasks(tasks, Instant(), workers=3))]
    assert (len(ahead), max(ahead)) == (100, 6)


def test_a_container_limits_the_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_CONTAINER", tmp_path)
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text("1000000\n")
    assert (processes.cores(), processes.memory_bytes()) == (1, 1_000_000)
    (tmp_path / "memory.max").write_text("max\n")
    assert processes.memory_bytes() > 1e8
