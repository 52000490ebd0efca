"""The same jobs on a Dask cluster and on executors of the standard library."""

import errno
import json
import socket
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import psutil
import pytest

import wqlib as wq
from wqlib.reports.execution import executors
from wqlib.reports.execution.task import Limits, Task
from wqlib.reports.execution.worker import run_task

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start_cluster(probe, wait_until, workers):
    pytest.importorskip("distributed")
    file = probe.folder / "scheduler.json"
    options = [*LOOPBACK, "--port", "0", "--scheduler-file", str(file)]
    scheduler = probe.start("distributed.cli.dask_scheduler", *options)
    wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address, started = json.loads(file.read_text())["address"], []
    for i in range(workers):
        (folder := probe.folder / f"worker {i}").mkdir()
        options = [address, *LOOPBACK, "--nthreads", "1", "--no-nanny"]
        started.append(probe.start("distributed.cli.dask_worker", *options, cwd=folder))
    return address, scheduler, started


def test_a_cluster_that_loses_a_worker_gives_the_same_folder_as_the_local_pool(
    probe, wait_until, contents
):
    probe = probe("abcdef")
    address, _, workers = start_cluster(probe, wait_until, workers=2)
    pid = probe.control / "pid"
    once = f"Path(control, 'c').unlink(); Path({str(pid)!r}).write_text(f'{{os.getpid()}} ')"
    probe.plant("c", f"{once}; time.sleep(300)")
    process = probe.command("--scheduler", address)
    wait_until(lambda: pid.exists() and pid.read_text().endswith(" "))
    kernel = psutil.Process(int(pid.read_text()))
    (lost,) = [worker for worker in workers if kernel in worker.children(recursive=True)]
    lost.kill()
    _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert probe.log().count("c") == 2
    wait_until(lambda: not kernel.is_running() or kernel.status() == psutil.STATUS_ZOMBIE, 30)

    probe.check_results()
    probe.report("local")
    on_cluster, local = contents(probe.folder / "report"), contents(probe.folder / "local")
    assert on_cluster == local


def test_a_run_that_loses_its_scheduler_stops_and_can_be_resumed(probe, wait_until):
    probe = probe("abcdef")
    address, scheduler, _ = start_cluster(probe, wait_until, workers=1)
    probe.plant("b", "time.sleep(300)")
    process = probe.command("--scheduler", address)
    journal = probe.folder / "report" / ".wqlib" / "journal"
    wait_until(
        lambda: "b" in probe.log() and journal.exists() and "finished" in journal.read_text()
    )
    scheduler.kill()
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 2, errors
    assert "finished reports are kept" in errors and "Traceback" not in errors
    probe.clear()
    probe.report()
    assert probe.log() == list("bcdef")


def test_a_dask_executor_still_tells_whether_its_client_is_connected():
    # It does so only through a private attribute, which a new release of Dask might rename.
    executor = pytest.importorskip("distributed.cfexecutor").ClientExecutor
    executors._check_connection(executor(SimpleNamespace(status="running")))
    with pytest.raises(wq.DataError, match="connection to the Dask scheduler is lost"):
        executors._check_connection(executor(SimpleNamespace(status="closed")))


def test_a_scheduler_that_does_not_answer_gets_a_clear_error(run, network, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(wq.DataError, match="Cannot reach a Dask scheduler"):
            run(network, executor=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_the_standard_process_pool_serves_and_is_left_open(probe):
    probe = probe("ab")
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        probe.report(executor=pool)
        assert pool.submit(abs, -1).result() == 1
    probe.check_results()


def test_an_executor_that_is_shut_down_gets_a_clear_error(run, network):
    (pool := ThreadPoolExecutor(1)).shutdown()
    with pytest.raises(wq.DataError, match="takes no more jobs"):
        run(network, executor=pool)


def test_a_worker_with_a_full_disk_stops_the_run_and_costs_no_earlier_report(
    run, network, out, contents, monkeypatch
):
    def no_room(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(network)
    before = contents(out)
    monkeypatch.setattr("tempfile.mkdtemp", no_room)
    with ThreadPoolExecutor(1) as threads:
        for executor in (None, threads):
            with pytest.raises(wq.DataError, match="The disk is full"):
                run(network, executor=executor, redo=True)
    assert contents(out) == before


def test_a_worker_with_another_version_of_wqlib_refuses_the_job():
    outcome = run_task(Task("", {}, b"", {}, Limits(1), None, version="0.0.1"))
    assert outcome.status == "failed"
    assert "same version" in outcome.reason
