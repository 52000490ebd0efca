import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.store import fingerprint


def table(sd=0.5, seed=0):
    values = np.random.default_rng(seed).lognormal(0, sd, 60)
    dates = pd.date_range("2010-01-01", periods=60, freq="MS")
    return pd.DataFrame(
        {"site": "A", "date": dates, "parameter": "TP", "value": values, "remark": ""}
    )


@pytest.mark.parametrize(
    ("rows", "change", "message"),
    [
        ([7], {"value": 1000}, "unit slip: 1 result on 2010-08-01"),
        ([7], {"value": 50}, "Far from the rest, and kept: 1 result on 2010-08-01"),
        ([7], {"value": 0}, "Zero or negative"),
        ([7], {"date": pd.Timestamp("2190-01-01")}, "in the future"),
        ([7, 8], {"date": pd.Timestamp("2010-08-01"), "value": 1}, "Duplicates"),
        ([0, 59], {"remark": "<", "value": [0.2, 0.1]}, "changes: 0.2 in 2010 and 0.1 in 2014"),
        ([7], {"remark": "<", "value": 500}, "limit may be in another unit"),
        ([7], {"remark": "X"}, "unknown flag 'X'"),
        ([7, 8], {"remark": ["windy", "suspect"]}, "unknown flag 'suspect': 1 result"),
    ],
)
def test_a_doubtful_result_is_kept_and_warned_of(rows, change, message):
    samples = table()
    for name, value in change.items():
        samples.loc[rows, name] = value
    record = wq.read(samples).record()
    (warning,) = record.warnings
    assert message in warning
    assert sorted(record.values) == sorted(samples["value"])


@pytest.mark.parametrize("sd", [0.2, 1.5])
def test_a_change_of_unit_halfway_is_found_and_a_sound_record_is_left_in_peace(sd):
    found = 0
    for seed in range(10):
        samples = table(sd, seed)
        assert wq.read(samples).record().warnings == ()
        samples.loc[30:, "value"] *= 1000
        found += "unit slip" in "".join(wq.read(samples).record().warnings)
    assert found == 10


def test_what_is_normal_depends_on_the_parameter():
    samples = table().assign(parameter="Water temperature")
    samples.loc[[1, 2], "value"] = [-0.5, 0.01]
    assert wq.read(samples).record().warnings == ()
    samples = table(0.02).assign(parameter="pH")
    samples.loc[1, "value"] = 72
    assert "range of pH" in wq.read(samples).record().warnings[0]


def test_depths_of_one_visit_are_not_duplicates(read):
    assert read("date,depth,TP\n2020-01-01,0.1,5\n2020-01-01,0.9,5").record().warnings == ()


def test_rows_added_for_one_site_leave_the_others_unchanged():
    samples = table()
    samples.loc[7, "value"] = 0
    more = pd.concat([table().assign(site="B"), samples])
    assert fingerprint(wq.read(samples).select("A")) == fingerprint(wq.read(more).select("A"))
