"""`wqlib check` and the reading options."""

import tomllib
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main
from wqlib.cli.reading import check
from wqlib.readers.options import ReadOptions


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def test_standard_headings_are_no_guess(tmp_path):
    samples, file = wq.simulate().samples, tmp_path / "s.csv"
    samples.to_csv(file, index=False)
    assert "Takes" not in CliRunner().invoke(main, ["check", str(file)]).stdout
    samples.rename(columns={"site": "Station"}).to_csv(file, index=False)
    assert "Takes site from 'Station' (" in CliRunner().invoke(main, ["check", str(file)]).stdout


def test_every_option_of_read_is_on_the_command_line():
    assert {option.name for option in fields(ReadOptions)} - {"when"} <= {
        option.name for option in check.params
    }


def test_check_gives_the_account():
    rows = [
        "25/01/2020,TP,0.02,mg/L",
        "2/2/2020,TP,30,ug/L",
        "3/3/2020,TP,ND,",
        "4/4/2020,TP,=1+1,",
    ]
    Path("lab.csv").write_text("\n".join(["date,parameter,value,unit", *rows]))
    result = run("check", "lab.csv", "--set-aside", "aside.csv")
    assert result.exit_code == 0
    for text in (
        "Of 4 results, 2 can be used",
        "Dates have the day first, as '25/01/2020' on line 2 shows",
        "TP at lab: Converted from",
        "lab.csv, line 4 (TP at lab): ND",
        "0 of 1 record can be tested",
        "would need daily flow",
    ):
        assert text in result.stdout
    assert pd.read_csv("aside.csv")["text"].tolist() == ["ND", "'=1+1"]
    assert run("check", "lab.csv", "--set-aside", "lab.csv").exit_code == 2


def test_the_command_line_wins_over_the_settings_file():
    Path("lab.csv").write_text("Taken,TP,TN\n04/03/2019,ND,ND\n05/03/2019,1,1")
    refused = run("check", "lab.csv")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "--dayfirst" in refused.stderr
    Path("wqlib.toml").write_text("[read]\ndayfirst = true\nlimits = { TP = 0.1, TN = 0.2 }")
    assert "2019-03-04" in run("check", "lab.csv").stdout
    text = run("check", "lab.csv", "--monthfirst", "--limits", "TN=0.3").stdout
    assert all(part in text for part in ("2019-04-03", "Read as <0.1", "Read as <0.3"))
    assert run("check", "lab.csv", "--limits", "TN=low").exit_code == 2
    assert run("check", "wqlib:demo").exit_code == 0


def test_the_trend_table_is_the_same_however_the_file_was_saved():
    long = wq.read("wqlib:demo").select("Fox Brook").samples.drop(columns="flow")
    long.to_csv("long.csv", index=False)
    cells = long.assign(cell=long["remark"] + long["value"].astype(str))
    wide = cells.pivot(index=["site", "date"], columns="parameter", values="cell")
    wide = wide.add_suffix(" (mg/L)").reset_index()
    wide.to_excel("book.xlsx", index=False, startrow=2, startcol=1)
    wide = wide.map(lambda cell: cell.replace(".", ",") if isinstance(cell, str) else cell)
    wide.to_csv("wide.csv", sep=";", index=False, date_format="%d.%m.%y", encoding="utf-16")
    clean, *others = (run("trends", name) for name in ("long.csv", "wide.csv", "book.xlsx"))
    assert len(clean.stdout.splitlines()) == 3
    assert [other.stdout for other in others] == [clean.stdout] * 2
    assert "Warning: Total phosphorus at Fox Brook: The reporting limit changes" in clean.stderr


def test_one_edited_line_of_the_written_settings_corrects_a_guess():
    text = 'Lake,Stn,Date,TP,"A ""mark"""\nLoon,1,25/01/2020,1,y\nEcho,2,02/03/2020,2,n\n'
    Path("lab.csv").write_text(text)
    before = run("check", "lab.csv", "--write-settings").stdout
    assert "value           'TP': its heading names something that is measured" in before
    written = Path("wqlib.toml").read_text(encoding="utf-8")
    assert before.partition("Records")[2].startswith(
        run("check", "lab.csv").stdout.partition("Records")[2]
    )
    Path("wqlib.toml").write_text(
        written.replace('site = "Stn"', 'site = "Lake"'), encoding="utf-8"
    )
    Path("next.csv").write_text(text.replace("25/01", "05/01"))  # ambiguous by itself
    assert "Loon  TP" in (after := run("check", "next.csv").stdout)
    assert "2020-01-05" in after
    Path("other.csv").write_text("Stn,Date,TN\n1,05/01/2020,1\n")
    assert run("check", "other.csv").exit_code == 2


def test_settings_are_written_for_a_refused_file_and_never_replaced():
    Path("lab.csv").write_text("Date,TP\n04/03/2019,1\n")
    assert run("check", "lab.csv", "--write-settings").exit_code == 2
    edited = Path("wqlib.toml").read_text(encoding="utf-8").replace("# dayfirst =", "dayfirst =")
    Path("wqlib.toml").write_text(edited, encoding="utf-8")
    again = run("check", "lab.csv", "--write-settings").stdout
    assert "2019-03-04" in again
    assert "[[read.when]]" in again
    assert Path("wqlib.toml").read_text(encoding="utf-8") == edited


def test_written_settings_leave_free_a_role_that_differs_between_files():
    Path("a.csv").write_text("site,date,parameter,value,MRL,PQL\nA,2020-01-20,TP,ND,,0.5\n")
    Path("b.csv").write_text("site,date,parameter,value,MRL,PQL\nA,2021-01-20,TP,ND,0.2,0.5\n")
    run("check", "a.csv", "b.csv", "--write-settings")
    options = tomllib.loads(Path("wqlib.toml").read_text(encoding="utf-8"))["read"]
    assert wq.read(["a.csv", "b.csv"], **options).samples["value"].tolist() == [0.5, 0.2]
