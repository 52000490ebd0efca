import pytest

import wqlib as wq


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Read text as if it were a file."""
    return lambda content, **options: wq.read(save(content), **options)


@pytest.fixture(scope="session")
def results():
    """The results of a dataset as text, such as "TP <0.01"."""
    return lambda data: [f"{r.parameter} {r.remark}{r.value:g}" for r in data.samples.itertuples()]


@pytest.fixture(scope="session")
def said():
    """The notes of one kind as one text."""
    return lambda data, kind="warning": "\n".join(data.notes["message"][data.notes["kind"] == kind])
