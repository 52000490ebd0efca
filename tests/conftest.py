from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import wqlib as wq

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    """The top of the repository."""
    return ROOT


@pytest.fixture(scope="session")
def reference():
    """Synthetic cases with the results of the R packages."""
    return ROOT / "tests" / "reference"


@pytest.fixture(scope="session")
def shared():
    """Real monitoring records and the results for them, which are kept outside the repository."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the real monitoring data are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def make_record():
    """Build a record from text such as "<1 2 >5": one value a year, unless `dates` are given."""

    def make(text, dates=None, parameter="Nitrate", **columns):
        words = text.split() if isinstance(text, str) else [str(word) for word in text]
        if dates is None:
            dates = [f"{2001 + year}-06-15" for year in range(len(words))]
        table = pd.DataFrame(
            {
                "site": "A",
                "date": pd.to_datetime(np.asarray(dates)),
                "parameter": parameter,
                "value": [float(word.lstrip("<>")) for word in words],
                "remark": [word[0] if word[0] in "<>" else "" for word in words],
                "unit": "mg/L",
                **columns,
            }
        )
        return wq.Dataset(table).record()

    return make


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
