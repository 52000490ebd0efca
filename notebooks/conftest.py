"""Lessons write files, so under nbval each one runs in a temporary folder."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

LESSONS = Path(__file__).resolve().parent / "lessons"


def pytest_ignore_collect(collection_path):
    """Leave out the reports and templates that a learner has made."""
    return collection_path.name.startswith("my_") or None


def pytest_runtest_call(item):
    if item.path.resolve().parent != LESSONS or item.cell_num != 0:
        return
    folder = TemporaryDirectory(ignore_cleanup_errors=True)
    item.config.add_cleanup(folder.cleanup)
    shutil.copytree(LESSONS / "examples", Path(folder.name, "examples"))
    move = f"__import__('os').chdir({folder.name!r})"
    reply = item.parent.kernel.kc.execute_interactive(move, silent=True, timeout=60)
    assert reply["content"]["status"] == "ok"
