"""The site page's chart and the matrix's sparkline put each value where their axes say."""

import re

import numpy as np
import pytest

from wqlib.data.dataset import Series
from wqlib.reports.pages.charts import HEIGHT, SPARK_WIDTH, WIDTH, chart, sparkline


def record(values, censoring=0, first=2000):
    """A sample on the first day of each year."""
    dates = (np.arange(len(values)) + first - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    sides = np.broadcast_to(np.int8(censoring), len(values))
    return Series("A", "N", "mg/L", dates, np.array(values, dtype=float), sides, (), {})


def points(path):
    return np.array(re.findall(r"M([\d.-]+) ([\d.-]+)", path), dtype=float)


def read_off(ticks, percent, warp=lambda x: x):
    """The value that a reader would interpolate from an axis's labels."""
    values = [warp(float(label.replace(",", ""))) for _, label in ticks]
    return np.polyval(np.polyfit([place for place, _ in ticks], values, 1), percent)


@pytest.mark.parametrize(
    ("values", "log"), [([1, 2, 4, 3], False), ([-3, 0, 900, 1], False), ([1, 2, 9000, 3], True)]
)
def test_samples_and_limits_can_be_read_off_the_axes(values, log):
    drawn = chart(record(values, [-1, 0, 0, 0]), {"limit": {"value": [2.5]}})
    warp = np.log10 if log else np.asarray
    places = np.r_[drawn.below, 100 * points(drawn.dots) / (WIDTH, HEIGHT)]
    close = {"abs": 0.003 * np.ptp(warp(values))}
    assert drawn.log == log and not drawn.above
    assert read_off(drawn.years, places[:, 0]) == pytest.approx([2000, 2001, 2002, 2003], abs=0.02)
    assert read_off(drawn.levels, places[:, 1], warp) == pytest.approx(warp(values), **close)
    level = 100 * points(drawn.lines[0].path)[0, 1] / HEIGHT
    assert read_off(drawn.levels, level, warp) == pytest.approx(warp(2.5), **close)


def test_a_far_limit_is_named_but_does_not_flatten_the_samples():
    [line] = chart(record([1, 2]), {"limit": {"value": [50]}, "gone": {"value": [None]}}).lines
    assert not line.path and line.label.endswith("off the scale")


@pytest.mark.parametrize("values", [[5], [0, 0], [1e-9, 2e-9], [1e9, 1e9 + 1]])
def test_any_record_has_axes(values):
    drawn = chart(record(values), {})
    assert drawn.years and len({label for _, label in drawn.levels}) > 1
    assert (points(drawn.dots)[:, 1] > 0).all() and (points(drawn.dots)[:, 1] < HEIGHT).all()


def test_a_sparkline_stops_where_its_record_does_and_skips_years_of_limits():
    path = sparkline(record([1, 2, 9, 4, 5], [0, 0, -1, 0, 0]), {}, (2000, 2009))
    assert points(path)[:, 0].tolist() == [0.05 * SPARK_WIDTH, 0.35 * SPARK_WIDTH]
    assert float(path.split()[-2]) == 0.45 * SPARK_WIDTH
    assert float(path.split()[-1]) < points(path)[0, 1]  # higher values are nearer the top
    assert sparkline(record([1, 1], -1), {}, (2000, 2001)) == ""
