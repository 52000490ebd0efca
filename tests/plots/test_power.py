import matplotlib.pyplot as plt
import pytest

import wqlib as wq


@pytest.fixture(scope="module")
def study():
    record = wq.simulate(years=8, limit=0.8, parameter="A $x_$ b").record()
    return wq.power_study(
        record, percent_per_year=[-2, 4], samples_per_year=[2, 4, 12, 26], trials=50
    )


def test_each_panel_draws_its_plans_power_and_false_alarms(study):
    fig = wq.plot.power_curves(study)
    assert len(fig.axes) == 4
    lines = [list(line.get_ydata()) for line in fig.axes[1].lines]
    clear_fall, fall, clear_rise, rise, _, none, target = lines
    table = study.power.query("plan == 'quarterly'")
    assert clear_fall + clear_rise == table["power_clear"].tolist()
    assert fall + rise == table["power"].tolist()
    assert none + none == table["false_alarms"].tolist()
    assert target == [0.8, 0.8]


def test_the_example_marks_its_non_detects_at_the_limit(study):
    ax = plt.subplots()[1]
    assert wq.plot.simulated_record(study, ax=ax) is ax
    below = next(line for line in ax.lines if line.get_label() == "Below the limit")
    assert set(below.get_ydata()) == {0.8}
    ax.figure.canvas.draw()


def test_every_sample_of_the_pilot_is_drawn_for_every_plan(study):
    for ax in wq.plot.pilot_residuals(study).axes:
        assert sum(len(line.get_xdata()) for line in ax.lines[1:]) == 96


def test_there_are_no_residuals_without_a_pilot():
    with pytest.raises(wq.DataError, match="no pilot"):
        wq.plot.pilot_residuals(wq.power_study(sd=0.3, trials=10))
