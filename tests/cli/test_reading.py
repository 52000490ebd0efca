"""`wqlib check`, the reading options, and `wqlib fetch` against a server on this machine."""

import json
import threading
from dataclasses import fields
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main
from wqlib.cli.reading import check
from wqlib.readers import download
from wqlib.readers.options import ReadOptions

SAMPLES, PORTAL = "/samples-data/results/fullphyschem", "/wqx3/Result/search"
DAILY, SITES = (
    f"/ogcapi/v1/collections/{name}/items" for name in ("daily", "monitoring-locations")
)
GAUGE = "USGS-00000001"
HEADER = (
    "Org_Identifier,Location_Identifier,Activity_TypeCode,Activity_StartDate,Activity_StartTime,"
    "Activity_StartTimeZone,Result_Characteristic,Result_ResultDetectionCondition,Result_Measure,"
    "Result_MeasureUnit,DetectionLimit_MeasureA,DetectionLimit_MeasureUnitA,ProviderName\n"
)
PAGE = "<!DOCTYPE html>\n<html>\n<p>Down for maintenance</p>\n</html>"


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
    assert {option.name for option in fields(ReadOptions)} <= {option.name for option in check.params}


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


def results_reply(site=GAUGE):
    rows = [
        f"SIM,{site},Sample,{day:%Y-%m-%d},22:30:00,CST,Nitrate,,{1 + i / 10},mg/L,,,SIM\n"
        for i, day in enumerate(pd.date_range("2015-01-01", periods=60, freq="MS"))
    ]
    return (
        HEADER
        + "".join(rows)
        + f"SIM,{site},Sample,2020-01-01,,,Nitrate,Not Detected,,,0.5,mg/L,SIM\n"
    )


def features(*properties, **more):
    items = [
        {"type": "Feature", "id": p.pop("id", str(i)), "properties": p}
        for i, p in enumerate(properties)
    ]
    return json.dumps({"features": items, "numberReturned": len(items), "links": []} | more)


def days_reply(*days, series="a", **more):
    day = {"monitoring_location_id": GAUGE, "parameter_code": "00060", "statistic_id": "00003"}
    day |= {
        "value": "100",
        "unit_of_measure": "ft^3/s",
        "qualifier": ["ICE"],
        "time_series_id": series,
    }
    return features(*({"id": series + time, "time": time, **day} for time in days), **more)


@pytest.fixture
def server(monkeypatch):
    """Serves `replies[path]` in turn, repeating the last. Each: body, or status, headers, body."""
    pytest.importorskip("dataretrieval")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            httpd.asked.setdefault(url.path, []).append(parse_qs(url.query))
            queue = httpd.replies.get(
                url.path, [json.dumps({"properties": {"time": {}, "value": {}}})]
            )
            reply = queue.pop(0) if len(queue) > 1 else queue[0]
            status, headers, body = (200, {}, reply) if isinstance(reply, str) else reply
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    site = {"id": GAUGE, "monitoring_location_name": "Simulated River", "drainage_area": 100}
    httpd.replies = {SAMPLES: [results_reply()], PORTAL: [results_reply("SIM-1")]}
    httpd.replies |= {DAILY: [days_reply("2015-01-01", "2015-01-02")], SITES: [features(site)]}
    httpd.asked, httpd.waits, httpd.url = {}, [], f"http://127.0.0.1:{httpd.server_port}"
    httpd.fetch = lambda *words: run("fetch", *words, "--base-url", httpd.url)
    monkeypatch.setattr(download, "sleep", httpd.waits.append)
    threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
    yield httpd
    httpd.shutdown()
    httpd.server_close()


def saved():
    return wq.read("data/samples.csv", flow="data/flow.csv", sites="data/sites.csv")


def test_two_commands_take_a_station_number_to_a_report(server):
    result = server.fetch("00000001", "--parameter", "00618", "--start", "2015")
    assert f"{GAUGE}: 61 results, 2015-01-01 to 2020-01-01" in result.stderr
    (query,) = server.asked[SAMPLES]
    assert (query["usgsPCode"], query["activityStartDateLower"]) == (["00618"], ["2015-01-01"])
    record = saved().record()
    assert (str(record.dates[0]), record.values[-1], record.censoring[-1]) == (
        "2015-01-01",
        0.5,
        -1,
    )
    assert record.daily_flow.tolist() == pytest.approx([100 * 0.3048**3] * 2)
    assert record.drainage_area == pytest.approx(100 * 1.609344**2)
    _, *command = result.stderr.splitlines()[-1].split()
    assert run(*command, "--only", "site_trend", "--out", "report", "-j", "1").exit_code == 0
    assert pd.read_csv("report/results/site_trend.csv")["slope"][0] == pytest.approx(1.2, 0.01)
    assert "there already" in server.fetch("00000001").stderr
    assert server.fetch("00000001", "--overwrite").exit_code == 0


def test_a_portal_site_with_the_flow_of_a_gauge(server):
    assert server.fetch("SIM-1", "--gauge", "00000001", "--end", "2020-01-31").exit_code == 0
    assert server.asked[PORTAL][0]["startDateHi"] == ["01-31-2020"]
    assert len(saved().record("SIM-1").daily_flow) == 2


def test_pages_are_followed_and_the_longest_series_is_kept(server):
    link = [{"rel": "next", "href": f"{server.url}{DAILY}?cursor=2"}]
    first = days_reply("2014-01-01", series="b", links=link)
    server.replies[DAILY] = [first, days_reply("2015-01-01", "2015-01-02")]
    assert "has 2 series" in server.fetch("00000001").stderr
    assert len(saved().daily_flow) == 2


@pytest.mark.parametrize(("site", "path"), [("00000001", SAMPLES), ("SIM-1", PORTAL)])
@pytest.mark.parametrize(
    ("reply", "message", "requests"),
    [
        (HEADER, "has none", 1),
        ("", "empty", 2),
        (PAGE, "web page", 2),
        (results_reply() + "ERROR: INCOMPLETE DATA - THE RESULTS ARE NOT COMPLETE", "cut off", 2),
        (results_reply()[:-12], "cut off", 2),
        ((200, {"Content-Length": 10**6}, results_reply()), "was cut", 2),
        ((400, {}, "Bad request"), "HTTP 400", 1),
        ((503, {}, ""), "HTTP 503", 2),
        ((429, {"Retry-After": 900}, ""), "again in 900 s.*API_USGS_PAT", 1),
    ],
    ids=["none", "empty", "page", "marked", "short row", "short body", "400", "503", "429"],
)
def test_a_bad_reply_is_never_saved(server, site, path, reply, message, requests):
    server.replies[path] = [reply]
    result = server.fetch(site, "--retries", "1", "--no-flow")
    assert result.exit_code == 2
    assert pd.Series([result.stderr]).str.contains(f"Error: Asked for samples at .*{message}")[0]
    assert (len(server.asked[path]), Path("data").exists()) == (requests, False)


@pytest.mark.parametrize(
    "reply",
    [features(), "", PAGE, days_reply("2015-01-01")[:-40], (500, {}, ""), (429, {}, "")],
    ids=["none", "empty", "page", "short", "500", "429"],
)
def test_bad_daily_flow_is_never_saved(server, reply):
    server.replies[DAILY] = [reply]
    result = server.fetch("00000001", "--retries", "0")
    assert (result.exit_code, Path("data").exists()) == (2, False)
    assert "--no-flow" in result.stderr


def test_a_passing_failure_is_tried_again(server):
    server.replies[SAMPLES] = [(500, {}, ""), (429, {"Retry-After": 7}, ""), results_reply()]
    server.replies[SITES] = [(404, {}, "")]
    result = server.fetch("00000001")
    assert (result.exit_code, server.waits) == (0, [1, 7])
    assert sorted(path.name for path in Path("data").iterdir()) == ["flow.csv", "samples.csv"]


@pytest.mark.parametrize(
    "words",
    [
        ["1491000"],
        ["00000001", "--start", "last year"],
        ["00000001", "--start", "2020", "--end", "2010"],
        ["00000001", "--parameter", "00665", "--parameter", "Nitrate"],
    ],
)
def test_a_bad_request_is_not_sent(server, words):
    assert (server.fetch(*words).exit_code, server.asked) == (2, {})
