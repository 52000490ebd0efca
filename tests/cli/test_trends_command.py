import io
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main


def run(*arguments):
    return CliRunner().invoke(main, ["trends", *arguments])


def table(result):
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout), dtype={"site": str})


def test_the_command_prints_the_librarys_table():
    printed = table(
        run("wqlib:demo", "--parameter", "Nitrate", "--start", "2010", "--set", "seasons=none")
    )
    data = wq.read("wqlib:demo").select(parameter="Nitrate")
    expected = wq.trends(data, start=2010, seasons=None)
    assert list(printed) == list(expected)
    assert printed["slope"].tolist() == pytest.approx(expected["slope"].tolist(), rel=1e-12)


def test_the_command_line_wins_over_the_settings_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wqlib.toml").write_text('[parameters]\nmethod = "lwp"\nseasons = "quarter"\n')
    printed = table(run("wqlib:demo", "--site", "Fox Brook", "--set", "seasons=halfyear"))
    assert printed[["method", "seasons"]].drop_duplicates().to_numpy().tolist() == [
        ["lwp", "halfyear"]
    ]


def test_a_warning_names_options_as_they_are_typed(tmp_path):
    samples = wq.simulate(parameter="Nitrate").samples
    samples.assign(value=samples["value"].mask(samples.index < 3, 0)).to_csv(
        tmp_path / "s.csv", index=False
    )
    assert "(options: --censor-zeros, --limits)." in run(str(tmp_path / "s.csv")).stderr


def test_a_name_is_never_a_formula(tmp_path):
    wq.simulate(sites=["=1+1", "01491000"]).samples.to_csv(tmp_path / "s.csv", index=False)
    assert table(run(str(tmp_path / "s.csv")))["site"].tolist() == ["01491000", "'=1+1"]


@pytest.mark.parametrize("arguments", [["nowhere.csv"], ["wqlib:demo", "--set", "metod=lwp"]])
def test_bad_input_gets_one_message(arguments):
    result = run(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("Error")) == (2, "", 1)


def test_a_covariate_in_the_settings_serves_the_table_a_filter_and_the_report_alike(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    settings = '[parameters]\nadjust = "loglog"\ncovariate = "total phosphorus"\n'
    (tmp_path / "wqlib.toml").write_text(settings)
    nitrate, other = (
        wq.read("wqlib:demo").record("Mill Creek", name) for name in ("Nitrate", "Total phosphorus")
    )
    expected = wq.trend(nitrate, adjust="loglog", covariate=other).slope
    assert expected != pytest.approx(wq.trend(nitrate, adjust="loglog").slope)
    filters = ["wqlib:demo", "--site", "Mill Creek", "--parameter", "Nitrate"]
    assert table(run(*filters))["slope"].tolist() == pytest.approx([expected])
    assert CliRunner().invoke(main, ["report", *filters, "--only", "site_trend"]).exit_code == 0
    reported = pd.read_csv("report/results/site_trend.csv")
    assert reported["slope"].tolist() == pytest.approx([expected])


@pytest.mark.parametrize(
    ("settings", "status", "message"),
    [
        ("[parameters]\nfirst_mnth = 10", 2, "Did you mean 'first_month'"),
        ('[templates.site_trend]\nseasns = "quarter"', 2, "Did you mean 'seasons'"),
        ('[templates.site_trnd]\nseasons = "quarter"', 0, "[templates.site_trnd] is unused"),
        ('[parameters]\nlevel = "high"', 2, "level cannot be 'high'"),
        ('[parameters]\ncovariate = "Total phosphorus"', 2, "adjust"),
        ('[parameters]\nbetter = {Nitrite = "lower"}', 0, "'Nitrite' in better matches nothing"),
        ('[parameters]\nadjust = "none"\nstart = "none"\nreplicates = 50', 0, ""),
        ('[read]\nsource = "a.csv"', 2, "source has no meaning"),
        ("[read]\ndayfrist = true", 2, "dayfrist"),
        ("[parameters]\ndata = 1", 2, "data is set by the runner"),
    ],
)
def test_every_setting_is_used_or_named(tmp_path, monkeypatch, settings, status, message):
    monkeypatch.chdir(tmp_path)
    wq.simulate(years=5).samples.to_csv("s.csv", index=False)
    Path("wqlib.toml").write_text(settings)
    result = run("s.csv")
    assert (result.exit_code, message in result.stderr) == (status, True)


def test_a_file_for_excel_keeps_its_accents_and_replaces_nothing_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wq.simulate(years=5, sites=["Étang"]).samples.to_csv("s.csv", index=False)
    assert run("s.csv", "--out", "t.csv").stdout == ""
    assert Path("t.csv").read_bytes() == b"\xef\xbb\xbf" + run("s.csv").stdout.encode()
    assert "there already" in run("s.csv", "--out", "t.csv").stderr
    assert "is the input" in run("s.csv", "--out", "s.csv", "--overwrite").stderr
    assert run("s.csv", "--out", "t.csv", "--overwrite").exit_code == 0


def test_periods_end_in_the_datasets_last_year_in_the_table_and_in_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = wq.simulate(years=14, sites=["Going", "Ended"], percent_per_year=3).samples
    samples.query("site == 'Going' or date < '2012'").to_csv("s.csv", index=False)
    options = ["s.csv", "--periods", "10,all", "--site", "Ended"]
    printed, record = table(run(*options)), wq.read("s.csv").record("Ended")
    assert printed[["period", "ended"]].to_numpy().tolist() == [["10", True], ["all", True]]
    slopes = [wq.trend(record, start=2005).slope, wq.trend(record).slope]
    assert printed["slope"].tolist() == pytest.approx(slopes)
    assert CliRunner().invoke(main, ["report", *options, "--only", "site_trend"]).exit_code == 0
    pd.testing.assert_frame_equal(pd.read_csv("report/results/site_trend.csv"), printed)


def test_the_warnings_are_about_the_sites_asked_for(tmp_path):
    samples = wq.simulate(years=5, sites=["Noisy", "Quiet"]).samples
    samples.loc[:3, "value"] = 0
    samples.to_csv(file := str(tmp_path / "s.csv"), index=False)
    assert "Noisy" in run(file).stderr and "Noisy" not in run(file, "--site", "Quiet").stderr
