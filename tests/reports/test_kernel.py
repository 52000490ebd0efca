import gc
import json
from concurrent.futures import ThreadPoolExecutor

import jupyter_core.utils

from wqlib.reports.execution.kernel import kernel_for
from wqlib.reports.execution.pool import WorkerPool


def test_a_thread_that_ends_leaves_no_open_socket():
    # A context that is collected as garbage with open sockets blocks the whole process for good.
    def use_a_kernel():
        kernel = kernel_for("any")
        kernel.reset()
        return kernel.client.context, kernel.manager.context

    with ThreadPoolExecutor(1) as pool:
        contexts = pool.submit(use_a_kernel).result()
    gc.collect()
    assert [context.closed for context in contexts] == [True, True]


def test_a_worker_validates_notebooks_without_loading_the_slow_checks_of_formats():
    code = (
        "import nbformat, sys\n"
        "notebook = nbformat.v4.new_notebook()\n"
        "assert nbformat.validator.isvalid(notebook)\n"
        "assert not nbformat.validator.isvalid({**notebook, 'unknown': 1})\n"
        "assert not any(map(sys.modules.get, ['rfc3987_syntax', 'lark', 'isoduration', 'arrow']))"
    )
    with WorkerPool(1, patience=300) as pool:
        assert pool.submit(exec, code, {}).result() is None


def test_a_cell_by_hand_is_kept_and_not_run_and_a_shortage_gives_its_bare_reason(
    probe, write_template
):
    probe = probe("ab")
    costly = {"cell_type": "code", "metadata": {"tags": ["by-hand"]}, "source": "1 / 0"}
    ending = (
        "import wqlib as wq\n"
        "class Few(wq.InsufficientDataError): pass\n"
        "if site == 'b': raise Few('Nothing is known of b.', reason='it\\'s dry')\n"
        "wq.publish({'finding': 'Fine.'})"
    )
    write_template(probe.folder / "mine", "essay", costly, ending)
    jobs = probe.report(only="essay").jobs
    assert jobs["reason"].tolist() == ["", "Nothing is known of b."]
    assert "1 / 0" in jobs["notebook"][0].read_text()
    stored = json.loads((probe.folder / "report" / "manifest.json").read_text())
    assert [job["cause"] for job in stored["jobs"]] == ["", "it's dry"]


def test_a_thread_asks_for_the_loop_that_zeromq_needs_on_windows_before_any_other(monkeypatch):
    real, asked = jupyter_core.utils.ensure_event_loop, []

    def ensure_event_loop(prefer_selector_loop=False):
        asked.append(prefer_selector_loop)
        return real(prefer_selector_loop)

    for module in ("jupyter_core.utils", "wqlib.reports.execution.kernel"):
        monkeypatch.setattr(f"{module}.ensure_event_loop", ensure_event_loop)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: kernel_for("any").close()).result()
    assert asked[0] is True
