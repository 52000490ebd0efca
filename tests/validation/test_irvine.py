import numpy as np
import pytest

from studies import irvine
from wqlib.data.calendar import calendar


def test_the_stand_in_has_the_printed_sample_counts():
    dates = irvine.stand_in_pilot(0).dates
    assert np.bincount(calendar("YELL").label(dates)[1]).tolist() == [17, 21, 28, 30]
    by_month = [3, 2, 0, 3, 8, 15, 15, 13, 15, 10, 9, 3]
    assert np.bincount(calendar("month").label(dates)[1]).tolist() == by_month


def test_the_worked_example_has_the_printed_z_and_twice_the_printed_p():
    sulfate, adjusted = irvine.worked_examples().to_dict("records")
    assert (sulfate["S"], sulfate["Variance"], sulfate["wqlib z"]) == (4, "14.66667", "0.7833495")
    assert float(sulfate["wqlib p"]) == pytest.approx(2 * 0.2167110, abs=2e-7)
    assert float(sulfate["Exact p"]) == pytest.approx(570 / 1296, abs=1e-7)
    assert (adjusted["S"], float(adjusted["wqlib p"])) == (0, 1)


def test_the_published_steps_find_a_trend_that_is_too_small_to_detect():
    # An independent simulation of the same pools gives 0.56, 0.90 and 1.00.
    rng, pilot = np.random.default_rng(0), irvine.stand_in_pilot(0)
    p = np.hstack(
        [irvine.published_p_values(pilot, calendar("month"), 1e-9, rng) for _ in range(10)]
    )
    assert (p <= 0.10).mean(axis=1) == pytest.approx([0.56, 0.90, 1.00], abs=0.03)
