from dataclasses import replace

import numpy as np
import pytest

import wqlib as wq


def spans(ax, hatched):
    boxes = [box for box in ax.patches if bool(box.get_hatch()) == hatched]
    return [(box.get_y(), box.get_y() + box.get_height()) for box in boxes]


def labelled(ax, label):
    return next(list(line.get_ydata()) for line in ax.lines if line.get_label() == label)


def test_a_box_has_the_quartiles_whiskers_and_outliers(make_record):
    ax = wq.plot.season_boxes(make_record("1 2 3 4 5 6 7 13 14"))
    assert spans(ax, hatched=False) == [(3, 7)] and not spans(ax, hatched=True)
    median, whiskers, outliers = (line.get_ydata() for line in ax.lines)
    assert (median[0], whiskers[0], whiskers[-1], list(outliers)) == (5, 1, 13, [14])
    assert ax.get_xticklabels()[5].get_text() == "Jun\n9"


def test_what_non_detects_leave_open_is_drawn_as_a_range(make_record):
    # The lower quartile is anything up to 3, and the median from 3 to 4.
    ax = wq.plot.season_boxes(make_record("<4 <1 <3 2 3 6 7 8 9"))
    assert spans(ax, hatched=True) == [pytest.approx((ax.get_ylim()[0], 3))]
    assert spans(ax, hatched=False) == [(3, 7)]
    assert labelled(ax, "Range of the median") == [3, 4]
    assert sorted(labelled(ax, "Below the limit")) == [1, 3, 4]
    assert ax.get_xticklabels()[5].get_text() == "Jun\n9 (3)"


def test_a_season_of_non_detects_or_few_samples_has_no_box(make_record):
    assert not spans(wq.plot.season_boxes(make_record("<1 <1 <1 <2 <2")), hatched=False)
    ax = wq.plot.season_boxes(make_record("1 2 3 4"))
    assert not ax.patches and labelled(ax, "Measured") == [1, 2, 3, 4]


def test_every_sample_with_a_flow_is_drawn_in_its_season():
    record = wq.simulate(years=5, flow_slope=-0.3, limit=0.8, parameter="$x_$").record()
    flow = record.samples["flow"].mask(np.arange(60) < 2)
    figure = wq.plot.flow_by_season(replace(record, samples=record.samples.assign(flow=flow)))
    relation, course = figure.axes
    assert labelled(course, "Apr–Jun") == flow[np.arange(60) % 12 // 3 == 1].tolist()
    limits = [y for line in relation.lines if line.get_marker() == "v" for y in line.get_ydata()]
    assert limits == [0.8] * np.count_nonzero(record.censoring[2:])
    assert sum(len(line.get_xdata()) for line in relation.lines) == 58
    assert "not known for 2 more" in relation.get_xlabel()
    figure.canvas.draw()


def test_nothing_to_draw_is_refused(make_record):
    with pytest.raises(wq.DataError, match="has no flows"):
        wq.plot.flow_by_season(make_record("1 2 3"))
    with pytest.raises(wq.DataError, match="no samples in these seasons"):
        wq.plot.season_boxes(make_record("1 2 3"), "1 Jan to 31 Mar, 1 Oct to 31 Dec")
