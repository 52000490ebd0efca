"""The explorer in real JupyterLab, started by `wqlib explore`, in Chromium, on loopback."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

import wqlib as wq
from wqlib.data.demo import FOLDER
from wqlib.reports.execution.processes import kill_family

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

PATIENCE = 180  # seconds; it is spent only when something is wrong
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    with playwright.sync_playwright() as driver:
        names = "chromium", "chromium-browser", "google-chrome"
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None and not Path(driver.chromium.executable_path).is_file():
            pytest.skip("there is no Chromium on PATH, and `playwright install` has not been run")
        browser = driver.chromium.launch(executable_path=path, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1440, "height": 1300})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        yield page
        browser.close()


def private_jupyter(home, token):
    """An environment in which JupyterLab asks no server, and is set to start in another folder."""
    server = {"ip": "127.0.0.1", "port_retries": 0, "allow_root": True, "root_dir": str(home)}
    config = {
        "ServerApp": server,
        "IdentityProvider": {"token": token},
        "LabApp": {
            "extension_manager": "readonly",
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            "news_url": None,
        },
    }
    quiet = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}
    (home / "labconfig").mkdir(parents=True)
    (home / "labconfig" / "page_config.json").write_text(json.dumps(quiet))
    (home / "jupyter_lab_config.json").write_text(json.dumps(config))
    folders = "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"
    return os.environ | dict.fromkeys(folders, str(home))


@contextmanager
def lab(folder, home, *arguments):
    """Run `wqlib explore` in `folder`, and give the address that it prints."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token = free.getsockname()[1], secrets.token_hex(16)
    command = [sys.executable, "-m", "wqlib", "explore", "--no-browser", f"--port={port}"]
    environment, log = private_jupyter(home, token), home / "log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*command, *arguments], cwd=folder, env=environment, stdout=output, stderr=output
        )
    process = psutil.Process(server.pid)
    try:
        deadline = time.monotonic() + PATIENCE
        while not (printed := re.search(r"(http://127\S+/lab\S+)\s", log.read_text("utf-8"))):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield printed[1].replace("token=...", f"token={token}")
    finally:
        kill_family(process)
        server.wait()


def test_a_user_loads_a_file_moves_a_slider_and_saves_a_report(tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    shutil.copy(FOLDER / "flow.csv", folder)
    data = wq.read(FOLDER / "samples.csv", flow=FOLDER / "flow.csv")
    mill, alder = (data.record(site, "Nitrate") for site in ("Mill Creek", "Alder River"))
    usual, narrow = (wq.jackknife_test(wq.wrtds(alder, time_window=w)) for w in (7, 5))
    assert usual.finding != narrow.finding

    with chromium() as page, lab(folder, tmp_path / "home") as address:
        page.goto(address)
        explorer = page.locator(".wq-explorer")
        pane = explorer.locator(".wq-pane:visible")
        finding = pane.locator(".wq-body:not(.wq-stale) .finding strong")

        with page.expect_file_chooser() as chooser:
            pane.get_by_role("button", name="Upload").first.click()
        chooser.value.set_files(FOLDER / "samples.csv")
        expect(pane).to_contain_text(f"{len(data.samples):,} can be used")
        pane.get_by_label("Daily flow").fill("flow.csv")
        pane.get_by_label("Daily flow").press("Enter")
        expect(pane).to_contain_text("Read as daily flow")

        explorer.get_by_role("tab", name="Overview").click()
        pane.get_by_title("Nitrate at Mill Creek").click()
        expect(finding).to_have_text(wq.trend(mill).finding)
        explorer.get_by_label("Site", exact=True).select_option("Alder River")
        expect(finding).to_have_text(wq.trend(alder).finding)

        explorer.get_by_role("tab", name="WRTDS").click()
        expect(finding).to_have_text(usual.finding)
        figure = pane.locator("img").get_attribute("src")
        for _ in range(4):
            pane.locator(".noUi-handle").first.press("ArrowLeft")
        expect(finding).to_have_text(narrow.finding)
        assert pane.locator("img").get_attribute("src") != figure

        pane.get_by_role("button", name="Show the Python").click()
        expect(pane.locator("pre")).to_contain_text("time_window = 5.0")
        pane.get_by_role("button", name="Save as a report").click()
        pane.get_by_role("button", name="Open the page").click()
        expect(pane.frame_locator("iframe").locator("main")).to_contain_text(narrow.finding)
        with page.expect_download() as download:
            pane.get_by_role("link", name="Download all as a zip").click()
        with zipfile.ZipFile(download.value.path()) as archive:
            downloaded = archive.read("index.html")

    saved = folder / "saved_reports" / "wbt_uncertainty-1"
    assert downloaded == (saved / "index.html").read_bytes()
    [row] = pd.read_csv(saved / "results" / "wbt_uncertainty.csv").itertuples()
    assert (row.site, row.parameter) == ("Alder River", "Nitrate")
    assert row.conc_change == pytest.approx(narrow.conc.change, rel=1e-9)
