"""`wqlib fetch` against a server on this machine."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main
from wqlib.readers import download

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


def test_pages_are_followed_and_series_that_follow_each_other_are_joined(server):
    link = [{"rel": "next", "href": f"{server.url}{DAILY}?cursor=2"}]
    first = days_reply("2014-12-29", "2014-12-30", "2014-12-31", series="b", links=link)
    server.replies[DAILY] = [first, days_reply("2015-01-01", "2015-01-02")]
    said = server.fetch("00000001").stderr
    assert "Series a: 2 days, 2015-01-01 to 2015-01-02" in said
    assert "Series b: 3 days, 2014-12-29 to 2014-12-31" in said
    assert saved().daily_flow["flow"].notna().sum() == 5


@pytest.mark.parametrize(("empty", "left"), [(SAMPLES, "SIM-1"), (PORTAL, GAUGE)])
def test_a_service_with_no_rows_does_not_sink_the_other(server, empty, left):
    server.replies[empty] = [HEADER]
    result = server.fetch("00000001", "SIM-1")
    assert (result.exit_code, wq.read("data/samples.csv").site_names) == (0, [left])
    assert ": 0 results." in result.stderr and "No flow is asked for at SIM-1" in result.stderr


def test_the_files_of_an_earlier_download_are_moved_aside(server):
    for n in (1, 2):
        server.fetch("00000001", "--overwrite")
        assert f"now flow.old{n}.csv" in server.fetch("SIM-1", "--overwrite").stderr
    kept = [f"{name}.old{n}.csv" for name in ("flow", "sites") for n in (1, 2)]
    assert {path.name for path in Path("data").iterdir()} == {"samples.csv", *kept}


def test_an_identifier_with_a_space_and_a_whole_row_with_no_characteristic_are_taken(server):
    server.replies[PORTAL] = [
        results_reply("RCE WRP-1") + "SIM,RCE WRP-1,,2021-01-01,,,,,,,,,SIM\n"
    ]
    assert "RCE WRP-1: 62 results" in server.fetch("RCE WRP-1").stderr
    assert server.asked[PORTAL][0]["siteid"] == ["RCE WRP-1"]


def test_a_refusal_is_explained_as_fits_the_service(server):
    def said(site, path, *reply):
        server.replies[path] = [reply]
        return server.fetch(site, "--retries", "0", "--no-flow").stderr

    reason = json.dumps({"code": "Invalid", "description": "'nitrate' is not known"})
    assert "'nitrate' is not known" in said("00000001", SAMPLES, 400, {}, reason)
    assert "check the sites and parameters" in said("SIM-1", PORTAL, 500, {}, "")
    assert "check the sites" not in said("00000001", SAMPLES, 500, {}, "")
    assert "API_USGS_PAT" in said("00000001", SAMPLES, 429, {}, "")
    assert "API_USGS_PAT" not in said("SIM-1", PORTAL, 429, {}, "")


@pytest.mark.parametrize("site", ["00000001", "SIM-1"])
def test_a_reply_that_takes_too_long_is_not_blamed_on_the_connection(server, monkeypatch, site):
    httpx = pytest.importorskip("httpx")

    def slow(*_):
        raise httpx.ReadTimeout("timed out")

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", slow)
    assert "timed out. Ask for fewer" in server.fetch(site, "--retries", "0", "--no-flow").stderr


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
        ((429, {"Retry-After": 900}, ""), "again in 900 s", 1),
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
        ["00000001", "--gauge", "00000002", "--no-flow"],
        ["00000001", "--start", "last year"],
        ["00000001", "--start", "2020", "--end", "2010"],
        ["00000001", "--parameter", "00665", "--parameter", "Nitrate"],
    ],
)
def test_a_bad_request_is_not_sent(server, words):
    assert (server.fetch(*words).exit_code, server.asked) == (2, {})
