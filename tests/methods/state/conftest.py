import io

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def monthly(make_record):
    """A record with a value on the 15th of each month, which ends in December 2020."""

    def make(values, last="2020-12", **more):
        words = values.split() if isinstance(values, str) else list(values)
        months = pd.period_range(end=last, periods=len(words), freq="M")
        return make_record(words, [f"{month}-15" for month in months], **more)

    return make


@pytest.fixture(scope="session")
def limits():
    """Guidelines for nitrate, from rows of statistic, limit, side, band and months."""

    def make(*rows):
        lines = ["parameter,unit,statistic,limit,side,band,months"]
        lines += [f"Nitrate,mg/L,{row}" for row in rows]
        return pd.read_csv(io.StringIO("\n".join(lines)))

    return make
