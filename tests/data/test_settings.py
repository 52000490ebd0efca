import pytest

import wqlib as wq
from wqlib.data.settings import Settings, load_settings


def test_the_file_in_the_working_folder_is_optional(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_settings() == Settings()
    (tmp_path / "wqlib.toml").write_text("[parameters]\nfirst_month = 10", encoding="utf-8-sig")
    assert load_settings().parameters == {"first_month": 10}


def test_files_are_found_beside_the_settings_file(tmp_path):
    path = tmp_path / "team.toml"
    path.write_text('[read]\nflow = ["a.csv", "b.csv"]\nsites = "sites.csv"\nflow_unit = "cfs"')
    assert load_settings(path).read == {
        "flow": [tmp_path / "a.csv", tmp_path / "b.csv"],
        "sites": tmp_path / "sites.csv",
        "flow_unit": "cfs",
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"format_version = 2\n[future]", "format version 2.*Upgrade"),
        (b'format_version = "one"', "must be a number"),
        (b"seasons = month", "not valid TOML.*line 1"),
        (b'seasons = "month"', "under one of the headings"),
        (b"[paramters]", "'paramters' has no meaning"),
        (b"[templates]\nseed = 1", r"\[templates.NAME\]"),
        (b"[read]\nflow = 3", "file name in quotes"),
        ("[read]".encode("utf-16"), "not UTF-8"),
        (None, "Cannot open the settings file"),
    ],
)
def test_a_bad_file_is_refused_with_its_cure(tmp_path, content, message):
    path = tmp_path / "wqlib.toml"
    if content:
        path.write_bytes(content)
    with pytest.raises(wq.DataError, match=message):
        load_settings(path)
