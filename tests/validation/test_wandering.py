from dataclasses import replace

import numpy as np
import pytest

import wqlib as wq
from studies import wandering


def test_the_study_gives_what_the_public_test_gives():
    river = wandering.River(12, censored=0.3, busy=2, moving_window=3)
    record = river.record(np.random.default_rng(0))
    public = wq.jackknife_test(wq.wrtds(record, moving_window=3))
    ours = wandering.wrtds_changes(river, record)
    assert [c.p_robust for c in ours.values()] == [public.conc.p_robust, public.flux.p_robust]


@pytest.mark.parametrize("method", ["load", "wrtds"])
def test_real_noise_seldom_passes_for_a_trend_and_a_steep_one_is_found(method):
    river = wandering.River(12)
    none = wandering.shares(method, river, trials=100)
    assert none["Clear"].mean() <= 18 < none["Plain"].mean()
    steep = wandering.shares(method, replace(river, rate=20), trials=20)
    assert steep.loc["Concentration", "Clear"] >= 75
