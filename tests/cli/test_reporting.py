from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from wqlib.cli import main
from wqlib.reports.templates.discover import find_templates


@pytest.fixture
def wqlib(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x02" * 50])
def test_a_missing_empty_or_unreadable_file_gets_one_message(wqlib, content):
    if content is not None:
        Path("samples.csv").write_bytes(content)
    result = wqlib("report samples.csv")
    assert result.exit_code == 2
    assert result.stderr.count("\n") == 1 and "samples.csv" in result.stderr
    assert not result.stdout and not Path("report").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("report wqlib:demo --set seed", "NAME=VALUE"),
        ("report wqlib:demo --set sead=1", "Did you mean 'seed'"),
        ("report wqlib:demo --only nope", "no template 'nope'"),
        ("report wqlib:demo --settings nope.toml", "Cannot open the settings file"),
        ("report wqlib:demo --start soon", "Cannot read start"),
        ("templates nope", "no template 'nope'"),
        ("new mine --from nope", "no template 'nope'"),
        ("new mine --from site_trend --scope site", "keeps its scope"),
    ],
)
def test_bad_usage_ends_with_status_2(wqlib, line, message):
    result = wqlib(line)
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert not list(Path().iterdir())


def test_a_new_template_is_listed_and_runs_and_a_failure_ends_with_status_1(wqlib):
    assert wqlib("new recent --scope site --out mine").exit_code == 0
    listed = wqlib("templates recent --templates mine").stdout
    assert "One report for each site" in listed and "recent_years=5" in listed

    Path("wqlib.toml").write_text("[templates.recent]\nrecent_years = 2")
    Path("samples.csv").write_text(
        "site,date,parameter,value,unit\n"
        + "".join(f"007,{y}-{m}-20,Nitrate,1,mg/L\n" for y in (2020, 2021, 2022) for m in (10, 11))
    )
    command = "report samples.csv --templates mine --only recent --site 007"
    result = wqlib(command)
    assert (result.exit_code, result.stdout) == (0, "")
    assert "1 report made" in result.stderr
    table = pd.read_csv("report/results/recent.csv", dtype=str)
    assert table[["site", "results"]].to_numpy().tolist() == [["007", "4"]]

    template = Path("mine/recent.ipynb")
    template.write_text(template.read_text().replace("len(recent) < 3", "misspelt"))
    result = wqlib(command)
    assert result.exit_code == 1
    assert "recent failed for 007: NameError" in result.stderr


def test_the_demo_makes_every_kind_of_report(wqlib):
    result = wqlib("demo --quiet")
    assert result.exit_code == 0, result.stderr
    for name in find_templates().templates:
        assert pd.read_csv(f"demo/results/{name}.csv")["finding"].notna().all()
        assert list(Path("demo").rglob(f"{name}.html"))
